/* Node-API without the ceremony. Each addon's TypeScript interface vouches for the argument types. */
#pragma once
#include <node_api.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

/* Declares `args`, the call's first `count` arguments. */
#define ARGUMENTS(count)                                                                                               \
  napi_value args[count];                                                                                              \
  napi_get_cb_info(env, info, &(size_t){count}, args, NULL, NULL)

static inline double number_from(napi_env env, napi_value value) {
  double number = 0;
  napi_get_value_double(env, value, &number);
  return number;
}

static inline bool boolean_from(napi_env env, napi_value value) {
  bool boolean = false;
  napi_get_value_bool(env, value, &boolean);
  return boolean;
}

/* The caller frees the result. */
static inline char *string_from(napi_env env, napi_value value) {
  size_t length = 0;
  napi_get_value_string_utf8(env, value, NULL, 0, &length);
  char *string = calloc(length + 1, 1);
  if (!string) abort();
  napi_get_value_string_utf8(env, value, string, length + 1, NULL);
  return string;
}

/* The memory of a Uint8Array. */
static inline uint8_t *bytes_from(napi_env env, napi_value value, size_t *length) {
  void *data = NULL;
  *length = 0;
  napi_get_typedarray_info(env, value, NULL, length, &data, NULL, NULL);
  return data;
}

static inline void *external_from(napi_env env, napi_value value) {
  void *pointer = NULL;
  napi_get_value_external(env, value, &pointer);
  return pointer;
}

static inline napi_value property(napi_env env, napi_value object, const char *name) {
  napi_value value = NULL;
  napi_get_named_property(env, object, name, &value);
  return value;
}

static inline napi_value js_number(napi_env env, double number) {
  napi_value value = NULL;
  napi_create_double(env, number, &value);
  return value;
}

static inline napi_value js_string(napi_env env, const char *string) {
  napi_value value = NULL;
  napi_create_string_utf8(env, string ? string : "", NAPI_AUTO_LENGTH, &value);
  return value;
}

static inline napi_value js_throw(napi_env env, const char *message) {
  napi_throw_error(env, NULL, message);
  return NULL;
}

static inline void export_function(napi_env env, napi_value exports, const char *name, napi_callback callback) {
  napi_value function;
  napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, NULL, &function);
  napi_set_named_property(env, exports, name, function);
}
