// Starts the page. Each screen has a folder and imports only from shared/; frame/ puts them together.
import { render } from "preact";
import { Frame } from "./frame/frame.js";
import { onShortcut } from "./frame/shortcuts.js";
import { listen, refresh } from "./shared/player/events.js";
import { rememberScrolling } from "./shared/scrolling.js";

rememberScrolling();
addEventListener("keydown", onShortcut);
document.addEventListener("visibilitychange", listen);
void refresh();
listen();
render(<Frame />, document.body);
