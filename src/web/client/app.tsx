// The frame of the page: the address chooses a view, and banners say what is away.
import { type JSX, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { AlbumView, GroupView, QueueView, SearchView, type Shelf, ShelfView, shelves } from "./library.js";
import { MiniPlayer, PlayingView, togglePlay } from "./playing.js";
import { playerErrorWords, sentenceOf } from "./problems.js";
import { SetupView } from "./setup.js";
import {
  act,
  listen,
  refresh,
  request,
  RequestError,
  type SignInRequest,
  toast as showToast,
  update,
  useStore,
} from "./store.js";
import { ToolsView } from "./tools.js";
import { Button, Details, Dialog, Form, Icon, Pending } from "./widgets.js";

const sections = [
  ["albums", "Library", "disc"],
  ["search", "Search", "search"],
  ["playing", "Playing", "play"],
  ["queue", "Queue", "queue"],
  ["setup", "Set-up", "sliders"],
] as const;

/** These tell of what has happened. The others go by themselves with their cause. */
const PAST_ERRORS: readonly unknown[] = ["song-failed", "playback-failed"];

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

function SignIn({ needs, end }: SignInRequest): JSX.Element {
  async function submit(field: (name: string) => string): Promise<void> {
    await request("POST /api/sign-in", { password: field("password"), needs });
    end(true);
  }
  return (
    <Dialog title="Sign in" onClose={() => end(false)}>
      <Form onSubmit={submit}>
        <label>
          {needs === "admin" ? "Admin password" : "Password"}
          <input name="password" type="password" autocomplete="current-password" required />
        </label>
        <button class="button primary">Sign in</button>
      </Form>
    </Dialog>
  );
}

/** What is wrong. It stays in sight while the page scrolls. */
function Banners(): JSX.Element {
  const { now, isAway } = useStore();
  const note = isAway
    ? "The player does not answer. The page goes on trying."
    : now?.serverFault && "The server does not answer.";
  return (
    <div class="stack banners" role="status">
      {!isAway && now?.error && (
        <div class="banner ends">
          <div>
            <p>{sentenceOf(playerErrorWords(now))}</p>
            <Details lines={[now.error]} />
          </div>
          {PAST_ERRORS.includes(now.errorCode) && (
            <Button
              icon="fault"
              label="Dismiss"
              onPress={() => act("POST /api/clear-error", undefined).then(refresh)}
            />
          )}
        </div>
      )}
      {note && <p class="banner">{note}</p>}
    </div>
  );
}

function App(): JSX.Element {
  const { now, isAway, isSignedOut, toast, signIn } = useStore();
  const [{ hash }, setPlace] = useState({ hash: location.hash });
  useEffect(() => addEventListener("hashchange", () => (scrollTo(0, 0), setPlace({ hash: location.hash }))), []);
  useEffect(() => void (document.title = now ? `${now.name} · moonlet` : "moonlet"), [now?.name]);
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
          {isSignedOut ? (
            <Pending
              loaded={{
                error: Object.assign(new RequestError(), {
                  status: 401,
                  problem: { code: "sign-in-needed", needs: "read" },
                }),
              }}
            />
          ) : (
            viewAt(parts)
          )}
        </div>
        <div class="toast" role="status">
          {toast && <p>{toast.text}</p>}
          {toast?.undo && <Button onPress={() => (update({ toast: undefined }), toast.undo?.())}>Undo</Button>}
          {toast?.technical && <Button onPress={() => showToast(toast.technical ?? "")}>Details</Button>}
        </div>
      </main>
      {section !== "playing" && section !== "setup" && <MiniPlayer />}
      {signIn && <SignIn {...signIn} />}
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
