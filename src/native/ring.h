/* A lock-free ring of frames with one producer and one consumer. Positions count frames and never wrap.
 * A frame stays in the ring until it has been heard, so the consumer can go back to it after a pause or a fault. */
#pragma once
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>

typedef struct {
  uint8_t *bytes;
  size_t frame_bytes, capacity;
  _Atomic uint64_t written;  /* moved by the producer */
  _Atomic uint64_t released; /* moved by the consumer */
} ring_t;

static inline size_t ring_room(ring_t *ring) { return ring->capacity - (ring->written - ring->released); }

/* Where `position` lies. Cuts `frames` down to those that follow it without a wrap. */
static inline uint8_t *ring_run(const ring_t *ring, uint64_t position, size_t *frames) {
  size_t index = position % ring->capacity;
  if (*frames > ring->capacity - index) *frames = ring->capacity - index;
  return ring->bytes + index * ring->frame_bytes;
}

/* The producer fills what this gives, which may be fewer frames than asked for, and then commits them. */
static inline uint8_t *ring_reserve(ring_t *ring, size_t *frames) {
  size_t room = ring_room(ring);
  if (*frames > room) *frames = room;
  return ring_run(ring, ring->written, frames);
}

static inline void ring_commit(ring_t *ring, size_t frames) { ring->written += frames; }

/* Copies out frames that lie between `released` and `written`. */
static inline void ring_copy(const ring_t *ring, uint64_t position, size_t frames, uint8_t *to) {
  size_t first = frames;
  const uint8_t *from = ring_run(ring, position, &first);
  memcpy(to, from, first * ring->frame_bytes);
  memcpy(to + first * ring->frame_bytes, ring->bytes, (frames - first) * ring->frame_bytes);
}
