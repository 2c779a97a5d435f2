import { call, signIn } from "./api.js";
import { showTools } from "./tools.js";
import { byId, onPress, setText, toast } from "./dom.js";
import { live, refresh } from "./live.js";
import "./playing.js";
import { showSetup } from "./setup.js";

const adminViews = { setup: showSetup, tools: showTools };

const wantedView = () => Object.keys(adminViews).find((name) => location.hash === `#${name}`) ?? "playing";

function reveal(name) {
  for (const section of document.querySelectorAll("[data-view]")) section.hidden = section.dataset.view !== name;
}

async function navigate() {
  const name = wantedView();
  for (const link of document.querySelectorAll("nav a")) {
    if (link.hash === `#${name}`) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  if (name === "playing") return reveal(live.isSignedOut ? "signed-out" : name);
  try {
    const setup = await call("setup");
    if (name !== wantedView()) return;
    adminViews[name](setup);
    reveal(name);
  } catch (error) {
    if (error.status === 401) reveal("signed-out");
    else toast(error.message);
  }
}

live.addEventListener("change", () => {
  if (wantedView() === "playing") navigate();
  if (!live.now) return;
  setText(byId("room"), live.now.name);
  document.title = `${live.now.name} · moonlet`;
});
onPress("sign-in-again", async () => (await signIn()) && refresh().then(navigate));
addEventListener("hashchange", () => navigate().then(() => scrollTo(0, 0)));
refresh();
navigate();
