/* The per-sample loops, for JavaScript. See pcm.ts. */
#include "packing.h"

static uint32_t seed = 0x6d6f6f6e;

static napi_value js_scale(napi_env env, napi_callback_info info) {
  ARGUMENTS(3);
  size_t length;
  uint8_t *samples = bytes_from(env, args[0], &length);
  sample_t sample = (int)number_from(env, args[1]);
  scale(samples, sample, length / sample_bytes(sample), number_from(env, args[2]), &seed);
  return NULL;
}

static napi_value js_mix(napi_env env, napi_callback_info info) {
  ARGUMENTS(5);
  size_t length, incoming_length;
  uint8_t *outgoing = bytes_from(env, args[0], &length), *incoming = bytes_from(env, args[1], &incoming_length);
  sample_t sample = (int)number_from(env, args[2]);
  size_t channels = number_from(env, args[3]);
  if (incoming_length != length) return js_throw(env, "the two songs' chunks differ in length");
  double outgoing_gain = number_from(env, property(env, args[4], "outgoingGain"));
  double incoming_gain = number_from(env, property(env, args[4], "incomingGain"));
  double from = number_from(env, property(env, args[4], "from")), to = number_from(env, property(env, args[4], "to"));
  bool fades = boolean_from(env, property(env, args[4], "fades"));

  size_t frames = length / sample_bytes(sample) / channels;
  for (size_t frame = 0; frame < frames; frame++) {
    double share = pow(sin(M_PI_2 * (from + (to - from) * frame / frames)), 2);
    double old_gain = outgoing_gain * (fades ? 1 - share : 1), new_gain = incoming_gain * (fades ? share : 1);
    for (size_t i = frame * channels; i < (frame + 1) * channels; i++)
      store_sample(outgoing, sample, i,
                   sample_at(outgoing, sample, i) * old_gain + sample_at(incoming, sample, i) * new_gain, &seed);
  }
  return NULL;
}

static napi_value js_mean_square(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  size_t length;
  uint8_t *samples = bytes_from(env, args[0], &length);
  sample_t sample = (int)number_from(env, args[1]);
  size_t count = length / sample_bytes(sample);
  double sum = 0, full_scale = sample == SAMPLE_FLOAT ? 1 : 1u << (sample_bits(sample) - 1);
  for (size_t i = 0; i < count; i++) sum += pow(sample_at(samples, sample, i) / full_scale, 2);
  return js_number(env, count ? sum / count : 0);
}

/* The bits of a float's magnitude rise with it, and those of NaN lie above all. So this loop has no branch. */
static napi_value js_is_within(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  size_t length;
  const int32_t *words = (const int32_t *)bytes_from(env, args[0], &length);
  union {
    float value;
    int32_t word;
  } ceiling = {number_from(env, args[1])};
  int32_t beyond = 0;
  for (size_t i = 0; i < length / sizeof *words; i++) beyond |= (words[i] & INT32_MAX) > ceiling.word;
  napi_value result;
  napi_get_boolean(env, !beyond, &result);
  return result;
}

static napi_value js_clip(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  size_t length;
  float *samples = (float *)bytes_from(env, args[0], &length);
  const float ceiling = number_from(env, args[1]);
  for (size_t i = 0; i < length / sizeof *samples; i++)
    samples[i] = isnan(samples[i]) ? 0 : fminf(ceiling, fmaxf(-ceiling, samples[i]));
  return NULL;
}

static napi_value js_pack(napi_env env, napi_callback_info info) {
  ARGUMENTS(4);
  size_t room, length;
  packing_t packing = packing_from(env, args[0]);
  uint8_t *to = bytes_from(env, args[1], &room), *from = bytes_from(env, args[2], &length);
  size_t frames = length / (sample_bytes(packing.sample) * packing.channels * frames_per_word(&packing));
  size_t packed = frames * packing.channels * packing.word_bytes;
  if (packed > room) return js_throw(env, "no room for the packed frames");
  pack(&packing, to, from, frames, number_from(env, args[3]));
  return js_number(env, packed);
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "scale", js_scale);
  export_function(env, exports, "mix", js_mix);
  export_function(env, exports, "meanSquare", js_mean_square);
  export_function(env, exports, "isWithin", js_is_within);
  export_function(env, exports, "clip", js_clip);
  export_function(env, exports, "pack", js_pack);
  return exports;
}
