/* A sound card's volume control, "PCM", whose level is the number in a file. Writing the file turns the knob.
 *
 *   ctl.knob { type vmixer; path "FILE"; steps 8; step_db 0 }
 *
 * step_db is in hundredths of a dB; with 0 the control has no scale in dB. */
#include <alsa/asoundlib.h>
#include <alsa/control_external.h>
#include <alsa/sound/tlv.h>
#include <sys/inotify.h>

typedef struct {
  snd_ctl_ext_t ext;
  char path[512];
  long steps;
  unsigned tlv[4];
} mixer_t;

static int on_count(snd_ctl_ext_t *ext) { return 1; }

static int on_list(snd_ctl_ext_t *ext, unsigned offset, snd_ctl_elem_id_t *id) {
  snd_ctl_elem_id_set_interface(id, SND_CTL_ELEM_IFACE_MIXER);
  snd_ctl_elem_id_set_name(id, "PCM Playback Volume");
  return 0;
}

static snd_ctl_ext_key_t on_find(snd_ctl_ext_t *ext, const snd_ctl_elem_id_t *id) { return 0; }

static int on_attribute(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, int *type, unsigned *access, unsigned *count) {
  *type = SND_CTL_ELEM_TYPE_INTEGER, *count = 1;
  *access = SND_CTL_EXT_ACCESS_READWRITE | (ext->tlv.p ? SND_CTL_EXT_ACCESS_TLV_READ : 0);
  return 0;
}

static int on_range(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *min, long *max, long *step) {
  *min = 0, *max = ((mixer_t *)ext->private_data)->steps, *step = 1;
  return 0;
}

static int on_read(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *value) {
  FILE *file = fopen(((mixer_t *)ext->private_data)->path, "re");
  if (!file) return -ENODEV;
  int count = fscanf(file, "%ld", value);
  fclose(file);
  return count == 1 ? 0 : -EIO;
}

static int on_write(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *value) {
  FILE *file = fopen(((mixer_t *)ext->private_data)->path, "r+e");
  if (!file) return -ENODEV;
  fprintf(file, "%8ld", *value);
  fclose(file);
  return 1;
}

static int on_event(snd_ctl_ext_t *ext, snd_ctl_elem_id_t *id, unsigned *mask) {
  char events[4096];
  if (read(ext->poll_fd, events, sizeof events) <= 0) return -EAGAIN;
  on_list(ext, 0, id);
  *mask = SND_CTL_EVENT_MASK_VALUE;
  return 1;
}

static void on_close(snd_ctl_ext_t *ext) { close(ext->poll_fd), free(ext->private_data); }

static const snd_ctl_ext_callback_t callbacks = {.elem_count = on_count,
                                                 .elem_list = on_list,
                                                 .find_elem = on_find,
                                                 .get_attribute = on_attribute,
                                                 .get_integer_info = on_range,
                                                 .read_integer = on_read,
                                                 .write_integer = on_write,
                                                 .read_event = on_event,
                                                 .close = on_close};

SND_CTL_PLUGIN_DEFINE_FUNC(vmixer) {
  const char *path;
  long step_db;
  snd_config_t *item;
  mixer_t *m = calloc(1, sizeof *m);
  if (snd_config_search(conf, "path", &item) || snd_config_get_string(item, &path) ||
      snd_config_search(conf, "steps", &item) || snd_config_get_integer(item, &m->steps) ||
      snd_config_search(conf, "step_db", &item) || snd_config_get_integer(item, &step_db))
    return free(m), -EINVAL;
  snprintf(m->path, sizeof m->path, "%s", path);
  memcpy(m->tlv, (unsigned[]){SNDRV_CTL_TLVT_DB_SCALE, 8, -m->steps * step_db, step_db}, sizeof m->tlv);
  m->ext = (snd_ctl_ext_t){.version = SND_CTL_EXT_VERSION,
                           .poll_fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC),
                           .tlv.p = step_db ? m->tlv : NULL,
                           .callback = &callbacks,
                           .private_data = m};
  inotify_add_watch(m->ext.poll_fd, path, IN_CLOSE_WRITE);
  int error = snd_ctl_ext_create(&m->ext, name, mode);
  if (error == 0) *handlep = m->ext.handle;
  return error;
}
SND_CTL_PLUGIN_SYMBOL(vmixer);
