#include "io/input.h"

#include "io/confine.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static lh_status cannot_read(const lh_input *in, const char *cause, lh_error *err) {
  return lh_fail(err, LH_IO_FAILED, "cannot read '%s': %s", in->path, cause);
}

static lh_status load(lh_input *in, lh_error *err) {
  LH_TRY(lh_check_access(in->path, false, err));
  struct stat about;
  if (stat(in->path, &about) != 0) return cannot_read(in, strerror(errno), err);
  if (!S_ISREG(about.st_mode)) return cannot_read(in, "it is not a file", err);
  if ((double)about.st_size > 4e9)
    return cannot_read(in, "it is larger than the limit of 4 GB", err);
  LH_TRY(lh_check_memory((double)about.st_size, in->path, err));
  LH_TRY(LH_NEW(in->bytes, (size_t)about.st_size + 1, err));
  FILE *file = fopen(in->path, "rb");
  if (!file) return cannot_read(in, strerror(errno), err);
  in->size = fread(in->bytes, 1, (size_t)about.st_size, file);
  lh_status status = ferror(file) ? cannot_read(in, strerror(errno), err) : LH_OK;
  (void)fclose(file);
  return status;
}

static size_t put_utf8(unsigned code, char *to) {
  static const unsigned lead[] = {0, 0x00, 0xc0, 0xe0, 0xf0};
  size_t length = 1 + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  for (size_t i = length - 1; i > 0; i--, code >>= 6) to[i] = (char)(0x80 | (code & 0x3f));
  to[0] = (char)(lead[length] | code);
  return length;
}

/* `high` is 0 if the more significant byte of a unit comes first, else 1. */
static lh_status decode_utf16(lh_input *in, size_t high, lh_error *err) {
  const unsigned char *from = (const unsigned char *)in->bytes;
  char *to;
  size_t length = 0;
  LH_TRY(LH_NEW(to, in->size / 2 * 3 + 1, err));
  for (size_t i = 0; i + 1 < in->size; i += 2) {
    unsigned code = from[i + high] << 8 | from[i + 1 - high];
    if (code >> 10 == 0xd800 >> 10 && i + 3 < in->size) { /* the first of a surrogate pair */
      i += 2;
      code = 0x10000 + ((code & 0x3ff) << 10 | (from[i + high] & 3) << 8 | from[i + 1 - high]);
    }
    length += put_utf8(code, to + length);
  }
  free(in->bytes);
  in->bytes = to;
  in->size = length;
  return LH_OK;
}

/* By its byte-order mark, or by the zeros that ASCII letters leave in every other byte. */
static bool is_utf16(const lh_input *in, size_t high) {
  const unsigned char *byte = (const unsigned char *)in->bytes;
  if (in->size >= 2 && byte[high] == 0xfe && byte[1 - high] == 0xff) return true;
  for (size_t i = 0; i < 16; i += 2)
    if (i + 1 >= in->size || byte[i + high] != 0 || byte[i + 1 - high] == 0) return false;
  return true;
}

lh_status lh_input_load(lh_input *in, const char *path, lh_error *err) {
  *in = (lh_input){.path = path, .locale = newlocale(LC_ALL_MASK, "C", (locale_t)0)};
  if (!in->locale) return cannot_read(in, strerror(errno), err);
  return load(in, err);
}

lh_status lh_input_decode(lh_input *in, lh_error *err) {
  for (size_t high = 0; high < 2; high++)
    if (is_utf16(in, high)) LH_TRY(decode_utf16(in, high, err));
  while (strncmp(in->bytes + in->at, "\xef\xbb\xbf", 3) == 0) in->at += 3;
  if (in->size > in->at && in->bytes[in->size - 1] == 0x1a)
    in->bytes[--in->size] = 0; /* DOS ends so */
  return LH_OK;
}

lh_status lh_input_open(lh_input *in, const char *path, lh_error *err) {
  LH_TRY(lh_input_load(in, path, err));
  return lh_input_decode(in, err);
}

void lh_input_close(lh_input *in) {
  if (in->locale) freelocale(in->locale);
  free(in->bytes);
  *in = (lh_input){0};
}

void lh_input_be_lenient(lh_input *in) {
  in->decimal_comma = true;
  for (char *at = in->bytes; (at = strstr(at, "\xc2\xa0"));) memset(at, ' ', 2);
}

