/* GMRES with the fixed-stress split as a block preconditioner (White, Castelletto and Tchelepi
 * 2016): first the pressures, with the skeleton as a storage, and then one cycle of multigrid for
 * the displacements that they cause. It works on the scaled matrix. */
#include "porous/system.h"

#include "linalg/effort.h"
#include "linalg/share.h"

enum { MOST_ITERATIONS = 600, WORTH_THREADS = 200000 };
static const double SOLVES = 3;             /* expected for each matrix */
static const double INNER_TOLERANCE = 1e-2; /* where the pressures are iterated for, too */

static lh_blocks stiffness_of(const lh_porous_system *s) {
  return (lh_blocks){&s->split.graph, s->ground->dimension, s->split.graph.value.at};
}

static int rigid_modes(const lh_porous_system *s) { return s->ground->dimension == 2 ? 3 : 6; }

static lh_status build_graph(lh_porous_system *s, lh_error *err) {
  const lh_ground *g = s->ground;
  lh_ints start = {0}, nodes = {0};
  lh_status status = LH_PUSH(start, 0, err);
  for (size_t c = 0; c < g->cells.count && status == LH_OK; c++) {
    for (int a = 0; a < g->cells.at[c].shape->nodes && status == LH_OK; a++)
      status = LH_PUSH(nodes, g->cells.at[c].node[a], err);
    if (status == LH_OK) status = LH_PUSH(start, (int)nodes.count, err);
  }
  if (status == LH_OK)
    status = lh_sparse_pattern(&s->split.graph, (int)g->mesh->nodes, 1,
                               (lh_cliques){g->cells.count, start.at, nodes.at}, err);
  LH_FREE(start.at, nodes.at);
  return status;
}

/* The first entry of a row that is in the column of a pressure. */
static int first_pressure(const lh_porous_system *s, size_t row) {
  int k = s->matrix.start.at[row + 1];
  while (k > s->matrix.start.at[row] && (size_t)s->matrix.column.at[k - 1] >= s->motions) k--;
  return k;
}

static void write_constants(const void *context, double *modes) {
  const lh_porous_system *s = context;
  for (size_t i = s->motions; i < s->size; i++)
    for (size_t fluid = 0; fluid < (size_t)s->fluids; fluid++)
      *modes++ = (i - s->motions) % (size_t)s->fluids == fluid && !lh_is_held(s->hold.at[i])
                     ? 1 / s->scale.at[i]
                     : 0;
}

static lh_status build_pressures(lh_porous_system *s, lh_error *err) {
  const lh_ground *g = s->ground;
  lh_sparse *schur = &s->split.schur;
  schur->size = (int)(s->size - s->motions);
  LH_TRY(LH_PUSH(schur->start, 0, err));
  for (size_t row = s->motions; row < s->size; row++) {
    for (int k = first_pressure(s, row); k < s->matrix.start.at[row + 1]; k++)
      LH_TRY(LH_PUSH(schur->column, s->matrix.column.at[k] - (int)s->motions, err));
    LH_TRY(LH_PUSH(schur->start, (int)schur->column.count, err));
  }
  LH_TRY(LH_FILL(schur->value, schur->column.count, 0, err));
  for (size_t corner = 0; corner < g->node_of.count; corner++)
    for (int k = 0; k < g->dimension; k++)
      LH_TRY(LH_PUSH(s->split.corners, lh_ground_point(g, g->node_of.at[corner])[k], err));
  lh_linear_options options = {.method = s->motions > 0 ? LH_AUTO : s->method,
                               .layout = {s->split.corners.at, g->dimension, s->fluids},
                               .solves = s->motions > 0 ? 20 * SOLVES : SOLVES,
                               .modes = s->fluids,
                               .write_modes = write_constants,
                               .context = s};
  return lh_linear_create(schur, options, &s->split.pressure, err);
}

