/* A fluid as a law of moving points. Its shear stress is that of a spring, relaxed by the viscous
 * law, so a step that is stable for the spring is stable at any viscosity. */
#include "base/vec2.h"
#include "material/elementary.h"
#include "material/moving.h"

/* Sound is this many times as fast as the flow, so the density changes by 1 % at most. */
static const double SOUND = 10;
/* The bulk modulus over the yield stress, and the shear modulus over the bulk modulus. */
static const double STIFFNESS = 2000, SHEAR = 0.5;

static _Thread_local lh_error last_failure;

static const char *failure(const lh_solid *law) {
  (void)law;
  return last_failure.message[0] ? last_failure.message : NULL;
}

/* Adds the step's strain to the deviators, and turns them with the material. */
LH_INLINE void strain(int dimension, double mu, const lh_moving_points *points, size_t first,
                      lh_viscous_points *flow) {
  static const int AT[3][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}};
  const size_t stride = points->stride;
  const double *step = points->step + first;
  double *kept = points->state + LH_FLUID_SHEAR * stride + first;
#pragma omp simd
  for (int p = 0; p < flow->count; p++) {
    double h[3][3], old[6], mean = 0, square = 0;
#pragma GCC unroll 9
    for (int n = 0; n < dimension * dimension; n++)
      h[n / dimension][n % dimension] = step[n * stride + p];
#pragma GCC unroll 6
    for (int k = 0; k < 2 * dimension; k++) old[k] = kept[k * stride + p];
#pragma GCC unroll 3
    for (int i = 0; i < dimension; i++) mean += h[i][i] / dimension;
#pragma GCC unroll 3
    for (int i = 0; i < dimension; i++)
#pragma GCC unroll 3
      for (int j = i; j < dimension; j++) {
        double s = old[AT[i][j]] + mu * (h[i][j] + h[j][i] - (i == j ? 2 * mean : 0));
#pragma GCC unroll 3
        for (int k = 0; k < dimension; k++)
          s += ((h[i][k] - h[k][i]) * old[AT[k][j]] + (h[j][k] - h[k][j]) * old[AT[k][i]]) / 2;
        kept[AT[i][j] * stride + p] = s, square += i == j ? s * s / 2 : s * s;
      }
    flow->trial[p] = sqrt(square);
  }
}

LH_INLINE void relax(int dimension, const lh_solid *law, const lh_moving_points *points,
                     size_t first, int count) {
  double *state = points->state + first;
  const size_t stride = points->stride;
  lh_viscous_points flow;
  flow.count = count;
  strain(dimension, law->mu, points, first, &flow);
  for (int p = 0; p < count; p++) {
    flow.spring[p] = law->mu * points->dt, flow.rate[p] = state[p];
    flow.pressure[p] = state[LH_FLUID_PRESSURE * stride + p] = points->pressure[first + p];
  }
  last_failure.message[0] = 0;
  if (lh_viscous_relax(law->data, &flow, &last_failure) != LH_OK)
    for (int p = 0; p < count; p++) flow.kept[p] = NAN;
  for (int p = 0; p < count; p++) state[p] = flow.rate[p];
  for (int k = 0; k < 2 * dimension; k++)
    for (int p = 0; p < count; p++) state[(LH_FLUID_SHEAR + k) * stride + p] *= flow.kept[p];
}

LH_VECTORISED static void advance(const lh_solid *law, const lh_moving_points *points) {
  const size_t stride = points->stride, batch = LH_VISCOUS_BATCH;
  for (size_t first = 0; points->dt > 0 && first < points->count; first += batch) {
    int count = (int)(points->count - first < batch ? points->count - first : batch);
    if (points->dimension == 2)
      relax(2, law, points, first, count);
    else
      relax(3, law, points, first, count);
  }
  const double *pressure = points->state + LH_FLUID_PRESSURE * stride;
  for (size_t k = 0; k < 2 * (size_t)points->dimension; k++)
    for (size_t p = 0; p < points->count; p++)
      points->stress[k * stride + p] =
          points->state[(LH_FLUID_SHEAR + k) * stride + p] - (k < 3 ? pressure[p] : 0);
}

lh_status lh_moving_fluid(const lh_viscous *viscous, lh_fluid_scales scales, int dimension,
                          lh_solid *law, lh_error *err) {
  double bulk = scales.bulk_modulus, inertia = scales.density * scales.speed * scales.speed;
  double creep = 1e-6 * (scales.speed > 0 ? scales.speed / scales.length : 1), stress, slope;
  LH_TRY(lh_viscous_stress(viscous, 1, &creep, &(double){1e-30}, &stress, &slope, err));
  double yield = lh_max(stress - slope * creep, 0);
  if (inertia > 0)
    bulk = lh_min(bulk, lh_max(SOUND * SOUND * inertia, STIFFNESS * lh_min(yield, inertia / 2)));
  *law = (lh_solid){.advance = advance,
                    .failure = failure,
                    .measure = "shear_rate",
                    .data = (void *)viscous,
                    .density = scales.density,
                    .lambda = bulk * (1 - 2 * SHEAR / dimension),
                    .mu = SHEAR * bulk,
                    .constant = {[LH_FLUID_BULK] = bulk, [LH_FLUID_YIELD] = yield},
                    .serial = lh_viscous_is_serial(viscous)};
  return LH_OK;
}

bool lh_moving_is_fluid(const lh_solid *law) { return law->failure == failure; }

void lh_moving_start_fluid(int dimension, const double *cauchy, double *state, size_t stride) {
  double pressure = 0;
  for (int k = 0; cauchy && k < dimension; k++) pressure -= cauchy[k] / dimension;
  state[0] = 0, state[LH_FLUID_PRESSURE * stride] = state[LH_FLUID_PRELOAD * stride] = pressure;
  for (int k = 0; k < 2 * dimension; k++)
    state[(LH_FLUID_SHEAR + k) * stride] =
        !cauchy || (k == 2 && dimension == 2) ? 0 : cauchy[k] + (k < 3 ? pressure : 0);
  for (int k = 2 * dimension; k < 3 * dimension; k++) state[(LH_FLUID_SHEAR + k) * stride] = 0;
}
