/* From the samples of an uncompressed file to the formats of audio/format.ts. The loops are kept simple to vectorise.
 */
#include "addon.h"
#include <string.h>

/* Defines the function `name`, which reads `width` bytes at `p` for each sample. */
#define UNPACKER(name, width, Sample, value)                                                                           \
  static void name##_loop(const uint8_t *restrict in, Sample *restrict out, size_t count) {                            \
    for (size_t i = 0; i < count; i++) {                                                                               \
      const uint8_t *p = in + i * width;                                                                               \
      out[i] = value;                                                                                                  \
    }                                                                                                                  \
  }                                                                                                                    \
  static napi_value name(napi_env env, napi_callback_info info) {                                                      \
    ARGUMENTS(4);                                                                                                      \
    size_t length, room, offset = number_from(env, args[2]), count = number_from(env, args[3]);                        \
    const uint8_t *in = bytes_from(env, args[0], &length);                                                             \
    uint8_t *out = bytes_from(env, args[1], &room);                                                                    \
    if (count * width > length || offset + count * sizeof(Sample) > room) return js_throw(env, "out of bounds");       \
    name##_loop(in, (Sample *)(out + offset), count);                                                                  \
    return NULL;                                                                                                       \
  }

/* The bits of one type as another, at any alignment. */
#define READ(Type, pointer)                                                                                            \
  ({                                                                                                                   \
    Type value_;                                                                                                       \
    memcpy(&value_, pointer, sizeof value_);                                                                           \
    value_;                                                                                                            \
  })

static inline uint8_t reversed(uint8_t byte) {
  byte = byte >> 4 | byte << 4;
  byte = (byte & 0xcc) >> 2 | (byte & 0x33) << 2;
  return (byte & 0xaa) >> 1 | (byte & 0x55) << 1;
}

UNPACKER(u8, 1, uint16_t, (p[0] ^ 0x80) << 8)
UNPACKER(s8, 1, uint16_t, p[0] << 8)
UNPACKER(le16, 2, uint16_t, READ(uint16_t, p))
UNPACKER(be16, 2, uint16_t, p[0] << 8 | p[1])
UNPACKER(le24, 3, int32_t, (int8_t)p[2] * 65536 | READ(uint16_t, p))
UNPACKER(be24, 3, int32_t, (int8_t)p[0] * 65536 | p[1] << 8 | p[2])
UNPACKER(le24in32, 4, int32_t, READ(int32_t, p) >> 8)
UNPACKER(le32, 4, uint32_t, READ(uint32_t, p))
UNPACKER(be32, 4, uint32_t, __builtin_bswap32(READ(uint32_t, p)))
UNPACKER(leDouble, 8, float, READ(double, p))
UNPACKER(beDouble, 8, float, READ(double, &(uint64_t){__builtin_bswap64(READ(uint64_t, p))}))
UNPACKER(dsd, 1, uint8_t, p[0])
UNPACKER(reversedDsd, 1, uint8_t, reversed(p[0]))

static void interleave(const uint8_t *restrict in, uint8_t *restrict out, size_t frames, size_t channels,
                       size_t stride) {
  if (channels == 2) {
    for (size_t i = 0; i < frames; i++) out[2 * i] = in[i], out[2 * i + 1] = in[stride + i];
    return;
  }
  for (size_t c = 0; c < channels; c++)
    for (size_t i = 0; i < frames; i++) out[i * channels + c] = in[c * stride + i];
}

/* (blocks, into, offset, firstFrame, frames, channels, blockBytes, reverse) */
static napi_value dsf_blocks(napi_env env, napi_callback_info info) {
  ARGUMENTS(8);
  size_t length, room, offset = number_from(env, args[2]), first = number_from(env, args[3]);
  size_t frames = number_from(env, args[4]), channels = number_from(env, args[5]), block = number_from(env, args[6]);
  const uint8_t *in = bytes_from(env, args[0], &length);
  uint8_t *out = bytes_from(env, args[1], &room) + offset;
  size_t end = first + frames, last = end - 1;
  if (!frames || (last / block * channels + channels - 1) * block + last % block >= length ||
      offset + frames * channels > room)
    return js_throw(env, "out of bounds");

  for (size_t frame = first, count; frame < end; frame += count) {
    size_t within = frame % block;
    count = block - within < end - frame ? block - within : end - frame;
    interleave(in + (frame - within) * channels + within, out + (frame - first) * channels, count, channels, block);
  }
  if (boolean_from(env, args[7]))
    for (size_t i = 0; i < frames * channels; i++) out[i] = reversed(out[i]);
  return NULL;
}

#define EXPORT(name) export_function(env, exports, #name, name)

NAPI_MODULE_INIT() {
  EXPORT(u8), EXPORT(s8), EXPORT(le16), EXPORT(be16), EXPORT(le24), EXPORT(be24), EXPORT(le24in32);
  EXPORT(le32), EXPORT(be32), EXPORT(leDouble), EXPORT(beDouble), EXPORT(dsd), EXPORT(reversedDsd);
  export_function(env, exports, "dsfBlocks", dsf_blocks);
  return exports;
}
