const DOUBLE_TAP_MS = 600;

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** For work whose end changes the view: a second tap must not hit whatever has come under the finger. */
export async function outlastingDoubleTap<Result>(work: Promise<Result>): Promise<Result> {
  await Promise.allSettled([work, sleep(DOUBLE_TAP_MS)]);
  return work;
}
