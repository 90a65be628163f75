/* A coarse cell joins two fine ones along each axis, and sums their equations. That keeps jumps of
 * density and walls on every level, but makes a correction about half as large as it should be, so
 * it is enlarged (Braess 1995). In a W-cycle that leaves the preconditioner positive definite. */
#include "flow/poisson.h"

#include "base/vectorise.h"
#include "linalg/krylov.h"
#include "linalg/share.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_LEVELS = 32, COARSEST = 48, WORTH_THREADS = 8000, MOST_ITERATIONS = 500, SWEEPS = 2 };
enum { RED, BLACK };
static const double enlargement = 1.9;

/* All strides are odd, so the parity of a flat index is its colour on a chessboard. Each array
 * holds its red half and then its black half, which lets a sweep of one colour be vectorised. */
typedef struct {
  int dimension, cells[3];
  size_t stride[3], origin, half, first, end; /* the last three within a colour */
  double *link[3], *tie, *diagonal, *inverse, *x, *b, *residual;
  int *child; /* the flat index of a cell's first child on the finer level, or 0 */
} level;

struct lh_poisson {
  lh_lattice lattice;
  int levels, unknowns;
  level level[MOST_LEVELS];
  size_t slot[COARSEST]; /* of each cell of the coarsest level */
  double factor[COARSEST][COARSEST];
  lh_krylov krylov;
};

static size_t slot_of(const level *l, size_t flat) { return (flat & 1) * l->half + flat / 2; }

static size_t flat_of(const level *l, const int *at) {
  return l->origin + (size_t)at[0] + (size_t)at[1] * l->stride[1] + (size_t)at[2] * l->stride[2];
}

static lh_status allocate_level(level *l, lh_error *err) {
  size_t size = 1;
  for (int k = 0; k < l->dimension; k++) l->stride[k] = size, size *= ((size_t)l->cells[k] + 1) | 1;
  l->origin = l->stride[l->dimension - 1] + 3;
  l->first = l->origin / 2, l->end = (l->origin + size) / 2 + 1, l->half = l->end + l->first;
  double **arrays[] = {&l->tie,      &l->diagonal, &l->inverse, &l->x,      &l->b,
                       &l->residual, &l->link[0],  &l->link[1], &l->link[2]};
  for (int a = 0; a < 6 + l->dimension; a++) LH_TRY(LH_NEW(*arrays[a], 2 * l->half, err));
  return LH_NEW(l->child, 2 * l->half, err);
}

static void find_children(level *coarse, const level *fine) {
  for (int z = 0; z < coarse->cells[2]; z++)
    for (int y = 0; y < coarse->cells[1]; y++)
      for (int x = 0; x < coarse->cells[0]; x++)
        coarse->child[slot_of(coarse, flat_of(coarse, (int[]){x, y, z}))] =
            (int)flat_of(fine, (int[]){2 * x, 2 * y, 2 * z});
}

lh_status lh_poisson_create(const lh_lattice *lattice, lh_poisson **out, lh_error *err) {
  LH_TRY(LH_NEW(*out, 1, err));
  lh_poisson *p = *out;
  p->lattice = *lattice, p->krylov.is_halved = true;
  level *l;
  do {
    l = &p->level[p->levels];
    l->dimension = lattice->dimension;
    for (int k = 0; k < 3; k++)
      l->cells[k] = p->levels ? (l[-1].cells[k] + 1) / 2 : lattice->cells[k] + (k < l->dimension);
    p->levels++;
    LH_TRY(allocate_level(l, err));
    if (p->levels > 1) find_children(l, l - 1);
  } while (p->levels < 2 || (double)l->cells[0] * l->cells[1] * l->cells[2] > COARSEST);
  for (size_t i = 0; i < 2 * l->half; i++)
    if (l->child[i]) p->slot[p->unknowns++] = i;
  return LH_OK;
}

void lh_poisson_destroy(lh_poisson *poisson) {
  if (!poisson) return;
  for (level *l = poisson->level; l < poisson->level + poisson->levels; l++)
    LH_FREE(l->link[0], l->link[1], l->link[2], l->tie, l->diagonal, l->inverse, l->x, l->b,
            l->residual, l->child);
  LH_FREE(poisson->krylov.work.at, poisson);
}

