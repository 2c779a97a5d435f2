#include "addon.h"
#include <libavfilter/avfilter.h>
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
#include <libavutil/channel_layout.h>
#include <string.h>

typedef struct {
  AVFilterGraph *graph;
  AVFilterContext *source, *sink;
  AVFrame *frame;
  enum AVSampleFormat sample;
  int rate, channels;
  int64_t frames_given;
} Graph;

/* FFmpeg names what is wrong with a graph only in its log, which decoders' threads write to as well. */
static _Thread_local char first_complaint[256];

static void note_complaint(void *context, int level, const char *format, va_list values) {
  (void)context;
  if (level > AV_LOG_ERROR || first_complaint[0]) return;
  vsnprintf(first_complaint, sizeof first_complaint, format, values);
  first_complaint[strcspn(first_complaint, "\n")] = 0;
}

static napi_value throw_status(napi_env env, int status) {
  return js_throw(env, first_complaint[0] ? first_complaint : av_err2str(status));
}

static AVFilterInOut *pad(const char *label, AVFilterContext *filter) {
  AVFilterInOut *end = avfilter_inout_alloc();
  if (!end) abort();
  *end = (AVFilterInOut){.name = av_strdup(label), .filter_ctx = filter};
  return end;
}

static int add_filter(Graph *self, AVFilterContext **filter, const char *name, const char *options) {
  return avfilter_graph_create_filter(filter, avfilter_get_by_name(name), name, options, NULL, self->graph);
}

/* abuffer, the user's graph, aformat (for interleaved samples), abuffersink. */
static int build(Graph *self, const char *description) {
  AVChannelLayout layout;
  char layout_name[64], options[256];
  av_channel_layout_default(&layout, self->channels);
  av_channel_layout_describe(&layout, layout_name, sizeof layout_name);
  snprintf(options, sizeof options, "time_base=1/%d:sample_rate=%d:sample_fmt=%s:channel_layout=%s", self->rate,
           self->rate, av_get_sample_fmt_name(self->sample), layout_name);
  AVFilterContext *packer;
  int status = add_filter(self, &self->source, "abuffer", options);
  if (status >= 0) status = add_filter(self, &packer, "aformat", "sample_fmts=flt|s32|s16");
  if (status >= 0) status = add_filter(self, &self->sink, "abuffersink", NULL);
  if (status >= 0) status = avfilter_link(packer, 0, self->sink, 0);
  if (status < 0) return status;

  AVFilterInOut *outputs = pad("in", self->source), *inputs = pad("out", packer);
  status = avfilter_graph_parse_ptr(self->graph, description, &inputs, &outputs, NULL);
  avfilter_inout_free(&inputs);
  avfilter_inout_free(&outputs);
  return status < 0 ? status : avfilter_graph_config(self->graph, NULL);
}

static void release(Graph *self) {
  avfilter_graph_free(&self->graph);
  av_frame_free(&self->frame);
}

static void finalise(napi_env env, void *data, void *hint) {
  (void)env, (void)hint;
  release(data);
  free(data);
}

/* (description, rate, bits, channels) */
static napi_value create(napi_env env, napi_callback_info info) {
  ARGUMENTS(4);
  Graph *self = calloc(1, sizeof *self);
  if (!self || !(self->graph = avfilter_graph_alloc()) || !(self->frame = av_frame_alloc())) abort();
  const int bits = number_from(env, args[2]);
  self->graph->nb_threads = 1;
  self->rate = number_from(env, args[1]);
  self->sample = bits == 0 ? AV_SAMPLE_FMT_FLT : bits == 16 ? AV_SAMPLE_FMT_S16 : AV_SAMPLE_FMT_S32;
  self->channels = number_from(env, args[3]);
  first_complaint[0] = 0;
  char *description = string_from(env, args[0]);
  int status = build(self, description);
  free(description);
  if (status < 0) {
    finalise(env, self, NULL);
    return throw_status(env, status);
  }

  napi_value result, handle;
  const int sample = av_buffersink_get_format(self->sink);
  napi_create_external(env, self, finalise, NULL, &handle);
  napi_create_object(env, &result);
  napi_set_named_property(env, result, "handle", handle);
  napi_set_named_property(env, result, "rate", js_number(env, av_buffersink_get_sample_rate(self->sink)));
  napi_set_named_property(env, result, "channels", js_number(env, av_buffersink_get_channels(self->sink)));
  const char *name = sample == AV_SAMPLE_FMT_FLT ? "f" : sample == AV_SAMPLE_FMT_S16 ? "16" : "32";
  napi_set_named_property(env, result, "sample", js_string(env, name));
  return result;
}

static int give_samples(Graph *self, const uint8_t *bytes, size_t length) {
  AVFrame *frame = self->frame;
  av_frame_unref(frame);
  frame->format = self->sample;
  frame->sample_rate = self->rate;
  av_channel_layout_default(&frame->ch_layout, self->channels);
  frame->nb_samples = length / self->channels / av_get_bytes_per_sample(self->sample);
  frame->pts = self->frames_given;
  self->frames_given += frame->nb_samples;
  int status = av_frame_get_buffer(frame, 0);
  if (status < 0) return status;
  memcpy(frame->data[0], bytes, length);
  return av_buffersrc_add_frame(self->source, frame);
}

/* (handle, input). Empty input ends the stream. */
static napi_value give(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  Graph *self = external_from(env, args[0]);
  size_t length;
  const uint8_t *bytes = bytes_from(env, args[1], &length);
  first_complaint[0] = 0;
  int status = length ? give_samples(self, bytes, length) : av_buffersrc_add_frame(self->source, NULL);
  return status < 0 ? throw_status(env, status) : NULL;
}

static size_t frame_length(const AVFrame *frame) {
  return (size_t)frame->nb_samples * frame->ch_layout.nb_channels * av_get_bytes_per_sample(frame->format);
}

static napi_value next(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  Graph *self = external_from(env, args[0]);
  av_frame_unref(self->frame);
  int status = av_buffersink_get_frame(self->sink, self->frame);
  if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return js_number(env, -1);
  return status < 0 ? throw_status(env, status) : js_number(env, frame_length(self->frame));
}

/* (handle, into, offset) */
static napi_value copy(napi_env env, napi_callback_info info) {
  ARGUMENTS(3);
  const AVFrame *frame = ((Graph *)external_from(env, args[0]))->frame;
  size_t room, offset = number_from(env, args[2]);
  uint8_t *into = bytes_from(env, args[1], &room);
  if (offset + frame_length(frame) > room) return js_throw(env, "out of bounds");
  if (frame->nb_samples) memcpy(into + offset, frame->data[0], frame_length(frame));
  return NULL;
}

static napi_value close_graph(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  release(external_from(env, args[0]));
  return NULL;
}

NAPI_MODULE_INIT() {
  av_log_set_callback(note_complaint);
  export_function(env, exports, "create", create);
  export_function(env, exports, "give", give);
  export_function(env, exports, "next", next);
  export_function(env, exports, "copy", copy);
  export_function(env, exports, "close", close_graph);
  return exports;
}
