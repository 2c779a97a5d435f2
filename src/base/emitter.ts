type Listener<Data extends unknown[]> = (...data: Data) => unknown;

/** Typed events. Unlike with Node's emitter, a sender can wait for its listeners. */
export class Emitter<Events extends Record<keyof Events, unknown[]>> {
  readonly #listeners: { [Name in keyof Events]?: Set<Listener<Events[Name]>> } = {};

  /** Gives the function that ends the listening. */
  on<Name extends keyof Events>(name: Name, listener: Listener<Events[Name]>): () => void {
    const listeners = this.#listeners[name] ?? new Set();
    this.#listeners[name] = listeners.add(listener);
    return () => listeners.delete(listener);
  }

  emit<Name extends keyof Events>(name: Name, ...data: Events[Name]): void {
    for (const listener of this.#listeners[name] ?? []) listener(...data);
  }

  /** Ends once every listener has done its work. */
  async emitAndWait<Name extends keyof Events>(name: Name, ...data: Events[Name]): Promise<void> {
    const listeners = [...(this.#listeners[name] ?? [])];
    await Promise.all(listeners.map((listener) => listener(...data)));
  }
}
