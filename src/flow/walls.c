/* The walls: their set-up, and their motion through a step. */
#include "flow/solver.h"

/* What `targets_set` holds. A wall without a target keeps its velocity. */
enum { DISPLACEMENT_SET = 1, VELOCITY_SET = 2, FOR_ONE_STEP = 4, HELD = 8 };

static lh_status add_facets(lh_flow *flow, const lh_mesh *mesh, int first_node, lh_error *err) {
  int wall = (int)flow->walls.count;
  for (size_t c = 0; c < mesh->cells; c++) {
    const lh_element *element = lh_mesh_element(mesh, c);
    if (element->dimension != mesh->dimension - 1) continue;
    const int *node = lh_mesh_cell_nodes(mesh, c);
    static const lh_triangles straight = {1, {{0, 1, 1}}}, curved = {2, {{0, 2, 2}, {2, 1, 1}}};
    const lh_triangles *pieces = mesh->dimension == 3  ? lh_element_triangles(mesh->type.at[c])
                                 : element->nodes == 2 ? &straight
                                                       : &curved;
    for (int p = 0; p < pieces->count; p++) {
      lh_flow_facet facet = {.wall = wall};
      for (int a = 0; a < 3; a++) facet.node[a] = first_node + node[pieces->node[p][a]];
      LH_TRY(LH_PUSH(flow->facets, facet, err));
    }
  }
  return LH_OK;
}

lh_status lh_flow_add_wall(lh_flow *flow, const lh_mesh *mesh, const lh_flow_wall_options *options,
                           lh_error *err) {
  lh_flow_state *state = (lh_flow_state *)flow->model.committed;
  size_t nodes = state->store.count[LH_AT_WALL_NODE], first = flow->wall_points.count;
  size_t bytes = mesh->point.count * sizeof(double);
  lh_flow_wall wall = {(int)nodes, (int)mesh->nodes, (int)flow->facets.count,
                       0,          options->slips,   LH_FLOW_PLANE};
  LH_TRY(add_facets(flow, mesh, wall.first_node, err));
  wall.facets = (int)flow->facets.count - wall.first_facet;
  if (wall.facets == 0)
    return lh_fail(err, LH_BAD_INPUT, "the mesh has no %s",
                   mesh->dimension == 2 ? "lines" : "surfaces");
  lh_model_touch(&flow->model);
  flow->cut.is_valid = false;
  LH_TRY(lh_store_resize(&state->store, LH_AT_WALL_NODE, nodes + mesh->nodes, err));
  LH_TRY(LH_RESIZE(flow->wall_points, first + mesh->point.count, err));
  lh_copy(flow->wall_points.at + first, mesh->point.at, bytes);
  lh_copy(state->wall_displacement + first, options->displacement, bytes);
  lh_copy(state->wall_velocity + first, options->velocity, bytes);
  if (!options->is_plane) {
    bool is_ground = !options->is_two_sided && lh_flow_is_ground(flow, state, &wall);
    wall.kind = is_ground ? LH_FLOW_GROUND : LH_FLOW_SHEET;
  }
  if (wall.kind == LH_FLOW_SHEET && flow->options.scheme == LH_FLOW_MONOLITHIC) {
    flow->facets.count = (size_t)wall.first_facet, flow->wall_points.count = first;
    LH_TRY(lh_store_resize(&state->store, LH_AT_WALL_NODE, nodes, err));
    return lh_fail(err, LH_BAD_INPUT,
                   "this wall is wet on both sides, and the monolithic scheme takes only planes "
                   "and the ground; try scheme = \"projection\"");
  }
  return LH_PUSH(flow->walls, wall, err);
}

size_t lh_flow_wall_count(const lh_flow *flow) { return flow->walls.count; }

size_t lh_flow_wall_nodes(const lh_flow *flow, size_t wall) {
  return (size_t)flow->walls.at[wall].nodes;
}

