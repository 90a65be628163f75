/* Plain aggregation, W-cycles, and Jacobi's smoother with the l1 diagonal of Baker and others
 * (2011), which converges however bad the cells are. */
#include "linalg/laplace.h"

#include "base/vec2.h"
#include "base/vectorise.h"
#include "linalg/share.h"

#include <stdlib.h>

enum { LANES = 8, MOST_LEVELS = 32, MOST_ITERATIONS = 2000 };
enum { WORTH_THREADS = 2000 }; /* rows */
enum { FEWEST_FREE = 5 };      /* neighbours, with which a node founds an aggregate */
/* Both must be below 2. The second makes up for the energy of the steps between aggregates. */
static const double SMOOTHING = 1.8, OVERCORRECTION = 1.7;

typedef struct {
  const lh_sparse *matrix;
  lh_sparse own; /* that matrix, on a coarse level */
  /* The entries off the diagonal. A slice has LANES rows side by side, padded to the longest, so
   * that they are multiplied at once and without a branch (Kreutzer and others 2014). */
  lh_ints slice_start, column;
  LH_LIST(float) value;
  lh_doubles diagonal, weight; /* of each row; and what the smoother multiplies its residual by */
  LH_LIST(bool) is_linked;     /* to another row. The coarse levels leave the others out */
  lh_ints aggregate;           /* of each row, or -1 */
  lh_sparse members;           /* the pattern with a row for each aggregate */
  lh_ints place;               /* of each entry in the next level's matrix */
  lh_doubles b, x, smoothed, residual;
  lh_doubles dot; /* of each slice, in the last pass */
} level;

struct lh_laplace {
  level level[MOST_LEVELS]; /* the last in use has no aggregates */
  lh_doubles work;
};

lh_status lh_laplace_create(lh_laplace **out, lh_error *err) { return LH_NEW(*out, 1, err); }

void lh_laplace_destroy(lh_laplace *solver) {
  if (!solver) return;
  for (level *l = solver->level; l < solver->level + MOST_LEVELS; l++) {
    lh_sparse_release(&l->own);
    lh_sparse_release(&l->members);
    LH_FREE(l->slice_start.at, l->column.at, l->value.at, l->diagonal.at, l->weight.at,
            l->is_linked.at, l->aggregate.at, l->place.at, l->b.at, l->x.at, l->smoothed.at,
            l->residual.at, l->dot.at);
  }
  LH_FREE(solver->work.at, solver);
}

static size_t rows_of(const level *l) { return (size_t)l->matrix->size; }
static size_t slices_of(const level *l) { return (rows_of(l) + LANES - 1) / LANES; }
static bool is_large(const level *l) { return rows_of(l) >= WORTH_THREADS; }

static void list_columns(const void *context, size_t first, size_t end) {
  const level *l = context;
  const int *start = l->matrix->start.at, *column = l->matrix->column.at;
  for (int i = LANES * (int)first; i < LANES * (int)end; i++) {
    int at = l->slice_start.at[i / LANES] + i % LANES, row = i < l->matrix->size ? i : 0;
    for (int k = start[row], past = 0; k + 1 < start[row + 1] && row == i; k++, at += LANES) {
      past |= column[k] == i; /* the diagonal */
      l->column.at[at] = column[k + past];
    }
    for (; at < l->slice_start.at[i / LANES + 1]; at += LANES)
      l->column.at[at] = row, l->value.at[at] = 0;
  }
}

static lh_status slice(level *l, lh_error *err) {
  const int *start = l->matrix->start.at;
  LH_TRY(LH_FILL(l->slice_start, slices_of(l) + 1, 0, err));
  for (size_t i = 0; i < rows_of(l); i++) {
    int *own = l->slice_start.at + i / LANES, end = own[0] + LANES * (start[i + 1] - start[i] - 1);
    if (end > own[1]) own[1] = end;
  }
  LH_TRY(LH_RESERVE(l->column, (size_t)l->slice_start.at[slices_of(l)], err));
  LH_TRY(LH_RESERVE(l->value, (size_t)l->slice_start.at[slices_of(l)], err));
  lh_share(slices_of(l), is_large(l), list_columns, l);
  lh_doubles *vectors[] = {&l->diagonal, &l->weight, &l->b, &l->x, &l->smoothed, &l->residual};
  for (int k = 0; k < 6; k++) LH_TRY(LH_RESERVE(*vectors[k], rows_of(l), err));
  LH_TRY(LH_RESERVE(l->dot, slices_of(l), err));
  return LH_RESERVE(l->is_linked, rows_of(l), err);
}

