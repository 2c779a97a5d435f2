#include "addon.h"
#include <soxr.h>

/* soxr's own buffers grow to what it is given at once. Small ones stay in the processor's cache. */
#define PIECE_FRAMES 1024

typedef struct {
  soxr_t library;
  size_t input_frame_bytes, output_frame_bytes;
} Resampler;

static double field(napi_env env, napi_value object, const char *name) {
  return number_from(env, property(env, object, name));
}

static soxr_quality_spec_t quality_from(napi_env env, napi_value options) {
  soxr_quality_spec_t quality = soxr_quality_spec(field(env, options, "recipe"), field(env, options, "flags"));
  if (field(env, options, "precision") == 0) return quality;
  quality.precision = field(env, options, "precision");
  quality.phase_response = field(env, options, "phaseResponse");
  quality.passband_end = field(env, options, "passbandEnd");
  quality.stopband_begin = field(env, options, "stopbandBegin");
  return quality;
}

static void finalise(napi_env env, void *data, void *hint) {
  (void)env, (void)hint;
  soxr_delete(((Resampler *)data)->library);
  free(data);
}

static napi_value create(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  const int bits = field(env, args[0], "bits"), channels = field(env, args[0], "channels");
  soxr_io_spec_t io = soxr_io_spec(bits == 0    ? SOXR_FLOAT32_I
                                   : bits == 16 ? SOXR_INT16_I
                                                : SOXR_INT32_I,
                                   SOXR_FLOAT32_I);
  io.scale = field(env, args[0], "gain") * (bits == 24 ? 256 : 1);
  soxr_quality_spec_t quality = quality_from(env, args[1]);
  soxr_runtime_spec_t runtime = soxr_runtime_spec(field(env, args[0], "threads"));
  soxr_error_t error;
  soxr_t library = soxr_create(field(env, args[0], "fromRate"), field(env, args[0], "toRate"), channels, &error, &io,
                               &quality, &runtime);
  if (error) return js_throw(env, error);

  Resampler *self = malloc(sizeof *self);
  if (!self) abort();
  *self = (Resampler){library, channels * (bits == 16 ? 2 : 4), channels * sizeof(float)};
  napi_value handle;
  napi_create_external(env, self, finalise, NULL, &handle);
  return handle;
}

/* (handle, into, input). Without input, it ends the stream. */
static napi_value process(napi_env env, napi_callback_info info) {
  ARGUMENTS(3);
  const Resampler *self = external_from(env, args[0]);
  size_t room, length, total = 0;
  uint8_t *out = bytes_from(env, args[1], &room), *in = bytes_from(env, args[2], &length);
  size_t frames = length / self->input_frame_bytes, most = room / self->output_frame_bytes;
  do {
    size_t piece = frames < PIECE_FRAMES ? frames : PIECE_FRAMES, written;
    soxr_error_t error = soxr_process(self->library, piece ? in : NULL, piece, NULL,
                                      out + total * self->output_frame_bytes, most - total, &written);
    if (error) return js_throw(env, error);
    in += piece * self->input_frame_bytes, frames -= piece, total += written;
  } while (frames);
  return js_number(env, total);
}

static napi_value delay(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  return js_number(env, soxr_delay(((Resampler *)external_from(env, args[0]))->library));
}

static napi_value close_resampler(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  Resampler *self = external_from(env, args[0]);
  soxr_delete(self->library);
  self->library = NULL;
  return NULL;
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "create", create);
  export_function(env, exports, "process", process);
  export_function(env, exports, "delay", delay);
  export_function(env, exports, "close", close_resampler);
  return exports;
}
