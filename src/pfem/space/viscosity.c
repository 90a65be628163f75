/* Viscous forces, which come before the pressure in a step. Where they are weak they act on the old
 * velocity. Else they act on the one that they and the old pressure give together. */
#include "pfem/space/space.h"

/* A no-slip wall's shear is this many times mu v / spacing: where the mesh resolves the boundary
 * layer, and where it cannot. */
static const double STICKING = 1000, SLIDING = 10;

bool lh_space_is_viscous(const lh_space *space) {
  const lh_pfem *pfem = &space->pfem;
  double h = pfem->options.spacing;
  bool viscous = pfem->mud.acts;
  for (int m = 0; m == 0 || m < pfem->materials.count; m++)
    viscous |=
        space->fluid[m].viscosity * pfem->dt > LH_MOST_LAGGED * space->fluid[m].density * h * h;
  return viscous;
}

LH_VECTORISED static void inner_forces(lh_zone zone, const lh_space *space,
                                       const lh_pfem_state *state, const lh_vec3 *v,
                                       lh_vec3 *force) {
  for (int i = zone.first; i < zone.end; i++) force[i] = (lh_vec3){0};
  for (const int *c = zone.cell; c < zone.cell + zone.cells; c++) {
    if (lh_cell_is_solid(&space->pfem.materials, state, *c)) continue;
    const int *node = lh_tet_nodes(state, *c);
    lh_vec3 gradient[4], own[4];
    (void)lh_tet_shape(space->middle.at, node, gradient);
    lh_tet_viscous_forces(&space->cells.at[*c], gradient, node, v, own);
    for (int k = 0; k < 4; k++)
      if (lh_zone_has(zone, node[k])) force[node[k]] = lh_add3(force[node[k]], own[k]);
  }
}

/* The same, with the stress that mud remembers. */
static void whole_forces(lh_zone zone, const lh_space *space, const lh_pfem_state *state,
                         const lh_vec3 *v, lh_vec3 *force) {
  inner_forces(zone, space, state, v, force);
  for (int i = zone.first; space->pfem.mud.acts && i < zone.end; i++)
    force[i] = lh_add3(force[i], lh_mud_force(&space->pfem, i));
}

/* The momentum equation for the change of velocity, in the directions that the walls leave free. */
typedef struct {
  lh_space *space;
  const lh_pfem_state *state;
  double *diagonal;
} equation;

static void multiply_zone(lh_zone zone, const equation *e, const lh_vec3 *v, lh_vec3 *force) {
  inner_forces(zone, e->space, e->state, v, force);
  for (int i = zone.first; i < zone.end; i++)
    force[i] = lh_grip_free(lh_space_grip(e->space, i),
                            lh_sub3(lh_scale3(e->space->resistance.at[i], v[i]), force[i]));
}

static void multiply(void *context, const double *x, double *y) {
  const equation *e = context;
  LH_EACH_ZONE(&e->space->pfem.topology, multiply_zone, e, (const lh_vec3 *)x, lh_vectors3(y));
}

static lh_status precondition(void *context, const double *r, double *z, lh_error *err) {
  const equation *e = context;
  (void)err;
  for (int i = 0; i < *e->state->meshed_nodes; i++)
    lh_vectors3(z)[i] = lh_scale3(1 / e->diagonal[i], ((const lh_vec3 *)r)[i]);
  return LH_OK;
}

/* The shear of a turbulent layer on a smooth wall, over the speed (Pa s/m), by the one-seventh
 * power law u+ = 8.3 y+^(1/7). A node on the wall moves as the middle of its half spacing does. */
static double turbulent_friction(const lh_fluid *fluid, double speed, double spacing) {
  double reynolds = fluid->density * speed * (spacing / 4) / fluid->viscosity;
  return reynolds > 0 ? fluid->density * speed * pow(8.3, -1.75) / sqrt(sqrt(reynolds)) : 0;
}

static double sliding_speed(const lh_space *space, const lh_pfem_state *state,
                            const lh_face *face) {
  lh_vec3 v = lh_scale3(
      -1, lh_foot_value(&space->panels, &face->anchor, lh_vectors3(state->wall_velocity)));
  for (int k = 0; k < 3; k++) v = lh_along3(v, 1.0 / 3, space->drift.at[face->node[k]]);
  return lh_length3(lh_along3(v, -lh_inner3(v, face->anchor.normal), face->anchor.normal));
}

