/*
 * What the nfs and smb addons have in common. A session is one connection with a thread of its own, which runs one
 * blocking call at a time. The libraries never see JavaScript's memory: only `deliver_bytes` writes to it, and not once
 * the session is closed. So a call that hangs can be abandoned at once.
 * An addon includes this file and defines `perform` and `disconnect`. See share-session.ts for the calls.
 */
#pragma once
#include "addon.h"
#include "thread.h"
#include <dlfcn.h>
#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

/* In the order of `operations` in share-session.ts. */
typedef enum { CONNECT, OPEN, READ, CLOSE, STAT, LIST, READ_LINK, LIST_SHARES, STAT_FILE } Operation;

enum { MOST_TEXTS = 4, THREAD_STACK_BYTES = 1024 * 1024 };

/* A server that has not acknowledged a packet for this long is gone. One that waits for its disks still does. */
#define SILENCE_MS 6000
#define KEEPALIVE_SECONDS 5

typedef struct {
  Operation operation;
  char *texts[MOST_TEXTS];
  size_t file;
  uint64_t position;
  uint8_t *into; /* JavaScript's memory */
  size_t length;
  bool urgent;
} Call;

typedef struct {
  pthread_mutex_t lock;
  int owners;
  bool closed;
  /* Readable when there is a call to run, and during a call when the session has been closed. */
  int wake_fd;
  napi_threadsafe_function on_reply;
  Call call;
  /* A second read, and perhaps a STAT_FILE, that follow a READ without a trip to JavaScript. Its length is 0 if unused.
   */
  Call recheck;
  bool rechecks_size;

  int error;
  char message[256];
  size_t bytes_read;
  double recheck_ms;
  uint8_t *reply;
  size_t reply_length, reply_capacity;

  /* The library's. */
  void *context;
  void **files;
  size_t file_slots;
} Session;

static void perform(Session *session, const Call *call);
static void disconnect(Session *session);

static void *must(void *allocated) {
  if (!allocated) abort();
  return allocated;
}

static void fail(Session *session, int error, const char *message) {
  session->error = error ? error : EIO;
  snprintf(session->message, sizeof session->message, "%s", message ? message : "");
}

/* Room for `length` more bytes of reply. */
static uint8_t *reply_room(Session *session, size_t length) {
  size_t needed = session->reply_length + length;
  if (needed > session->reply_capacity) {
    session->reply_capacity = needed + session->reply_length;
    session->reply = must(realloc(session->reply, session->reply_capacity));
  }
  return session->reply + session->reply_length;
}

/* Ends a READ. */
static void deliver_bytes(Session *session, const Call *call, const void *bytes, size_t count) {
  if (call == &session->call) session->bytes_read = count;
  pthread_mutex_lock(&session->lock);
  if (count > 0 && !session->closed) {
#ifdef MADV_POPULATE_WRITE
    /* Fresh pages cost about half as much when they are asked for together. An older kernel refuses, harmlessly. */
    size_t offset = (uintptr_t)call->into % getpagesize();
    if (count >= 64 * 1024) madvise(call->into - offset, count + offset, MADV_POPULATE_WRITE);
#endif
    memcpy(call->into, bytes, count);
  }
  pthread_mutex_unlock(&session->lock);
}

/* Adds "MODE SIZE MODIFIED_SECONDS NUMBER NAME\0" to the reply. The number is an inode's, or an open file's slot. */
static void reply_entry(Session *session, unsigned mode, uint64_t size, int64_t modified, uint64_t number,
                        const char *name) {
  size_t room = strlen(name) + 80;
  char *entry = (char *)reply_room(session, room);
  session->reply_length +=
      1 + snprintf(entry, room, "%u %" PRIu64 " %" PRId64 " %" PRIu64 " %s", mode, size, modified, number, name);
}

static size_t keep_file(Session *session, void *file) {
  size_t slot = 0;
  while (slot < session->file_slots && session->files[slot]) slot++;
  if (slot == session->file_slots) session->files = must(realloc(session->files, ++session->file_slots * sizeof file));
  session->files[slot] = file;
  return slot;
}

static void *take_file(Session *session, size_t slot) {
  void *file = session->files[slot];
  session->files[slot] = NULL;
  return file;
}

static void let_go(Session *session) {
  pthread_mutex_lock(&session->lock);
  bool last = --session->owners == 0;
  pthread_mutex_unlock(&session->lock);
  if (!last) return;
  close(session->wake_fd);
  pthread_mutex_destroy(&session->lock);
  for (int i = 0; i < MOST_TEXTS; i++) free(session->call.texts[i]);
  free(session->reply);
  free(session->files);
  free(session);
}

static bool next_call(Session *session) {
  eventfd_t count;
  eventfd_read(session->wake_fd, &count);
  pthread_mutex_lock(&session->lock);
  bool open = !session->closed;
  pthread_mutex_unlock(&session->lock);
  return open;
}

