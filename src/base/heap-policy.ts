/** By then the modules that every start needs have been loaded. */
const DELAY_MS = 1000;

/**
 * Keeps V8's heap small; left alone, a busy player's grows by 30 MB. These are not on Node's command line, since any
 * V8 flag makes Node compile its own modules afresh, which slows the start.
 */
export function keepHeapSmall(): void {
  const apply = async (): Promise<void> => {
    const { setFlagsFromString } = await import("node:v8");
    setFlagsFromString("--semi-space-growth-factor=1");
    setFlagsFromString("--optimize-for-size");
  };
  setTimeout(() => void apply(), DELAY_MS).unref();
}
