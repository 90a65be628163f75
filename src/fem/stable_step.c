/* The longest step at which central differences are stable: 2 / w, for the highest frequency w.
 *
 * An element's stiffness is at most l D, where D holds the size of its diagonal blocks and l is the
 * largest eigenvalue of D^-1/2 K D^-1/2. So w^2 is at most the largest, over the nodes, of the sum
 * of l D there divided by the mass. This holds for any mix of cells, laws and added masses. */
#include "fem/internal.h"

#include "base/eigen3.h"
#include "base/phase.h"
#include "base/vec2.h"
#include "fem/joints.h"
#include "linalg/share.h"

/* The margin covers what a cell can stiffen before its change of length is noticed. */
static const double SAFETY = 0.9, NOTICEABLE_STRAIN = 0.02, NOTICEABLE_IN_CLAY = 0.002;
static const float GRAIN = 1; /* adding it rounds a scaled entry to about 1e-7 */
enum { STEPS_BETWEEN_LOOKS = 8, OLDEST_ESTIMATE = 1024, MOST_PASSES = 30 };
enum { MOST = 3 * LH_MAX_NODES, CELLS_WORTH_THREADS = 1000 };

typedef struct {
  const lh_matrix3 *orientation;
  double *stiffness; /* by block: N/m at a node, and already over the inertia at a joint */
} bound;

/* Multiplies a block's rows and columns by the inverse root of a joint's inertia. The
 * entries are LH_LANES apart. */
static void scale_joint(lh_matrix3 inertia, int dim, int n, int first, double *k) {
  lh_eigen3 axes = lh_matrix3_eigen(&inertia);
  lh_matrix3 root = {0};
  for (int e = 0; e < 3; e++)
    for (int u = 0; u < 9; u++)
      root.at[u / 3][u % 3] += axes.vector[e][u / 3] * axes.vector[e][u % 3] / sqrt(axes.value[e]);
  for (int pass = 0; pass < 2; pass++) {
    int along = LH_LANES * (pass ? 1 : n), across = LH_LANES * (pass ? n : 1);
    for (int other = 0; other < n; other++) {
      double *entry = k + first * along + other * across, scaled[3] = {0};
      for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++) scaled[i] += root.at[i][j] * entry[j * along];
      for (int i = 0; i < dim; i++) entry[i * along] = scaled[i];
    }
  }
}

/* A bound needs only single precision, in which a vector holds two entries of a row. Rows are
 * padded to an even length. */
typedef float entry __attribute__((vector_size(LH_LANES * sizeof(float))));
typedef float entry_pair __attribute__((vector_size(2 * sizeof(entry))));
typedef union {
  entry_pair both;
  entry each[2];
} pair;

LH_INLINE entry *entry_of(pair *matrix, int n, int row, int column) {
  return &matrix[row * ((n + 1) / 2) + column / 2].each[column % 2];
}

/* Gives the symmetric part of D^-1/2 k D^-1/2, and D by block. */
LH_INLINE void normalise(int blocks, const lh_lanes *k, pair *scaled, lh_lanes *size,
                         const int dim) {
  const int n = dim * blocks;
  lh_lanes scale[LH_MAX_NODES];
  for (int a = 0; a < blocks; a++) {
    lh_lanes sum = {0};
    for (int i = dim * a; i < dim * (a + 1); i++)
      for (int j = dim * a; j < dim * (a + 1); j++)
        sum += (k[i * n + j] + k[j * n + i]) * (k[i * n + j] + k[j * n + i]);
    for (int lane = 0; lane < LH_LANES; lane++) {
      size[a][lane] = sqrt(sum[lane]) / 2;
      scale[a][lane] = sum[lane] > 0 ? 1 / sqrt(size[a][lane]) : 0;
    }
  }
  for (int u = 0; u < n; u++)
    for (int v = u; v < n; v++) {
      lh_lanes own = (k[u * n + v] + k[v * n + u]) * (scale[u / dim] * scale[v / dim] / 2);
      /* Rounding noise would go on to underflow, which is slow. */
      entry rounded = (__builtin_convertvector(own, entry) + GRAIN) - GRAIN;
      *entry_of(scaled, n, u, v) = *entry_of(scaled, n, v, u) = rounded;
    }
}

