/* Keeps count of which of the ring's frames the device has played, through silence and rewinds. */
#include "writer.h"

static uint64_t span_device_end(const writer_t *w, const span_t *span) {
  unsigned group = frames_per_word(&w->packing);
  return span->device_start + (span->ring_end - span->ring_start + group - 1) / group;
}

/* The first of the ring's frames that lies at or after a frame of the device. */
static uint64_t ring_frame_at(const writer_t *w, uint64_t device_frame) {
  for (const span_t *span = w->spans; span < w->spans + w->span_count; span++) {
    if (device_frame <= span->device_start) return span->ring_start;
    if (device_frame < span_device_end(w, span))
      return span->ring_start + (device_frame - span->device_start) * frames_per_word(&w->packing);
  }
  return w->taken;
}

/* The frame of the device before which everything up to a frame of the ring has been played. */
uint64_t position_on_device(const writer_t *w, uint64_t ring_frame) {
  unsigned group = frames_per_word(&w->packing);
  for (const span_t *span = w->spans; span < w->spans + w->span_count; span++)
    if (ring_frame <= span->ring_end && ring_frame >= span->ring_start)
      return span->device_start + (ring_frame - span->ring_start + group - 1) / group;
  return w->sounded;
}

/* Notes that the frames from `taken` on are going to the device at `submitted`. */
void position_add_sound(writer_t *w, size_t ring_frames) {
  bool joins = w->span_count && span_device_end(w, &w->spans[w->span_count - 1]) == w->submitted;
  if (!joins) w->spans[w->span_count++] = (span_t){.device_start = w->submitted, .ring_start = w->taken};
  w->taken += ring_frames;
  w->spans[w->span_count - 1].ring_end = w->taken;
}

/* Asks the device how far it is, and lets the ring reuse what has been heard. */
int position_update(writer_t *w) {
  snd_pcm_sframes_t delay;
  int error = snd_pcm_delay(w->pcm, &delay);
  if (error < 0) return error;
  int64_t now = now_ns(), sounded = (int64_t)w->submitted - (delay > 0 ? delay : 0);
  if (sounded > (int64_t)w->sounded) w->sounded = sounded, w->progress_ns = now;

  uint64_t heard = ring_frame_at(w, w->sounded);
  while (w->span_count && span_device_end(w, w->spans) <= w->sounded)
    memmove(w->spans, w->spans + 1, --w->span_count * sizeof *w->spans);
  bool sounding = w->state != PAUSED && w->span_count && w->spans->device_start <= w->sounded;
  w->origin_ns = now - (int64_t)(heard * 1e9 / w->ring_rate);
  /* Only the device's own word says that the last frame is out. */
  w->runs_until = sounding ? w->spans->ring_end - 1 : heard;
  w->ring.released = heard;
  return 0;
}

/* Disowns what the device holds from a frame of the ring on, and goes on from that frame. */
void position_forget_from(writer_t *w, uint64_t ring_frame) {
  while (w->span_count && w->spans[w->span_count - 1].ring_start >= ring_frame) w->span_count--;
  if (w->span_count && w->spans[w->span_count - 1].ring_end > ring_frame)
    w->spans[w->span_count - 1].ring_end = ring_frame;
  w->taken = ring_frame;
  w->runs_until = 0;
  if (w->ring.released > ring_frame) w->ring.released = ring_frame;
}

/* Takes back what the device was given after one of its frames, as far as it allows and a period short of its DMA. */
void position_rewind(writer_t *w, uint64_t device_frame) {
  if (w->state == UNCONFIGURED || w->state == PREPARED || position_update(w) < 0) return;
  snd_pcm_sframes_t frames = snd_pcm_rewindable(w->pcm) - (snd_pcm_sframes_t)w->period_frames;
  if (frames > (int64_t)(w->submitted - device_frame)) frames = w->submitted - device_frame;
  if (frames <= 0 || (frames = snd_pcm_rewind(w->pcm, frames)) <= 0) return;
  w->submitted -= frames;
  position_forget_from(w, ring_frame_at(w, w->submitted));
}

/* The device is empty, and will begin with this frame of the ring. */
void position_restart(writer_t *w, uint64_t ring_frame) {
  w->span_count = 0;
  w->submitted = w->sounded = 0;
  w->flowing = false;
  w->runs_until = 0;
  w->ring.released = w->taken = ring_frame;
}
