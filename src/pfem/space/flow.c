/* The equations of one step, which are those of plane/flow.h.
 *
 * Slivers cannot be kept out of a Delaunay mesh in space, and a flat cell would tie the pressure at
 * its nodes. So a cell that is flat, or even inverted, is padded with volume, in which the pressure
 * has the gradient of the last step. Its true gradient counts only for its true volume. Fluid at
 * rest, or in free fall, then stays so exactly. */
#include "pfem/space/space.h"

#include "base/phase.h"

/* In spacings: the least height of a padded cell. In their cubes: its least volume. */
static const double FLATTEST = 0.12, SMALLEST = 1e-3;
static const double SMOOTHING = 2;

static lh_status reserve(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  size_t nodes = (size_t)lh_node_count(state), cells = (size_t)lh_cell_count(state);
  lh_vec3s *vectors[] = {&space->drift,        &space->middle,       &space->predicted,
                         &space->node_work[0], &space->node_work[1], &space->node_work[2]};
  lh_doubles *scalars[] = {&space->volume,       &space->storage,        &space->known,
                           &space->old_pressure, &space->scalar_work[0], &space->scalar_work[1],
                           &space->resistance};
  for (int k = 0; k < 6; k++) LH_TRY(LH_RESERVE(*vectors[k], nodes, err));
  for (int k = 0; k < 7; k++) LH_TRY(LH_RESERVE(*scalars[k], nodes, err));
  if (space->pfem.mud.acts) LH_TRY(LH_RESERVE(space->cell_work, cells, err));
  return LH_RESERVE(space->cells, cells, err);
}

/* The new velocity must keep the volume of the mesh at the end of the step, not the middle. This
 * source (m^3/s) makes up the difference: dt times the volume's part that is quadratic in v. */
LH_INLINE double source_of(const lh_space *space, const int *node, const lh_vec3 rate[3]) {
  const lh_vec3 *x = space->middle.at;
  double sum = 0;
  for (int k = 0; k < 3; k++)
    sum += lh_inner3(lh_sub3(x[node[k + 1]], x[node[0]]),
                     lh_cross3(rate[(k + 1) % 3], rate[(k + 2) % 3]));
  return -space->pfem.dt / 6 * sum;
}

/* `rate` has the velocity of its other nodes less that of the first. */
LH_INLINE lh_tet measure_cell(const lh_space *space, const lh_pfem_state *state, int c,
                              const lh_vec3 rate[3], bool viscous) {
  const lh_pfem *pfem = &space->pfem;
  const int *node = lh_tet_nodes(state, c);
  double h = lh_spacing_of(&pfem->options, state, node[0], node[1]), outflow = 0;
  const lh_fluid *fluid = lh_tet_fluid(space, state, c);
  lh_tet cell = {.lightness = lh_is_mixed(state) ? pfem->fluid.density / fluid->density : 1};
  if (lh_cell_is_solid(&pfem->materials, state, c)) {
    cell.volume = state->rest_volume[c];
    return cell;
  }
  lh_vec3 gradient[4];
  double volume = lh_tet_shape(space->middle.at, node, gradient);
  double breadth = lh_max(lh_tet_breadth(gradient), SMALLEST / FLATTEST * h * h);
  cell.volume = lh_max(fabs(volume), FLATTEST * h * breadth);
  if (cell.volume > volume) {
    lh_vec3 slowed =
        lh_sub3(lh_space_gravity(space), lh_tet_mean(lh_vectors3(state->acceleration), node));
    cell.lag = lh_scale3((cell.volume - volume) * pfem->dt, slowed);
  }
  /* The viscosity that damps what the mass equation cannot see, as in 2D. */
  for (int k = 0; k < 3; k++) outflow += lh_inner3(gradient[k + 1], rate[k]);
  double height = cell.volume / breadth;
  double stable = LH_STABLE_DIFFUSION * fluid->density / pfem->dt * height * height;
  double own =
      pfem->mud.acts ? 0 /* it is added later */ : fluid->viscosity * lh_thickening(pfem, node, 4);
  cell.viscosity = (viscous ? own : lh_min(own, stable)) +
                   lh_min(SMOOTHING * fluid->density * fabs(outflow) / h, 2 * stable);
  return cell;
}

