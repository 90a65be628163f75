/* All methods solve for b scaled to unit length, so no product overflows or underflows. */
#include "linalg/krylov.h"

#include "base/array.h"
#include "base/vectorise.h"
#include "linalg/share.h"

#include <math.h>

enum { RESTART = 40, WORTH_THREADS = 20000 };

typedef struct {
  double a, b;
  const double *x, *y;
  double *sum;
} combination;

LH_VECTORISED static void combine_range(const void *context, size_t first, size_t end) {
  combination c = *(const combination *)context;
#pragma omp simd
  for (size_t i = first; i < end; i++) c.sum[i] = c.a * c.x[i] + c.b * c.y[i];
}

/* sum = a x + b y; it may be either of them. */
static void combine(size_t n, double *sum, double a, const double *x, double b, const double *y) {
  lh_share(n, n >= WORTH_THREADS, combine_range, &(combination){a, b, x, y, sum});
}

static void scale(size_t n, double *product, double a, const double *x) {
  combine(n, product, a, x, 0, x);
}

static lh_status stopped(lh_krylov *krylov, lh_krylov_stop stop, lh_error *err) {
  krylov->stop = stop;
  if (stop == LH_KRYLOV_CONVERGED) return LH_OK;
  if (stop == LH_KRYLOV_ITERATION_LIMIT)
    return lh_fail(err, LH_NOT_CONVERGED, "did not converge in %d iterations", krylov->iterations);
  return lh_fail(err, LH_NOT_CONVERGED, "met a matrix that is %s",
                 stop == LH_KRYLOV_INDEFINITE ? "not positive definite" : "singular");
}

/* sum = x + b y */
static void add_to(const lh_krylov *krylov, size_t n, double *sum, const double *x, double b,
                   const double *y) {
  size_t first = krylov->is_halved ? n / 2 : n;
  combine(first, sum, 1, x, b, y);
  if (first < n) combine(n - first, sum + first, 1, x + first, b, y + first);
}

static double dot(const lh_krylov *krylov, size_t n, const double *x, const double *y) {
  if (!krylov->is_halved) return lh_dot(n, x, y);
  return lh_dot(n / 2, x, y) + lh_dot(n - n / 2, x + n / 2, y + n / 2);
}

/* Hestenes and Stiefel's method, with the beta of Polak and Ribiere, which forgives the rounding of
 * a preconditioner in single precision. The work begins with b. */
static lh_status iterate_cg(lh_krylov *krylov, const lh_krylov_problem *problem, double *x,
                            lh_error *err) {
  size_t n = problem->size;
  double *r = krylov->work.at, *z = r + n, *p = z + n, *ap = p + n, goal = 0, curvature = 0;
  for (;;) {
    LH_TRY(problem->precondition(problem->context, r, z, err));
    double energy = dot(krylov, n, r, z);
    if (!isfinite(energy)) return stopped(krylov, LH_KRYLOV_BREAKDOWN, err);
    if (krylov->iterations == 0) goal = problem->tolerance * problem->tolerance * energy;
    if (energy < 0 || goal == 0) return stopped(krylov, LH_KRYLOV_INDEFINITE, err);
    if (energy == 0) return stopped(krylov, LH_KRYLOV_CONVERGED, err);
    if (krylov->iterations == problem->max_iterations)
      return stopped(krylov, LH_KRYLOV_ITERATION_LIMIT, err);
    if (krylov->iterations == 0)
      add_to(krylov, n, p, z, 0, z);
    else
      add_to(krylov, n, p, z, -dot(krylov, n, z, ap) / curvature, p);
    problem->multiply(problem->context, p, ap);
    curvature = dot(krylov, n, p, ap);
    if (curvature <= 0) return stopped(krylov, LH_KRYLOV_INDEFINITE, err);
    add_to(krylov, n, x, x, energy / curvature, p);
    krylov->iterations++;
    /* Only now, since the step costs little once the preconditioner has been applied. */
    if (energy <= goal) return stopped(krylov, LH_KRYLOV_CONVERGED, err);
    add_to(krylov, n, r, r, -energy / curvature, ap);
  }
}

