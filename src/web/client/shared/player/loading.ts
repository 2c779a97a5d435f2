import { useLayoutEffect, useState } from "preact/hooks";
import { RETRY_MS, statusOf } from "./requests.js";

export interface Loaded<Data> {
  readonly data?: Data;
  readonly error?: unknown;
}

/** Asking again would bring the same answer. */
const FINAL_STATUSES = [400, 401, 403, 404];

/** Loads again when `keys` change, and keeps trying after a failure that may pass. Old data stays meanwhile. */
export function useLoaded<Data>(load: () => Promise<Data>, keys: readonly unknown[]): Loaded<Data> {
  const [loaded, setLoaded] = useState<Loaded<Data>>({});
  useLayoutEffect(() => {
    let isCurrent = true;
    let timer: number | undefined;
    async function attempt(): Promise<void> {
      try {
        const data = await load();
        if (isCurrent) setLoaded({ data });
      } catch (error) {
        if (!isCurrent) return;
        setLoaded(({ data }) => ({ data, error }));
        if (!FINAL_STATUSES.includes(statusOf(error) ?? 0)) timer = window.setTimeout(() => void attempt(), RETRY_MS);
      }
    }
    void attempt();
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, keys);
  return loaded;
}