LH_VECTORISED static void measure(lh_zone zone, lh_space *space, const lh_pfem_state *state) {
  const lh_pfem *pfem = &space->pfem;
  const lh_vec3 *v = space->drift.at;
  double *volume = space->volume.at, *storage = space->storage.at, *known = space->known.at;
  bool viscous = lh_space_is_viscous(space), is_mixed = lh_is_mixed(state);
  for (int i = zone.first; i < zone.end; i++) volume[i] = storage[i] = known[i] = 0;
  for (const int *c = zone.cell; c < zone.cell + zone.cells; c++) {
    const int *node = lh_tet_nodes(state, *c);
    lh_vec3 rate[3];
    for (int k = 0; k < 3; k++) rate[k] = lh_sub3(v[node[k + 1]], v[node[0]]);
    lh_tet cell = measure_cell(space, state, *c, rate, viscous);
    double source = source_of(space, node, rate) / 4, heavy = cell.volume / 4, stored = heavy;
    if (is_mixed) {
      heavy /= cell.lightness;
      stored *= pfem->fluid.bulk_modulus / lh_tet_fluid(space, state, *c)->bulk_modulus;
      if (lh_cell_is_solid(&pfem->materials, state, *c)) source = stored = 0;
    }
    if (lh_zone_has(zone, node[0])) space->cells.at[*c] = cell;
    for (int k = 0; k < 4; k++)
      if (lh_zone_has(zone, node[k]))
        volume[node[k]] += heavy, storage[node[k]] += stored, known[node[k]] += source;
  }
  for (int i = zone.first; i < zone.end; i++) {
    space->old_pressure.at[i] = state->pressure[i];
    known[i] += storage[i] * state->pressure[i] / (pfem->fluid.bulk_modulus * pfem->dt);
  }
}

/* Particles add to the nodes' inertia, as in 2D. */
static void bear_particles(lh_space *space, const lh_pfem_state *state) {
  const lh_burden *burden = lh_particles_weigh(&space->pfem, state, space->volume.at);
  if (!burden) return;
  double dt = space->pfem.dt;
  for (int i = 0; i < *state->meshed_nodes; i++) {
    space->volume.at[i] /= burden[i].lightness;
    space->known.at[i] += burden[i].entering / dt;
    space->predicted.at[i] = lh_along3(lh_vectors3(state->velocity)[i], dt, burden[i].fall);
  }
  for (int c = 0; c < lh_cell_count(state); c++) {
    const int *node = lh_tet_nodes(state, c);
    double lightness = 0;
    for (int k = 0; k < 4; k++) lightness += burden[node[k]].lightness / 4;
    lh_tet *cell = &space->cells.at[c];
    cell->lightness *= lightness, cell->lag = lh_scale3(lightness, cell->lag);
  }
}

/* On a wall the flux is taken at the end of the step already, so the part of the cells' sources
 * that comes from the facet's turning is taken out again. */
static void turn_faces(lh_zone zone, lh_space *space, const lh_pfem_state *state) {
  const lh_vec3 *x = lh_vectors3(state->position);
  for (const int *f = zone.facet; f < zone.facet + zone.facets; f++) {
    if (state->wetness[*f] == LH_FREE_FACET) continue;
    const lh_face *face = &space->faces.at[*f];
    lh_vec3 turning = lh_sub3(face->outward, lh_face_outward(face, x));
    for (int k = 0; k < 3; k++) {
      int i = face->node[k];
      if (!lh_zone_has(zone, i)) continue;
      if (state->wetness[*f] == LH_WET_FACET)
        space->known.at[i] += lh_inner3(space->drift.at[i], turning) / 3;
      else
        space->surface.at[i] = lh_along3(space->surface.at[i], 1.0 / 3, face->outward);
    }
  }
}

