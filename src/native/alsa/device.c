/* Opens and sets up the device. */
#include "writer.h"
#include <sys/mman.h>

#define TRY(call)                                                                                                      \
  do {                                                                                                                 \
    int error = (call);                                                                                                \
    if (error < 0) return error;                                                                                       \
  } while (0)

static int connect_if_need_be(writer_t *w) {
  w->detail[0] = 0;
  if (w->pcm) return 0;
  int error = snd_pcm_open(&w->pcm, w->request.device, SND_PCM_STREAM_PLAYBACK, w->request.open_mode);
  if (error < 0) {
    w->pcm = NULL;
    return error;
  }
  w->detail[0] = 0;
  /* External plugins take no notice of the mode that they were opened with, and would block in a drain. */
  return snd_pcm_nonblock(w->pcm, true);
}

static int narrow_to_request(writer_t *w, snd_pcm_hw_params_t *params) {
  TRY(snd_pcm_hw_params_any(w->pcm, params));
  TRY(snd_pcm_hw_params_set_access(w->pcm, params, SND_PCM_ACCESS_RW_INTERLEAVED));
  TRY(snd_pcm_hw_params_get_channels_min(params, &w->fewest_channels));
  TRY(snd_pcm_hw_params_get_channels_max(params, &w->most_channels));
  TRY(snd_pcm_hw_params_set_channels(w->pcm, params, w->request.channels));
  return snd_pcm_hw_params_set_rate(w->pcm, params, w->request.rate, 0);
}

/* A bit for each format that the device takes at the requested rate and channel count. */
int64_t device_probe(writer_t *w) {
  snd_pcm_hw_params_t *params;
  snd_pcm_hw_params_alloca(&params);
  TRY(connect_if_need_be(w));
  int error = narrow_to_request(w, params);
  if (error < 0) return error == -EINVAL ? 0 : error;
  int64_t formats = 0;
  for (int format = 0; format <= SND_PCM_FORMAT_DSD_U32_BE; format++)
    if (snd_pcm_hw_params_test_format(w->pcm, params, format) == 0) formats |= 1LL << format;
  return formats;
}

static int set_period(writer_t *w, snd_pcm_hw_params_t *params, unsigned buffer_us) {
  unsigned period_us = w->request.period_us ? w->request.period_us : buffer_us / 4;
  if (period_us > buffer_us / 2) period_us = buffer_us / 2;
  return snd_pcm_hw_params_set_period_time_near(w->pcm, params, &period_us, NULL);
}

static int narrow_to_times(writer_t *w, snd_pcm_hw_params_t *params, bool period_first) {
  unsigned buffer_us = w->request.buffer_us;
  TRY(narrow_to_request(w, params));
  TRY(snd_pcm_hw_params_set_format(w->pcm, params, w->request.format));
  if (period_first) TRY(set_period(w, params, buffer_us));
  TRY(snd_pcm_hw_params_set_buffer_time_near(w->pcm, params, &buffer_us, NULL));
  return period_first ? 0 : set_period(w, params, buffer_us);
}

static int set_hardware(writer_t *w) {
  snd_pcm_hw_params_t *params;
  snd_pcm_hw_params_alloca(&params);
  /* A device with only some sizes of period, such as JACK, may agree to a buffer that none of them divides. */
  if (narrow_to_times(w, params, false) < 0) TRY(narrow_to_times(w, params, true));
  TRY(snd_pcm_hw_params(w->pcm, params));
  w->can_pause = snd_pcm_hw_params_can_pause(params);
  TRY(snd_pcm_hw_params_get_buffer_size(params, &w->buffer_frames));
  return snd_pcm_hw_params_get_period_size(params, &w->period_frames, NULL);
}

static int set_software(writer_t *w) {
  snd_pcm_sw_params_t *params;
  snd_pcm_sw_params_alloca(&params);
  snd_pcm_uframes_t boundary;
  TRY(snd_pcm_sw_params_current(w->pcm, params));
  TRY(snd_pcm_sw_params_get_boundary(params, &boundary));
  TRY(snd_pcm_sw_params_set_start_threshold(w->pcm, params, boundary));
  TRY(snd_pcm_sw_params_set_avail_min(w->pcm, params, w->period_frames));
  /* The kernel then blanks what has played, so a last, partly filled period ends in silence and not in old sound. */
  TRY(snd_pcm_sw_params_set_silence_threshold(w->pcm, params, 0));
  TRY(snd_pcm_sw_params_set_silence_size(w->pcm, params, boundary));
  return snd_pcm_sw_params(w->pcm, params);
}