/* A no-slip wall's shear on a facet, over the speed (Pa s/m). */
static double friction_of(const lh_space *space, const lh_pfem_state *state, int f) {
  const lh_pfem *pfem = &space->pfem;
  lh_fluid own = *lh_tet_fluid(space, state, state->facet[f] / 4);
  const lh_fluid *fluid = &own;
  double h = pfem->options.spacing;
  bool sticks = pfem->sticks && !pfem->mud.acts;
  if (pfem->mud.acts) own.viscosity = pfem->mud.cells.at[state->facet[f] / 4].viscosity;
  if (lh_is_mixed(state) && !sticks) {
    lh_vec3 v = lh_tet_mean(space->drift.at, lh_tet_nodes(state, state->facet[f] / 4));
    sticks = fluid->density * h * lh_max(lh_length3(v), sqrt(lh_pfem_gravity(pfem) * h)) <
             LH_PEELING_REYNOLDS * fluid->viscosity;
  }
  if (sticks || fluid->viscosity == 0) return STICKING * fluid->viscosity / h;
  return lh_max(SLIDING * fluid->viscosity / h,
                turbulent_friction(fluid, sliding_speed(space, state, &space->faces.at[f]), h));
}

static void set_drag(lh_zone zone, lh_space *space, const lh_pfem_state *state) {
  for (int i = zone.first; i < zone.end; i++) space->resistance.at[i] = lh_space_inertia(space, i);
  for (const int *f = zone.facet; f < zone.facet + zone.facets; f++) {
    lh_face *face = &space->faces.at[*f];
    bool sticks = face->anchor.panel >= 0 && !space->panels.list.at[face->anchor.panel].slip;
    double drag = sticks ? friction_of(space, state, *f) * lh_length3(face->outward) / 3 : 0;
    if (lh_zone_has(zone, face->node[0])) face->drag = drag;
    for (int k = 0; k < 3; k++)
      if (lh_zone_has(zone, face->node[k])) space->resistance.at[face->node[k]] += drag;
  }
}

/* Where a face's drag takes the wall's velocity for one of its nodes. Mud is so stiff that, on a
 * wall that turns, this must be beside the node and never at the face's middle. */
static lh_vec3 wall_beside(const lh_space *space, const lh_pfem_state *state, const lh_face *face,
                           int node, const lh_vec3 *velocity) {
  const lh_grip *grip = lh_space_grip(space, node);
  if (grip->count == 1) return lh_foot_value(&space->panels, grip->foot, velocity);
  lh_foot3 foot = {.panel = -1};
  if (space->pfem.mud.acts || space->creeps)
    foot = lh_space_nearest_wall(space, lh_vectors3(state->position)[node], face->anchor.normal,
                                 grip->count ? 0.7 : 0, 1);
  return lh_foot_value(&space->panels, foot.panel < 0 ? &face->anchor : &foot, velocity);
}

void lh_space_add_drag(lh_zone zone, lh_space *space, const lh_pfem_state *state, const lh_vec3 *v,
                       const lh_vec3 *wall_velocity, lh_vec3 *force) {
  bool moves = !lh_walls_rest(state, (const double *)wall_velocity);
  for (const int *f = zone.facet; f < zone.facet + zone.facets; f++) {
    lh_face *face = &space->faces.at[*f];
    lh_vec3 shear = {0};
    for (int k = 0; k < 3 && face->drag > 0; k++) {
      int node = face->node[k];
      lh_vec3 slip =
          moves ? lh_sub3(v[node], wall_beside(space, state, face, node, wall_velocity)) : v[node];
      lh_vec3 pull = lh_scale3(face->drag, lh_grip_free(lh_space_grip(space, node), slip));
      shear = lh_add3(shear, pull);
      if (lh_zone_has(zone, node)) force[node] = lh_sub3(force[node], pull);
    }
    if (lh_zone_has(zone, face->node[0])) face->shear = shear;
  }
}

void lh_space_viscous_diagonal(lh_zone zone, const lh_space *space, const lh_pfem_state *state,
                               double *diagonal) {
  for (int i = zone.first; i < zone.end; i++) diagonal[i] = space->resistance.at[i];
  for (const int *c = zone.cell; c < zone.cell + zone.cells; c++) {
    const int *node = lh_tet_nodes(state, *c);
    double scale = space->cells.at[*c].viscosity / space->cells.at[*c].volume;
    lh_vec3 gradient[4];
    lh_tet_gradients(space, state, *c, gradient);
    for (int k = 0; k < 4; k++)
      if (lh_zone_has(zone, node[k])) diagonal[node[k]] += scale * lh_square3(gradient[k]);
  }
}

