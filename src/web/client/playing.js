import { call } from "./api.js";
import { byId, onPress, setText, toast } from "./dom.js";
import { live, refresh } from "./live.js";
import { showPaths } from "./signal-path.js";

const [position, volume, cover, glow] = ["position", "volume", "cover", "glow"].map(byId);
/** Sliders that a finger is on, or whose new value is on its way. */
const held = new Set();
let coverUri;
let coverCount = 0;

const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

function paintSliders() {
  for (const slider of [position, volume]) {
    slider.style.setProperty("--filled", `${(100 * slider.value) / (slider.max || 100) || 0}%`);
  }
  setText(byId("volume-number"), volume.value);
  if (!position.disabled) setText(byId("elapsed"), clock(position.value));
  position.ariaValueText = `${clock(position.value)} of ${clock(position.max)}`;
}

function showCover(uri) {
  if (uri === coverUri) return;
  coverUri = uri;
  if (uri) cover.src = `api/cover?${Date.now()}-${++coverCount}`;
  else cover.hidden = glow.hidden = true;
}
cover.addEventListener("error", () => (cover.hidden = glow.hidden = true));
cover.addEventListener("load", () => {
  glow.src = cover.src;
  cover.hidden = glow.hidden = !coverUri;
});

function headlines({ song, queueLength, hasMusic, isSatellite }) {
  if (song) return [song.title, [song.artist, song.album].filter(Boolean).join(" · ")];
  if (queueLength > 0)
    return ["Stopped", `${queueLength} ${queueLength === 1 ? "song is" : "songs are"} in the queue.`];
  if (isSatellite) return ["Ready to play", "Choose music in any MPD app."];
  return ["Welcome", hasMusic ? "This player has no file server yet." : "Show this player where your music is."];
}

function show(now) {
  const [title, artist] = headlines(now);
  setText(byId("title"), title);
  setText(byId("artist"), artist);
  setText(byId("player-error"), now.error);
  showCover(now.song?.uri);

  byId("invitation").hidden = now.queueLength > 0;
  byId("to-setup").hidden = now.isSatellite;
  byId("play-album").hidden = !now.hasMusic;
  byId("play-album").classList.toggle("primary", now.isSatellite);
  byId("controls").hidden = now.queueLength === 0;
  byId("toggle").setAttribute("aria-label", now.state === "play" ? "Pause" : "Play");
  byId("toggle")
    .querySelector("use")
    .setAttribute("href", now.state === "play" ? "#i-pause" : "#i-play");

  position.disabled = !now.durationSeconds;
  position.max = Math.floor(now.durationSeconds ?? 0);
  if (!held.has(position)) position.value = Math.floor(now.elapsedSeconds ?? 0);
  if (position.disabled) setText(byId("elapsed"), now.elapsedSeconds ? clock(now.elapsedSeconds) : "");
  setText(byId("duration"), now.durationSeconds ? clock(now.durationSeconds) : "");
  byId("volume-row").hidden = now.volume === undefined;
  if (!held.has(volume)) volume.value = now.volume ?? 0;
  paintSliders();
  showPaths(now);
}

const act = (name) => call(name, {}).then(refresh);
onPress("toggle", () => act(live.now.state === "play" ? "pause" : "play"));
for (const name of ["previous", "next", "play-album"]) onPress(name, () => act(name));

for (const [slider, name] of [
  [position, "seek"],
  [volume, "volume"],
]) {
  let sending = Promise.resolve();
  slider.addEventListener("input", () => {
    held.add(slider);
    paintSliders();
  });
  slider.addEventListener("blur", () => held.delete(slider));
  slider.addEventListener("change", async () => {
    const value = Number(slider.value);
    // In order, so that the last of several key presses is the one that stays.
    const mine = (sending = sending.then(() => call(name, { value })).catch((error) => toast(error.message)));
    await mine;
    if (mine !== sending) return;
    held.delete(slider);
    refresh();
  });
}

live.addEventListener("change", () => live.now && show(live.now));
