/* One of FFmpeg's encoders with a muxer behind it. Every call gives back the whole frames or pages that it produced. */
#include "addon.h"
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <string.h>

#define IO_BUFFER_BYTES 16384

#if LIBAVFORMAT_VERSION_MAJOR < 61
typedef uint8_t WrittenByte;
#else
typedef const uint8_t WrittenByte;
#endif

typedef struct {
  AVCodecContext *codec;
  AVFormatContext *muxer;
  AVFrame *frame;
  AVPacket *packet;
  /* 16, 24 (in the low three bytes of four) or 32; 0 for floating point. */
  int input_bits;
  int filled;
  uint8_t *output;
  unsigned output_capacity;
  size_t output_length;
} Encoder;

static void release(Encoder *self) {
  if (self->muxer && self->muxer->pb) {
    av_freep(&self->muxer->pb->buffer);
    avio_context_free(&self->muxer->pb);
  }
  avformat_free_context(self->muxer);
  avcodec_free_context(&self->codec);
  av_frame_free(&self->frame);
  av_packet_free(&self->packet);
  av_free(self->output);
  *self = (Encoder){0};
}

static void finalize(napi_env env, void *self, void *hint) {
  (void)env, (void)hint;
  release(self);
  free(self);
}

static int collect(void *opaque, WrittenByte *bytes, int length) {
  Encoder *self = opaque;
  uint8_t *grown = av_fast_realloc(self->output, &self->output_capacity, self->output_length + length);
  if (!grown) return AVERROR(ENOMEM);
  self->output = grown;
  memcpy(grown + self->output_length, bytes, length);
  self->output_length += length;
  return length;
}

static napi_value output_or_error(napi_env env, Encoder *self, int status) {
  if (status < 0) return js_throw(env, av_err2str(status));
  avio_flush(self->muxer->pb);
  napi_value buffer = NULL;
  napi_create_buffer_copy(env, self->output_length, self->output_length ? (void *)self->output : "", NULL, &buffer);
  self->output_length = 0;
  return buffer;
}

/* From an array of names and values in turn. */
static AVDictionary *dictionary_from(napi_env env, napi_value array) {
  AVDictionary *dictionary = NULL;
  uint32_t length = 0;
  napi_get_array_length(env, array, &length);
  for (uint32_t index = 0; index + 1 < length; index += 2) {
    napi_value name, value;
    napi_get_element(env, array, index, &name);
    napi_get_element(env, array, index + 1, &value);
    char *name_text = string_from(env, name), *value_text = string_from(env, value);
    av_dict_set(&dictionary, name_text, value_text, 0);
    free(name_text);
    free(value_text);
  }
  return dictionary;
}

static int open_codec(napi_env env, Encoder *self, napi_value plan) {
  char *name = string_from(env, property(env, plan, "codec"));
  char *sample_format = string_from(env, property(env, plan, "sampleFormat"));
  const AVCodec *codec = avcodec_find_encoder_by_name(name);
  enum AVSampleFormat format = av_get_sample_fmt(sample_format);
  free(name);
  free(sample_format);
  if (!codec) return AVERROR_ENCODER_NOT_FOUND;
  AVCodecContext *context = self->codec = avcodec_alloc_context3(codec);
  if (!context) return AVERROR(ENOMEM);
  context->sample_fmt = format;
  context->sample_rate = number_from(env, property(env, plan, "rate"));
  context->time_base = (AVRational){1, context->sample_rate};
  if (format == AV_SAMPLE_FMT_S32) context->bits_per_raw_sample = 24;
  av_channel_layout_default(&context->ch_layout, number_from(env, property(env, plan, "channels")));
  AVDictionary *options = dictionary_from(env, property(env, plan, "codecOptions"));
  int status = avcodec_open2(context, codec, &options);
  av_dict_free(&options);
  return status;
}

static int allocate_frame(Encoder *self) {
  if (!(self->frame = av_frame_alloc()) || !(self->packet = av_packet_alloc())) return AVERROR(ENOMEM);
  self->frame->format = self->codec->sample_fmt;
  self->frame->nb_samples = self->codec->frame_size;
  self->frame->pts = 0;
  int status = av_channel_layout_copy(&self->frame->ch_layout, &self->codec->ch_layout);
  return status < 0 ? status : av_frame_get_buffer(self->frame, 0);
}

