/* Tells JavaScript when a network link or an IPv4 address comes or goes, so that nothing has to poll. */
#include "addon.h"
#include <errno.h>
#include <linux/rtnetlink.h>
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

typedef struct {
  int socket;
  int stop_event;
  pthread_t thread;
  napi_threadsafe_function on_change;
} Watch;

static void *listen_to_kernel(void *argument) {
  Watch *watch = argument;
  struct pollfd events[] = {{watch->socket, POLLIN, 0}, {watch->stop_event, POLLIN, 0}};
  while (!events[1].revents) {
    if (poll(events, 2, -1) < 0 || !events[0].revents) continue;
    /* Only the fact matters: the rest of each message is dropped. */
    char start;
    while (recv(watch->socket, &start, 1, MSG_DONTWAIT) > 0) continue;
    napi_call_threadsafe_function(watch->on_change, NULL, napi_tsfn_nonblocking);
  }
  return NULL;
}

static void free_watch(Watch *watch) {
  close(watch->socket);
  close(watch->stop_event);
  free(watch);
}

static void end_watch(void *argument) {
  Watch *watch = argument;
  eventfd_write(watch->stop_event, 1);
  pthread_join(watch->thread, NULL);
  napi_release_threadsafe_function(watch->on_change, napi_tsfn_abort);
  free_watch(watch);
}

static napi_value watch_network(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  Watch *watch = malloc(sizeof *watch);
  if (!watch) abort();
  watch->stop_event = eventfd(0, EFD_CLOEXEC);
  watch->socket = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
  struct sockaddr_nl groups = {.nl_family = AF_NETLINK, .nl_groups = RTMGRP_LINK | RTMGRP_IPV4_IFADDR};
  if (watch->stop_event < 0 || watch->socket < 0 || bind(watch->socket, (void *)&groups, sizeof groups) < 0) {
    int error = errno;
    free_watch(watch);
    return js_throw(env, strerror(error));
  }

  napi_create_threadsafe_function(env, args[0], NULL, js_string(env, "netlink"), 1, 1, NULL, NULL, NULL, NULL,
                                  &watch->on_change);
  napi_unref_threadsafe_function(env, watch->on_change);
  int error = pthread_create(&watch->thread, NULL, listen_to_kernel, watch);
  if (error) {
    napi_release_threadsafe_function(watch->on_change, napi_tsfn_abort);
    free_watch(watch);
    return js_throw(env, strerror(error));
  }
  napi_add_env_cleanup_hook(env, end_watch, watch);
  napi_value handle;
  napi_create_external(env, watch, NULL, NULL, &handle);
  return handle;
}

static napi_value unwatch_network(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  Watch *watch = external_from(env, args[0]);
  napi_remove_env_cleanup_hook(env, end_watch, watch);
  end_watch(watch);
  return NULL;
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "watch", watch_network);
  export_function(env, exports, "unwatch", unwatch_network);
  return exports;
}