typedef enum { START, RELAX, RESIDUAL, MULTIPLY, DIAGONAL } action;

/* `out` gets the result at one colour. */
typedef struct {
  const level *l;
  action action;
  size_t colour;
  const double *x, *b;
  double *out;
} pass;

LH_INLINE void act(const pass *job, size_t first, size_t end, action what, int dimension) {
  const level *l = job->l;
  size_t own = job->colour * l->half, other = l->half - own;
  const double *below[3], *above[3], *x_below[3], *x_above[3];
  for (int k = 0; k < dimension; k++) {
    size_t up = (l->stride[k] + job->colour) / 2, down = l->stride[k] - up;
    below[k] = l->link[k] + own + l->first, above[k] = l->link[k] + other + l->first + up;
    x_below[k] = job->x + other + l->first - down, x_above[k] = job->x + other + l->first + up;
  }
  own += l->first;
  const double *b = job->b + own, *x = job->x + own, *tie = l->tie + own;
  double *diagonal = l->diagonal + own, *inverse = l->inverse + own, *out = job->out + own;
#pragma omp simd
  for (size_t j = first; j < end; j++) {
    double sum = 0;
#pragma GCC unroll 3
    for (int k = 0; k < dimension; k++)
      sum += what == DIAGONAL ? below[k][j] + above[k][j]
                              : below[k][j] * x_below[k][j] + above[k][j] * x_above[k][j];
    if (what == START) out[j] = b[j] * inverse[j];
    if (what == RELAX) out[j] = (b[j] + sum) * inverse[j];
    if (what == RESIDUAL) out[j] = b[j] + sum - diagonal[j] * x[j];
    if (what == MULTIPLY) out[j] = diagonal[j] * x[j] - sum;
    if (what == DIAGONAL) {
      double all = tie[j] + sum, is_unknown = all > 0;
      diagonal[j] = all, inverse[j] = is_unknown / (all + (1 - is_unknown));
    }
  }
}

LH_INLINE void choose_action(const pass *job, size_t first, size_t end, int dimension) {
  if (job->action == START) act(job, first, end, START, dimension);
  if (job->action == RELAX) act(job, first, end, RELAX, dimension);
  if (job->action == RESIDUAL) act(job, first, end, RESIDUAL, dimension);
  if (job->action == MULTIPLY) act(job, first, end, MULTIPLY, dimension);
  if (job->action == DIAGONAL) act(job, first, end, DIAGONAL, dimension);
}

LH_VECTORISED static void act_on_range(const void *context, size_t first, size_t end) {
  const pass *job = context;
  if (job->l->dimension == 2)
    choose_action(job, first, end, 2);
  else
    choose_action(job, first, end, 3);
}

static void run(pass job) {
  size_t count = job.l->end - job.l->first;
  lh_share(count, count >= WORTH_THREADS, act_on_range, &job);
}

/* Between a level and the next finer one. Only red cells take part: the black ones have just been
 * relaxed, or are about to be. */
typedef struct {
  const level *coarse;
  double *fine_x;
  void (*work)(const void *job, size_t first, size_t end);
} transfer;

static void restrict_range(const void *context, size_t first, size_t end) {
  const level *coarse = ((const transfer *)context)->coarse, *fine = coarse - 1;
  size_t y = fine->stride[1], z = fine->stride[2];
  for (size_t i = first; i < end; i++) {
    if (!coarse->child[i]) continue;
    const double *r = fine->residual + coarse->child[i] / 2;
    coarse->b[i] = r[0] + r[(1 + y) / 2] + (z ? r[(1 + z) / 2] + r[(y + z) / 2] : 0);
  }
}

static void prolong_range(const void *context, size_t first, size_t end) {
  const transfer *job = context;
  const level *coarse = job->coarse;
  size_t y = coarse[-1].stride[1], z = coarse[-1].stride[2];
  for (size_t i = first; i < end; i++) {
    if (!coarse->child[i]) continue;
    double *x = job->fine_x + coarse->child[i] / 2, correction = enlargement * coarse->x[i];
    x[0] += correction, x[(1 + y) / 2] += correction;
    if (z) x[(1 + z) / 2] += correction, x[(y + z) / 2] += correction;
  }
}

