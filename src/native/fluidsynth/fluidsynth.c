/* Plays a MIDI file. Options: RATE SOUNDFONT. */
#include "sound-program.h"
#include <fluidsynth.h>

#define COUNTING_RATE 8000
#define LONGEST_SECONDS (4 * 3600)
/* For the last notes to die away. */
#define TAIL_SECONDS 1

static fluid_synth_t *synth;

static void render(int16_t *samples) { fluid_synth_write_s16(synth, BLOCK_FRAMES, samples, 0, 2, samples, 1, 2); }

static fluid_player_t *start(int rate, const char *soundfont, const uint8_t *bytes, size_t length) {
  fluid_settings_t *settings = new_fluid_settings();
  fluid_settings_setnum(settings, "synth.sample-rate", rate);
  fluid_settings_setint(settings, "synth.lock-memory", 0);
  fluid_settings_setint(settings, "synth.dynamic-sample-loading", 1);
  fluid_settings_setint(settings, "synth.reverb.active", soundfont != NULL);
  fluid_settings_setint(settings, "synth.chorus.active", soundfont != NULL);
  fluid_settings_setstr(settings, "player.timing-source", "sample");
  synth = new_fluid_synth(settings);
  if (!synth || (soundfont && fluid_synth_sfload(synth, soundfont, 1) < 0))
    fail("the soundfont cannot be loaded; run: sudo apt-get install timgm6mb-soundfont, or set soundfont");
  fluid_player_t *player = new_fluid_player(synth);
  fluid_player_add_mem(player, bytes, length);
  fluid_player_play(player);
  return player;
}

int main(int count, char **words) {
  if (count != 5) return 2;
  for (int level = FLUID_PANIC; level < LAST_LOG_LEVEL; level++) fluid_set_log_function(level, NULL, NULL);
  size_t length;
  uint8_t *bytes = read_file(&length);
  if (length < 14 || memcmp(bytes, "MThd", 4)) fail("not a MIDI file");

  /* The length shows only by playing, which is quick without instruments. */
  int16_t samples[2 * BLOCK_FRAMES];
  long long blocks = 0, first_frame = atoll(words[2]), rate = atoi(words[3]);
  fluid_player_t *counter = start(COUNTING_RATE, NULL, bytes, length);
  for (; fluid_player_get_status(counter) == FLUID_PLAYER_PLAYING; blocks++) {
    if (blocks * BLOCK_FRAMES > (long long)LONGEST_SECONDS * COUNTING_RATE) fail("it is longer than four hours");
    render(samples);
  }
  long long frames = blocks * BLOCK_FRAMES * rate / COUNTING_RATE + TAIL_SECONDS * rate;
  if (first_frame >= 0) start(rate, words[4], bytes, length);
  end_lines(rate, frames, 1, first_frame);
  return play(render, first_frame, frames);
}
