import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { layouts } from "../audio/layouts.js";
import { messageOf } from "../base/errors.js";
import { configureLog } from "../base/log.js";
import { addressOfPlayer, loadConfiguration } from "../checks/configuration.js";
import { type AlsaOutput, isAlsaOutput } from "../checks/devices/dacs.js";
import { SampleDigest } from "../checks/verify/sample-digest.js";
import { savedLevelOf } from "../checks/verify/saved-level.js";
import { playTapped } from "../checks/verify/tapped-play.js";
import { openDecoder } from "../decoders/open.js";
import { configureDecoders } from "../decoders/plugins.js";
import { withClient } from "../mpd-client/client.js";
import { withLease } from "../mpd-client/lease.js";
import { ownVolumeOf } from "../mpd-client/rooms.js";
import { type ReplayGainMode, replayGainModes } from "../player/playback/settings.js";
import type { Settings } from "../settings.js";
import { MusicFiles } from "../storage/music-files.js";
import { type Invocation, pathLines, row } from "./invocation.js";

export async function run({ operands: [song = ""], file, print }: Invocation): Promise<number> {
  configureLog("error");
  const { settings } = loadConfiguration(file);
  configureDecoders(settings.decoders);
  const output = firstDac(settings);
  const musicFiles = new MusicFiles(settings.storage);
  const uri = existsSync(song) && statSync(song).isFile() ? resolve(song) : song;
  const { bits, md5: fileMd5 } = await checksumOf(musicFiles, uri);
  const { volume, replayGainMode = settings.playback.replayGainMode } = await stateOfPlayer(settings);
  const savedLevel = volume === undefined ? await savedLevelOf(output.name, settings.player.state, file) : undefined;

  if (process.stderr.isTTY) console.error(`Playing the whole song aloud through "${output.name}". Ctrl-C stops it.`);
  let digest: SampleDigest | undefined;
  const path = await withLease(addressOfPlayer(settings, "player"), "moonlet verify", (cancelled) =>
    playTapped({
      uri,
      cancelled,
      musicFiles,
      output,
      playback: { ...settings.playback, replayGainMode },
      volume,
      savedLevel,
      receiverFor({ deviceFormat, channels }) {
        const layout = layouts.find(({ name }) => deviceFormat.startsWith(`${name}:`));
        digest = layout && new SampleDigest(layout, bits, channels?.sources);
        return (bytes) => digest?.add(bytes);
      },
    }),
  );
  if (!digest || !path) throw new Error(`${song}: it holds no sound`);

  const playedMd5 = digest.finish();
  const matches = playedMd5 === fileMd5 && !digest.hasStrayBits;
  const bitPerfect = matches && path.bitPerfect;
  print({ song, output: output.name, path, fileMd5, playedMd5, matches, bitPerfect }, [
    `${song} through "${output.name}"`,
    ...pathLines(path),
    row("File's MD5", fileMd5),
    row("Played MD5", playedMd5),
    row("Result", verdict(matches, path.bitPerfect)),
  ]);
  return bitPerfect ? 0 : 1;
}

function verdict(matches: boolean, isPathPlain: boolean): string {
  if (matches && isPathPlain) return "bit-perfect: ALSA was handed exactly the samples that the file was made from";
  if (matches) return "not bit-perfect: ALSA was handed the file's samples, but see the conversions above";
  if (isPathPlain) return "not bit-perfect, though nothing converts; the file may be damaged (flac -t tells)";
  return "not bit-perfect: the conversions above change the samples";
}

function firstDac({ outputs }: Settings): AlsaOutput {
  const dacs = outputs.filter(isAlsaOutput);
  const dac = dacs.find(({ enabled }) => enabled) ?? dacs[0];
  if (!dac) throw new Error("the configuration has no ALSA output; `moonlet devices` prints one for each DAC");
  return dac;
}

async function checksumOf(musicFiles: MusicFiles, uri: string): Promise<{ bits: number; md5: string }> {
  const source = await musicFiles.openSource(uri);
  try {
    const decoder = await openDecoder(source);
    const { original } = decoder;
    decoder.close();
    if (!original) throw new Error("only a FLAC file carries an MD5 of its samples");
    if (!original.md5) throw new Error("its encoder wrote no MD5; flac -f writes one");
    return { bits: original.bits, md5: original.md5 };
  } catch (error) {
    throw new Error(`${uri}: ${messageOf(error)}`, { cause: error });
  } finally {
    source.close();
  }
}

/** What clients have set in the running player, so that the song is played as it would be there. */
function stateOfPlayer(settings: Settings): Promise<{ volume?: number; replayGainMode?: ReplayGainMode }> {
  return withClient(addressOfPlayer(settings), async (player) => {
    const mode = (await player.query(["replay_gain_status"])).fields.get("replay_gain_mode");
    return { volume: await ownVolumeOf(player), replayGainMode: replayGainModes.find((it) => it === mode) };
  }).catch(() => ({}));
}
