/* Making a model, and giving it walls and fluid. */
#include "pfem/solver.h"

#define ROW(...) LH_ROW(lh_pfem_state, __VA_ARGS__)
static const lh_field fields[] = {LH_PFEM_FIELDS(ROW){0}};

/* Rounds of upkeep that even out a first mesh whose outline came too finely divided. */
enum { MOST_ROUNDS = 20 };

static void release(lh_model *model) {
  lh_pfem *pfem = (lh_pfem *)model;
  lh_walls_release(&pfem->walls);
  lh_topology_release(&pfem->topology);
  lh_flow_release(&pfem->flow);
  lh_store_destroy((lh_store *)pfem->upkeep.spare);
  lh_upkeep_release(&pfem->upkeep);
  lh_box_tree_release(&pfem->cell_tree);
  lh_store_destroy(pfem->approach.state);
  LH_FREE(pfem->wall_displacement.at, pfem->wall_velocity.at, pfem->crushed.at, pfem->robin_work.at,
          pfem->robin_fit.at);
}

/* What a state only makes sense with: the spacing, the density, and a checksum of the walls. */
static void describe_set_up(const lh_pfem *pfem, double set_up[3]) {
  const lh_walls *walls = &pfem->walls;
  set_up[0] = pfem->options.spacing, set_up[1] = pfem->flow.fluid.density, set_up[2] = 0;
  for (size_t s = 0; s < walls->segments.count; s++) {
    const int *vertex = walls->segments.at[s].vertex;
    lh_vec2 a = walls->reference.at[vertex[0]], b = walls->reference.at[vertex[1]];
    set_up[2] += (double)(s + 1) * (walls->spacing + a.x + M_SQRT2 * a.y + M_E * b.x + M_PI * b.y);
  }
}

static lh_status accepts(const lh_model *model, const lh_store *snapshot, lh_error *err) {
  const lh_pfem *pfem = (const lh_pfem *)model;
  const double *theirs = ((const lh_pfem_state *)snapshot)->set_up;
  double ours[3];
  describe_set_up(pfem, ours);
  bool same = snapshot->count[LH_AT_WALL_NODE] == pfem->walls.reference.count;
  for (int k = 0; k < 3; k++) same &= ours[k] == theirs[k];
  return same ? LH_OK
              : lh_fail(err, LH_BAD_INPUT,
                        "this state was saved with another spacing, density or set of walls");
}

/* Moves a node, with what it touches, if it then ends at the target. */
static bool reaches(const lh_pfem *pfem, lh_pfem_state *state, int node, lh_vec2 from, lh_vec2 to) {
  lh_contact contact = lh_contacts(state)[node];
  if (!lh_contact_move(&pfem->walls, &from, &contact, to) ||
      lh_distance(from, to) > 4 * pfem->walls.stand_off)
    return false;
  lh_vectors(state->position)[node] = from;
  lh_contacts(state)[node] = contact;
  return true;
}

/* New positions are reached from the old ones, which the trial state holds, so walls still count.
 */
static lh_status written(lh_model *model, const lh_field *field, lh_error *err) {
  lh_pfem *pfem = (lh_pfem *)model;
  lh_pfem_state *state = lh_pfem_committed(pfem);
  if (lh_field_data(field, &state->store) != state->position) return LH_OK;
  lh_vec2 *x = lh_vectors(state->position);
  lh_pfem_rest_walls(pfem, state);
  for (int i = 0; i < lh_node_count(state); i++) {
    lh_vec2 from = lh_vectors(lh_pfem_trial(pfem)->position)[i], to = x[i];
    if (from.x == to.x && from.y == to.y) continue;
    if (reaches(pfem, state, i, from, to)) continue;
    lh_contacts(state)[i] = (lh_contact){{0, 0}, 0};
    if (!reaches(pfem, state, i, from, to))
      return lh_fail(err, LH_BAD_INPUT, "a wall is in the way of node %d to (%g, %g) m", i + 1,
                     to.x, to.y);
  }
  for (int c = 0; c < lh_cell_count(state); c++) {
    const int node = lh_cell_nodes(state, c)[0];
    if (lh_cell_area(state, c) <= 0 && lh_cell_area(lh_pfem_trial(pfem), c) > 0)
      return lh_fail(err, LH_INVERTED, "these positions turn a cell at node %d inside out",
                     node + 1);
  }
  return LH_OK;
}

