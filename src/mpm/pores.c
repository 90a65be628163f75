#include "mpm/pores.h"

#include <string.h>

/* Grains have parted once their own pressure is below this share of that in the pores. */
static const double PARTED = 0.01;
/* The strain of volume over which they then lose that pressure. Were it held, it would blow a point
 * up without end, or as suction pull a spray together. */
static const double FADING = 0.01;

LH_INLINE double ambient_of(const double *pores, size_t stride) {
  return lh_max(lh_min(pores[LH_PORE_AMBIENT * stride], pores[LH_PORE_PRESSURE * stride]), 0);
}

/* The pressure that acts as a stress (Pa). Liquid ends a suction as far as it has come in. An
 * excess over the liquid that was there from the start lasts until more comes. */
LH_INLINE double acting(const double *pores, size_t stride) {
  double excess = pores[LH_PORE_PRESSURE * stride] - ambient_of(pores, stride);
  double spared = excess > 0 ? pores[LH_PORE_SHED * stride] : 0;
  return excess * (1 - pores[LH_PORE_SOAKED * stride] + spared);
}

const double *lh_mpm_find_bonding(const lh_addition *addition, double *lanes, int count,
                                  double *room) {
  const double *pores = lh_mpm_pore_lanes(addition, lanes);
  if (!pores || !addition->given.law.feels_suction) return NULL;
  for (int l = 0; l < count; l++) room[l] = lh_mpm_bonding(pores + l, LH_BATCH);
  return room;
}

LH_VECTORISED void lh_mpm_press_pores(double *pores, int count, const double *growth,
                                      double (*stress)[LH_BATCH]) {
  double(*number)[LH_BATCH] = (double(*)[LH_BATCH])pores;
#pragma omp simd
  for (int l = 0; l < count; l++) {
    double pressure = acting(pores + l, LH_BATCH);
    double own = -(stress[0][l] + stress[1][l] + stress[2][l]) * (1.0 / 3);
    double opening = own < PARTED * fabs(pressure) ? lh_max(growth[l] - 1, 0) : 0;
    double lost = opening / (FADING + opening);
    number[LH_PORE_PRESSURE][l] -=
        lost * (number[LH_PORE_PRESSURE][l] - ambient_of(pores + l, LH_BATCH));
    number[LH_PORE_SUCTION][l] *= 1 - lost;
    for (int k = 0; k < 3; k++) stress[k][l] -= (1 - lost) * pressure;
  }
}

/* A fluid buoys up the grains alone, so the water that they carry into it must weigh nothing. */
LH_INLINE void lift(int dimension, const lh_substep *step, const lh_batch *b, const double *pores,
                    lh_quad *force) {
  const double(*number)[LH_BATCH] = (const double(*)[LH_BATCH])pores;
  const double(*given)[LH_BATCH] = number + LH_PORE_LIFT;
  const lh_vec3 g = step->mpm->options.gravity;
  for (int l = 0; l < b->count; l++) {
    double afloat = number[LH_PORE_WET][l] - number[LH_PORE_SHED][l];
    lh_local own = {.value =
                        (lh_quad){given[0][l], given[1][l], given[2][l]} -
                        (lh_quad){g.x, g.y, g.z} * (number[LH_PORE_WATER][l] * lh_max(afloat, 0))};
    if (lh_quad_square(dimension, own.value) > 0) lh_scatter(dimension, false, own, b, l, force);
  }
}

LH_VECTORISED void lh_mpm_lift_pores(const lh_substep *step, const lh_batch *b, const double *pores,
                                     lh_quad *force) {
  if (lh_mpm_dimension(step->mpm) == 2)
    lift(2, step, b, pores, force);
  else
    lift(3, step, b, pores, force);
}

double lh_mpm_wet_part(int dimension, lh_stressed stressed, int l, lh_vec3 normal) {
  double water = acting(stressed.pores + l, LH_BATCH);
  if (water <= 0) return 0;
  double total = -lh_inner3(normal, lh_mpm_traction(dimension, stressed, l, normal));
  return water / lh_max(total, water);
}

