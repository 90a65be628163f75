/* Viscous forces, which come before the pressure in a step. Where they are weak they act on the old
 * velocity. Else they act on the one that they and the old pressure give together. */
#include "pfem/space/space.h"

/* Viscosity lags while nu dt / spacing^2 is below this. */
static const double MOST_LAGGED_DIFFUSION = 2e-3;
/* A no-slip wall's shear is this many times mu v / spacing: where the mesh resolves the boundary
 * layer, and where it cannot. */
static const double STICKING = 1000, SLIDING = 10;

bool lh_space_is_viscous(const lh_space *space) {
  const lh_pfem *pfem = &space->pfem;
  double h = pfem->options.spacing;
  bool viscous = pfem->mud.acts;
  for (int m = 0; m == 0 || m < pfem->materials.count; m++)
    viscous |= space->fluid[m].viscosity * pfem->dt >
               MOST_LAGGED_DIFFUSION * space->fluid[m].density * h * h;
  return viscous;
}

static void cell_forces(const lh_tet *cell, const int *node, const lh_vec3 *v, lh_vec3 force[4]) {
  const lh_vec3 *g = cell->gradient;
  lh_vec3 by_x = {0}, by_y = {0}, by_z = {0};
  for (int k = 1; k < 4; k++) {
    lh_vec3 change = lh_sub3(v[node[k]], v[node[0]]);
    by_x = lh_along3(by_x, g[k].x, change), by_y = lh_along3(by_y, g[k].y, change);
    by_z = lh_along3(by_z, g[k].z, change);
  }
  double scale = -cell->viscosity / cell->volume;
  lh_vec3 x = lh_scale3(scale, lh_add3(by_x, (lh_vec3){by_x.x, by_y.x, by_z.x}));
  lh_vec3 y = lh_scale3(scale, lh_add3(by_y, (lh_vec3){by_x.y, by_y.y, by_z.y}));
  lh_vec3 z = lh_scale3(scale, lh_add3(by_z, (lh_vec3){by_x.z, by_y.z, by_z.z}));
  for (int k = 0; k < 4; k++)
    force[k] = (lh_vec3){lh_inner3(x, g[k]), lh_inner3(y, g[k]), lh_inner3(z, g[k])};
}

static void inner_forces(lh_space *space, const lh_pfem_state *state, const lh_vec3 *v,
                         lh_vec3 *force) {
  const int *start = space->pfem.topology.start.at, *corners = space->pfem.topology.corners.at;
  lh_vec3 *share = space->cell_work.at;
#pragma omp parallel if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  {
#pragma omp for
    for (int c = 0; c < lh_cell_count(state); c++)
      cell_forces(&space->cells.at[c], lh_tet_nodes(state, c), v, share + 4 * (size_t)c);
#pragma omp for nowait
    for (int i = 0; i < *state->meshed_nodes; i++) {
      force[i] = (lh_vec3){0};
      for (int k = start[i]; k < start[i + 1]; k++) force[i] = lh_add3(force[i], share[corners[k]]);
    }
  }
}

/* The same, with the stress that mud remembers. */
static void whole_forces(lh_space *space, const lh_pfem_state *state, const lh_vec3 *v,
                         lh_vec3 *force) {
  inner_forces(space, state, v, force);
  for (int i = 0; space->pfem.mud.acts && i < *state->meshed_nodes; i++)
    force[i] = lh_add3(force[i], lh_mud_force(&space->pfem, i));
}

/* The momentum equation for the change of velocity, in the directions that the walls leave free. */
typedef struct {
  lh_space *space;
  const lh_pfem_state *state;
  double *resistance,
      *diagonal; /* kg/s: each node's mass over dt plus its drag; and with its cells' */
} equation;

static void multiply(void *context, const double *x, double *y) {
  const equation *e = context;
  const lh_vec3 *v = (const lh_vec3 *)x;
  lh_vec3 *force = lh_vectors3(y);
  inner_forces(e->space, e->state, v, force);
  for (int i = 0; i < *e->state->meshed_nodes; i++)
    force[i] = lh_grip_free(lh_space_grip(e->space, i),
                            lh_sub3(lh_scale3(e->resistance[i], v[i]), force[i]));
}

static lh_status precondition(void *context, const double *r, double *z, lh_error *err) {
  const equation *e = context;
  (void)err;
  for (int i = 0; i < 3 * *e->state->meshed_nodes; i++) z[i] = r[i] / e->diagonal[i / 3];
  return LH_OK;
}

