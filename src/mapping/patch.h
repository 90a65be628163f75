/* One cell of some matter, as polynomials in its reference coordinates that are quick to evaluate
 * and to invert. Lengths are in boxes of the lattice. */
#pragma once

#include "base/matrix3.h"
#include "mapping/sampling.h"

enum { LH_PATCH_VELOCITY = LH_MATTER_VALUES, LH_PATCH_VALUES = LH_MATTER_VALUES + 4 };

/* Term t is the product of the coordinates whose bits t has. */
typedef struct {
  const lh_sampling *sampling;
  const lh_matter_cell *cell;
  lh_cell shape;
  double place[8][3], value[8][LH_PATCH_VALUES];
  lh_matrix3 inverse; /* d xi / dx in its middle */
  double warp;        /* in reference units: how far the terms beyond the linear ones reach */
  bool is_simplex, is_curved;
} lh_patch;

/* Of a cell of the sampling's mesh. Where a velocity (m/s) differs from the corners' by less than
 * `slow`, it is taken from them. */
void lh_patch_make(const lh_sampling *sampling, size_t cell, double slow, lh_patch *patch);
/* Finds the reference coordinates of a place between the corners. Returns how far outside they are,
 * or infinity if that is surely more than `reach`. */
double lh_patch_locate(const lh_patch *patch, const double *place, double reach, double *xi);
/* Writes a row of samples. */
void lh_patch_sample(const lh_patch *patch, const lh_parcel *parcel, double *xi, size_t row,
                     const lh_samples *out);
