/*
 * What the programs that make sound share. Each runs as: PROGRAM TUNE FIRST_FRAME [OPTION...], with its file on
 * standard input. It prints lines of "NAME: VALUE" and an empty line, and then 16-bit stereo samples. A FIRST_FRAME of
 * -1 asks for the lines alone. They are programs and not addons, so that a bad file can crash only them. See
 * decoders/program.ts.
 */
#pragma once
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_FILE_BYTES (16 << 20)
#define BLOCK_FRAMES 1024

static inline void fail(const char *cause) {
  fprintf(stderr, "%s\n", cause);
  exit(1);
}

static inline uint8_t *read_file(size_t *length) {
  uint8_t *bytes = (uint8_t *)malloc(MOST_FILE_BYTES);
  if (!bytes) fail("out of memory");
  *length = fread(bytes, 1, MOST_FILE_BYTES, stdin);
  return bytes;
}

static inline void print_tag(const char *name, const char *value) {
  if (value && *value) printf("%s: %.*s\n", name, (int)strcspn(value, "\r\n"), value);
}

/* `frames` is 0 for a tune without an end. Ends the program if no sound is wanted. */
static inline void end_lines(int rate, long long frames, int tunes, long long first_frame) {
  printf("rate: %d\nframes: %lld\ntunes: %d\n\n", rate, frames, tunes);
  if (first_frame < 0) exit(0);
}

/* No synthesiser can jump, so what comes before the first frame is made and dropped. */
static inline int play(void (*render)(int16_t *samples), long long first_frame, long long frames) {
  int16_t samples[2 * BLOCK_FRAMES];
  for (long long at = 0; frames == 0 || at < frames; at += BLOCK_FRAMES) {
    render(samples);
    long long from = first_frame > at ? first_frame - at : 0;
    long long to = frames > 0 && frames - at < BLOCK_FRAMES ? frames - at : BLOCK_FRAMES;
    if (from < to && fwrite(samples + 2 * from, 4, to - from, stdout) == 0) return 1;
  }
  return 0;
}