static void coarsen_range(const void *context, size_t first, size_t end) {
  const level *coarse = ((const transfer *)context)->coarse, *fine = coarse - 1;
  for (size_t i = first; i < end; i++) {
    if (!coarse->child[i]) continue;
    double tie = 0, link[3] = {0};
    for (size_t c = 0; c < (size_t)1 << fine->dimension; c++) {
      size_t child = slot_of(fine, (size_t)coarse->child[i] + (c & 1) +
                                       (c >> 1 & 1) * fine->stride[1] + (c >> 2) * fine->stride[2]);
      tie += fine->tie[child];
      for (int k = 0; k < fine->dimension; k++)
        if (!(c >> k & 1)) link[k] += fine->link[k][child];
    }
    coarse->tie[i] = tie;
    for (int k = 0; k < fine->dimension; k++) coarse->link[k][i] = link[k];
  }
}

/* A thread takes both colours of its part of space, or two would write to the same lines of cache.
 */
static void work_on_both_colours(const void *context, size_t first, size_t end) {
  const transfer *job = context;
  job->work(job, first, end);
  job->work(job, job->coarse->half + first, job->coarse->half + end);
}

static void exchange(transfer job) {
  lh_share(job.coarse->half, job.coarse->half >= WORTH_THREADS / 4, work_on_both_colours, &job);
}

static double coarsest_entry(const lh_poisson *p, int row, int column) {
  const level *l = &p->level[p->levels - 1];
  size_t slot[] = {p->slot[row], p->slot[column]}, flat[2];
  if (row == column) return l->diagonal[slot[0]];
  for (int a = 0; a < 2; a++) flat[a] = 2 * (slot[a] % l->half) + slot[a] / l->half;
  int upper = flat[1] > flat[0];
  for (int k = 0; k < l->dimension; k++)
    if (flat[upper] - flat[!upper] == l->stride[k]) return -l->link[k][slot[upper]];
  return 0;
}

/* Cholesky's factor, with the inverse on its diagonal: zero for a cell that is no unknown. */
static void factor_coarsest(lh_poisson *p) {
  for (int i = 0; i < p->unknowns; i++)
    for (int j = 0; j <= i; j++) {
      double entry = coarsest_entry(p, i, j), rest = entry;
      for (int k = 0; k < j; k++) rest -= p->factor[i][k] * p->factor[j][k];
      if (j < i) p->factor[i][j] = rest * p->factor[j][j];
      if (j == i) p->factor[i][i] = entry > 0 ? 1 / sqrt(fmax(rest, 1e-14 * entry)) : 0;
    }
}

static void solve_coarsest(const lh_poisson *p, const level *l) {
  double y[COARSEST] = {0};
  for (int i = 0; i < p->unknowns; i++) {
    double rest = l->b[p->slot[i]];
    for (int k = 0; k < i; k++) rest -= p->factor[i][k] * y[k];
    y[i] = rest * p->factor[i][i];
  }
  for (int i = p->unknowns - 1; i >= 0; i--) {
    double x = l->x[p->slot[i]] = y[i] * p->factor[i][i];
    for (int k = 0; k < i; k++) y[k] -= p->factor[i][k] * x;
  }
}

static void cycle(const lh_poisson *p, const level *l, const double *b, double *x, bool is_first) {
  const level *coarse = l + 1;
  for (int sweep = 0; sweep < SWEEPS; sweep++) {
    if (is_first || sweep > 0) run((pass){l, sweep == 0 ? START : RELAX, RED, x, b, x});
    run((pass){l, RELAX, BLACK, x, b, x});
  }
  run((pass){l, RESIDUAL, RED, x, b, l->residual});
  exchange((transfer){coarse, x, restrict_range});
  if (coarse == &p->level[p->levels - 1]) {
    solve_coarsest(p, coarse);
  } else {
    cycle(p, coarse, coarse->b, coarse->x, true);
    cycle(p, coarse, coarse->b, coarse->x, false);
  }
  exchange((transfer){coarse, x, prolong_range});
  for (int sweep = 0; sweep < SWEEPS; sweep++) {
    run((pass){l, RELAX, BLACK, x, b, x});
    run((pass){l, RELAX, RED, x, b, x});
  }
}

