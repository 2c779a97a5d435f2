/* The writer's thread: it obeys commands, feeds the device, reports, and sleeps. While it plays it allocates nothing
 * and shares no lock with the main thread. */
#include "writer.h"
#include <sys/eventfd.h>

#define REALTIME_PRIORITY 40
#define BRIEF_WAIT_MS 10
/* A device that has played nothing for this long beyond its buffer has lost its clock. */
#define STALL_MS 2000

static _Thread_local writer_t *this_writer;

static void keep_detail(const char *file, int line, const char *function, int error, const char *format,
                        va_list values) {
  (void)file, (void)line, (void)function, (void)error;
  bool is_connecting = this_writer->command != NONE && !this_writer->pcm;
  if (is_connecting && !this_writer->detail[0])
    vsnprintf(this_writer->detail, sizeof this_writer->detail, format, values);
}

static bool set_priority(int priority) {
  struct sched_param parameter = {.sched_priority = priority};
  return sched_setscheduler(0, (priority ? SCHED_FIFO : SCHED_OTHER) | SCHED_RESET_ON_FORK, &parameter) == 0;
}

static void report(writer_t *w) { reporter_send(w->reporter); }

static void disconnect(writer_t *w) {
  set_priority(0);
  device_disconnect(w);
}

static void recover(writer_t *w, int error) {
  if (error >= 0) return;
  if ((error = stream_recover(w, error)) < 0) {
    disconnect(w);
    w->fault = error;
  }
  report(w);
}

static int64_t obey(writer_t *w, command_t command) {
  switch (command) {
  case PROBE:
    return device_probe(w);
  case CONFIGURE:
  case PLACE: {
    int64_t result = command == PLACE ? device_place(w) : device_configure(w);
    if (w->state == PREPARED) w->realtime = set_priority(REALTIME_PRIORITY);
    return result;
  }
  case DISCONNECT:
  case QUIT:
    disconnect(w);
    break;
  case PAUSE:
    recover(w, stream_pause(w));
    break;
  case RESUME:
    recover(w, stream_resume(w));
    break;
  case FLUSH:
    recover(w, stream_flush(w));
    break;
  case CUT:
    stream_cut(w, w->request.position);
    break;
  case NONE:
    break;
  }
  return 0;
}

static void report_progress(writer_t *w) {
  uint64_t mark = w->mark;
  bool reached = w->ring.released >= mark && atomic_compare_exchange_strong(&w->mark, &mark, UINT64_MAX);
  bool has_room = w->wants_room && ring_room(&w->ring) >= w->refill_frames && atomic_exchange(&w->wants_room, false);
  if (reached || has_room) report(w);
}

static int64_t patience_ms(const writer_t *w) {
  return STALL_MS + w->buffer_frames * frames_per_word(&w->packing) * 1000LL / w->ring_rate;
}

static int timeout_ms(writer_t *w, wait_t wait) {
  if (wait != WAIT_FOR_ROOM) return wait == WAIT_BRIEFLY ? BRIEF_WAIT_MS : -1;
  uint64_t mark = w->mark;
  if (mark > w->runs_until || mark < w->ring.released) return patience_ms(w);
  return 1 + (mark - w->ring.released) * 1000 / w->ring_rate;
}

static void sleep_until(writer_t *w, wait_t wait) {
  struct pollfd polled[1 + MAX_POLLED] = {{.fd = w->wake_fd, .events = POLLIN}};
  int count = wait == WAIT_FOR_ROOM ? snd_pcm_poll_descriptors(w->pcm, polled + 1, MAX_POLLED) : 0;
  if (count < 0) count = 0;
  if (poll(polled, 1 + count, timeout_ms(w, wait)) <= 0) return;
  eventfd_t wakes;
  unsigned short events;
  if (polled[0].revents) eventfd_read(w->wake_fd, &wakes);
  /* Plugins clear their descriptors here. What the events mean, the next turn learns from the device. */
  if (count) snd_pcm_poll_descriptors_revents(w->pcm, polled + 1, count, &events);
}

void *writer_thread(void *writer) {
  writer_t *w = this_writer = writer;
  pthread_setname_np(pthread_self(), "alsa writer");
  snd_lib_error_set_local(keep_detail);
  for (;;) {
    command_t command = w->command;
    if (command != NONE) {
      w->result = obey(w, command);
      w->command = NONE;
      report(w);
      if (command == QUIT) return NULL;
    }
    wait_t wait = WAIT_FOR_MAIN;
    w->waits_for_room = false;
    if (w->state != UNCONFIGURED) {
      uint64_t heard = w->ring.released;
      int error = stream_feed(w, &wait);
      if (w->ring.released > heard && w->ring.released == w->ring.written) report(w);
      bool should_move = w->state == RUNNING || w->state == DRAINING;
      if (error == 0 && should_move && now_ns() - w->progress_ns > patience_ms(w) * 1000000) error = -ETIMEDOUT;
      recover(w, error);
      if (error < 0) wait = WAIT_BRIEFLY;
    }
    if (w->ring.bytes) report_progress(w);
    w->waits_for_room = wait == WAIT_FOR_ROOM && w->flowing;
    sleep_until(w, wait);
  }
}