/* All the forces at the old velocity and pressure. `kick` is for work. */
static void find_imbalance(lh_zone zone, const equation *e, lh_vec3 *force, lh_vec3 *kick) {
  lh_space *space = e->space;
  const lh_pfem_state *state = e->state;
  whole_forces(zone, space, state, space->drift.at, force);
  lh_space_add_drag(zone, space, state, space->drift.at, lh_vectors3(state->wall_velocity), force);
  lh_space_pressure_kick(zone, space, state, state->pressure, kick);
  lh_space_viscous_diagonal(zone, space, state, e->diagonal);
  for (int i = zone.first; i < zone.end; i++) {
    lh_vec3 gain = lh_sub3(lh_add3(space->predicted.at[i], kick[i]), space->drift.at[i]);
    if (lh_node_is_solid(&space->pfem.materials, state, i))
      gain = lh_scale3(space->pfem.dt, lh_vectors3(state->acceleration)[i]);
    force[i] = lh_grip_free(lh_space_grip(space, i),
                            lh_along3(force[i], lh_space_inertia(space, i), gain));
  }
}

/* Sets the velocity that the viscous forces act on. */
static lh_status solve(lh_space *space, const lh_pfem_state *state, lh_vec3 *v, lh_error *err) {
  equation e = {space, state, space->scalar_work[1].at};
  lh_vec3 *force = space->node_work[0].at;
  size_t nodes = (size_t)*state->meshed_nodes;
  LH_EACH_ZONE(&space->pfem.topology, find_imbalance, &e, force, v);
  lh_krylov_problem problem = {3 * nodes, &e, multiply, precondition, 1e-6, 1000};
  lh_status status = lh_cg(&space->krylov, &problem, (double *)force, (double *)v, err);
  if (status != LH_OK) return lh_pfem_too_distorted(status, err);
  for (size_t i = 0; i < nodes; i++) v[i] = lh_add3(v[i], space->drift.at[i]);
  if (!space->pfem.mud.acts) return LH_OK;
  LH_TRY(LH_RESIZE(space->pfem.mud.velocity, 3 * nodes, err));
  lh_copy(space->pfem.mud.velocity.at, v, nodes * sizeof *v);
  return LH_OK;
}

/* The same where viscosity lags. The drag alone is implicit, as a thin film has little mass. */
static void solve_for_drag(lh_zone zone, lh_space *space, const lh_pfem_state *state, lh_vec3 *v) {
  for (int i = zone.first; i < zone.end; i++) v[i] = (lh_vec3){0};
  lh_space_add_drag(zone, space, state, space->drift.at, lh_vectors3(state->wall_velocity), v);
  for (int i = zone.first; i < zone.end; i++)
    v[i] = lh_along3(space->drift.at[i], 1 / space->resistance.at[i], v[i]);
}

/* The cells' forces are those at the first velocity, and the walls' those at the second. */
static void predict(lh_zone zone, lh_space *space, const lh_pfem_state *state, const lh_vec3 *inner,
                    const lh_vec3 *outer) {
  lh_vec3 *force = space->node_work[0].at;
  whole_forces(zone, space, state, inner, force);
  lh_space_add_drag(zone, space, state, outer, lh_vectors3(state->wall_velocity), force);
  for (int i = zone.first; i < zone.end; i++)
    space->predicted.at[i] =
        lh_along3(space->predicted.at[i], 1 / lh_space_inertia(space, i), force[i]);
}

lh_status lh_space_add_viscosity(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  const lh_topology *topology = &space->pfem.topology;
  lh_vec3 *v = space->node_work[1].at;
  LH_EACH_ZONE(topology, set_drag, space, state);
  if (space->creeps) return LH_OK;
  bool viscous = lh_space_is_viscous(space);
  if (viscous) LH_TRY(solve(space, state, v, err));
  if (!viscous) LH_EACH_ZONE(topology, solve_for_drag, space, state, v);
  LH_EACH_ZONE(topology, predict, space, state, viscous ? v : space->drift.at, v);
  return LH_OK;
}
