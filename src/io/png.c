#include "io/png.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

static void put_number(unsigned char *to, size_t value) {
  for (int k = 0; k < 4; k++) to[k] = (unsigned char)(value >> (24 - 8 * k));
}

static lh_status add_chunk(lh_bytes *file, const char *name, const void *data, size_t size,
                           lh_error *err) {
  size_t start = file->count;
  LH_TRY(LH_RESIZE(*file, start + size + 12, err));
  unsigned char *chunk = file->at + start;
  put_number(chunk, size);
  lh_copy(chunk + 4, name, 4);
  lh_copy(chunk + 8, data, size);
  put_number(chunk + 8 + size, crc32_z(0, chunk + 4, size + 4));
  return LH_OK;
}

/* Each byte less the one above it, which leaves mostly zeros. */
static void filter_row(size_t width, const uint32_t *row, const uint32_t *above,
                       unsigned char *to) {
  enum { FILTER_UP = 2 };
  *to++ = FILTER_UP;
  for (size_t x = 0; x < width; x++) {
    uint32_t here = row[x], before = above ? above[x] : 0;
    *to++ = (unsigned char)((here >> 16) - (before >> 16));
    *to++ = (unsigned char)((here >> 8) - (before >> 8));
    *to++ = (unsigned char)(here - before);
  }
}

/* Stripes of rows are deflated apart, on any number of threads, and their streams joined. */
enum { STRIPES = 4 };

typedef struct {
  size_t first, end;     /* rows */
  unsigned char *packed; /* with room for one filtered row after `room` bytes */
  size_t room, size;     /* the size is 0 after a failure */
  uLong checksum;
} stripe;

static void pack_stripe(size_t width, const uint32_t *pixels, bool is_last, stripe *s) {
  z_stream stream = {.next_out = s->packed, .avail_out = (uInt)s->room};
  unsigned char *row = s->packed + s->room;
  int code = deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, -MAX_WBITS, 8, Z_DEFAULT_STRATEGY);
  for (size_t y = s->first; y < s->end && code == Z_OK; y++) {
    filter_row(width, pixels + y * width, y > 0 ? pixels + (y - 1) * width : NULL, row);
    s->checksum = adler32_z(s->checksum, row, 3 * width + 1);
    stream.next_in = row;
    stream.avail_in = (uInt)(3 * width + 1);
    code = deflate(&stream, Z_NO_FLUSH);
  }
  if (code == Z_OK) code = deflate(&stream, is_last ? Z_FINISH : Z_SYNC_FLUSH);
  s->size = code == (is_last ? Z_STREAM_END : Z_OK) ? stream.total_out : 0;
  deflateEnd(&stream);
}

/* Moves the streams together at `joined`, inside zlib's header and checksum. */
static lh_status add_stripes(const stripe *stripes, size_t row, unsigned char *joined,
                             lh_bytes *file, lh_error *err) {
  size_t size = 2;
  uLong checksum = 1;
  joined[0] = 0x78, joined[1] = 0x01;
  for (const stripe *s = stripes; s < stripes + STRIPES; s++) {
    if (s->size == 0) return lh_fail(err, LH_NO_MEMORY, "out of memory for a picture");
    memmove(joined + size, s->packed, s->size);
    size += s->size;
    checksum = adler32_combine(checksum, s->checksum, (z_off_t)((s->end - s->first) * row));
  }
  put_number(joined + size, checksum);
  return add_chunk(file, "IDAT", joined, size + 4, err);
}

static lh_status add_pixels(size_t width, size_t height, const uint32_t *pixels, lh_bytes *file,
                            lh_error *err) {
  size_t row = 3 * width + 1, room = compressBound((height / STRIPES + 1) * row) + 64;
  lh_bytes work = {0}; /* a list, as that is not zeroed and little of it is touched */
  LH_TRY(LH_RESIZE(work, 2 + STRIPES * (room + row) + 4, err));
  stripe stripes[STRIPES];
#pragma omp parallel for schedule(dynamic)
  for (size_t k = 0; k < STRIPES; k++) {
    stripes[k] = (stripe){height * k / STRIPES,
                          height * (k + 1) / STRIPES,
                          work.at + 2 + k * (room + row),
                          room,
                          0,
                          1};
    pack_stripe(width, pixels, k + 1 == STRIPES, &stripes[k]);
  }
  lh_status status = add_stripes(stripes, row, work.at, file, err);
  free(work.at);
  return status;
}

lh_status lh_png_encode(size_t width, size_t height, const uint32_t *pixels, double dots_per_inch,
                        lh_bytes *file, lh_error *err) {
  unsigned char header[13] = {[8] = 8, [9] = 2}; /* 8 bits each of red, green and blue */
  unsigned char density[9] = {[8] = 1};          /* per metre */
  put_number(header, width);
  put_number(header + 4, height);
  put_number(density, (size_t)(dots_per_inch / 0.0254));
  put_number(density + 4, (size_t)(dots_per_inch / 0.0254));
  LH_TRY(LH_RESIZE(*file, 8, err));
  lh_copy(file->at, "\x89PNG\r\n\x1a\n", 8);
  LH_TRY(add_chunk(file, "IHDR", header, sizeof header, err));
  LH_TRY(add_chunk(file, "pHYs", density, sizeof density, err));
  LH_TRY(add_pixels(width, height, pixels, file, err));
  return add_chunk(file, "IEND", NULL, 0, err);
}
