/* The longest step at which central differences are stable: 2 / w, for the highest frequency w.
 *
 * An element's stiffness is at most l D, where D holds the size of its diagonal blocks and l is the
 * largest eigenvalue of D^-1/2 K D^-1/2. So w^2 is at most the largest, over the nodes, of the sum
 * of l D there divided by the mass. This holds for any mix of cells, laws and added masses. */
#include "fem/internal.h"

#include "base/eigen3.h"
#include "base/phase.h"
#include "fem/joints.h"

/* The margin covers what a cell can stiffen before its change of length is noticed. */
static const double SAFETY = 0.9, NOTICEABLE_STRAIN = 0.02, NOTICEABLE_IN_CLAY = 0.002;
enum { STEPS_BETWEEN_LOOKS = 8, OLDEST_ESTIMATE = 1024, MOST_PASSES = 30 };
enum { MOST = 3 * LH_MAX_NODES, TILE = 4 };

typedef struct {
  const lh_matrix3 *orientation;
  double *stiffness; /* by block: N/m at a node, and already over the inertia at a joint */
} bound;

/* Multiplies a block's rows and columns by the inverse root of a joint's inertia. */
static void scale_joint(lh_matrix3 inertia, int dim, int n, int first, double *k) {
  lh_eigen3 axes = lh_matrix3_eigen(&inertia);
  lh_matrix3 root = {0};
  for (int e = 0; e < 3; e++)
    for (int u = 0; u < 9; u++)
      root.at[u / 3][u % 3] += axes.vector[e][u / 3] * axes.vector[e][u % 3] / sqrt(axes.value[e]);
  for (int pass = 0; pass < 2; pass++) {
    int along = pass ? 1 : n, across = pass ? n : 1;
    for (int other = 0; other < n; other++) {
      double *entry = k + first * along + other * across, scaled[3] = {0};
      for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++) scaled[i] += root.at[i][j] * entry[j * along];
      for (int i = 0; i < dim; i++) entry[i * along] = scaled[i];
    }
  }
}

/* Of a symmetric matrix, in tiles that fit registers. They overhang its end by up to TILE. */
LH_VECTORISED static void square(int n, const double *restrict a, double *restrict product) {
  typedef double strip __attribute__((vector_size(TILE * sizeof(double)), aligned(8), may_alias));
  for (int i = 0; i < n; i += TILE)
    for (int j = i; j < n; j += TILE) {
      strip sum[TILE] = {0};
      for (int k = 0; k < n; k++) {
        strip row = *(const strip *)&a[k * n + j];
        for (int r = 0; r < TILE; r++) sum[r] += a[k * n + i + r] * row;
      }
      for (int r = 0; r < TILE && i + r < n; r++)
        for (int c = 0; c < TILE && j + c < n; c++)
          product[(i + r) * n + j + c] = product[(j + c) * n + i + r] = sum[r][c];
    }
}

/* The eighth root of the trace of the eighth power: never too low, and seldom much too high. */
static double largest_eigenvalue(int n, double *symmetric) {
  double squared[MOST * MOST + TILE], sum = 0;
  for (int i = n * n; i < n * n + TILE; i++) squared[i] = 0;
  square(n, symmetric, squared);
  square(n, squared, symmetric);
  for (int i = 0; i < n * n; i++) sum += symmetric[i] * symmetric[i];
  return sqrt(sqrt(sqrt(sum)));
}

static void add_element(const lh_fem_body *body, lh_fem_stiffness given, void *context) {
  const bound *b = context;
  const int *block = lh_batch_blocks(body, given.batch, given.lane), nodes = (int)body->mesh->nodes;
  int dim = body->mesh->dimension, blocks = given.batch->blocks, n = dim * blocks;
  double k[MOST * MOST + TILE], size[LH_MAX_NODES] = {0}, scale[MOST] = {0};
  lh_fill(k, 0, (size_t)(n * n + TILE) * sizeof *k);
  for (int u = 0; u < n; u++)
    for (int v = 0; v < n; v++)
      k[u * n + v] =
          (given.at[(u * n + v) * given.stride] + given.at[(v * n + u) * given.stride]) / 2;
  for (int a = 0; a < blocks; a++) {
    int joint = block[a] - nodes;
    if (joint >= 0)
      scale_joint(lh_joint_inertia(body, (size_t)joint, b->orientation[joint]), dim, n, dim * a, k);
    for (int i = dim * a; i < dim * (a + 1); i++)
      for (int j = dim * a; j < dim * (a + 1); j++) size[a] += k[i * n + j] * k[i * n + j];
    size[a] = sqrt(size[a]);
    for (int i = 0; i < dim; i++) scale[dim * a + i] = size[a] > 0 ? 1 / sqrt(size[a]) : 0;
  }
  for (int u = 0; u < n; u++)
    for (int v = 0; v < n; v++) k[u * n + v] *= scale[u] * scale[v];
  double largest = largest_eigenvalue(n, k);
  for (int a = 0; a < blocks; a++) b->stiffness[block[a]] += largest * size[a];
}

/* Nodes that are held count only if all are. */
static double highest_square(const lh_fem *fem, const double *stiffness) {
  double of_free = 0, of_all = 0;
  for (size_t i = 0; i < fem->unknowns; i++) {
    size_t block = i / (size_t)fem->dimension;
    if (stiffness[block] == 0) continue;
    double own = stiffness[block] / (block < fem->nodes ? fem->body.node_mass.at[block] : 1);
    of_all = fmax(of_all, own);
    if (!lh_fem_is_held(fem, i)) of_free = fmax(of_free, own);
  }
  return of_free > 0 ? of_free : of_all;
}

/* `dt` is the step that the laws are to expect. */
static lh_status estimate(const lh_fem *fem, const lh_fem_state *state, double dt, double *stable,
                          lh_error *err) {
  bound b = {lh_fem_orientations(state), fem->scratch.at};
  lh_fem_job job = {&fem->body, lh_fem_standing(fem, state), NULL, add_element, &b};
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

static bool has_strained(const lh_fem *fem, const lh_fem_state *state, size_t cell, double strain) {
  const lh_mesh *mesh = fem->body.mesh;
  const int *node = lh_mesh_cell_nodes(mesh, cell), dim = fem->dimension;
  int corners = lh_mesh_element(mesh, cell)->corners;
  for (int a = 1; a < corners; a++)
    for (int b = 0; b < a; b++) {
      double now = 0, then = 0;
      for (int i = dim * node[a], j = dim * node[b], k = 0; k < dim; i++, j++, k++) {
        double span = mesh->point.at[i] - mesh->point.at[j];
        double new_span = span + (state->u[i] - state->u[j]);
        double old_span = span + (state->u_at_estimate[i] - state->u_at_estimate[j]);
        now += new_span * new_span, then += old_span * old_span;
      }
      if (fabs(now - then) > 2 * strain * then) return true;
    }
  return false;
}

static bool is_outdated(const lh_fem *fem, lh_fem_state *state) {
  int age = *state->steps_since_estimate;
  if (*state->stable_dt == 0) return true;
  if (fem->linear) *state->steps_since_estimate = 0;
  if (fem->linear || age == 0 || age % STEPS_BETWEEN_LOOKS != 0) return false;
  if (age >= OLDEST_ESTIMATE) return true;
  double strain = stiffens_with_pressure(&fem->plan) ? NOTICEABLE_IN_CLAY : NOTICEABLE_STRAIN;
  for (size_t c = 0; c < fem->body.cells.count; c++)
    if (has_strained(fem, state, c, strain)) return true;
  return false;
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
