/* The walls in 3D: triangles without thickness, and the searches among them. A node that touches a
 * wall stands a hair off it, and so knows its side from its position alone. */
#pragma once

#include "base/vec3.h"
#include "geometry/box_tree.h"
#include "geometry/mesh.h"

typedef LH_LIST(lh_vec3) lh_vec3s;

typedef struct {
  int vertex[3];
  bool slip;
  lh_vec3 normal; /* as it now stands */
} lh_panel;

/* Start it zeroed, with `stand_off` set. */
typedef struct {
  double stand_off;                /* m */
  lh_vec3s reference, before, now; /* the nodes of all walls, undeformed and over the last move */
  bool moving;                     /* whether the last two differ */
  LH_LIST(lh_panel) list;
  lh_box_tree tree; /* its boxes cover the move */
} lh_panels;

/* The point of a panel that is nearest to another. */
typedef struct {
  int panel; /* -1 if there is none */
  double weight[3];
  lh_vec3 normal;          /* the panel's, towards that other point */
  double height, distance; /* of that point, m: above the panel's plane, and from this one */
  double aside;            /* m: how far it is beyond the panel's edge */
} lh_foot3;

/* Where a path first meets a wall. */
typedef struct {
  int panel; /* -1 if it meets none */
  double part;
  lh_vec3 normal; /* towards the side that it came from */
} lh_hit;

void lh_panels_release(lh_panels *panels);
/* Adds the surface cells of a mesh. A failure changes nothing. */
lh_status lh_panels_add(lh_panels *panels, const lh_mesh *mesh, bool slip, lh_error *err);
/* Moves the walls from one displacement (m) to another, which may be the same. */
void lh_panels_move(lh_panels *panels, const lh_vec3 *from, const lh_vec3 *to);

/* Sets a point's foot on a panel, if that is less than `reach` (m) away. */
bool lh_panel_foot(const lh_panels *panels, int panel, lh_vec3 point, double reach, lh_foot3 *foot);
/* The part of a segment at which it crosses a panel as that now stands; negative if it does not. */
double lh_panel_crossing(const lh_panels *panels, int panel, lh_vec3 from, lh_vec3 to);
/* Among the walls as they now stand, or while they make their move. */
lh_hit lh_panels_hit(const lh_panels *panels, lh_vec3 from, lh_vec3 to);
lh_hit lh_panels_hit_moving(const lh_panels *panels, lh_vec3 from, lh_vec3 to);

/* The end of a straight path, or its point a stand-off before the first wall. */
lh_vec3 lh_panels_reach(const lh_panels *panels, lh_vec3 from, lh_vec3 to);

static inline lh_box lh_box_of3(lh_vec3 a, lh_vec3 b, double margin) {
  return (lh_box){
      {lh_min(a.x, b.x) - margin, lh_min(a.y, b.y) - margin, lh_min(a.z, b.z) - margin},
      {lh_max(a.x, b.x) + margin, lh_max(a.y, b.y) + margin, lh_max(a.z, b.z) + margin}};
}

/* The signed height (m) of a point above a panel's plane. */
static inline double lh_panel_height(const lh_panels *panels, int panel, lh_vec3 point) {
  const lh_panel *p = &panels->list.at[panel];
  return lh_inner3(p->normal, lh_sub3(point, panels->now.at[p->vertex[0]]));
}

/* The value at a foot of a vector that is given at the walls' nodes. */
static inline lh_vec3 lh_foot_value(const lh_panels *panels, const lh_foot3 *foot,
                                    const lh_vec3 *values) {
  lh_vec3 sum = {0};
  for (int k = 0; k < 3 && foot->panel >= 0; k++)
    sum = lh_along3(sum, foot->weight[k], values[panels->list.at[foot->panel].vertex[k]]);
  return sum;
}

/* Its transpose: adds a force at a foot to the walls' nodes. */
static inline void lh_foot_load(const lh_panels *panels, const lh_foot3 *foot, lh_vec3 force,
                                lh_vec3 *sums) {
  for (int k = 0; k < 3 && foot->panel >= 0; k++) {
    lh_vec3 *sum = &sums[panels->list.at[foot->panel].vertex[k]];
    *sum = lh_along3(*sum, foot->weight[k], force);
  }
}
