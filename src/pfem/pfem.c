/* Making a model, and giving it walls and fluid. */
#include "pfem/solver.h"

#include <stdatomic.h>
#include <string.h>

double lh_pfem_new_mesh_id(void) {
  static atomic_long meshes_made;
  return (double)++meshes_made;
}

static void release(lh_model *model) {
  lh_pfem *pfem = (lh_pfem *)model;
  if (pfem->method) pfem->method->release(pfem);
  lh_materials_release(&pfem->materials);
  lh_solids_release(&pfem->solids);
  lh_bodies_release(&pfem->bodies);
  lh_beds_release(&pfem->beds);
  lh_soaking_release(&pfem->soaking);
  lh_pfem_particles_release(&pfem->particles);
  lh_fence_release(&pfem->fence);
  lh_openings *o = &pfem->openings;
  LH_FREE(o->inlets.at, o->outlets.at, o->absorbers.at, o->fed.at);
  lh_topology_release(&pfem->topology);
  lh_box_tree_release(&pfem->cell_tree);
  lh_store_destroy((lh_store *)pfem->spare);
  lh_store_destroy(pfem->approach.state);
  LH_FREE(pfem->options.sizes.value.at, pfem->wall_end.at, pfem->wall_displacement.at,
          pfem->wall_velocity.at, pfem->crushed.at, pfem->robin_work.at, pfem->robin_fit.at,
          pfem->lumped.at, pfem->overlap.at, pfem->mud.cells.at, pfem->mud.velocity.at);
}

/* What a state only makes sense with. */
static void describe_set_up(const lh_pfem *pfem, double set_up[3]) {
  set_up[0] = pfem->options.spacing,
  set_up[1] = pfem->fluid.density + lh_materials_checksum(&pfem->materials),
  set_up[2] = pfem->wall_checksum;
}

static lh_status accepts(const lh_model *model, const lh_store *snapshot, lh_error *err) {
  const lh_pfem *pfem = (const lh_pfem *)model;
  const double *theirs = ((const lh_pfem_state *)snapshot)->set_up;
  double ours[3];
  describe_set_up(pfem, ours);
  bool same = snapshot->count[LH_AT_WALL_NODE] == model->committed->count[LH_AT_WALL_NODE];
  for (int k = 0; k < 3; k++) same &= ours[k] == theirs[k];
  return same ? LH_OK
              : lh_fail(err, LH_BAD_INPUT,
                        "this state was saved with another spacing, density or set of walls");
}

static void loaded(lh_store *snapshot) {
  *((lh_pfem_state *)snapshot)->mesh_id = lh_pfem_new_mesh_id();
}

/* New positions are reached from the old ones, which the trial state holds, so walls still count.
 */
static lh_status written(lh_model *model, const lh_field *field, lh_error *err) {
  lh_pfem *pfem = (lh_pfem *)model;
  lh_pfem_state *state = lh_pfem_committed(pfem);
  if (lh_field_data(field, &state->store) != state->position) return LH_OK;
  const lh_pfem_state *old = lh_pfem_trial(pfem);
  for (int i = 0; i < lh_node_count(state); i++) {
    lh_vec3 from = lh_row(old, old->position, i);
    if (lh_distance3(from, lh_row(state, state->position, i)) > 0 &&
        !pfem->method->reaches(pfem, state, i, from))
      return lh_fail(err, LH_BAD_INPUT, "a wall is in the way of node %d to %s m", i + 1,
                     lh_pfem_place(state, i).message);
  }
  /* A sliver in space may turn over, and no harm is done. */
  double sound = state->store.dimension == 2 ? 0 : 0.02 * pow(pfem->options.spacing, 3);
  for (int c = 0; c < lh_cell_count(state); c++)
    if (lh_pfem_cell_volume(state, c) <= 0 && lh_pfem_cell_volume(old, c) > sound)
      return lh_fail(err, LH_INVERTED, "these positions turn a cell at node %d inside out",
                     state->corner[lh_corner_count(state) * c] + 1);
  return LH_OK;
}

static const lh_model_type type = {
    .kind = "pfem",
    .release = release,
    .solve = lh_pfem_solve,
    .finish = lh_pfem_finish,
    .derive = lh_solids_measure,
    .accepts = accepts,
    .loaded = loaded,
    .written = written,
    .stable_dt = lh_pfem_stable_dt,
    .stats = lh_pfem_stats,
    .sample = lh_pfem_sample,
};

lh_status lh_pfem_create(lh_pfem_options options, lh_model **out, lh_error *err) {
  const lh_pfem_method *method = options.dimension == 2 ? &lh_plane_method : &lh_space_method;
  LH_TRY(lh_model_create(&type, method->bytes, method->fields, sizeof(lh_pfem_state),
                         options.dimension, out, err));
  lh_pfem *pfem = (lh_pfem *)*out;
  pfem->method = method;
  pfem->options = options;
  pfem->bodies.layer = (lh_layer){.dimension = options.dimension, .fence = &pfem->fence};
  lh_store *spare;
  lh_status status =
      lh_store_create(method->fields, sizeof(lh_pfem_state), options.dimension, &spare, err);
  pfem->spare = (lh_pfem_state *)spare;
  if (status == LH_OK)
    status = lh_store_create(method->fields, sizeof(lh_pfem_state), options.dimension,
                             &pfem->approach.state, err);
  method->start(pfem);
  if (status == LH_OK) return LH_OK;
  lh_model_destroy(*out);
  *out = NULL;
  return status;
}