/* Squares a symmetric matrix, block by block. Sets *sum to that of the squares of the product's
 * entries, which are stored unless `product` is NULL. */
LH_INLINE void square(int n, pair *a, pair *product, entry *sum, const int dim) {
  const int width = (n + 1) / 2;
  for (int u = 0; u < n && n % 2 == 1; u++) *entry_of(a, n, u, n) = (entry){0};
  *sum = (entry){0};
  for (int i = 0; i < n; i += dim)
    for (int j = i; j < n; j += dim) {
      entry_pair block[3][3] = {0};
      for (int k = 0; k < width; k++)
        for (int r = 0; r < dim; r++)
          for (int c = 0; c < dim; c++)
            block[r][c] += a[(i + r) * width + k].both * a[(j + c) * width + k].both;
      for (int r = 0; r < dim; r++)
        for (int c = 0; c < dim; c++) {
          pair halves = {block[r][c]};
          entry own = halves.each[0] + halves.each[1];
          *sum += (i == j ? 1.0F : 2.0F) * own * own;
          if (product)
            *entry_of(product, n, i + r, j + c) = *entry_of(product, n, j + c, i + r) = own;
        }
    }
}

/* Gives l D by block. For l it takes the eighth root of the trace of the eighth power, which is
 * never too low, and seldom much too high. */
LH_INLINE void bound_blocks(int blocks, const lh_lanes *k, lh_lanes *size, const int dim) {
  pair scaled[MOST * MOST / 2], squared[MOST * MOST / 2];
  entry trace;
  lh_lanes largest;
  normalise(blocks, k, scaled, size, dim);
  square(dim * blocks, scaled, squared, &trace, dim);
  square(dim * blocks, squared, NULL, &trace, dim);
  for (int lane = 0; lane < LH_LANES; lane++) largest[lane] = sqrt(sqrt(sqrt((double)trace[lane])));
  for (int a = 0; a < blocks; a++) size[a] *= largest;
}

LH_VECTORISED static void add_batch(const lh_fem_body *body, const lh_fem_batch *batch, lh_lanes *k,
                                    void *context) {
  const bound *b = context;
  const int dim = body->mesh->dimension, blocks = batch->blocks;
  for (int lane = 0; lane < batch->count; lane++)
    for (int a = 0; a < blocks; a++) {
      int joint = lh_batch_blocks(body, batch, lane)[a] - (int)body->mesh->nodes;
      if (joint >= 0)
        scale_joint(lh_joint_inertia(body, (size_t)joint, b->orientation[joint]), dim, dim * blocks,
                    dim * a, (double *)k + lane);
    }
  lh_lanes size[LH_MAX_NODES];
  if (dim == 2)
    bound_blocks(blocks, k, size, 2);
  else
    bound_blocks(blocks, k, size, 3);
  for (int lane = 0; lane < batch->count; lane++)
    for (int a = 0; a < blocks; a++)
      b->stiffness[lh_batch_blocks(body, batch, lane)[a]] += size[a][lane];
}

/* Nodes that are held count only if all are. */
static double highest_square(const lh_fem *fem, const double *stiffness) {
  double of_free = 0, of_all = 0;
  for (size_t block = 0, dim = (size_t)fem->dimension; block < fem->body.blocks; block++) {
    if (stiffness[block] == 0) continue;
    double own = stiffness[block] / (block < fem->nodes ? fem->body.node_mass.at[block] : 1);
    of_all = lh_max(of_all, own);
    for (size_t k = 0; k < dim; k++)
      if (!lh_fem_is_held(fem, dim * block + k)) of_free = lh_max(of_free, own);
  }
  return of_free > 0 ? of_free : of_all;
}

/* `dt` is the step that the laws are to expect. */
static lh_status estimate(const lh_fem *fem, const lh_fem_state *state, double dt, double *stable,
                          lh_error *err) {
  bound b = {lh_fem_orientations(state), fem->scratch.at};
  lh_fem_job job = {&fem->body, lh_fem_standing(fem, state), NULL, add_batch, &b};
  job.motion.committed = state->history, job.motion.dt = dt, job.motion.stiffest = true;
  lh_fill(b.stiffness, 0, fem->body.blocks * sizeof(double));
  LH_TRY(lh_fem_assemble(&job, err));
  if (lh_first_not_finite(fem->body.blocks, b.stiffness) < fem->body.blocks)
    return lh_fail(err, LH_NOT_FINITE, "the law's tangent is not finite, so no step is stable");
  double highest = highest_square(fem, b.stiffness);
  /* Damping on the stiffness lowers the limit (Belytschko, Liu and Moran 2000). */
  double frequency = sqrt(highest), ratio = fem->options.stiffness_damping * frequency / 2;
  *stable = SAFETY * 2 / frequency / (hypot(1, ratio) + ratio);
  return LH_OK;
}

