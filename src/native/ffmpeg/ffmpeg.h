#pragma once
#include "decoder-job.h"
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libswresample/swresample.h>

/* What a decoded block looks like. */
typedef struct {
  int rate, channels;
  enum AVSampleFormat sample;
} BlockFormat;

typedef struct {
  DecoderThread thread;
  /* A file's name, as a hint at its format; with `is_url`, what FFmpeg is to fetch by itself. */
  char *name;
  bool is_url;
  AVDictionary *options;
  AVIOContext *io;
  AVFormatContext *container;
  AVStream *stream;

  AVCodecContext *codec;
  AVPacket *packet;
  AVFrame *block;
  bool lossless, ended;
  /* The output keeps the format of the first block, whatever follows. */
  BlockFormat input, output;
  bool is_24_bits;
  SwrContext *packer;
  /* The time of the first frame of sound, counted in frames; and the size of a typical block. */
  int64_t origin, block_frames;
  Spill spill;
} Ffmpeg;

static inline int library_failed(Ffmpeg *self, const char *what, int status) {
  return job_failed(&self->thread, "%s (%s)", what, av_err2str(status));
}

int64_t open_job(DecoderThread *thread);
int64_t start_decoding_job(DecoderThread *thread);
int64_t read_job(DecoderThread *thread);
int64_t seek_job(DecoderThread *thread);