static void exchange(double **a, double **b) {
  double *first = *a;
  *a = *b, *b = first;
}

/* Paige and Saunders (1975): Lanczos's vectors v, their preconditioned z, and the directions w,
 * with the last two rotations that make the tridiagonal matrix triangular. The work begins with b.
 */
static lh_status iterate_minres(lh_krylov *krylov, const lh_krylov_problem *problem, double *x,
                                lh_error *err) {
  size_t n = problem->size;
  double *v = krylov->work.at, *old_v = v + n, *w = old_v + n, *old_w = w + n, *z = old_w + n,
         *next = z + n;
  lh_fill(old_v, 0, 3 * n * sizeof *v);
  LH_TRY(problem->precondition(problem->context, v, z, err));
  double length = sqrt(lh_dot(n, v, z)), old_length = 1, left = length;
  double goal = problem->tolerance * length, cosine[2] = {1, 1}, sine[2] = {0, 0};
  for (; !(fabs(left) <= goal); krylov->iterations++) {
    if (!isfinite(left)) return stopped(krylov, LH_KRYLOV_BREAKDOWN, err);
    if (krylov->iterations == problem->max_iterations)
      return stopped(krylov, LH_KRYLOV_ITERATION_LIMIT, err);
    scale(n, z, 1 / length, z);
    problem->multiply(problem->context, z, next);
    double diagonal = lh_dot(n, next, z);
    combine(n, next, 1, next, -diagonal / length, v);
    combine(n, old_v, 1, next, -length / old_length, old_v);
    exchange(&v, &old_v);
    LH_TRY(problem->precondition(problem->context, v, next, err));
    old_length = length, length = sqrt(fabs(lh_dot(n, v, next)));
    double lower = cosine[1] * diagonal - cosine[0] * sine[1] * old_length;
    double upper = sine[1] * diagonal + cosine[0] * cosine[1] * old_length;
    double pivot = hypot(lower, length);
    combine(n, old_w, 1 / pivot, z, -sine[0] * old_length / pivot, old_w);
    combine(n, old_w, 1, old_w, -upper / pivot, w);
    exchange(&w, &old_w), exchange(&z, &next);
    cosine[0] = cosine[1], sine[0] = sine[1], cosine[1] = lower / pivot, sine[1] = length / pivot;
    combine(n, x, 1, x, cosine[1] * left, w);
    left *= -sine[1];
  }
  return stopped(krylov, LH_KRYLOV_CONVERGED, err);
}

/* The least-squares problem of one cycle of GMRES, kept triangular by Givens rotations. */
typedef struct {
  double column[RESTART][RESTART + 1], cosine[RESTART], sine[RESTART];
  double right[RESTART + 1]; /* its last entry is the residual's length, but for the sign */
} hessenberg;

static void rotate(double *pair, double cosine, double sine) {
  double first = cosine * pair[0] + sine * pair[1];
  pair[1] = cosine * pair[1] - sine * pair[0];
  pair[0] = first;
}

static bool triangulate(hessenberg *h, int j) {
  double *column = h->column[j];
  for (int i = 0; i < j; i++) rotate(column + i, h->cosine[i], h->sine[i]);
  double length = hypot(column[j], column[j + 1]);
  if (!(length > 0 && isfinite(length))) return false;
  h->cosine[j] = column[j] / length;
  h->sine[j] = column[j + 1] / length;
  column[j] = length;
  h->right[j + 1] = 0;
  rotate(h->right + j, h->cosine[j], h->sine[j]);
  return true;
}

/* The work holds b, then by turns each vector of the basis and its preconditioned one. */
static double *basis(const lh_krylov *krylov, size_t n, int j) {
  return krylov->work.at + (size_t)(1 + 2 * j) * n;
}

