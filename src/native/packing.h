/* Lays samples out as a device takes them. It changes no sample, and knows no device. */
#pragma once
#include "addon.h"
#include "samples.h"

/* Mirrors `Packing` in pcm.ts. */
typedef struct {
  sample_t sample;
  unsigned channels, word_bytes;
  bool big_endian;
  int dop_shift; /* how far left of bit 0 the 24 bits of DoP lie; negative without DoP */
} packing_t;

static inline packing_t packing_from(napi_env env, napi_value object) {
  return (packing_t){
      .sample = (int)number_from(env, property(env, object, "sample")),
      .channels = number_from(env, property(env, object, "channels")),
      .word_bytes = number_from(env, property(env, object, "wordBytes")),
      .big_endian = boolean_from(env, property(env, object, "bigEndian")),
      .dop_shift = number_from(env, property(env, object, "dopShift")),
  };
}

/* How many frames of the source make one frame of the device. */
static inline unsigned frames_per_word(const packing_t *packing) {
  return packing->sample != SAMPLE_DSD ? 1 : packing->dop_shift >= 0 ? 2 : packing->word_bytes;
}

static inline bool is_packed_already(const packing_t *packing) {
  return packing->dop_shift < 0 && !packing->big_endian && packing->word_bytes == sample_bytes(packing->sample);
}

/* Always inlined, so that a constant width and channel count give loops that the compiler can vectorise. */
#define PACKING_LOOP static inline __attribute__((always_inline)) void

PACKING_LOOP pack_dop(uint8_t *restrict to, const uint8_t *restrict from, size_t frames, unsigned channels,
                      unsigned word_bytes, int shift, unsigned phase) {
  for (size_t frame = 0; frame < frames; frame++) {
    /* 0x05 and 0xFA in turn, the second sign-extended for a 24-in-32 container. */
    uint32_t marker = (0x05u ^ -((uint32_t)(frame + phase) & 1)) << 16;
    for (unsigned channel = 0; channel < channels; channel++) {
      const uint8_t *older = from + frame * 2 * channels + channel;
      uint32_t word = (marker | older[0] << 8 | older[channels]) << shift;
      memcpy(to + (frame * channels + channel) * word_bytes, &word, word_bytes);
    }
  }
}

/* The oldest byte is the most significant. */
PACKING_LOOP pack_dsd(uint8_t *restrict to, const uint8_t *restrict from, size_t frames, unsigned channels,
                      unsigned word_bytes) {
  for (size_t frame = 0; frame < frames; frame++)
    for (unsigned channel = 0; channel < channels; channel++)
      for (unsigned age = 0; age < word_bytes; age++)
        to[(frame * channels + channel) * word_bytes + word_bytes - 1 - age] =
            from[(frame * word_bytes + age) * channels + channel];
}

PACKING_LOOP reverse_words(uint8_t *words, size_t count, unsigned word_bytes) {
  for (uint8_t *word = words; count--; word += word_bytes)
    for (unsigned low = 0, high = word_bytes - 1; low < high; low++, high--) {
      uint8_t byte = word[low];
      word[low] = word[high], word[high] = byte;
    }
}

/* Writes `frames` frames of the device. `position` counts those before them, and keeps DoP's markers alternating. */
static inline void pack(const packing_t *packing, uint8_t *restrict to, const uint8_t *restrict from, size_t frames,
                        uint64_t position) {
  unsigned channels = packing->channels, width = packing->word_bytes, phase = position & 1;
  size_t words = frames * channels;
  int shift = packing->dop_shift;

  if (shift >= 0 && width == 4 && channels == 2)
    pack_dop(to, from, frames, 2, 4, shift, phase);
  else if (shift >= 0 && width == 4)
    pack_dop(to, from, frames, channels, 4, shift, phase);
  else if (shift >= 0)
    pack_dop(to, from, frames, channels, 3, 0, phase);
  else if (packing->sample == SAMPLE_DSD && width == 4 && channels == 2)
    pack_dsd(to, from, frames, 2, 4);
  else if (packing->sample == SAMPLE_DSD)
    pack_dsd(to, from, frames, channels, width);
  else if (width == 3)
    for (size_t i = 0; i < words; i++) memcpy(to + i * 3, from + i * 4, 3);
  else
    memcpy(to, from, words * width);

  if (packing->big_endian && width == 4)
    reverse_words(to, words, 4);
  else if (packing->big_endian)
    reverse_words(to, words, width);
}
