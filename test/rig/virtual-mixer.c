/* A sound card's mixer, whose values are numbers in a file, eight characters each. Writing the file turns a knob,
 * and removing it unplugs the card: as with the kernel, a handle from before then stays dead.
 *
 *   ctl.knob { type vmixer; path "FILE"; elements [ { name "PCM Playback Volume"; steps 8; step_db 0 } ] }
 *
 * An element also takes index, top_db and mutes (1 if its lowest step is silence). Decibels are in hundredths; with
 * a step_db of 0 there is no scale in dB. A name that ends in "Switch" makes a switch. Each write adds
 * "SECONDS ELEMENT VALUE" to FILE.log, by the clock of the virtual DAC's log. */
#include <alsa/asoundlib.h>
#include <alsa/control_external.h>
#include <alsa/sound/tlv.h>
#include <sys/inotify.h>
#include <sys/stat.h>

#define MAX_ELEMENTS 64
#define WIDTH 8

typedef struct {
  char name[44];
  long index, steps, step_db, top_db, mutes;
} element_t;

typedef struct {
  snd_ctl_ext_t ext;
  int values, log, count, events_left;
  long write_ms;
  element_t elements[MAX_ELEMENTS];
} mixer_t;

static mixer_t *mixer_of(snd_ctl_ext_t *ext) { return ext->private_data; }

static int is_unplugged(const mixer_t *m) {
  struct stat status;
  return fstat(m->values, &status) || status.st_nlink == 0;
}

static int on_count(snd_ctl_ext_t *ext) { return mixer_of(ext)->count; }

static int on_list(snd_ctl_ext_t *ext, unsigned offset, snd_ctl_elem_id_t *id) {
  snd_ctl_elem_id_set_interface(id, SND_CTL_ELEM_IFACE_MIXER);
  snd_ctl_elem_id_set_name(id, mixer_of(ext)->elements[offset].name);
  snd_ctl_elem_id_set_index(id, mixer_of(ext)->elements[offset].index);
  return 0;
}

static snd_ctl_ext_key_t on_find(snd_ctl_ext_t *ext, const snd_ctl_elem_id_t *id) {
  const mixer_t *m = mixer_of(ext);
  for (int i = 0; i < m->count; i++)
    if (!strcmp(m->elements[i].name, snd_ctl_elem_id_get_name(id)) &&
        m->elements[i].index == snd_ctl_elem_id_get_index(id))
      return i;
  return SND_CTL_EXT_KEY_NOT_FOUND;
}

static int on_attribute(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, int *type, unsigned *access, unsigned *count) {
  const element_t *e = &mixer_of(ext)->elements[key];
  *type = strstr(e->name, " Switch") ? SND_CTL_ELEM_TYPE_BOOLEAN : SND_CTL_ELEM_TYPE_INTEGER, *count = 1;
  *access = SND_CTL_EXT_ACCESS_READWRITE;
  if (e->step_db) *access |= SND_CTL_EXT_ACCESS_TLV_READ | SND_CTL_EXT_ACCESS_TLV_CALLBACK;
  return 0;
}

static int on_tlv(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, int operation, unsigned id, unsigned *tlv, unsigned size) {
  const element_t *e = &mixer_of(ext)->elements[key];
  unsigned scale[] = {SNDRV_CTL_TLVT_DB_SCALE, 8, e->top_db - e->steps * e->step_db,
                      e->step_db | (e->mutes ? SNDRV_CTL_TLVD_DB_SCALE_MUTE : 0)};
  if (operation != 0 || size < sizeof scale) return -ENXIO;
  memcpy(tlv, scale, sizeof scale);
  return 0;
}

static int on_range(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *min, long *max, long *step) {
  *min = 0, *max = mixer_of(ext)->elements[key].steps, *step = 1;
  return 0;
}

static int on_read(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *value) {
  char text[WIDTH + 1] = "";
  if (is_unplugged(mixer_of(ext))) return -ENODEV;
  if (pread(mixer_of(ext)->values, text, WIDTH, key * WIDTH) != WIDTH) return -EIO;
  *value = atol(text);
  return 0;
}

