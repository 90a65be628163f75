#include "base/store.h"

#include "base/array.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

void *lh_field_data(const lh_field *field, const lh_store *store) {
  void *data;
  memcpy(&data, (const char *)store + field->offset, sizeof data);
  return data;
}

size_t lh_field_width(const lh_field *field, const lh_store *store) {
  if (field->components == LH_VECTOR) return (size_t)store->dimension;
  if (field->components == LH_SIMPLEX) return (size_t)store->dimension + 1;
  if (field->components == LH_AXIAL) return store->dimension == 2 ? 1 : 3;
  return (size_t)field->components;
}

const char *lh_location_name(lh_location location) {
  static const char *const names[] = {"model", "node",      "cell",  "facet",
                                      "point", "wall node", "block", "joint"};
  return location < LH_AT_OWN ? names[location] : "row";
}

static size_t row_bytes(const lh_field *field, const lh_store *store) {
  return lh_field_width(field, store) * (field->is_real ? sizeof(double) : sizeof(int));
}

static char *row_of(const lh_field *field, const lh_store *store, size_t row) {
  return (char *)lh_field_data(field, store) + row * row_bytes(field, store);
}

static lh_status reserve(lh_store *store, lh_location location, size_t count, lh_error *err) {
  size_t capacity = store->capacity[location];
  if (count <= capacity && capacity > 0) return LH_OK;
  for (const lh_field *f = store->fields; f->name; f++) {
    if (f->location != location) continue;
    capacity = store->capacity[location];
    LH_TRY(lh_reserve((char *)store + f->offset, &capacity, count, row_bytes(f, store), err));
  }
  store->capacity[location] = capacity;
  return LH_OK;
}

lh_status lh_store_create(const lh_field *fields, size_t bytes, int dimension, lh_store **out,
                          lh_error *err) {
  LH_TRY(lh_allocate(out, 1, bytes, err));
  **out = (lh_store){.fields = fields, .bytes = bytes, .dimension = dimension};
  lh_status status = LH_OK;
  for (int at = 0; at < LH_LOCATIONS && status == LH_OK; at++)
    status = lh_store_resize(*out, at, at == LH_AT_MODEL, err);
  if (status == LH_OK) return LH_OK;
  lh_store_destroy(*out);
  *out = NULL;
  return status;
}

void lh_store_destroy(lh_store *store) {
  if (!store) return;
  for (const lh_field *f = store->fields; f->name; f++) free(lh_field_data(f, store));
  free(store);
}

lh_status lh_store_resize(lh_store *store, lh_location location, size_t count, lh_error *err) {
  LH_TRY(reserve(store, location, count, err));
  size_t old = store->count[location];
  for (const lh_field *f = store->fields; f->name; f++)
    if (f->location == location && count > old)
      lh_fill(row_of(f, store, old), 0, (count - old) * row_bytes(f, store));
  store->count[location] = count;
  return LH_OK;
}

/* Each thread copies the rows that it is likely to work on next, and so has them in its cache. */
static void copy_rows(char *to, const char *from, size_t bytes) {
  enum { WORTH_THREADS = 1 << 17, PIECES = 64 };
  if (bytes < WORTH_THREADS) {
    lh_copy(to, from, bytes);
    return;
  }
#pragma omp parallel for
  for (size_t k = 0; k < PIECES; k++) {
    size_t first = bytes * k / PIECES;
    lh_copy(to + first, from + first, bytes * (k + 1) / PIECES - first);
  }
}

lh_status lh_store_copy(lh_store *to, const lh_store *from, lh_error *err) {
  for (int at = 0; at < LH_LOCATIONS; at++) LH_TRY(reserve(to, at, from->count[at], err));
  for (int at = 0; at < LH_LOCATIONS; at++) LH_TRY(lh_store_resize(to, at, from->count[at], err));
  for (const lh_field *f = to->fields; f->name; f++)
    if (f->uses & LH_STATE)
      copy_rows(row_of(f, to, 0), row_of(f, from, 0),
                from->count[f->location] * row_bytes(f, from));
  to->time = from->time;
  return LH_OK;
}

void lh_store_copy_row(lh_store *to, size_t to_row, const lh_store *from, size_t from_row,
                       lh_location location) {
  for (const lh_field *f = to->fields; f->name; f++)
    if (f->location == location)
      memmove(row_of(f, to, to_row), row_of(f, from, from_row), row_bytes(f, to));
}

lh_status lh_store_gather(lh_store *to, const lh_store *from, lh_location location, size_t count,
                          const int *rows, lh_error *err) {
  LH_TRY(lh_store_resize(to, location, count, err));
  for (const lh_field *f = to->fields; f->name; f++) {
    if (f->location != location) continue;
    size_t bytes = row_bytes(f, to);
    char *target = row_of(f, to, 0);
    const char *source = row_of(f, from, 0);
    /* Copies of a constant size are single moves; a call a row would cost five times as much. */
    for (size_t b = 0; b < bytes; b += f->is_real ? sizeof(double) : sizeof(int))
      for (size_t i = 0; i < count; i++) {
        const char *item = source + (size_t)rows[i] * bytes + b;
        if (f->is_real)
          memcpy(target + i * bytes + b, item, sizeof(double));
        else
          memcpy(target + i * bytes + b, item, sizeof(int));
      }
  }
  return LH_OK;
}

void lh_store_swap_rows(lh_store *a, lh_store *b, lh_location location) {
  for (const lh_field *f = a->fields; f->name; f++) {
    if (f->location != location) continue;
    void *first = lh_field_data(f, a), *second = lh_field_data(f, b);
    memcpy((char *)a + f->offset, &second, sizeof second);
    memcpy((char *)b + f->offset, &first, sizeof first);
  }
  size_t count = a->count[location], capacity = a->capacity[location];
  a->count[location] = b->count[location], a->capacity[location] = b->capacity[location];
  b->count[location] = count, b->capacity[location] = capacity;
}

lh_status lh_store_check_finite(const lh_store *store, lh_error *err) {
  for (const lh_field *f = store->fields; f->name; f++) {
    if (!f->is_real || !(f->uses & LH_STATE)) continue;
    size_t width = lh_field_width(f, store), n = store->count[f->location] * width;
    size_t bad = lh_first_not_finite(n, lh_field_data(f, store));
    if (bad < n)
      return lh_fail(err, LH_NOT_FINITE, "the %s of %s %zu is not finite; try a shorter step",
                     f->name, lh_location_name(f->location), bad / width + 1);
  }
  return LH_OK;
}

const lh_field *lh_store_find(const lh_store *store, const char *name) {
  for (const lh_field *f = store->fields; f->name; f++)
    if ((f->uses & LH_PUBLIC) && strcmp(f->name, name) == 0) return f;
  return NULL;
}
