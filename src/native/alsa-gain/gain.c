/*
 * An ALSA plugin, loaded by snapclient and shairport-sync and not by Node. It scales 16-bit sound by the gain in a file
 * that moonlet writes, so that those programs obey moonlet's volume.
 *
 *   pcm.NAME { type moonlet_gain; slave.pcm "…"; file "PATH"; wide 1 }
 *
 * The file holds one float. With `wide`, the result has 32 bits, so that a low volume loses no detail.
 */
#define PIC
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <math.h>

typedef struct {
  snd_pcm_extplug_t plug;
  int file;
} gain_t;

static void *sample_at(const snd_pcm_channel_area_t *area, snd_pcm_uframes_t frame) {
  return (char *)area->addr + (area->first + area->step * frame) / 8;
}

static snd_pcm_sframes_t transfer(snd_pcm_extplug_t *plug, const snd_pcm_channel_area_t *to,
                                  snd_pcm_uframes_t to_offset, const snd_pcm_channel_area_t *from,
                                  snd_pcm_uframes_t from_offset, snd_pcm_uframes_t frames) {
  const gain_t *self = plug->private_data;
  float gain;
  if (pread(self->file, &gain, sizeof gain, 0) != sizeof gain || !(gain >= 0 && gain <= 1)) gain = 0;
  for (unsigned channel = 0; channel < plug->channels; channel++) {
    for (snd_pcm_uframes_t frame = 0; frame < frames; frame++) {
      double value = *(int16_t *)sample_at(from + channel, from_offset + frame) * (double)gain;
      void *result = sample_at(to + channel, to_offset + frame);
      if (plug->slave_format == SND_PCM_FORMAT_S32)
        *(int32_t *)result = (int32_t)lrint(value * 65536);
      else
        *(int16_t *)result = (int16_t)lrint(value);
    }
  }
  return frames;
}

static int release(snd_pcm_extplug_t *plug) {
  gain_t *self = plug->private_data;
  close(self->file);
  free(self);
  return 0;
}

static const snd_pcm_extplug_callback_t callbacks = {.transfer = transfer, .close = release};

#pragma GCC visibility push(default)
SND_PCM_PLUGIN_DEFINE_FUNC(moonlet_gain) {
  snd_config_t *slave, *setting;
  const char *path;
  long wide = 0;
  if (snd_config_search(conf, "slave", &slave) < 0 || snd_config_search(conf, "file", &setting) < 0 ||
      snd_config_get_string(setting, &path) < 0)
    return -EINVAL;
  if (snd_config_search(conf, "wide", &setting) == 0) snd_config_get_integer(setting, &wide);

  gain_t *self = calloc(1, sizeof *self);
  if (!self) return -ENOMEM;
  self->plug = (snd_pcm_extplug_t){
      .version = SND_PCM_EXTPLUG_VERSION, .name = "moonlet's volume", .callback = &callbacks, .private_data = self};
  self->file = open(path, O_RDONLY | O_CLOEXEC);
  int error = self->file < 0 ? -errno : snd_pcm_extplug_create(&self->plug, name, root, slave, stream, mode);
  if (error < 0) {
    release(&self->plug);
    return error;
  }
  snd_pcm_extplug_set_param(&self->plug, SND_PCM_EXTPLUG_HW_FORMAT, SND_PCM_FORMAT_S16);
  snd_pcm_extplug_set_slave_param(&self->plug, SND_PCM_EXTPLUG_HW_FORMAT,
                                  wide ? SND_PCM_FORMAT_S32 : SND_PCM_FORMAT_S16);
  /* Unless the channels are set too, ALSA wants frames of one size on both sides. */
  snd_pcm_extplug_set_param(&self->plug, SND_PCM_EXTPLUG_HW_CHANNELS, 2);
  snd_pcm_extplug_set_slave_param(&self->plug, SND_PCM_EXTPLUG_HW_CHANNELS, 2);
  *pcmp = self->plug.pcm;
  return 0;
}

SND_PCM_PLUGIN_SYMBOL(moonlet_gain)
#pragma GCC visibility pop