static lh_status check_wall(const lh_mesh *mesh, int dimension, lh_error *err) {
  if (mesh->dimension == dimension && lh_mesh_top_dimension(mesh, NULL) == dimension - 1)
    return LH_OK;
  return lh_fail(err, LH_BAD_INPUT,
                 "a wall is a mesh of %s; for a solid's outline use mesh:group \"boundary\"",
                 dimension == 2 ? "lines in the plane" : "surfaces in space");
}

static void add_to_checksum(lh_pfem *pfem, const lh_mesh *mesh) {
  for (size_t k = 0; k < mesh->node.count; k++) {
    lh_vec3 x = lh_load3(lh_mesh_point(mesh, (size_t)mesh->node.at[k]), mesh->dimension);
    pfem->wall_checksum += (double)(k + pfem->wall_end.count) *
                           (pfem->options.spacing + x.x + M_SQRT2 * x.y + M_E * x.z);
  }
}

lh_status lh_pfem_add_wall(lh_pfem *pfem, const lh_mesh *mesh, bool slip,
                           const double *displacement, const double *velocity, lh_error *err) {
  lh_pfem_state *state = lh_pfem_committed(pfem);
  size_t nodes = (size_t)lh_wall_node_count(state), first = lh_wall_numbers(state),
         added = mesh->point.count;
  LH_TRY(check_wall(mesh, pfem->options.dimension, err));
  LH_TRY(LH_RESERVE(pfem->wall_end, pfem->wall_end.count + 1, err));
  LH_TRY(lh_bodies_reserve(&pfem->bodies, mesh, err));
  LH_TRY(LH_RESERVE(pfem->wall_displacement, first + added, err));
  LH_TRY(LH_RESERVE(pfem->wall_velocity, first + added, err));
  LH_TRY(lh_store_resize(&state->store, LH_AT_WALL_NODE, nodes + mesh->nodes, err));
  lh_status status = lh_fence_add(&pfem->fence, mesh, slip, err);
  if (status == LH_OK) status = pfem->method->add_wall(pfem, mesh, slip, err);
  if (status != LH_OK) {
    if (pfem->fence.walls.count > pfem->wall_end.count) lh_fence_remove(&pfem->fence);
    state->store.count[LH_AT_WALL_NODE] = nodes;
    return status;
  }
  pfem->wall_end.at[pfem->wall_end.count++] = lh_wall_node_count(state);
  add_to_checksum(pfem, mesh);
  lh_bodies_note_wall(&pfem->bodies, mesh);
  lh_copy(state->wall_displacement + first, displacement, added * sizeof(double));
  lh_copy(state->wall_velocity + first, velocity, added * sizeof(double));
  lh_model_touch(&pfem->model);
  return LH_OK;
}

void lh_pfem_set_friction(lh_pfem *pfem, size_t wall, double friction) {
  pfem->fence.walls.at[wall].friction = friction;
}

size_t lh_pfem_wall_count(const lh_pfem *pfem) { return pfem->wall_end.count; }

static size_t first_node(const lh_pfem *pfem, size_t wall) {
  return wall ? (size_t)pfem->wall_end.at[wall - 1] : 0;
}

size_t lh_pfem_wall_nodes(const lh_pfem *pfem, size_t wall) {
  return first_node(pfem, wall + 1) - first_node(pfem, wall);
}

/* A wall's rows of a vector field, and their size. */
static double *rows_of(const lh_pfem *pfem, size_t wall, double *field) {
  return field + first_node(pfem, wall) * (size_t)pfem->options.dimension;
}
static size_t bytes_of(const lh_pfem *pfem, size_t wall) {
  return lh_pfem_wall_nodes(pfem, wall) * (size_t)pfem->options.dimension * sizeof(double);
}

void lh_pfem_wall_get(const lh_pfem *pfem, size_t wall, lh_wall_quantity quantity, double *values) {
  const lh_pfem_state *state = lh_pfem_visible(pfem);
  double *const field[] = {state->wall_displacement, state->wall_velocity, state->wall_force,
                           lh_pfem_committed(pfem)->wall_mobility};
  lh_copy(values, rows_of(pfem, wall, field[quantity]), bytes_of(pfem, wall));
}