/* Adds what the predicted velocity brings to each node through its cells. Keeps in node_work[2]
 * what the padding does to the nodes' velocity. */
LH_VECTORISED static void add_inflow(lh_zone zone, lh_space *space, const lh_pfem_state *state) {
  lh_vec3 *lag = space->node_work[2].at;
  for (int i = zone.first; i < zone.end; i++) lag[i] = (lh_vec3){0};
  for (const int *c = zone.cell; c < zone.cell + zone.cells; c++) {
    if (lh_cell_is_solid(&space->pfem.materials, state, *c)) continue;
    const int *node = lh_tet_nodes(state, *c);
    const lh_tet *cell = &space->cells.at[*c];
    lh_vec3 gradient[4], v = lh_tet_mean(space->predicted.at, node);
    (void)lh_tet_shape(space->middle.at, node, gradient);
    if (lh_square3(cell->lag) > 0) {
      v = lh_along3(v, -1 / cell->volume, cell->lag);
      for (int k = 0; k < 4; k++)
        if (lh_zone_has(zone, node[k]))
          lag[node[k]] =
              lh_along3(lag[node[k]], -0.25 / space->volume.at[node[k]], lh_tet_weighed_lag(cell));
    }
    for (int k = 0; k < 4; k++)
      if (lh_zone_has(zone, node[k])) space->known.at[node[k]] += lh_inner3(gradient[k], v);
  }
}

/* The last zone has the drops too. */
static lh_zone with_drops(lh_zone zone, const lh_pfem_state *state) {
  if (zone.end == *state->meshed_nodes) zone.end = lh_node_count(state);
  return zone;
}

static void set_out(lh_zone zone, lh_space *space, const lh_pfem_state *state) {
  const lh_vec3 *x = lh_vectors3(state->position), *v = lh_vectors3(state->velocity);
  for (int i = zone.first, end = with_drops(zone, state).end; i < end; i++) {
    bool is_held = space->place.at[i] >= 0 && !lh_node_is_solid(&space->pfem.materials, state, i);
    space->drift.at[i] = is_held ? lh_grip_follow(&space->panels, lh_space_grip(space, i),
                                                  lh_vectors3(state->wall_velocity), v[i])
                                 : v[i];
    space->middle.at[i] = lh_along3(x[i], space->pfem.dt / 2, space->drift.at[i]);
    space->predicted.at[i] = lh_along3(v[i], space->pfem.dt, lh_space_gravity(space));
  }
}

lh_status lh_space_prepare(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  double clock = lh_clock();
  lh_space *space = lh_space_at(pfem, state);
  space->fluid[0] = pfem->fluid;
  for (int m = 0; m < pfem->materials.count; m++) space->fluid[m] = lh_material_fluid(pfem, m);
  space->creeps = lh_pfem_creeps(pfem, pfem->dt);
  LH_TRY(reserve(space, state, err));
  LH_TRY(lh_space_find_boundary(space, state, err));
  lh_space_anchor_faces(space, state);
  clock = lh_phase_end("pfem: contact", clock);
  LH_EACH_ZONE(&pfem->topology, set_out, space, state);
  if (*state->meshed_nodes == 0) return LH_OK;
  LH_EACH_ZONE(&pfem->topology, measure, space, state);
  if (pfem->mud.acts) LH_TRY(lh_space_add_mud(space, state, err));
  bear_particles(space, state);
  lh_space_measure_faces(space, state, space->middle.at);
  LH_EACH_ZONE(&pfem->topology, turn_faces, space, state);
  LH_TRY(lh_space_add_viscosity(space, state, err));
  if (pfem->materials.solids) LH_TRY(lh_space_prepare_solids(space, state, err));
  if (!space->creeps) LH_EACH_ZONE(&pfem->topology, add_inflow, space, state);
  if (pfem->mud.acts) lh_space_ease_stabilisation(space, state);
  lh_phase_end("pfem: assemble", clock);
  if (pfem->materials.solids) LH_TRY(lh_space_assemble_solids(space, state, err));
  return pfem->materials.solids && !space->solids.has_fluid ? LH_OK
                                                            : lh_space_factor(space, state, err);
}