static int on_write(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *value) {
  const mixer_t *m = mixer_of(ext);
  char text[32];
  struct timespec now;
  usleep(m->write_ms * 1000);
  if (is_unplugged(m)) return -ENODEV;
  snprintf(text, sizeof text, "%*ld", WIDTH, *value);
  clock_gettime(CLOCK_MONOTONIC, &now);
  dprintf(m->log, "%.6f %lu %ld\n", now.tv_sec + now.tv_nsec / 1e9, key, *value);
  return pwrite(m->values, text, WIDTH, key * WIDTH) == WIDTH ? 1 : -EIO;
}

/* A change to the file is reported for every element. */
static int on_event(snd_ctl_ext_t *ext, snd_ctl_elem_id_t *id, unsigned *mask) {
  mixer_t *m = mixer_of(ext);
  char events[4096];
  if (is_unplugged(m)) return -ENODEV;
  if (m->events_left == 0 && read(ext->poll_fd, events, sizeof events) > 0) m->events_left = m->count;
  if (m->events_left == 0) return -EAGAIN;
  on_list(ext, --m->events_left, id);
  *mask = SND_CTL_EVENT_MASK_VALUE;
  return 1;
}

static void on_close(snd_ctl_ext_t *ext) {
  mixer_t *m = mixer_of(ext);
  close(ext->poll_fd), close(m->values), close(m->log), free(m);
}

static const snd_ctl_ext_callback_t callbacks = {.elem_count = on_count,
                                                 .elem_list = on_list,
                                                 .find_elem = on_find,
                                                 .get_attribute = on_attribute,
                                                 .get_integer_info = on_range,
                                                 .read_integer = on_read,
                                                 .write_integer = on_write,
                                                 .read_event = on_event,
                                                 .close = on_close};

static long number_in(snd_config_t *conf, const char *key) {
  snd_config_t *item;
  long value = 0;
  if (!snd_config_search(conf, key, &item)) snd_config_get_integer(item, &value);
  return value;
}

static const char *text_in(snd_config_t *conf, const char *key) {
  snd_config_t *item;
  const char *value = "";
  if (!snd_config_search(conf, key, &item)) snd_config_get_string(item, &value);
  return value;
}

SND_CTL_PLUGIN_DEFINE_FUNC(vmixer) {
  const char *path = text_in(conf, "path");
  char log_path[512];
  snd_config_t *list;
  snd_config_iterator_t at, next;
  if (snd_config_search(conf, "elements", &list)) return -EINVAL;
  mixer_t *m = calloc(1, sizeof *m);
  if ((m->values = open(path, O_RDWR | O_CLOEXEC)) < 0) return free(m), -ENODEV;
  snprintf(log_path, sizeof log_path, "%s.log", path);
  m->log = open(log_path, O_WRONLY | O_APPEND | O_CLOEXEC);
  m->write_ms = number_in(conf, "write_ms");
  snd_config_for_each(at, next, list) {
    snd_config_t *item = snd_config_iterator_entry(at);
    if (m->count == MAX_ELEMENTS) abort();
    element_t *e = &m->elements[m->count++];
    snprintf(e->name, sizeof e->name, "%s", text_in(item, "name"));
    e->index = number_in(item, "index"), e->steps = number_in(item, "steps"), e->mutes = number_in(item, "mutes");
    e->step_db = number_in(item, "step_db"), e->top_db = number_in(item, "top_db");
  }
  m->ext = (snd_ctl_ext_t){.version = SND_CTL_EXT_VERSION,
                           .poll_fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC),
                           .tlv.c = on_tlv,
                           .callback = &callbacks,
                           .private_data = m};
  inotify_add_watch(m->ext.poll_fd, path, IN_MODIFY | IN_ATTRIB);
  int error = snd_ctl_ext_create(&m->ext, name, mode);
  if (error == 0) *handlep = m->ext.handle;
  return error;
}
SND_CTL_PLUGIN_SYMBOL(vmixer);
