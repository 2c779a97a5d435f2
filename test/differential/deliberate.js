// What docs/compatibility.md lists as deliberate differences, taken out of both sides' replies.

const differences = [
  { reason: "MPD loses Format when it sorts, also into the queue", request: /"sort"|^(playlist(info|id|find|search)|plchanges|currentsong)\b/m, hide: /^Format: .*\n/gm },
  { reason: "of two faults in a move, either may be named", request: /^move/m, hide: /(?<=^ACK \[2@\d+\] \{move(id)?\}).*/gm },
  { reason: "versions count changes differently", request: /^status/m, hide: /^playlist: \d+\n/gm },
  { reason: "MPD knows no format of a playlist's songs", request: /^searchplaylist.*AudioFormat/m, hide: /^(?!OK|ACK).*\n/gm },
];

export function hideDeliberateDifferences(request, reply) {
  return differences.reduce((text, each) => (each.request.test(request) ? text.replace(each.hide, "") : text), reply);
}
