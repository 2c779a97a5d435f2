#include "ffmpeg.h"

/* Lossy files often hold stray bytes, and streams begin within a block, so only a long run of errors is a fault. */
#define MAX_BAD_PACKETS 200
#define MAX_CHANNELS 8
#define MAX_RATE 6144000

static BlockFormat format_of(const AVFrame *block) {
  return (BlockFormat){block->sample_rate, block->ch_layout.nb_channels, block->format};
}

/* The second of the side data's two 32-bit counts is of the frames to drop at the end. */
static void keep_padding(AVPacket *packet) {
  size_t size;
  uint8_t *counts = av_packet_get_side_data(packet, AV_PKT_DATA_SKIP_SAMPLES, &size);
  if (counts && size >= 8) memset(counts + 4, 0, 4);
}

/* Gives the decoder's status, unless the container is at fault, which sets the job's error. */
static int send_packet(Ffmpeg *self) {
  int status;
  do {
    av_packet_unref(self->packet);
    status = av_read_frame(self->container, self->packet);
  } while (status >= 0 && self->packet->stream_index != self->stream->index);
  if (status >= 0 && self->keeps_padding) keep_padding(self->packet);
  if (status >= 0) return avcodec_send_packet(self->codec, self->packet);
  if (status != AVERROR_EOF)
    library_failed(self, self->is_url ? "the stream broke off" : "the file is corrupt or truncated", status);
  return avcodec_send_packet(self->codec, NULL);
}

bool decode_block(Ffmpeg *self) {
  for (int bad_packets = 0; !self->thread.closed;) {
    int status = avcodec_receive_frame(self->codec, self->block);
    if (status >= 0 && self->block->nb_samples > 0) return true;
    if (status == AVERROR(EAGAIN)) status = send_packet(self);
    if (status == AVERROR_EOF) break;
    if (status < 0 && (++bad_packets > MAX_BAD_PACKETS || (self->lossless && self->thread.size >= 0))) {
      library_failed(self, "the sound is corrupt or truncated", status);
      break;
    }
  }
  self->ended = true;
  return false;
}

static int prepare_packer(Ffmpeg *self) {
  AVChannelLayout from, to;
  self->input = format_of(self->block);
  av_channel_layout_default(&from, self->input.channels);
  av_channel_layout_default(&to, self->output.channels);
  int status = swr_alloc_set_opts2(&self->packer, &to, self->output.sample, self->output.rate, &from,
                                   self->input.sample, self->input.rate, 0, NULL);
  return status < 0 ? status : swr_init(self->packer);
}

int pack_block(Ffmpeg *self) {
  BlockFormat format = format_of(self->block);
  int count = memcmp(&format, &self->input, sizeof format) ? prepare_packer(self) : 0;
  if (count >= 0) count = swr_get_out_samples(self->packer, self->block->nb_samples);
  if (count >= 0) {
    uint8_t *out = refill_spill(&self->spill, count * frame_bytes(self));
    count =
        swr_convert(self->packer, &out, count, (const uint8_t **)self->block->extended_data, self->block->nb_samples);
  }
  self->spill.start = 0;
  self->spill.end = count < 0 ? 0 : count * frame_bytes(self);
  if (count < 0) {
    self->input = (BlockFormat){0};
    return library_failed(self, "the sound changes to a format that cannot be converted", count);
  }
  if (self->is_24_bits) {
    int32_t *samples = (int32_t *)self->spill.bytes;
    for (size_t i = 0, end = self->spill.end / 4; i < end; i++) samples[i] >>= 8;
  }
  return 0;
}

static void choose_output(Ffmpeg *self) {
  self->output = format_of(self->block);
  enum AVSampleFormat sample = av_get_packed_sample_fmt(self->output.sample);
  self->output.sample = sample == AV_SAMPLE_FMT_U8    ? AV_SAMPLE_FMT_S16
                        : sample == AV_SAMPLE_FMT_S64 ? AV_SAMPLE_FMT_S32
                        : sample == AV_SAMPLE_FMT_DBL ? AV_SAMPLE_FMT_FLT
                                                      : sample;
  int bits = self->codec->bits_per_raw_sample ? self->codec->bits_per_raw_sample : self->codec->bits_per_coded_sample;
  self->is_24_bits = self->output.sample == AV_SAMPLE_FMT_S32 && bits > 16 && bits <= 24;
}

int open_codec(Ffmpeg *self) {
  const AVCodecParameters *parameters = self->stream->codecpar;
  const AVCodec *codec = avcodec_find_decoder(parameters->codec_id);
  if (!codec) return job_failed(&self->thread, "FFmpeg has no decoder for %s", avcodec_get_name(parameters->codec_id));
  if (!(self->codec = avcodec_alloc_context3(codec))) abort();
  int status = avcodec_parameters_to_context(self->codec, parameters);
  self->codec->pkt_timebase = self->stream->time_base;
  if (self->lossless) self->codec->err_recognition = AV_EF_CRCCHECK | AV_EF_EXPLODE;
  if (status >= 0) status = avcodec_open2(self->codec, codec, NULL);
  if (status < 0) return library_failed(self, "cannot start the decoder", status);
  self->ended = false;
  return decode_block(self) ? 0 : job_failed(&self->thread, "no sound found");
}

/* Only a decoded block tells the format for certain. */
int64_t start_decoding_job(DecoderThread *thread) {
  Ffmpeg *self = (Ffmpeg *)thread;
  self->keeps_padding = thread->argument;
  if (!(self->packet = av_packet_alloc()) || !(self->block = av_frame_alloc())) abort();
  if (open_codec(self) < 0) return JOB_FAILED;
  choose_output(self);
  if (self->output.rate < 1 || self->output.rate > MAX_RATE || self->output.channels < 1 ||
      self->output.channels > MAX_CHANNELS)
    return job_failed(thread, "cannot play %d channels at %d Hz", self->output.channels, self->output.rate);
  self->origin = self->block->best_effort_timestamp == AV_NOPTS_VALUE ? 0 : block_time(self);
  self->block_frames = self->block->nb_samples;
  return pack_block(self);
}

int64_t read_job(DecoderThread *thread) {
  Ffmpeg *self = (Ffmpeg *)thread;
  thread->room -= thread->room % frame_bytes(self);
  drain_spill(thread, &self->spill);
  while (!self->ended && wants_more_sound(thread) && decode_block(self) && pack_block(self) == 0)
    drain_spill(thread, &self->spill);
  return frames_read(thread, frame_bytes(self));
}
