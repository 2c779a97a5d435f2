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
  const AVInputFormat *demuxer;
  AVDictionary *options;
  AVIOContext *io;
  AVFormatContext *container;
  AVStream *stream;

  AVCodecContext *codec;
  AVPacket *packet;
  AVFrame *block;
  bool lossless, keeps_padding, ended;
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

static inline size_t frame_bytes(const Ffmpeg *self) {
  return av_get_bytes_per_sample(self->output.sample) * self->output.channels;
}

static inline AVRational frame_time(const Ffmpeg *self) { return (AVRational){1, self->output.rate}; }

static inline int64_t block_time(const Ffmpeg *self) {
  return av_rescale_q(self->block->best_effort_timestamp, self->stream->time_base, frame_time(self));
}

/* Closes the codec too. */
void close_container(Ffmpeg *self);
/* Decodes the first block too. */
int open_codec(Ffmpeg *self);
/* False at the end, or with the job's error set. */
bool decode_block(Ffmpeg *self);
/* Interleaves the block into the spill. */
int pack_block(Ffmpeg *self);

int64_t open_job(DecoderThread *thread);
int64_t start_decoding_job(DecoderThread *thread);
int64_t read_job(DecoderThread *thread);
int64_t seek_job(DecoderThread *thread);
