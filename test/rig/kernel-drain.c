/* Preloaded, this gives every ALSA device the kernel's non-blocking drain: it answers EAGAIN even once it is over, and
 * only the state tells. A plugin cannot do that itself, since libasound stops asking it when the state is SETUP. */
#include <alsa/asoundlib.h>
#include <dlfcn.h>

int snd_pcm_drain(snd_pcm_t *pcm) {
  int (*drain)(snd_pcm_t *) = dlsym(dlopen("libasound.so.2", RTLD_NOW), "snd_pcm_drain");
  int error = drain(pcm);
  return error == 0 ? -EAGAIN : error;
}