static int open_muxer(napi_env env, Encoder *self, napi_value plan) {
  char *name = string_from(env, property(env, plan, "container"));
  int status = avformat_alloc_output_context2(&self->muxer, NULL, name, NULL);
  free(name);
  if (status < 0) return status;
  AVStream *stream = avformat_new_stream(self->muxer, NULL);
  uint8_t *buffer = av_malloc(IO_BUFFER_BYTES);
  if (!stream || !buffer) abort();
  if (!(self->muxer->pb = avio_alloc_context(buffer, IO_BUFFER_BYTES, 1, self, NULL, collect, NULL))) abort();
  stream->time_base = self->codec->time_base;
  self->muxer->metadata = dictionary_from(env, property(env, plan, "tags"));
  if ((status = avcodec_parameters_from_context(stream->codecpar, self->codec)) < 0) return status;
  AVDictionary *options = dictionary_from(env, property(env, plan, "containerOptions"));
  status = avformat_write_header(self->muxer, &options);
  av_dict_free(&options);
  return status;
}

/* Without a frame, drains the encoder. */
static int encode(Encoder *self, const AVFrame *frame) {
  int status = avcodec_send_frame(self->codec, frame);
  while (status >= 0 && (status = avcodec_receive_packet(self->codec, self->packet)) >= 0) {
    av_packet_rescale_ts(self->packet, self->codec->time_base, self->muxer->streams[0]->time_base);
    status = av_write_frame(self->muxer, self->packet);
    av_packet_unref(self->packet);
  }
  return status == AVERROR(EAGAIN) || status == AVERROR_EOF ? 0 : status;
}

static int encode_filled(Encoder *self) {
  self->frame->nb_samples = self->filled;
  int status = encode(self, self->frame);
  self->frame->pts += self->filled;
  self->filled = 0;
  return status < 0 ? status : av_frame_make_writable(self->frame);
}

/* An integer sample, moved to the top of 32 bits. */
static int32_t integer_at(const uint8_t *sample, int bits) {
  uint32_t word = 0;
  memcpy(&word, sample, bits == 16 ? 2 : 4);
  return (int32_t)(word << (32 - bits));
}

static float float_at(const uint8_t *sample, int bits) {
  float value;
  if (bits) return integer_at(sample, bits) / 2147483648.0f;
  memcpy(&value, sample, sizeof value);
  return value;
}

static void store(Encoder *self, const uint8_t *sample, int channel) {
  uint8_t **planes = self->frame->extended_data;
  int index = self->filled * self->codec->ch_layout.nb_channels + channel, bits = self->input_bits;
  if (self->codec->sample_fmt == AV_SAMPLE_FMT_S16)
    ((int16_t *)planes[0])[index] = integer_at(sample, bits) >> 16;
  else if (self->codec->sample_fmt == AV_SAMPLE_FMT_S32)
    ((int32_t *)planes[0])[index] = integer_at(sample, bits);
  else if (self->codec->sample_fmt == AV_SAMPLE_FMT_FLT)
    ((float *)planes[0])[index] = float_at(sample, bits);
  else
    ((float *)planes[channel])[self->filled] = float_at(sample, bits);
}

static napi_value open_encoder(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  Encoder *self = calloc(1, sizeof *self);
  if (!self) abort();
  napi_value handle;
  napi_create_external(env, self, finalize, NULL, &handle);
  av_log_set_level(AV_LOG_QUIET);
  self->input_bits = number_from(env, property(env, args[0], "inputBits"));
  int status = open_codec(env, self, args[0]);
  if (status >= 0) status = allocate_frame(self);
  if (status >= 0) status = open_muxer(env, self, args[0]);
  if (status >= 0) return handle;
  release(self);
  return js_throw(env, av_err2str(status));
}

static napi_value write_frames(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  Encoder *self = external_from(env, args[0]);
  if (!self->codec) return js_throw(env, "the encoder has ended");
  size_t length, sample_bytes = self->input_bits == 16 ? 2 : 4;
  const uint8_t *sample = bytes_from(env, args[1], &length);
  int channels = self->codec->ch_layout.nb_channels, status = 0;
  for (size_t frames = length / (sample_bytes * channels); frames > 0 && status >= 0; frames--) {
    for (int channel = 0; channel < channels; channel++, sample += sample_bytes) store(self, sample, channel);
    if (++self->filled == self->codec->frame_size) status = encode_filled(self);
  }
  return output_or_error(env, self, status);
}

static napi_value finish_encoder(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  Encoder *self = external_from(env, args[0]);
  if (!self->codec) return js_throw(env, "the encoder has ended");
  int status = self->filled ? encode_filled(self) : 0;
  if (status >= 0) status = encode(self, NULL);
  if (status >= 0) status = av_write_trailer(self->muxer);
  napi_value rest = output_or_error(env, self, status);
  release(self);
  return rest;
}

static napi_value has_codec(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  char *name = string_from(env, args[0]);
  napi_value found;
  napi_get_boolean(env, avcodec_find_encoder_by_name(name) != NULL, &found);
  free(name);
  return found;
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "has", has_codec);
  export_function(env, exports, "open", open_encoder);
  export_function(env, exports, "write", write_frames);
  export_function(env, exports, "finish", finish_encoder);
  return exports;
}
