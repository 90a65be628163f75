/* Writers make a file's bytes in memory. One piece of Lua then puts every file on the disk, so a
 * full disk or a kill is handled in one place. */
#pragma once

#include "base/memory.h"

#include <stdbool.h>

typedef LH_LIST(unsigned char) lh_bytes;

/* A borrowed name with a text, or with a number if `text` is NULL. */
typedef struct {
  const char *name, *text;
  double number;
} lh_attribute;

typedef struct {
  size_t count;
  lh_attribute at[8];
} lh_attributes;

/* A named table of values to store. Everything is borrowed. */
typedef struct {
  const char *name;
  size_t rows, columns;
  const double *values;
  const char *const *texts; /* for NetCDF: NULL, or a column in place of the values */
  bool is_integer;          /* stored as 32-bit integers */
  bool is_matrix;           /* stored with two dimensions, even if it has one column */
  lh_attributes attributes;
  const char *file; /* NULL, or an HDF5 file beside this one that has it already, to link to */
} lh_dataset;

/* What a file holds. */
typedef struct {
  lh_attributes attributes;
  size_t count;
  const lh_dataset *datasets;
} lh_contents;

/* Each fills the caller's list with the bytes of a file. */

/* HDF5. Names are paths, whose groups are made as needed. */
lh_status lh_hdf5_encode(const lh_contents *contents, lh_bytes *file, lh_error *err);
/* NetCDF-4. Every dataset is one column along the dimension that the first names. */
lh_status lh_netcdf_encode(const lh_contents *contents, lh_bytes *file, lh_error *err);
