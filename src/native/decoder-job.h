/* What a job sees of the thread that it runs on (decoder-thread.h): its bytes, its output and its error. */
#pragma once
#include "addon.h"
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#define JOB_FAILED (-1)

typedef struct DecoderThread DecoderThread;
/* Gives a count, or JOB_FAILED with `error` set. */
typedef int64_t (*Job)(DecoderThread *);

/* The first member of an addon's own state, which comes from calloc. */
struct DecoderThread {
  pthread_t thread;
  /* Held while `view` is read or `into` written, so that both are left alone once `close` has returned. */
  pthread_mutex_t mutex;
  pthread_cond_t changed;
  napi_threadsafe_function report;
  void (*dispose)(DecoderThread *);
  bool started;
  atomic_bool closed;

  Job job;
  int64_t argument, result;
  uint8_t *into;
  size_t room, filled;
  char error[256];

  bool seekable, wants_bytes, source_failed;
  int64_t size; /* Negative if unknown. */
  int64_t position, view_start;
  const uint8_t *view;
  size_t view_length;
};

/* Keeps the first cause. */
__attribute__((format(printf, 2, 3))) static inline int job_failed(DecoderThread *self, const char *format, ...) {
  va_list values;
  va_start(values, format);
  if (!self->error[0]) vsnprintf(self->error, sizeof self->error, format, values);
  va_end(values);
  return JOB_FAILED;
}

static inline size_t bytes_at_hand(const DecoderThread *self) {
  int64_t offset = self->position - self->view_start;
  return offset >= 0 && offset < (int64_t)self->view_length ? self->view_length - (size_t)offset : 0;
}

/* Blocks until there are bytes. Gives their count, 0 at the end of the source, or JOB_FAILED. */
static inline ssize_t pull_bytes(DecoderThread *self, uint8_t *buffer, size_t capacity) {
  pthread_mutex_lock(&self->mutex);
  self->wants_bytes = !bytes_at_hand(self) && !self->closed && !self->source_failed;
  if (self->wants_bytes) napi_call_threadsafe_function(self->report, NULL, napi_tsfn_nonblocking);
  while (self->wants_bytes && !self->closed) pthread_cond_wait(&self->changed, &self->mutex);
  self->wants_bytes = false;
  bool failed = self->closed || self->source_failed;
  size_t count = failed ? 0 : bytes_at_hand(self) < capacity ? bytes_at_hand(self) : capacity;
  if (count) memcpy(buffer, self->view + (self->position - self->view_start), count);
  self->position += count;
  pthread_mutex_unlock(&self->mutex);
  return failed ? job_failed(self, "cannot read the source") : (ssize_t)count;
}

/* Whether a read job should decode another block. A live stream gives what it has rather than wait for more. */
static inline bool wants_more_sound(const DecoderThread *self) {
  if (self->closed || self->error[0] || self->filled == self->room) return false;
  return self->filled == 0 || self->seekable || bytes_at_hand(self);
}

/* The result of a read job: good frames come first, and a fault is left for the next job. */
static inline int64_t frames_read(const DecoderThread *self, size_t frame_bytes) {
  return self->filled == 0 && self->error[0] ? JOB_FAILED : (int64_t)(self->filled / frame_bytes);
}

/* Decoded bytes that wait for room. */
typedef struct {
  uint8_t *bytes;
  size_t capacity, start, end;
} Spill;

/* Replaces the content with `length` bytes for the caller to fill. */
static inline uint8_t *refill_spill(Spill *spill, size_t length) {
  if (length > spill->capacity && !(spill->bytes = realloc(spill->bytes, spill->capacity = length))) abort();
  spill->start = 0;
  spill->end = length;
  return spill->bytes;
}

static inline void drain_spill(DecoderThread *self, Spill *spill) {
  size_t count = spill->end - spill->start;
  if (count > self->room - self->filled) count = self->room - self->filled;
  pthread_mutex_lock(&self->mutex);
  if (count && !self->closed) memcpy(self->into + self->filled, spill->bytes + spill->start, count);
  pthread_mutex_unlock(&self->mutex);
  spill->start += count;
  self->filled += count;
}
