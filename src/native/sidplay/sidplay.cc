/* Plays one tune of a C64 SID file. Options: DEFAULT_SECONDS FILTER SONGLENGTH_DATABASE KERNAL BASIC. */
#include "sound-program.h"
#include <sidplayfp/SidDatabase.h>
#include <sidplayfp/SidTune.h>
#include <sidplayfp/SidTuneInfo.h>
#include <sidplayfp/builders/residfp.h>
#include <sidplayfp/sidplayfp.h>

#include <sidplayfp/SidConfig.h>

#define RATE 48000
#define ROM_BYTES 8192

static sidplayfp *player;

static void render(int16_t *samples) {
  if (player->play(samples, 2 * BLOCK_FRAMES) < 2 * BLOCK_FRAMES) fail(player->error());
}

static const uint8_t *rom_in(const char *path) {
  if (!*path) return NULL;
  uint8_t *rom = new uint8_t[ROM_BYTES];
  FILE *file = fopen(path, "rb");
  if (!file || fread(rom, 1, ROM_BYTES, file) != ROM_BYTES) fail("kernal and basic must be ROM images of 8 KiB");
  return rom;
}

int main(int count, char **words) {
  if (count != 8) return 2;
  size_t length;
  uint8_t *bytes = read_file(&length);
  SidTune tune(bytes, length);
  if (!tune.getStatus()) fail(tune.statusString());
  unsigned wanted = atoi(words[1]);
  if (tune.selectSong(wanted) != wanted) fail("there is no such tune");
  const SidTuneInfo *info = tune.getInfo();
  const char *tags[] = {"Title", "Artist", "Date"};
  for (unsigned at = 0; at < 3 && at < info->numberOfInfoStrings(); at++) print_tag(tags[at], info->infoString(at));

  SidDatabase lengths;
  long long first_frame = atoll(words[2]), ms = -1;
  if (*words[5] && !lengths.open(words[5])) fail("songlength_database cannot be read");
  if (*words[5] && (ms = lengths.lengthMs(tune)) <= 0) ms = 1000LL * lengths.length(tune);
  long long frames = (ms > 0 ? ms : 1000LL * atoi(words[3])) * RATE / 1000;
  end_lines(RATE, frames, info->songs(), first_frame);

  player = new sidplayfp;
  player->setRoms(rom_in(words[6]), rom_in(words[7]));
  ReSIDfpBuilder *chips = new ReSIDfpBuilder("moonlet");
  chips->create(3);
  chips->filter(atoi(words[4]));
  SidConfig config;
  config.frequency = RATE;
  config.playback = SidConfig::STEREO;
  config.sidEmulation = chips;
  /* Left to chance, it would make a seek land on other samples. */
  config.powerOnDelay = 0;
  if (!player->config(config) || !player->load(&tune)) fail(player->error());
  return play(render, first_frame, frames);
}
