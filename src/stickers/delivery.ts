import type { Mutex } from "../base/concurrency.js";
import { messageOf } from "../base/errors.js";
import type { UpstreamServer } from "../library/library.js";
import type { MpdCommand } from "../mpd-client/client.js";
import { isHangUp, UnknownOutcomeError } from "../mpd-client/errors.js";
import type { Send } from "../mpd-client/lock.js";
import { Chore } from "./chore.js";
import type { ServerCopy } from "./copy.js";
import { type Change, isCount, logConflict, merge, type Merged, numberIn } from "./merge.js";
import type { Outbox, Selection } from "./outbox.js";
import { valueIn } from "./overlay.js";
import { ALL_NAMES } from "./released-files.js";
import { isRefusal } from "./server-reader.js";
import type { ServerStore } from "./server-store.js";
import type { NamedValue, Update } from "./store.js";

/** The server syncs its disk for each, and answers nobody meanwhile. */
const CHANGES_A_REQUEST = 50;

interface Step {
  readonly change: Change;
  readonly theirs: string | null;
  readonly merged: Merged;
}

/** Sends the outbox to the server. A change that the server will not take, as it lacks the song, stays for a later day. */
export class Delivery {
  readonly #chore = new Chore("stickers still wait for the server", (signal) => this.#deliverDue(signal));
  #due: Selection[] | "all" = [];
  #holds = 0;

  /** `editing` keeps clients' changes out of a request's reading, sending and striking off. */
  constructor(
    private readonly upstream: UpstreamServer,
    private readonly server: ServerStore,
    private readonly outbox: Outbox,
    private readonly copy: ServerCopy | undefined,
    private readonly editing: Mutex,
  ) {
    for (const event of ["connection", "database"] as const) upstream.onChange(event, () => this.request());
    upstream.onChange("stored_playlist", () => this.requestFor({ type: "playlist" }));
  }

  request(withinMs = 0): void {
    this.#due = "all";
    this.#chore.request(withinMs);
  }

  /** Spares the server the question, for every change that waits, whether it has that song by now. */
  requestFor(selection: Selection): void {
    if (this.#due === "all" || this.#due.length >= CHANGES_A_REQUEST) return this.request();
    this.#due.push(selection);
    this.#chore.request(0);
  }

  /** No change moves from the outbox to the server until the function that it gives is called. */
  async hold(): Promise<() => void> {
    await this.editing.run(() => this.#holds++);
    return () => {
      this.#holds--;
      this.request();
    };
  }

  stop(): Promise<void> {
    return this.#chore.stop();
  }

  async #deliverDue(signal: AbortSignal): Promise<void> {
    if (!this.upstream.reachable) return;
    const due = this.#due;
    this.#due = [];
    try {
      await this.#deliverPages(due === "all" ? this.outbox.pages(CHANGES_A_REQUEST) : this.#pagesOf(due), signal);
    } catch (error) {
      this.#due = "all";
      throw error;
    }
  }

  async *#pagesOf(selections: readonly Selection[]): AsyncGenerator<Change[]> {
    for (const selection of selections) {
      const changes = await this.outbox.changesOf(selection);
      while (changes.length > 0) yield changes.splice(0, CHANGES_A_REQUEST);
    }
  }

  async #deliverPages(pages: AsyncIterable<readonly Change[]>, signal: AbortSignal): Promise<void> {
    let failure: Error | undefined;
    for await (const page of pages) {
      if (signal.aborted || this.#holds > 0) return;
      failure = (await this.editing.run(() => this.#deliverPage(page))) ?? failure;
    }
    if (failure) throw failure;
  }

  /** One change that the server chokes on must not keep the others back, so its failure is given and not thrown. */
  async #deliverPage(page: readonly Change[]): Promise<Error | undefined> {
    if (this.#holds > 0) return undefined;
    try {
      await this.#deliver(await this.outbox.reread(page));
      return undefined;
    } catch (error) {
      if (!isRefusal(error) && !isHangUp(error) && !(error instanceof UnknownOutcomeError)) throw error;
      // Throws if the server has gone altogether.
      await this.upstream.query(["ping"]);
      if (page.length === 1) return new Error(`${page[0]?.name} of "${page[0]?.uri}": ${messageOf(error)}`);
    }
    let failure: Error | undefined;
    for (const change of page) failure = (await this.#deliverPage([change])) ?? failure;
    return failure;
  }

  async #deliver(changes: readonly Change[]): Promise<void> {
    const lists = await this.server.listEach(changes);
    const steps: Step[] = [];
    for (const [at, change] of changes.entries()) {
      const list = lists[at];
      if (list && change.name === ALL_NAMES) await this.#spellOut(change, list);
      else if (list) steps.push(stepFor(change, list));
    }
    if (steps.length === 0) return;
    const canCount = await this.server.hasAllTypes();
    if (canCount || !steps.some(({ change }) => isCount(change))) {
      return this.#send(steps, canCount, (commands) => this.server.send(commands));
    }
    const deliverable = steps.map(({ change }) => change);
    await this.server.inCountingTurn(async (send) => {
      const current = await this.server.listEach(deliverable);
      const currentSteps = deliverable.map((change, at) => stepFor(change, current[at] ?? []));
      await this.#send(currentSteps, canCount, send);
    });
  }

  async #send(steps: readonly Step[], canCount: boolean, send: Send): Promise<void> {
    const writes = steps.filter(({ theirs, merged }) => merged.value !== theirs);
    // A sum is saved before it is sent, so that it is not added again after a lost reply or a power cut.
    await this.outbox.put(writes.filter(({ change }) => isCount(change)).map(asSent));
    if (writes.length > 0) await send(writes.map((step) => commandFor(step, canCount)));
    for (const { change, theirs, merged } of steps) logConflict(change, theirs, merged);
    await this.copy?.note(
      steps.map(({ change, merged }): Update => [change.type, change.uri, change.name, merged.value]),
    );
    await this.outbox.remove(steps.map(({ change }) => change));
  }

  /** Turns the deletion of all of a subject's stickers into one for each, now that their names are known. */
  async #spellOut(change: Change, list: readonly NamedValue[]): Promise<void> {
    await this.outbox.putUnlessChanged(list.map(([name]) => ({ ...change, name })));
    await this.outbox.remove([change]);
    this.requestFor(change);
  }
}

function stepFor(change: Change, list: readonly NamedValue[]): Step {
  const theirs = valueIn(list, change.name);
  return { change, theirs, merged: merge(change, theirs) };
}

function asSent({ change, theirs, merged }: Step): Change {
  return { ...change, base: theirs, value: merged.value, sent: merged.value };
}

function commandFor({ change, theirs, merged }: Step, canCount: boolean): MpdCommand {
  const { type, uri, name } = change;
  if (merged.value === null) return ["sticker", "delete", type, uri, name];
  if (!canCount || !isCount(change)) return ["sticker", "set", type, uri, name, merged.value];
  return ["sticker", "inc", type, uri, name, numberIn(merged.value) - numberIn(theirs)];
}
