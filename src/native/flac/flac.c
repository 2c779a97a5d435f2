#include "decoder-thread.h"
#include <FLAC/stream_decoder.h>

/* A longer hole in a file is closed up, not filled. */
#define MOST_SILENT_SECONDS 5

typedef struct {
  DecoderThread thread;
  FLAC__StreamDecoder *library;
  unsigned rate, channels, bits;
  /* Each sample is `width` bytes, shifted left by `shift`. */
  unsigned width, shift;
  int64_t total_frames; /* 0 if unknown. */
  int64_t next_frame;
  bool seeking, damaged, ended;
  unsigned damage_count;
  Spill spill;
} Flac;

#define INTERLEAVE(Sample)                                                                                             \
  do {                                                                                                                 \
    Sample *restrict out = (Sample *)into;                                                                             \
    if (channels == 2) {                                                                                               \
      const int32_t *restrict left = planes[0] + from, *restrict right = planes[1] + from;                             \
      for (size_t i = 0; i < count; i++) {                                                                             \
        out[2 * i] = (uint32_t)left[i] << shift;                                                                       \
        out[2 * i + 1] = (uint32_t)right[i] << shift;                                                                  \
      }                                                                                                                \
    } else {                                                                                                           \
      for (size_t i = 0; i < count; i++)                                                                               \
        for (unsigned c = 0; c < channels; c++) *out++ = (uint32_t)planes[c][from + i] << shift;                       \
    }                                                                                                                  \
  } while (0)

static void interleave(const Flac *self, const int32_t *const planes[], size_t from, size_t count, uint8_t *into) {
  const unsigned channels = self->channels, shift = self->shift;
  if (self->width == 2)
    INTERLEAVE(uint16_t);
  else
    INTERLEAVE(uint32_t);
}

static size_t frame_bytes(const Flac *self) { return self->width * self->channels; }

static int failed_here(Flac *self, const char *fault) {
  return job_failed(&self->thread, "the FLAC data is %s at %.1f s", fault, (double)self->next_frame / self->rate);
}

#define CALLBACK(name, ...) name(__attribute__((unused)) const FLAC__StreamDecoder *library, __VA_ARGS__)

static FLAC__StreamDecoderWriteStatus CALLBACK(on_block, const FLAC__Frame *block, const int32_t *const planes[],
                                               void *data) {
  Flac *self = data;
  DecoderThread *thread = data;
  const FLAC__FrameHeader *header = &block->header;
  /* Stray bytes ahead of the first block lose no sound. */
  if (self->next_frame == 0 && header->number.sample_number == 0 && !thread->error[0]) self->damaged = false;
  if (header->channels != self->channels || header->bits_per_sample != self->bits || header->sample_rate != self->rate)
    failed_here(self, "in another format");
  if (thread->error[0]) return FLAC__STREAM_DECODER_WRITE_STATUS_ABORT;

  /* The block's own number tells how much was lost. Silence takes its place, so that the rest keeps its time. */
  int64_t lost = 0;
  if (self->damaged) {
    lost = (int64_t)header->number.sample_number - self->next_frame;
    if (lost > 0) self->next_frame += lost;
    if (lost < 0 || lost > (int64_t)MOST_SILENT_SECONDS * self->rate) lost = 0;
    self->damage_count++;
    self->damaged = false;
  }

  /* libFLAC 1.4 fills a hole itself, with several blocks in one call, so there may be sound waiting already. */
  size_t waiting = self->spill.end - self->spill.start;
  size_t direct = lost || waiting ? 0 : (thread->room - thread->filled) / frame_bytes(self);
  if (direct > header->blocksize) direct = header->blocksize;
  pthread_mutex_lock(&thread->mutex);
  if (direct && !thread->closed) interleave(self, planes, 0, direct, thread->into + thread->filled);
  pthread_mutex_unlock(&thread->mutex);
  thread->filled += direct * frame_bytes(self);
  size_t rest = header->blocksize - direct;
  if (rest) {
    if (waiting) memmove(self->spill.bytes, self->spill.bytes + self->spill.start, waiting);
    uint8_t *spilt = refill_spill(&self->spill, waiting + (lost + rest) * frame_bytes(self)) + waiting;
    memset(spilt, 0, lost * frame_bytes(self));
    interleave(self, planes, direct, rest, spilt + lost * frame_bytes(self));
  }
  self->next_frame += header->blocksize;
  /* Stopping here leaves a tag after the sound unread, which libFLAC would take for damage. */
  self->ended = self->next_frame == self->total_frames && thread->size >= 0;
  return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
}

static void CALLBACK(on_error, __attribute__((unused)) FLAC__StreamDecoderErrorStatus status, void *data) {
  Flac *self = data;
  /* A live stream may begin, or be joined again, within a block. */
  if (self->seeking || self->thread.size < 0) return;
  self->damaged = true;
}

