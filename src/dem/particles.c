/* Adding, removing and overwriting particles. */
#include "dem/solver.h"

#include <limits.h>
#include <stdlib.h>

/* Of the smaller radius: an overlap beyond this at the start would blow the particles apart. */
static const double deep = 0.2;

static void add_sphere(lh_dem *dem, const lh_dem_addition *new, size_t k, int row) {
  lh_dem_state *state = lh_dem_committed(dem);
  int dimension = dem->options.dimension;
  double radius = new->radius[k];
  double mass =
      dem->materials.at[new->material].given.density * lh_dem_ball_volume(radius, dimension);
  double inertia = (dimension == 3 ? 0.4 : 0.5) * mass * radius * radius;
  state->position[row] = (lh_ball){lh_load3(new->position + k *dimension, dimension), radius};
  state->velocity[row] = (lh_motion){lh_load3(new->velocity + k *dimension, dimension), 1 / mass};
  state->spin[row] = (lh_motion){new->spin, 1 / inertia};
  state->label[row] = (lh_label){++state->tally->last_id, new->material, -1, false};
}

static void add_cluster(lh_dem *dem, const lh_dem_addition *new, size_t k, int index, int row,
                        int member) {
  lh_dem_state *state = lh_dem_committed(dem);
  const lh_cluster *cluster = new->cluster;
  int dimension = dem->options.dimension, id = ++state->tally->last_id;
  double density = dem->materials.at[new->material].given.density;
  lh_matrix3 inertia = cluster->inertia;
  if (dimension == 2) inertia = lh_matrix3_shift((lh_matrix3){0}, inertia.at[2][2]);
  lh_body *body = &state->body[index];
  *body =
      (lh_body){.centre = lh_load3(new->position + k *dimension, dimension),
                .velocity = lh_load3(new->velocity + k *dimension, dimension),
                .orientation = new->orientation,
                .inverse_inertia = lh_matrix3_scale(
                    lh_matrix3_cofactor(inertia), 1 / (density * lh_matrix3_determinant(inertia))),
                .mass = density * cluster->volume,
                .volume = cluster->volume};
  body->angular_momentum = lh_body_momentum_for(body, new->spin);
  state->members[index] = (lh_span){member, (int)cluster->spheres};
  for (int m = 0; m < (int)cluster->spheres; m++) {
    lh_vec3 offset = lh_load3(cluster->centre + m * dimension, dimension);
    double radius = cluster->radius[m];
    state->member_sphere[member + m] = row + m, state->member_offset[member + m] = offset;
    state->position[row + m].radius = radius, state->velocity[row + m].mobility = 1 / body->mass;
    state->label[row + m] = (lh_label){id, new->material, index, false};
    body->reach = lh_max(body->reach, lh_length3(offset) + radius);
    body->largest_radius = lh_max(body->largest_radius, radius);
  }
  lh_dem_place_members(state, index);
}

static lh_status check_addition(const lh_dem *dem, const lh_dem_addition *new, lh_error *err) {
  const lh_dem_state *state = lh_dem_committed(dem);
  const lh_cluster *cluster = new->cluster;
  size_t count = cluster ? cluster->spheres : new->count;
  const double *radius = cluster ? cluster->radius : new->radius;
  for (size_t k = 0; k < count; k++)
    if (!(radius[k] > 1e-30 && radius[k] < 1e30))
      return lh_fail(err, LH_BAD_INPUT, "a radius is %g m, must be > 0 and of a physical size",
                     radius[k]);
  if (cluster && !(count > 0 && cluster->volume > 0 && cluster->inertia.at[2][2] > 0 &&
                   (dem->options.dimension == 2 || lh_matrix3_determinant(cluster->inertia) > 0)))
    return lh_fail(err, LH_BAD_INPUT, "a cluster needs spheres, and a positive volume and inertia");
  double spheres =
      lh_dem_rows(state, LH_AT_SPHERE) + (double)new->count *(double)(cluster ? count : 1);
  if (spheres > INT_MAX / 16 || state->tally->last_id + (double)new->count > INT_MAX)
    return lh_fail(err, LH_BAD_INPUT, "%.3g spheres are too many for one model", spheres);
  return lh_check_memory(800 * spheres, "a model of so many spheres", err);
}

