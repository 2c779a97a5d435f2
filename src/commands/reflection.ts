import { Refusal } from "../base/errors.js";
import { decoderList } from "../decoders/plugins.js";
import { line, lines } from "../protocol/reply.js";
import type { MusicFiles } from "../storage/music-files.js";
import { command, type Commands } from "./command.js";

export function reflectionCommands(musicFiles: MusicFiles, playlistFolder: string | undefined): Commands {
  const { localRoot: musicFolder, settings } = musicFiles;
  return {
    config: command("admin", [], ({ connection }) => {
      if (!connection.isLocal) throw new Refusal("permission", "Command only permitted to local clients");
      const music = musicFolder === undefined ? "" : line("music_directory", musicFolder);
      const playlists = playlistFolder === undefined ? "" : line("playlist_directory", playlistFolder);
      return music + playlists + line("pcre", 1);
    }),
    urlhandlers: command("read", [], ({ connection }) => {
      const remote = settings.urlSchemes.filter((scheme) => scheme !== "file").sort();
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
