/* Mud in space. Viscosity comes before the pressure in a step, and by itself the pressure would
 * then move rigid mud as if it were water. Two corrections make the steps converge on the coupled
 * equations that are solved in the plane: the stabilisation allows for the viscosity, and the
 * pressure takes the rotational update of Timmermans, Minev and van de Vosse (1996). */
#include "pfem/space/space.h"

/* The update is this times the viscosity and the divergence. It is stable up to about 1. */
static const double UPDATE = 0.7;

lh_status lh_space_add_mud(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  LH_TRY(lh_mud_prepare(&space->pfem, state, err));
  for (int c = 0; c < lh_cell_count(state); c++)
    space->cells.at[c].viscosity += space->pfem.mud.cells.at[c].viscosity;
  return LH_OK;
}

/* The velocity (m/s) that the pressure's gradient takes from a cell of fluid in the step. */
static lh_vec3 cell_slowing(const lh_space *space, const lh_pfem_state *state, int c) {
  const lh_tet *cell = &space->cells.at[c];
  const int *node = lh_tet_nodes(state, c);
  double mobility = cell->lightness * space->pfem.dt / space->pfem.fluid.density;
  lh_vec3 gradient[4];
  lh_tet_gradients(space, state, c, gradient);
  lh_vec3 sum = lh_along3(cell->lag, mobility, lh_tet_slope(gradient, node, state->pressure));
  return lh_scale3(1 / cell->volume, sum);
}

/* Sets that of every cell, and its mean by mass at every meshed node. */
static void find_slowing(const lh_space *space, const lh_pfem_state *state, lh_vec3 *of_cell,
                         lh_vec3 *of_node) {
  const lh_pfem *pfem = &space->pfem;
#pragma omp parallel if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  {
#pragma omp for
    for (int c = 0; c < lh_cell_count(state); c++) of_cell[c] = cell_slowing(space, state, c);
#pragma omp for nowait
    for (int i = 0; i < *state->meshed_nodes; i++) {
      lh_vec3 sum = {0};
      double mass = 0;
      for (int k = pfem->topology.start.at[i]; k < pfem->topology.start.at[i + 1]; k++) {
        int c = pfem->topology.corners.at[k] / 4;
        if (lh_cell_is_solid(&pfem->materials, state, c)) continue;
        double own = space->cells.at[c].volume / space->cells.at[c].lightness;
        sum = lh_along3(sum, own, of_cell[c]), mass += own;
      }
      if (lh_has_particles(pfem)) mass = 4 * space->volume.at[i]; /* theirs is at the nodes */
      of_node[i] = lh_scale3(mass > 0 ? 1 / mass : 0, sum);
    }
  }
}

/* A node's viscosity over its volume (Pa s/m^3), as if its cells were in series. */
static double thickness_at(const lh_space *space, const lh_pfem_state *state, int i) {
  const lh_pfem *pfem = &space->pfem;
  double fluidity = 0;
  if (lh_node_is_solid(&pfem->materials, state, i)) return 0;
  for (int k = pfem->topology.start.at[i]; k < pfem->topology.start.at[i + 1]; k++) {
    int c = pfem->topology.corners.at[k] / 4;
    if (pfem->mud.cells.at[c].viscosity == 0) return 0;
    fluidity += space->cells.at[c].volume / pfem->mud.cells.at[c].viscosity;
  }
  return 4 / fluidity;
}

/* The part of the stabilisation that is taken away, at a kinematic viscosity (m^2/s). */
static double eased(const lh_pfem *pfem, double viscosity) {
  double viscous = LH_VISCOUS_STABILISATION * viscosity * pfem->dt;
  return viscous / (viscous + pfem->options.spacing * pfem->options.spacing);
}

/* The mass equation also lets a node that walls hold give way across them, as far as its inertia
 * allows. This leaves in `slowing` what takes that back too. */