void lh_flow_wall_get(const lh_flow *flow, size_t wall, lh_flow_quantity quantity, double *values) {
  const lh_flow_state *state = lh_flow_visible(flow);
  const double *all[] = {state->wall_displacement, state->wall_velocity, state->wall_force};
  size_t d = (size_t)flow->lattice.dimension;
  lh_copy(values, all[quantity] + d * (size_t)flow->walls.at[wall].first_node,
          d * lh_flow_wall_nodes(flow, wall) * sizeof *values);
}

void lh_flow_wall_set(lh_flow *flow, size_t wall, lh_flow_quantity quantity, const double *values,
                      bool for_one_step) {
  lh_flow_state *state =
      for_one_step ? lh_flow_visible(flow) : (lh_flow_state *)flow->model.committed;
  size_t d = (size_t)flow->lattice.dimension, first = (size_t)flow->walls.at[wall].first_node;
  size_t nodes = lh_flow_wall_nodes(flow, wall);
  bool is_velocity = quantity == LH_FLOW_VELOCITY;
  lh_copy((is_velocity ? state->target_velocity : state->target_displacement) + d * first, values,
          d * nodes * sizeof *values);
  for (size_t n = first; n < first + nodes; n++)
    state->targets_set[n] = (state->targets_set[n] & ~HELD) | (for_one_step ? FOR_ONE_STEP : 0) |
                            (is_velocity ? VELOCITY_SET : DISPLACEMENT_SET);
}

double lh_flow_wall_speed(const lh_flow *flow, const lh_flow_state *state, double remaining) {
  double speed = 0;
  for (size_t i = 0; i < flow->wall_points.count; i++) {
    int set = state->targets_set[i / (size_t)flow->lattice.dimension];
    speed = lh_max(speed, fabs(state->wall_velocity[i]));
    if (set & FOR_ONE_STEP) continue;
    if (set & VELOCITY_SET) speed = lh_max(speed, fabs(state->target_velocity[i]));
    double way = state->target_displacement[i] - state->wall_displacement[i];
    if (set & DISPLACEMENT_SET) speed = lh_max(speed, fabs(way) / remaining);
  }
  return speed;
}

static void move_node(const lh_flow *flow, lh_flow_state *state, size_t node, double dt) {
  int set = state->targets_set[node];
  bool arrives = set & FOR_ONE_STEP || dt >= flow->remaining;
  double span = arrives ? dt : flow->remaining, part = dt / span;
  size_t d = (size_t)flow->lattice.dimension;
  for (size_t i = d * node; i < d * (node + 1); i++) {
    double *x = &state->wall_displacement[i], *v = &state->wall_velocity[i], first = *v;
    double way = state->target_displacement[i] - *x;
    if (set & VELOCITY_SET)
      *v = arrives ? state->target_velocity[i] : first + part * (state->target_velocity[i] - first);
    else if (set)
      first = *v = set == HELD ? 0 : way / span;
    if (set & DISPLACEMENT_SET)
      *x = arrives ? state->target_displacement[i] : *x + part * way;
    else
      *x += dt * (first + *v) / 2;
  }
  if (arrives) state->targets_set[node] = set == DISPLACEMENT_SET || set == HELD ? HELD : 0;
}

/* Marks the cells beside a sheet that were on its other side before it moved by `travel`. */
static void mark_passed(lh_flow *flow, const lh_flow_state *state, const double *travel) {
  const lh_lattice *lattice = &flow->lattice;
  for (size_t c = 0; c < flow->cut.covers.count; c++) {
    const lh_flow_cover *cover = &flow->cut.covers.at[c];
    if (isnan(cover->crossing)) continue;
    lh_vec3 unit = lh_flow_patch_of(flow, state, cover->spot.facet).normal;
    double normal[] = {unit.x, unit.y, unit.z}, moved = 0;
    for (int k = 0; k < lh_axes(lattice); k++)
      moved += normal[k] * lh_flow_at_spot(flow, &cover->spot, travel, k) / lattice->width[k];
    if (moved == 0) continue;
    double was = cover->crossing - moved / normal[cover->axis], hair = 1e-4;
    ptrdiff_t i = lh_index(lattice, cover->at);
    if (was < hair) flow->cut.flags[i - lattice->stride[cover->axis]] |= LH_CELL_STALE;
    if (was > 1 - hair) flow->cut.flags[i] |= LH_CELL_STALE;
  }
}