static void find_right_side(lh_zone zone, const lh_space *space, const lh_pfem_state *state,
                            double *known) {
  const lh_vec3 *wall_velocity = lh_vectors3(space->pfem.wall_velocity.at);
  double scale = space->pfem.fluid.density / space->pfem.dt;
  for (int i = zone.first; i < zone.end; i++) {
    known[i] = scale * space->known.at[i];
    if (!state->on_surface[i] || lh_node_is_solid(&space->pfem.materials, state, i)) continue;
    lh_vec3 v = lh_add3(space->predicted.at[i], space->node_work[2].at[i]);
    v = lh_grip_follow(&space->panels, lh_space_grip(space, i), wall_velocity, v);
    known[i] -= scale * lh_inner3(space->surface.at[i], v);
  }
  lh_space_add_wall_flux(zone, space, -scale, known);
}

/* Sets the pressure, and what it adds to the velocity. It gives the solids' nodes theirs. */
static lh_status press(lh_space *space, lh_pfem_state *state, double share, lh_vec3 *kick,
                       lh_error *err) {
  lh_pfem *pfem = &space->pfem;
  double *known = space->scalar_work[0].at;
  LH_EACH_ZONE(&pfem->topology, find_right_side, space, state, known);
  LH_TRY(pfem->solids.nodes.count > 0
             ? lh_solids_solve(pfem, state, share, err)
             : lh_space_solve_pressure(space, known, state->pressure, err));
  LH_EACH_ZONE(&pfem->topology, lh_space_pressure_kick, space, state, state->pressure, kick);
  return LH_OK;
}

static void load_faces(const lh_space *space, lh_pfem_state *state, double share) {
  const double *p = state->pressure;
  for (int f = 0; f < lh_facet_count(state); f++) {
    if (state->wetness[f] != LH_WET_FACET) continue;
    const lh_face *face = &space->faces.at[f];
    double mean = (p[face->node[0]] + p[face->node[1]] + p[face->node[2]]) / 3;
    lh_foot_load(&space->panels, &face->anchor,
                 lh_scale3(share, lh_along3(face->shear, mean, face->outward)),
                 lh_vectors3(state->wall_force));
  }
}

/* A drop on a no-slip wall slows as a laminar film as thick as the drop: at the rate 3 nu / d^2. A
 * crumb of solid stops. */
static lh_vec3 drop_drag(const lh_space *space, const lh_pfem_state *state, int node, bool is_solid,
                         lh_vec3 v) {
  const lh_pfem *pfem = &space->pfem;
  const lh_fluid *fluid = lh_node_fluid(space, state, node);
  const lh_grip *grip = lh_space_grip(space, node);
  double resistance = 3 * lh_drop_viscosity(state, node, fluid) * pfem->dt,
         volume = state->volume[node];
  if ((resistance == 0 && !is_solid) || space->panels.list.at[grip->foot[0].panel].slip)
    return (lh_vec3){0};
  lh_vec3 slip =
      lh_sub3(v, lh_foot_value(&space->panels, grip->foot, lh_vectors3(pfem->wall_velocity.at)));
  return lh_scale3(is_solid ? 1
                            : resistance / (resistance + fluid->density * cbrt(volume * volume)),
                   lh_grip_free(grip, slip));
}

/* The speed (m/s) away from a wall, gained in this step, beyond which a node lets go of it. */
static double adhesion_of(const lh_space *space, const lh_pfem_state *state, int node) {
  const lh_pfem *pfem = &space->pfem;
  if (node >= *state->meshed_nodes) return 0;
  if (!state->on_surface[node] || pfem->sticks) return INFINITY;
  return 0.3 * pfem->dt * lh_length3(lh_space_gravity(space)) +
         0.02 * lh_length3(space->drift.at[node]);
}

