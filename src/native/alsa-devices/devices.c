/* What the doctor asks of ALSA and the scheduler without playing. See alsa-devices.ts. */
#include "asound.h"
#include <sched.h>

static const char *text_at(snd_config_t *parent, const char *key) {
  snd_config_t *node;
  const char *text;
  return snd_config_search(parent, key, &node) == 0 && snd_config_get_string(node, &text) == 0 ? text : NULL;
}

static bool has(snd_config_t *parent, const char *key) {
  snd_config_t *node;
  return snd_config_search(parent, key, &node) == 0;
}

static napi_value defined_devices(napi_env env, napi_callback_info info) {
  (void)info;
  napi_value list;
  napi_create_array(env, &list);
  snd_local_error_handler_t previous = snd_lib_error_set_local(stay_quiet);
  snd_config_t *top = NULL, *definitions;
  if (snd_config_update_ref(&top) >= 0 && snd_config_search(top, "pcm", &definitions) == 0) {
    uint32_t count = 0;
    snd_config_iterator_t at, next;
    snd_config_for_each(at, next, definitions) {
      snd_config_t *definition = snd_config_iterator_entry(at);
      const char *name, *type = text_at(definition, "type");
      if (!type || has(definition, "@args") || has(definition, "slave")) continue;
      if (snd_config_get_id(definition, &name) < 0) continue;
      napi_value device;
      napi_create_object(env, &device);
      napi_set_named_property(env, device, "name", js_string(env, name));
      napi_set_named_property(env, device, "type", js_string(env, type));
      napi_set_named_property(env, device, "description", js_string(env, text_at(definition, "hint.description")));
      napi_set_element(env, list, count++, device);
    }
  }
  if (top) snd_config_unref(top);
  snd_lib_error_set_local(previous);
  return list;
}

static napi_value try_realtime(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct sched_param before, wanted = {.sched_priority = (int)number_from(env, args[0])};
  int policy = sched_getscheduler(0);
  bool granted = sched_getparam(0, &before) == 0 && sched_setscheduler(0, SCHED_FIFO, &wanted) == 0;
  if (granted) sched_setscheduler(0, policy, &before);
  return js_number(env, granted);
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "definedDevices", defined_devices);
  export_function(env, exports, "tryRealtime", try_realtime);
  return exports;
}