static const lh_model_type type = {
    .kind = "pfem",
    .release = release,
    .solve = lh_pfem_solve,
    .finish = lh_pfem_finish,
    .accepts = accepts,
    .written = written,
    .stable_dt = lh_pfem_stable_dt,
    .stats = lh_pfem_stats,
    .sample = lh_pfem_sample,
};

lh_status lh_pfem_create(lh_pfem_options options, lh_model **out, lh_error *err) {
  LH_TRY(lh_model_create(&type, sizeof(lh_pfem), fields, sizeof(lh_pfem_state), 2, out, err));
  lh_pfem *pfem = (lh_pfem *)*out;
  pfem->options = options;
  pfem->walls.spacing = options.spacing;
  pfem->flow =
      (lh_flow){.options = &pfem->options, .walls = &pfem->walls, .topology = &pfem->topology};
  lh_store *spare;
  lh_status status = lh_store_create(fields, sizeof(lh_pfem_state), 2, &spare, err);
  if (status == LH_OK)
    status = lh_store_create(fields, sizeof(lh_pfem_state), 2, &pfem->approach.state, err);
  pfem->upkeep = (lh_upkeep){.options = &pfem->options,
                             .walls = &pfem->walls,
                             .topology = &pfem->topology,
                             .spare = (lh_pfem_state *)spare};
  if (status == LH_OK) return LH_OK;
  lh_model_destroy(*out);
  *out = NULL;
  return status;
}

static lh_status check_wall(const lh_mesh *mesh, lh_error *err) {
  if (mesh->dimension != 2 || lh_mesh_top_dimension(mesh, NULL) != 1)
    return lh_fail(err, LH_BAD_INPUT,
                   "a wall is a mesh of lines in the plane; for a solid's outline use mesh:group "
                   "\"boundary\"");
  return LH_OK;
}

lh_status lh_pfem_add_wall(lh_pfem *pfem, const lh_mesh *mesh, bool slip,
                           const lh_vec2 *displacement, const lh_vec2 *velocity, lh_error *err) {
  lh_pfem_state *state = lh_pfem_committed(pfem);
  size_t first = (size_t)lh_wall_node_count(state), bytes = mesh->nodes * sizeof(lh_vec2);
  LH_TRY(check_wall(mesh, err));
  LH_TRY(lh_store_resize(&state->store, LH_AT_WALL_NODE, first + mesh->nodes, err));
  lh_status status = lh_walls_add(&pfem->walls, mesh, slip, err);
  if (status != LH_OK) {
    state->store.count[LH_AT_WALL_NODE] = first;
    return status;
  }
  lh_copy(lh_vectors(state->wall_displacement) + first, displacement, bytes);
  lh_copy(lh_vectors(state->wall_velocity) + first, velocity, bytes);
  lh_model_touch(&pfem->model);
  return LH_OK;
}

size_t lh_pfem_wall_count(const lh_pfem *pfem) { return pfem->walls.end.count; }

static size_t first_node(const lh_pfem *pfem, size_t wall) {
  return wall ? (size_t)pfem->walls.end.at[wall - 1] : 0;
}

size_t lh_pfem_wall_nodes(const lh_pfem *pfem, size_t wall) {
  return first_node(pfem, wall + 1) - first_node(pfem, wall);
}

void lh_pfem_wall_get(const lh_pfem *pfem, size_t wall, lh_wall_quantity quantity,
                      lh_vec2 *values) {
  const lh_pfem_state *state = lh_pfem_visible(pfem);
  double *const field[] = {state->wall_displacement, state->wall_velocity, state->wall_force,
                           lh_pfem_committed(pfem)->wall_mobility};
  lh_copy(values, lh_vectors(field[quantity]) + first_node(pfem, wall),
          lh_pfem_wall_nodes(pfem, wall) * sizeof *values);
}

