/* The main thread's side of a writer. None of it calls the device. See alsa.ts. */
#include "writer.h"
#include <sys/eventfd.h>
#include <sys/mman.h>

/* Room for libasound's plugins. */
#define STACK_BYTES (512 * 1024)

#define WRITER_ARGUMENTS(count)                                                                                        \
  ARGUMENTS(count);                                                                                                    \
  writer_t *w = external_from(env, args[0])

static void wake(writer_t *w) { eventfd_write(w->wake_fd, 1); }

static void free_writer(writer_t *w) {
  reporter_close(w->reporter);
  close(w->wake_fd), free(w->request.device), free(w);
}

static napi_value js_create(napi_env env, napi_callback_info info) {
  ARGUMENTS(3);
  writer_t *w = calloc(1, sizeof *w);
  if (!w) return js_throw(env, "out of memory");
  w->request.device = string_from(env, args[0]);
  w->request.open_mode = open_mode_from(env, args[1]);
  w->mark = UINT64_MAX;
  w->gain = 1;
  w->seed = 0x6d6f6f6e;
  w->reporter = reporter_create(env, args[2]);
  w->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  int error = w->wake_fd < 0 ? errno : start_thread(&w->thread, STACK_BYTES, writer_thread, w);
  if (error) {
    free_writer(w);
    return js_throw(env, strerror(error));
  }
  napi_value handle;
  napi_create_external(env, w, NULL, NULL, &handle);
  return handle;
}

static napi_value js_destroy(napi_env env, napi_callback_info info) {
  WRITER_ARGUMENTS(1);
  pthread_join(w->thread, NULL);
  if (w->ring.bytes) munmap(w->ring.bytes, w->ring.capacity * w->ring.frame_bytes);
  free_writer(w);
  return NULL;
}

static void read_request(napi_env env, napi_value object, command_t command, request_t *request) {
#define FIELD(name) number_from(env, property(env, object, name))
  if (command == CUT) request->position = FIELD("position");
  if (command == PROBE || command == CONFIGURE) request->rate = FIELD("rate"), request->channels = FIELD("channels");
  if (command == PLACE) {
    size_t count;
    const void *sources = bytes_from(env, property(env, object, "sources"), &count);
    memcpy(request->sources, sources, count < MAX_DEVICE_CHANNELS ? count : MAX_DEVICE_CHANNELS);
    request->packing.channels = FIELD("ringChannels");
  }
  if (command != CONFIGURE) return;
  request->format = (int)FIELD("format");
  request->packing = packing_from(env, property(env, object, "packing"));
  request->buffer_us = FIELD("bufferUs"), request->period_us = FIELD("periodUs");
  request->lead_in_s = FIELD("leadInSeconds"), request->ring_s = FIELD("ringSeconds");
  request->start_s = FIELD("startSeconds"), request->refill_s = FIELD("refillSeconds");
  request->copy_fd = FIELD("copyFd");
}

static napi_value js_command(napi_env env, napi_callback_info info) {
  WRITER_ARGUMENTS(3);
  command_t command = (int)number_from(env, args[1]);
  read_request(env, args[2], command, &w->request);
  w->command = command;
  wake(w);
  return NULL;
}

static napi_value js_result(napi_env env, napi_callback_info info) {
  WRITER_ARGUMENTS(1);
  return w->command == NONE ? js_number(env, w->result) : NULL;
}

static napi_value js_detail(napi_env env, napi_callback_info info) {
  WRITER_ARGUMENTS(1);
  return js_string(env, w->detail);
}

static napi_value js_channel_map(napi_env env, napi_callback_info info) {
  WRITER_ARGUMENTS(1);
  return js_string(env, w->channel_map);
}

static napi_value js_write(napi_env env, napi_callback_info info) {
  WRITER_ARGUMENTS(3);
  size_t length;
  const uint8_t *from = bytes_from(env, args[1], &length);
  sample_t sample = (int)number_from(env, args[2]);
  size_t channels = w->packing.channels, from_frame_bytes = sample_bytes(sample) * channels;
  size_t left = length / from_frame_bytes;
  if (left > ring_room(&w->ring)) return js_throw(env, "the ring is full");
  w->ended = false;
  for (size_t frames; (frames = left); left -= frames, from += frames * from_frame_bytes) {
    uint8_t *to = ring_reserve(&w->ring, &frames);
    widen(to, w->packing.sample, from, sample, frames * channels);
    ring_commit(&w->ring, frames);
  }
  if (!w->waits_for_room) wake(w);
  return NULL;
}

static napi_value js_end(napi_env env, napi_callback_info info) {
  WRITER_ARGUMENTS(1);
  w->ended = true;
  wake(w);
  return NULL;
}

static napi_value js_ask_for_room(napi_env env, napi_callback_info info) {
  WRITER_ARGUMENTS(1);
  w->wants_room = true;
  return NULL;
}

static napi_value js_set_mark(napi_env env, napi_callback_info info) {
  WRITER_ARGUMENTS(2);
  w->mark = number_from(env, args[1]);
  wake(w);
  return NULL;
}

static napi_value js_set_gain(napi_env env, napi_callback_info info) {
  WRITER_ARGUMENTS(2);
  w->gain = number_from(env, args[1]);
  return NULL;
}

static double heard_by_now(writer_t *w) {
  double heard = w->ring.released, limit = w->runs_until, by_clock = (now_ns() - w->origin_ns) / 1e9 * w->ring_rate;
  return fmax(heard, floor(fmin(by_clock, limit)));
}

#define GETTER(name, expression)                                                                                       \
  static napi_value name(napi_env env, napi_callback_info info) {                                                      \
    WRITER_ARGUMENTS(1);                                                                                               \
    return js_number(env, expression);                                                                                 \
  }

GETTER(js_heard, heard_by_now(w))
GETTER(js_written, w->ring.written)
GETTER(js_room, ring_room(&w->ring))
GETTER(js_fewest_channels, w->fewest_channels)
GETTER(js_most_channels, w->most_channels)
GETTER(js_fault, w->fault)
GETTER(js_underruns, w->underruns)
GETTER(js_realtime, w->realtime)

NAPI_MODULE_INIT() {
  export_function(env, exports, "create", js_create);
  export_function(env, exports, "destroy", js_destroy);
  export_function(env, exports, "command", js_command);
  export_function(env, exports, "result", js_result);
  export_function(env, exports, "detail", js_detail);
  export_function(env, exports, "channelMap", js_channel_map);
  export_function(env, exports, "fewestChannels", js_fewest_channels);
  export_function(env, exports, "mostChannels", js_most_channels);
  export_function(env, exports, "write", js_write);
  export_function(env, exports, "end", js_end);
  export_function(env, exports, "askForRoom", js_ask_for_room);
  export_function(env, exports, "setMark", js_set_mark);
  export_function(env, exports, "setGain", js_set_gain);
  export_function(env, exports, "heard", js_heard);
  export_function(env, exports, "written", js_written);
  export_function(env, exports, "room", js_room);
  export_function(env, exports, "fault", js_fault);
  export_function(env, exports, "underruns", js_underruns);
  export_function(env, exports, "realtime", js_realtime);
  return exports;
}
