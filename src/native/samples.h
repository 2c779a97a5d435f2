/* Arithmetic on the sample formats of audio/format.ts. */
#pragma once
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define DSD_SILENCE 0x69

/* In the order of `sampleCodes` in pcm.ts. */
typedef enum { SAMPLE_16, SAMPLE_24, SAMPLE_32, SAMPLE_FLOAT, SAMPLE_DSD } sample_t;

static inline size_t sample_bytes(sample_t sample) { return sample == SAMPLE_DSD ? 1 : sample == SAMPLE_16 ? 2 : 4; }

static inline int sample_bits(sample_t sample) { return sample == SAMPLE_16 ? 16 : sample == SAMPLE_24 ? 24 : 32; }

/* Copies samples into a format that is the same, or an integer at least as wide. */
static inline void widen(void *restrict to, sample_t to_sample, const void *restrict from, sample_t from_sample,
                         size_t count) {
  if (to_sample == from_sample) {
    memcpy(to, from, count * sample_bytes(to_sample));
    return;
  }
  int shift = sample_bits(to_sample) - sample_bits(from_sample);
  uint32_t *wide = to;
  if (from_sample == SAMPLE_16)
    for (size_t i = 0; i < count; i++) wide[i] = (uint32_t)((const int16_t *)from)[i] << shift;
  else
    for (size_t i = 0; i < count; i++) wide[i] = ((const uint32_t *)from)[i] << shift;
}

static inline double sample_at(const void *samples, sample_t sample, size_t index) {
  if (sample == SAMPLE_16) return ((const int16_t *)samples)[index];
  if (sample == SAMPLE_FLOAT) return ((const float *)samples)[index];
  return ((const int32_t *)samples)[index];
}

/* Triangular noise of one step either way, which keeps rounding from becoming distortion. */
static inline double dither(uint32_t *seed) {
  *seed ^= *seed << 13, *seed ^= *seed >> 17, *seed ^= *seed << 5;
  return ((int)(*seed >> 16) - (int)(*seed & 0xffff)) / 65536.0;
}

static inline void store_sample(void *samples, sample_t sample, size_t index, double value, uint32_t *seed) {
  if (sample == SAMPLE_FLOAT) {
    ((float *)samples)[index] = value;
    return;
  }
  double top = (1u << (sample_bits(sample) - 1)) - 1;
  value += dither(seed);
  long rounded = lrint(value > top ? top : value < -top - 1 ? -top - 1 : value);
  if (sample == SAMPLE_16)
    ((int16_t *)samples)[index] = rounded;
  else
    ((int32_t *)samples)[index] = rounded;
}

/* Scales PCM in place. DSD can only be silenced, by a gain of 0. `seed` must not be 0. */
static inline void scale(void *samples, sample_t sample, size_t count, double gain, uint32_t *seed) {
  if (gain == 0) {
    memset(samples, sample == SAMPLE_DSD ? DSD_SILENCE : 0, count * sample_bytes(sample));
    return;
  }
  if (gain == 1 || sample == SAMPLE_DSD) return;
  for (size_t i = 0; i < count; i++) store_sample(samples, sample, i, sample_at(samples, sample, i) * gain, seed);
}
