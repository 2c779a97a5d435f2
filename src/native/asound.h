/* What the addons on libasound share. */
#pragma once
#include "addon.h"
#include <alsa/asoundlib.h>

/* The mode for snd_pcm_open, from an `Automatic` of alsa.ts. */
static inline int open_mode_from(napi_env env, napi_value automatic) {
  return SND_PCM_NONBLOCK | (boolean_from(env, property(env, automatic, "resample")) ? 0 : SND_PCM_NO_AUTO_RESAMPLE) |
         (boolean_from(env, property(env, automatic, "channels")) ? 0 : SND_PCM_NO_AUTO_CHANNELS) |
         (boolean_from(env, property(env, automatic, "format")) ? 0 : SND_PCM_NO_AUTO_FORMAT);
}

/* For snd_lib_error_set_local: left alone, libasound prints to standard error. */
static inline void stay_quiet(const char *file, int line, const char *function, int error, const char *format,
                              va_list values) {
  (void)file, (void)line, (void)function, (void)error, (void)format, (void)values;
}
