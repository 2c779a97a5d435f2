import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";
import fc from "fast-check";
import { splitArguments } from "#src/protocol/tokenizer.js";
import { startPlayer, writeSilence } from "../player/player.js";
import { quote } from "../rig/client.js";
import { fileScope } from "../rig/file-scope.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const player = await startPlayer(fileScope, writeSilence(scratchFolder(fileScope), ["a", "b"], 60));
const closed = /the connection closed/;

test("any words come through quoting unchanged", () => {
  const words = fc.array(fc.string({ unit: fc.constantFrom(..."a \t\"'\\é\u2028😀") }), { maxLength: 8 });
  const roundTrip = (sent) => assert.deepEqual(splitArguments(sent.map(quote).join(" "), 0), sent);
  fc.assert(fc.property(words, roundTrip), { seed: 1, numRuns: 500 });
});

test("a request may arrive a byte at a time, and end in CRLF", async () => {
  const client = await player.connect();
  for (const byte of Buffer.from('subscribe "é"\r\n')) {
    await new Promise((written) => client.socket.write(Buffer.of(byte), written));
  }
  assert.equal(String(await client.nextReply()), "ACK [2@0] {subscribe} invalid channel name\n");
});

test("requests sent together are answered in order, slow or quick, even after the client's end of input", async () => {
  const client = await player.connect();
  client.socket.end("clear\naddid a.flac\nnonsense\nplaylist\n");
  const replies = [];
  for (let count = 0; count < 4; count++) replies.push(String(await client.nextReply()));
  assert.match(replies.join(""), /^OK\nId: \d+\nOK\nACK \[5@0\] .*\n0:file: a.flac\nOK\n$/);
  await assert.rejects(client.nextReply(), closed);
});

test("commands from a script that hangs up without reading are all carried out", async () => {
  await player.client.send("clear");
  // In one write: the script's kernel drops what it has not yet sent when it hangs up on an unread greeting.
  const input = "save x\nrm x\nadd a.flac\nadd b.flac\n";
  execFileSync("bash", ["-c", `cat > /dev/tcp/127.0.0.1/${player.port}`], { input });
  await until(async () => String(await player.client.queue()) === "a.flac,b.flac");
});

test("a command list stops at its first failure, and names it", async () => {
  const client = await player.connect();
  const reply = await client.exchange("command_list_ok_begin\nclear\nadd a.flac\nplay 9\nadd b.flac\ncommand_list_end");
  assert.equal(reply, "list_OK\nlist_OK\nACK [2@2] {play} Bad song index\n");
  assert.deepEqual(await client.queue(), ["a.flac"]);
});

test("a short command list is one change to other clients, however long it takes", async () => {
  const [client, watcher] = [await player.connect(), await player.connect()];
  await client.exchange(`command_list_begin\nclear\n${"add http://127.0.0.1:1/x\n".repeat(50_000)}command_list_end`);
  await watcher.exchange("idle playlist");
  const news = watcher.exchange("idle playlist subscription");
  await client.exchange(`command_list_begin\n${"shuffle\n".repeat(14)}clear\nsubscribe last\ncommand_list_end`);
  assert.equal(await news, "changed: playlist\nchanged: subscription\nOK\n");
});

for (const [what, request] of Object.entries({
  "a web page's request": "POST / HTTP/1.1\r\n\r\nclear",
  "an empty line": "\nclear",
  "a command during idle": "idle sticker\nclear",
  "idle in a list": "command_list_begin\nclear\nidle\ncommand_list_end",
  "a line past the limit": `clear ${"x".repeat(8192)}`,
})) {
  test(`${what} closes the connection, and nothing of it is done`, async () => {
    await player.client.send("add", "a.flac");
    await assert.rejects((await player.connect()).exchange(request), closed);
    assert.notDeepEqual(await player.client.queue(), []);
  });
}

test("random bytes and mangled commands never harm the daemon or break the form of a reply", async () => {
  const spared = ["sleeptimer", "lease", "kill", "close", "idle", "mount", "update", "rescan"];
  const names = (await player.client.values("command", "commands")).filter((name) => !spared.includes(name));
  const word = fc.oneof(
    fc.constantFrom("0", "1", "-1", "+0", "0:", "1:0", "4294967296", "1e309", "nan", "a.flac", "", "..", "/", "%"),
    fc.constantFrom("artist", "song", "get", "find", "sort", "window", "group", "(", "(!(", "__proto__", "constructor"),
    fc.string({ unit: "binary", maxLength: 12 }).map((text) => text.replace(/[\n\0]/g, "")),
  );
  const words = fc.array(fc.oneof(word.map(quote), word.map(quote), word), { maxLength: 5 });
  const requests = fc.tuple(fc.constantFrom(...names, "constructor", "toString"), words);
  const client = await player.connect();
  for (const [name, args] of fc.sample(requests, { seed: 5, numRuns: 2500 })) {
    const request = [name, ...args].join(" ");
    const reply = await client.exchange(request);
    assert.match(reply, /^([^\n]+: [^\n]*\n)*(OK|ACK \[\d+@0\] \{\w*\}[^\n]*)\n$/, request);
    assert.doesNotMatch(
      reply,
      /Cannot read prop|is not a function|is not iterable|Invalid array|NaN\n|undefined/,
      request,
    );
  }
  for (const bytes of fc.sample(fc.uint8Array({ maxLength: 300, size: "max" }), { seed: 6, numRuns: 150 })) {
    const { socket } = await player.connect();
    socket.end(Buffer.concat([Buffer.from(bytes.length % 2 ? "find " : ""), bytes, Buffer.from("\n")]));
    await once(socket, "close");
  }
  assert.deepEqual(await player.client.send("ping"), []);
});
