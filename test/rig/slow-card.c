/* Preloaded, it makes each sync take a second, as on a worn SD card, and notes it in the file that SYNC_LOG names. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

int fsync(__attribute__((unused)) int file) {
  int log = open(getenv("SYNC_LOG"), O_WRONLY | O_APPEND | O_CREAT, 0666);
  int status = write(log, "s", 1) == 1 ? 0 : -1;
  close(log);
  sleep(1);
  return status;
}

int fdatasync(int file) { return fsync(file); }
