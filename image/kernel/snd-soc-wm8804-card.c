// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A sound card of an I2S controller and a WM8804 that gives the clocks. simple-audio-card cannot set its PLL. */
#include "wm8804.h"
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>
#include <sound/pcm_params.h>
#include <sound/soc.h>

#define BITS_PER_FRAME 64
#define STATUS_RATE_MASK 0x0f

struct wm8804_card {
  struct snd_soc_card card;
  struct snd_soc_dai_link link;
  struct snd_soc_dai_link_component i2s, codec;
  u32 crystal_hz;
  /* On a board with two oscillators, these switch them on. */
  struct gpio_desc *clock44, *clock48;
};

/* The rate as IEC 60958-3 codes it in the channel status. */
static unsigned int status_code(unsigned int rate) {
  static const unsigned int rates[] = {
      [0] = 44100, [2] = 48000, [3] = 32000, [8] = 88200, [10] = 96000, [12] = 176400, [14] = 192000};
  for (unsigned int code = 0; code < ARRAY_SIZE(rates); code++)
    if (rates[code] == rate) return code;
  return 1; /* not indicated */
}

/* Gives the frequency that the chip is then fed. */
static unsigned int choose_oscillator(struct wm8804_card *self, unsigned int rate) {
  bool is_44 = rate % 11025 == 0;
  if (!self->clock44 || !self->clock48) return self->crystal_hz;
  gpiod_set_value_cansleep(is_44 ? self->clock48 : self->clock44, 0);
  gpiod_set_value_cansleep(is_44 ? self->clock44 : self->clock48, 1);
  msleep(10);
  return is_44 ? 22579200 : 24576000;
}

static int set_clocks(struct snd_pcm_substream *substream, struct snd_pcm_hw_params *params) {
  struct snd_soc_pcm_runtime *runtime = snd_soc_substream_to_rtd(substream);
  struct wm8804_card *self = container_of(runtime->card, struct wm8804_card, card);
  struct snd_soc_dai *codec = snd_soc_rtd_to_codec(runtime, 0);
  unsigned int rate = params_rate(params);
  bool fast = rate > 96000;
  unsigned int master_hz = rate * (fast ? 128 : 256);

  int error = snd_soc_dai_set_clkdiv(codec, WM8804_MCLK_DIV, fast ? WM8804_MCLKDIV_128FS : WM8804_MCLKDIV_256FS);
  if (!error) error = snd_soc_dai_set_pll(codec, 0, 0, choose_oscillator(self, rate), master_hz);
  if (!error) error = snd_soc_dai_set_sysclk(codec, WM8804_TX_CLKSRC_PLL, master_hz, SND_SOC_CLOCK_OUT);
  if (error) return error;
  error = snd_soc_component_update_bits(codec->component, WM8804_SPDTX4, STATUS_RATE_MASK, status_code(rate));
  return error < 0 ? error : snd_soc_dai_set_bclk_ratio(snd_soc_rtd_to_cpu(runtime, 0), BITS_PER_FRAME);
}

static const struct snd_soc_ops link_operations = {.hw_params = set_clocks};

static int probe(struct platform_device *platform) {
  struct device *device = &platform->dev;
  struct wm8804_card *self = devm_kzalloc(device, sizeof(*self), GFP_KERNEL);
  if (!self) return -ENOMEM;

  self->i2s.of_node = of_parse_phandle(device->of_node, "i2s-controller", 0);
  self->codec.of_node = of_parse_phandle(device->of_node, "audio-codec", 0);
  self->codec.dai_name = "wm8804-spdif";
  self->link = (struct snd_soc_dai_link){
      .name = "S/PDIF",
      .stream_name = "S/PDIF",
      .cpus = &self->i2s,
      .num_cpus = 1,
      .platforms = &self->i2s,
      .num_platforms = 1,
      .codecs = &self->codec,
      .num_codecs = 1,
      .dai_fmt = SND_SOC_DAIFMT_I2S | SND_SOC_DAIFMT_NB_NF | SND_SOC_DAIFMT_CBP_CFP,
      .ops = &link_operations,
      .playback_only = 1,
  };
  self->card.owner = THIS_MODULE;
  self->card.dev = device;
  self->card.dai_link = &self->link;
  self->card.num_links = 1;

  self->clock44 = devm_gpiod_get_optional(device, "clock44", GPIOD_OUT_LOW);
  self->clock48 = devm_gpiod_get_optional(device, "clock48", GPIOD_OUT_LOW);
  int error = PTR_ERR_OR_ZERO(self->clock44) ?: PTR_ERR_OR_ZERO(self->clock48);
  if (!error) error = of_property_read_u32(device->of_node, "clock-frequency", &self->crystal_hz);
  if (!error) error = snd_soc_of_parse_card_name(&self->card, "model");
  if (!error) error = devm_snd_soc_register_card(device, &self->card);
  return error ? dev_err_probe(device, error, "cannot register the card\n") : 0;
}

static const struct of_device_id matches[] = {{.compatible = "moonlet,wm8804-card"}, {}};
MODULE_DEVICE_TABLE(of, matches);

static struct platform_driver wm8804_card_driver = {
    .driver = {.name = "wm8804-card", .of_match_table = matches},
    .probe = probe,
};
module_platform_driver(wm8804_card_driver);

MODULE_DESCRIPTION("Sound card for WM8804 boards");
MODULE_LICENSE("Dual MIT/GPL");
