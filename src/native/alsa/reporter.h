/* Lets the real-time thread have a JavaScript function called. Node-API's own way takes a lock that the main thread
 * holds too; libuv's async handle takes none. */
#pragma once
#include "addon.h"
#include <stdalign.h>
#include <stddef.h>

/* From uv.h, which Node-API's headers leave out. libuv 1 keeps these stable. */
enum { UV_ASYNC = 1 };
size_t uv_handle_size(int type);
int uv_async_init(struct uv_loop_s *loop, void *handle, void (*callback)(void *handle));
int uv_async_send(void *handle);
void uv_close(void *handle, void (*callback)(void *handle));

typedef struct {
  napi_env env;
  napi_ref function;
  alignas(max_align_t) char handle[];
} reporter_t;

static inline reporter_t *reporter_of(void *handle) {
  return (reporter_t *)((char *)handle - offsetof(reporter_t, handle));
}

static inline void reporter_call(void *handle) {
  napi_env env = reporter_of(handle)->env;
  napi_handle_scope scope;
  napi_value function, result;
  napi_open_handle_scope(env, &scope);
  napi_get_reference_value(env, reporter_of(handle)->function, &function);
  if (napi_make_callback(env, NULL, function, function, 0, NULL, &result) == napi_pending_exception) {
    napi_get_and_clear_last_exception(env, &result);
    napi_fatal_exception(env, result);
  }
  napi_close_handle_scope(env, scope);
}

static inline reporter_t *reporter_create(napi_env env, napi_value function) {
  reporter_t *reporter = calloc(1, sizeof *reporter + uv_handle_size(UV_ASYNC));
  struct uv_loop_s *loop;
  napi_get_uv_event_loop(env, &loop);
  if (!reporter || uv_async_init(loop, reporter->handle, reporter_call) < 0) abort();
  reporter->env = env;
  napi_create_reference(env, function, 1, &reporter->function);
  return reporter;
}

/* From any thread. Reports that come close together may cause only one call. */
static inline void reporter_send(reporter_t *reporter) { uv_async_send(reporter->handle); }

static inline void reporter_free(void *handle) { free(reporter_of(handle)); }

/* No thread may send any more. */
static inline void reporter_close(reporter_t *reporter) {
  napi_delete_reference(reporter->env, reporter->function);
  uv_close(reporter->handle, reporter_free);
}
