// The frame of the page: the address chooses a view, and banners say what is away.
import { type JSX, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { AlbumView, GroupView, QueueView, SearchView, type Shelf, ShelfView, shelves } from "./library.js";
import { MiniPlayer, PlayingView, togglePlay } from "./playing.js";
import { SetupView } from "./setup.js";
import { listen, plainWords, refresh, request, RequestError, update, useStore } from "./store.js";
import { ToolsView } from "./tools.js";
import { Button, Dialog, Form, Icon, Pending } from "./widgets.js";

const sections = [
  ["albums", "Library", "disc"],
  ["search", "Search", "search"],
  ["playing", "Playing", "play"],
  ["queue", "Queue", "queue"],
  ["setup", "Set-up", "sliders"],
] as const;

function partsOf(hash: string): string[] {
  try {
    return hash.replace(/^#\/?/, "").split("/").map(decodeURIComponent);
  } catch {
    return [];
  }
}

function viewAt([name = "", id = "", artist = ""]: readonly string[]): JSX.Element {
  if (name === "playing") return <PlayingView />;
  if (name === "queue") return <QueueView />;
  if (name === "search") return <SearchView initial={id} />;
  if (name === "album") return <AlbumView id={id} artist={artist} />;
  if (name === "setup" || name === "tools") {
    return (
      <>
        <h2 class="unseen">{name === "setup" ? "Set-up" : "Tools"}</h2>
        <nav class="tabs narrow" aria-label="Set-up and tools">
          <a href="#setup" aria-current={name === "setup" && "page"}>
            Settings
          </a>
          <a href="#tools" aria-current={name === "tools" && "page"}>
            Tools
          </a>
        </nav>
        {name === "setup" ? <SetupView /> : <ToolsView />}
      </>
    );
  }
  const kind = (["artist", "genre", "composer", "folder", "playlist"] as const).find((group) => group === name);
  if (kind && id) return <GroupView kind={kind} id={id} />;
  return <ShelfView shelf={Object.hasOwn(shelves, name) ? (name as Shelf) : "albums"} />;
}

function SignIn({ onEnd }: { onEnd: (isSignedIn: boolean) => void }): JSX.Element {
  const [failure, setFailure] = useState("");
  const submit = (field: (name: string) => string): Promise<void> =>
    request("POST /api/sign-in", { password: field("password") }).then(
      () => onEnd(true),
      (error) => setFailure(plainWords(error)),
    );
  return (
    <Dialog title="Sign in" onClose={() => onEnd(false)}>
      <Form onSubmit={submit}>
        <label>
          Admin password <input name="password" type="password" autocomplete="current-password" required />
        </label>
        <p class="banner" role="alert">
          {failure}
        </p>
        <button class="button primary">Sign in</button>
      </Form>
    </Dialog>
  );
}

function App(): JSX.Element {
  const { now, isAway, isSignedOut, toast, signIn } = useStore();
  const [{ hash }, setPlace] = useState({ hash: location.hash });
  useEffect(() => addEventListener("hashchange", () => (scrollTo(0, 0), setPlace({ hash: location.hash }))), []);
  useEffect(() => void (document.title = now ? `${now.name} · moonlet` : "moonlet"), [now?.name]);
  const parts = partsOf(hash);
  const section = sections.find(([name]) => name === parts[0]?.replace("tools", "setup"))?.[0] ?? "albums";
  const notes = isAway
    ? ["The player does not answer. The page goes on trying."]
    : [
        now?.error && plainWords(now.error),
        now?.serverFault && "The server does not answer.",
        now?.isUpdating && "Looking for music…",
      ];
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
        <div class="stack" role="status">
          {notes.map((note) => note && <p class="banner">{note}</p>)}
        </div>
        <div key={hash} class="view">
          {isSignedOut ? (
            <Pending loaded={{ error: Object.assign(new RequestError(), { status: 401 }) }} />
          ) : (
            viewAt(parts)
          )}
        </div>
        <div class="toast" role="status">
          {toast && <p>{toast.text}</p>}
          {toast?.undo && <Button onPress={() => (update({ toast: undefined }), toast.undo?.())}>Undo</Button>}
        </div>
      </main>
      {section !== "playing" && section !== "setup" && <MiniPlayer />}
      {signIn && <SignIn onEnd={signIn} />}
    </>
  );
}

let scrollTimer: number | undefined;
history.scrollRestoration = "manual";
addEventListener("scroll", () => {
  const { hash } = location;
  clearTimeout(scrollTimer);
  scrollTimer = window.setTimeout(() => hash === location.hash && history.replaceState({ scroll: scrollY }, ""), 100);
});
addEventListener("click", () => history.replaceState({ scroll: scrollY }, ""), true);
addEventListener("keydown", (event) => {
  const isFree = event.target === document.body && !event.ctrlKey && !event.metaKey && !event.altKey;
  if (!isFree || (event.key !== " " && event.key !== "/")) return;
  event.preventDefault();
  if (event.key === "/") location.hash = "search";
  else void togglePlay();
});
document.addEventListener("visibilitychange", listen);
void refresh();
listen();
render(<App />, document.body);