/* From its neighbours, and from those at its own height if it can, to keep a surface level. */
static bool refill(const lh_flow *flow, lh_flow_state *state, ptrdiff_t i) {
  int d = flow->lattice.dimension;
  double phase = 0, pressure = 0, sum = 0;
  for (int j = 0; j < 2 * d; j++) {
    ptrdiff_t s = flow->lattice.stride[j / 2], other = j % 2 ? i + s : i - s;
    if (!lh_flow_face_is(flow, LH_FACE_INNER, j / 2, j % 2 ? other : i) ||
        flow->cut.flags[other] & LH_CELL_STALE)
      continue;
    double weight = j / 2 == d - 1 ? 1e-3 : 1;
    phase += weight * state->phase[other], pressure += weight * state->reduced_pressure[other];
    sum += weight;
  }
  if (sum > 0) state->phase[i] = phase / sum, state->reduced_pressure[i] = pressure / sum;
  return sum > 0;
}

static void refill_stale(lh_flow *flow, lh_flow_state *state, const double *old_space) {
  int *flags = flow->cut.flags, *stale = flow->cut.queue.at;
  size_t count = 0;
  for (size_t i = flow->lattice.first; i < flow->lattice.end; i++) {
    bool is_open = flags[i] & LH_CELL_OPEN;
    if (!is_open && old_space[i] > 0) state->reduced_pressure[i] = 0;
    if (is_open && old_space[i] == 0) flags[i] |= LH_CELL_STALE;
    if (!is_open) flags[i] &= ~LH_CELL_STALE;
    if (flags[i] & LH_CELL_STALE) stale[count++] = (int)i;
  }
  for (size_t before = 0; count != before;) {
    before = count, count = 0;
    for (size_t n = 0; n < before; n++)
      if (refill(flow, state, stale[n]))
        flags[stale[n]] &= ~LH_CELL_STALE;
      else
        stale[count++] = stale[n];
  }
  for (size_t n = 0; n < count; n++) flags[stale[n]] &= ~LH_CELL_STALE;
}

/* A cell reaches to the sheet beside it. Where that is withdrawn, the neighbour that gets this
 * space back gets the liquid in it too. */
static void return_space(const lh_flow *flow, lh_flow_state *state, const double *old_space) {
  const double *space = flow->cut.space;
  for (ptrdiff_t i = (ptrdiff_t)flow->lattice.first; i < (ptrdiff_t)flow->lattice.end; i++)
    for (int j = 0; j < 2 * flow->lattice.dimension && old_space[i] > 1; j++) {
      ptrdiff_t s = flow->lattice.stride[j / 2], other = j % 2 ? i + s : i - s;
      double given = lh_min(old_space[i] - space[i], space[other] - old_space[other]);
      if (given > 0 && lh_flow_face_is(flow, LH_FACE_INNER, j / 2, j % 2 ? other : i))
        state->phase[other] += (state->phase[i] - state->phase[other]) * given / space[other];
    }
}

lh_status lh_flow_move_walls(lh_flow *flow, lh_flow_state *state, double dt, lh_error *err) {
  size_t count = flow->wall_points.count;
  for (size_t node = 0; node < state->store.count[LH_AT_WALL_NODE]; node++)
    move_node(flow, state, node, dt);
  bool has_moved = false;
  for (size_t i = 0; i < count; i++)
    has_moved |= state->wall_displacement[i] != flow->cut.displacement.at[i];
  if (!has_moved) return LH_OK;
  LH_TRY(LH_RESIZE(flow->travel, count, err));
  for (size_t i = 0; i < count; i++)
    flow->travel.at[i] = state->wall_displacement[i] - flow->cut.displacement.at[i];
  double *old_space = flow->cell_work[LH_FLOW_CELL_WORK - 1];
  lh_copy(old_space, flow->cut.space, flow->lattice.size * sizeof *old_space);
  LH_TRY(lh_flow_cut_by(flow, state, err));
  return_space(flow, state, old_space);
  mark_passed(flow, state, flow->travel.at);
  refill_stale(flow, state, old_space);
  return LH_OK;
}