static void recheck(Session *session) {
  int64_t started_ns = now_ns();
  Call *call = &session->recheck;
  perform(session, call);
  call->operation = STAT_FILE;
  if (!session->error && session->rechecks_size) perform(session, call);
  session->recheck_ms = (now_ns() - started_ns) / 1e6;
}

static void *run_calls(void *argument) {
  Session *session = argument;
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, NULL);
  while (next_call(session)) {
    session->error = 0;
    session->message[0] = 0;
    session->reply_length = session->bytes_read = 0;
    perform(session, &session->call);
    if (!session->error && session->recheck.length > 0) recheck(session);
    pthread_mutex_lock(&session->lock);
    if (!session->closed) napi_call_threadsafe_function(session->on_reply, NULL, napi_tsfn_nonblocking);
    pthread_mutex_unlock(&session->lock);
  }
  disconnect(session);
  let_go(session);
  return NULL;
}

static void deliver_reply(napi_env env, napi_value callback, void *context, void *unused) {
  (void)unused;
  if (!env) return;
  Session *session = context;
  napi_value self, reply[] = {js_number(env, session->error), js_string(env, session->message),
                              js_number(env, session->reply_length), js_number(env, session->bytes_read),
                              js_number(env, session->recheck_ms)};
  napi_get_undefined(env, &self);
  napi_call_function(env, self, callback, 5, reply, NULL);
}

static void end_thread(Session *session) {
  pthread_mutex_lock(&session->lock);
  session->closed = true;
  pthread_mutex_unlock(&session->lock);
  eventfd_write(session->wake_fd, 1);
}

/* Runs after `close`, and when a Worker ends without it. */
static void finalize(napi_env env, void *session, void *hint) {
  (void)env, (void)hint;
  end_thread(session);
  let_go(session);
}

static napi_value js_open(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  int wake_fd = eventfd(0, EFD_CLOEXEC);
  if (wake_fd < 0) return js_throw(env, strerror(errno));
  Session *session = must(calloc(1, sizeof *session));
  pthread_mutex_init(&session->lock, NULL);
  session->wake_fd = wake_fd;
  session->owners = 2;
  napi_create_threadsafe_function(env, args[0], NULL, js_string(env, "share"), 0, 1, session, finalize, session,
                                  deliver_reply, &session->on_reply);
  napi_unref_threadsafe_function(env, session->on_reply);

  pthread_t thread;
  int error = start_thread(&thread, THREAD_STACK_BYTES, run_calls, session);
  if (error) {
    session->owners = 1;
    napi_release_threadsafe_function(session->on_reply, napi_tsfn_abort);
    return js_throw(env, strerror(error));
  }
  pthread_detach(thread);
  napi_value handle;
  napi_create_external(env, session, NULL, NULL, &handle);
  return handle;
}

static napi_value js_call(napi_env env, napi_callback_info info) {
  ARGUMENTS(10);
  Session *session = external_from(env, args[0]);
  uint32_t text_count = 0;
  napi_get_array_length(env, args[2], &text_count);
  pthread_mutex_lock(&session->lock);
  Call *call = &session->call;
  call->operation = (int)number_from(env, args[1]);
  for (uint32_t i = 0; i < MOST_TEXTS; i++) {
    napi_value text;
    free(call->texts[i]);
    bool given = i < text_count && napi_get_element(env, args[2], i, &text) == napi_ok;
    size_t length;
    call->texts[i] = given ? must(strdup((char *)bytes_from(env, text, &length))) : NULL;
  }
  call->file = number_from(env, args[3]);
  call->position = number_from(env, args[4]);
  call->into = bytes_from(env, args[5], &call->length);
  call->urgent = boolean_from(env, args[6]);
  Call *again = &session->recheck;
  *again = (Call){.operation = READ, .file = call->file, .position = number_from(env, args[7]), .urgent = call->urgent};
  again->into = bytes_from(env, args[8], &again->length);
  session->rechecks_size = boolean_from(env, args[9]);
  pthread_mutex_unlock(&session->lock);
  eventfd_write(session->wake_fd, 1);
  return NULL;
}

static napi_value js_copy_reply(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  Session *session = external_from(env, args[0]);
  size_t length;
  uint8_t *into = bytes_from(env, args[1], &length);
  if (length > session->reply_length) length = session->reply_length;
  if (length > 0) memcpy(into, session->reply, length);
  return NULL;
}

static napi_value js_close(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  Session *session = external_from(env, args[0]);
  end_thread(session);
  napi_release_threadsafe_function(session->on_reply, napi_tsfn_abort);
  return NULL;
}

NAPI_MODULE_INIT() {
  /* Node unloads an addon with the Worker that loaded it, but an abandoned call may still be running here. */
  Dl_info self;
  if (dladdr((void *)run_calls, &self)) dlopen(self.dli_fname, RTLD_NOW | RTLD_NODELETE);
  export_function(env, exports, "open", js_open);
  export_function(env, exports, "call", js_call);
  export_function(env, exports, "copyReply", js_copy_reply);
  export_function(env, exports, "close", js_close);
  return exports;
}
