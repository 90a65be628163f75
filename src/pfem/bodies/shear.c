/* In space, viscosity comes before the pressure in a step, and so has seen the bodies at their old
 * velocity. A thick fluid would then make them swing ever wider. This adds what their change of
 * velocity meets: the fluid on their walls is dragged along at once, and the viscous stress beyond
 * it is estimated. */
#include "pfem/solver.h"

/* The stress on a body that changes its velocity, over mu / h times that change. */
static const double BRAKING = 2;

static lh_vec3 change_at(const lh_pfem *pfem, const lh_pfem_state *state,
                         const lh_wet_patch *patch) {
  lh_vec3 change = {0};
  for (int a = 0; a < 3; a++)
    change = lh_along3(change, patch->weight[a],
                       lh_sub3(lh_row(state, pfem->wall_velocity.at, patch->node[a]),
                               lh_row(state, state->wall_velocity, patch->node[a])));
  return change;
}

lh_status lh_bodies_find_grip(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  const lh_wet_patches *patches = &pfem->bodies.seepage.patches;
  if (patches->count == 0) return LH_OK;
  LH_TRY(LH_FILL(pfem->bodies.grip, (size_t)*state->meshed_nodes, 0, err));
  for (size_t k = 0; k < patches->count; k++)
    for (int a = 0; a < 3; a++)
      pfem->bodies.grip.at[patches->at[k].fluid[a]] += patches->at[k].drag;
  return LH_OK;
}

void lh_bodies_shear(const lh_pfem *pfem, lh_pfem_state *state, double share) {
  const lh_wet_patches *patches = &pfem->bodies.seepage.patches;
  for (const lh_wet_patch *patch = patches->at; patch < patches->at + patches->count; patch++) {
    lh_vec3 change = change_at(pfem, state, patch), normal = lh_unit3(patch->area);
    lh_vec3 along = lh_along3(change, -lh_inner3(change, normal), normal);
    lh_vec3 force = lh_scale3(
        BRAKING * patch->viscosity * lh_length3(patch->area) / pfem->options.spacing, change);
    for (int a = 0; a < 3 && patch->drag > 0; a++) {
      int node = patch->fluid[a];
      if (lh_node_is_solid(&pfem->materials, state, node)) continue;
      double inertia = state->mass[node] / pfem->dt;
      double follows = patch->drag / (inertia + pfem->bodies.grip.at[node]);
      lh_add_row(state, state->velocity, node, lh_scale3(follows, along));
      force = lh_along3(force, inertia * follows, along);
    }
    for (int a = 0; a < 3; a++)
      lh_add_row(state, state->wall_force, patch->node[a],
                 lh_scale3(-share * patch->weight[a], force));
  }
}
