/* Datagrams to a Unix socket, which Node cannot send. systemd and syslog take nothing else. */
#include "addon.h"
#include <errno.h>
#include <stddef.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static int send_to(const char *path, const char *text) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  size_t length = strlen(path);
  if (length >= sizeof address.sun_path) return ENAMETOOLONG;
  memcpy(address.sun_path, path, length);
  if (path[0] == '@') address.sun_path[0] = '\0';

  int descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (descriptor < 0) return errno;
  socklen_t size = offsetof(struct sockaddr_un, sun_path) + length;
  int error = sendto(descriptor, text, strlen(text), MSG_NOSIGNAL, (struct sockaddr *)&address, size) < 0 ? errno : 0;
  close(descriptor);
  return error;
}

static napi_value send_datagram(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  char *path = string_from(env, args[0]);
  char *text = string_from(env, args[1]);
  int error = send_to(path, text);
  free(path);
  free(text);
  return error ? js_throw(env, strerror(error)) : NULL;
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "send", send_datagram);
  return exports;
}
