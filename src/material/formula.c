#include "material/formula.h"

#include <math.h>

static lh_status refuse(const lh_formula *formula, const double *given, lh_error *err) {
  lh_describe(err, "%sthe function gives no finite number at (%.6g", formula->where, given[0]);
  for (int k = 1; k < formula->inputs; k++) lh_describe(err, "%s, %.6g", err->message, given[k]);
  return lh_fail(err, LH_NOT_FINITE, "%s)", err->message);
}

lh_status lh_formula_run(const lh_formula *formula, size_t count, const double *given,
                         double *results, lh_error *err) {
  size_t inputs = (size_t)formula->inputs, size = (size_t)lh_formula_results(formula);
  if (formula->program)
    lh_program_run(formula->program, count, &(lh_input){given, inputs},
                   &(lh_output){results, size});
  for (size_t p = 0; p < count; p++, given += inputs, results += size) {
    if (!formula->program) LH_TRY(formula->call(formula, given, results, err));
    for (size_t k = 0; k < size; k++) {
      if (isfinite(results[k])) continue;
      if (k < (size_t)formula->outputs) return refuse(formula, given, err);
      results[k] = 0;
    }
  }
  return LH_OK;
}