/* The momentum that the walls take from a node is the force on them, so the balance is exact. It
 * lets go only after the step, so that this force has no jumps for a coupling loop. */
static void hold_node(lh_space *space, lh_pfem_state *state, int i, double share) {
  const lh_pfem *pfem = &space->pfem;
  const lh_vec3 *wall_velocity = lh_vectors3(pfem->wall_velocity.at);
  lh_vec3 *v = &lh_vectors3(state->velocity)[i], *force = lh_vectors3(state->wall_force);
  const lh_grip *grip = lh_space_grip(space, i);
  bool is_drop = i >= *state->meshed_nodes;
  double rate =
      share / pfem->dt * (is_drop ? state->mass[i] : pfem->fluid.density * space->volume.at[i]);
  if (is_drop) {
    bool is_solid = lh_is_mixed(state) && state->touches[i] & pfem->materials.solids;
    lh_vec3 lost = drop_drag(space, state, i, is_solid, *v);
    lh_foot_load(&space->panels, grip->foot, lh_scale3(rate, lost), force);
    *v = lh_sub3(*v, lost);
  }
  lh_vec3 held = lh_grip_follow(&space->panels, grip, wall_velocity, *v);
  double away[3];
  lh_grip_split(grip, lh_sub3(*v, held), away);
  for (int k = 0; k < grip->count; k++) {
    lh_foot_load(&space->panels, &grip->foot[k], lh_scale3(rate * away[k], grip->foot[k].normal),
                 force);
    space->released.at[i] |= (away[k] > adhesion_of(space, state, i)) << k;
  }
  *v = held;
}

static void accelerate(lh_zone zone, const lh_space *space, lh_pfem_state *state,
                       const lh_vec3 *kick) {
  for (int i = zone.first, end = with_drops(zone, state).end; i < end; i++)
    if (!lh_node_is_solid(&space->pfem.materials, state, i))
      lh_vectors3(state->velocity)[i] =
          i < zone.end ? lh_add3(space->predicted.at[i], kick[i]) : space->predicted.at[i];
}

static void note_acceleration(lh_zone zone, const lh_space *space, lh_pfem_state *state) {
  for (int i = zone.first, end = with_drops(zone, state).end; i < end; i++)
    lh_vectors3(state->acceleration)[i] =
        lh_scale3(1 / space->pfem.dt, lh_sub3(lh_vectors3(state->velocity)[i], space->drift.at[i]));
}

lh_status lh_space_push(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err) {
  lh_space *space = lh_space_at(pfem, state);
  lh_vec3 *kick = space->node_work[0].at;
  LH_TRY(LH_FILL(space->released, (size_t)lh_node_count(state), 0, err));
  if (*state->meshed_nodes > 0) {
    LH_TRY(space->creeps ? lh_space_creep(space, state, kick, err)
                         : press(space, state, share, kick, err));
    load_faces(space, state, share);
    if (pfem->mud.acts) lh_space_update_pressure(space, state);
    if (lh_is_mixed(state))
      lh_compress_materials(&pfem->materials, state, space->old_pressure.at);
    else
      lh_pfem_compress(pfem->fluid, state, space->old_pressure.at);
  }
  LH_EACH_ZONE(&pfem->topology, accelerate, space, state, kick);
  for (size_t k = 0; k < space->rim.count; k++)
    if (space->grips.at[k].count > 0 &&
        !lh_node_is_solid(&pfem->materials, state, space->rim.at[k]))
      hold_node(space, state, space->rim.at[k], share);
  LH_EACH_ZONE(&pfem->topology, note_acceleration, space, state);
  if (pfem->mud.acts) lh_space_leave_out_strength(space, state);
  return LH_OK;
}
