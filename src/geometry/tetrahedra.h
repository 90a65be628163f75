/* Delaunay's tetrahedra in space, on exact predicates. */
#pragma once

#include "geometry/delaunay.h"

/* Positively oriented. Face k is the one opposite vertex k, and is numbered 4t + k. Every face of
 * the convex hull also belongs to a ghost, whose last vertex is LH_GHOST. */
typedef struct {
  int vertex[4];
  int across[4]; /* the same face, as the neighbour numbers it */
} lh_tetrahedron;

/* The vertices of each face, anticlockwise from outside. */
static const int LH_FACE[4][3] = {{1, 2, 3}, {0, 3, 2}, {0, 1, 3}, {0, 2, 1}};

typedef struct {
  int vertex[3], outer;
} lh_rim_face;

typedef struct {
  int from, to, face;
} lh_open_edge;

enum { LH_MOST_RUNS = 16 };

/* What inserts a run of vertices. The first of them works alone, and may change any cell. */
typedef struct {
  int first, end; /* its vertices */
  lh_ints cavity, unused, deferred;
  LH_LIST(lh_rim_face) rim;
  LH_LIST(lh_open_edge) edges;
  lh_status status;
  lh_error err; /* which also keeps the next one out of its cache lines */
} lh_inserter;

/* Start it zeroed; it keeps its memory between builds. */
typedef struct {
  LH_LIST(lh_tetrahedron) cells; /* ghosts included; none if the points lie in one plane */
  lh_hilbert sort;
  lh_doubles sorted;
  lh_ints seen, cell_at; /* each cell's last visitor; a cell at each vertex, when the runs began */
  LH_LIST(unsigned char) number; /* of each vertex, on the rim of a cavity; else 0 */
  lh_inserter inserter[1 + LH_MOST_RUNS];
} lh_tetrahedra;

static inline bool lh_is_ghost_cell(const lh_tetrahedron *cell) { return cell->vertex[3] < 0; }

/* Takes borrowed, finite points. Of those that coincide, one is used. Afterwards sort.order lists
 * them along a Hilbert curve. */
lh_status lh_tetrahedra_build(lh_tetrahedra *t, int count, const double *point, lh_error *err);
void lh_tetrahedra_release(lh_tetrahedra *t);
