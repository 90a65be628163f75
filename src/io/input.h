/* A file read into memory, and a cursor over its lines, words, numbers and raw values.
 * Text may be UTF-8 or UTF-16, with any line ending; numbers are read alike in every locale. */
#pragma once

#include "base/memory.h"

#include <locale.h>
#include <stdbool.h>

/* A piece of the input; not terminated. */
typedef struct {
  const char *at;
  size_t length;
} lh_text;

typedef struct {
  const char *path; /* borrowed */
  char *bytes;      /* followed by a zero */
  size_t size, at;
  size_t mark;        /* where the last item began: the place that errors name */
  bool binary;        /* set it to have errors name a byte and not a line */
  bool swapped;       /* set it if raw values have the other byte order */
  bool decimal_comma; /* whether 1,5 is read as 1.5 */
  locale_t locale;
} lh_input;

/* Close the input even after a failure. */
lh_status lh_input_open(lh_input *in, const char *path, lh_error *err);
void lh_input_close(lh_input *in);
/* The two halves of opening, for a reader that must see the raw bytes first. */
lh_status lh_input_load(lh_input *in, const char *path, lh_error *err);
lh_status lh_input_decode(lh_input *in, lh_error *err);

/* For a file of text alone: takes decimal commas, and no-break spaces as blanks. */
void lh_input_be_lenient(lh_input *in);

/* Passes a status on, and puts the file before the message of a failure. */
lh_status lh_input_name(const lh_input *in, lh_status status, lh_error *err);
/* Puts the file and the place before err's message. */
void lh_input_locate(const lh_input *in, lh_error *err);
#define lh_input_fail(in, err, ...) \
  (lh_describe(err, __VA_ARGS__), lh_input_locate(in, err), LH_BAD_INPUT)
/* Fail with "it ends where WHAT should be", and with that or "expected WHAT, found ...". */
lh_status lh_input_truncated(const lh_input *in, const char *what, lh_error *err);
lh_status lh_input_unexpected(const lh_input *in, const char *what, lh_text found, lh_error *err);

/* The rest of the line, without blanks at either end. */
lh_text lh_input_line(lh_input *in);
/* The next run of characters that are not blank; empty at the end of the file. */
lh_text lh_input_word(lh_input *in);
/* Whether only blanks are left on the line. */
bool lh_input_line_ends(const lh_input *in);
bool lh_text_is(lh_text text, const char *word);
bool lh_text_spells(lh_text text, const char *word); /* in capitals or not */

/* The next word as a finite number or a whole one. `what` names it in an error, as "a node's tag".
 */
lh_status lh_input_number(lh_input *in, const char *what, double *value, lh_error *err);
lh_status lh_input_integer(lh_input *in, const char *what, long long *value, lh_error *err);
/* The next `size` bytes as one value. */
lh_status lh_input_raw(lh_input *in, const char *what, size_t size, void *value, lh_error *err);
