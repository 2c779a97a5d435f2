import { requireEngines } from "../inputs/engine.js";
import type { InputHost } from "../inputs/host.js";
import type { Lease } from "../player/playback/playback.js";
import type { Song } from "../song/song.js";
import { tagLines } from "../song/tags.js";
import { type SnapcastServer, type Snapclient, startSnapclient } from "./snapclient.js";

/** This room while it plays another's stream. Its own queue waits, paused, and stays paused afterwards. */
export class Follower {
  hasEnded = false;
  /** Ends once the room plays. Rejects, with the DAC given back, if it cannot. */
  readonly started: Promise<void>;
  #lease: Lease | undefined;
  #client: Snapclient | undefined;
  #isGroupMuted: boolean;
  #ending: Promise<void> | undefined;

  constructor(
    private readonly host: InputHost,
    public leader: string,
    readonly server: SnapcastServer,
    isGroupMuted: boolean,
  ) {
    this.#isGroupMuted = isGroupMuted;
    this.started = this.#start(server);
    this.started.catch(() => this.end());
  }

  show(song: Song): void {
    this.#lease?.setNowPlaying({ song });
  }

  /** Only a change counts, so that this room can be unmuted alone. */
  setGroupMuted(isMuted: boolean): void {
    if (this.hasEnded || isMuted === this.#isGroupMuted) return;
    this.#isGroupMuted = isMuted;
    this.host.partition.outputs.setMutedByLeader(isMuted);
  }

  end(): Promise<void> {
    this.hasEnded = true;
    void this.#client?.stop();
    this.#ending ??= this.started
      .catch(() => {})
      .then(async () => {
        const stopping = this.#client?.stop();
        this.host.partition.outputs.setMutedByLeader(false);
        await stopping;
        this.#lease?.release();
        this.host.partition.notify("output");
      });
    return this.#ending;
  }

  async #start(server: SnapcastServer): Promise<void> {
    requireEngines("snapclient");
    const { partition } = this.host;
    this.#lease = await partition.playback.lend(this.leader, () => void this.end());
    partition.outputs.setMutedByLeader(this.#isGroupMuted);
    this.#client = await startSnapclient(this.host, server);
    if (!this.hasEnded) this.#lease.stayPaused();
    this.show({ uri: `snapcast://${server.host}:${server.port}`, tags: tagLines([["Name", this.leader]]) });
    partition.notify("output");
  }
}
