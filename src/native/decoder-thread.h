/*
 * Runs a codec library, which pulls its bytes through blocking callbacks, on a thread of its own. JavaScript starts one
 * job at a time, lends bytes when asked, and keeps those and the output buffer alive until the job has ended. While a
 * job runs its thread owns the fields; while it waits or is idle, JavaScript does. See decoder-thread.ts.
 */
#pragma once
#include "decoder-job.h"

static void *run_jobs(void *data) {
  DecoderThread *self = data;
  pthread_setname_np(pthread_self(), "decoder");
  pthread_mutex_lock(&self->mutex);
  for (;;) {
    while (!self->job && !self->closed) pthread_cond_wait(&self->changed, &self->mutex);
    if (!self->job) break;
    pthread_mutex_unlock(&self->mutex);
    int64_t result = self->job(self);
    pthread_mutex_lock(&self->mutex);
    self->result = result;
    self->job = NULL;
    napi_call_threadsafe_function(self->report, NULL, napi_tsfn_nonblocking);
  }
  pthread_mutex_unlock(&self->mutex);
  self->dispose(self);
  napi_release_threadsafe_function(self->report, napi_tsfn_release);
  return NULL;
}

static void report_to_js(napi_env env, napi_value callback, void *context, void *unused) {
  (void)unused;
  if (!env) return;
  DecoderThread *self = context;
  napi_value args[2];
  pthread_mutex_lock(&self->mutex);
  size_t count = self->job ? 1 : 2;
  bool stale = self->job && !self->wants_bytes;
  if (!stale) args[0] = js_number(env, self->position);
  if (!self->job) args[1] = self->result < 0 ? js_string(env, self->error) : js_number(env, self->result);
  pthread_mutex_unlock(&self->mutex);
  if (stale) return;
  if (count == 2) napi_unref_threadsafe_function(env, self->report);
  napi_call_function(env, callback, callback, count, args, NULL);
}

static void signal_close(DecoderThread *self) {
  pthread_mutex_lock(&self->mutex);
  self->closed = true;
  pthread_cond_signal(&self->changed);
  pthread_mutex_unlock(&self->mutex);
}

/* Runs once the thread has let go, or when a Worker ends with the decoder still open. */
static void free_decoder(napi_env env, void *data, void *hint) {
  (void)env, (void)hint;
  DecoderThread *self = data;
  signal_close(self);
  if (self->started)
    pthread_join(self->thread, NULL);
  else
    self->dispose(self);
  free(self);
}

/* Gives the handle. `input` is { size, seekable, report }. */
static napi_value start_decoder_thread(napi_env env, DecoderThread *self, napi_value input,
                                       void (*dispose)(DecoderThread *)) {
  self->size = number_from(env, property(env, input, "size"));
  self->seekable = boolean_from(env, property(env, input, "seekable"));
  self->dispose = dispose;
  pthread_mutex_init(&self->mutex, NULL);
  pthread_cond_init(&self->changed, NULL);
  napi_create_threadsafe_function(env, property(env, input, "report"), NULL, js_string(env, "decoder"), 0, 1, self,
                                  free_decoder, self, report_to_js, &self->report);
  napi_unref_threadsafe_function(env, self->report);
  self->started = pthread_create(&self->thread, NULL, run_jobs, self) == 0;
  if (!self->started) {
    napi_release_threadsafe_function(self->report, napi_tsfn_release);
    return js_throw(env, "cannot start a thread for the decoder");
  }
  napi_value handle;
  napi_create_external(env, self, NULL, NULL, &handle);
  return handle;
}

static void borrow_view(napi_env env, DecoderThread *self, napi_value view) {
  self->view = bytes_from(env, view, &self->view_length);
  self->view_start = self->position;
}

/* (handle, view, argument, into). The job is the function's data. */
static napi_value start_job(napi_env env, napi_callback_info info) {
  napi_value args[4];
  void *job;
  napi_get_cb_info(env, info, &(size_t){4}, args, NULL, &job);
  DecoderThread *self = external_from(env, args[0]);
  napi_ref_threadsafe_function(env, self->report);
  pthread_mutex_lock(&self->mutex);
  borrow_view(env, self, args[1]);
  self->argument = number_from(env, args[2]);
  self->into = bytes_from(env, args[3], &self->room);
  self->filled = 0;
  self->source_failed = false;
  self->job = (Job)job;
  pthread_mutex_unlock(&self->mutex);
  pthread_cond_signal(&self->changed);
  return NULL;
}

/* (handle, view, failed) */
static napi_value lend_view(napi_env env, napi_callback_info info) {
  ARGUMENTS(3);
  DecoderThread *self = external_from(env, args[0]);
  pthread_mutex_lock(&self->mutex);
  borrow_view(env, self, args[1]);
  self->source_failed = boolean_from(env, args[2]);
  self->wants_bytes = false;
  pthread_mutex_unlock(&self->mutex);
  pthread_cond_signal(&self->changed);
  return NULL;
}

static napi_value close_decoder(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  signal_close(external_from(env, args[0]));
  return NULL;
}

static void export_job(napi_env env, napi_value exports, const char *name, Job job) {
  napi_value function;
  napi_create_function(env, name, NAPI_AUTO_LENGTH, start_job, (void *)job, &function);
  napi_set_named_property(env, exports, name, function);
}

static void export_decoder_thread(napi_env env, napi_value exports) {
  export_function(env, exports, "lend", lend_view);
  export_function(env, exports, "close", close_decoder);
}
