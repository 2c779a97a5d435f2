/* Moves frames from the ring to the device. A DSD stream never stops while the device is held: a DAC that loses it
 * falls back to PCM with a click or a burst of noise. So gaps are filled with silence, which is taken back when sound
 * arrives. */
#include "writer.h"

static bool is_running_dsd(const writer_t *w) { return w->packing.sample == SAMPLE_DSD && w->state == RUNNING; }

/* Empties the device, which will go on from a frame of the ring. An absent device fails before the place is moved. */
static int restart_at(writer_t *w, uint64_t ring_frame) {
  snd_pcm_drop(w->pcm);
  int error = snd_pcm_prepare(w->pcm);
  if (error < 0) return error;
  position_restart(w, ring_frame);
  w->sent_gain_from = 0;
  w->state = PREPARED;
  return 0;
}

int stream_recover(writer_t *w, int error) {
  if (error == -ESTRPIPE) return restart_at(w, w->ring.released);
  if (error != -EPIPE) return error;
  bool counts = w->flowing;
  if ((error = restart_at(w, w->taken)) == 0 && counts) w->underruns++;
  return error;
}

/* `wanted` frames as they are to sound: `ring_frames` from the ring, then silence. Mostly that is the ring itself. */
static const uint8_t *gather(writer_t *w, size_t wanted, size_t ring_frames) {
  float gain = w->gain;
  if (gain != w->sent_gain) w->sent_gain_from = w->taken;
  w->sent_gain = gain;
  size_t unbroken = ring_frames, sound_bytes = ring_frames * w->ring.frame_bytes;
  const uint8_t *in_ring = ring_run(&w->ring, w->taken, &unbroken);
  if (unbroken == wanted && gain == 1) return in_ring;
  ring_copy(&w->ring, w->taken, ring_frames, w->unpacked);
  scale(w->unpacked, w->packing.sample, ring_frames * w->packing.channels, gain, &w->seed);
  memset(w->unpacked + sound_bytes, w->packing.sample == SAMPLE_DSD ? DSD_SILENCE : 0,
         wanted * w->ring.frame_bytes - sound_bytes);
  return w->unpacked;
}

PACKING_LOOP place_samples(writer_t *w, const uint8_t *restrict from, size_t frames, size_t width) {
  unsigned channels = w->device_packing.channels;
  size_t from_step = w->ring.frame_bytes, to_step = channels * width;
  memset(w->placed, w->packing.sample == SAMPLE_DSD ? DSD_SILENCE : 0, frames * to_step);
  for (unsigned channel = 0; channel < channels; channel++) {
    if (w->sources[channel] < 0) continue;
    const uint8_t *source = from + w->sources[channel] * width;
    uint8_t *target = w->placed + channel * width;
    for (size_t frame = 0; frame < frames; frame++) memcpy(target + frame * to_step, source + frame * from_step, width);
  }
}

/* Puts the ring's channels where the device has their speakers. Coming after the volume, it keeps dither out of the
 * silent channels. */
static const uint8_t *place(writer_t *w, const uint8_t *from, size_t frames) {
  size_t width = sample_bytes(w->packing.sample);
  if (width == 1)
    place_samples(w, from, frames, 1);
  else if (width == 2)
    place_samples(w, from, frames, 2);
  else
    place_samples(w, from, frames, 4);
  return w->placed;
}

/* Sends `frames` of the device: `ring_frames` of sound, and silence for the rest. Gives the count sent. */
static snd_pcm_sframes_t send_frames(writer_t *w, size_t frames, size_t ring_frames) {
  size_t group = frames_per_word(&w->packing);
  const uint8_t *words = gather(w, frames * group, ring_frames);
  if (w->placed) words = place(w, words, frames * group);
  if (!is_packed_already(&w->packing)) {
    pack(&w->device_packing, w->packed, words, frames, w->submitted);
    words = w->packed;
  }

  snd_pcm_sframes_t sent = snd_pcm_writei(w->pcm, words, frames);
  if (sent <= 0) return sent == -EAGAIN ? 0 : sent;
  if (ring_frames) position_add_sound(w, ring_frames < sent * group ? ring_frames : sent * group);
  w->submitted += sent;
  if (ring_frames && w->copy_fd >= 0 && write(w->copy_fd, words, snd_pcm_frames_to_bytes(w->pcm, sent)) < 0)
    w->copy_fd = -1;
  return sent;
}

