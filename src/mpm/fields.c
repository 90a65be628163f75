/* What users read: fields and totals. */
#include "material/moving.h"
#include "mpm/pores.h"

#include <string.h>

size_t lh_mpm_columns(const lh_mpm *mpm, lh_mpm_quantity quantity) {
  if (quantity == LH_MPM_STRESS) return 6;
  return quantity <= LH_MPM_VELOCITY ? (size_t)lh_mpm_dimension(mpm) : 1;
}

/* A step of zero, on a copy of the points' memory. */
lh_status lh_mpm_stresses(lh_mpm *mpm, const lh_mpm_state *state, const int *row, int count,
                          double *stress, double *modulus, lh_error *err) {
  static const double still[9 * LH_BATCH];
  int part = lh_mpm_part_of(state, row[0]), dimension = lh_mpm_dimension(mpm);
  const lh_addition *addition = lh_mpm_addition(mpm, state, part);
  if (mpm->shares.count == 0) LH_TRY(LH_PUSH(mpm->shares, (lh_share){0}, err));
  lh_doubles *lanes = &mpm->shares.at[0].memory;
  LH_TRY(LH_RESERVE(*lanes, (size_t)addition->memory * LH_BATCH, err));
  for (int l = 0; l < (count + LH_GROUP - 1) / LH_GROUP * LH_GROUP; l++) {
    const double *own = lh_mpm_memory(mpm, state, part, row[l < count ? l : 0]);
    for (int k = 0; k < addition->memory; k++) lanes->at[k * LH_BATCH + l] = own[k];
  }
  double found[6][LH_BATCH], moduli[LH_BATCH], room[LH_BATCH];
  const double *bonding = lh_mpm_find_bonding(addition, lanes->at, count, room);
  lh_moving_advance(&addition->given.law,
                    &(lh_moving_points){.count = (size_t)count,
                                        .stride = LH_BATCH,
                                        .dimension = dimension,
                                        .step = still,
                                        .state = lanes->at,
                                        .stress = found[0],
                                        .modulus = modulus ? moduli : NULL,
                                        .suction = bonding,
                                        .width = mpm->options.grid.spacing[0]});
  for (int l = 0; l < count; l++) {
    if (modulus) *modulus = l == 0 ? moduli[l] : lh_max(*modulus, moduli[l]);
    for (int k = 0; k < 6; k++) {
      stress[6 * l + k] = k < 2 * dimension ? found[k][l] : 0;
      if (!isfinite(stress[6 * l + k])) return lh_mpm_law_failed(mpm, state, row[l], err);
    }
  }
  return LH_OK;
}

/* A fluid shows the velocity with which it moves. The one that a point carries makes up for the
 * lumping of the mass, which beside a wall is a large part of it. */
static lh_vec3 velocity_at(const lh_mpm *mpm, const lh_mpm_state *state, int p) {
  int dimension = lh_mpm_dimension(mpm), part = lh_mpm_part_of(state, p);
  lh_vec3 own = lh_mpm_row(state->velocity, p, dimension);
  if (!lh_moving_is_fluid(&lh_mpm_addition(mpm, state, part)->given.law) ||
      *state->news & LH_NEW_VELOCITY)
    return own;
  const double *memory = lh_mpm_memory(mpm, state, part, p);
  return lh_add3(own, lh_load3(&memory[LH_FLUID_SHEAR + 2 * dimension], dimension));
}

static lh_vec3 vector_at(const lh_mpm *mpm, const lh_mpm_state *state, lh_mpm_quantity quantity,
                         int p) {
  int dimension = lh_mpm_dimension(mpm);
  if (quantity == LH_MPM_VELOCITY) return velocity_at(mpm, state, p);
  lh_vec3 place = lh_mpm_row(state->place, p, dimension);
  if (quantity == LH_MPM_POSITION) return lh_add3(place, lh_load3(mpm->options.grid.min, 3));
  return lh_sub3(place, lh_mpm_row(state->origin, p, dimension));
}

static double number_at(const lh_mpm *mpm, const lh_mpm_state *state, lh_mpm_field field, int part,
                        int p) {
  const lh_mpm_part *given = &lh_mpm_addition(mpm, state, part)->given;
  const double *pores = lh_mpm_pores(mpm, state, part, p);
  double value;
  switch (field.quantity) {
  case LH_MPM_MASS: return state->mass[p];
  case LH_MPM_VOLUME: return state->mass[p] / given->law.density * state->swell[p];
  case LH_MPM_POROSITY:
    return given->porosity > 0 || pores ? lh_mpm_porosity(mpm, state, part, p) : 0;
  case LH_MPM_RADIUS: return lh_length3(lh_load3(lh_mpm_addition(mpm, state, part)->size, 3)) / 2;
  case LH_MPM_ADDITION: return state->part_addition[part] + 1;
  default:
    if (pores && lh_mpm_read_pores(pores, field.measure, &value)) return value;
    if (!given->law.measure || strcmp(given->law.measure, field.measure) != 0) return 0;
    return *lh_mpm_memory(mpm, state, part, p);
  }
}