static void set_targets(const lh_pfem *pfem, lh_pfem_state *state, size_t wall,
                        lh_wall_quantity quantity, const double *values) {
  bool is_velocity = quantity == LH_WALL_VELOCITY;
  lh_copy(rows_of(pfem, wall, is_velocity ? state->target_velocity : state->target_displacement),
          values, bytes_of(pfem, wall));
  for (size_t i = first_node(pfem, wall); i < first_node(pfem, wall + 1); i++)
    state->targets_set[i] =
        (state->targets_set[i] & ~LH_HELD) | (is_velocity ? LH_VELOCITY_SET : LH_DISPLACEMENT_SET);
}

/* Targets do not enter the step's matrices, so the revision, and with it the factor, stays. */
void lh_pfem_wall_set(lh_pfem *pfem, size_t wall, lh_wall_quantity quantity, const double *values) {
  if (quantity == LH_WALL_MOBILITY) {
    lh_copy(rows_of(pfem, wall, lh_pfem_committed(pfem)->wall_mobility), values,
            bytes_of(pfem, wall));
    return;
  }
  set_targets(pfem, lh_pfem_committed(pfem), wall, quantity, values);
  if (pfem->model.solved) set_targets(pfem, lh_pfem_trial(pfem), wall, quantity, values);
}

void lh_pfem_wall_prescribe(lh_pfem *pfem, size_t wall, const double *displacement,
                            const double *velocity) {
  lh_pfem_state *state = lh_pfem_committed(pfem);
  double *to = rows_of(pfem, wall, state->target_displacement),
         *last = rows_of(pfem, wall, state->target_velocity);
  size_t bytes = bytes_of(pfem, wall);
  if (memcmp(to, displacement, bytes) != 0 || memcmp(last, velocity, bytes) != 0)
    pfem->approach.revision = 0;
  lh_copy(to, displacement, bytes);
  lh_copy(last, velocity, bytes);
  for (size_t i = first_node(pfem, wall); i < first_node(pfem, wall + 1); i++)
    state->targets_set[i] = LH_VELOCITY_SET | LH_DISPLACEMENT_SET | LH_PRESCRIBED;
}

lh_status lh_pfem_set_sizes(lh_pfem *pfem, lh_sizes grid, lh_error *err) {
  lh_sizes *own = &pfem->options.sizes;
  LH_TRY(LH_RESIZE(own->value, grid.value.count, err));
  lh_copy(own->value.at, grid.value.at, grid.value.count * sizeof(double));
  grid.value = own->value;
  *own = grid;
  lh_sizes_grade(own);
  return LH_OK;
}

static double most_nodes(const lh_pfem *pfem, const lh_shape *shape) {
  double min[3], max[3], nodes = 1;
  lh_shape_bounds(shape, min, max);
  for (int k = 0; k < pfem->options.dimension; k++)
    nodes *= (max[k] - min[k]) / pfem->options.spacing + 1;
  return nodes;
}

lh_status lh_pfem_check_size(const lh_pfem *pfem, const lh_shape *shape, lh_error *err) {
  double nodes = most_nodes(pfem, shape), h = pfem->options.spacing;
  lh_error what;
  lh_describe(&what, "at a spacing of %g m, fluid of up to %.3g nodes", h, nodes);
  return lh_check_memory(nodes * pfem->method->bytes_a_node, what.message, err);
}

/* The first mesh touches many fresh arrays, each too small to get huge pages, and would wait for
 * every page. The stretch of heap that one large block has had keeps its hint for those that
 * follow. */
static void warm_heap(const lh_pfem *pfem, size_t count, const lh_region *regions) {
  const double largest = 24e6; /* bytes; a larger block would be mapped on its own */
  double bytes = 0;
  for (size_t r = 0; r < count; r++)
    bytes += most_nodes(pfem, regions[r].shape) * pfem->method->bytes_a_node;
  LH_LIST(char) block = {0};
  lh_error ignored;
  (void)LH_RESERVE(block, (size_t)lh_min(bytes, largest), &ignored);
  LH_FREE(block.at);
}

static lh_status fill(lh_pfem *pfem, lh_pfem_state *state, size_t count, const lh_region *regions,
                      lh_error *err) {
  LH_TRY(lh_store_copy(&state->store, pfem->model.committed, err));
  LH_TRY(lh_store_resize(&state->store, LH_AT_NODE, 0, err));
  *state->meshed_nodes = 0;
  describe_set_up(pfem, state->set_up);
  if (count == 0) return LH_OK;
  warm_heap(pfem, count, regions);
  LH_TRY(pfem->method->seed(pfem, state, count, regions, err));
  *state->remeshes = 0, *state->volume_moved = 0;
  LH_TRY(lh_pfem_settle_pressure(pfem, state, err));
  return lh_store_check_finite(&state->store, err);
}

lh_status lh_pfem_fill(lh_pfem *pfem, lh_fluid fluid, size_t count, const lh_region *regions,
                       lh_error *err) {
  lh_model_touch(&pfem->model);
  pfem->fluid = fluid;
  LH_TRY(fill(pfem, lh_pfem_trial(pfem), count, regions, err));
  return lh_store_copy(pfem->model.committed, pfem->model.trial, err);
}
