/* Reading particles, in the order of their ids. */
#include "dem/solver.h"

#include <stdlib.h>

int lh_dem_locate(const lh_dem_state *state, int id) {
  int low = 0, count = lh_dem_rows(state, LH_AT_SPHERE), high = count;
  while (low < high) {
    int middle = (low + high) / 2;
    if (state->label[state->by_id[middle]].id < id)
      low = middle + 1;
    else
      high = middle;
  }
  return low < count && state->label[state->by_id[low]].id == id ? low : -1;
}

size_t lh_dem_sphere_count(const lh_dem *dem) {
  return lh_dem_visible(dem)->store.count[LH_AT_SPHERE];
}

size_t lh_dem_field_width(const lh_dem *dem, lh_dem_field field) {
  if (field == LH_DEM_RADIUS || field == LH_DEM_ID) return 1;
  return field == LH_DEM_SPIN && dem->options.dimension == 2 ? 1 : (size_t)dem->options.dimension;
}

static void read_row(const lh_dem_state *state, lh_dem_field field, int i, double *row) {
  int dimension = state->store.dimension;
  switch (field) {
  case LH_DEM_POSITION: lh_dem_store_vector(row, state->position[i].centre, dimension); break;
  case LH_DEM_VELOCITY: lh_dem_store_vector(row, state->velocity[i].rate, dimension); break;
  case LH_DEM_FORCE: lh_dem_store_vector(row, state->force[i].value, dimension); break;
  case LH_DEM_RADIUS: row[0] = state->position[i].radius; break;
  case LH_DEM_ID: row[0] = state->label[i].id; break;
  case LH_DEM_SPIN:
    if (dimension == 3)
      lh_dem_store_vector(row, state->spin[i].rate, 3);
    else
      row[0] = state->spin[i].rate.z;
  }
}

void lh_dem_read(const lh_dem *dem, lh_dem_field field, double *values) {
  const lh_dem_state *state = lh_dem_visible(dem);
  size_t width = lh_dem_field_width(dem, field);
  for (int k = 0; k < lh_dem_rows(state, LH_AT_SPHERE); k++)
    read_row(state, field, state->by_id[k], values + (size_t)k * width);
}

bool lh_dem_sample(const lh_dem *dem, lh_dem_field field, lh_vec3 point, double *value) {
  const lh_dem_state *state = lh_dem_visible(dem);
  for (int k = 0; k < lh_dem_rows(state, LH_AT_SPHERE); k++) {
    lh_ball ball = state->position[state->by_id[k]];
    if (lh_square3(lh_sub3(point, ball.centre)) > ball.radius * ball.radius) continue;
    read_row(state, field, state->by_id[k], value);
    return true;
  }
  return false;
}

lh_dem_particle lh_dem_particle_of(const lh_dem_state *state, int sphere) {
  lh_dem_particle p;
  if (state->label[sphere].body >= 0) {
    const lh_body *b = &state->body[state->label[sphere].body];
    p = (lh_dem_particle){b->centre, b->velocity,         b->spin,           b->force,
                          b->torque, b->angular_momentum, b->orientation,    b->mass,
                          b->reach,  b->volume,           .is_cluster = true};
  } else {
    lh_motion spin = state->spin[sphere];
    double radius = state->position[sphere].radius;
    p = (lh_dem_particle){state->position[sphere].centre,
                          state->velocity[sphere].rate,
                          spin.rate,
                          state->force[sphere].value,
                          state->torque[sphere].value,
                          lh_scale3(1 / spin.mobility, spin.rate),
                          {.w = 1},
                          1 / state->velocity[sphere].mobility,
                          radius,
                          lh_dem_ball_volume(radius, state->store.dimension),
                          .is_cluster = false};
  }
  p.kinetic_energy = (p.mass * lh_square3(p.velocity) + lh_inner3(p.spin, p.angular_momentum)) / 2;
  return p;
}

bool lh_dem_find(const lh_dem *dem, int id, lh_dem_particle *particle) {
  const lh_dem_state *state = lh_dem_visible(dem);
  int at = lh_dem_locate(state, id);
  if (at >= 0) *particle = lh_dem_particle_of(state, state->by_id[at]);
  return at >= 0;
}

