/* Straining points that have a history to the stress that they are to have. */
#include "material/moving.h"

#include "material/coulomb.h"

enum { LANES = 32, ROOM = LH_MOVING_LANES * (LH_MOVING_MOST_HISTORY + 9), MOST_ROUNDS = 20 };
static const double CLOSE = 1e-4;    /* of the stress */
static const double PROGRESS = 0.98; /* what a round must leave of the misfit, at most */

LH_INLINE lh_matrix3 strain_for(const lh_solid *law, lh_matrix3 stress) {
  double shared = law->lambda * lh_matrix3_trace(stress) / (3 * law->lambda + 2 * law->mu);
  return lh_matrix3_scale(lh_matrix3_shift(stress, -shared), 1 / (2 * law->mu));
}

/* Their elastic strain follows from the stress; Fe Fe^T is the exponential of twice that. */
LH_VECTORISED static void fit_coulomb(const lh_solid *law, const lh_moving_fit *fit) {
  for (size_t p = 0; p < fit->count; p++) {
    lh_matrix3 twice = lh_matrix3_scale(strain_for(law, lh_symmetric(fit->stress + 6 * p)), 2);
    lh_matrix3 sum = twice;
    for (int n = 4; n > 1; n--)
      sum = lh_matrix3_product(twice, lh_matrix3_shift(lh_matrix3_scale(sum, 1.0 / n), 1));
    double *state = fit->state + p * fit->stride;
    if (lh_matrix3_trace(twice) < 0) state[LH_GAP] = 0;
    for (int k = 0; k < 2 * fit->dimension; k++)
      state[LH_MOVING_KEPT + k] = sum.at[k % 3][k < 3 ? k : (k + 1) % 3];
  }
}

/* One point's search. Every attempt is a single step from the state that it came with. */
typedef struct {
  lh_matrix3 best, way; /* the best step so far, and what to add to it next */
  double misfit;        /* Pa, of that step */
  int setbacks;
} search;

/* Returns whether the attempt is the best so far. */
static bool judge(const lh_solid *law, const double *wanted, const lh_moving_points *points,
                  size_t l, search *s) {
  double lack[6], size = 0, misfit = 0;
  for (size_t k = 0; k < 6; k++) {
    lack[k] = wanted[k] - points->stress[k * points->stride + l];
    size += wanted[k] * wanted[k], misfit += lack[k] * lack[k];
  }
  if (!(sqrt(misfit) < PROGRESS * s->misfit)) {
    s->way = lh_matrix3_scale(s->way, 0.3), s->setbacks++;
    return false;
  }
  s->best = lh_matrix3_add(s->best, s->way), s->misfit = sqrt(misfit);
  s->way = lh_matrix3_scale(strain_for(law, lh_symmetric(lack)),
                            (law->lambda + 2 * law->mu) / points->modulus[l]);
  if (misfit <= CLOSE * CLOSE * size) s->misfit = 0;
  return true;
}

static bool goes_on(const search *s) { return s->misfit > 0 && s->setbacks < 2; }

/* In three dimensions, so that the stress across a plane is met too. */
static void fit_batch(const lh_solid *law, const lh_moving_fit *fit, size_t first, size_t count,
                      size_t stride) {
  size_t size = (size_t)lh_moving_size(law, 3);
  double start[ROOM], state[ROOM], step[9 * LANES], stress[6 * LANES], modulus[LANES];
  double *rows = fit->state + first * fit->stride;
  const double *suction = fit->suction ? fit->suction + first : NULL;
  lh_moving_points points = {
      count, stride, 3, step, state, stress, modulus, .suction = suction, .width = fit->width};
  search searches[LANES];
  for (size_t l = 0; l < count; l++) {
    searches[l] = (search){.misfit = INFINITY};
    for (size_t k = 0; k < size; k++) start[k * stride + l] = rows[l * fit->stride + k];
  }
  for (size_t round = 0, left = count; round < MOST_ROUNDS && left > 0; round++) {
    for (size_t l = 0; l < count; l++) {
      lh_matrix3 attempt = lh_matrix3_add(searches[l].best, searches[l].way);
      for (size_t k = 0; k < 9; k++) step[k * stride + l] = attempt.at[k / 3][k % 3];
      for (size_t k = 0; k < size; k++) state[k * stride + l] = start[k * stride + l];
    }
    lh_moving_advance(law, &points);
    left = 0;
    for (size_t l = 0; l < count; l++) {
      if (!goes_on(&searches[l])) continue;
      if (judge(law, fit->stress + 6 * (first + l), &points, l, &searches[l]))
        for (size_t k = 0; k < size; k++) rows[l * fit->stride + k] = state[k * stride + l];
      left += goes_on(&searches[l]);
    }
  }
}

void lh_moving_fit_stress(const lh_solid *law, const lh_moving_fit *fit) {
  if (law->advance == lh_coulomb_advance) {
    fit_coulomb(law, fit);
    return;
  }
  size_t lanes = lh_moving_size(law, 3) * LANES > ROOM ? LH_MOVING_LANES : LANES;
  for (size_t first = 0; first < fit->count; first += lanes)
    fit_batch(law, fit, first, fit->count - first < lanes ? fit->count - first : lanes, lanes);
}
