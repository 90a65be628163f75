/* Newton's method on the equations of an increment. */
#include "fem/step.h"

#include "base/phase.h"

#include <float.h>

/* A correction this small, against the increment's displacement, is the last; what it leaves is
 * smaller again by the rate of convergence. One that hardly moves is measured against a fraction of
 * the whole displacement, whose rounding limits it. */
static const double TOLERANCE = 1e-9, LEAST_SCALE = 1e-5;
static const double WORST_ROUNDING = 1e-7; /* of the displacement */
/* A length (m) near which products underflow, as in a motion that has died away. */
static const double TINY = 1e-150;
enum { MOST_ITERATIONS = 40, FEW_ITERATIONS = 12, BOLD_STEPS = 6 };

static void find_imbalance(const lh_fem_step *step, double *imbalance) {
  for (size_t i = 0; i < step->fem->unknowns; i++)
    imbalance[i] = step->force[i] - (1 - step->level) * step->excess[i];
}

lh_status lh_fem_residual(lh_fem_step *step, const double *x, double *r, lh_error *err) {
  LH_TRY(lh_fem_evaluate(step, x, err));
  find_imbalance(step, r);
  lh_joints_pull_back(step->fem, x, r);
  for (size_t i = 0; i < step->fem->unknowns; i++)
    if (lh_fem_is_held(step->fem, i)) r[i] = x[i] - step->aim[i];
  return LH_OK;
}

lh_status lh_fem_tangent(lh_fem_step *step, const double *x, lh_error *err) {
  lh_fem *fem = step->fem;
  lh_sparse *matrix = &fem->system.matrix;
  double start = lh_clock();
  lh_sparse_zero(matrix);
  if (step->inertial) {
    double factor = step->inertia_factor + step->rate_factor * fem->options.mass_damping;
    lh_fem_add_mass_matrix(fem, factor, matrix);
    lh_joints_add_inertia_tangent(fem, lh_fem_joint_motion_of(step), x, step->rate_factor, factor,
                                  matrix);
  }
  lh_fem_apply_pressure(fem, step->pressure, step->displacement, NULL, matrix);
  LH_TRY(lh_fem_add_stiffness(&fem->body, lh_fem_motion_of(step), matrix, err));
  if (fem->joints > 0) {
    find_imbalance(step, step->spare[0]);
    lh_joints_pull_back_tangent(fem, x, step->spare[0], matrix);
  }
  lh_phase_end("fem: assemble", start);
  return LH_OK;
}

static lh_status residual(void *context, const double *x, double *r, lh_error *err) {
  return lh_fem_residual(context, x, r, err);
}

static lh_status factor(void *context, const double *x, lh_error *err) {
  lh_fem_step *step = context;
  step->fem->system.kept = false;
  LH_TRY(lh_fem_tangent(step, x, err));
  return lh_fem_system_factor(step->fem, step->displacement, err);
}

static lh_status solve(void *context, double *r, double tolerance, lh_error *err) {
  return lh_fem_system_solve(((lh_fem_step *)context)->fem, r, tolerance, err);
}

/* A stress has an error even at rest if it is a prestress, or if a law written in Lua subtracts
 * numbers near 1. This is the displacement (m) of as large a strain. */
static double noise_of_laws(const lh_fem *fem) {
  double strain = 0, min[3], max[3], size = 0;
  for (size_t p = 0; p < fem->body.plan->parts.count; p++) {
    const lh_solid *law = &fem->body.plan->parts.at[p].law;
    double prestrain = fabs(fem->body.plan->parts.at[p].section.prestress) / law->mu;
    strain = fmax(strain, fmax(law->noise, 8 * DBL_EPSILON * prestrain));
  }
  if (strain == 0) return 0;
  lh_mesh_bounds(fem->body.mesh, min, max);
  for (int k = 0; k < fem->dimension; k++) size = fmax(size, max[k] - min[k]);
  return strain * size;
}

/* The last bit of each displacement is worth its stiffness times that bit in force. In a very
 * slender body that much force can still bend it, hence the test of the correction. */
bool lh_fem_is_rounding(lh_fem_step *step, const double *r, const double *correction) {
  const lh_fem *fem = step->fem;
  size_t n = fem->unknowns;
  double *noise = step->spare[0], *error = step->spare[1], bit = 8 * DBL_EPSILON;
  double blur = noise_of_laws(fem) / bit; /* a displacement whose last bit is as uncertain */
  for (size_t i = 0; i < n; i++) {
    double stiffness = fabs(fem->system.diagonal.at[i]);
    noise[i] = stiffness * (fabs(step->displacement[i]) + fabs(step->state->u[i]) + blur);
    error[i] = lh_fem_is_held(fem, i) ? stiffness * r[i] : r[i];
  }
  double excess = lh_norm(n, error) - bit * lh_norm(n, step->dead);
  double moved = lh_norm(n, step->displacement) + lh_norm(n, step->state->u);
  moved += 1e-5 * blur * sqrt((double)n); /* a slender body bends a thousand times as far */
  return excess <= 0 ||
         (excess <= bit * lh_norm(n, noise) && lh_norm(n, correction) <= WORST_ROUNDING * moved);
}

static bool is_rounding(void *context, const double *r, const double *correction) {
  return lh_fem_is_rounding(context, r, correction);
}

/* A law with a rate makes the tangent depend on dt in statics too. */
static bool can_reuse_factor(const lh_fem_step *step, bool predicted) {
  const lh_fem *fem = step->fem;
  bool timeless = !step->inertial && fem->body.history == 0;
  if (!fem->system.kept || (!timeless && fem->system.dt != step->dt)) return false;
  return fem->linear || (predicted && fem->system.revision == fem->model.revision);
}

lh_status lh_fem_equilibrate(lh_fem_step *step, bool predicted, lh_error *err) {
  lh_fem *fem = step->fem;
  double moved = lh_norm(fem->unknowns, step->state->u);
  lh_newton_problem problem = {.size = fem->unknowns,
                               .context = step,
                               .residual = residual,
                               .factor = factor,
                               .solve = solve,
                               .is_rounding = is_rounding,
                               .tolerance = TOLERANCE,
                               .scale = fmax(LEAST_SCALE * moved, TINY),
                               .max_iterations = step->impatient ? FEW_ITERATIONS : MOST_ITERATIONS,
                               .bold_steps = BOLD_STEPS,
                               .factored = can_reuse_factor(step, predicted),
                               .smooth = fem->body.history == 0 && !fem->body.has.limp};
  lh_status status = lh_newton_solve(&fem->newton, &problem, step->x, err);
  fem->model.iterations += fem->newton.iterations;
  int made = fem->newton.factorisations;
  bool is_first_factor = predicted && !problem.factored && made == 1;
  if (status == LH_OK && (is_first_factor || (fem->linear && made > 0))) {
    fem->system.kept = true;
    fem->system.revision = fem->model.revision;
    fem->system.dt = step->dt;
  }
  bool swamped =
      status == LH_SINGULAR || (status == LH_NOT_CONVERGED && fem->newton.stop != LH_NEWTON_FAILED);
  if (!fem->linear || !swamped) return status;
  return lh_fail(err, status,
                 "rounding swamps the equations: the body is too slender, too loosely held or too "
                 "nearly incompressible");
}