static lh_status extend_basis(lh_krylov *krylov, const lh_krylov_problem *problem, int j,
                              double *column, lh_error *err) {
  size_t n = problem->size;
  double *v = basis(krylov, n, j), *z = v + n, *next = z + n;
  LH_TRY(problem->precondition(problem->context, v, z, err));
  problem->multiply(problem->context, z, next);
  for (int i = 0; i <= j; i++) {
    column[i] = lh_dot(n, next, basis(krylov, n, i));
    combine(n, next, 1, next, -column[i], basis(krylov, n, i));
  }
  column[j + 1] = lh_norm(n, next);
  if (column[j + 1] > 0) scale(n, next, 1 / column[j + 1], next);
  return LH_OK;
}

static void add_solution(const lh_krylov *krylov, size_t n, hessenberg *h, int count, double *x) {
  for (int j = count - 1; j >= 0; j--) {
    double weight = h->right[j] / h->column[j][j];
    for (int i = 0; i < j; i++) h->right[i] -= weight * h->column[j][i];
    combine(n, x, 1, x, weight, basis(krylov, n, j) + n);
  }
}

/* Saad's flexible GMRES, restarted. The work begins with b. */
static lh_status iterate_gmres(lh_krylov *krylov, const lh_krylov_problem *problem, double *x,
                               lh_error *err) {
  size_t n = problem->size;
  double *b = krylov->work.at, *r = basis(krylov, n, 0);
  lh_copy(r, b, n * sizeof *r);
  for (;;) {
    hessenberg h = {.right = {lh_norm(n, r)}};
    if (h.right[0] > 0) scale(n, r, 1 / h.right[0], r);
    int j = 0;
    for (; j < RESTART && !(fabs(h.right[j]) <= problem->tolerance); j++, krylov->iterations++) {
      if (krylov->iterations == problem->max_iterations)
        return stopped(krylov, LH_KRYLOV_ITERATION_LIMIT, err);
      LH_TRY(extend_basis(krylov, problem, j, h.column[j], err));
      if (!triangulate(&h, j)) return stopped(krylov, LH_KRYLOV_BREAKDOWN, err);
    }
    add_solution(krylov, n, &h, j, x);
    if (fabs(h.right[j]) <= problem->tolerance) return stopped(krylov, LH_KRYLOV_CONVERGED, err);
    problem->multiply(problem->context, x, r);
    combine(n, r, 1, b, -1, r);
  }
}

typedef lh_status method(lh_krylov *, const lh_krylov_problem *, double *, lh_error *);

static lh_status solve(method *iterate, size_t vectors, lh_krylov *krylov,
                       const lh_krylov_problem *problem, const double *b, double *x,
                       lh_error *err) {
  size_t n = problem->size;
  krylov->stop = LH_KRYLOV_FAILED;
  krylov->iterations = 0;
  LH_TRY(LH_RESIZE(krylov->work, vectors * n, err));
  double length = lh_norm(n, b);
  lh_fill(x, 0, n * sizeof *x);
  if (length == 0) return stopped(krylov, LH_KRYLOV_CONVERGED, err);
  for (size_t i = 0; i < n; i++) krylov->work.at[i] = b[i] / length;
  LH_TRY(iterate(krylov, problem, x, err));
  scale(n, x, length, x);
  return LH_OK;
}

lh_status lh_cg(lh_krylov *krylov, const lh_krylov_problem *problem, const double *b, double *x,
                lh_error *err) {
  return solve(iterate_cg, 4, krylov, problem, b, x, err);
}

lh_status lh_minres(lh_krylov *krylov, const lh_krylov_problem *problem, const double *b, double *x,
                    lh_error *err) {
  return solve(iterate_minres, 6, krylov, problem, b, x, err);
}

lh_status lh_gmres(lh_krylov *krylov, const lh_krylov_problem *problem, const double *b, double *x,
                   lh_error *err) {
  return solve(iterate_gmres, 2 * RESTART + 2, krylov, problem, b, x, err);
}
