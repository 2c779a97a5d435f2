/* Plays AdLib music. Options: RATE SUFFIX. */
#include "sound-program.h"
#include <adplug/adplug.h>
#include <adplug/emuopl.h>
#include <binstr.h>

static uint8_t *bytes;
static size_t length;
static std::string name;
static int rate;
static Copl *chip;
static CPlayer *player;

/* The song itself, and none of the files that it may name. */
class OneFile : public CFileProvider {
  binistream *open(std::string wanted) const override {
    if (wanted != name) return NULL;
    binistream *stream = new binisstream(bytes, length);
    stream->setFlag(binio::BigEndian, false);
    stream->setFlag(binio::FloatIEEE);
    return stream;
  }
  void close(binistream *stream) const override { delete stream; }
};

static void render(int16_t *samples) {
  static double frames_to_tick;
  for (int done = 0, step; done < BLOCK_FRAMES; done += step, frames_to_tick -= step) {
    while (frames_to_tick < 1) {
      player->update();
      frames_to_tick += rate / (player->getrefresh() > 0 ? player->getrefresh() : 1.0);
    }
    step = frames_to_tick < BLOCK_FRAMES - done ? (int)frames_to_tick : BLOCK_FRAMES - done;
    chip->update(samples + 2 * done, step);
  }
}

int main(int count, char **words) {
  if (count != 5) return 2;
  bytes = read_file(&length);
  rate = atoi(words[3]);
  name = std::string("song.") + words[4];
  chip = new CEmuopl(rate, true, true);
  player = CAdPlug::factory(name, chip, CAdPlug::players, OneFile());
  if (!player) fail("not AdLib music that AdPlug knows");
  print_tag("Title", player->gettitle().c_str());
  print_tag("Artist", player->getauthor().c_str());
  long long first_frame = atoll(words[2]), frames = (long long)player->songlength() * rate / 1000;
  if (frames == 0) fail("the song is empty");
  end_lines(rate, frames, 1, first_frame);
  player->rewind();
  return play(render, first_frame, frames);
}
