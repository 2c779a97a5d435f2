/*
 * archive SUFFIX SIZE MOST_BYTES [INDEX]: lists an archive as "SIZE NAME\0" for each entry, or writes out one entry.
 * An entry that is not a plain file has the size -1. It opens no file: it writes a position of 8 bytes to descriptor 3,
 * and is answered on standard input with a count of 4 bytes and that many of the archive's.
 */
#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int64_t position, size;
static char packed[256 * 1024], unpacked[64 * 1024];

static la_ssize_t on_read(struct archive *archive, void *unused, const void **bytes) {
  (void)archive, (void)unused;
  uint32_t count;
  if (position >= size) return 0;
  if (write(3, &position, 8) != 8 || fread(&count, 4, 1, stdin) != 1 || count > sizeof packed) exit(1);
  if (fread(packed, 1, count, stdin) != count) exit(1);
  *bytes = packed;
  position += count;
  return count;
}

static la_int64_t on_seek(struct archive *archive, void *unused, la_int64_t offset, int whence) {
  (void)archive, (void)unused;
  int64_t wanted = offset + (whence == SEEK_END ? size : whence == SEEK_CUR ? position : 0);
  return wanted < 0 ? ARCHIVE_FATAL : (position = wanted);
}

static la_int64_t on_skip(struct archive *archive, void *unused, la_int64_t count) {
  on_seek(archive, unused, count, SEEK_CUR);
  return count;
}

static void check(struct archive *archive, la_ssize_t result) {
  if (result >= ARCHIVE_WARN) return;
  const char *cause = archive_error_string(archive);
  fprintf(stderr, "%s\n", cause ? cause : "the archive is damaged");
  exit(1);
}

/* Gives the count, which stops soon after `most`. */
static int64_t unpack(struct archive *archive, int64_t most, FILE *to) {
  int64_t total = 0;
  for (la_ssize_t count; total <= most && (count = archive_read_data(archive, unpacked, sizeof unpacked));
       total += count) {
    check(archive, count < 0 ? ARCHIVE_FATAL : 0);
    if (to && !fwrite(unpacked, count, 1, to)) exit(1);
  }
  return total;
}

int main(int count, char **words) {
  if (count < 4) return 2;
  setlocale(LC_CTYPE, "C.UTF-8");
  size = atoll(words[2]);
  int64_t most = atoll(words[3]), wanted = count > 4 ? atoll(words[4]) : -1;
  struct archive *archive = archive_read_new();
  if (!strcmp(words[1], "zip"))
    archive_read_support_format_zip_seekable(archive);
  else if (!strcmp(words[1], "iso"))
    archive_read_support_format_iso9660(archive);
  else
    archive_read_support_filter_bzip2(archive), archive_read_support_format_raw(archive);
  archive_read_set_callback_data(archive, NULL);
  archive_read_set_read_callback(archive, on_read);
  archive_read_set_seek_callback(archive, on_seek);
  archive_read_set_skip_callback(archive, on_skip);
  check(archive, archive_read_open1(archive));

  struct archive_entry *entry;
  for (int64_t index = 0, result; (result = archive_read_next_header(archive, &entry)) != ARCHIVE_EOF; index++) {
    check(archive, result);
    if (index == wanted) return unpack(archive, most, stdout) > most;
    if (wanted >= 0) continue;
    const char *name = archive_entry_pathname(entry);
    int64_t bytes = archive_entry_size_is_set(entry) ? archive_entry_size(entry) : unpack(archive, most, NULL);
    printf("%lld %s%c", archive_entry_filetype(entry) == AE_IFREG ? (long long)bytes : -1, name ? name : "", 0);
    if (bytes > most) break;
  }
  return 0;
}
