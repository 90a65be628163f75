/* A body cut by a lattice of boxes. Each box gets the exact volume and centre of what it holds, and
 * one that is less than half full gives that to its nearest full neighbour. Lengths are in boxes,
 * from the lattice's origin; in 2D the body lies between z = 0 and z = 1. */
#pragma once

#include "geometry/shape.h"

typedef struct {
  double origin[3], size[3]; /* m */
  const lh_shape *within;    /* borrowed: what is outside it is left out. It may be NULL */
} lh_box_lattice;

typedef struct {
  double volume, centre[3];
} lh_parcel;

/* The boxes along x, from `low` to before `high`, at one y and z. */
typedef struct {
  int low, high;
  size_t first;
} lh_parcel_row;

/* Start it zeroed, and release it even after a failure. */
typedef struct {
  int low[3], high[3]; /* the boxes that the body may reach; `high` is the first that it cannot */
  LH_LIST(lh_parcel_row) rows;
  LH_LIST(lh_parcel) boxes;
  lh_ints number; /* of each box among those that hold something; else -1 */
  size_t count;
  bool is_trimmed; /* `within` has left something out */
} lh_parcels;

/* The mesh has at least one cell, and its cells fill their space. */
lh_status lh_parcels_cut(lh_parcels *parcels, const lh_mesh *mesh, const lh_box_lattice *lattice,
                         lh_error *err);
void lh_parcels_release(lh_parcels *parcels);

/* Without boxes if the body is not there. */
static inline lh_parcel_row lh_parcels_row(const lh_parcels *p, int y, int z) {
  if (y < p->low[1] || y >= p->high[1] || z < p->low[2] || z >= p->high[2])
    return (lh_parcel_row){0};
  return p->rows
      .at[(size_t)(z - p->low[2]) * (size_t)(p->high[1] - p->low[1]) + (size_t)(y - p->low[1])];
}

static inline size_t lh_parcels_box(lh_parcel_row row, int x) {
  return row.first + (size_t)(x - row.low);
}
