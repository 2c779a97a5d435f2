/* Chromaprint is optional, so it is found at run time, and building needs none of its files. */
#include "addon.h"
#include <dlfcn.h>

#define DEFAULT_ALGORITHM 1

static struct {
  void *(*new)(int algorithm);
  void (*free)(void *context);
  int (*start)(void *context, int rate, int channels);
  int (*feed)(void *context, const int16_t *samples, int count);
  int (*finish)(void *context);
  int (*get_fingerprint)(void *context, char **text);
  void (*dealloc)(void *text);
} chromaprint;

#define FIND(name) (chromaprint.name = dlsym(library, "chromaprint_" #name))

static bool load_library(void) {
  if (chromaprint.dealloc) return true;
  void *library = dlopen("libchromaprint.so.1", RTLD_NOW);
  return library && FIND(new) && FIND(free) && FIND(start) && FIND(feed) && FIND(finish) && FIND(get_fingerprint) &&
         FIND(dealloc);
}

static void finalise(napi_env env, void *context, void *hint) {
  (void)env, (void)hint;
  chromaprint.free(context);
}

static napi_value start(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  if (!load_library()) return js_throw(env, "fingerprints need Chromaprint: apt install libchromaprint1");
  void *context = chromaprint.new(DEFAULT_ALGORITHM);
  napi_value handle;
  napi_create_external(env, context, finalise, NULL, &handle);
  bool started = chromaprint.start(context, number_from(env, args[0]), number_from(env, args[1]));
  return started ? handle : js_throw(env, "Chromaprint cannot take this format");
}

static napi_value feed(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  size_t length;
  const int16_t *samples = (const int16_t *)bytes_from(env, args[1], &length);
  if (length) chromaprint.feed(external_from(env, args[0]), samples, length / sizeof *samples);
  return NULL;
}

static napi_value finish(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  void *context = external_from(env, args[0]);
  char *text = NULL;
  if (!chromaprint.finish(context) || !chromaprint.get_fingerprint(context, &text))
    return js_throw(env, "Chromaprint found no fingerprint");
  napi_value result = js_string(env, text);
  chromaprint.dealloc(text);
  return result;
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "start", start);
  export_function(env, exports, "feed", feed);
  export_function(env, exports, "finish", finish);
  return exports;
}
