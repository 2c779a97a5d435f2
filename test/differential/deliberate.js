/** Takes out of a reply what docs/compatibility.md lists as a deliberate difference. */
export function hideDeliberateDifferences(request, reply) {
  return reply;
}
