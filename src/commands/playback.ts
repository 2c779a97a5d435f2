import { boolean, integer, seconds, finiteFloat, unsigned } from "./arguments.js";
import { command, optional, type Commands, withoutEditLock } from "./command.js";

/** MPD takes this for "no song in particular". */
const ANY_SONG = -1;

const seekTarget = (word: string): { seconds: number; relative: boolean } => ({
  seconds: finiteFloat(word),
  relative: /^[+-]/.test(word),
});

export const playbackCommands: Commands = {
  next: command("player", [], ({ partition }) => partition.transport.next()),
  // Turning the sound off must work at once.
  pause: command(withoutEditLock("player"), [optional(boolean)], ({ partition }, paused) =>
    partition.transport.setPaused(paused),
  ),
  play: command("player", [optional(integer)], ({ partition }, position = ANY_SONG) =>
    position === ANY_SONG ? partition.transport.play() : partition.transport.playSong(partition.idAt(position)),
  ),
  playid: command("player", [optional(integer)], ({ partition }, id = ANY_SONG) =>
    id === ANY_SONG ? partition.transport.play() : partition.transport.playSong(partition.knownId(id)),
  ),
  previous: command("player", [], ({ partition }) => partition.transport.previous()),
  seek: command("player", [unsigned, seconds], ({ partition }, position, time) =>
    partition.transport.seek(partition.idAt(position), time),
  ),
  seekid: command("player", [unsigned, seconds], ({ partition }, id, time) =>
    partition.transport.seek(partition.knownId(id), time),
  ),
  seekcur: command("player", [seekTarget], ({ partition }, target) =>
    partition.transport.seekCurrent(target.seconds, target.relative),
  ),
  stop: command(withoutEditLock("player"), [], ({ partition }) => {
    partition.playback.dismissGuest();
    partition.transport.stop();
  }),
};
