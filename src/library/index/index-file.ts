import { codeOf, messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { type Catalog, emptyCatalog } from "../catalog/catalog.js";
import { DelegatingCatalog } from "../catalog/delegating.js";
import { fileKind, removeIndex } from "./header.js";
import type { IndexReader } from "./reader.js";
import type { Summary } from "./schema.js";

const log = logFor("index");

function isDamage(error: unknown): boolean {
  const code = codeOf(error) ?? "";
  if (code === "SQLITE_ERROR") return /no such (table|column)|vtable constructor|file format/.test(messageOf(error));
  // A SyntaxError is a garbled summary.
  return error instanceof SyntaxError || /^SQLITE_(CORRUPT|NOTADB|IOERR_SHORT_READ)/.test(code);
}

/** An index on disk, as the main thread sees it: opened on first use, empty until filled, and dropped if damaged. */
export class IndexFile extends DelegatingCatalog {
  #reader: IndexReader | undefined;
  #summary: Summary | undefined;
  #loading: Promise<void> | undefined;

  /** `onDropped` should have the index filled again. */
  constructor(
    readonly path: string,
    private readonly onDropped: () => void,
  ) {
    super();
  }

  /** Undefined until an index with songs in it has been loaded. */
  get summary(): Summary | undefined {
    return this.#summary;
  }

  load(): Promise<void> {
    this.#loading ??= this.#read();
    return this.#loading;
  }

  /** To be called once a writer has committed. */
  reload(): Promise<void> {
    this.#loading = this.#read();
    return this.#loading;
  }

  /** Tells whether the error was one of damage, and if so deletes the index. */
  dropIfDamaged(error: unknown): boolean {
    if (!isDamage(error)) return false;
    log.warning(`${this.path} is damaged (${messageOf(error)}); it will be rebuilt`);
    this.close();
    try {
      removeIndex(this.path);
    } catch (removal) {
      log.error(`cannot remove the damaged index: ${messageOf(removal)}`);
      return true;
    }
    this.onDropped();
    return true;
  }

  close(): void {
    this.#reader?.close();
    this.#reader = undefined;
    this.#summary = undefined;
  }

  protected answering(): Catalog | Promise<Catalog> {
    return this.#summary ? this.#catalog() : this.load().then(() => this.#catalog());
  }

  protected insteadOf(failed: Catalog, error: unknown): undefined {
    if (failed === this.#reader) this.dropIfDamaged(error);
  }

  #catalog(): Catalog {
    return (this.#summary && this.#reader) ?? emptyCatalog;
  }

  async #read(): Promise<void> {
    if (fileKind(this.path) === "absent") return;
    try {
      const { IndexReader } = await import("./reader.js");
      // The file may have been deleted, and written anew, while it was open.
      if (this.#reader?.isStale) this.close();
      this.#reader ??= new IndexReader(this.path);
      this.#summary = this.#reader.summary();
    } catch (error) {
      if (!this.dropIfDamaged(error)) log.error(`cannot read ${this.path}: ${messageOf(error)}`);
    }
  }
}
