/* How the walls hold a node in 3D: by up to three faces, along which it slides. */
#pragma once

#include "pfem/space/panels.h"

typedef struct {
  int count;
  lh_foot3 foot[3];
  lh_vec3 axis[3]; /* the feet's normals, made orthonormal in their order */
} lh_grip;

/* The faces that a point touches. */
lh_grip lh_grip_at(const lh_panels *panels, lh_vec3 point);
/* Those, and the faces within `reach` (m). If `like` is not NULL, only such as continue its own. */
lh_grip lh_grip_near(const lh_panels *panels, lh_vec3 point, double reach, const lh_grip *like);
/* Whether a grip has a face that looks much this way. */
bool lh_grip_has(const lh_grip *grip, lh_vec3 normal);
/* Those of a's faces that b has too. */
lh_grip lh_grip_common(const lh_grip *a, const lh_grip *b);
/* The same grip without the faces whose bits are set. */
lh_grip lh_grip_without(const lh_grip *grip, unsigned faces);

/* The part of a vector along which the node can move. */
static inline lh_vec3 lh_grip_free(const lh_grip *grip, lh_vec3 v) {
  for (int k = 0; k < grip->count; k++)
    v = lh_along3(v, -lh_inner3(v, grip->axis[k]), grip->axis[k]);
  return v;
}
/* The velocity nearest to v that keeps up with walls whose nodes have the given velocities. */
lh_vec3 lh_grip_follow(const lh_panels *panels, const lh_grip *grip, const lh_vec3 *wall_velocity,
                       lh_vec3 v);
/* Splits a vector that has no free part into an amount along each face's normal. */
void lh_grip_split(const lh_grip *grip, lh_vec3 v, double amount[3]);

/* Moves a point towards a target among the walls as they now stand, sliding along any that it
 * meets. */
lh_vec3 lh_slide(const lh_panels *panels, lh_vec3 from, lh_vec3 to);
/* Puts it on the faces that lh_grip_near finds. */
lh_vec3 lh_settle(const lh_panels *panels, lh_vec3 point, double reach, const lh_grip *like);
/* Takes a point through the walls' move: those that hold it carry it, and others push it. Returns
 * false if they leave it no room. */
bool lh_ride(const lh_panels *panels, const lh_grip *grip, lh_vec3 *point);