/* A node takes its free neighbours if it has enough, or no others. The rest join a neighbour. Every
 * aggregate thus has two nodes or more. Returns their number. */
static int aggregate(const lh_sparse *matrix, int *owner) {
  const int *start = matrix->start.at, *column = matrix->column.at;
  int count = 0;
  for (int i = 0; i < matrix->size; i++) {
    if (owner[i] >= 0) continue;
    int vacant = -1, neighbours = start[i + 1] - start[i] - 1;
    for (int k = start[i]; k < start[i + 1]; k++) vacant += owner[column[k]] < 0;
    if (vacant == 0 || (vacant < FEWEST_FREE && vacant < neighbours)) continue;
    for (int k = start[i]; k < start[i + 1]; k++)
      owner[column[k]] = owner[column[k]] < 0 ? count : owner[column[k]];
    count++;
  }
  for (int i = 0; i < matrix->size; i++)
    for (int k = start[i]; k < start[i + 1] && owner[i] < 0; k++) owner[i] = owner[column[k]];
  return count;
}

/* Appends the row of an aggregate, unsorted. `slot` has each column's latest entry. */
static lh_status list_coarse_row(level *l, int row, lh_sparse *coarse, int *slot, lh_error *err) {
  const lh_sparse *fine = l->matrix;
  int first = coarse->start.at[row], end = first;
  LH_TRY(LH_RESERVE(coarse->column, (size_t)first + (size_t)coarse->size + 1, err));
  int *column = coarse->column.at;
  for (int m = l->members.start.at[row]; m < l->members.start.at[row + 1]; m++) {
    const int *start = fine->start.at + l->members.column.at[m];
    for (int k = start[0]; k < start[1]; k++) {
      int other = column[end] = l->aggregate.at[fine->column.at[k]];
      bool is_new = slot[other] < first;
      l->place.at[k] = slot[other] = is_new ? end : slot[other];
      end += is_new;
    }
  }
  coarse->start.at[row + 1] = end;
  return LH_OK;
}

static lh_status coarsen(level *l, lh_error *err) {
  lh_sparse *coarse = &l[1].own;
  LH_TRY(LH_FILL(l->aggregate, rows_of(l), 0xff, err));
  l[1].matrix = coarse;
  coarse->size = l->members.size = aggregate(l->matrix, l->aggregate.at);
  LH_TRY(lh_incidence(coarse->size, (lh_cliques){rows_of(l), NULL, l->aggregate.at}, 1,
                      &l->members.start, &l->members.column, err));
  LH_TRY(LH_RESERVE(l->place, (size_t)l->matrix->start.at[rows_of(l)], err));
  LH_TRY(LH_FILL(coarse->start, (size_t)coarse->size + 1, 0, err));
  LH_TRY(LH_FILL(coarse->work[0], (size_t)coarse->size, 0xff, err));
  for (int row = 0; row < coarse->size; row++)
    LH_TRY(list_coarse_row(l, row, coarse, coarse->work[0].at, err));
  return LH_RESERVE(coarse->value, (size_t)coarse->start.at[coarse->size], err);
}

lh_status lh_laplace_analyse(lh_laplace *solver, const lh_sparse *matrix, lh_error *err) {
  solver->level[0].matrix = matrix;
  for (level *l = solver->level; rows_of(l) > 0; l++) {
    LH_TRY(slice(l, err));
    LH_TRY(coarsen(l, err));
  }
  return LH_OK;
}

static void load_rows(const void *context, size_t first, size_t end) {
  const level *l = context;
  const int *start = l->matrix->start.at, *column = l->matrix->column.at;
  const double *value = l->matrix->value.at;
  for (int i = (int)first; i < (int)end; i++) {
    float *to = l->value.at + l->slice_start.at[i / LANES] + i % LANES;
    double diagonal = 0, size = 0;
    for (int k = start[i]; k < start[i + 1]; k++) diagonal += value[k];
    for (int k = start[i], past = 0; k + 1 < start[i + 1]; k++, to += LANES) {
      past |= column[k] == i;
      *to = (float)value[k + past];
      diagonal -= *to, size += fabsf(*to);
    }
    l->diagonal.at[i] = diagonal, l->is_linked.at[i] = size > 0;
    l->weight.at[i] = diagonal > 0 ? 1 / lh_max(diagonal, (diagonal + size) / SMOOTHING) : 0;
  }
}

