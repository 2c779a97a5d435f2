#include "ffmpeg.h"

/* A lossy block depends on those before it: decoding starts this much ahead of a seek's target. */
#define PREROLL_SECONDS 0.5

/* The block's first frame. Matroska counts in milliseconds, but blocks of one size begin at multiples of it. */
static int64_t block_position(const Ffmpeg *self) {
  int64_t position = block_time(self) - self->origin;
  int64_t tick = av_rescale_q_rnd(1, self->stream->time_base, frame_time(self), AV_ROUND_UP);
  int64_t nearest = (position + self->block_frames / 2) / self->block_frames * self->block_frames;
  return tick > 1 && llabs(nearest - position) <= tick ? nearest : position;
}

/* FFmpeg takes a Musepack file's seek table to list every packet, where it lists every second. A packet is one tick. */
static int skip_packets(Ffmpeg *self, int64_t count) {
  int status = av_seek_frame(self->container, self->stream->index, 0, AVSEEK_FLAG_BACKWARD);
  for (; status >= 0 && count > 0; count--) {
    av_packet_unref(self->packet);
    status = av_read_frame(self->container, self->packet);
  }
  return status;
}

/* Goes to a block near `frame` and decodes it. False if the container cannot. */
static bool jump(Ffmpeg *self, int64_t frame) {
  int64_t time = av_rescale_q_rnd(self->origin + frame, frame_time(self), self->stream->time_base, AV_ROUND_DOWN);
  int status = self->codec->codec_id == AV_CODEC_ID_MUSEPACK8
                   ? skip_packets(self, time)
                   : av_seek_frame(self->container, self->stream->index, time, AVSEEK_FLAG_BACKWARD);
  if (status < 0) return false;
  avcodec_flush_buffers(self->codec);
  self->ended = false;
  decode_block(self);
  return true;
}

/* Gives the first frame of a block at or before `target`, or -1. Containers without an index may land late. */
static int64_t jump_before(Ffmpeg *self, int64_t target) {
  const int64_t preroll = PREROLL_SECONDS * self->output.rate + 1;
  for (int64_t lead = self->lossless ? 0 : preroll; lead < target; lead = 4 * lead + preroll) {
    if (!jump(self, target - lead) || self->thread.error[0]) break;
    if (self->ended) continue;
    int64_t position = self->block->best_effort_timestamp == AV_NOPTS_VALUE ? target - lead : block_position(self);
    if (position <= target) return FFMAX(position, 0);
  }
  return -1;
}

/* Opening anew is the one way to the very first frame, and the only way back in some formats. */
static int restart(Ffmpeg *self) {
  close_container(self);
  self->thread.position = 0;
  if (open_job(&self->thread) == 0 && open_codec(self) == 0) return 0;
  close_container(self);
  return JOB_FAILED;
}

int64_t seek_job(DecoderThread *thread) {
  Ffmpeg *self = (Ffmpeg *)thread;
  const int64_t target = thread->argument;
  thread->error[0] = 0;
  self->spill.start = self->spill.end;
  if (self->io) self->io->error = 0;

  int64_t position = self->codec ? jump_before(self, target) : -1;
  if (thread->error[0] || (position < 0 && restart(self) < 0)) return JOB_FAILED;
  /* A fine clock may be right only some blocks after a jump; counting beats a coarse one. */
  const bool follows_clock = position >= 0 && av_cmp_q(self->stream->time_base, frame_time(self)) <= 0;
  position = FFMAX(position, 0);
  while (pack_block(self) == 0) {
    int64_t frames = self->spill.end / frame_bytes(self);
    self->spill.start = av_clip64(target - position, 0, frames) * frame_bytes(self);
    if (position + frames > target || !decode_block(self)) break;
    bool timed = follows_clock && self->block->best_effort_timestamp != AV_NOPTS_VALUE;
    position = timed ? block_position(self) : position + frames;
  }
  return thread->error[0] ? JOB_FAILED : 0;
}
