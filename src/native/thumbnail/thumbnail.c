/* Makes a small JPEG of a JPEG or a PNG, in the thread pool. */
#include "addon.h"
#include <stdio.h> /* jpeglib.h needs it first. */

#include <jpeglib.h>
#include <png.h>
#include <setjmp.h>
#include <string.h>

#define MOST_PIXELS (16 * 1024 * 1024)
#define MOST_JPEG_MEMORY (96 * 1024 * 1024)

typedef struct {
  napi_async_work work;
  napi_deferred deferred;
  napi_ref keep;
  const uint8_t *bytes;
  size_t length;
  unsigned edge, width, height;
  uint8_t *pixels, *result; /* `pixels` has three bytes each. */
  unsigned long result_length;
} Job;

typedef struct {
  struct jpeg_error_mgr manager;
  jmp_buf escape;
} Faults;

static void on_fault(j_common_ptr codec) { longjmp(((Faults *)codec->err)->escape, 1); }
static void on_remark(__attribute__((unused)) j_common_ptr codec) {}

static struct jpeg_error_mgr *watch(Faults *faults) {
  jpeg_std_error(&faults->manager);
  faults->manager.error_exit = on_fault;
  faults->manager.output_message = on_remark;
  return &faults->manager;
}

static bool make_room(Job *job, unsigned width, unsigned height) {
  job->width = width, job->height = height;
  return width && height && (uint64_t)width * height <= MOST_PIXELS &&
         (job->pixels = calloc((size_t)width * height, 3));
}

/* The library can decode at a half, a quarter or an eighth of the size, which saves most of the work. */
static bool read_jpeg(Job *job) {
  Faults faults;
  struct jpeg_decompress_struct codec = {.err = watch(&faults)};
  if (setjmp(faults.escape)) return jpeg_destroy_decompress(&codec), false;
  jpeg_create_decompress(&codec);
  codec.mem->max_memory_to_use = MOST_JPEG_MEMORY;
  jpeg_mem_src(&codec, job->bytes, job->length);
  jpeg_read_header(&codec, TRUE);
  codec.out_color_space = JCS_RGB;
  codec.scale_num = codec.scale_denom = 1;
  while (codec.scale_denom < 8 && codec.image_width / (codec.scale_denom * 2) >= job->edge) codec.scale_denom *= 2;
  jpeg_calc_output_dimensions(&codec);
  if (!make_room(job, codec.output_width, codec.output_height)) longjmp(faults.escape, 1);
  jpeg_start_decompress(&codec);
  while (codec.output_scanline < job->height)
    jpeg_read_scanlines(&codec, &(uint8_t *){job->pixels + (size_t)codec.output_scanline * job->width * 3}, 1);
  jpeg_destroy_decompress(&codec);
  return true;
}

static bool read_png(Job *job) {
  png_image image = {.version = PNG_IMAGE_VERSION};
  if (!png_image_begin_read_from_memory(&image, job->bytes, job->length)) return false;
  image.format = PNG_FORMAT_RGB;
  bool is_read = make_room(job, image.width, image.height) &&
                 png_image_finish_read(&image, &(png_color){255, 255, 255}, job->pixels, 0, NULL);
  png_image_free(&image);
  return is_read;
}

/* In place: each new pixel is the mean of those that it covers, which all lie at or after it. */
static void shrink(Job *job) {
  size_t longer = job->width > job->height ? job->width : job->height;
  if (longer <= job->edge) return;
  size_t width = ((size_t)job->width * job->edge + longer - 1) / longer,
         height = ((size_t)job->height * job->edge + longer - 1) / longer;
  uint8_t *into = job->pixels;
  for (size_t y = 0; y < height; y++) {
    for (size_t x = 0; x < width; x++) {
      uint32_t sums[3] = {0}, count = 0;
      for (size_t row = y * job->height / height; row < (y + 1) * job->height / height; row++)
        for (size_t column = x * job->width / width; column < (x + 1) * job->width / width; column++, count++)
          for (int colour = 0; colour < 3; colour++)
            sums[colour] += job->pixels[(row * job->width + column) * 3 + colour];
      for (int colour = 0; colour < 3; colour++) *into++ = sums[colour] / count;
    }
  }
  job->width = width, job->height = height;
}

static void write_jpeg(Job *job) {
  Faults faults;
  struct jpeg_compress_struct codec = {.err = watch(&faults)};
  if (setjmp(faults.escape)) {
    job->result_length = 0;
  } else {
    jpeg_create_compress(&codec);
    jpeg_mem_dest(&codec, &job->result, &job->result_length);
    codec.image_width = job->width, codec.image_height = job->height;
    codec.input_components = 3, codec.in_color_space = JCS_RGB;
    jpeg_set_defaults(&codec);
    jpeg_set_quality(&codec, 80, TRUE);
    jpeg_start_compress(&codec, TRUE);
    while (codec.next_scanline < job->height)
      jpeg_write_scanlines(&codec, &(uint8_t *){job->pixels + (size_t)codec.next_scanline * job->width * 3}, 1);
    jpeg_finish_compress(&codec);
  }
  jpeg_destroy_compress(&codec);
}

static void execute(__attribute__((unused)) napi_env env, void *data) {
  Job *job = data;
  if (job->length > 0 && (job->bytes[0] == 0xff ? read_jpeg(job) : read_png(job))) shrink(job), write_jpeg(job);
  free(job->pixels);
}

static void complete(napi_env env, __attribute__((unused)) napi_status status, void *data) {
  Job *job = data;
  napi_value result;
  if (job->result_length > 0)
    napi_create_buffer_copy(env, job->result_length, job->result, NULL, &result);
  else
    napi_get_undefined(env, &result);
  napi_resolve_deferred(env, job->deferred, result);
  napi_delete_reference(env, job->keep);
  napi_delete_async_work(env, job->work);
  free(job->result), free(job);
}

static napi_value make(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  Job *job = calloc(1, sizeof *job);
  if (!job) abort();
  job->bytes = bytes_from(env, args[0], &job->length);
  job->edge = number_from(env, args[1]);
  napi_value promise;
  napi_create_reference(env, args[0], 1, &job->keep);
  napi_create_promise(env, &job->deferred, &promise);
  napi_create_async_work(env, NULL, js_string(env, "thumbnail"), execute, complete, job, &job->work);
  napi_queue_async_work(env, job->work);
  return promise;
}

NAPI_MODULE_INIT() {
  export_function(env, exports, "make", make);
  return exports;
}
