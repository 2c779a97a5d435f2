import { pairsOf, quote } from "../rig/client.js";

const LONGEST_QUEUE = 40;
const MOST_REPORTED = 30;

/** What depends on the clock, or on how far the decoder has come. */
const VOLATILE = /^(Added|db_update|uptime|time|elapsed|bitrate|audio|changed: player)\b.*\n/gm;

/** Cuts a reply into its entries and sorts them, where the order is the file system's. */
const sortedEntries = (reply) =>
  reply
    .split(/^(?=file: |directory: |playlist: |OK$)/m)
    .sort()
    .join("");

function normalised(request, reply) {
  let text = reply.replace(VOLATILE, "").replace(/^(playlist: [^\d].*\n)Last-Modified: .*\n/gm, "$1");
  if (/^stats/m.test(request)) text = text.replace(/^playtime: .*\n/gm, "");
  const listsFolder = /^(listfiles|listplaylists|lsinfo( "")?$)/m.test(request);
  return listsFolder ? sortedEntries(text) : text;
}

/**
 * Sends the steps to both clients, and gives the differences between their replies. It ends early if the two players'
 * states part, since all that follows would differ too. `tolerate(request, reply)` hides deliberate differences.
 */
export async function compare(reference, candidate, steps, tolerate = (_request, reply) => reply) {
  const differences = [];
  let ids = [];
  let version = 1;

  async function exchange(request, after) {
    const replies = await Promise.all([reference, candidate].map((client) => client.exchange(request)));
    const [expected, actual] = replies.map((reply) => normalised(request, tolerate(request, reply)));
    if (expected !== actual)
      differences.push({ request: after ? `${request}, after ${after}` : request, expected, actual });
    return { reply: replies[0], agrees: expected === actual };
  }

  async function statesAgree(after) {
    const { reply, agrees } = await exchange("command_list_begin\nstatus\nplchangesposid 0\ncommand_list_end", after);
    const pairs = pairsOf(reply);
    ids = pairs.filter(([name]) => name === "Id").map(([, id]) => id);
    version = Number(new Map(pairs).get("playlist"));
    await exchange("idle\nnoidle", after);
    return agrees;
  }

  function lineOf([name, ...args]) {
    const filledIn = args.map((word) =>
      word
        .replace(/^\$id(\d+)$/, (_, position) => ids[position % ids.length] ?? "1")
        .replace(/^\$version(\d+)$/, (_, age) => Math.max(0, version - age)),
    );
    return [name, ...filledIn.map(quote)].join(" ");
  }

  for (const client of [reference, candidate]) await client.exchange("idle\nnoidle");
  for (const { requests, asList } of steps) {
    let last;
    if (asList)
      await exchange((last = ["command_list_ok_begin", ...requests.map(lineOf), "command_list_end"].join("\n")));
    for (const request of asList ? [] : requests) {
      const { reply } = await exchange((last = lineOf(request)));
      if (request[0] === "addid" && requests.length > 1) ids.unshift(new Map(pairsOf(reply)).get("Id"));
    }
    if (!(await statesAgree(last)) || differences.length >= MOST_REPORTED) break;
    if (ids.length <= LONGEST_QUEUE) continue;
    await exchange("delete 8:");
    await statesAgree("delete 8:");
  }
  return differences;
}

/** Each difference, from the first line at which the replies part. */
export function describe(differences) {
  return differences
    .map(({ request, expected, actual }) => {
      const [mpd, moonlet] = [expected, actual].map((reply) => reply.split("\n"));
      const first = mpd.findIndex((line, index) => line !== moonlet[index]);
      const excerpt = (lines) => lines.slice(Math.max(0, first - 1), first + 3).join(" | ");
      return `${request.replaceAll("\n", " | ")}\n  MPD:     ${excerpt(mpd)}\n  moonlet: ${excerpt(moonlet)}`;
    })
    .join("\n");
}
