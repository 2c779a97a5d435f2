#pragma once
#include <errno.h>
#include <pthread.h>
#include <stdint.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

static inline int64_t now_ns(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000LL + now.tv_nsec;
}

/* Starts a thread with a stack well short of the default of 8 MB. Gives 0 or an errno. */
static inline int start_thread(pthread_t *thread, size_t stack_bytes, void *(*run)(void *), void *argument) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, stack_bytes);
  int error = pthread_create(thread, &attributes, run, argument);
  pthread_attr_destroy(&attributes);
  return error;
}

/* Starts a thread that talks to JavaScript over a socket, and ends by itself when that is closed. The thread's end
 * goes to `thread_socket` before it starts. Gives JavaScript's end, or a negative errno. */
static inline int start_socket_thread(int *thread_socket, size_t stack_bytes, void *(*run)(void *), void *argument) {
  int sockets[2];
  pthread_t thread;
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) < 0) return -errno;
  *thread_socket = sockets[1];
  int error = start_thread(&thread, stack_bytes, run, argument);
  if (error) {
    close(sockets[0]), close(sockets[1]);
    return -error;
  }
  pthread_detach(thread);
  return sockets[0];
}