static int allocate_ring(writer_t *w) {
  const request_t *request = &w->request;
  unsigned group = frames_per_word(&request->packing);
  w->packing = request->packing;
  w->ring_rate = request->rate * group;
  w->ring.frame_bytes = sample_bytes(w->packing.sample) * w->packing.channels;
  w->ring.capacity = request->ring_s * w->ring_rate + w->buffer_frames * group;
  w->start_frames = request->start_s * w->ring_rate;
  w->refill_frames = request->refill_s * w->ring_rate;
  size_t length = w->ring.capacity * w->ring.frame_bytes;
  void *bytes = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (bytes == MAP_FAILED) return -errno;
  mlock2(bytes, length, MLOCK_ONFAULT); /* where the limit forbids it, the ring merely may be swapped */
  w->ring.bytes = bytes;
  return 0;
}

/* Keeps the lines of ALSA's description that name a plugin; those on their settings are indented. */
static void describe_plugins(writer_t *w) {
  snd_output_t *output;
  char *text, *rest;
  w->detail[0] = 0;
  if (snd_output_buffer_open(&output) < 0) return;
  snd_pcm_dump(w->pcm, output);
  snd_output_putc(output, 0);
  snd_output_buffer_string(output, &text);
  for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
    size_t length = strlen(w->detail);
    if (*line != ' ') snprintf(w->detail + length, sizeof w->detail - length, "%s\n", line);
  }
  snd_output_close(output);
}

static bool names_speakers(const snd_pcm_chmap_t *map, unsigned channels) {
  if (!map || map->channels != channels) return false;
  for (unsigned i = 0; i < channels; i++)
    if ((map->pos[i] & SND_CHMAP_POSITION_MASK) > SND_CHMAP_NA) return true;
  return false;
}

static void keep_channel_map(writer_t *w, const snd_pcm_chmap_t *map) {
  for (unsigned i = 0; i < map->channels; i++) {
    const char *name = snd_pcm_chmap_name(map->pos[i] & SND_CHMAP_POSITION_MASK);
    size_t length = strlen(w->channel_map);
    snprintf(w->channel_map + length, sizeof w->channel_map - length, "%s%s", i ? " " : "", name ? name : "NA");
  }
}

/* The map in force, which drivers know only once they are set up. Failing that, the first on offer that can be had. */
static void read_channel_map(writer_t *w) {
  w->channel_map[0] = 0;
  snd_pcm_chmap_t *present = snd_pcm_get_chmap(w->pcm);
  if (names_speakers(present, w->request.channels)) keep_channel_map(w, present);
  free(present);
  if (w->channel_map[0]) return;
  snd_pcm_chmap_query_t **offers = snd_pcm_query_chmaps(w->pcm);
  for (snd_pcm_chmap_query_t **offer = offers; offer && *offer && !w->channel_map[0]; offer++) {
    const snd_pcm_chmap_t *map = &(*offer)->map;
    if (!names_speakers(map, w->request.channels)) continue;
    if ((*offer)->type == SND_CHMAP_TYPE_FIXED || snd_pcm_set_chmap(w->pcm, map) == 0) keep_channel_map(w, map);
  }
  snd_pcm_free_chmaps(offers);
}

/* The ring outlives the connection, so a device that comes back goes on with the frames that it had not played. */
static int make_ready(writer_t *w) {
  if (!w->ring.bytes) TRY(allocate_ring(w));
  w->device_packing = w->packing;
  w->device_packing.channels = w->request.channels;
  w->unpacked = malloc(w->period_frames * frames_per_word(&w->packing) * w->ring.frame_bytes);
  w->packed = malloc(w->period_frames * w->request.channels * w->packing.word_bytes);
  if (!w->unpacked || !w->packed) return -ENOMEM;
  w->lead_in_frames = w->request.lead_in_s * w->request.rate;
  describe_plugins(w);
  w->copy_fd = w->request.copy_fd;
  w->state = PREPARED;
  w->fault = 0;
  return 0;
}

/* Gives what `device_probe` gives, and sets the device up if the requested format is among those. With more than two
 * channels nothing plays before `device_place`, since the main thread must first see the channel map. */
int64_t device_configure(writer_t *w) {
  int64_t formats = device_probe(w);
  if (formats < 0 || !(formats >> w->request.format & 1)) return formats;
  TRY(set_hardware(w));
  TRY(set_software(w));
  if (w->request.channels > 2)
    read_channel_map(w);
  else
    TRY(make_ready(w));
  return formats;
}

int device_place(writer_t *w) {
  if (!w->pcm) return -ENODEV;
  const request_t *request = &w->request;
  memcpy(w->sources, request->sources, sizeof w->sources);
  bool moves = false;
  for (int channel = 0; channel < (int)request->channels; channel++) moves |= w->sources[channel] != channel;
  size_t samples = w->period_frames * frames_per_word(&request->packing) * request->channels;
  if (moves && !(w->placed = malloc(samples * sample_bytes(request->packing.sample)))) return -ENOMEM;
  return make_ready(w);
}

void device_disconnect(writer_t *w) {
  if (w->pcm) snd_pcm_close(w->pcm);
  free(w->unpacked), free(w->packed), free(w->placed);
  w->pcm = NULL, w->unpacked = w->packed = w->placed = NULL;
  position_restart(w, w->ring.released);
  w->state = UNCONFIGURED;
}
