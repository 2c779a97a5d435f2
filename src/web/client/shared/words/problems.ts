// The page's words for each problem that the player can report. They name what is on the page, never a line of mpd.conf.
import type { Now, Problem } from "../../../api.js";
import { fileNameOf, placeOf, shareInWords } from "./places.js";
import type { Words } from "./sentences.js";

const ASK_THE_DOCTOR = "The doctor, in Tools, may find the cause.";
const USE_SOFTWARE_VOLUME = "Choose software volume in Set-up";

type ProblemOf<Code> = Problem & { readonly code: Code };

function refusedShareWords({ share, hasUser, offered }: ProblemOf<"share-refused">): Words {
  const { protocol, host, path } = placeOf(share);
  const isOffered = offered.some((url) => `${path}/`.toLowerCase().startsWith(`${placeOf(url).path}/`.toLowerCase()));
  if (offered.length > 0 && !isOffered) {
    const paths = offered.map((url) => `“${placeOf(url).path}”`);
    return { text: `${host} has no share “${path}”.`, advice: `It offers ${paths.join(", ")}.` };
  }
  const text = `The player is not let into ${shareInWords(share)}.`;
  if (protocol === "NFS") {
    return { text, advice: "Check the folder's name, and that the server lets this player in, from any port." };
  }
  return { text, advice: hasUser ? "Check its name, the user and the password." : "Type a user and password for it." };
}

function refusedCommandWords({ reason }: ProblemOf<"command-refused">): Words | undefined {
  switch (reason) {
    case "argument":
      // The player's own words are about what was typed.
      return undefined;
    case "missing":
      return { text: "That cannot be found.", advice: "It may have been moved or removed." };
    case "exists":
      return { text: "That name is taken.", advice: "Choose another." };
    case "playlist-full":
      return { text: "That is more songs than a queue or a playlist can hold." };
    case "playlist-load":
      return { text: "That playlist cannot be read." };
    case "update-running":
      return { text: "The player is already looking for music." };
    case "player-sync":
      return { text: "Nothing is playing." };
    case "permission":
    case "password":
      return { text: "The player's settings do not allow that." };
    default:
      return { text: "The player could not do that.", advice: "The server may be away, or a disk full." };
  }
}

