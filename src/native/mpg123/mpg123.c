/* Decodes MPEG audio frames to floats. Finding the frames of a time, and trimming the gaps, is left to mpeg.ts. */
#include "decoder-thread.h"
#include <mpg123.h>

typedef struct {
  DecoderThread thread;
  mpg123_handle *library;
  size_t frame_bytes;
  /* Where feeding began, how many MPEG frames have been decoded since, and where the last of them lies. */
  int64_t origin, decoded, last_position;
  Spill spill;
} Mpeg;

/* False at the end of the source, or on a fault. */
static bool feed(Mpeg *self) {
  uint8_t bytes[8192];
  ssize_t count = pull_bytes(&self->thread, bytes, sizeof bytes);
  return count > 0 && mpg123_feed(self->library, bytes, count) == MPG123_OK;
}

static int64_t read_job(DecoderThread *thread) {
  Mpeg *self = (Mpeg *)thread;
  thread->room -= thread->room % self->frame_bytes;
  drain_spill(thread, &self->spill);
  while (wants_more_sound(thread)) {
    unsigned char *sound;
    size_t length = 0;
    int status = mpg123_decode_frame(self->library, NULL, &sound, &length);
    if (status == MPG123_NEED_MORE && !feed(self)) break;
    if (status == MPG123_NEED_MORE || status == MPG123_NEW_FORMAT) continue;
    if (status != MPG123_OK) {
      job_failed(thread, "the MPEG data is corrupt (%s)", mpg123_strerror(self->library));
      break;
    }
    self->decoded++;
    self->last_position = self->origin + mpg123_framepos(self->library);
    if (length) memcpy(refill_spill(&self->spill, length), sound, length);
    drain_spill(thread, &self->spill);
  }
  return frames_read(thread, self->frame_bytes);
}

/* The argument is the byte at which an MPEG frame begins. */
static int64_t seek_job(DecoderThread *thread) {
  Mpeg *self = (Mpeg *)thread;
  thread->error[0] = 0;
  self->spill.start = self->spill.end;
  self->origin = thread->position = thread->argument;
  self->decoded = 0;
  return mpg123_open_feed(self->library) == MPG123_OK ? 0 : job_failed(thread, "%s", mpg123_strerror(self->library));
}

static napi_value js_decoded(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  return js_number(env, ((Mpeg *)external_from(env, args[0]))->decoded);
}

static napi_value js_last_position(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  return js_number(env, ((Mpeg *)external_from(env, args[0]))->last_position);
}

static void dispose(DecoderThread *thread) {
  Mpeg *self = (Mpeg *)thread;
  mpg123_delete(self->library);
  free(self->spill.bytes);
}

static napi_value create(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  Mpeg *self = calloc(1, sizeof *self);
  if (!self || !(self->library = mpg123_new(NULL, NULL))) abort();
  int channels = number_from(env, property(env, args[1], "channels"));
  self->frame_bytes = channels * sizeof(float);
  /* A part of another rate or channel count, as in joined files, is converted to that of the first. */
  mpg123_param(self->library, MPG123_FLAGS,
               MPG123_QUIET | MPG123_SKIP_ID3V2 | MPG123_IGNORE_INFOFRAME | MPG123_AUTO_RESAMPLE, 0);
  mpg123_param(self->library, MPG123_RESYNC_LIMIT, -1, 0);
  mpg123_format_none(self->library);
  mpg123_format(self->library, number_from(env, property(env, args[1], "rate")),
                channels == 1 ? MPG123_MONO : MPG123_STEREO, MPG123_ENC_FLOAT_32);
  mpg123_open_feed(self->library);
  return start_decoder_thread(env, &self->thread, args[0], dispose);
}

NAPI_MODULE_INIT() {
  export_decoder_thread(env, exports);
  export_function(env, exports, "create", create);
  export_function(env, exports, "decoded", js_decoded);
  export_function(env, exports, "lastPosition", js_last_position);
  export_job(env, exports, "read", read_job);
  export_job(env, exports, "seek", seek_job);
  return exports;
}