lh_status lh_dem_add(lh_dem *dem, const lh_dem_addition *addition, int *first_id, lh_error *err) {
  LH_TRY(check_addition(dem, addition, err));
  lh_dem_state *state = lh_dem_committed(dem);
  lh_store *store = &state->store;
  size_t rows = store->count[LH_AT_SPHERE], bodies = store->count[LH_AT_BODY];
  size_t members = store->count[LH_AT_MEMBER], count = addition->count;
  size_t each = addition->cluster ? addition->cluster->spheres : 1,
         clusters = addition->cluster ? count : 0;
  lh_status status = lh_store_resize(store, LH_AT_BODY, bodies + clusters, err);
  if (status == LH_OK)
    status = lh_store_resize(store, LH_AT_MEMBER, members + clusters * each, err);
  if (status == LH_OK) status = lh_store_resize(store, LH_AT_SPHERE, rows + count * each, err);
  if (status != LH_OK) {
    store->count[LH_AT_BODY] = bodies, store->count[LH_AT_MEMBER] = members;
    return status;
  }
  *first_id = state->tally->last_id + 1;
  for (size_t i = rows; i < rows + count * each; i++) state->by_id[i] = (int)i;
  for (size_t k = 0; k < count; k++)
    if (addition->cluster)
      add_cluster(dem, addition, k, (int)(bodies + k), (int)(rows + k * each),
                  (int)(members + k * each));
    else
      add_sphere(dem, addition, k, (int)(rows + k));
  lh_dem_changed(dem);
  return LH_OK;
}

/* Closes the ranks of the bodies whose spheres have kept their ids. */
static void remove_bodies(lh_dem_state *state) {
  int bodies = 0, members = 0;
  for (int b = 0; b < lh_dem_rows(state, LH_AT_BODY); b++) {
    lh_span span = state->members[b];
    if (state->label[state->member_sphere[span.first]].id == 0) continue;
    state->body[bodies] = state->body[b];
    state->members[bodies] = (lh_span){members, span.count};
    for (int m = span.first; m < span.first + span.count; m++) {
      state->label[state->member_sphere[m]].body = bodies;
      lh_store_copy_row(&state->store, (size_t)members++, &state->store, (size_t)m, LH_AT_MEMBER);
    }
    bodies++;
  }
  state->store.count[LH_AT_BODY] = (size_t)bodies,
  state->store.count[LH_AT_MEMBER] = (size_t)members;
}

lh_status lh_dem_remove(lh_dem *dem, size_t count, const int *ids, lh_error *err) {
  const lh_dem_state *before = lh_dem_committed(dem);
  int spheres = lh_dem_rows(before, LH_AT_SPHERE), kept = 0, *order;
  for (size_t k = 0; k < count; k++)
    if (lh_dem_locate(before, ids[k]) < 0)
      return lh_fail(err, LH_BAD_INPUT, "there is no particle %d", ids[k]);
  if (count == 0) return LH_OK;
  lh_model_touch(&dem->model);
  LH_TRY(lh_store_copy(dem->model.trial, dem->model.committed, err));
  lh_dem_state *state = dem->now = lh_dem_trial(dem);
  for (size_t k = 0; k < count; k++)
    for (int at = lh_dem_locate(before, ids[k]);
         at < spheres && before->label[before->by_id[at]].id == ids[k]; at++)
      state->label[state->by_id[at]].id = 0;
  remove_bodies(state);
  LH_TRY(LH_NEW(order, (size_t)spheres, err));
  for (int i = 0; i < spheres; i++)
    if (state->label[i].id != 0) order[kept++] = i;
  lh_status status = lh_dem_rearrange(dem, kept, order, err);
  free(order);
  LH_TRY(status);
  LH_SWAP(lh_store *, dem->model.trial, dem->model.committed);
  lh_dem_changed(dem);
  return LH_OK;
}

static lh_vec3 *vector_of(const lh_dem_state *state, lh_dem_field field, int sphere) {
  if (field == LH_DEM_POSITION) return &state->position[sphere].centre;
  return field == LH_DEM_VELOCITY ? &state->velocity[sphere].rate : &state->spin[sphere].rate;
}

/* The rows of a rigid body cannot be set apart, so it takes the mean of their changes. */
static void change_body(lh_dem_state *state, int index, lh_dem_field field, lh_vec3 change) {
  lh_body *body = &state->body[index];
  change = lh_scale3(1.0 / state->members[index].count, change);
  if (field == LH_DEM_POSITION) body->centre = lh_add3(body->centre, change);
  if (field == LH_DEM_VELOCITY) body->velocity = lh_add3(body->velocity, change);
  if (field == LH_DEM_SPIN)
    body->angular_momentum = lh_add3(body->angular_momentum, lh_body_momentum_for(body, change));
}

