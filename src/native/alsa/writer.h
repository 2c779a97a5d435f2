/* One ALSA device, the ring before it, and the thread that carries frames from the one to the other. */
#pragma once
#include "asound.h"
#include "packing.h"
#include "reporter.h"
#include "ring.h"
#include "thread.h"

/* In the order of `commands` in alsa.ts. */
typedef enum { NONE, PROBE, CONFIGURE, DISCONNECT, PAUSE, RESUME, FLUSH, CUT, QUIT, PLACE } command_t;

/* Mirrors MAX_DEVICE_CHANNELS in alsa.ts. */
#define MAX_DEVICE_CHANNELS 128

/* What the main thread sets before a command, and the writer only reads. */
typedef struct {
  char *device;
  int open_mode, copy_fd;
  snd_pcm_format_t format;
  packing_t packing;
  unsigned rate, channels, buffer_us, period_us;
  double lead_in_s, ring_s, start_s, refill_s;
  uint64_t position;
  int8_t sources[MAX_DEVICE_CHANNELS]; /* for each channel of the device, the ring's channel, or -1 for silence */
} request_t;

/* A run of sound among the frames that the device was given; between runs lies silence. */
typedef struct {
  uint64_t device_start, ring_start, ring_end;
} span_t;

#define MAX_SPANS 8
#define MAX_POLLED 16

typedef struct {
  pthread_t thread;
  int wake_fd;          /* an eventfd, by which the main thread wakes the writer */
  reporter_t *reporter; /* by which the writer wakes the main thread */

  _Atomic command_t command; /* back to NONE once `result` stands */
  request_t request;
  int64_t result;
  char detail[512];       /* libasound's own words: why it did not connect, or which plugins it has set up */
  char channel_map[1024]; /* such as "FL FR RL RR"; empty if the device gives none */
  unsigned fewest_channels, most_channels;

  ring_t ring;
  _Atomic bool ended, wants_room, realtime;
  _Atomic bool waits_for_room; /* then the device wakes the writer, and new frames need not */
  _Atomic uint64_t mark;       /* the main thread is woken once this frame has been heard */
  _Atomic int fault;
  _Atomic unsigned underruns;
  _Atomic float gain;
  /* Between the writer's turns, the position runs on from this origin in time, up to this frame. */
  _Atomic int64_t origin_ns;
  _Atomic uint64_t runs_until;
  unsigned ring_rate;
  packing_t packing;

  /* The writer's alone. */
  snd_pcm_t *pcm;
  enum { UNCONFIGURED, PREPARED, RUNNING, PAUSED, DRAINING } state;
  bool can_pause, paused, flowing;
  snd_pcm_uframes_t buffer_frames, period_frames;
  size_t start_frames, refill_frames, lead_in_frames;
  uint64_t taken;     /* the ring's frames before this one have gone to the device */
  uint64_t submitted; /* frames that the device has been given since it was prepared */
  uint64_t sounded;   /* those of them that it has played */
  int64_t progress_ns;
  span_t spans[MAX_SPANS];
  unsigned span_count;
  packing_t device_packing; /* differs from `packing` only in its channels */
  int8_t sources[MAX_DEVICE_CHANNELS];
  uint8_t *unpacked, *packed;
  uint8_t *placed; /* NULL where the ring's channels are the device's */
  uint32_t seed;
  float sent_gain;
  uint64_t sent_gain_from; /* the ring's frames before this one went to the device at another gain */
  int copy_fd;
} writer_t;

/* thread.c */
void *writer_thread(void *writer);

/* device.c: these allocate, and so run at normal priority. */
int64_t device_probe(writer_t *w);
int64_t device_configure(writer_t *w);
int device_place(writer_t *w);
void device_disconnect(writer_t *w);

/* position.c */
void position_add_sound(writer_t *w, size_t ring_frames);
int position_update(writer_t *w);
void position_rewind(writer_t *w, uint64_t device_frame);
void position_restart(writer_t *w, uint64_t ring_frame);
void position_forget_from(writer_t *w, uint64_t ring_frame);
uint64_t position_on_device(const writer_t *w, uint64_t ring_frame);

/* stream.c: each gives 0 or a negative errno. */
typedef enum { WAIT_FOR_MAIN, WAIT_FOR_ROOM, WAIT_BRIEFLY } wait_t;
int stream_feed(writer_t *w, wait_t *wait);
int stream_recover(writer_t *w, int error);
int stream_pause(writer_t *w);
int stream_resume(writer_t *w);
int stream_flush(writer_t *w);
void stream_cut(writer_t *w, uint64_t ring_frame);
