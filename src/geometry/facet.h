/* The pieces that walls are made of, and their nearest points. */
#pragma once

#include "base/vec3.h"
#include "base/vectorise.h"
#include "geometry/mesh.h"

#include <stdbool.h>

/* A vertex, a segment, a triangle or a bilinear quadrilateral. Unused nodes are -1. */
typedef struct {
  int node[4];
} lh_facet;
typedef LH_LIST(lh_facet) lh_facets;

/* Appends those of a mesh's surfaces, lines and points, and of a solid's boundary. Fails if there
 * are none. */
lh_status lh_facets_of(const lh_mesh *mesh, lh_facets *facets, lh_error *err);

static inline int lh_facet_corners(const lh_facet *facet) {
  return 1 + (facet->node[1] >= 0) + (facet->node[2] >= 0) + (facet->node[3] >= 0);
}

typedef struct {
  lh_vec3 way;      /* m: from the nearest point to the one asked about */
  double weight[4]; /* the shape functions there */
  int rank;         /* 2 on a face, 1 on an edge, 0 at a vertex */
} lh_foothold;

/* The corners are measured from the point asked about, which keeps the digits of map coordinates.
 */
lh_foothold lh_facet_nearest(int corners, const lh_vec3 *corner);

/* The same for a triangle. Terrains spend their time here. */
LH_INLINE lh_foothold lh_triangle_nearest(lh_vec3 a, lh_vec3 b, lh_vec3 c) {
  lh_vec3 u = lh_sub3(b, a), v = lh_sub3(c, a), normal = lh_cross3(u, v),
          across = lh_cross3(normal, a);
  double square = lh_square3(normal), s = -lh_inner3(across, v), t = lh_inner3(across, u);
  if (s >= 0 && t >= 0 && s + t <= square && square > 0) {
    double per = 1 / square;
    return (lh_foothold){lh_scale3(-lh_inner3(a, normal) * per, normal),
                         {1 - (s + t) * per, s * per, t * per, 0},
                         2};
  }
  double ua = -lh_inner3(u, a), ub = -lh_inner3(u, b), va = -lh_inner3(v, a), vc = -lh_inner3(v, c);
  lh_vec3 w = lh_sub3(c, b);
  double wb = -lh_inner3(w, b), wc = -lh_inner3(w, c);
  if (t <= 0 && ua > 0 && ub < 0) {
    s = ua / (ua - ub);
    return (lh_foothold){lh_scale3(-1, lh_along3(a, s, u)), {1 - s, s, 0, 0}, 1};
  }
  if (s <= 0 && va > 0 && vc < 0) {
    t = va / (va - vc);
    return (lh_foothold){lh_scale3(-1, lh_along3(a, t, v)), {1 - t, 0, t, 0}, 1};
  }
  if (s + t >= square && wb > 0 && wc < 0) {
    t = wb / (wb - wc);
    return (lh_foothold){lh_scale3(-1, lh_along3(b, t, w)), {0, 1 - t, t, 0}, 1};
  }
  double to_a = lh_square3(a), to_b = lh_square3(b), to_c = lh_square3(c);
  if (to_a <= to_b && to_a <= to_c) return (lh_foothold){lh_scale3(-1, a), {1, 0, 0, 0}, 0};
  if (to_b <= to_c) return (lh_foothold){lh_scale3(-1, b), {0, 1, 0, 0}, 0};
  return (lh_foothold){lh_scale3(-1, c), {0, 0, 1, 0}, 0};
}

/* As lh_facet_nearest, for the whole line or plane through a segment in 2D or a triangle. */
lh_foothold lh_facet_project(int corners, const lh_vec3 *corner);
/* Of that line or plane: a unit vector to the left of the segment, or by the right-hand rule. */
lh_vec3 lh_facet_normal(int corners, const lh_vec3 *corner);
/* The rate (rad/s) at which a facet turns. */
lh_vec3 lh_facet_spin(int corners, const lh_vec3 *corner, const lh_vec3 *velocity);