static void set_targets(lh_pfem_state *state, size_t first, size_t count, lh_wall_quantity quantity,
                        const lh_vec2 *values) {
  bool is_velocity = quantity == LH_WALL_VELOCITY;
  lh_copy(lh_vectors(is_velocity ? state->target_velocity : state->target_displacement) + first,
          values, count * sizeof *values);
  for (size_t i = first; i < first + count; i++)
    state->targets_set[i] =
        (state->targets_set[i] & ~LH_HELD) | (is_velocity ? LH_VELOCITY_SET : LH_DISPLACEMENT_SET);
}

/* Targets do not enter the step's matrices, so the revision, and with it the factor, stays. */
void lh_pfem_wall_set(lh_pfem *pfem, size_t wall, lh_wall_quantity quantity,
                      const lh_vec2 *values) {
  size_t first = first_node(pfem, wall), count = lh_pfem_wall_nodes(pfem, wall);
  if (quantity == LH_WALL_MOBILITY) {
    lh_copy(lh_vectors(lh_pfem_committed(pfem)->wall_mobility) + first, values,
            count * sizeof *values);
    return;
  }
  set_targets(lh_pfem_committed(pfem), first, count, quantity, values);
  if (pfem->model.solved) set_targets(lh_pfem_trial(pfem), first, count, quantity, values);
}

void lh_pfem_wall_prescribe(lh_pfem *pfem, size_t wall, const lh_vec2 *displacement,
                            const lh_vec2 *velocity) {
  lh_pfem_state *state = lh_pfem_committed(pfem);
  size_t first = first_node(pfem, wall);
  for (size_t k = 0, i = first; k < lh_pfem_wall_nodes(pfem, wall); k++, i++) {
    lh_vec2 *to = &lh_vectors(state->target_displacement)[i],
            *last = &lh_vectors(state->target_velocity)[i];
    bool same = to->x == displacement[k].x && to->y == displacement[k].y &&
                last->x == velocity[k].x && last->y == velocity[k].y;
    if (!same) pfem->approach.revision = 0;
    *to = displacement[k], *last = velocity[k];
    state->targets_set[i] = LH_VELOCITY_SET | LH_DISPLACEMENT_SET | LH_PRESCRIBED;
  }
}

lh_status lh_pfem_check_size(const lh_pfem *pfem, const lh_shape *shape, lh_error *err) {
  const double bytes_a_node = 3000, h = pfem->options.spacing; /* all that a running model holds */
  double min[3], max[3];
  lh_shape_bounds(shape, min, max);
  double nodes = ((max[0] - min[0]) / h + 1) * ((max[1] - min[1]) / h + 1);
  lh_error what;
  lh_describe(&what, "at a spacing of %g m, fluid of up to %.3g nodes", h, nodes);
  return lh_check_memory(nodes * bytes_a_node, what.message, err);
}

static lh_status fill(lh_pfem *pfem, lh_pfem_state *state, size_t count, const lh_region *regions,
                      lh_error *err) {
  LH_TRY(lh_store_copy(&state->store, pfem->model.committed, err));
  LH_TRY(lh_store_resize(&state->store, LH_AT_NODE, 0, err));
  *state->meshed_nodes = 0;
  describe_set_up(pfem, state->set_up);
  lh_pfem_rest_walls(pfem, state);
  LH_TRY(lh_seed(&pfem->upkeep, state, pfem->flow.fluid.density, count, regions, err));
  for (int round = 0; round<MOST_ROUNDS && * state->remeshes> 0; round++) {
    *state->remeshes = 0;
    LH_TRY(lh_upkeep_run(&pfem->upkeep, state, err));
  }
  *state->remeshes = 0, *state->volume_moved = 0;
  LH_TRY(lh_pfem_settle_pressure(pfem, state, err));
  return lh_store_check_finite(&state->store, err);
}

lh_status lh_pfem_fill(lh_pfem *pfem, lh_fluid fluid, size_t count, const lh_region *regions,
                       lh_error *err) {
  lh_model_touch(&pfem->model);
  pfem->flow.fluid = fluid;
  LH_TRY(fill(pfem, lh_pfem_trial(pfem), count, regions, err));
  return lh_store_copy(pfem->model.committed, pfem->model.trial, err);
}
