/* Who is at the other end of a Unix socket, which Node cannot tell. */
#include "addon.h"
#include <sys/socket.h>

static napi_value peer_uid(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct ucred peer;
  socklen_t size = sizeof peer;
  if (getsockopt((int)number_from(env, args[0]), SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0) return NULL;
  return js_number(env, peer.uid);
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "peerUid", peer_uid);
  return exports;
}
