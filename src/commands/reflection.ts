import { CommandError } from "../base/errors.js";
import { decoderList } from "../decoders/plugins.js";
import { line, lines } from "../protocol/reply.js";
import type { MusicFiles } from "../storage/music-files.js";
import { command, type Commands, withoutEditLock } from "./command.js";
import { playableSchemes } from "./locate.js";

export function reflectionCommands(musicFiles: MusicFiles, playlistFolder: string): Commands {
  const musicFolder = musicFiles.localRoot;
  return {
    config: command(withoutEditLock("admin"), [], ({ connection }) => {
      if (!connection.isLocal) throw new CommandError("permission", "Command only permitted to local clients");
      const music = musicFolder === undefined ? "" : line("music_directory", musicFolder);
      return music + line("playlist_directory", playlistFolder) + line("pcre", 1);
    }),
    urlhandlers: command("read", [], ({ connection }) => {
      const remote = playableSchemes(musicFiles);
      return [...(connection.isLocal ? ["file"] : []), ...remote].map((scheme) => `handler: ${scheme}://\n`).join("");
    }),
    decoders: command("read", [], () =>
      decoderList()
        .map(
          ({ name, suffixes, mimeTypes }) =>
            line("plugin", name) + lines("suffix", suffixes) + lines("mime_type", mimeTypes),
        )
        .join(""),
    ),
  };
}
