import { pairsOf, quote } from "../rig/client.js";

const LONGEST_QUEUE = 40;
const MOST_REPORTED = 30;

/** What depends on the clock, or on how far the decoder has come. */
const VOLATILE = /^(Added|db_update|uptime|time|elapsed|bitrate|audio|changed: player)\b.*\n/gm;

/** Sorts each run of entries, where their order is the file system's. */
const withSortedRuns = (reply, run) =>
  reply.replace(run, (entries) =>
    entries
      .split(/^(?=file: |directory: |playlist: )/m)
      .sort()
      .join(""),
  );

function normalised(request, reply) {
  let text = reply.replace(VOLATILE, "").replace(/^(playlist: [^\d].*\n)Last-Modified: .*\n/gm, "$1");
  if (/^stats/m.test(request)) text = text.replace(/^playtime: .*\n/gm, "");
  if (/^listfiles/m.test(request)) text = withSortedRuns(text, /^((file|directory|size|Last-Modified): .*\n)+/gm);
  return withSortedRuns(text, /^(playlist: .*\n)+/gm);
}

/**
 * Sends the steps to both clients, and gives the differences between their replies. It ends early if the two players'
 * states part, since all that follows would differ too. `tolerate(request, reply)` hides deliberate differences.
 */
export async function compare(reference, candidate, steps, tolerate = (_request, reply) => reply) {
  const differences = [];
  let ids = [];
  /** Versions are compared by what they mean, not by their numbers: each side's, at the same moments. */
  const versions = [[1, 1]];

  async function exchange(request, after) {
    const ask = (client, side) =>
      client
        .exchange(request.replace(/\$version(\d+)/g, (_, age) => versions[age]?.[side] ?? 0))
        .catch((error) =>
          Promise.reject(new Error(`${side ? "moonlet" : "MPD"}: ${error.message} at ${request}, after ${after}`)),
        );
    const replies = await Promise.all([reference, candidate].map(ask));
    const [expected, actual] = replies.map((reply) => normalised(request, tolerate(request, reply)));
    if (expected !== actual)
      differences.push({ request: after ? `${request}, after ${after}` : request, expected, actual });
    return { replies, agrees: expected === actual };
  }

  async function statesAgree(after) {
    const { replies, agrees } = await exchange("command_list_begin\nstatus\nplchangesposid 0\ncommand_list_end", after);
    const pairs = pairsOf(replies[0]);
    ids = pairs.filter(([name]) => name === "Id").map(([, id]) => id);
    const latest = replies.map((reply) => new Map(pairsOf(reply)).get("playlist"));
    if (String(latest) !== String(versions[0])) versions.unshift(latest);
    await exchange("idle\nnoidle", after);
    return agrees;
  }

  function lineOf([name, ...args]) {
    const filledIn = args.map((word) =>
      word.replace(/^\$id(\d+)$/, (_, position) => ids[position % ids.length] ?? "1"),
    );
    return [name, ...filledIn.map(quote)].join(" ");
  }

  for (const client of [reference, candidate]) await client.exchange("idle\nnoidle");
  for (const { requests, asList } of steps) {
    let last;
    if (asList) {
      last = ["command_list_ok_begin", ...requests.map(lineOf), "command_list_end"].join("\n");
      await exchange(last);
    }
    for (const request of asList ? [] : requests) {
      last = lineOf(request);
      const { replies } = await exchange(last);
      if (request[0] === "addid" && requests.length > 1) ids.unshift(new Map(pairsOf(replies[0])).get("Id"));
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
