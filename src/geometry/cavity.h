/* Part of tetrahedra.c: the cells that a new vertex replaces (Bowyer 1981; Watson 1981). */
#pragma once

#include "geometry/tetrahedra.h"

static inline const double *lh_sorted_point(const lh_tetrahedra *t, int vertex) {
  return t->sorted.at + 3 * (size_t)vertex;
}

static inline bool lh_run_owns(const lh_inserter *in, int vertex) {
  return (unsigned)(vertex - in->first) < (unsigned)(in->end - in->first);
}

static inline bool lh_run_owns_cell(const lh_inserter *in, const lh_tetrahedron *cell) {
  const int *v = cell->vertex;
  return lh_run_owns(in, v[0]) && lh_run_owns(in, v[1]) && lh_run_owns(in, v[2]) &&
         (lh_run_owns(in, v[3]) || v[3] < 0);
}

static inline void lh_join_faces(lh_tetrahedra *t, int a, int b) {
  t->cells.at[a / 4].across[a & 3] = b;
  t->cells.at[b / 4].across[b & 3] = a;
}

/* Lists the cells whose sphere holds the vertex, and the faces around them. It lists no faces if
 * it meets a cell that is not the run's. */
lh_status lh_cavity_dig(lh_tetrahedra *t, lh_inserter *in, int first, int vertex, lh_error *err);
/* Makes a cell on each face of the rim, in the places that `cavity` lists. Its first vertex is the
 * new one, and a ghost comes last. */
lh_status lh_cavity_fill(lh_tetrahedra *t, lh_inserter *in, int vertex, lh_error *err);