static void sum_rows(const void *context, size_t first, size_t end) {
  const level *l = context;
  const lh_sparse *coarse = l[1].matrix;
  for (int k = coarse->start.at[first]; k < coarse->start.at[end]; k++) coarse->value.at[k] = 0;
  for (int m = l->members.start.at[first]; m < l->members.start.at[end]; m++) {
    int row = l->members.column.at[m];
    if (!l->is_linked.at[row]) continue;
    for (int k = l->matrix->start.at[row]; k < l->matrix->start.at[row + 1]; k++)
      coarse->value.at[l->place.at[k]] += l->matrix->value.at[k];
  }
}

void lh_laplace_load(lh_laplace *solver) {
  for (const level *l = solver->level; rows_of(l) > 0; l++) {
    lh_share(rows_of(l), is_large(l), load_rows, l);
    lh_share(rows_of(l + 1), is_large(l), sum_rows, l);
  }
}

/* A pass over the rows of a level. Each thread takes the same rows in every pass, and so finds its
 * part of each vector in its own cache. That is why lh_cg is not used. */
typedef struct {
  const level *level;
  const double *b, *x;
  double *y;
} pass;

/* The rows of a slice times x. Returns how many it has. */
LH_INLINE size_t multiply(const level *l, size_t s, const double *x, double product[LANES]) {
  double sum[LANES] = {0};
  for (int k = l->slice_start.at[s]; k < l->slice_start.at[s + 1]; k += LANES) {
    const float *value = l->value.at + k;
    const int *column = l->column.at + k;
    for (int lane = 0; lane < LANES; lane++) sum[lane] += value[lane] * x[column[lane]];
  }
  size_t row = LANES * s, lanes = rows_of(l) - row < LANES ? rows_of(l) - row : LANES;
  for (size_t i = 0; i < lanes; i++) product[i] = sum[i] + l->diagonal.at[row + i] * x[row + i];
  return lanes;
}

/* y = b - A x */
LH_VECTORISED static void find_residual(const void *context, size_t first, size_t end) {
  const pass job = *(const pass *)context;
  for (size_t s = first; s < end; s++) {
    double product[LANES];
    size_t lanes = multiply(job.level, s, job.x, product);
#pragma omp simd
    for (size_t i = 0; i < lanes; i++) job.y[LANES * s + i] = job.b[LANES * s + i] - product[i];
  }
}

/* y is the smoother's next x, and the slices' dots are of b and y. */
LH_VECTORISED static void smooth(const void *context, size_t first, size_t end) {
  const pass job = *(const pass *)context;
  for (size_t s = first; s < end; s++) {
    double product[LANES], dot = 0;
    size_t lanes = multiply(job.level, s, job.x, product), row = LANES * s;
#pragma omp simd
    for (size_t i = 0; i < lanes; i++)
      job.y[row + i] =
          job.x[row + i] + job.level->weight.at[row + i] * (job.b[row + i] - product[i]);
    for (size_t i = row; i < row + lanes; i++) dot += job.b[i] * job.y[i];
    job.level->dot.at[s] = dot;
  }
}

LH_VECTORISED static void smooth_from_zero(const void *context, size_t first, size_t end) {
  const pass *job = context;
  for (size_t i = first; i < end; i++) job->y[i] = job->level->weight.at[i] * job->b[i];
}

/* It also smooths the next level from zero. */
static void restrict_rows(const void *context, size_t first, size_t end) {
  const level *l = context;
  for (size_t row = first; row < end; row++) l[1].b.at[row] = 0;
  for (int m = l->members.start.at[first]; m < l->members.start.at[end]; m++) {
    int i = l->members.column.at[m];
    if (l->is_linked.at[i]) l[1].b.at[l->aggregate.at[i]] += l->residual.at[i];
  }
  smooth_from_zero(&(pass){l + 1, l[1].b.at, NULL, l[1].smoothed.at}, first, end);
}

static void prolong_rows(const void *context, size_t first, size_t end) {
  const level *l = context;
  for (size_t i = first; i < end; i++)
    if (l->is_linked.at[i]) l->smoothed.at[i] += OVERCORRECTION * l[1].x.at[l->aggregate.at[i]];
}

