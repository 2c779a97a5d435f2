/* One volume control of ALSA's. A thread sets it and watches it, as a USB device takes its time. See alsa-mixer.ts. */
#include "asound.h"
#include "thread.h"

#define MAX_POLLED 8
#define STACK_BYTES (256 * 1024)

/* The two messages on the socket, as arrays of int32. Levels in dB are in hundredths. */
typedef struct {
  int32_t value, in_db, direction;
} order_t;

typedef struct {
  int32_t error, is_answer, raw, raw_min, raw_max, has_db, db, db_min, db_max;
} reading_t;

typedef struct {
  char *device, *control;
  unsigned index;
  int socket;
} watch_t;

static void free_watch(watch_t *watch) { free(watch->device), free(watch->control), free(watch); }

static bool tell(const watch_t *watch, const reading_t *reading) {
  return send(watch->socket, reading, sizeof *reading, MSG_NOSIGNAL) == sizeof *reading;
}

static reading_t reading_of(snd_mixer_elem_t *element) {
  long raw = 0, raw_min = 0, raw_max = 0, db = 0, db_min = 0, db_max = 0;
  snd_mixer_selem_get_playback_volume_range(element, &raw_min, &raw_max);
  int error = snd_mixer_selem_get_playback_volume(element, SND_MIXER_SCHN_FRONT_LEFT, &raw);
  bool has_db = snd_mixer_selem_get_playback_dB_range(element, &db_min, &db_max) == 0 && db_min < db_max &&
                snd_mixer_selem_get_playback_dB(element, SND_MIXER_SCHN_FRONT_LEFT, &db) == 0;
  return (reading_t){error, false, raw, raw_min, raw_max, has_db, db, db_min, db_max};
}

/* Gives 0 once JavaScript has closed its end, or the error that ended the watch. */
static int serve(const watch_t *watch, snd_mixer_t *mixer, const snd_mixer_selem_id_t *id) {
  for (bool is_answer = false;;) {
    /* Looked up each time, since an event may have removed it. */
    snd_mixer_elem_t *element = snd_mixer_find_selem(mixer, id);
    if (!element || !snd_mixer_selem_has_playback_volume(element)) return -ENOTSUP;
    reading_t reading = reading_of(element);
    reading.is_answer = is_answer;
    if (!tell(watch, &reading)) return 0;

    struct pollfd polled[1 + MAX_POLLED] = {{.fd = watch->socket, .events = POLLIN}};
    int count = snd_mixer_poll_descriptors(mixer, polled + 1, MAX_POLLED), error = 0;
    if (count < 0) return count;
    if (poll(polled, 1 + count, -1) < 0 && errno != EINTR) return -errno;
    for (int i = 1; i <= count; i++)
      if (polled[i].revents & (POLLERR | POLLHUP | POLLNVAL)) return -ENODEV;
    if ((is_answer = polled[0].revents)) {
      order_t order;
      if (recv(watch->socket, &order, sizeof order, MSG_WAITALL) != sizeof order) return 0;
      error = order.in_db ? snd_mixer_selem_set_playback_dB_all(element, order.value, order.direction)
                          : snd_mixer_selem_set_playback_volume_all(element, order.value);
    }
    if (error < 0 || (error = snd_mixer_handle_events(mixer)) < 0) return error;
  }
}

static void *watch_control(void *argument) {
  watch_t *watch = argument;
  snd_mixer_t *mixer = NULL;
  snd_mixer_selem_id_t *id;
  snd_mixer_selem_id_alloca(&id);
  snd_mixer_selem_id_set_name(id, watch->control);
  snd_mixer_selem_id_set_index(id, watch->index);
  snd_lib_error_set_local(stay_quiet);

  int error = snd_mixer_open(&mixer, 0);
  if (error >= 0) error = snd_mixer_attach(mixer, watch->device);
  if (error >= 0) error = snd_mixer_selem_register(mixer, NULL, NULL);
  if (error >= 0) error = snd_mixer_load(mixer);
  if (error >= 0) error = serve(watch, mixer, id);
  if (error < 0) tell(watch, &(reading_t){.error = error});
  if (mixer) snd_mixer_close(mixer);
  close(watch->socket);
  free_watch(watch);
  return NULL;
}

static napi_value js_watch(napi_env env, napi_callback_info info) {
  ARGUMENTS(3);
  watch_t *watch = malloc(sizeof *watch);
  if (!watch) return js_throw(env, "out of memory");
  *watch = (watch_t){string_from(env, args[0]), string_from(env, args[1]), number_from(env, args[2]), -1};
  int socket = start_socket_thread(&watch->socket, STACK_BYTES, watch_control, watch);
  if (socket >= 0) return js_number(env, socket);
  free_watch(watch);
  return js_throw(env, strerror(-socket));
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "watch", js_watch);
  return exports;
}
