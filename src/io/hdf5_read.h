/* Reads back an HDF5 or NetCDF-4 file of results, from its bytes in memory. It opens no other. */
#pragma once

#include "base/status.h"

#include <stddef.h>

/* An attribute that is one text or one number. */
typedef struct {
  char *name, *text; /* `text` is NULL for a number */
  double number;
} lh_stored_attribute;

/* A table of numbers, a list of texts, a link to another file, or the root group. */
typedef struct {
  char *name;
  char *file; /* of a link, else NULL */
  size_t rows, columns;
  double *values;
  char **texts; /* one a row, in place of values */
  lh_stored_attribute *attributes;
  size_t attribute_count;
} lh_stored_item;

/* Start it zeroed. It owns everything. The first item is the root. */
typedef struct {
  lh_stored_item *at;
  size_t count, capacity;
} lh_stored_items;

/* Free the items even after a failure. */
lh_status lh_hdf5_decode(const void *bytes, size_t size, lh_stored_items *items, lh_error *err);
void lh_stored_items_free(lh_stored_items *items);