/* Sets x to about A^-1 b, from the level's `smoothed`. On a coarse level a second cycle simply
 * goes on from the first. */
static void cycle(const level *l, const double *b, double *x) {
  if (rows_of(l + 1) > 0) {
    lh_share(slices_of(l), is_large(l), find_residual,
             &(pass){l, b, l->smoothed.at, l->residual.at});
    lh_share(rows_of(l + 1), is_large(l), restrict_rows, l);
    const level *next = l + 1;
    cycle(next, next->b.at, next->x.at);
    lh_share(slices_of(next), is_large(next), smooth,
             &(pass){next, next->b.at, next->x.at, next->smoothed.at});
    cycle(next, next->b.at, next->x.at);
    lh_share(rows_of(l), is_large(l), prolong_rows, l);
  }
  lh_share(slices_of(l), is_large(l), smooth, &(pass){l, b, l->smoothed.at, x});
}

void lh_laplace_cycle(lh_laplace *solver, const double *r, double *z) {
  const level *l = solver->level;
  lh_share(rows_of(l), is_large(l), smooth_from_zero, &(pass){l, r, NULL, l->smoothed.at});
  cycle(l, r, z);
}

static double sum_dots(const level *l) {
  double sum = 0;
  for (size_t s = 0; s < slices_of(l); s++) sum += l->dot.at[s];
  return sum;
}

/* The vectors of conjugate gradients; q is A p. */
typedef struct {
  const level *level;
  const double *b;
  double *x, *r, *z, *p, *q;
  double kept, step;
} search;

/* The slices' dots are of p and q. */
LH_VECTORISED static void turn(const void *context, size_t first, size_t end) {
  const search job = *(const search *)context;
  for (size_t s = first; s < end; s++) {
    double product[LANES], dot = 0;
    size_t lanes = multiply(job.level, s, job.z, product), row = LANES * s;
#pragma omp simd
    for (size_t i = row; i < row + lanes; i++) {
      job.p[i] = job.z[i] + job.kept * job.p[i];
      job.q[i] = product[i - row] + job.kept * job.q[i];
    }
    for (size_t i = row; i < row + lanes; i++) dot += job.p[i] * job.q[i];
    job.level->dot.at[s] = dot;
  }
}

LH_VECTORISED static void advance(const void *context, size_t first, size_t end) {
  const search job = *(const search *)context;
#pragma omp simd
  for (size_t i = first; i < end; i++) {
    job.x[i] += job.step * job.p[i];
    job.r[i] -= job.step * job.q[i];
    job.level->smoothed.at[i] = job.level->weight.at[i] * job.r[i];
  }
}

static void begin(const void *context, size_t first, size_t end) {
  const search *job = context;
  for (size_t i = first; i < end; i++) job->x[i] = job->p[i] = job->q[i] = 0, job->r[i] = job->b[i];
  advance(job, first, end);
}

lh_status lh_laplace_solve(lh_laplace *solver, const double *b, double *x, double tolerance,
                           int *iterations, lh_error *err) {
  const level *l = solver->level;
  size_t n = rows_of(l);
  LH_TRY(LH_RESERVE(solver->work, 4 * n, err));
  double *work = solver->work.at;
  search job = {l, b, x, work, work + n, work + 2 * n, work + 3 * n, 0, 0};
  lh_share(n, is_large(l), begin, &job);
  double goal = 0, last = INFINITY;
  for (int k = 0; k < MOST_ITERATIONS; k++) {
    cycle(l, job.r, job.z);
    double energy = sum_dots(l);
    if (k == 0) goal = tolerance * tolerance * energy;
    if (energy == 0) return LH_OK;
    job.kept = energy / last, last = energy;
    lh_share(slices_of(l), is_large(l), turn, &job);
    job.step = energy / sum_dots(l);
    if (!(job.step > 0 && energy > 0 && isfinite(job.step)))
      return lh_fail(err, LH_NOT_CONVERGED, "met a matrix that is not positive definite");
    lh_share(n, is_large(l), advance, &job);
    ++*iterations;
    if (energy <= goal) return LH_OK;
  }
  return lh_fail(err, LH_NOT_CONVERGED, "did not converge in %d iterations", MOST_ITERATIONS);
}