lh_status lh_split_build(lh_porous_system *s, lh_error *err) {
  const lh_ground *g = s->ground;
  lh_porous_split *split = &s->split;
  int dim = g->dimension;
  if (s->method == LH_DIRECT || s->tied || (s->method == LH_AUTO && dim == 2)) return LH_OK;
  split->patience = MOST_ITERATIONS;
  if (s->motions > 0) {
    LH_TRY(build_graph(s, err));
    int patience = 1;
    if (s->method == LH_AUTO) /* the coupled iteration takes about twice as many cycles */
      LH_TRY(lh_effort_patience(&split->graph, (lh_layout){g->mesh->point.at, dim, dim}, false,
                                2 * SOLVES, &patience, err));
    if (patience == 0) return LH_OK;
    if (s->method == LH_AUTO) split->patience = 2 * patience;
    LH_TRY(LH_FILL(split->graph.value, split->graph.column.count * (size_t)(dim * dim) + LH_PADDING,
                   0, err));
    lh_multigrid_options options = {
        .point = g->mesh->point.at, .dimension = dim, .modes = rigid_modes(s)};
    LH_TRY(lh_multigrid_create(stiffness_of(s), options, &split->motion, err));
  }
  LH_TRY(LH_RESIZE(split->work, 3 * s->size, err));
  LH_TRY(build_pressures(s, err));
  s->is_split = true;
  return LH_OK;
}

void lh_split_release(lh_porous_split *split) {
  lh_multigrid_destroy(split->motion);
  lh_linear_destroy(split->pressure);
  lh_sparse_release(&split->graph);
  lh_sparse_release(&split->schur);
  LH_FREE(split->corners.at, split->work.at, split->krylov.work.at);
  *split = (lh_porous_split){0};
}

/* A held unknown does not change in the iteration, so the blocks need none of its column. */
static double free_part(const lh_porous_system *s, size_t row, int k) {
  int column = s->matrix.column.at[k];
  return lh_is_held(s->hold.at[column]) && (size_t)column != row ? 0 : s->matrix.value.at[k];
}

static void copy_stiffness(const void *context, size_t first, size_t end) {
  const lh_porous_system *s = context;
  size_t dim = (size_t)s->ground->dimension;
  for (size_t row = first; row < end; row++) {
    int node = (int)(row / dim), start = s->matrix.start.at[row];
    size_t stride;
    double *to = lh_block_at(stiffness_of(s), node, s->split.graph.start.at[node], &stride);
    to += row % dim * stride;
    if (stride == dim) /* the node is in no cell */
      to[row % dim] = 1;
    else
      for (size_t k = 0; k < stride; k++) to[k] = free_part(s, row, start + (int)k);
  }
}

static void write_rigid_modes(const lh_porous_system *s, double *modes) {
  const lh_ground *g = s->ground;
  int dim = g->dimension, count = rigid_modes(s);
  const lh_box *box = &g->tree.branches.at[0].box;
  lh_vec3 min = lh_load3(box->min, 3), max = lh_load3(box->max, 3);
  for (size_t i = 0; i < s->motions; i++, modes += count) {
    double along[3] = {0};
    along[i % (size_t)dim] = lh_is_held(s->hold.at[i]) ? 0 : 1 / s->scale.at[i];
    lh_vec3 arm = lh_sub3(lh_load3(lh_ground_point(g, (int)i / dim), dim), lh_mix3(min, max, 0.5));
    lh_vec3 turned = lh_cross3(lh_scale3(1 / lh_distance3(min, max), arm), lh_load3(along, 3));
    lh_copy(modes, along, sizeof along);
    if (dim == 3) modes[3] = turned.x, modes[4] = turned.y;
    modes[count - 1] = turned.z;
  }
}

lh_status lh_split_factor(lh_porous_system *s, lh_error *err) {
  lh_porous_split *split = &s->split;
  double *to = split->schur.value.at;
  for (size_t row = s->motions; row < s->size; row++)
    for (int k = first_pressure(s, row); k < s->matrix.start.at[row + 1]; k++) {
      bool stores = (size_t)s->matrix.column.at[k] == row && !lh_is_held(s->hold.at[row]);
      *to++ = free_part(s, row, k) +
              (stores ? s->yielding.at[row - s->motions] * s->scale.at[row] * s->scale.at[row] : 0);
    }
  lh_linear_begin(split->pressure, false);
  LH_TRY(lh_linear_factor(split->pressure, err));
  if (!split->motion) return LH_OK;
  lh_share(s->motions, s->matrix.value.count >= WORTH_THREADS, copy_stiffness, s);
  write_rigid_modes(s, lh_multigrid_modes(split->motion));
  return lh_multigrid_prepare(split->motion, split->graph.value.at, err);
}

