/* Sends numbered frames through the ring. The consumer releases late and goes back now and then, as the writer does. */
#include "ring.h"
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

#define FRAMES 200000
#define CAPACITY 1021

static uint32_t memory[CAPACITY];
static ring_t ring = {.bytes = (uint8_t *)memory, .frame_bytes = sizeof *memory, .capacity = CAPACITY};

static void *produce(void *unused) {
  for (unsigned seed = 1, next = 0; next < FRAMES;) {
    size_t frames = 1 + rand_r(&seed) % 300;
    if (frames > FRAMES - next) frames = FRAMES - next;
    uint32_t *to = (uint32_t *)ring_reserve(&ring, &frames);
    for (size_t i = 0; i < frames; i++) to[i] = next++;
    ring_commit(&ring, frames);
    if (!frames) sched_yield();
  }
  return unused;
}

int main(void) {
  pthread_t producer;
  pthread_create(&producer, NULL, produce, NULL);
  uint32_t copy[CAPACITY];
  unsigned seed = 2;
  for (uint64_t taken = 0; taken < FRAMES;) {
    size_t frames = rand_r(&seed) % (ring.written - taken + 1);
    ring_copy(&ring, taken, frames, (uint8_t *)copy);
    for (size_t i = 0; i < frames; i++)
      if (copy[i] != taken++) return 1;
    ring.released += rand_r(&seed) % (taken - ring.released + 1);
    if (rand_r(&seed) % 10 == 0) taken = ring.released;
    if (!frames) sched_yield();
  }
  pthread_join(producer, NULL);
  printf("%d frames in order\n", FRAMES);
  return 0;
}
