export class Lateness extends Error {}

/** Rejects with `problem` if `work` takes longer; the work then goes on by itself. */
export function within<Result>(limitMs: number, work: Promise<Result>, problem = "no answer in time"): Promise<Result> {
  let timer: NodeJS.Timeout;
  const lateness = new Promise<never>(
    (_, reject) => (timer = setTimeout(() => reject(new Lateness(problem)), limitMs)),
  );
  return Promise.race([work, lateness]).finally(() => clearTimeout(timer));
}
