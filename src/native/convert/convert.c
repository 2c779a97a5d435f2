/* The per-sample loops of audio/convert/. They keep no state: what lasts between calls is passed in. */
#include "addon.h"
#include <math.h>

/* Bit depths; 0 stands for floating point. */
static double full_scale(int bits) { return bits ? ldexp(1, bits - 1) : 1; }
static size_t sample_bytes(int bits) { return bits == 16 ? 2 : 4; }

/* The memory of a typed array, and its length in elements. */
#define ARRAY(Type, name, value)                                                                                       \
  size_t name##_length;                                                                                                \
  Type *restrict name = (Type *)bytes_from(env, value, &name##_length)

/* Triangular noise within -1 and 1. Hashing a counter, unlike stepping a generator, leaves the loop free to vectorise.
 */
static inline double dither(uint32_t counter) {
  counter = (counter ^ counter >> 16) * 0x7feb352d;
  counter = (counter ^ counter >> 15) * 0x846ca68b;
  counter ^= counter >> 16;
  return ((int32_t)(counter & 0xffff) - (int32_t)(counter >> 16)) / 65536.0;
}

static inline int32_t rounded(double value, double limit) {
  value = value != value ? 0 : value < -limit ? -limit : value > limit - 1 ? limit - 1 : value;
  return value + copysign(0.5, value);
}

#define REQUANTISE(In)                                                                                                 \
  do {                                                                                                                 \
    const In *restrict from = (const In *)in;                                                                          \
    if (to_bits == 0)                                                                                                  \
      for (size_t i = 0; i < count; i++) ((float *)out)[i] = from[i] * scale;                                          \
    else if (to_bits == 16)                                                                                            \
      for (size_t i = 0; i < count; i++)                                                                               \
        ((int16_t *)out)[i] = rounded(from[i] * scale + noise * dither(seed + i), limit);                              \
    else                                                                                                               \
      for (size_t i = 0; i < count; i++)                                                                               \
        ((int32_t *)out)[i] = rounded(from[i] * scale + noise * dither(seed + i), limit);                              \
  } while (0)

/* (in, out, fromBits, toBits, dithered, seed) */
static napi_value requantise(napi_env env, napi_callback_info info) {
  ARGUMENTS(6);
  ARRAY(uint8_t, in, args[0]);
  ARRAY(uint8_t, out, args[1]);
  const int from_bits = number_from(env, args[2]), to_bits = number_from(env, args[3]);
  const double noise = boolean_from(env, args[4]), limit = full_scale(to_bits), scale = limit / full_scale(from_bits);
  const uint32_t seed = number_from(env, args[5]);
  const size_t count = in_length / sample_bytes(from_bits);
  if (count * sample_bytes(to_bits) > out_length) return js_throw(env, "out of bounds");
  if (from_bits == 0)
    REQUANTISE(float);
  else if (from_bits == 16)
    REQUANTISE(int16_t);
  else
    REQUANTISE(int32_t);
  return NULL;
}

#define ROUTE(Sample, silence)                                                                                         \
  for (size_t frame = 0; frame < frames; frame++)                                                                      \
    for (size_t c = 0; c < sources_length; c++)                                                                        \
  ((Sample *)out)[frame * sources_length + c] =                                                                        \
      sources[c] < 0 ? silence : ((const Sample *)in)[frame * channels + sources[c]]

/* (in, out, sampleBytes, channels, sources). Samples of one byte are DSD. */
static napi_value route(napi_env env, napi_callback_info info) {
  ARGUMENTS(5);
  ARRAY(uint8_t, in, args[0]);
  ARRAY(uint8_t, out, args[1]);
  ARRAY(int8_t, sources, args[4]);
  const size_t width = number_from(env, args[2]), channels = number_from(env, args[3]);
  const size_t frames = in_length / width / channels;
  if (frames * sources_length * width > out_length) return js_throw(env, "out of bounds");
  if (width == 1)
    ROUTE(uint8_t, 0x69);
  else if (width == 2)
    ROUTE(uint16_t, 0);
  else
    ROUTE(uint32_t, 0);
  return NULL;
}

/* (in, out, channels, weights) */
static napi_value mix(napi_env env, napi_callback_info info) {
  ARGUMENTS(4);
  ARRAY(float, in, args[0]);
  ARRAY(float, out, args[1]);
  ARRAY(float, weights, args[3]);
  const size_t channels = number_from(env, args[2]), outputs = weights_length / channels;
  const size_t frames = in_length / sizeof *in / channels;
  if (frames * outputs * sizeof *out > out_length) return js_throw(env, "out of bounds");
  for (size_t frame = 0; frame < frames; frame++) {
    for (size_t output = 0; output < outputs; output++) {
      float sum = 0;
      for (size_t c = 0; c < channels; c++) sum += weights[output * channels + c] * in[frame * channels + c];
      out[frame * outputs + output] = sum;
    }
  }
  return NULL;
}

/* Four sums, so that an addition need not wait for the one before. */
static inline float filter_dsd(const uint8_t *restrict bytes, size_t stride, const float *restrict tables,
                               size_t span) {
  float sums[4] = {0};
  for (size_t i = 0; i < span; i += 4)
    for (size_t j = 0; j < 4; j++) sums[j] += tables[(i + j) * 256 + bytes[(i + j) * stride]];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* (in, out, channels, step, tables) */
static napi_value decimate_dsd(napi_env env, napi_callback_info info) {
  ARGUMENTS(5);
  ARRAY(uint8_t, in, args[0]);
  ARRAY(float, out, args[1]);
  ARRAY(float, tables, args[4]);
  const size_t channels = number_from(env, args[2]), step = number_from(env, args[3]), span = tables_length / 256;
  const size_t frames = out_length / sizeof *out / channels;
  if (frames && ((frames - 1) * step + span) * channels > in_length) return js_throw(env, "out of bounds");
  for (size_t frame = 0; frame < frames; frame++) {
    for (size_t c = 0; c < channels; c++) {
      const uint8_t *bytes = in + frame * step * channels + c;
      /* With constants, the compiler unrolls the usual case. */
      *out++ =
          channels == 2 && span == 12 ? filter_dsd(bytes, 2, tables, 12) : filter_dsd(bytes, channels, tables, span);
    }
  }
  return NULL;
}

/* The fields of the Float64Array that convert.ts calls a leveller. */
typedef struct {
  double peak, gain, target, most_gain, peak_decay, rise, fall;
} Leveller;

/* (in, out, channels, leveller) */
static napi_value level(napi_env env, napi_callback_info info) {
  ARGUMENTS(4);
  ARRAY(float, in, args[0]);
  ARRAY(float, out, args[1]);
  ARRAY(Leveller, state, args[3]);
  const size_t channels = number_from(env, args[2]), frames = in_length / sizeof *in / channels;
  if (in_length > out_length || state_length * sizeof(double) != sizeof *state) return js_throw(env, "out of bounds");
  for (size_t frame = 0; frame < frames; frame++, in += channels) {
    double loudest = state->target / state->most_gain;
    for (size_t c = 0; c < channels; c++)
      if (fabsf(in[c]) > loudest) loudest = fmin(fabsf(in[c]), 1);
    state->peak = fmax(loudest, state->peak * state->peak_decay);
    double wanted = fmax(1, state->target / state->peak);
    state->gain += (wanted - state->gain) * (wanted > state->gain ? state->rise : state->fall);
    state->gain = fmin(state->gain, 1 / loudest);
    for (size_t c = 0; c < channels; c++) *out++ = in[c] * state->gain;
  }
  return NULL;
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "requantise", requantise);
  export_function(env, exports, "route", route);
  export_function(env, exports, "mix", mix);
  export_function(env, exports, "decimateDsd", decimate_dsd);
  export_function(env, exports, "level", level);
  return exports;
}
