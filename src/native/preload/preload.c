/* Loads a shared library on one of Node's worker threads. */
#include "addon.h"
#include <dlfcn.h>

typedef struct {
  napi_async_work work;
  napi_ref callback;
  char *path;
  void *library;
} Preload;

static void load(napi_env env, void *data) {
  (void)env;
  Preload *self = data;
  self->library = dlopen(self->path, RTLD_LAZY);
}

static void loaded(napi_env env, napi_status status, void *data) {
  (void)status;
  Preload *self = data;
  napi_value callback;
  napi_get_reference_value(env, self->callback, &callback);
  napi_call_function(env, callback, callback, 0, NULL, NULL);
  if (self->library) dlclose(self->library);
  napi_delete_reference(env, self->callback);
  napi_delete_async_work(env, self->work);
  free(self->path);
  free(self);
}

/* (path, callback). The library stays loaded only while the callback runs, which is called even if loading failed. */
static napi_value preload(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  Preload *self = calloc(1, sizeof *self);
  if (!self) abort();
  self->path = string_from(env, args[0]);
  napi_create_reference(env, args[1], 1, &self->callback);
  napi_create_async_work(env, NULL, js_string(env, "preload"), load, loaded, self, &self->work);
  napi_queue_async_work(env, self->work);
  return NULL;
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "preload", preload);
  return exports;
}
