import { closestTo, didYouMean } from "../base/spelling.js";
import type { FileSection } from "./file-section.js";
import { mpdBlocks, mpdBlockSettings, mpdSettings, obsoleteMpdSettings } from "./mpd-names.js";
import { ConfigError, type Entry } from "./syntax.js";

const currentNames = [...mpdSettings, ...mpdBlocks];
const isMpds = (name: string): boolean => currentNames.includes(name) || obsoleteMpdSettings.includes(name);

/** Once every part has read its settings: throws for a mistake, and warns once of each setting that has no use. */
export function reportUnread(top: FileSection): void {
  const unread = unreadIn(top);
  const unknown = unread.find(({ name }) => !isMpds(name));
  if (unknown) throw unknownSetting(unknown, adviceOn(unknown.name, top));
  const blocks = [...top.openedBlocks.values()].filter((block) => !block.dismissed);
  for (const block of blocks) refuseNearMisses(block);

  for (const entry of unread) {
    if (!("value" in entry)) {
      top.surroundings.onWarning(`${entry.place}: this ${entry.name} block is ignored; moonlet has no use for it`);
    } else if (mpdBlocks.includes(entry.name)) {
      top.blocks(entry.name);
    } else {
      const reason = obsoleteMpdSettings.includes(entry.name) ? "it is obsolete" : "moonlet has no use for it";
      top.warn(entry.name, `${entry.name} is ignored; ${reason}`);
    }
  }
  for (const block of blocks) {
    for (const { name } of unreadIn(block)) {
      block.warn(name, `${name} is ignored; moonlet has no use for it in this ${block.blockName} block`);
    }
  }
}

/** Throws for a misspelling of one of MPD's names, which is the likely cause when another setting seems wrong. */
export function refuseMisspelt(top: FileSection): void {
  for (const entry of unreadIn(top)) {
    const meant = isMpds(entry.name) ? undefined : closestTo(entry.name, currentNames);
    if (meant) throw unknownSetting(entry, didYouMean(meant));
  }
}

function unreadIn(section: FileSection): Entry[] {
  return section.entries.filter(({ name }) => !section.asked.has(name));
}

function refuseNearMisses(block: FileSection): void {
  for (const entry of unreadIn(block)) {
    if (mpdBlockSettings.includes(entry.name) || block.tolerates(entry.name)) continue;
    const meant = closestTo(entry.name, block.asked);
    if (meant) throw unknownSetting(entry, didYouMean(meant));
  }
}

function adviceOn(name: string, top: FileSection): string {
  if (mpdBlockSettings.includes(name)) return "; it belongs inside a block, such as audio_output { ... }";
  const known = [...top.asked, ...currentNames];
  const meant =
    closestTo(name, known, Math.ceil(name.length / 3)) ??
    known.find((candidate) => candidate.startsWith(name) || candidate.endsWith(name)) ??
    known.find((candidate) => candidate.split("_")[0] === name.split(/[_-]/)[0]);
  return meant ? didYouMean(meant) : "; remove it, or put # before it";
}

function unknownSetting(entry: Entry, advice: string): ConfigError {
  return new ConfigError(entry.place, `unknown ${"value" in entry ? "setting" : "block"} "${entry.name}"${advice}`);
}