static double inertia_of(const lh_space *space, int node) {
  return space->pfem.fluid.density * space->volume.at[node] / space->pfem.dt;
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

static void set_drag(const equation *e) {
  for (int i = 0; i < *e->state->meshed_nodes; i++) e->resistance[i] = inertia_of(e->space, i);
  for (int f = 0; f < lh_facet_count(e->state); f++) {
    lh_face *face = &e->space->faces.at[f];
    bool sticks = face->anchor.panel >= 0 && !e->space->panels.list.at[face->anchor.panel].slip;
    face->drag = sticks ? friction_of(e->space, e->state, f) * lh_length3(face->outward) / 3 : 0;
    for (int k = 0; k < 3; k++) e->resistance[face->node[k]] += face->drag;
  }
}

/* Where a face's drag takes the wall's velocity for one of its nodes. Mud is so stiff that, on a
 * wall that turns, this must be beside the node and never at the face's middle. */
static lh_foot3 foot_for(const lh_space *space, const lh_pfem_state *state, const lh_face *face,
                         int node) {
  const lh_grip *grip = lh_space_grip(space, node);
  if (grip->count == 1) return grip->foot[0];
  if (!space->pfem.mud.acts) return face->anchor;
  lh_foot3 foot = lh_space_nearest_wall(space, lh_vectors3(state->position)[node],
                                        face->anchor.normal, grip->count ? 0.7 : 0, 1);
  return foot.panel < 0 ? face->anchor : foot;
}

/* Adds the walls' drag at these velocities to the nodes' forces, and sets the faces' shear. */
static void add_drag(lh_space *space, const lh_pfem_state *state, const lh_vec3 *v,
                     lh_vec3 *force) {
  for (int f = 0; f < lh_facet_count(state); f++) {
    lh_face *face = &space->faces.at[f];
    face->shear = (lh_vec3){0};
    for (int k = 0; k < 3 && face->drag > 0; k++) {
      int node = face->node[k];
      const lh_grip *grip = lh_space_grip(space, node);
      lh_foot3 foot = foot_for(space, state, face, node);
      lh_vec3 wall = lh_foot_value(&space->panels, &foot, lh_vectors3(state->wall_velocity));
      lh_vec3 pull = lh_scale3(face->drag, lh_grip_free(grip, lh_sub3(v[node], wall)));
      face->shear = lh_add3(face->shear, pull);
      force[node] = lh_sub3(force[node], pull);
    }
  }
}

/* Takes the viscous forces at the old velocity, and gives the change of velocity. */
static lh_status solve(equation *e, lh_vec3 *force, lh_vec3 *change, lh_error *err) {
  lh_space *space = e->space;
  const lh_topology *topology = &space->pfem.topology;
  lh_space_pressure_kick(space, e->state, e->state->pressure, change);
  for (int i = 0; i < *e->state->meshed_nodes; i++) {
    lh_vec3 gain = lh_sub3(lh_add3(space->predicted.at[i], change[i]), space->drift.at[i]);
    if (lh_node_is_solid(&space->pfem.materials, e->state, i))
      gain = lh_scale3(space->pfem.dt, lh_vectors3(e->state->acceleration)[i]);
    force[i] =
        lh_grip_free(lh_space_grip(space, i), lh_along3(force[i], inertia_of(space, i), gain));
    e->diagonal[i] = e->resistance[i];
    for (int k = topology->start.at[i]; k < topology->start.at[i + 1]; k++) {
      const lh_tet *cell = &space->cells.at[topology->corners.at[k] / 4];
      e->diagonal[i] +=
          cell->viscosity * lh_square3(cell->gradient[topology->corners.at[k] % 4]) / cell->volume;
    }
  }
  lh_krylov_problem problem = {
      3 * (size_t)*e->state->meshed_nodes, e, multiply, precondition, 1e-6, 1000};
  lh_status status = lh_cg(&space->krylov, &problem, (double *)force, (double *)change, err);
  return status == LH_OK ? status : lh_pfem_too_distorted(status, err);
}

lh_status lh_space_add_viscosity(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  equation e = {space, state, space->scalar_work[0].at, space->scalar_work[1].at};
  lh_vec3 *force = space->node_work[0].at, *v = space->node_work[1].at;
  int nodes = *state->meshed_nodes;
  set_drag(&e);
  whole_forces(space, state, space->drift.at, force);
  if (lh_space_is_viscous(space)) {
    add_drag(space, state, space->drift.at, force);
    LH_TRY(solve(&e, force, v, err));
    for (int i = 0; i < nodes; i++) v[i] = lh_add3(v[i], space->drift.at[i]);
    whole_forces(space, state, v, force);
    if (space->pfem.mud.acts) {
      LH_TRY(LH_RESIZE(space->pfem.mud.velocity, 3 * (size_t)nodes, err));
      lh_copy(space->pfem.mud.velocity.at, v, (size_t)nodes * sizeof *v);
    }
  } else { /* the drag alone is implicit, as a thin film has little mass */
    lh_fill(v, 0, (size_t)nodes * sizeof *v);
    add_drag(space, state, space->drift.at, v);
    for (int i = 0; i < nodes; i++) v[i] = lh_along3(space->drift.at[i], 1 / e.resistance[i], v[i]);
  }
  add_drag(space, state, v, force);
  for (int i = 0; i < nodes; i++)
    space->predicted.at[i] = lh_along3(space->predicted.at[i], 1 / inertia_of(space, i), force[i]);
  return LH_OK;
}
