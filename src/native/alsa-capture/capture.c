/* Line-in. A thread sends one int32, 0 or a negative errno, and then the frames that it records. See alsa-capture.ts.
 */
#include "asound.h"
#include "thread.h"

#define STACK_BYTES (512 * 1024)
#define LATENCY_US 500000
#define CHUNK_BYTES 65536
#define PATIENCE_MS 5000

typedef struct {
  char *device;
  int open_mode, socket;
  snd_pcm_format_t format;
  unsigned rate, channels;
} capture_t;

static void free_capture(capture_t *capture) { free(capture->device), free(capture); }

static void record(const capture_t *capture, snd_pcm_t *pcm) {
  uint8_t chunk[CHUNK_BYTES];
  for (;;) {
    if (snd_pcm_state(pcm) == SND_PCM_STATE_PREPARED && snd_pcm_start(pcm) < 0) return;
    snd_pcm_sframes_t frames = snd_pcm_wait(pcm, PATIENCE_MS);
    if (frames == 0) return;
    if (frames > 0) frames = snd_pcm_readi(pcm, chunk, snd_pcm_bytes_to_frames(pcm, sizeof chunk));
    if (frames < 0 && frames != -EAGAIN && snd_pcm_recover(pcm, frames, true) < 0) return;
    if (frames > 0 && send(capture->socket, chunk, snd_pcm_frames_to_bytes(pcm, frames), MSG_NOSIGNAL) < 0) return;
  }
}

static void *capture_thread(void *argument) {
  capture_t *capture = argument;
  snd_pcm_t *pcm = NULL;
  snd_lib_error_set_local(stay_quiet);
  int32_t error = snd_pcm_open(&pcm, capture->device, SND_PCM_STREAM_CAPTURE, capture->open_mode);
  if (error == 0)
    error = snd_pcm_set_params(pcm, capture->format, SND_PCM_ACCESS_RW_INTERLEAVED, capture->channels, capture->rate,
                               !(capture->open_mode & SND_PCM_NO_AUTO_RESAMPLE), LATENCY_US);
  if (send(capture->socket, &error, sizeof error, MSG_NOSIGNAL) > 0 && error == 0) record(capture, pcm);
  if (pcm) snd_pcm_close(pcm);
  close(capture->socket);
  free_capture(capture);
  return NULL;
}

static napi_value js_record(napi_env env, napi_callback_info info) {
  ARGUMENTS(5);
  capture_t *capture = malloc(sizeof *capture);
  if (!capture) return js_throw(env, "out of memory");
  *capture = (capture_t){.device = string_from(env, args[0]),
                         .open_mode = open_mode_from(env, args[1]),
                         .format = (int)number_from(env, args[2]),
                         .rate = number_from(env, args[3]),
                         .channels = number_from(env, args[4])};
  int socket = start_socket_thread(&capture->socket, STACK_BYTES, capture_thread, capture);
  if (socket >= 0) return js_number(env, socket);
  free_capture(capture);
  return js_throw(env, strerror(-socket));
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "record", js_record);
  return exports;
}