static bool stiffens_with_pressure(const lh_fem_plan *plan) {
  for (size_t p = 0; p < plan->parts.count; p++)
    if (plan->parts.at[p].law.stiffness) return true;
  return false;
}

typedef struct {
  const lh_fem *fem;
  const lh_fem_state *state;
  double strain;
  bool *found;
} strain_search;

/* Whether the distance between any two corners has changed by that much since the estimate. */
static bool has_strained(const strain_search *s, size_t cell) {
  const lh_mesh *mesh = s->fem->body.mesh;
  const int *node = lh_mesh_cell_nodes(mesh, cell), dim = mesh->dimension;
  lh_vec3 now[8], then[8], origin = lh_load3(mesh->point.at + dim * node[0], dim);
  for (int a = 0, corners = lh_mesh_element(mesh, cell)->corners; a < corners; a++) {
    lh_vec3 x = lh_sub3(lh_load3(mesh->point.at + dim * node[a], dim), origin);
    now[a] = lh_add3(x, lh_load3(s->state->u + dim * node[a], dim));
    then[a] = lh_add3(x, lh_load3(s->state->u_at_estimate + dim * node[a], dim));
    for (int b = 0; b < a; b++) {
      double before = lh_square3(lh_sub3(then[a], then[b]));
      if (fabs(lh_square3(lh_sub3(now[a], now[b])) - before) > 2 * s->strain * before) return true;
    }
  }
  return false;
}

static void search_cells(const void *context, size_t first, size_t end) {
  const strain_search *s = context;
  while (first < end && !has_strained(s, first)) first++;
  if (first == end) return;
#pragma omp atomic write
  *s->found = true;
}

static bool is_outdated(const lh_fem *fem, lh_fem_state *state) {
  int age = *state->steps_since_estimate;
  if (*state->stable_dt == 0) return true;
  if (fem->linear) *state->steps_since_estimate = 0;
  if (fem->linear || age == 0 || age % STEPS_BETWEEN_LOOKS != 0) return false;
  if (age >= OLDEST_ESTIMATE) return true;
  double strain = stiffens_with_pressure(&fem->plan) ? NOTICEABLE_IN_CLAY : NOTICEABLE_STRAIN;
  bool found = false;
  lh_share(fem->body.cells.count, fem->body.cells.count >= CELLS_WORTH_THREADS, search_cells,
           &(strain_search){fem, state, strain, &found});
  return found;
}

static bool may_be_viscous(const lh_fem_plan *plan) {
  for (size_t p = 0; p < plan->parts.count; p++)
    if (plan->parts.at[p].law.data && plan->parts.at[p].law.history > 0) return true;
  return false;
}

lh_status lh_fem_update_stable_dt(const lh_fem *fem, lh_fem_state *state, lh_error *err) {
  double start = lh_clock(), stable = *state->stable_dt > 0 ? *state->stable_dt : 1;
  bool outdated = is_outdated(fem, state);
  /* A viscous law is stiffer in a shorter step, so its limit is a fixed point. */
  for (int pass = 0; outdated && pass < MOST_PASSES; pass++) {
    double expected = stable;
    LH_TRY(estimate(fem, state, expected, &stable, err));
    if (stable > 0.98 * expected || !may_be_viscous(&fem->plan)) break;
  }
  if (outdated) {
    /* Unloaded clay regains its stiffness within a small strain. */
    if (*state->stable_dt > 0 && stiffens_with_pressure(&fem->plan))
      stable = fmin(stable, *state->stable_dt);
    *state->stable_dt = stable;
    if (*state->first_stable_dt == 0) *state->first_stable_dt = stable;
    *state->steps_since_estimate = 0;
    lh_copy(state->u_at_estimate, state->u, fem->unknowns * sizeof(double));
  }
  lh_phase_end("fem: stable step", start);
  return LH_OK;
}
