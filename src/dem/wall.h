/* A wall, apart from its state. */
#pragma once

#include "dem/state.h"
#include "geometry/facet_set.h"
#include "geometry/shape.h"

/* A wall node's displacement and velocity at the two ends of its way. */
typedef struct {
  lh_vec3 from, to, first, last;
  lh_vec3 give, give_rate; /* m, m/s: by how much it has yielded on the way */
} lh_course;

typedef struct {
  lh_facet_set mesh;
  LH_LIST(float) flare; /* of each facet at rest: a sine, or infinity; see flare.c */
  lh_shape *solid;      /* what it fills at rest, or NULL */
  bool is_plane, is_prescribed;
  int material;
  double radius, bottom; /* m; the least height of a node at rest, against gravity */
  double size;           /* m: the diagonal of its box */
  lh_vec3 normal;        /* of a plane at rest */
  LH_LIST(lh_course) course;
  double begins, lasts;  /* s: the course's place in the solve */
  LH_LIST(lh_vec3) seen; /* the displacements at the last search for contacts */
} lh_wall;

void lh_wall_release(lh_wall *wall);
/* Where a node stands, measured from `origin`. `moved` may be NULL. */
LH_INLINE lh_vec3 lh_wall_point(const lh_wall *wall, const lh_wall_node *moved, int node,
                                lh_vec3 origin) {
  lh_vec3 x = lh_sub3(wall->mesh.rest.at[node], origin);
  return moved ? lh_add3(x, moved[node].displacement) : x;
}
/* Gathers a facet's corners likewise, and returns their number. */
static inline int lh_wall_corners(const lh_wall *wall, const lh_wall_node *moved, int facet,
                                  lh_vec3 origin, lh_vec3 corner[4]) {
  const lh_facet *f = &wall->mesh.facets.at[facet];
  int corners = lh_facet_corners(f);
  for (int k = 0; k < corners; k++) corner[k] = lh_wall_point(wall, moved, f->node[k], origin);
  return corners;
}
lh_status lh_wall_find_flares(lh_wall *wall, lh_error *err);
/* Makes its tree follow the nodes. */
void lh_wall_fit_boxes(lh_wall *wall, const lh_wall_node *moved);
/* Forgets that a wall has ever moved, since one that has is measured in another way. */
void lh_wall_put_back(lh_wall *wall);
