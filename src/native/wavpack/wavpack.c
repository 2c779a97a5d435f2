/* The thread has one source, so a correction file is lent as if it followed the main file. */
#include "decoder-thread.h"
#include <wavpack/wavpack.h>

#define MOST_BLOCK_FRAMES 131072

typedef struct {
  DecoderThread *thread;
  int64_t start, size, position; /* `size` is negative if unknown. */
  int pushed_back;
} Part;

typedef struct {
  DecoderThread thread;
  WavpackContext *library;
  Part main, correction;
  int channels, stored_bytes, width;
  uint32_t block_frames;
  bool ended;
  Spill spill;
} WavPack;

static int32_t read_bytes(void *id, void *data, int32_t wanted) {
  Part *part = id;
  uint8_t *into = data;
  int32_t count = 0;
  if (wanted > 0 && part->pushed_back >= 0) into[count++] = part->pushed_back, part->pushed_back = -1;
  while (count < wanted && (part->size < 0 || part->position < part->size)) {
    int64_t most = wanted - count;
    if (part->size >= 0 && most > part->size - part->position) most = part->size - part->position;
    part->thread->position = part->start + part->position;
    ssize_t more = pull_bytes(part->thread, into + count, most);
    if (more <= 0) break;
    count += more, part->position += more;
  }
  return count;
}

static int64_t get_position(void *id) { return ((Part *)id)->position - (((Part *)id)->pushed_back >= 0); }
static int64_t get_length(void *id) { return ((Part *)id)->size < 0 ? 0 : ((Part *)id)->size; }
static int can_seek(void *id) { return ((Part *)id)->thread->seekable; }
static int push_back(void *id, int byte) { return ((Part *)id)->pushed_back = byte; }

static int set_position(void *id, int64_t position) {
  if (position < 0 || !can_seek(id)) return -1;
  ((Part *)id)->position = position;
  ((Part *)id)->pushed_back = -1;
  return 0;
}

static int move_position(void *id, int64_t delta, int whence) {
  return set_position(id, delta + (whence == SEEK_CUR ? get_position(id) : whence == SEEK_END ? get_length(id) : 0));
}

static WavpackStreamReader64 callbacks = {.read_bytes = read_bytes,
                                          .get_pos = get_position,
                                          .set_pos_abs = set_position,
                                          .set_pos_rel = move_position,
                                          .push_back_byte = push_back,
                                          .get_length = get_length,
                                          .can_seek = can_seek};

static int64_t open_job(DecoderThread *thread) {
  WavPack *self = (WavPack *)thread;
  if (self->library) WavpackCloseFile(self->library);
  self->main.position = self->correction.position = 0;
  self->main.pushed_back = self->correction.pushed_back = -1;
  char fault[96] = "";
  bool corrects = self->correction.size > 0;
  int flags = OPEN_DSD_NATIVE | OPEN_NORMALIZE | (corrects ? OPEN_WVC : 0);
  self->library =
      WavpackOpenFileInputEx64(&callbacks, &self->main, corrects ? &self->correction : NULL, fault, flags, 0);
  if (!self->library) return job_failed(thread, "the WavPack file is corrupt (%s)", fault);
  self->channels = WavpackGetNumChannels(self->library);
  self->block_frames = WavpackGetNumSamplesInFrame(self->library);
  if (self->block_frames == 0 || self->block_frames > MOST_BLOCK_FRAMES) self->block_frames = MOST_BLOCK_FRAMES;
  self->stored_bytes = WavpackGetBytesPerSample(self->library);
  self->width = WavpackGetQualifyMode(self->library) & QMODE_DSD_AUDIO ? 1 : self->stored_bytes <= 2 ? 2 : 4;
  return 0;
}

/* The library gives 32 bits for every sample. They are narrowed in place. */
static void narrow(WavPack *self, size_t count) {
  uint8_t *bytes = self->spill.bytes;
  for (size_t i = 0; self->width < 4 && i < count; i++) {
    uint32_t wide;
    memcpy(&wide, bytes + 4 * i, 4);
    uint16_t sample = self->width == 2 && self->stored_bytes == 1 ? wide << 8 : wide;
    memcpy(bytes + self->width * i, &sample, self->width);
  }
  self->spill.end = count * self->width;
}

static int64_t read_job(DecoderThread *thread) {
  WavPack *self = (WavPack *)thread;
  size_t frame_bytes = self->width * self->channels;
  thread->room -= thread->room % frame_bytes;
  drain_spill(thread, &self->spill);
  while (!self->ended && wants_more_sound(thread)) {
    /* A damaged block shows only in the sum at its end, and the library then silences what that one call gives. */
    uint32_t block = self->block_frames, wanted = block - WavpackGetSampleIndex64(self->library) % block;
    int32_t *samples = (int32_t *)refill_spill(&self->spill, (size_t)wanted * self->channels * sizeof(int32_t));
    uint32_t frames = WavpackUnpackSamples(self->library, samples, wanted);
    self->ended = frames == 0;
    narrow(self, thread->error[0] ? 0 : frames * self->channels);
    drain_spill(thread, &self->spill);
  }
  return frames_read(thread, frame_bytes);
}

static int64_t seek_job(DecoderThread *thread) {
  WavPack *self = (WavPack *)thread;
  /* After a failure the library's state is of no use. */
  bool has_failed = thread->error[0];
  thread->error[0] = 0;
  if ((has_failed || self->ended) && open_job(thread) < 0) return JOB_FAILED;
  self->spill.start = self->spill.end;
  int64_t total = WavpackGetNumSamples64(self->library);
  self->ended = total >= 0 && thread->argument >= total;
  if (self->ended || WavpackSeekSample64(self->library, thread->argument)) return 0;
  return job_failed(thread, "the WavPack file is corrupt or truncated");
}

static napi_value describe(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  WavPack *self = external_from(env, args[0]);
  WavpackContext *library = self->library;
  if (!library) return js_throw(env, "the WavPack file is corrupt");
  int mode = WavpackGetMode(library);
  napi_value facts;
  napi_create_object(env, &facts);
#define FACT(name, value) napi_set_named_property(env, facts, name, js_number(env, value))
  FACT("rate", WavpackGetSampleRate(library));
  FACT("channels", self->channels);
  FACT("bits", self->width == 1 ? 1 : mode & MODE_FLOAT ? 0 : self->stored_bytes * 8);
  FACT("frames", WavpackGetNumSamples64(library));
  FACT("isLossless", (mode & MODE_LOSSLESS) != 0);
  FACT("errors", WavpackGetNumErrors(library));
  return facts;
}

static void dispose(DecoderThread *thread) {
  WavPack *self = (WavPack *)thread;
  if (self->library) WavpackCloseFile(self->library);
  free(self->spill.bytes);
}

static napi_value create(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  WavPack *self = calloc(1, sizeof *self);
  if (!self) abort();
  int64_t size = number_from(env, property(env, args[1], "mainBytes"));
  self->main = (Part){.thread = &self->thread, .size = size};
  self->correction = (Part){
      .thread = &self->thread, .start = size, .size = number_from(env, property(env, args[1], "correctionBytes"))};
  return start_decoder_thread(env, &self->thread, args[0], dispose);
}

NAPI_MODULE_INIT() {
  export_decoder_thread(env, exports);
  export_function(env, exports, "create", create);
  export_function(env, exports, "describe", describe);
  export_job(env, exports, "open", open_job);
  export_job(env, exports, "read", read_job);
  export_job(env, exports, "seek", seek_job);
  return exports;
}
