/* A user's function of a few numbers, with its derivatives. lua/lahar/trace/formula.lua makes one,
 * either traced or to be called at each point. */
#pragma once

#include "base/status.h"
#include "material/program.h"

typedef struct lh_formula lh_formula;
struct lh_formula {
  int inputs, outputs;
  const lh_program *program; /* if it is traced; borrowed */
  /* If not, this does one point. Only the thread that runs Lua may call it. */
  lh_status (*call)(const lh_formula *formula, const double *given, double *results, lh_error *err);
  const char *where; /* "file:line: " of the function */
};

/* A point's results: the outputs, and then the derivatives of each output in turn by the inputs. */
static inline int lh_formula_results(const lh_formula *formula) {
  return formula->outputs * (1 + formula->inputs);
}

/* `given` and `results` hold one point after another. Fails if an output is not finite. A
 * derivative that is not finite, as that of a power at zero may be, becomes zero. */
lh_status lh_formula_run(const lh_formula *formula, size_t count, const double *given,
                         double *results, lh_error *err);
