// Choosing the server and its share. The lists only fill in the fields, which may also be typed.
import { call } from "./api.js";
import { busy, byId, onPress } from "./dom.js";
import { showOptions } from "./options.js";
import { changedPasswords } from "./passwords.js";

const fields = byId("settings").elements;
const note = byId("search-note");
let servers = [];

const chosenServer = () => servers.find(({ server }) => server === fields.server.value);

function describeServer({ server, songCount, needsPassword, problem, readsShare }) {
  if (problem) return `${server} · ${needsPassword ? "needs a password" : "does not answer"}`;
  const songs = `${songCount.toLocaleString("en")} ${songCount === 1 ? "song" : "songs"}`;
  return `${server} · ${songs}${readsShare ? " · may be another player" : ""}`;
}

function describeShare({ holdsSongs, refused, wasSlow }) {
  if (holdsSongs) return "Holds the server's songs";
  if (refused) return "Needs a password, or is closed to this player";
  return wasSlow ? "Too slow to search; if its disks were asleep, search again" : "The songs are not here";
}

function adviceOn(server) {
  if (!server) return servers.length > 0 ? "" : "No server announces itself. Type its address below.";
  if (server.needsPassword) return "Type the server's password below, then find its shares.";
  if (server.problem) return server.problem;
  if (server.shares[0]?.holdsSongs) return "";
  return "No share with its songs was found. Type the share, or a user and password for it, below.";
}

function showLists() {
  const serverOptions = servers.map((it) => ({ value: it.server, title: it.name, detail: describeServer(it) }));
  showOptions(byId("servers"), "found_server", serverOptions, fields.server.value, (value) => {
    choose(value);
    showShares();
  });
  showShares();
}

function showShares() {
  const server = chosenServer();
  const shares = (server?.shares ?? []).map((share) => ({
    value: share.url,
    title: share.url,
    isGood: share.holdsSongs,
    detail: describeShare(share),
  }));
  byId("shares-heading").hidden = shares.length === 0;
  showOptions(byId("shares"), "found_share", shares, fields.share.value, (url) => {
    fields.share.value = url;
    if (server.shares.find((share) => share.url === url).refused) byId("by-hand").open = true;
  });
  note.textContent = adviceOn(server);
  if (note.textContent) byId("by-hand").open = true;
}

function choose(address) {
  fields.server.value = address;
  const holding = chosenServer().shares.filter(({ holdsSongs }) => holdsSongs);
  if (holding.length > 0 && !holding.some(({ url }) => url === fields.share.value)) fields.share.value = holding[0].url;
}

export function searchServers() {
  return busy(byId("search"), async () => {
    note.textContent = "Looking for servers…";
    ({ servers } = await call("find", {}).finally(() => (note.textContent = "")));
    const usable = servers.filter(({ shares, readsShare }) => shares[0]?.holdsSongs && !readsShare);
    if (!fields.server.value && !fields.share.value && usable.length === 1) choose(usable[0].server);
    // A server that was typed need not announce itself.
    if (fields.server.value && !chosenServer()) await findShares({ keepsFields: true }).catch(() => {});
    showLists();
  });
}

async function findShares({ keepsFields = false } = {}) {
  const typed = ["server", "share", "share_user"].filter((name) => fields[name].value);
  const values = Object.fromEntries(typed.map((name) => [name, fields[name].value]));
  const found = await call("shares", { ...values, ...changedPasswords() });
  const announced = servers.find(({ server }) => server === found.server);
  servers = [{ ...found, name: announced?.name ?? found.name }, ...servers.filter((other) => other !== announced)];
  if (!keepsFields) choose(found.server);
  showLists();
}

byId("search").addEventListener("click", searchServers);
onPress("find-shares", findShares);
for (const name of ["server", "share"])
  fields[name].addEventListener("change", () => servers.length > 0 && showLists());
