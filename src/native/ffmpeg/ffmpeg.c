/* The calls of ffmpeg.ts. */
#include "ffmpeg.h"
#include "decoder-thread.h"
#include <sys/resource.h>
#include <unistd.h>

/* Above the index of a 60-hour audiobook, and below what a forged header may ask for. */
#define MAX_ALLOCATION_BYTES (256 << 20)

/* An allocation that only just succeeds would leave nothing for the rest of the daemon. */
static size_t largest_allocation(void) {
  uint64_t memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
  struct rlimit cap;
  if (getrlimit(RLIMIT_DATA, &cap) == 0 && cap.rlim_cur < memory) memory = cap.rlim_cur;
  return memory / 4 < MAX_ALLOCATION_BYTES ? memory / 4 : MAX_ALLOCATION_BYTES;
}

static void dispose(DecoderThread *thread) {
  Ffmpeg *self = (Ffmpeg *)thread;
  swr_free(&self->packer);
  av_frame_free(&self->block);
  av_packet_free(&self->packet);
  close_container(self);
  av_dict_free(&self->options);
  free(self->name);
  free(self->spill.bytes);
}

static napi_value create(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  Ffmpeg *self = calloc(1, sizeof *self);
  if (!self) abort();
  self->name = string_from(env, property(env, args[1], "name"));
  self->is_url = boolean_from(env, property(env, args[1], "isUrl"));
  char *demuxer = string_from(env, property(env, args[1], "demuxer"));
  if (*demuxer) self->demuxer = av_find_input_format(demuxer);
  free(demuxer);
  char *options = string_from(env, property(env, args[1], "options"));
  av_dict_parse_string(&self->options, options, "=", " ", 0);
  free(options);
  return start_decoder_thread(env, &self->thread, args[0], dispose);
}

static void set_number(napi_env env, napi_value object, const char *name, double number) {
  napi_set_named_property(env, object, name, js_number(env, number));
}

static void set_string(napi_env env, napi_value object, const char *name, const char *string) {
  napi_set_named_property(env, object, name, js_string(env, string));
}

static const char *sample_name(const Ffmpeg *self, enum AVSampleFormat sample) {
  switch (av_get_packed_sample_fmt(sample)) {
  case AV_SAMPLE_FMT_U8:
  case AV_SAMPLE_FMT_S16:
    return "16";
  case AV_SAMPLE_FMT_S32:
  case AV_SAMPLE_FMT_S64:
    return self->is_24_bits ? "24" : "32";
  default:
    return "f";
  }
}

static napi_value describe(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  const Ffmpeg *self = external_from(env, args[0]);
  const AVFormatContext *container = self->container;
  const AVCodecParameters *parameters = self->stream->codecpar;
  BlockFormat declared = {parameters->sample_rate, parameters->ch_layout.nb_channels, parameters->format};
  BlockFormat format = self->codec ? self->output : declared;
  double seconds = self->stream->duration > 0 ? self->stream->duration * av_q2d(self->stream->time_base)
                   : container->duration > 0  ? (double)container->duration / AV_TIME_BASE
                                              : 0;
  napi_value result, is_estimate;
  napi_create_object(env, &result);
  set_string(env, result, "container", container->iformat->name);
  set_string(env, result, "codec", avcodec_get_name(parameters->codec_id));
  set_number(env, result, "rate", format.rate);
  set_string(env, result, "sample", sample_name(self, format.sample));
  set_number(env, result, "channels", format.channels);
  set_number(env, result, "seconds", seconds);
  set_number(env, result, "bitrate", parameters->bit_rate ? parameters->bit_rate : container->bit_rate);
  napi_get_boolean(env, container->duration_estimation_method == AVFMT_DURATION_FROM_BITRATE, &is_estimate);
  napi_set_named_property(env, result, "lengthIsEstimate", is_estimate);
  return result;
}

static napi_value tags(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  const Ffmpeg *self = external_from(env, args[0]);
  const AVDictionary *lists[] = {self->container->metadata, self->stream->metadata};
  napi_value result, pair;
  napi_create_array(env, &result);
  for (uint32_t list = 0, count = 0; list < 2; list++) {
    for (const AVDictionaryEntry *tag = NULL; (tag = av_dict_get(lists[list], "", tag, AV_DICT_IGNORE_SUFFIX));) {
      napi_create_array(env, &pair);
      napi_set_element(env, pair, 0, js_string(env, tag->key));
      napi_set_element(env, pair, 1, js_string(env, tag->value));
      napi_set_element(env, result, count++, pair);
    }
  }
  return result;
}

static napi_value picture(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  const AVFormatContext *container = ((Ffmpeg *)external_from(env, args[0]))->container;
  unsigned skipped = number_from(env, args[1]);
  for (unsigned i = 0; i < container->nb_streams; i++) {
    const AVStream *stream = container->streams[i];
    if (stream->attached_pic.size <= 0 || skipped-- > 0) continue;
    const AVDictionaryEntry *label = av_dict_get(stream->metadata, "comment", NULL, 0);
    if (!label) label = av_dict_get(stream->metadata, "filename", NULL, 0);
    napi_value result, data;
    napi_create_object(env, &result);
    napi_create_buffer_copy(env, stream->attached_pic.size, stream->attached_pic.data, NULL, &data);
    napi_set_named_property(env, result, "data", data);
    napi_set_named_property(env, result, "label", js_string(env, label ? label->value : ""));
    return result;
  }
  return NULL;
}

NAPI_MODULE_INIT() {
  av_log_set_level(AV_LOG_QUIET);
  av_max_alloc(largest_allocation());
  export_decoder_thread(env, exports);
  export_function(env, exports, "create", create);
  export_function(env, exports, "describe", describe);
  export_function(env, exports, "tags", tags);
  export_function(env, exports, "picture", picture);
  export_job(env, exports, "open", open_job);
  export_job(env, exports, "startDecoding", start_decoding_job);
  export_job(env, exports, "read", read_job);
  export_job(env, exports, "seek", seek_job);
  return exports;
}
