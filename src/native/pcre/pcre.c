/* Perl-compatible regular expressions with a bound on the work of one match. */
#define PCRE2_CODE_UNIT_WIDTH 8
#include "addon.h"
#include <pcre2.h>
#include <stdio.h>
#include <string.h>

#define HEAP_LIMIT_KB 4096
#define BYTES_PER_STEP 8

typedef struct {
  pcre2_code *code;
  pcre2_match_context *context;
  long steps_left;
  size_t position;
} Pattern;

/* PCRE2's own match limit starts afresh at each position of the subject, so the steps are counted here. */
static int count_step(pcre2_callout_block *block, void *data) {
  Pattern *pattern = data;
  pattern->steps_left -= 1 + labs((long)block->current_position - (long)pattern->position) / BYTES_PER_STEP;
  pattern->position = block->current_position;
  return pattern->steps_left > 0 ? 0 : PCRE2_ERROR_CALLOUT;
}

static size_t bytes_of(const Pattern *pattern) {
  size_t bytes = 0;
  pcre2_pattern_info(pattern->code, PCRE2_INFO_SIZE, &bytes);
  return bytes;
}

/* Told to V8, which would otherwise let the patterns of past requests pile up. */
static void account(napi_env env, const Pattern *pattern, int sign) {
  napi_adjust_external_memory(env, sign * (int64_t)bytes_of(pattern), &(int64_t){0});
}

static void free_pattern(napi_env env, void *data, void *hint) {
  (void)hint;
  Pattern *pattern = data;
  account(env, pattern, -1);
  pcre2_match_context_free(pattern->context);
  pcre2_code_free(pattern->code);
  free(pattern);
}

static napi_value compile(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  char *source = string_from(env, args[0]);
  uint32_t options = PCRE2_AUTO_CALLOUT | PCRE2_DOTALL | PCRE2_NO_AUTO_CAPTURE;
  if (boolean_from(env, args[1])) options |= PCRE2_CASELESS;
  int error;
  PCRE2_SIZE offset;
  pcre2_code *code = pcre2_compile((PCRE2_SPTR)source, PCRE2_ZERO_TERMINATED, options, &error, &offset, NULL);
  free(source);
  if (!code) {
    char reason[200], message[256];
    pcre2_get_error_message(error, (PCRE2_UCHAR *)reason, sizeof reason);
    snprintf(message, sizeof message, "Error in regex at offset %zu: %s", offset, reason);
    return js_throw(env, message);
  }

  Pattern *pattern = calloc(1, sizeof *pattern);
  if (!pattern || !(pattern->context = pcre2_match_context_create(NULL))) abort();
  pattern->code = code;
  pcre2_set_callout(pattern->context, count_step, pattern);
  pcre2_set_heap_limit(pattern->context, HEAP_LIMIT_KB);
  account(env, pattern, 1);
  napi_value handle;
  napi_create_external(env, pattern, free_pattern, NULL, &handle);
  return handle;
}

static napi_value compiled_bytes(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  return js_number(env, bytes_of(external_from(env, args[0])));
}

/* Gives the steps left: positive for a match, negative for none, and zero if they ran out. */
static napi_value match(napi_env env, napi_callback_info info) {
  ARGUMENTS(3);
  Pattern *pattern = external_from(env, args[0]);
  char *subject = string_from(env, args[1]);
  pcre2_match_data *data = pcre2_match_data_create(1, NULL);
  if (!data) abort();
  pattern->steps_left = number_from(env, args[2]);
  pattern->position = 0;
  int result = pcre2_match(pattern->code, (PCRE2_SPTR)subject, strlen(subject), 0, 0, data, pattern->context);
  pcre2_match_data_free(data);
  free(subject);
  if (result < 0 && result != PCRE2_ERROR_NOMATCH) return js_number(env, 0);
  return js_number(env, result >= 0 ? pattern->steps_left : -pattern->steps_left);
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "compile", compile);
  export_function(env, exports, "compiledBytes", compiled_bytes);
  export_function(env, exports, "match", match);
  return exports;
}
