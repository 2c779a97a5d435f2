import { CommandError } from "../base/errors.js";
import { BadRequest } from "../protocol/ack.js";
import { editKinds } from "../protocol/edit-lock.js";
import { lines, type Reply } from "../protocol/reply.js";
import { checkArgumentCount, command, type Command, type Commands } from "./command.js";
import type { Context } from "./context.js";

const mayUse = ({ permissions }: Context, { permission }: Command): boolean =>
  permission === "none" || permissions.has(permission);

/** These need more than the permission to read, but do not wait for another client's command list. */
const NOT_EDITS = new Set([
  // Turning the sound down or off must work at once.
  ...["pause", "stop", "setvol", "volume", "roomvolume"],
  ...["config", "stickernames", "stickertypes", "stickernamestypes", "stickerexport"],
  ...["playlistexport", "queueexport", "mountexport", "importdata"],
  ...["update", "rescan", "sendmessage", "kill"],
]);
const PLAYLIST_EDITS = /^(playlist(add|clear|delete|deleteuri|import|move)|searchaddpl|save|rename|rm)$/;
const STICKER_READS = new Set(["get", "list", "find"]);

/** Every command that works in this configuration. */
export class CommandTable {
  readonly #commands: Map<string, Command>;

  constructor(chapters: readonly Commands[]) {
    const aboutItself: Commands = {
      commands: command("none", [], (context) => this.#list(context, true)),
      notcommands: command("none", [], (context) => this.#list(context, false)),
    };
    this.#commands = new Map([...chapters, aboutItself].flatMap((chapter) => Object.entries(chapter)));
  }

  /** For a chapter that is loaded after the start. */
  add(chapter: Commands): void {
    for (const [name, entry] of Object.entries(chapter)) this.#commands.set(name, entry);
  }

  execute(context: Context, name: string, args: string[]): Reply | Promise<Reply> {
    const found = this.#commands.get(name);
    if (!found) throw new BadRequest("unknown", `unknown command "${name}"`);
    if (!mayUse(context, found)) throw new CommandError("permission", `you don't have permission for "${name}"`);
    checkArgumentCount(name, found, args.length);
    return found.run(context, args);
  }

  editKindOf(context: Context, name: string, args: () => readonly string[]): number {
    const found = this.#commands.get(name);
    if (!found || found.permission === "none" || found.permission === "read" || !mayUse(context, found)) return 0;
    if (name === "sticker") return STICKER_READS.has(args()[0] ?? "") ? 0 : editKinds.stickers;
    if (name === "stickerimport") return editKinds.stickers;
    if (PLAYLIST_EDITS.test(name)) return editKinds.playlists | (name === "save" ? editKinds.player : 0);
    return NOT_EDITS.has(name) ? 0 : editKinds.player;
  }

  #list(context: Context, usable: boolean): string {
    const names = [...this.#commands].flatMap(([name, entry]) => (mayUse(context, entry) === usable ? name : []));
    return lines("command", names.sort());
  }
}