/* Up to LH_BATCH rows of one part. */
static lh_status read_batch(lh_mpm *mpm, lh_mpm_field field, const int *row, int count,
                            double *values, lh_error *err) {
  const lh_mpm_state *state = lh_mpm_visible(mpm);
  int part = lh_mpm_part_of(state, row[0]);
  if (field.quantity == LH_MPM_STRESS)
    return lh_mpm_stresses(mpm, state, row, count, values, NULL, err);
  if (field.quantity == LH_MPM_PRESSURE) {
    double stress[LH_BATCH][6];
    LH_TRY(lh_mpm_stresses(mpm, state, row, count, (double *)stress, NULL, err));
    for (int l = 0; l < count; l++)
      values[l] = 0 - (stress[l][0] + stress[l][1] + stress[l][2]) / 3;
    return LH_OK;
  }
  for (int l = 0; l < count; l++)
    if (field.quantity <= LH_MPM_VELOCITY)
      lh_mpm_set_row(values, l, lh_mpm_dimension(mpm),
                     vector_at(mpm, state, field.quantity, row[l]));
    else
      values[l] = number_at(mpm, state, field, part, row[l]);
  return LH_OK;
}

/* Of all rows if `row` is NULL. */
lh_status lh_mpm_read_rows(lh_mpm *mpm, lh_mpm_field field, const int *row, size_t count,
                           double *values, lh_error *err) {
  const lh_mpm_state *state = lh_mpm_visible(mpm);
  for (size_t i = 0; i < count;) {
    int batch[LH_BATCH] = {row ? row[i] : (int)i}, size = 1, part = lh_mpm_part_of(state, batch[0]);
    for (; size < LH_BATCH && i + size < count; size++) {
      batch[size] = row ? row[i + size] : (int)i + size;
      if (batch[size] < lh_mpm_part_start(state, part) || batch[size] >= state->part_end[part])
        break;
    }
    LH_TRY(
        read_batch(mpm, field, batch, size, values + i * lh_mpm_columns(mpm, field.quantity), err));
    i += (size_t)size;
  }
  return LH_OK;
}

lh_status lh_mpm_read(lh_mpm *mpm, lh_mpm_field field, double *values, lh_error *err) {
  return lh_mpm_read_rows(mpm, field, NULL, lh_mpm_visible(mpm)->store.count[LH_AT_NODE], values,
                          err);
}

/* Sums are of places here. Each point counts as its first box, cut off at the sides. */
LH_INLINE void add_part(int dimension, const lh_mpm *mpm, const lh_mpm_state *state, int part,
                        lh_stats *stats) {
  const lh_addition *addition = lh_mpm_addition(mpm, state, part);
  lh_stats sum = *stats;
  double swollen = 0;
  for (size_t p = lh_mpm_part_start(state, part); p < (size_t)state->part_end[part]; p++) {
    double mass = state->mass[p];
    if (mass == 0) continue; /* it has left the grid */
    sum.count++, sum.mass += mass, swollen += mass * state->swell[p];
    double square = 0;
    for (int k = 0; k < dimension; k++) {
      double x = state->place[p * dimension + k], v = state->velocity[p * dimension + k];
      sum.centre[k] += mass * x, sum.momentum[k] += mass * v, square += v * v;
      sum.min[k] = lh_min(sum.min[k], x - addition->size[k] / 2);
      sum.max[k] = lh_max(sum.max[k], x + addition->size[k] / 2);
    }
    sum.kinetic_energy += mass * square / 2;
  }
  sum.volume += swollen / addition->given.law.density;
  *stats = sum;
}

void lh_mpm_stats(lh_model *model, const lh_store *store, lh_stats *stats) {
  const lh_mpm *mpm = (const lh_mpm *)model;
  const lh_mpm_state *state = (const lh_mpm_state *)store;
  const lh_grid *grid = &mpm->options.grid;
  *stats = (lh_stats){.min = {INFINITY, INFINITY, INFINITY}};
  for (int part = 0; part < lh_mpm_rows(state, LH_AT_PART); part++)
    if (grid->dimension == 2)
      add_part(2, mpm, state, part, stats);
    else
      add_part(3, mpm, state, part, stats);
  if (stats->count == 0) *stats = (lh_stats){0};
  for (int k = 0; k < grid->dimension && stats->count > 0; k++) {
    stats->centre[k] = grid->min[k] + stats->centre[k] / stats->mass;
    stats->min[k] = grid->min[k] + lh_max(stats->min[k], 0);
    stats->max[k] = lh_min(grid->min[k] + stats->max[k], grid->max[k]);
  }
}

lh_vec3 lh_mpm_side_reaction(const lh_mpm *mpm, int side) {
  return lh_mpm_row(lh_mpm_visible(mpm)->side_force, (size_t)side, 3);
}
