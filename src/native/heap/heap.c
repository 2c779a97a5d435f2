/* glibc keeps freed memory that lies below a block still in use, until it is told to give it back. */
#include "addon.h"
#include <dlfcn.h>
#include <malloc.h>

/*
 * Only v8::Isolate::LowMemoryNotification() makes V8 shrink its heap at once, and Node-API does not offer it. It is
 * looked up by its C++ name, so that one build serves every Node, and does nothing on a Node that lacks it.
 */
static napi_value collect(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
  void *(*current_isolate)(void);
  void (*notify)(void *);
  *(void **)&current_isolate = dlsym(RTLD_DEFAULT, "_ZN2v87Isolate10GetCurrentEv");
  *(void **)&notify = dlsym(RTLD_DEFAULT, "_ZN2v87Isolate21LowMemoryNotificationEv");
  if (current_isolate && notify) notify(current_isolate());
  return NULL;
}

/* v8::V8::SetFlagsFromString(), looked up likewise. */
static napi_value set_flags(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  char flags[256] = "";
  void (*set)(const char *);
  napi_get_value_string_utf8(env, args[0], flags, sizeof flags, NULL);
  *(void **)&set = dlsym(RTLD_DEFAULT, "_ZN2v82V818SetFlagsFromStringEPKc");
  if (set) set(flags);
  return NULL;
}

static napi_value trim(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  return NULL;
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "collect", collect);
  export_function(env, exports, "trim", trim);
  export_function(env, exports, "setFlags", set_flags);
  return exports;
}