static FLAC__StreamDecoderReadStatus CALLBACK(on_read, uint8_t *buffer, size_t *length, void *data) {
  ssize_t count = pull_bytes(data, buffer, *length);
  *length = count < 0 ? 0 : count;
  if (count < 0) return FLAC__STREAM_DECODER_READ_STATUS_ABORT;
  return count ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
}

static FLAC__StreamDecoderSeekStatus CALLBACK(on_seek, uint64_t position, void *data) {
  DecoderThread *thread = data;
  if (!thread->seekable || position > (uint64_t)thread->size) return FLAC__STREAM_DECODER_SEEK_STATUS_ERROR;
  thread->position = position;
  return FLAC__STREAM_DECODER_SEEK_STATUS_OK;
}

static FLAC__StreamDecoderTellStatus CALLBACK(on_tell, uint64_t *position, void *data) {
  *position = ((DecoderThread *)data)->position;
  return FLAC__STREAM_DECODER_TELL_STATUS_OK;
}

static FLAC__StreamDecoderLengthStatus CALLBACK(on_length, uint64_t *length, void *data) {
  DecoderThread *thread = data;
  *length = thread->size;
  return thread->size < 0 ? FLAC__STREAM_DECODER_LENGTH_STATUS_UNSUPPORTED : FLAC__STREAM_DECODER_LENGTH_STATUS_OK;
}

static FLAC__bool CALLBACK(on_eof, void *data) {
  DecoderThread *thread = data;
  return thread->size >= 0 && thread->position >= thread->size;
}

static int64_t read_job(DecoderThread *thread) {
  Flac *self = (Flac *)thread;
  thread->room -= thread->room % frame_bytes(self);
  drain_spill(thread, &self->spill);
  while (!self->ended && wants_more_sound(thread)) {
    bool decoded = FLAC__stream_decoder_process_single(self->library);
    if (FLAC__stream_decoder_get_state(self->library) == FLAC__STREAM_DECODER_END_OF_STREAM) {
      self->ended = true;
      if (self->next_frame < self->total_frames)
        failed_here(self, self->damaged ? "corrupt or truncated" : "truncated");
    } else if (!decoded && (thread->error[0] || !FLAC__stream_decoder_flush(self->library)))
      failed_here(self, "corrupt");
    drain_spill(thread, &self->spill);
  }
  return frames_read(thread, frame_bytes(self));
}

static int64_t seek_job(DecoderThread *thread) {
  Flac *self = (Flac *)thread;
  thread->error[0] = 0;
  self->spill.start = self->spill.end;
  self->damaged = false;
  self->next_frame = thread->argument;
  self->ended = self->total_frames && self->next_frame >= self->total_frames;
  if (self->ended) return 0;

  /* Flushing is what takes libFLAC out of a failed state; before the header has been read it would lose it. */
  if (FLAC__stream_decoder_get_state(self->library) >= FLAC__STREAM_DECODER_END_OF_STREAM)
    FLAC__stream_decoder_flush(self->library);
  self->seeking = true;
  bool found = FLAC__stream_decoder_seek_absolute(self->library, thread->argument);
  self->seeking = false;
  if (found) return 0;
  self->ended = !self->total_frames && !thread->error[0];
  return self->ended ? 0 : failed_here(self, "corrupt or truncated");
}

static napi_value damage(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  return js_number(env, ((Flac *)external_from(env, args[0]))->damage_count);
}

static void dispose(DecoderThread *thread) {
  Flac *self = (Flac *)thread;
  FLAC__stream_decoder_delete(self->library);
  free(self->spill.bytes);
}

static napi_value create(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  Flac *self = calloc(1, sizeof *self);
  if (!self || !(self->library = FLAC__stream_decoder_new())) abort();
  self->rate = number_from(env, property(env, args[1], "rate"));
  self->channels = number_from(env, property(env, args[1], "channels"));
  self->bits = number_from(env, property(env, args[1], "bits"));
  self->total_frames = number_from(env, property(env, args[1], "totalFrames"));
  self->width = self->bits <= 16 ? 2 : 4;
  self->shift = (self->bits <= 16 ? 16 : self->bits <= 24 ? 24 : 32) - self->bits;
  bool in_ogg = boolean_from(env, property(env, args[1], "inOgg"));
  (in_ogg ? FLAC__stream_decoder_init_ogg_stream : FLAC__stream_decoder_init_stream)(
      self->library, on_read, on_seek, on_tell, on_length, on_eof, on_block, NULL, on_error, self);
  return start_decoder_thread(env, &self->thread, args[0], dispose);
}

NAPI_MODULE_INIT() {
  export_decoder_thread(env, exports);
  export_function(env, exports, "create", create);
  export_function(env, exports, "damage", damage);
  export_job(env, exports, "read", read_job);
  export_job(env, exports, "seek", seek_job);
  return exports;
}
