/* glibc keeps freed memory that lies below a block still in use, until it is told to give it back. */
#include "addon.h"
#include <malloc.h>

static napi_value trim(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  return NULL;
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "trim", trim);
  return exports;
}