/* No pass writes beyond the cells, and the Krylov method's vectors must be zero there. */
static void clear_margins(const level *l, double *vector) {
  for (size_t colour = 0; colour < 2; colour++) {
    lh_fill(vector + colour * l->half, 0, l->first * sizeof *vector);
    lh_fill(vector + colour * l->half + l->end, 0, (l->half - l->end) * sizeof *vector);
  }
}

static lh_status precondition(void *context, const double *r, double *z, lh_error *err) {
  const lh_poisson *p = context;
  (void)err;
  clear_margins(p->level, z);
  cycle(p, p->level, r, z, true);
  return LH_OK;
}

static void multiply(void *context, const double *x, double *y) {
  const level *l = ((const lh_poisson *)context)->level;
  clear_margins(l, y);
  for (size_t colour = 0; colour < 2; colour++) run((pass){l, MULTIPLY, colour, x, x, y});
}

/* Between the lattice and the finest level, by rows. */
typedef struct {
  const lh_poisson *poisson;
  const lh_poisson_problem *problem;
  double *x; /* NULL on the way in */
} copy;

/* A link to what is no unknown ties a cell to zero. */
static void load_cell(const copy *job, ptrdiff_t i, size_t slot) {
  const lh_poisson_problem *problem = job->problem;
  const lh_lattice *lattice = &job->poisson->lattice;
  const level *l = job->poisson->level;
  bool is_unknown = problem->flags[i] & problem->unknown;
  double tie = problem->tie[i];
  for (int k = 0; k < l->dimension; k++) {
    const double *link = problem->link + (size_t)k * lattice->size;
    ptrdiff_t s = lattice->stride[k];
    bool is_joined = problem->flags[i - s] & problem->unknown;
    l->link[k][slot] = is_unknown && is_joined ? link[i] : 0;
    if (!is_joined) tie += link[i];
    if (!(problem->flags[i + s] & problem->unknown)) tie += link[i + s];
  }
  l->tie[slot] = is_unknown ? tie : 0, l->b[slot] = is_unknown ? problem->b[i] : 0;
}

static void copy_rows(const void *context, size_t first, size_t end) {
  const copy *job = context;
  const level *l = job->poisson->level;
  for (size_t row = first; row < end; row++) {
    int at[] = {0, (int)row % l->cells[1], (int)row / l->cells[1]};
    ptrdiff_t i = lh_index(&job->poisson->lattice, at);
    size_t flat = flat_of(l, at);
    for (int x = 0; x < l->cells[0]; x++, i++, flat++)
      if (job->x)
        job->x[i] += l->x[slot_of(l, flat)];
      else
        load_cell(job, i, slot_of(l, flat));
  }
}

lh_status lh_poisson_solve(lh_poisson *poisson, const lh_poisson_problem *problem, double *x,
                           int *iterations, lh_error *err) {
  level *finest = poisson->level;
  size_t rows = (size_t)finest->cells[1] * (size_t)finest->cells[2];
  bool is_large = finest->half >= WORTH_THREADS;
  lh_share(rows, is_large, copy_rows, &(copy){poisson, problem, NULL});
  for (level *l = finest; l < finest + poisson->levels; l++) {
    if (l > finest) exchange((transfer){l, NULL, coarsen_range});
    for (size_t colour = 0; colour < 2; colour++)
      run((pass){l, DIAGONAL, colour, l->x, l->b, l->residual});
  }
  factor_coarsest(poisson);
  lh_krylov_problem system = {2 * finest->half,   poisson,        multiply, precondition,
                              problem->tolerance, MOST_ITERATIONS};
  LH_TRY(lh_cg(&poisson->krylov, &system, finest->b, finest->x, err));
  *iterations += poisson->krylov.iterations;
  lh_share(rows, is_large, copy_rows, &(copy){poisson, problem, x});
  return LH_OK;
}
