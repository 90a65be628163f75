#include "flow/lattice.h"

#include <math.h>

lh_lattice lh_lattice_of(const lh_grid *grid) {
  int dimension = grid->dimension;
  const int *cells = grid->cells;
  lh_lattice lattice = {.dimension = dimension, .cells = {1, 1, 1}, .per = {1, 1, 1}, .count = 1};
  lattice.spacing = fmax(fmax(grid->spacing[0], grid->spacing[1]), grid->spacing[2]);
  size_t stride = 1;
  for (int k = 0; k < dimension; k++) {
    lattice.cells[k] = cells[k], lattice.min[k] = grid->min[k];
    lattice.width[k] = grid->spacing[k], lattice.per[k] = lattice.spacing / grid->spacing[k];
    lattice.stride[k] = (ptrdiff_t)stride;
    lattice.count *= (size_t)cells[k];
    lattice.first += LH_GHOSTS * stride;
    stride *= (size_t)cells[k] + 2 * (size_t)LH_GHOSTS;
  }
  /* Flat loops read their widest stencil at every index of the range. */
  size_t slack = 2 * (size_t)lattice.stride[dimension - 1];
  lattice.first += slack, lattice.size = stride + 2 * slack;
  lattice.end = (size_t)lh_index(&lattice, lattice.cells) + 1;
  return lattice;
}

lh_walk lh_box_walk(const lh_lattice *lattice, const int *low, const int *end) {
  lh_walk w = {.lattice = lattice, .end = {1, 1, 1}, .more = true};
  for (int k = 0; k < lh_axes(lattice); k++) {
    w.low[k] = w.at[k] = low[k], w.end[k] = end[k];
    w.more &= low[k] < end[k];
  }
  w.i = lh_index(lattice, w.at);
  return w;
}

lh_walk lh_cells(const lh_lattice *lattice) {
  return lh_box_walk(lattice, (int[3]){0}, lattice->cells);
}

lh_walk lh_corners(const lh_lattice *lattice) {
  lh_walk w = lh_cells(lattice);
  for (int k = 0; k < lattice->dimension; k++) w.end[k]++;
  return w;
}

lh_walk lh_faces(const lh_lattice *lattice, int axis) {
  lh_walk w = lh_cells(lattice);
  w.end[axis]++;
  return w;
}

lh_walk lh_layer(const lh_lattice *lattice, int axis, int at, int margin) {
  int low[3], end[3];
  for (int k = 0; k < 3; k++) low[k] = -margin, end[k] = lattice->cells[k] + margin;
  low[axis] = at, end[axis] = at + 1;
  return lh_box_walk(lattice, low, end);
}

void lh_point_at(const lh_lattice *lattice, const double *place, double *point) {
  for (int k = 0; k < lattice->dimension; k++)
    point[k] = lattice->min[k] + place[k] * lattice->width[k];
}

void lh_place_of(const lh_lattice *lattice, const double *point, double *place) {
  for (int k = 0; k < 3; k++)
    place[k] = k < lattice->dimension ? (point[k] - lattice->min[k]) / lattice->width[k] : 0;
}

void lh_middle(const lh_lattice *lattice, const int *at, int axis, double *place) {
  for (int k = 0; k < 3; k++) place[k] = at[k] + (k == axis || k >= lattice->dimension ? 0 : 0.5);
}

void lh_mirror(const lh_lattice *lattice, double *values) {
  for (int k = 0; k < lattice->dimension; k++) {
    ptrdiff_t s = lattice->stride[k], across = lattice->cells[k] * s;
    for (lh_walk w = lh_layer(lattice, k, 0, 1); w.more; lh_next(&w))
      values[w.i - s] = values[w.i], values[w.i + across] = values[w.i + across - s];
  }
}
