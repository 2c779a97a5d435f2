import { useLayoutEffect } from "preact/hooks";

/** Notes the place of each view in the history, for `useScrollRestored`. */
export function rememberScrolling(): void {
  const remember = (): void => history.replaceState({ scroll: scrollY }, "");
  let timer: number | undefined;
  history.scrollRestoration = "manual";
  addEventListener("scroll", () => {
    const { hash } = location;
    clearTimeout(timer);
    timer = window.setTimeout(() => {
      if (hash === location.hash) remember();
    }, 100);
  });
  addEventListener("click", remember, true);
}

/** Gives the browser back its place in a view, once that is long enough to have it. */
export function useScrollRestored(isReady: boolean): void {
  useLayoutEffect(() => {
    if (isReady) scrollTo(0, (history.state as { scroll?: number } | null)?.scroll ?? 0);
  }, [isReady]);
}
