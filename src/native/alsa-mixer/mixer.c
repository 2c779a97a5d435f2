/* One volume control of ALSA's. A thread sets it and watches it, as a USB device takes its time. See alsa-mixer.ts. */
#include "asound.h"
#include "thread.h"

#define MAX_POLLED 8
#define STACK_BYTES (256 * 1024)

/* The messages on the socket. Levels in dB are in hundredths. The thread first lists the controls, and is sent the
 * position of one as an int32. From then on it takes orders and gives readings. */
typedef struct {
  int32_t value, in_db, direction, unmutes;
} order_t;

enum { CONTROL, END_OF_LIST, READING };

typedef struct {
  int32_t kind, error, is_answer, raw, raw_min, raw_max, has_db, db, db_min, db_max, db_unity, is_muted;
  int32_t index, also_captures;
  char name[64];
} report_t;

typedef struct {
  char *device;
  int socket;
} watch_t;

static void free_watch(watch_t *watch) { free(watch->device), free(watch); }

static bool tell(const watch_t *watch, const report_t *report) {
  return send(watch->socket, report, sizeof *report, MSG_NOSIGNAL) == sizeof *report;
}

static bool is_muted(snd_mixer_elem_t *element) {
  if (!snd_mixer_selem_has_playback_switch(element)) return false;
  int is_on = 1;
  snd_mixer_selem_get_playback_switch(element, SND_MIXER_SCHN_FRONT_LEFT, &is_on);
  return !is_on;
}

static report_t reading_of(snd_mixer_elem_t *element) {
  long raw = 0, raw_min = 0, raw_max = 0, db = 0, db_min = 0, db_max = 0, raw_unity = 0, db_unity = 0;
  snd_mixer_selem_get_playback_volume_range(element, &raw_min, &raw_max);
  int error = snd_mixer_selem_get_playback_volume(element, SND_MIXER_SCHN_FRONT_LEFT, &raw);
  bool has_db = snd_mixer_selem_get_playback_dB_range(element, &db_min, &db_max) == 0 && db_min < db_max &&
                snd_mixer_selem_get_playback_dB(element, SND_MIXER_SCHN_FRONT_LEFT, &db) == 0;
  if (has_db && snd_mixer_selem_ask_playback_dB_vol(element, 0, -1, &raw_unity) == 0)
    snd_mixer_selem_ask_playback_vol_dB(element, raw_unity, &db_unity);
  return (report_t){.kind = READING,
                    .error = error,
                    .raw = raw,
                    .raw_min = raw_min,
                    .raw_max = raw_max,
                    .has_db = has_db,
                    .db = db,
                    .db_min = db_min,
                    .db_max = db_max,
                    .db_unity = db_unity,
                    .is_muted = is_muted(element)};
}

static bool has_volume(snd_mixer_elem_t *element) {
  long min = 0, max = 0;
  return snd_mixer_selem_has_playback_volume(element) &&
         snd_mixer_selem_get_playback_volume_range(element, &min, &max) == 0 && min < max;
}

/* Lists the playback volumes, and sets `id` to the one that JavaScript chooses. False if it chooses none. */
static bool offer_controls(const watch_t *watch, snd_mixer_t *mixer, snd_mixer_selem_id_t *id) {
  snd_mixer_elem_t *element;
  for (element = snd_mixer_first_elem(mixer); element; element = snd_mixer_elem_next(element)) {
    if (!has_volume(element)) continue;
    report_t report = {.kind = CONTROL,
                       .index = snd_mixer_selem_get_index(element),
                       .also_captures = snd_mixer_selem_has_capture_volume(element)};
    snprintf(report.name, sizeof report.name, "%s", snd_mixer_selem_get_name(element));
    if (!tell(watch, &report)) return false;
  }
  int32_t position;
  if (!tell(watch, &(report_t){.kind = END_OF_LIST})) return false;
  if (recv(watch->socket, &position, sizeof position, MSG_WAITALL) != sizeof position) return false;
  for (element = snd_mixer_first_elem(mixer); element; element = snd_mixer_elem_next(element))
    if (has_volume(element) && position-- == 0) break;
  if (element) snd_mixer_selem_get_id(element, id);
  return element != NULL;
}

/* The level comes first, so that the former one is never heard. */
static int carry_out(snd_mixer_elem_t *element, const order_t *order) {
  int error = order->in_db ? snd_mixer_selem_set_playback_dB_all(element, order->value, order->direction)
                           : snd_mixer_selem_set_playback_volume_all(element, order->value);
  if (error < 0 || !order->unmutes || !is_muted(element)) return error;
  return snd_mixer_selem_set_playback_switch_all(element, 1);
}

/* Gives 0 once JavaScript has closed its end, or the error that ended the watch. */
static int serve(const watch_t *watch, snd_mixer_t *mixer, const snd_mixer_selem_id_t *id) {
  for (bool is_answer = false;;) {
    /* Looked up each time, since an event may have removed it. */
    snd_mixer_elem_t *element = snd_mixer_find_selem(mixer, id);
    if (!element || !snd_mixer_selem_has_playback_volume(element)) return -ENOTSUP;
    report_t reading = reading_of(element);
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
      error = carry_out(element, &order);
    }
    if (error < 0 || (error = snd_mixer_handle_events(mixer)) < 0) return error;
  }
}

static void *watch_control(void *argument) {
  watch_t *watch = argument;
  snd_mixer_t *mixer = NULL;
  snd_mixer_selem_id_t *id;
  snd_mixer_selem_id_alloca(&id);
  snd_lib_error_set_local(stay_quiet);

  int error = snd_mixer_open(&mixer, 0);
  if (error >= 0) error = snd_mixer_attach(mixer, watch->device);
  if (error >= 0) error = snd_mixer_selem_register(mixer, NULL, NULL);
  if (error >= 0) error = snd_mixer_load(mixer);
  if (error >= 0) error = offer_controls(watch, mixer, id) ? serve(watch, mixer, id) : -ENOTSUP;
  if (error < 0) tell(watch, &(report_t){.kind = READING, .error = error});
  if (mixer) snd_mixer_close(mixer);
  close(watch->socket);
  free_watch(watch);
  return NULL;
}

static napi_value js_watch(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  watch_t *watch = malloc(sizeof *watch);
  if (!watch) return js_throw(env, "out of memory");
  *watch = (watch_t){string_from(env, args[0]), -1};
  int socket = start_socket_thread(&watch->socket, STACK_BYTES, watch_control, watch);
  if (socket >= 0) return js_number(env, socket);
  free_watch(watch);
  return js_throw(env, strerror(-socket));
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "watch", js_watch);
  return exports;
}
