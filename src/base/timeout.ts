export class TimeoutError extends Error {}

/** Rejects with `problem` if `work` takes longer. The work then goes on by itself. */
export function within<Result>(limitMs: number, work: Promise<Result>, problem = "no answer in time"): Promise<Result> {
  let timer: NodeJS.Timeout;
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new TimeoutError(problem)), limitMs);
  });
  return Promise.race([work, timeout]).finally(() => clearTimeout(timer));
}

/** For `within(…).catch(ignoreTimeout)`, where the caller can do without the result. */
export function ignoreTimeout(error: unknown): undefined {
  if (!(error instanceof TimeoutError)) throw error;
}

/**
 * The time since the process began, for measuring every span of time. `performance.now()` would load ten of Node's
 * modules, and delay the first `play`.
 */
export const monotonicMs = (): number => process.uptime() * 1000;