/** Undefined where the message that came with the problem says it best. */
export function wordsOf(problem: Problem): Words | undefined {
  switch (problem.code) {
    case "sign-in-needed":
      return { text: problem.needs === "admin" ? "This needs the admin password." : "This needs a password." };
    case "password-lacks-right":
      return problem.needs === "admin"
        ? { text: "That password is right, but it is not the admin's.", advice: "Type the admin password." }
        : { text: "That password is right, but it does not allow this.", advice: "Type one that does." };
    case "bad-value":
      return { text: `${problem.label}: ${problem.reason}.` };
    case "command-refused":
      return refusedCommandWords(problem);
    case "room-failed":
      return { text: `That did not work with “${problem.room}”.`, advice: "Check that it is on, and try again." };
    case "volume-above-limit":
      return {
        text: `With no volume control, the player cannot keep to a highest volume of ${problem.maxVolume}, and would not play.`,
        advice: "Use software volume, or make the highest volume 100.",
      };
    case "volume-would-rise":
      return {
        text: `The volume is ${problem.volume}. With no volume control this DAC plays at its full level, which is louder.`,
        advice:
          "Use software volume. If you save anyway, the music pauses until you have turned the amplifier down and set the volume to 100.",
      };
    case "volume-not-set":
      return { text: "The DAC does not take that volume.", advice: "Switch it on, or use software volume." };
    case "settings-clash":
      return { text: "These settings do not fit the player's configuration file.", advice: "The details say where." };
    case "settings-not-applied":
      return {
        text: "The player could not take these settings.",
        advice: "The old ones go on, and the details say why.",
      };
    case "unexpected":
      return { text: "Something went wrong in the player.", advice: ASK_THE_DOCTOR };

    case "server-is-player":
      return { text: `${problem.host} is this player itself.`, advice: "Choose the machine that holds the music." };
    case "server-empty":
      return { text: `${problem.host} has no songs.`, advice: "Have its MPD look for music." };
    case "server-absent":
      return {
        text: `No MPD answers at ${problem.host}.`,
        advice: "Start it there. If that machine has none, leave Server empty: a share is enough.",
      };
    case "server-silent":
      return { text: `${problem.host} does not answer.`, advice: "Check its address, and that it is on." };
    case "server-locked":
      return problem.hasPassword
        ? { text: `${problem.host} refuses the server password.`, advice: "Type one that may read the library." }
        : { text: `${problem.host} wants a password.`, advice: "Type it as the server password." };

    case "share-unset":
      return { text: "No share is chosen.", advice: "Choose the one that holds the music." };
    case "share-empty":
      return { text: `${shareInWords(problem.share)} is empty.`, advice: "Is its disk plugged in?" };
    case "share-silent":
      return {
        text: `${shareInWords(problem.share)} does not answer.`,
        advice: "Check the address, and that the machine is on. If its disks were asleep, try again.",
      };
    case "folder-unreadable":
      return {
        text: `The folder ${shareInWords(problem.share)} cannot be read.`,
        advice: "Check that it is there, and that the player may read it.",
      };
    case "share-refused":
      return refusedShareWords(problem);
    case "song-unreadable":
      return { text: `${fileNameOf(problem.uri)} cannot be read.`, advice: "Look at the server's disk." };
    case "song-denied":
      return {
        text: `The player may not read ${fileNameOf(problem.uri)}.`,
        advice: "On the server, let the share's user read the music.",
      };
    case "song-missing":
      return {
        text: `The server lists ${fileNameOf(problem.uri)}, which is not on the share.`,
        advice: "Other songs are there, so have the server look for new music.",
      };
    case "songs-elsewhere":
      return {
        text: "The server's songs are not on this share.",
        advice: problem.root
          ? `They are in ${shareInWords(problem.root)}.`
          : "Choose the folder that the server takes its music from.",
      };

    case "no-dac":
      return { text: "No DAC is chosen.", advice: "Choose one in Set-up." };
    case "dacs-disabled":
      return { text: "Every DAC is switched off.", advice: "Switch one on in Playing." };
    case "control-missing":
      return { text: "The DAC's own volume control was not found.", advice: `${USE_SOFTWARE_VOLUME}.` };
    case "dac-absent":
      return { text: "The DAC is not there.", advice: "Is it plugged in and switched on?" };
    case "dac-busy":
      return { text: "Another program is using the DAC.", advice: "Stop that program." };
    case "dac-forbidden":
      return { text: "The player may not use the DAC.", advice: "Add the player's user to the group “audio”." };
    case "dac-no-format":
      return { text: "The DAC takes no format that the player can give it.", advice: "Choose another." };
    case "dac-failed":
      return { text: "The DAC does not play.", advice: "Switch it off and on again." };

    case "no-configuration":
      return { text: "The player has no configuration file, and runs on its defaults." };
    case "bad-configuration":
      return { text: "The player's configuration file has a mistake.", advice: "The details say where." };
    case "setting-ignored":
      return { text: "A line of the player's configuration file is ignored.", advice: "The details say which." };
    case "no-real-time":
      return {
        text: "Sound does not go before other work, so a busy machine may cause dropouts.",
        advice: "Run the player as a service.",
      };
    case "program-missing":
      return {
        text: `This needs ${problem.programs.join(" and ")}.`,
        advice: "Install what is missing on the player.",
      };
    case "no-network":
      return { text: "The player has no network.", advice: "Check the cable or the Wi-Fi." };
    case "hidden":
      return { text: "The player is set up so that other devices do not find it.", advice: "The details say how." };
    case "unheard":
      return { text: "Other devices cannot find the player.", advice: "Restart it, and check its firewall." };
    case "nobody-may-cast":
      return { text: "Nobody may cast, as playing needs a password and UPnP has none." };

    case "box-busy":
      return { text: "The player is busy with another change.", advice: "Try again in a minute." };
    case "wifi-incomplete":
      return { text: "The network's name and the country are needed." };
    case "wifi-not-found":
      return { text: `“${problem.network}” was not found.`, advice: "Check its name and the country." };
    case "wifi-wrong-password":
      return { text: `“${problem.network}” refused the password.`, advice: "Type it again." };
    case "wifi-no-address":
      return { text: `“${problem.network}” gave the player no address.`, advice: "Look at the router." };
    case "wifi-broken":
      return { text: "This player's Wi-Fi does not start.", advice: "Use a cable." };
    case "update-too-large":
    case "update-not-genuine":
      return { text: "That file is damaged, or is no update for this player.", advice: "Download the update again." };
    case "update-for-other-board":
      return { text: "That update is for another kind of board.", advice: "Choose the one for this player's." };
    case "update-failed":
      return { text: "The update was not installed.", advice: "The details say why." };
  }
}

/** Why the music does not play, or the last song did not. */
export function playerErrorWords({ errorCode, errorUri, song, outputs, maxVolume }: Now): Words {
  const isStation = (uri = ""): boolean => /^(https?|mms\w?|rt\w+):/i.test(uri);
  switch (errorCode) {
    case "waking-server":
      return { text: "Waking the server.", advice: "The music starts when it answers." };
    case "volume-refused":
      return {
        text: "Paused: this DAC cannot hold the volume, and would be too loud.",
        advice: `${USE_SOFTWARE_VOLUME}${maxVolume < 100 ? "" : ", or turn the amplifier down and set the volume to 100"}.`,
      };
    case "output-away": {
      const output = outputs.find(({ enabled }) => enabled);
      const check = output?.plugin === "alsa" ? "Is it plugged in, switched on, and free of other programs? " : "";
      return { text: `No sound reaches “${output?.name}”.`, advice: `${check}The music goes on when it is back.` };
    }
    case "storage-away":
      return {
        text: `The ${isStation(song?.uri) ? "station does not answer" : "music cannot be reached"}.`,
        advice: "The player goes on trying.",
      };
    case "song-failed":
      return isStation(errorUri)
        ? { text: "A station could not be played.", advice: "Its address may have changed." }
        : { text: `${fileNameOf(errorUri ?? "")} could not be played.`, advice: "It may be damaged, or gone." };
    case "no-outputs":
      return { text: "Every output is switched off.", advice: "Switch one on in Playing." };
    case "state-not-saved":
      return { text: "The queue is not being saved.", advice: "The player's disk may be full or write-protected." };
    default:
      return { text: "The music has stopped through a fault.", advice: ASK_THE_DOCTOR };
  }
}

/** Why the library is out of reach, if it is. */
export function serverFaultWords(now: Now | undefined): string | undefined {
  if (!now?.serverFault) return undefined;
  return now.isServerLocked ? "The server wants its password. Type it in Set-up." : "The server does not answer.";
}
