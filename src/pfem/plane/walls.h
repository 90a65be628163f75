/* Walls, as segments without thickness. Fluid nodes that touch one slide along it, a tiny stand-off
 * away, so that each has a definite side. */
#pragma once

#include "geometry/box_tree.h"
#include "geometry/mesh.h"

/* One side of a segment: +(index + 1) for its left, -(index + 1) for its right, 0 for none. */
typedef int lh_side;

/* Walls that turn by less than 30 degrees count as smooth. */
#define LH_SMOOTH_COSINE 0.866

typedef struct {
  int vertex[2];
  int line[3]; /* the quadratic line that it is half of, from end to end; all alike if there is none
                */
  lh_side next[2];   /* what continues its left side smoothly, past each end */
  int patch;         /* shared by segments that are joined smoothly */
  double station[2]; /* m: the stretch of its patch that it covers */
  double circuit;    /* m: the length of its patch if that is a loop, else infinite */
  bool slip;
} lh_segment;

/* Start it zeroed. */
typedef struct {
  double spacing, stand_off; /* m */
  LH_LIST(lh_segment) segments;
  LH_LIST(lh_vec2) reference; /* the undeformed vertices */
  LH_LIST(lh_vec2) from, to;  /* where they are before and after the present move */
  lh_box_tree tree;           /* of the segments, as they sweep between the two */
} lh_walls;

/* A convex corner or a free end, which the fluid must wrap around. */
typedef struct {
  int vertex;
  lh_side side[2];
} lh_corner;

void lh_walls_release(lh_walls *walls);
/* Appends the line cells of a mesh. A failure changes nothing. */
lh_status lh_walls_add(lh_walls *walls, const lh_mesh *mesh, bool slip, lh_error *err);
/* Sets the present move, by the displacements (m) of all vertices. They may be the same. */
void lh_walls_move(lh_walls *walls, const lh_vec2 *from, const lh_vec2 *to);
/* Whether the walls that meet at an end of a segment leave a corner there, and which. */
bool lh_walls_corner(const lh_walls *walls, int segment, int end, lh_corner *corner);
/* The place of a node that is pinned to the corner. */
lh_vec2 lh_corner_position(const lh_walls *walls, lh_corner corner);
/* The side, facing along `normal`, of the nearest wall within `reach` of the point; else 0. */
lh_side lh_walls_facing(const lh_walls *walls, lh_vec2 point, lh_vec2 normal, double reach);

static inline const lh_segment *lh_side_segment(const lh_walls *walls, lh_side side) {
  return &walls->segments.at[(side > 0 ? side : -side) - 1];
}

static inline lh_vec2 lh_side_end(const lh_walls *walls, lh_side side, int end) {
  return walls->to.at[lh_side_segment(walls, side)->vertex[end]];
}

/* The unit normal, pointing away from the wall. */
static inline lh_vec2 lh_side_normal(const lh_walls *walls, lh_side side) {
  lh_vec2 along = lh_sub(lh_side_end(walls, side, 1), lh_side_end(walls, side, 0));
  return lh_scale(side > 0 ? 1 : -1, lh_unit(lh_left(along)));
}

static inline double lh_side_foot(const lh_walls *walls, lh_side side, lh_vec2 point) {
  return lh_foot(lh_side_end(walls, side, 0), lh_side_end(walls, side, 1), point);
}
