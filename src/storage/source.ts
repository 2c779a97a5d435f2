/** The bytes of one song or stream, as a decoder reads them. */
export interface Source {
  /** The path or URL, without a password. Its suffix hints at the format. */
  readonly name: string;
  /** Unknown for a live stream. */
  readonly size: number | undefined;
  readonly seekable: boolean;
  /** As the server wrote it, with its parameters, which for raw PCM give the format. */
  readonly mimeType?: string;
  /**
   * Lends the bytes from `position` on, as many as are at hand: at least one, or none at the end. They stay valid
   * until the next call. One call runs at a time. A source that cannot seek still serves its first 64 kB again
   * until reading has passed them, so that formats can be probed.
   */
  view(position: number): Promise<Uint8Array>;
  /** The station's name and the current title, if they have changed up to the last byte viewed since the last call. */
  takeTags?(): readonly (readonly [name: "Name" | "Title" | "Genre", value: string])[] | undefined;
  /** Opens the file whose name is this one's with `suffix` added. Only a source for playing can. */
  openBeside?(suffix: string): Promise<Source>;
  /** Opens the same file again, as `mustSeek` does. Closing this one closes it too. */
  openSeekable?(): Promise<Source>;
  /** Makes a pending `view` reject. */
  close(): void;
}
