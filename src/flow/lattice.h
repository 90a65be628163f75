/* The grid as flat arrays with ghost cells round it. One index serves a cell, its lowest corner,
 * and its low face across each axis. Arrays of faces hold one axis after another, `size` apart. */
#pragma once

#include "geometry/grid.h"

#include <stdbool.h>
#include <stddef.h>

enum { LH_GHOSTS = 2 };

typedef struct {
  int dimension, cells[3]; /* 1 on an unused axis */
  double min[3], width[3]; /* m */
  double spacing;          /* m: the largest width, which is the unit of lengths "in cells" */
  double per[3];           /* spacing / width */
  ptrdiff_t stride[3];     /* 0 on an unused axis */
  size_t count;            /* of cells, without ghosts */
  size_t size;             /* of an array */
  size_t first, end;       /* a range that holds every cell, face and corner, and some ghosts */
} lh_lattice;

lh_lattice lh_lattice_of(const lh_grid *grid);

/* The dimension, in a form that tells compilers and analysers that it is 2 or 3. */
static inline int lh_axes(const lh_lattice *lattice) { return lattice->dimension == 2 ? 2 : 3; }

static inline ptrdiff_t lh_index(const lh_lattice *lattice, const int *at) {
  const ptrdiff_t *stride = lattice->stride;
  return (ptrdiff_t)lattice->first + at[0] + at[1] * stride[1] + at[2] * stride[2];
}

/* The offset of one of a cell's corners, whose bits choose the high end of each axis. */
static inline ptrdiff_t lh_corner(const lh_lattice *lattice, int corner) {
  return (corner & 1) + (corner >> 1 & 1) * lattice->stride[1] + (corner >> 2) * lattice->stride[2];
}

/* m^3; in 2D, per metre of depth. */
static inline double lh_cell_volume(const lh_lattice *lattice) {
  return lattice->width[0] * lattice->width[1] * (lattice->dimension == 3 ? lattice->width[2] : 1);
}

/* Visits a box of indices, the first axis fastest:
 *
 *   for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w)) ... w.i, w.at, w.row ...
 */
typedef struct {
  const lh_lattice *lattice;
  int low[3], end[3], at[3];
  ptrdiff_t i;
  size_t row; /* how many came before */
  bool more;
} lh_walk;

/* From `low` to just short of `end`; unused axes are ignored. */
lh_walk lh_box_walk(const lh_lattice *lattice, const int *low, const int *end);
lh_walk lh_cells(const lh_lattice *lattice);
lh_walk lh_corners(const lh_lattice *lattice);
lh_walk lh_faces(const lh_lattice *lattice, int axis);
/* The layer `at` across an axis, reaching `margin` cells beyond the grid along the others. */
lh_walk lh_layer(const lh_lattice *lattice, int axis, int at, int margin);

static inline void lh_next(lh_walk *w) {
  w->row++, w->i++;
  if (++w->at[0] < w->end[0]) return;
  w->at[0] = w->low[0];
  if (++w->at[1] == w->end[1]) w->at[1] = w->low[1], w->more = ++w->at[2] < w->end[2];
  w->i = lh_index(w->lattice, w->at);
}

/* Between metres and places, which count cells from the grid's lowest corner. */
void lh_point_at(const lh_lattice *lattice, const double *place, double *point);
void lh_place_of(const lh_lattice *lattice, const double *point, double *place);
/* The place of a cell's centre, or with an axis >= 0 that of its low face. */
void lh_middle(const lh_lattice *lattice, const int *at, int axis, double *place);

/* Copies the outermost cells into the first layer of ghosts. */
void lh_mirror(const lh_lattice *lattice, double *values);
