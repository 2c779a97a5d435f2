/*
 * A bad radio link inside one network namespace: bad-link DEVICE RTT_MS LOSS_PERCENT MBIT. What is sent into the device
 * comes back late and thinned, with its two addresses swapped. Both directions share the air, and order is kept.
 * With a fifth word, OTHER, it is a cable instead: Ethernet frames pass between the devices DEVICE and OTHER.
 */
#include <fcntl.h>
#include <linux/if.h>
#include <linux/if_tun.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define QUEUE_PACKETS 4096
/* As in an access point, a packet that would wait longer than this for the air is dropped. */
#define LONGEST_WAIT_SECONDS 0.2

typedef struct {
  double due;
  int device;
  ssize_t length;
  unsigned char bytes[1520];
} Packet;

static Packet queue[QUEUE_PACKETS];

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static void swap_addresses(unsigned char *header) {
  unsigned char source[4];
  memcpy(source, header + 12, 4);
  memcpy(header + 12, header + 16, 4);
  memcpy(header + 16, source, 4);
}

static int open_device(const char *name, short kind) {
  int device = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
  struct ifreq request = {.ifr_flags = kind | IFF_NO_PI};
  strncpy(request.ifr_name, name, IFNAMSIZ - 1);
  if (ioctl(device, TUNSETIFF, &request)) perror("tun"), exit(1);
  return device;
}

int main(int count, char **words) {
  if (count != 5 && count != 6) return 2;
  double delay = atof(words[2]) / 2e3, loss = atof(words[3]) / 100, bytes_a_second = atof(words[4]) * 1e6 / 8;
  int is_cable = count == 6, first = open_device(words[1], is_cable ? IFF_TAP : IFF_TUN);
  struct pollfd ends[] = {{first, POLLIN, 0}, {is_cable ? open_device(words[5], IFF_TAP) : first, POLLIN, 0}};
  fputs("ready\n", stderr);
  srand48(1);

  double air_free = 0;
  for (unsigned head = 0, tail = 0;;) {
    double wait = head == tail ? 1 : queue[head % QUEUE_PACKETS].due - now();
    if (wait < 0) wait = 0;
    ppoll(ends, 2, &(struct timespec){wait, (wait - (long)wait) * 1e9}, NULL);
    for (int end = 0; end < 2 && tail - head < QUEUE_PACKETS;) {
      Packet *packet = &queue[tail % QUEUE_PACKETS];
      if ((packet->length = read(ends[end].fd, packet->bytes, sizeof packet->bytes)) <= 0) {
        end++;
        continue;
      }
      double arrival = now();
      if (!is_cable && packet->bytes[0] >> 4 != 4) continue;
      if (drand48() < loss || air_free - arrival > LONGEST_WAIT_SECONDS) continue;
      if (!is_cable) swap_addresses(packet->bytes);
      packet->device = ends[!end].fd;
      air_free = (air_free > arrival ? air_free : arrival) + packet->length / bytes_a_second;
      packet->due = air_free + delay;
      tail++;
    }
    for (; head != tail && queue[head % QUEUE_PACKETS].due <= now(); head++) {
      const Packet *packet = &queue[head % QUEUE_PACKETS];
      if (write(packet->device, packet->bytes, packet->length) < 0) perror("write");
    }
  }
}
