// The frame of the page: the navigation, and the view that the address chooses.
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { MiniPlayer } from "../playing/mini-player.js";
import { signIn } from "../shared/player/sign-in.js";
import { useStore } from "../shared/player/state.js";
import { Icon } from "../shared/widgets/icon.js";
import { NeedsPassword } from "../shared/widgets/placeholders.js";
import { Banners } from "./banners.js";
import { SignIn } from "./sign-in-dialog.js";
import { ToastBar } from "./toast-bar.js";
import { partsOf, viewAt } from "./views.js";

const sections = [
  ["albums", "Library", "disc"],
  ["search", "Search", "search"],
  ["playing", "Playing", "play"],
  ["queue", "Queue", "queue"],
  ["setup", "Set-up", "sliders"],
] as const;

function useHash(): string {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    addEventListener("hashchange", () => {
      scrollTo(0, 0);
      setHash(location.hash);
    });
  }, []);
  return hash;
}

export function Frame(): JSX.Element {
  const { now, isAway, isSignedOut, signIn: signInRequest } = useStore();
  const hash = useHash();
  useEffect(() => {
    document.title = now ? `${now.name} · moonlet` : "moonlet";
  }, [now?.name]);
  const parts = partsOf(hash);
  const section = sections.find(([name]) => name === parts[0]?.replace("tools", "setup"))?.[0] ?? "albums";
  return (
    <>
      <header>
        <h1>
          <Icon name="moon" />
          <span>{now?.name ?? "moonlet"}</span>
        </h1>
        <nav aria-label="Pages">
          {sections.map(([name, label, icon]) => (
            <a href={`#${name}`} aria-current={name === section && "page"}>
              <Icon name={icon} />
              {label}
            </a>
          ))}
        </nav>
      </header>
      <main>
        <Banners />
        <p class="banner" role="status">
          {!isAway && now?.isUpdating && "Looking for music…"}
        </p>
        <div key={hash} class="view">
          {isSignedOut ? <NeedsPassword onSignIn={() => signIn("read")} /> : viewAt(parts)}
        </div>
        <ToastBar />
      </main>
      {section !== "playing" && section !== "setup" && <MiniPlayer />}
      {signInRequest && <SignIn {...signInRequest} />}
    </>
  );
}