static void ease_holds(lh_space *space, const lh_pfem_state *state, lh_vec3 *slowing) {
  const lh_pfem *pfem = &space->pfem;
  for (size_t k = 0; k < space->rim.count; k++) {
    int i = space->rim.at[k];
    const lh_grip *grip = &space->grips.at[k];
    if (i >= *state->meshed_nodes || grip->count == 0 ||
        lh_node_is_solid(&pfem->materials, state, i))
      continue;
    lh_vec3 held = lh_add3(lh_sub3(space->drift.at[i], space->predicted.at[i]), slowing[i]);
    slowing[i] = lh_sub3(slowing[i], lh_sub3(held, lh_grip_free(grip, held)));
    lh_vec3 vent = lh_sub3(space->surface.at[i], lh_grip_free(grip, space->surface.at[i]));
    double viscosity = thickness_at(space, state, i) * space->volume.at[i];
    space->known.at[i] += eased(pfem, viscosity / pfem->fluid.density) * lh_square3(vent) *
                          state->pressure[i] * pfem->dt /
                          (pfem->fluid.density * space->volume.at[i]);
  }
}

static void ease_cells(lh_zone zone, lh_space *space, const lh_pfem_state *state,
                       const lh_vec3 *of_cell, const lh_vec3 *of_node) {
  const lh_pfem *pfem = &space->pfem;
  for (const int *c = zone.cell; c < zone.cell + zone.cells; c++) {
    const int *node = lh_tet_nodes(state, *c);
    double share =
        eased(pfem, pfem->mud.cells.at[*c].viscosity / lh_tet_fluid(space, state, *c)->density);
    lh_vec3 gradient[4],
        excess = lh_scale3(share, lh_sub3(of_cell[*c], lh_tet_mean(of_node, node)));
    lh_tet_gradients(space, state, *c, gradient);
    for (int k = 0; k < 4; k++)
      if (lh_zone_has(zone, node[k])) space->known.at[node[k]] += lh_inner3(gradient[k], excess);
  }
}

void lh_space_ease_stabilisation(lh_space *space, const lh_pfem_state *state) {
  lh_vec3 *of_cell = space->cell_work.at, *of_node = space->node_work[0].at;
  find_slowing(space, state, of_cell, of_node);
  ease_holds(space, state, of_node);
  LH_EACH_ZONE(&space->pfem.topology, ease_cells, space, state, of_cell, of_node);
}

/* The pressure's matrix turns its change back into the divergence that caused that. */
void lh_space_update_pressure(lh_space *space, lh_pfem_state *state) {
  const lh_pfem *pfem = &space->pfem;
  const lh_sparse *matrix = &space->matrix;
  double *update = space->scalar_work[1].at, *p = state->pressure;
  double mobility = pfem->dt / pfem->fluid.density;
#pragma omp parallel for if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  for (int i = 0; i < *state->meshed_nodes; i++) {
    double thickness = thickness_at(space, state, i), sum = 0, diagonal = 0;
    for (int k = 0; thickness > 0 && k < matrix->start.at[i + 1] - matrix->start.at[i]; k++) {
      int entry = matrix->start.at[i] + k, j = matrix->column.at[entry];
      sum += matrix->value.at[entry] * (p[j] - space->old_pressure.at[j]);
      if (j == i) diagonal = matrix->value.at[entry];
    }
    /* What is left of the stabilisation also answers the update, most of all at small cells. */
    double left = 1 - eased(pfem, thickness * space->volume.at[i] / pfem->fluid.density);
    update[i] =
        mobility * thickness * sum / (1 / UPDATE + 2 * left * mobility * diagonal * thickness);
  }
  for (int i = 0; i < *state->meshed_nodes; i++) p[i] += update[i];
}

void lh_space_leave_out_strength(lh_space *space, lh_pfem_state *state) {
  const lh_pfem *pfem = &space->pfem;
  lh_vec3 *slowing = space->node_work[0].at;
  find_slowing(space, state, space->cell_work.at, slowing);
  for (int i = 0; i < *state->meshed_nodes && lh_has_particles(pfem); i++)
    slowing[i] = lh_scale3(1 / pfem->particles.burdens.at[i].lightness, slowing[i]);
  for (int i = 0; i < *state->meshed_nodes; i++)
    if (state->touches[i] & pfem->materials.muds && !lh_node_is_solid(&pfem->materials, state, i))
      lh_vectors3(state->acceleration)[i] =
          lh_along3(lh_space_gravity(space), -1 / pfem->dt, slowing[i]);
}
