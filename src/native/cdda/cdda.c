/*
 * Reads a track of an audio CD, or with tune 0 all of them. Options: DEVICE BYTE_ORDER SPEED MODE SKIP.
 * The lines also describe the whole disc: each "sectors" line begins a track, and its tags follow.
 */
#include "sound-program.h"
#include <cdio/cdio.h>
#include <cdio/cdtext.h>
#include <cdio/logging.h>
#include <cdio/paranoia/paranoia.h>

#define FRAMES_A_SECTOR 588
#define MOST_RETRIES 20

static void keep_quiet(cdio_log_level_t level, const char *message) { (void)level, (void)message; }

int main(int count, char **words) {
  if (count != 8) return 2;
  cdio_log_set_handler(keep_quiet);
  CdIo_t *disc = cdio_open(*words[3] ? words[3] : NULL, *words[3] ? DRIVER_UNKNOWN : DRIVER_DEVICE);
  cdrom_drive_t *drive = disc ? cdio_cddap_identify_cdio(disc, CDDA_MESSAGE_FORGETIT, NULL) : NULL;
  if (!drive) fail("there is no CD drive, or no disc in it");
  /* Left unknown, the byte order is guessed from the music, and a wrong guess plays noise. */
  drive->bigendianp = !strcmp(words[4], "big_endian");
  if (cdio_cddap_open(drive)) fail("there is no audio CD in the drive");
  if (atoi(words[5]) > 0) cdio_cddap_speed_set(drive, atoi(words[5]));

  int wanted = atoi(words[1]), tracks = 0;
  long long first_frame = atoll(words[2]);
  lsn_t first = -1, last = -1;
  const cdtext_t *text = cdio_get_cdtext(disc);
  for (track_t track = cdio_get_first_track_num(disc); track <= cdio_get_last_track_num(disc) && track < 100; track++) {
    if (cdio_cddap_track_audiop(drive, track) != 1) continue;
    lsn_t from = cdio_cddap_track_firstsector(drive, track), to = cdio_cddap_track_lastsector(drive, track);
    if (wanted == track || (wanted == 0 && (first < 0 || from == last + 1)))
      first = first < 0 ? from : first, last = to;
    printf("sectors: %d\nTrack: %d\n", to - from + 1, track);
    tracks++;
    if (!text) continue;
    const char *performer = cdtext_get_const(text, CDTEXT_FIELD_PERFORMER, track);
    print_tag("Title", cdtext_get_const(text, CDTEXT_FIELD_TITLE, track));
    print_tag("Artist", performer ? performer : cdtext_get_const(text, CDTEXT_FIELD_PERFORMER, 0));
    print_tag("Album", cdtext_get_const(text, CDTEXT_FIELD_TITLE, 0));
  }
  if (first < 0) fail("the disc has no such audio track");
  end_lines(44100, (long long)(last - first + 1) * FRAMES_A_SECTOR, tracks, first_frame);

  int mode = !strcmp(words[6], "disable")   ? PARANOIA_MODE_DISABLE
             : !strcmp(words[6], "overlap") ? PARANOIA_MODE_OVERLAP
                                            : PARANOIA_MODE_FULL;
  cdrom_paranoia_t *reader = cdio_paranoia_init(drive);
  cdio_paranoia_modeset(reader, atoi(words[7]) ? mode & ~PARANOIA_MODE_NEVERSKIP : mode);
  lsn_t sector = first + first_frame / FRAMES_A_SECTOR;
  if (sector <= last) cdio_paranoia_seek(reader, sector, SEEK_SET);
  for (int from = first_frame % FRAMES_A_SECTOR; sector <= last; sector++, from = 0) {
    const int16_t *samples = cdio_paranoia_read_limited(reader, NULL, MOST_RETRIES);
    if (!samples) fail("the disc cannot be read");
    if (!fwrite(samples + 2 * from, 4, FRAMES_A_SECTOR - from, stdout)) return 1;
  }
  return 0;
}