/* In a corner, a point counts for the last of its sides, which is the floor. */
void lh_mpm_wet_sides(const lh_substep *step, const lh_batch *b, lh_stressed stressed,
                      lh_quad *force) {
  const lh_mpm_options *options = &step->mpm->options;
  const int dimension = lh_mpm_dimension(step->mpm) == 2 ? 2 : 3;
  bool is_mapped[LH_BATCH] = {0};
  for (int side = 2 * dimension - 1; side >= 0; side--) {
    double normal[3] = {0}, cell = side % 2 ? options->grid.cells[side / 2] - 1 : 0;
    normal[side / 2] = 1;
    for (int l = 0; options->side[side].friction > 0 && l < b->count; l++) {
      if (b->cell[side / 2][l] != cell || is_mapped[l]) continue;
      double part = lh_mpm_wet_part(dimension, stressed, l, lh_load3(normal, 3));
      lh_local wet = {.value = {0, 0, 0, part * step->state->mass[b->row[l]]}};
      lh_scatter(dimension, false, wet, b, l, force);
      is_mapped[l] = true;
    }
  }
}

/* The fluid's fill is the same water as the point's, and must not count twice. */
static void seat(lh_mpm_state *state, int p, double wetness, double pressure, double *pores) {
  double mass = state->mass[p] + pores[LH_PORE_WATER] * (pores[LH_PORE_SHED] - wetness);
  state->swell[p] *= state->mass[p] / mass, state->mass[p] = mass;
  pores[LH_PORE_SOAKED] = pores[LH_PORE_SHED] = wetness, pores[LH_PORE_AMBIENT] = pressure;
  for (int k = 0; k < 3; k++) pores[LH_PORE_LIFT + k] = 0;
}

void lh_mpm_soak(const lh_mpm *mpm, lh_mpm_state *state) {
  const lh_doubles *wetness = &mpm->fluid.wetness, *pressure = &mpm->fluid.pressure;
  for (int part = 0; wetness->count > 0 && part < lh_mpm_rows(state, LH_AT_PART); part++) {
    if (!lh_mpm_addition(mpm, state, part)->given.has_pores) continue;
    for (int p = lh_mpm_part_start(state, part); p < state->part_end[part]; p++) {
      double *pores = lh_mpm_pores(mpm, state, part, p), wet = lh_clamp(wetness->at[p], 0, 1);
      if (pressure->count > 0) seat(state, p, wet, pressure->at[p], pores);
      pores[LH_PORE_WET] = wet, pores[LH_PORE_SOAKED] = lh_max(pores[LH_PORE_SOAKED], wet);
    }
  }
}

double lh_mpm_grain_volume(const lh_mpm *mpm, const lh_mpm_state *state, int part, int row) {
  const lh_mpm_part *given = &lh_mpm_addition(mpm, state, part)->given;
  if (given->has_pores) return lh_mpm_pores(mpm, state, part, row)[LH_PORE_GRAINS];
  return (1 - given->porosity) / given->law.density * state->mass[row];
}

double lh_mpm_porosity(const lh_mpm *mpm, const lh_mpm_state *state, int part, int row) {
  const lh_mpm_part *given = &lh_mpm_addition(mpm, state, part)->given;
  double solid = 1 - given->porosity, mass = state->mass[row];
  if (given->has_pores && mass > 0)
    solid = lh_mpm_grain_volume(mpm, state, part, row) * given->law.density / mass;
  return lh_max(1 - solid / state->swell[row], 0);
}

bool lh_mpm_read_pores(const double *pores, const char *name, double *value) {
  double dry = 1 - pores[LH_PORE_SOAKED];
  if (strcmp(name, "pore_pressure") == 0)
    *value = ambient_of(pores, 1) + acting(pores, 1);
  else if (strcmp(name, "suction") == 0)
    *value = dry * pores[LH_PORE_SUCTION];
  else if (strcmp(name, "saturation") == 0)
    *value = 1 - dry * (1 - pores[LH_PORE_SATURATION]);
  else if (strcmp(name, "water_mass") == 0)
    *value = pores[LH_PORE_WATER] * (1 - pores[LH_PORE_SHED]);
  else
    return false;
  return true;
}