/* A line ends with LF, CR LF or CR. */
static bool ends_line(const char *byte) {
  return byte[0] == '\n' || (byte[0] == '\r' && byte[1] != '\n' && byte[1] != '\r');
}

lh_status lh_input_name(const lh_input *in, lh_status status, lh_error *err) {
  return status == LH_OK ? LH_OK : lh_fail(err, status, "'%s': %s", in->path, err->message);
}

void lh_input_locate(const lh_input *in, lh_error *err) {
  size_t line = 1;
  for (size_t i = 0; i < in->mark && i + 1 < in->size; i++) line += ends_line(in->bytes + i);
  lh_describe(err, "'%s', %s %zu: %s", in->path, in->binary ? "byte" : "line",
              in->binary ? in->mark : line, err->message);
}

lh_status lh_input_truncated(const lh_input *in, const char *what, lh_error *err) {
  return lh_input_fail(in, err, "the file is truncated: it ends where %s should be", what);
}

lh_status lh_input_unexpected(const lh_input *in, const char *what, lh_text found, lh_error *err) {
  if (in->at == in->size) return lh_input_truncated(in, what, err);
  char shown[33] = {0};
  for (size_t i = 0; i < found.length && i + 1 < sizeof shown; i++)
    shown[i] = found.at[i] >= ' ' && found.at[i] <= '~' ? found.at[i] : '?';
  return lh_input_fail(in, err, "expected %s, found '%s'", what, shown);
}

static bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

lh_text lh_input_line(lh_input *in) {
  size_t first = in->mark = in->at;
  while (in->at < in->size && !ends_line(in->bytes + in->at)) in->at++;
  size_t end = in->at;
  if (in->at < in->size) in->at++;
  while (first < end && is_blank(in->bytes[first])) first++;
  while (first < end && is_blank(in->bytes[end - 1])) end--;
  return (lh_text){in->bytes + first, end - first};
}

lh_text lh_input_word(lh_input *in) {
  while (is_blank(in->bytes[in->at])) in->at++;
  in->mark = in->at;
  while (in->at < in->size && !is_blank(in->bytes[in->at])) in->at++;
  return (lh_text){in->bytes + in->mark, in->at - in->mark};
}

bool lh_input_line_ends(const lh_input *in) {
  size_t at = in->at + strspn(in->bytes + in->at, " \t");
  return at == in->size || is_blank(in->bytes[at]);
}

bool lh_text_spells(lh_text text, const char *word) {
  size_t i = 0;
  /* Not by tolower, which depends on the locale. */
  for (; i < text.length && word[i]; i++)
    if (text.at[i] != word[i] &&
        !(word[i] >= 'A' && word[i] != '_' && (text.at[i] ^ word[i]) == 32))
      return false;
  return i == text.length && !word[i];
}

bool lh_text_is(lh_text text, const char *word) {
  return text.length == strlen(word) && memcmp(text.at, word, text.length) == 0;
}

lh_status lh_input_number(lh_input *in, const char *what, double *value, lh_error *err) {
  lh_text word = lh_input_word(in);
  char *end, *comma = in->decimal_comma ? memchr(word.at, ',', word.length) : NULL;
  locale_t before = uselocale(in->locale);
  if (comma) *comma = '.';
  *value = strtod(word.at, &end);
  if (comma) *comma = ',';
  uselocale(before);
  if (word.length > 0 && end == word.at + word.length && isfinite(*value)) return LH_OK;
  return lh_input_unexpected(in, what, word, err);
}

lh_status lh_input_integer(lh_input *in, const char *what, long long *value, lh_error *err) {
  lh_text word = lh_input_word(in);
  char *end;
  errno = 0;
  *value = strtoll(word.at, &end, 10);
  if (word.length > 0 && end == word.at + word.length && errno == 0) return LH_OK;
  return lh_input_unexpected(in, what, word, err);
}

lh_status lh_input_raw(lh_input *in, const char *what, size_t size, void *value, lh_error *err) {
  in->mark = in->at;
  if (size > in->size - in->at) return lh_input_truncated(in, what, err);
  char *byte = value;
  for (size_t i = 0; i < size; i++) byte[in->swapped ? size - 1 - i : i] = in->bytes[in->at++];
  return LH_OK;
}
