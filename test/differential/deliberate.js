// What docs/reference/compatibility.md lists as deliberate differences, taken out of both sides' replies.

const differences = [
  { reason: "DiscSubtitle came with MPD 0.25", request: /^tagtypes/m, hide: /^tagtype: DiscSubtitle\n/gm },
  { reason: "outputs tell of the signal path", request: /^outputs/m, hide: /^attribute: path_.*\n/gm },
  {
    reason: "of two faults in a move, either may be named",
    request: /^(playlist)?move/m,
    hide: /(?<=^ACK \[2@\d+\] \{\w*move(id)?\}).*/gm,
  },
  { reason: "versions count changes differently", request: /^status/m, hide: /^playlist: \d+\n/gm },
  {
    reason: "MPD filters without the format and date that it has lost",
    request: /^(searchplaylist|playlistfind|playlistsearch).*(AudioFormat|added-since)/m,
    hide: /^(?!OK|ACK).*\n/gm,
  },
];

export const hideDeliberateDifferences = (request, reply) => hide(differences, request, reply);

function hide(rules, request, reply) {
  return rules.reduce((text, each) => (each.request.test(request) ? text.replace(each.hide, "") : text), reply);
}

const proxyLosses = [
  { reason: "it rounds durations to seconds", request: /^/, hide: /^(duration|playtime): .*\n/gm },
  {
    reason: "it leaves out the directory that was asked for",
    request: /^listall/m,
    hide: /^directory: .*\n(Last-Modified: .*\n)?/gm,
  },
  {
    reason: "it takes a directory for a song",
    request: /^(sticker|addid|readcomments)/m,
    hide: /(?<=No such )(song|directory)/g,
  },
];

/** MPD's satellite also prints a song's tags in an order of its own. */
export function hideProxyLosses(request, reply) {
  const sorted = (lines) => lines.split(/^/m).sort().join("");
  return hide([...differences, ...proxyLosses], request, reply).replace(/^([A-Z][\w-]+: .*\n)+/gm, sorted);
}
