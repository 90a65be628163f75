#include "linalg/linear.h"

#include "base/array.h"
#include "linalg/direct.h"
#include "linalg/effort.h"
#include "linalg/krylov.h"
#include "linalg/multigrid.h"
#include "linalg/pattern.h"

#include <math.h>
#include <stdlib.h>

const char *const lh_linear_method_names[] = {"auto", "direct", "cg", "gmres", NULL};

enum { MOST_ITERATIONS = 2000 }; /* when there is nothing to turn to */
/* Noise has more than this share of any eigenvector, and CG cannot reduce that of a negative one.
 */
static const double PROBE_TOLERANCE = 1e-3;

struct lh_linear {
  lh_linear_options options;
  const lh_sparse *matrix;
  lh_direct *direct;       /* made when first needed */
  lh_multigrid *multigrid; /* NULL if only the direct solver is used */
  lh_sparse graph;
  lh_krylov krylov;
  lh_doubles solution, noise;
  int patience; /* the most iterations of a solve */
  lh_linear_report report;
  bool probed, indefinite;
};

static lh_blocks blocks_of(const lh_linear *s) {
  return (lh_blocks){&s->graph, s->options.layout.block, s->matrix->value.at};
}

static bool iterates(const lh_linear *s) { return s->multigrid && !s->report.stalled; }

static lh_linear_method first_method(const lh_linear *s) {
  if (!iterates(s)) return LH_DIRECT;
  if (s->options.method != LH_AUTO) return s->options.method;
  return s->options.symmetric ? LH_CG : LH_GMRES;
}

static lh_status choose(lh_linear *s, lh_error *err) {
  const lh_sparse *matrix = s->matrix;
  lh_linear_options options = s->options;
  if (options.method == LH_DIRECT) return LH_OK;
  LH_TRY(lh_pattern_of_blocks(&s->graph, matrix, options.layout.block, err));
  s->patience = MOST_ITERATIONS;
  if (options.method == LH_AUTO)
    LH_TRY(lh_effort_patience(&s->graph, options.layout, options.symmetric, options.solves,
                              &s->patience, err));
  if (s->patience == 0) return LH_OK;
  LH_TRY(LH_RESIZE(s->solution, (size_t)matrix->size, err));
  LH_TRY(LH_RESIZE(s->noise, (size_t)matrix->size, err));
  lh_multigrid_options levels = {options.layout.point, options.layout.dimension, options.modes,
                                 options.symmetric};
  return lh_multigrid_create(blocks_of(s), levels, &s->multigrid, err);
}

lh_status lh_linear_create(const lh_sparse *matrix, lh_linear_options options, lh_linear **out,
                           lh_error *err) {
  LH_TRY(LH_NEW(*out, 1, err));
  **out = (lh_linear){.options = options, .matrix = matrix, .report.method = LH_DIRECT};
  lh_status status = choose(*out, err);
  if (status == LH_OK) return LH_OK;
  lh_linear_destroy(*out);
  *out = NULL;
  return status;
}

void lh_linear_destroy(lh_linear *s) {
  if (!s) return;
  lh_direct_destroy(s->direct);
  lh_multigrid_destroy(s->multigrid);
  lh_sparse_release(&s->graph);
  LH_FREE(s->krylov.work.at, s->solution.at, s->noise.at, s);
}

static lh_status factor_directly(lh_linear *s, lh_error *err) {
  if (!s->direct) LH_TRY(lh_direct_create(s->matrix, s->options.symmetric, &s->direct, err));
  return lh_direct_factor(s->direct, s->matrix, err);
}

static lh_status fall_back(lh_linear *s, lh_error *err) {
  s->report.stalled = true;
  return factor_directly(s, err);
}

lh_status lh_linear_factor(lh_linear *s, lh_error *err) {
  if (!iterates(s)) return factor_directly(s, err);
  s->probed = false;
  s->options.write_modes(s->options.context, lh_multigrid_modes(s->multigrid));
  lh_status status = lh_multigrid_prepare(s->multigrid, s->matrix->value.at, err);
  return status == LH_SINGULAR && s->options.method == LH_AUTO ? fall_back(s, err) : status;
}

static void multiply(void *context, const double *x, double *y) {
  lh_blocks_multiply(blocks_of(context), x, y);
}

static lh_status precondition(void *context, const double *r, double *z, lh_error *err) {
  return lh_multigrid_cycle(((lh_linear *)context)->multigrid, r, z, err);
}

static lh_status iterate(lh_linear *s, lh_linear_method method, const double *b, double tolerance,
                         lh_error *err) {
  lh_krylov_problem problem = {s->solution.count, s,         multiply,
                               precondition,      tolerance, s->patience};
  return (method == LH_CG ? lh_cg : lh_gmres)(&s->krylov, &problem, b, s->solution.at, err);
}

static lh_status try_method(lh_linear *s, lh_linear_method method, double *x, double tolerance,
                            lh_error *err) {
  lh_status status = iterate(s, method, x, tolerance, err);
  s->report.method = method;
  s->report.iterations += s->krylov.iterations;
  if (status == LH_OK) lh_copy(x, s->solution.at, s->solution.count * sizeof *x);
  return status;
}

static lh_status explain(const lh_linear *s, lh_error *err) {
  bool wants_gmres = s->options.method == LH_CG && !s->options.symmetric;
  return lh_fail(err, LH_NOT_CONVERGED, "the linear solver \"%s\" %s (try solver = %s)",
                 lh_linear_method_names[s->options.method], err->message,
                 wants_gmres ? "\"gmres\", as the matrix is not symmetric" : "\"auto\"");
}

lh_status lh_linear_solve(lh_linear *s, double *x, double tolerance, lh_error *err) {
  if (iterates(s)) {
    bool may_choose = s->options.method == LH_AUTO;
    lh_status status = try_method(s, first_method(s), x, tolerance, err);
    if (may_choose && s->krylov.stop == LH_KRYLOV_INDEFINITE)
      status = try_method(s, LH_GMRES, x, tolerance, err);
    if (status != LH_NOT_CONVERGED) return status;
    if (!may_choose) return explain(s, err);
    LH_TRY(fall_back(s, err));
  }
  s->report.method = LH_DIRECT;
  return lh_direct_solve(s->direct, x, err);
}

bool lh_linear_is_indefinite(lh_linear *s) {
  if (!iterates(s)) return s->direct && lh_direct_is_indefinite(s->direct);
  if (!s->options.symmetric) return false;
  if (s->probed) return s->indefinite;
  lh_blocks_diagonal(blocks_of(s), s->noise.at);
  for (size_t i = 0; i < s->noise.count; i++) /* scaled, so that rows in all units count alike */
    s->noise.at[i] = lh_noise(i) * sqrt(fabs(s->noise.at[i]));
  lh_error ignored;
  (void)iterate(s, LH_CG, s->noise.at, PROBE_TOLERANCE, &ignored);
  s->probed = true;
  s->indefinite = s->krylov.stop == LH_KRYLOV_INDEFINITE;
  return s->indefinite;
}

lh_linear_report lh_linear_status(const lh_linear *s) { return s->report; }

bool lh_linear_begin(lh_linear *s, bool stalled) {
  bool iterated = iterates(s);
  s->report.stalled = stalled && s->options.method == LH_AUTO;
  s->report.iterations = 0;
  s->report.method = first_method(s);
  return iterates(s) == iterated;
}
