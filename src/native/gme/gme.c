/* Plays one tune of a game-music file. Options: ACCURACY DEFAULT_FADE_SECONDS. */
#include "sound-program.h"
#include <gme/gme.h>

#define RATE 44100

static Music_Emu *emulator;

static void fail_on(gme_err_t error) {
  if (error) fail(error);
}

static void render(int16_t *samples) { fail_on(gme_play(emulator, 2 * BLOCK_FRAMES, samples)); }

int main(int count, char **words) {
  if (count != 5) return 2;
  size_t length;
  uint8_t *bytes = read_file(&length);
  int tune = atoi(words[1]) - 1;
  gme_info_t *info;
  fail_on(gme_open_data(bytes, length, &emulator, RATE));
  fail_on(gme_track_info(emulator, &info, tune));
  gme_enable_accuracy(emulator, atoi(words[3]));
  print_tag("Title", info->song);
  print_tag("Artist", info->author);
  print_tag("Album", info->game);
  print_tag("Date", info->copyright);
  print_tag("Comment", info->comment);

  /* A tune that is known not to loop ends by itself, and needs no fade. */
  long long first_frame = atoll(words[2]), fade_ms = info->loop_length == 0 ? 0 : 1000 * atoi(words[4]);
  long long frames = (info->play_length + fade_ms) * RATE / 1000;
  end_lines(RATE, frames, gme_track_count(emulator), first_frame);
  fail_on(gme_start_track(emulator, tune));
  if (fade_ms > 0) gme_set_fade(emulator, info->play_length);
  return play(render, first_frame, frames);
}
