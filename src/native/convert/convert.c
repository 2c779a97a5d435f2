/* The per-sample loops of audio/convert/. They keep no state: what lasts between calls is passed in. */
#include "addon.h"
#include <math.h>

/* Bit depths; 0 stands for floating point. */
static size_t sample_bytes(int bits) { return bits == 16 ? 2 : 4; }

/* The memory of a typed array, and its length in elements. */
#define ARRAY(Type, name, value)                                                                                       \
  size_t name##_length;                                                                                                \
  Type *restrict name = (Type *)bytes_from(env, value, &name##_length)

/* Samples change format by way of full-scale 32 bits, a piece at a time, in loops that are simple enough to vectorise.
 */
#define PIECE_SAMPLES 1024
#define FULL_SCALE 2147483648.f

static void widen(const void *restrict in, int bits, int32_t *restrict wide, size_t count) {
  if (bits == 16)
    for (size_t i = 0; i < count; i++) wide[i] = ((const int16_t *)in)[i] * 65536;
  else if (bits)
    for (size_t i = 0; i < count; i++) wide[i] = ((const uint32_t *)in)[i] << (32 - bits);
  else
    for (size_t i = 0; i < count; i++) {
      /* On a float's bits, clipping needs no branch: the magnitude stops just short of 1, and NaN becomes 0. */
      int32_t word = ((const int32_t *)in)[i], magnitude = word & INT32_MAX;
      union {
        int32_t word;
        float value;
      } clipped = {(word & INT32_MIN) | (magnitude > 0x3f7fffff ? 0x3f7fffff : magnitude)};
      clipped.word &= -(magnitude <= 0x7f800000);
      wide[i] = clipped.value * FULL_SCALE;
    }
}

#define LANES 8

static uint32_t scrambled(uint32_t value) {
  value = (value ^ value >> 16) * 0x7feb352d;
  value = (value ^ value >> 15) * 0x846ca68b;
  return (value ^ value >> 16) | 1;
}

/* Several xorshift generators side by side, since a single one would not vectorise. */
static void make_noise(uint32_t *restrict noise, uint32_t seed) {
  for (size_t i = 0; i < LANES; i++) noise[i] = scrambled(seed * LANES + i);
  for (size_t i = LANES; i < PIECE_SAMPLES; i++) {
    uint32_t value = noise[i - LANES];
    value ^= value << 13, value ^= value >> 17;
    noise[i] = value ^ value << 5;
  }
}

/* Rounds to `bits`, with triangular noise of one step either way. */
static void dither(int32_t *restrict wide, int bits, uint32_t seed, size_t count) {
  const int dropped = 32 - bits;
  const int32_t top = INT32_MAX >> dropped;
  uint32_t noise[PIECE_SAMPLES];
  make_noise(noise, seed);
  for (size_t i = 0; i < count; i++) {
    int32_t triangular = (int32_t)(noise[i] & 0xffff) - (int32_t)(noise[i] >> 16);
    /* At half scale, the sum cannot overflow. */
    int32_t rounded = ((wide[i] >> 1) + (triangular >> (17 - dropped)) + (1 << (dropped - 2))) >> (dropped - 1);
    wide[i] = (uint32_t)(rounded > top ? top : rounded < ~top ? ~top : rounded) << dropped;
  }
}

static void narrow(const int32_t *restrict wide, void *restrict out, int bits, size_t count) {
  if (bits == 16)
    for (size_t i = 0; i < count; i++) ((int16_t *)out)[i] = wide[i] >> 16;
  else if (bits)
    for (size_t i = 0; i < count; i++) ((int32_t *)out)[i] = wide[i] >> (32 - bits);
  else
    for (size_t i = 0; i < count; i++) ((float *)out)[i] = wide[i] / FULL_SCALE;
}

/* (in, out, fromBits, toBits, dithered, seed). Unless samples grow, `out` may be `in`. */
static napi_value requantise(napi_env env, napi_callback_info info) {
  ARGUMENTS(6);
  size_t in_length, out_length;
  uint8_t *in = bytes_from(env, args[0], &in_length), *out = bytes_from(env, args[1], &out_length);
  const int from_bits = number_from(env, args[2]), to_bits = number_from(env, args[3]);
  const bool dithered = boolean_from(env, args[4]);
  const uint32_t seed = number_from(env, args[5]);
  const size_t count = in_length / sample_bytes(from_bits);
  if (count * sample_bytes(to_bits) > out_length) return js_throw(env, "out of bounds");
  for (size_t done = 0, piece; done < count; done += piece) {
    int32_t wide[PIECE_SAMPLES];
    piece = count - done < PIECE_SAMPLES ? count - done : PIECE_SAMPLES;
    widen(in + done * sample_bytes(from_bits), from_bits, wide, piece);
    if (dithered) dither(wide, to_bits, seed + done, piece);
    narrow(wide, out + done * sample_bytes(to_bits), to_bits, piece);
  }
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
