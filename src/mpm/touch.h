/* The law of a touch, and how it shares in the nodes of its wall. */
#pragma once

#include "mpm/solver.h"

/* The nearest force that a wall can exert: it only pushes, and no harder than the touch is deep;
 * and its shear obeys Coulomb. What clings is also pulled, and never slides. */
LH_INLINE lh_vec3 lh_touch_limit(const lh_touch *touch, lh_vec3 force) {
  double wanted = lh_inner3(force, touch->normal), pressure = lh_min(wanted, touch->most);
  if (touch->clings) return lh_along3(force, pressure - wanted, touch->normal);
  if (pressure <= 0) return (lh_vec3){0};
  lh_vec3 shear = lh_along3(force, -wanted, touch->normal);
  double most = touch->friction * pressure, square = lh_square3(shear);
  if (square > most * most) shear = lh_scale3(most / sqrt(square), shear);
  return lh_along3(shear, pressure, touch->normal);
}

/* A node of the wall, and its part in a touch. */
typedef struct {
  int node;
  double weight;
  int corner, next, end; /* where the walk stands */
} lh_bearer;

/* Walks over the nodes that bear a touch. Start with a zeroed bearer. A node may come twice. */
LH_INLINE bool lh_next_bearer(const lh_mpm_wall *wall, const lh_touch *touch, lh_bearer *at) {
  if (at->next == at->end) {
    const lh_facet *facet = &wall->mesh.facets.at[touch->facet];
    if (at->corner == 4 || facet->node[at->corner] < 0) return false;
    at->node = facet->node[at->corner], at->weight = touch->weight[at->corner++];
    if (!wall->spreads) return true;
    at->next = wall->spread.first.at[at->node], at->end = wall->spread.first.at[at->node + 1];
  }
  at->node = wall->spread.node.at[at->next];
  at->weight = touch->weight[at->corner - 1] * wall->spread.weight.at[at->next++];
  return true;
}

/* A field on the wall's nodes, as a touch feels it. */
LH_INLINE lh_vec3 lh_touch_gather(const lh_mpm_wall *wall, const lh_touch *touch,
                                  const lh_vec3 *field) {
  lh_vec3 sum = {0};
  for (lh_bearer at = {0}; lh_next_bearer(wall, touch, &at);)
    sum = lh_along3(sum, at.weight, field[at.node]);
  return sum;
}

/* The velocity (m/s) at which a wall's node yields to a force on it. */
LH_INLINE lh_vec3 lh_mpm_give_rate(const lh_mpm_wall *wall, int node, lh_vec3 force) {
  lh_vec3 ease = wall->give.at[node].ease;
  return (lh_vec3){ease.x * force.x, ease.y * force.y, ease.z * force.z};
}

LH_INLINE void lh_mpm_note_pressed(lh_mpm_wall *wall, int node) {
  if (!wall->is_pressed.at[node]) wall->pressed.at[wall->pressed.count++] = node;
  wall->is_pressed.at[node] = true;
}
