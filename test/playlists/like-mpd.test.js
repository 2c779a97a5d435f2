// The same requests go to MPD 0.24 and to moonlet, and the replies must be the same.
import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { noise, picture, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { startOn, writeFiles, writeMusic } from "./music.js";

const radio = "http://127.0.0.1:9/radio";
const sheet = (file) => `REM GENRE "Classic Rock"\nREM DATE 1971\nPERFORMER "Band"\nTITLE "Live"\nFILE "${file}" WAVE
  TRACK 01 AUDIO\n TITLE "First"\n INDEX 00 00:00:00\n INDEX 01 00:00:32
  TRACK 02 AUDIO\n PERFORMER "Guest"\n INDEX 00 00:01:00\n INDEX 01 00:01:01\n TRACK 03 AUDIO\n INDEX 01 00:02:02\n`;

const music = writeMusic(fileScope);
const image = noise({ rate: 8000, seconds: 3 });
writeSong(join(music, "C/image.flac"), image, { tags: { Title: "Whole", Artist: "Z" } });
writeSong(join(music, "C/embedded.flac"), image, { tags: { Artist: "Z", CUESHEET: sheet("gone.wav") } });
writeSong(join(music, "half.wav"), noise({ rate: 8000, seconds: 2.5 }));
writeFiles(music, {
  "A/cover.png": picture({ bytes: 10_000 }),
  "A/cover.jpg": "not the first choice",
  "C/live.cue": sheet("image.flac"),
  "A/l.m3u": `#EXTM3U\n#EXTINF:12,Name\n1.flac\n#EXTINF:-1,Radio\n${radio}\n../B/Café.flac\nno.flac\n./2.flac\n${music}/A/3.flac\n/etc/passwd\n`,
  "A/half.m3u": "../half.wav\n",
  "A/l.pls": `[playlist]\nNumberOfEntries=2\nFile1=1.flac\nTitle1=T\nLength1=7\nFile2=${radio}\nTitle2=R\nLength2=-1\n`,
  "A/l.xspf": `<playlist><trackList><track><location>${radio}%20b</location><title>T</title><creator>C</creator><album>A</album><trackNum>3</trackNum></track></trackList></playlist>`,
  "A/l.asx": `<ASX><ENTRY><TITLE>T</TITLE><AUTHOR>A</AUTHOR><REF HREF="${radio}"/></ENTRY></ASX>`,
  "A/l.rss": `<rss><channel><title>C</title><item><title>T</title><itunes:author>A</itunes:author><enclosure url="${radio}"/></item></channel></rss>`,
});

const scripts = {
  "saving and loading": `
    clear | add A | add ${radio} | add C/live.cue/track0002 | save s | save s | save s create | save s append | listplaylistinfo s
    save s replace | save no append | save no replace | save s APPEND | save a/b | save "" | playlistlength s | playlistlength no
    clear | load s | load s 1:3 0 | load s 7:9 | load s 0: 99 | load s 0: +0 | load s x | load no | load "" | playlist
    listplaylist s 1:2 | listplaylist s 1 | listplaylist s -1 | listplaylist s 2:1 | listplaylistinfo s 4: | listplaylist no
    listplaylist a/b | listplaylist ../s | listplaylist s.m3u | listplaylist A | listplaylist /etc/passwd | listplaylists`,
  editing: `
    playlistadd m A | playlistadd m B/Café.flac 0 | playlistadd m no 9 | playlistadd a/b no 9 | playlistadd m no | playlistadd m ../x | playlistadd m foo://x
    playlistadd m /etc/passwd | playlistadd m ${radio} 1 | playlistadd m A x | playlistadd a/b A | playlistadd all "" | listplaylist m
    playlistmove m 0 5 | playlistmove m 0 4 | playlistmove m 5 0 | playlistmove m 9 9 | playlistmove m 0:2 3 | playlistmove m 0:2 4
    playlistmove m 3:5 1 | playlistmove m 1: 0 | playlistmove m 9:9 0 | playlistmove m 0 -1 | playlistmove no 0 1 | listplaylist m
    playlistdelete m 1 | playlistdelete m 4 | playlistdelete m 5 | playlistdelete m 2:99 | playlistdelete no 0 | playlistdelete a/b 0
    rename no x | rename m all | rename m a/b | rename m n | listplaylist n | listplaylist m | rm no | rm a/b | rm n | playlistlength all
    playlistclear no | playlistclear a/b | playlistclear all | listplaylist all`,
  searching: `
    searchaddpl q title zzz | listplaylist q | searchaddpl q title o | searchaddpl q album al sort -title window 0:1 position 0
    searchaddpl q title o position 99 | searchaddpl q title | searchaddpl a/b title o | searchaddpl q window 0:1 | listplaylist q
    searchplaylist q "(title contains 'TW')" | searchplaylist q "(album == 'al')" window 1:2 | searchplaylist q album al window 1:2 | searchplaylist q title
    searchplaylist no title one | searchplaylist q window 0:1 | searchplaylist q title o sort title | searchplaylist q`,
  "playlist files": `
    playlistlength A/half.m3u | listplaylistinfo A/l.m3u | listplaylist A/l.m3u | playlistlength A/l.m3u | listplaylistinfo A/l.pls | listplaylistinfo A/l.xspf
    listplaylistinfo A/l.asx | listplaylistinfo A/l.rss | listplaylistinfo C/live.cue | playlistlength C/live.cue
    listplaylistinfo C/embedded.flac | listplaylist A/1.flac | listplaylist A/no.m3u | clear | load A/l.m3u | load C/live.cue 1:3 | playlist`,
  "stickers on songs": `
    stickertypes | sticker get song A/1.flac r | sticker get song no r | sticker get song A r | sticker list song A/1.flac
    sticker set song A/1.flac r 5 | sticker set song A/1.flac a "x=y" | sticker set song A/1.flac "" v | sticker set song A/1.flac e ""
    sticker get song A/1.flac e | sticker get song A/1.flac a | sticker set song A/2.flac r 10 | sticker set song B/Café.flac r Abc
    sticker inc song A/1.flac r 2 | sticker dec song A/1.flac r 4 | sticker dec song A/1.flac n 2 | sticker inc song A/1.flac r 1.5
    sticker inc song A/1.flac a 2 | sticker set song A/3.flac "it's" "'); DROP TABLE sticker; --" | sticker list song A/1.flac | sticker list song A/3.flac
    sticker find song "" r | sticker find song A r | sticker find song A/ r | sticker find song a r | sticker find song "" r = 10
    sticker find song "" r < 5 | sticker find song "" r > 5 | sticker find song "" r gt 5 | sticker find song "" r lt 5 | sticker find song "" r lt x
    sticker find song "" r eq 4 | sticker find song "" r contains B | sticker find song "" r starts_with a | sticker find song "" r xx 5
    sticker find song "" r sort value | sticker find song "" r sort -value_int window 0:2 | sticker find song "" r sort -uri window 1:
    sticker find song "" r sort bad | sticker find song "" r window 1:1 | sticker find song "" r gt 1 sort uri window 0:1 | sticker find song ""
    sticker get song A/1.flac | sticker list song A/1.flac a | sticker foo song A/1.flac | sticker get Song A r | sticker get Date 1 r
    sticker delete song A/1.flac zz | sticker delete song A/1.flac a | sticker delete song A/1.flac | sticker list song A/1.flac`,
  "stickers on other things": `
    playlistadd p A | sticker set playlist p r 1 | sticker set playlist no r 1 | sticker get playlist p r | sticker find playlist P r
    sticker set album Al r 1 | sticker set Album al r 1 | sticker set AlbumArtist X s 2 | sticker find ALBUM "" r | sticker list Album Al
    sticker set filter "((album == 'Al') AND (artist == 'X'))" r 1 | sticker set filter "(!(album == 'z'))" r 2 | sticker set filter "(base 'A')" r 3
    sticker set filter "(album == 'al')" r 2 | sticker set filter "(album == 'Al'" r 2 | sticker get filter "(Album  != 'z')" r | sticker find filter "" r
    stickernames | stickernamestypes | stickernamestypes Album | stickernamestypes album | stickernamestypes Date | rm p | sticker find playlist "" r`,
  "pictures and comments": `
    albumart A/1.flac 0 | albumart A/1.flac 8192 | albumart A/no 3 | albumart A/ 0 | albumart A 0 | albumart A/1.flac 99999 | albumart B/Café.flac 0
    albumart Z/1.flac 0 | albumart ../x 0 | albumart /etc/passwd 0 | albumart ${radio} 0 | albumart A/1.flac -1 | readpicture A/1.flac 0
    readpicture A/2.flac 0 | readpicture A/2.flac 16384 | readpicture A/2.flac 99999 | readpicture A/no.flac 0 | readpicture A/cover.png 0
    readpicture C/live.cue/track0001 0 | readpicture ../x 0 | binarylimit 100 | albumart A/1.flac 50 | readpicture A/2.flac 50 | readcomments A/1.flac
    readcomments A/no.flac | readcomments A | readcomments C/embedded.flac | readcomments C/live.cue/track0001 | readcomments /etc/passwd`,
};

const playlistsIn = (folder) =>
  readdirSync(folder)
    .map((name) => [name, readFileSync(join(folder, name), "utf8")])
    .sort();

async function repliesOf({ client }) {
  const replies = {};
  for (const [topic, script] of Object.entries(scripts)) {
    replies[topic] = [];
    for (const request of script.trim().split(/ \| |\n\s*/)) {
      client.socket.write(`${request}\n`);
      const reply = (await client.nextReply()).toString("latin1");
      replies[topic].push([request, reply.replace(/^Added: .*\n/gm, "").replace(/^(Last-Modified): .*/gm, "$1")]);
    }
  }
  return replies;
}

const reference = await startReferenceMpd(fileScope, music);
const expected = await repliesOf(reference);

const setUps = {
  "stand-alone": async (t) => ({ folder: scratchFolder(t), settings: [] }),
  "as a satellite": async (t) => ({
    folder: scratchFolder(t),
    settings: [(await startReferenceMpd(t, music)).proxy()],
  }),
  "with all kept on a 0.24 server": (t) => keptOn(startReferenceMpd(t, music)),
  "with all kept on Debian's own MPD": (t) => keptOn(startMpd(t, music)),
};

async function keptOn(starting) {
  const server = await starting;
  const settings = [server.proxy(), 'playlists_on_server "yes"', 'stickers_on_server "yes"'];
  return { server, folder: server.playlists, settings };
}

for (const [name, setUp] of Object.entries(setUps)) {
  test(`replies are MPD's, ${name}`, async (t) => {
    const { server, folder, settings } = await setUp(t);
    const replies = await repliesOf(
      await startOn(t, music, server ? settings : [...settings, `playlist_directory "${folder}"`]),
    );
    // An older server cannot list the names of its stickers.
    const isOld = server && !server.client.greeting.includes("0.24");
    const differences = Object.keys(scripts).flatMap((topic) =>
      expected[topic].flatMap(([request, mpd], index) => {
        const moonlet = replies[topic][index][1];
        return moonlet === mpd || (isOld && /^stickernames(types)?$/.test(request)) ? [] : { request, mpd, moonlet };
      }),
    );
    assert.deepEqual(differences, []);
    assert.deepEqual(playlistsIn(folder), playlistsIn(reference.playlists));
  });
}
