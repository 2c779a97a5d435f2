/* What Node cannot do with sockets. */
#include "addon.h"
#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static napi_value duplicate(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  int descriptor = fcntl((int)number_from(env, args[0]), F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  return js_number(env, descriptor < 0 ? -errno : descriptor);
}

static napi_value peer_uid(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct ucred peer;
  socklen_t size = sizeof peer;
  if (getsockopt((int)number_from(env, args[0]), SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0) return NULL;
  return js_number(env, peer.uid);
}

static napi_value bind_abstract(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  size_t length;
  const uint8_t *name = bytes_from(env, args[0], &length);
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  if (length >= sizeof address.sun_path) return js_number(env, -ENAMETOOLONG);
  memcpy(address.sun_path + 1, name, length);

  int descriptor = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (descriptor < 0) return js_number(env, -errno);
  if (bind(descriptor, (struct sockaddr *)&address, offsetof(struct sockaddr_un, sun_path) + 1 + length) == 0) {
    return js_number(env, descriptor);
  }
  int error = errno;
  close(descriptor);
  return js_number(env, -error);
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "duplicate", duplicate);
  export_function(env, exports, "peerUid", peer_uid);
  export_function(env, exports, "bindAbstract", bind_abstract);
  return exports;
}