void lh_dem_write(lh_dem *dem, lh_dem_field field, const double *values) {
  lh_dem_state *state = lh_dem_committed(dem);
  int width = (int)lh_dem_field_width(dem, field);
  for (int k = 0; k < lh_dem_rows(state, LH_AT_SPHERE); k++, values += width) {
    int i = state->by_id[k];
    lh_vec3 value = width == 1 ? (lh_vec3){0, 0, values[0]} : lh_load3(values, width);
    if (state->label[i].body >= 0)
      change_body(state, state->label[i].body, field, lh_sub3(value, *vector_of(state, field, i)));
    else
      *vector_of(state, field, i) = value;
  }
  for (int b = 0; b < lh_dem_rows(state, LH_AT_BODY); b++) lh_dem_place_members(state, b);
  if (field == LH_DEM_POSITION) { /* what was deep in a wall may now be rightly on its other side */
    state->tally->vetted_id = 0;
    int kept = 0;
    for (int t = 0; t < lh_dem_rows(state, LH_AT_TOUCH); t++)
      if (state->touch[t].overlap < deep * state->position[(int)state->touch[t].sphere].radius)
        state->touch[kept++] = state->touch[t];
    state->store.count[LH_AT_TOUCH] = (size_t)kept;
  }
  lh_dem_changed(dem);
}

static size_t note(lh_dem_clash clash, size_t count, size_t room, lh_dem_clash *clashes) {
  if (clash.overlap <= deep * clash.radius) return count;
  for (size_t k = 0; k < count && k < room; k++) /* other spheres of the same clusters */
    if (clashes[k].id == clash.id && clashes[k].other == clash.other &&
        clashes[k].wall == clash.wall)
      return count;
  if (count < room) clashes[count] = clash;
  return count + 1;
}

/* What a sphere's overlap is measured against (m). */
static double size_of(const lh_dem_state *state, int sphere) {
  int body = state->label[sphere].body;
  return body < 0 ? state->position[sphere].radius : state->body[body].largest_radius;
}

size_t lh_dem_clashes(const lh_dem *dem, size_t room, lh_dem_clash *clashes) {
  const lh_dem_state *state = lh_dem_committed(dem);
  const lh_tally *tally = state->tally;
  size_t count = 0;
  if (tally->vetted_id == tally->last_id && (size_t)tally->vetted_walls == dem->walls.count)
    return 0;
  for (int k = 0; k < lh_dem_rows(state, LH_AT_PAIR); k++) {
    int i = state->pair[k].owner, j = state->pair[k].other;
    int a = state->label[i].id, b = state->label[j].id;
    if (j < i || (a <= tally->vetted_id && b <= tally->vetted_id)) continue;
    lh_ball p = state->position[i], q = state->position[j];
    lh_dem_clash clash = {a < b ? a : b, a < b ? b : a, 0,
                          p.radius + q.radius - lh_length3(lh_sub3(p.centre, q.centre)),
                          lh_min(size_of(state, i), size_of(state, j))};
    count = note(clash, count, room, clashes);
  }
  for (int t = 0; t < lh_dem_rows(state, LH_AT_TOUCH); t++) {
    const lh_touch *touch = &state->touch[t];
    int i = (int)touch->sphere, id = state->label[i].id;
    if (id <= tally->vetted_id && touch->wall < tally->vetted_walls) continue;
    count = note((lh_dem_clash){id, 0, (int)touch->wall, touch->overlap, size_of(state, i)}, count,
                 room, clashes);
  }
  return count;
}

static bool has_moved(const lh_dem_state *state, int wall) {
  const lh_wall_node *node = lh_dem_moving_nodes(state, wall);
  for (int i = 0; node && i < state->wall[wall].nodes; i++)
    if (lh_square3(node[i].displacement) > 0) return true;
  return false;
}

size_t lh_dem_buried(const lh_dem *dem, int wall, int *first_id) {
  const lh_dem_state *state = lh_dem_committed(dem);
  const lh_shape *solid = dem->walls.at[wall].solid;
  int vetted = wall < state->tally->vetted_walls ? state->tally->vetted_id : 0;
  if (!solid || vetted == state->tally->last_id || has_moved(state, wall)) return 0;
  size_t count = 0;
  for (int k = lh_dem_rows(state, LH_AT_SPHERE) - 1; k >= 0; k--) {
    int i = state->by_id[k];
    if (state->label[i].id <= vetted) break;
    lh_vec3 x = state->position[i].centre;
    if (!lh_dem_leads(state, i) || !lh_shape_contains(solid, (double[]){x.x, x.y, x.z})) continue;
    count++, *first_id = state->label[i].id;
  }
  return count;
}