typedef struct {
  const lh_porous_system *system;
  const double *x;
  double *y;
} product;

LH_VECTORISED static void multiply_rows(const void *context, size_t first, size_t end) {
  const product *job = context;
  const lh_sparse *m = &job->system->matrix;
  for (size_t row = first; row < end; row++) {
    double sum[4] = {0};
    int k = m->start.at[row], last = m->start.at[row + 1];
    for (; k + 4 <= last; k += 4)
      for (int j = 0; j < 4; j++) sum[j] += m->value.at[k + j] * job->x[m->column.at[k + j]];
    for (; k < last; k++) sum[0] += m->value.at[k] * job->x[m->column.at[k]];
    job->y[row] = (sum[0] + sum[1]) + (sum[2] + sum[3]);
  }
}

static void multiply(void *context, const double *x, double *y) {
  const lh_porous_system *s = context;
  lh_share(s->size, s->matrix.value.count >= WORTH_THREADS, multiply_rows, &(product){s, x, y});
}

static void subtract_pressures(const void *context, size_t first, size_t end) {
  const product *job = context;
  const lh_porous_system *s = job->system;
  const lh_sparse *m = &s->matrix;
  for (size_t row = first; row < end; row++)
    for (int k = first_pressure(s, row); k < m->start.at[row + 1]; k++)
      job->y[row] -= m->value.at[k] * job->x[m->column.at[k]];
}

static lh_status precondition(void *context, const double *r, double *z, lh_error *err) {
  lh_porous_system *s = context;
  double *force = s->split.work.at + 2 * s->size;
  lh_copy(z + s->motions, r + s->motions, (s->size - s->motions) * sizeof *z);
  LH_TRY(lh_linear_solve(s->split.pressure, z + s->motions, INNER_TOLERANCE, err));
  lh_copy(force, r, s->motions * sizeof *r);
  lh_share(s->motions, s->matrix.value.count >= WORTH_THREADS, subtract_pressures,
           &(product){s, z, force});
  return lh_multigrid_cycle(s->split.motion, force, z, err);
}

/* Solves for the free unknowns, from `rest` into `found`. */
static lh_status solve_free(lh_porous_system *s, const double *rest, double *found,
                            double tolerance, lh_error *err) {
  lh_porous_split *split = &s->split;
  if (split->motion) {
    lh_krylov_problem problem = {s->size, s, multiply, precondition, tolerance, split->patience};
    lh_status status = lh_gmres(&split->krylov, &problem, rest, found, err);
    s->iterations += split->krylov.iterations;
    return status == LH_NOT_CONVERGED ? lh_fail(err, status, "GMRES %s", err->message) : status;
  }
  int before = lh_linear_status(split->pressure).iterations;
  lh_copy(found, rest, s->size * sizeof *rest);
  lh_status status = lh_linear_solve(split->pressure, found, tolerance, err);
  s->iterations += lh_linear_status(split->pressure).iterations - before;
  return status;
}

lh_status lh_split_solve(lh_porous_system *s, double *x, double tolerance, lh_error *err) {
  double *rest = s->split.work.at, *found = rest + s->size;
  for (size_t i = 0; i < s->size; i++) found[i] = lh_is_held(s->hold.at[i]) ? x[i] : 0;
  multiply(s, found, rest);
  for (size_t i = 0; i < s->size; i++) rest[i] = x[i] - rest[i];
  LH_TRY(solve_free(s, rest, found, tolerance, err));
  for (size_t i = 0; i < s->size; i++) x[i] = found[i] + (lh_is_held(s->hold.at[i]) ? x[i] : 0);
  return LH_OK;
}
