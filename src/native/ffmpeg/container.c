/* Opens the container and finds its sound. */
#include "ffmpeg.h"

#define IO_BUFFER_BYTES 32768

static int on_read(void *thread, uint8_t *buffer, int capacity) {
  ssize_t count = pull_bytes(thread, buffer, capacity);
  return count < 0 ? AVERROR(EIO) : count == 0 ? AVERROR_EOF : count;
}

static int64_t on_seek(void *data, int64_t offset, int whence) {
  DecoderThread *thread = data;
  if (whence & AVSEEK_SIZE) return thread->size < 0 ? AVERROR(ENOSYS) : thread->size;
  if (!thread->seekable || (whence & ~AVSEEK_FORCE) != SEEK_SET || offset < 0) return AVERROR(EINVAL);
  return thread->position = offset;
}

static int is_closed(void *thread) { return ((DecoderThread *)thread)->closed; }

void close_container(Ffmpeg *self) {
  avcodec_free_context(&self->codec);
  avformat_close_input(&self->container);
  if (self->io) av_freep(&self->io->buffer);
  avio_context_free(&self->io);
  self->ended = true;
}

/* A seek in a WAV file goes by its bytes a second, for which FFmpeg itself writes a wrong number with ADPCM. */
static void correct_bit_rate(AVCodecParameters *sound) {
  int block_frames = av_get_audio_frame_duration2(sound, sound->block_align);
  if (block_frames > 0) sound->bit_rate = 8 * av_rescale(sound->block_align, sound->sample_rate, block_frames);
}

int64_t open_job(DecoderThread *thread) {
  Ffmpeg *self = (Ffmpeg *)thread;
  if (!(self->container = avformat_alloc_context())) abort();
  self->container->interrupt_callback = (AVIOInterruptCB){is_closed, thread};
  if (!self->is_url) {
    uint8_t *buffer = av_malloc(IO_BUFFER_BYTES);
    if (!buffer || !(self->io = avio_alloc_context(buffer, IO_BUFFER_BYTES, 0, thread, on_read, NULL, on_seek)))
      abort();
    self->io->seekable = thread->seekable ? AVIO_SEEKABLE_NORMAL : 0;
    self->container->pb = self->io;
  }
  AVDictionary *options = NULL;
  av_dict_copy(&options, self->options, 0);
  int status = avformat_open_input(&self->container, self->name, self->demuxer, &options);
  av_dict_free(&options);
  if (status < 0)
    return library_failed(
        self, self->is_url ? "cannot open the stream" : "the file is corrupt, or not in a known format", status);

  /* Finding the stream's details would otherwise decode covers and video. */
  for (unsigned i = 0; i < self->container->nb_streams; i++) {
    AVStream *stream = self->container->streams[i];
    if (stream->codecpar->codec_type != AVMEDIA_TYPE_VIDEO) continue;
    stream->codecpar->codec_type = AVMEDIA_TYPE_DATA;
    stream->discard = AVDISCARD_ALL;
  }
  status = avformat_find_stream_info(self->container, NULL);
  if (status < 0) return library_failed(self, "the file is corrupt", status);
  int index = av_find_best_stream(self->container, AVMEDIA_TYPE_AUDIO, -1, -1, NULL, 0);
  if (index < 0) return job_failed(thread, "no sound found");
  self->stream = self->container->streams[index];
  for (unsigned i = 0; i < self->container->nb_streams; i++)
    if ((int)i != index) self->container->streams[i]->discard = AVDISCARD_ALL;

  const AVCodecDescriptor *codec = avcodec_descriptor_get(self->stream->codecpar->codec_id);
  if (codec && !strncmp(codec->name, "adpcm", 5) && self->stream->codecpar->block_align > 0)
    correct_bit_rate(self->stream->codecpar);
  self->lossless = codec && codec->props & AV_CODEC_PROP_LOSSLESS && codec->id != AV_CODEC_ID_DTS;
  return 0;
}
