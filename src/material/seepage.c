/* How freely water passes through a soil, and the fines that it takes away. */
#include "material/principal.h"
#include "material/soil.h"

#include <math.h>

enum { BATCH = 64, SUBSTEPS = 4 };

/* The factor n^3 / (1 - n)^2, over its value at the start. */
static lh_sloped kozeny_carman(double porosity, double initial) {
  double open = porosity / initial, solid = (1 - initial) / (1 - porosity);
  double factor = open * open * solid * solid;
  return (lh_sloped){factor * open, factor * (3 / initial + 2 * open / (1 - porosity))};
}

static lh_matrix3 tensor_of(const double *values, int count) {
  return count == 1 ? lh_matrix3_shift((lh_matrix3){0}, values[0]) : lh_symmetric(values);
}

static lh_status own_conductivity(const lh_formula *formula, size_t count, const double *porosity,
                                  lh_matrix3 *value, lh_matrix3 *slope, lh_error *err) {
  double results[BATCH * 12];
  LH_TRY(lh_formula_run(formula, count, porosity, results, err));
  for (size_t p = 0; p < count; p++) {
    const double *r = results + p * lh_formula_results(formula);
    value[p] = tensor_of(r, formula->outputs);
    slope[p] = tensor_of(r + formula->outputs, formula->outputs);
    double least = fmin(value[p].at[0][0], fmin(value[p].at[1][1], value[p].at[2][2]));
    if (least < 0)
      return lh_fail(err, LH_BAD_INPUT,
                     "%sthe conductivity is %.6g m/s at a porosity of %.6g, must be > 0",
                     formula->where, least, porosity[p]);
  }
  return LH_OK;
}

lh_status lh_conductivity_at(const lh_conductivity *law, size_t count, const double *porosity,
                             lh_matrix3 *value, lh_matrix3 *slope, lh_error *err) {
  for (size_t first = 0; law->formula && first < count; first += BATCH)
    LH_TRY(own_conductivity(law->formula, count - first < BATCH ? count - first : BATCH,
                            porosity + first, value + first, slope + first, err));
  for (size_t p = 0; !law->formula && p < count; p++) {
    lh_sloped factor = law->kind == LH_KOZENY_CARMAN ? kozeny_carman(porosity[p], law->porosity)
                                                     : (lh_sloped){1, 0};
    value[p] = lh_matrix3_scale(law->initial, factor.value);
    slope[p] = lh_matrix3_scale(law->initial, factor.slope);
  }
  return LH_OK;
}

static lh_sloped sterpi(const lh_erosion *law, double fines, double speed, double dt) {
  if (!(fines > law->ultimate && speed > 0)) return (lh_sloped){fines, 0};
  double decay = law->rate * dt * pow(speed / law->reference_speed, law->exponent);
  double loose = fines - law->ultimate;
  return (lh_sloped){fmax(fines + loose * expm1(-decay), law->ultimate),
                     -loose * exp(-decay) * law->exponent * decay / speed};
}

static lh_status own_erosion(const lh_formula *formula, size_t count, const double *speed,
                             double dt, lh_sloped *fines, lh_error *err) {
  double given[BATCH][3] = {0}, results[BATCH][4];
  for (int i = 0; i < SUBSTEPS; i++) {
    for (size_t p = 0; p < count; p++)
      given[p][0] = fines[p].value, given[p][1] = speed[p], given[p][2] = dt / SUBSTEPS;
    LH_TRY(lh_formula_run(formula, count, given[0], results[0], err));
    for (size_t p = 0; p < count; p++)
      fines[p] = (lh_sloped){results[p][0], results[p][1] * fines[p].slope + results[p][2]};
  }
  return LH_OK;
}

lh_status lh_erosion_step(const lh_erosion *law, size_t count, const double *fines,
                          const double *speed, double dt, lh_sloped *after, lh_error *err) {
  for (size_t p = 0; p < count; p++)
    after[p] =
        law->kind == LH_STERPI ? sterpi(law, fines[p], speed[p], dt) : (lh_sloped){fines[p], 0};
  for (size_t first = 0; law->formula && first < count; first += BATCH)
    LH_TRY(own_erosion(law->formula, count - first < BATCH ? count - first : BATCH, speed + first,
                       dt, after + first, err));
  return LH_OK;
}