void lh_dem_stats(lh_model *model, const lh_store *store, lh_stats *stats) {
  (void)model;
  const lh_dem_state *state = (const lh_dem_state *)store;
  if (lh_dem_rows(state, LH_AT_SPHERE) == 0) return;
  lh_box bounds = lh_box_empty(3);
  lh_vec3 moment = {0}, momentum = {0};
  for (int i = 0; i < lh_dem_rows(state, LH_AT_SPHERE); i++) {
    lh_box own = lh_dem_box_around(state->position[i].centre, state->position[i].radius);
    lh_box_add_box(&bounds, &own);
    if (!lh_dem_leads(state, i)) continue;
    lh_dem_particle p = lh_dem_particle_of(state, i);
    stats->count++;
    stats->mass += p.mass, stats->volume += p.volume, stats->kinetic_energy += p.kinetic_energy;
    moment = lh_along3(moment, p.mass, p.position);
    momentum = lh_along3(momentum, p.mass, p.velocity);
  }
  lh_dem_store_vector(stats->centre, lh_scale3(1 / stats->mass, moment), 3);
  lh_dem_store_vector(stats->momentum, momentum, 3);
  for (int k = 0; k < 3; k++) stats->min[k] = bounds.min[k], stats->max[k] = bounds.max[k];
}

static int compare_pairs(const void *first, const void *second) {
  const lh_pair *a = first, *b = second;
  return a->owner != b->owner ? a->owner - b->owner : a->other - b->other;
}

/* Two clusters that touch with several spheres are one pair. */
static lh_status count_pairs(const lh_dem_state *state, size_t *count, lh_error *err) {
  lh_pairs shared = {0};
  if (lh_dem_rows(state, LH_AT_BODY))
    LH_TRY(LH_RESERVE(shared, state->store.count[LH_AT_PAIR], err));
  for (int k = 0; k < lh_dem_rows(state, LH_AT_PAIR); k++) {
    if (state->pair[k].other < state->pair[k].owner) continue;
    const lh_label *a = &state->label[state->pair[k].owner],
                   *b = &state->label[state->pair[k].other];
    if (shared.at && (a->body >= 0 || b->body >= 0))
      shared.at[shared.count++] = a->id < b->id ? (lh_pair){a->id, b->id} : (lh_pair){b->id, a->id};
    else
      ++*count;
  }
  if (!shared.at) return LH_OK;
  qsort(shared.at, shared.count, sizeof *shared.at, compare_pairs);
  for (size_t k = 0; k < shared.count; k++)
    *count += k == 0 || compare_pairs(&shared.at[k - 1], &shared.at[k]) != 0;
  free(shared.at);
  return LH_OK;
}

lh_status lh_dem_count(lh_dem *dem, lh_dem_counts *counts, lh_error *err) {
  if (dem->model.solved) LH_TRY(lh_dem_collect(dem, err));
  const lh_dem_state *state = lh_dem_visible(dem);
  *counts = (lh_dem_counts){.spheres = state->store.count[LH_AT_SPHERE],
                            .wall_contacts = state->store.count[LH_AT_TOUCH],
                            .substeps = (size_t)state->pace->substeps};
  return count_pairs(state, &counts->contacts, err);
}

size_t lh_dem_lost(const lh_dem *dem, int *ids) {
  const lh_dem_state *state = lh_dem_visible(dem);
  lh_brink brink = lh_dem_brink(dem, state);
  size_t count = 0;
  for (int k = 0; k < lh_dem_rows(state, LH_AT_SPHERE) && brink.bottom > -INFINITY; k++) {
    int i = state->by_id[k];
    if (!lh_dem_leads(state, i) || lh_dem_fallen(&brink, state, i) <= 0) continue;
    if (ids) ids[count] = state->label[i].id;
    count++;
  }
  return count;
}

size_t lh_dem_lost_so_far(const lh_dem *dem) { return (size_t)lh_dem_visible(dem)->tally->lost; }
double lh_dem_least_radius(const lh_dem *dem) { return lh_dem_committed(dem)->pace->least_radius; }
