/* Two system calls that the stream outputs need and Node lacks. */
#include "addon.h"
#include <errno.h>
#include <netinet/in.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>

static napi_value make_fifo(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  char *path = string_from(env, args[0]);
  int error = mkfifo(path, 0666) < 0 ? errno : 0;
  free(path);
  return error ? js_throw(env, strerror(error)) : NULL;
}

/* An IPv6 socket may carry IPv4 too, so both options are tried. */
static napi_value set_traffic_class(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  int socket = number_from(env, args[0]);
  int traffic_class = number_from(env, args[1]);
  int ipv6 = setsockopt(socket, IPPROTO_IPV6, IPV6_TCLASS, &traffic_class, sizeof traffic_class);
  int ipv4 = setsockopt(socket, IPPROTO_IP, IP_TOS, &traffic_class, sizeof traffic_class);
  return ipv4 < 0 && ipv6 < 0 ? js_throw(env, strerror(errno)) : NULL;
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "makeFifo", make_fifo);
  export_function(env, exports, "setTrafficClass", set_traffic_class);
  return exports;
}