/* Sends up to `frames` of whatever is due: lead-in, sound, or DSD silence. */
static snd_pcm_sframes_t send_next(writer_t *w, size_t frames, bool ended, uint64_t written) {
  size_t group = frames_per_word(&w->packing), waiting = written - w->taken;
  if (w->flowing && w->lead_in_frames) {
    snd_pcm_sframes_t sent = send_frames(w, frames < w->lead_in_frames ? frames : w->lead_in_frames, 0);
    if (sent > 0) w->lead_in_frames -= sent;
    return sent;
  }
  /* Part of a word waits for the next song, unless nothing follows. */
  size_t words = (waiting + (ended ? group - 1 : 0)) / group;
  if (w->flowing && words) {
    if (frames > words) frames = words;
    return send_frames(w, frames, waiting < frames * group ? waiting : frames * group);
  }
  if (!is_running_dsd(w) || (w->flowing && ended)) return 0;
  if (w->flowing) w->underruns++;
  w->flowing = false;
  return send_frames(w, frames, 0);
}

static int drain(writer_t *w, wait_t *wait) {
  w->state = DRAINING;
  *wait = WAIT_BRIEFLY;
  int error = snd_pcm_drain(w->pcm);
  /* The kernel never says that a non-blocking drain is over; only the state does. */
  if (error == -EAGAIN && snd_pcm_state(w->pcm) == SND_PCM_STATE_SETUP) error = 0;
  if (error == -EAGAIN) {
    uint64_t heard = w->ring.released;
    /* Some plugins report a device that is gone as drained; only `restart_at` can tell. */
    if (position_update(w) == 0 && w->ring.released == w->taken) w->ring.released = heard;
    return 0;
  }
  return error < 0 && error != -EPIPE ? error : restart_at(w, w->taken);
}

int stream_feed(writer_t *w, wait_t *wait) {
  *wait = WAIT_FOR_MAIN;
  if (w->state == DRAINING) return drain(w, wait);
  if (w->state == PAUSED) return 0;

  bool ended = w->ended;
  uint64_t written = w->ring.written;
  bool enough = written - w->taken >= w->start_frames || (ended && (written > w->taken || w->state == RUNNING));
  if (!w->flowing && !w->paused && enough && w->span_count < MAX_SPANS) {
    position_rewind(w, position_on_device(w, w->taken));
    w->flowing = true;
  }

  snd_pcm_sframes_t room = snd_pcm_avail(w->pcm), sent = 1;
  if (room < 0) return room;
  int error = w->state == RUNNING ? position_update(w) : 0;
  if (error < 0) return error;
  while (room >= (snd_pcm_sframes_t)w->period_frames && sent > 0) {
    if ((sent = send_next(w, w->period_frames, ended, written)) < 0) return sent;
    room -= sent;
  }

  if (w->state == PREPARED && w->submitted) {
    if (snd_pcm_state(w->pcm) == SND_PCM_STATE_PREPARED && (error = snd_pcm_start(w->pcm)) < 0) return error;
    w->state = RUNNING;
    w->progress_ns = now_ns();
    if ((error = position_update(w)) < 0) return error;
  }
  if (w->state != RUNNING) return 0;
  if (w->flowing && ended && w->taken == written) return drain(w, wait);
  *wait = sent > 0 ? WAIT_FOR_ROOM : WAIT_BRIEFLY;
  return 0;
}

int stream_pause(writer_t *w) {
  w->paused = true;
  if (w->state != RUNNING && w->state != DRAINING) return 0;
  if (is_running_dsd(w)) {
    position_rewind(w, 0);
    w->flowing = false;
    return 0;
  }
  if (w->state == RUNNING && w->can_pause && snd_pcm_pause(w->pcm, 1) == 0) {
    w->state = PAUSED;
    return position_update(w);
  }
  position_update(w);
  return restart_at(w, w->ring.released);
}

int stream_resume(writer_t *w) {
  w->paused = false;
  if (w->state != PAUSED) return 0;
  /* What the device holds must not be heard if the sound has been muted or turned down since. */
  bool is_outdated = w->gain != w->sent_gain || w->ring.released < w->sent_gain_from;
  if (is_outdated || snd_pcm_pause(w->pcm, 0) < 0) return restart_at(w, w->ring.released);
  w->state = RUNNING;
  w->progress_ns = now_ns();
  return 0;
}

/* Drops all that has not been heard. */
int stream_flush(writer_t *w) {
  bool keeps_running = is_running_dsd(w);
  if (keeps_running) position_rewind(w, 0);
  position_forget_from(w, 0);
  w->ring.written = 0;
  w->ended = w->flowing = false;
  return keeps_running || w->state == UNCONFIGURED ? 0 : restart_at(w, 0);
}

/* Drops what follows a frame of the ring, while what is before it plays on. */
void stream_cut(writer_t *w, uint64_t ring_frame) {
  if (ring_frame > w->ring.written) ring_frame = w->ring.written;
  if (w->taken > ring_frame) position_rewind(w, position_on_device(w, ring_frame));
  if (w->taken > ring_frame) position_forget_from(w, ring_frame);
  w->ring.written = ring_frame;
  w->ended = false;
}
