// Each partition's queue, with the place in it, the modes, the outputs and the volume.
import type { MpdCommand } from "../../../mpd-client/client.js";
import type { Transfer } from "../../../mpd-client/transfer.js";
import { isExportedEntry } from "../../../playlists/exported-entry.js";
import { noneIfMissing } from "../browser.js";
import { exportedEntries, type List, type ListRecord, listsIn, sendEntries } from "./entries.js";
import { counted, inPieces, isLine, isListOf, type Part, type Target } from "./part.js";

/** By its name in `status`: the command that sets a mode, the values that it takes, and the one that `status` leaves out. */
const modes: Readonly<Record<string, { command: string; values: RegExp; unstated?: string }>> = {
  repeat: { command: "repeat", values: /^[01]$/ },
  random: { command: "random", values: /^[01]$/ },
  single: { command: "single", values: /^([01]|oneshot)$/ },
  consume: { command: "consume", values: /^([01]|oneshot)$/ },
  xfade: { command: "crossfade", values: /^\d+$/, unstated: "0" },
  mixrampdb: { command: "mixrampdb", values: /^-?\d[\d.e+-]*$/ },
  mixrampdelay: { command: "mixrampdelay", values: /^\d[\d.e+-]*$/, unstated: "0" },
  replay_gain_mode: { command: "replay_gain_mode", values: /^(off|track|album|auto)$/ },
};

interface OutputSwitch {
  readonly name: string;
  readonly isEnabled: boolean;
}

interface Head {
  readonly partition: string;
  readonly modes: Readonly<Record<string, string | undefined>>;
  readonly outputs: readonly OutputSwitch[];
  readonly volume?: number;
  readonly position?: number;
  /** Absent if it was stopped. */
  readonly seconds?: number;
}

const statusOf = async (transfer: Transfer): Promise<Map<string, string>> =>
  new Map(await transfer.run(["status"], ["replay_gain_status"]));

/** Without those of other partitions, and without the rooms. */
async function outputsOf(transfer: Transfer): Promise<(OutputSwitch & { id: string })[]> {
  const outputs: Map<string, string>[] = [];
  for (const [name, value] of await transfer.run(["outputs"])) {
    if (name === "outputid") outputs.push(new Map());
    outputs.at(-1)?.set(name, value);
  }
  const own = outputs.filter((fields) => fields.get("plugin") !== "dummy" && fields.get("plugin") !== "room");
  return own.map((fields) => ({
    id: fields.get("outputid") ?? "",
    name: fields.get("outputname") ?? "",
    isEnabled: fields.get("outputenabled") === "1",
  }));
}

async function headOf(transfer: Transfer, partition: string): Promise<Head> {
  const status = await statusOf(transfer);
  const outputs = await outputsOf(transfer);
  const numberNamed = (name: string): number | undefined => (status.has(name) ? Number(status.get(name)) : undefined);
  return {
    partition,
    modes: Object.fromEntries(
      Object.entries(modes).map(([name, { unstated }]) => [name, status.get(name) ?? unstated]),
    ),
    outputs: outputs.map(({ name, isEnabled }) => ({ name, isEnabled })),
    volume: numberNamed("volume"),
    position: numberNamed("song"),
    seconds: numberNamed("elapsed"),
  };
}

async function restoreModes(transfer: Transfer, head: Head, status: ReadonlyMap<string, string>): Promise<void> {
  for (const [name, { command, unstated }] of Object.entries(modes)) {
    const wanted = head.modes[name];
    const present = status.get(name) ?? unstated;
    // Most music is louder without ReplayGain.
    const isLouder = name === "replay_gain_mode" && present !== "off";
    if (wanted !== undefined && wanted !== present && !isLouder) await transfer.run([command, wanted]);
  }
}

async function restoreOutputs(transfer: Transfer, head: Head): Promise<void> {
  for (const { name, isEnabled } of head.outputs) {
    // This player may have no output of that name.
    await transfer.run(["moveoutput", name]).catch(noneIfMissing);
    const output = (await outputsOf(transfer)).find((candidate) => candidate.name === name);
    if (output && output.isEnabled !== isEnabled)
      await transfer.run([isEnabled ? "enableoutput" : "disableoutput", output.id]);
  }
  const volume = Number((await statusOf(transfer)).get("volume"));
  if (head.volume !== undefined && head.volume < volume) await transfer.run(["setvol", head.volume]);
}

/** Gives a sentence on how it went. A partition that is in use is left as it is. */
async function restorePartition({ head, pieces }: List<Head>, { transfer, isSameRoom }: Target): Promise<string> {
  const status = await statusOf(transfer);
  if (status.get("playlistlength") !== "0") return "The queue that is here stays, with its modes.";
  await restoreModes(transfer, head, status);
  // During a cast or in a group, the outputs and the volume are in use.
  if (isSameRoom && status.get("state") === "stop" && !status.has("lent_to")) await restoreOutputs(transfer, head);

  await sendEntries(transfer, pieces);
  const { position, seconds } = head;
  const place = position === undefined ? [] : [position, seconds].filter((value) => value !== undefined);
  const reply = new Map(await transfer.run(["queueimport", ...place], ["status"]));
  const songs = `${counted(Number(reply.get("playlistlength")), "song")}, and the modes.`;
  const leftOut = Number(reply.get("left_out"));
  return leftOut > 0 ? `${songs} Left out, as outside the library: ${leftOut}.` : songs;
}

function isHead(value: unknown): boolean {
  const { partition, modes: saved, outputs, volume = 0, position = 0, seconds = 0 } = Object(value) as Partial<Head>;
  const isOutput = (output: unknown): boolean => isLine((Object(output) as Partial<OutputSwitch>).name);
  const hasModes =
    saved instanceof Object &&
    Object.entries(saved).every(([name, mode]) => modes[name]?.values.test(String(mode)) ?? true);
  const hasNumbers = [volume, position, seconds].every((number) => typeof number === "number" && number >= 0);
  return isLine(partition) && isListOf(outputs, isOutput) && hasModes && hasNumbers;
}

export const queues: Part<ListRecord<Head>> = {
  kind: "queue",
  title: "Queue",
  async *save({ transfer }) {
    for (const partition of await transfer.values("partition", ["listpartitions"])) {
      await transfer.run(["partition", partition]);
      yield { head: await headOf(transfer, partition) };
      for await (const entries of inPieces(exportedEntries(transfer, ["queueexport"]))) yield { entries };
    }
  },
  isValid: (record: { head?: unknown; entries?: unknown }) =>
    "head" in record ? isHead(record.head) : isListOf(record.entries, isExportedEntry),
  async restore(records, target) {
    const { transfer } = target;
    const present = await transfer.values("partition", ["listpartitions"]);
    const sentences: string[] = [];
    for await (const list of listsIn(records)) {
      const { partition } = list.head;
      const creation: MpdCommand[] = present.includes(partition) ? [] : [["newpartition", partition]];
      await transfer.run(...creation, ["partition", partition]);
      const sentence = await restorePartition(list, target);
      sentences.push(partition === "default" ? sentence : `In “${partition}”: ${sentence}`);
    }
    return { result: "ok", detail: sentences.join(" ") };
  },
};
