/* The linear system of a Newton step. A held unknown keeps its row, as one of the identity; its
 * column moves to the right-hand side, so a symmetric tangent stays symmetric. */
#include "fem/internal.h"

#include "base/phase.h"
#include "base/rotation.h"
#include "linalg/blocks.h"
#include "linalg/pattern.h"

/* Solves with one factor: in a nonlinear step, in a linear static one, and in a linear motion. */
static const double NEWTON_SOLVES = 3, STATIC_SOLVES = 4, MOTION_SOLVES = 100;
/* After a stall, so many steps of a nonlinear model go to the direct solver. */
enum { DIRECT_STEPS = 20 };

void lh_fem_system_release(lh_fem_system *system) {
  lh_sparse_release(&system->matrix);
  lh_linear_destroy(system->solver);
  LH_FREE(system->links.at, system->diagonal.at, system->held.at);
}

static const double *point_of(const lh_fem *fem, size_t block) {
  size_t node = block < fem->nodes ? block : (size_t)fem->plan.joint_node.at[block - fem->nodes];
  return lh_mesh_point(fem->body.mesh, node);
}

static int mode_count(const lh_fem *fem) { return fem->dimension + lh_fem_axial(fem); }

/* The translations, and the turns about a node of the first element, of the shape that the tangent
 * belongs to. A node that is in no part might be too far away for the turns to keep their digits.
 */
static void write_rigid_modes(const void *context, double *modes) {
  const lh_fem *fem = context;
  const int dim = fem->dimension, count = mode_count(fem);
  const double *pivot = point_of(fem, (size_t)fem->body.block.at[0]);
  for (size_t block = 0; block < fem->body.blocks; block++) {
    double arm[3] = {0};
    for (int k = 0; k < dim; k++) {
      double moved = fem->linear ? 0 : fem->system.displacement[dim * block + k];
      arm[k] = point_of(fem, block)[k] - pivot[k] + moved;
    }
    lh_matrix3 cross = lh_cross_matrix((lh_vec3){arm[0], arm[1], arm[2]});
    for (int k = 0; k < dim; k++, modes += count) {
      for (int m = 0; m < count; m++) modes[m] = 0;
      if (lh_fem_is_held(fem, dim * block + k)) continue;
      modes[block < fem->nodes ? k : dim + k] = 1;
      for (int m = dim; m < count && block < fem->nodes; m++)
        modes[m] = -cross.at[k][3 - count + m];
    }
  }
}

/* Members have many motions that cost no energy besides the rigid ones, which multigrid cannot
 * foresee; and a factor of their sheets and lines is small. */
static lh_linear_method method_of(const lh_fem *fem) {
  size_t members = 0, cells = fem->body.cells.count;
  for (size_t c = 0; c < cells; c++) members += lh_part_is_member(lh_fem_part_of(&fem->body, c));
  return fem->options.solver == LH_AUTO && 2 * members > cells ? LH_DIRECT : fem->options.solver;
}

static lh_status create_solver(lh_fem *fem, lh_error *err) {
  size_t dim = (size_t)fem->dimension;
  double *point = fem->system.diagonal.at; /* free until the first factor */
  for (size_t i = 0; i < fem->unknowns; i++) point[i] = point_of(fem, i / dim)[i % dim];
  double linear_solves = fem->options.analysis == LH_STATIC ? STATIC_SOLVES : MOTION_SOLVES;
  lh_linear_options options = {.method = method_of(fem),
                               .symmetric = fem->system.symmetric,
                               .layout = {point, fem->dimension, fem->dimension},
                               .solves = fem->linear ? linear_solves : NEWTON_SOLVES,
                               .modes = mode_count(fem),
                               .write_modes = write_rigid_modes,
                               .context = fem};
  return lh_linear_create(&fem->system.matrix, options, &fem->system.solver, err);
}

lh_status lh_fem_system_prepare(lh_fem *fem, bool symmetric, lh_error *err) {
  lh_fem_system *system = &fem->system;
  system->kept = false;
  if (system->solver && system->symmetric == symmetric) return LH_OK;
  lh_linear_destroy(system->solver);
  system->solver = NULL;
  system->symmetric = symmetric;
  double start = lh_clock();
  LH_TRY(LH_RESIZE(system->diagonal, fem->unknowns, err));
  LH_TRY(LH_RESIZE(system->held, fem->unknowns, err));
  LH_TRY(lh_pattern_expand(&system->matrix, &fem->body.mass, fem->dimension, err));
  LH_TRY(create_solver(fem, err));
  lh_phase_end("fem: analyse", start);
  return LH_OK;
}

void lh_fem_system_begin(lh_fem *fem, const lh_fem_state *state) {
  lh_fem_system *system = &fem->system;
  if (system->solver && !lh_linear_begin(system->solver, *state->direct_steps > 0))
    system->kept = false;
}

/* A linear model keeps its matrix, and so its reason to stall. */
void lh_fem_system_end(const lh_fem *fem, lh_fem_state *state) {
  if (!fem->system.solver || !lh_linear_status(fem->system.solver).stalled) return;
  *state->direct_steps =
      *state->direct_steps > 0 && !fem->linear ? *state->direct_steps - 1 : DIRECT_STEPS;
}

bool lh_fem_linear_report(const lh_fem *fem, lh_linear_report *report) {
  if (fem->system.solver) *report = lh_linear_status(fem->system.solver);
  return fem->system.solver;
}

static lh_status take_out_held(lh_fem *fem, lh_error *err) {
  lh_fem_system *system = &fem->system;
  lh_sparse *matrix = &system->matrix;
  lh_blocks_diagonal((lh_blocks){&fem->body.mass, fem->dimension, matrix->value.at},
                     system->diagonal.at);
  system->links.count = 0;
  for (int i = 0; i < matrix->size; i++) {
    if (!lh_fem_is_held(fem, (size_t)i)) continue;
    for (int k = matrix->start.at[i]; k < matrix->start.at[i + 1]; k++) {
      int j = matrix->column.at[k];
      matrix->value.at[k] = j == i;
      if (lh_fem_is_held(fem, (size_t)j)) continue;
      double *mirror = &matrix->value.at[lh_sparse_slot(matrix, j, i)];
      LH_TRY(LH_PUSH(system->links, ((lh_fem_link){j, i, *mirror}), err));
      *mirror = 0;
    }
  }
  return LH_OK;
}

lh_status lh_fem_system_factor(lh_fem *fem, const double *displacement, lh_error *err) {
  double start = lh_clock();
  fem->system.kept = false;
  LH_TRY(take_out_held(fem, err));
  fem->system.displacement = displacement;
  lh_status status = lh_linear_factor(fem->system.solver, err);
  lh_phase_end("fem: factor", start);
  return status == LH_SINGULAR ? lh_fail(err, status, "the stiffness is singular") : status;
}

/* The held values stand aside, so that a tolerance is measured by forces alone. */
lh_status lh_fem_system_solve(lh_fem *fem, double *x, double tolerance, lh_error *err) {
  double start = lh_clock(), *held = fem->system.held.at;
  for (size_t k = 0; k < fem->system.links.count; k++) {
    const lh_fem_link *link = &fem->system.links.at[k];
    x[link->row] -= link->value * x[link->column];
  }
  for (size_t i = 0; i < fem->unknowns; i++)
    if (lh_fem_is_held(fem, i)) held[i] = x[i], x[i] = 0;
  lh_status status = lh_linear_solve(fem->system.solver, x, tolerance, err);
  for (size_t i = 0; i < fem->unknowns; i++)
    if (lh_fem_is_held(fem, i)) x[i] = held[i];
  lh_phase_end("fem: solve", start);
  return status == LH_SINGULAR ? lh_fail(err, status, "the stiffness is singular") : status;
}

bool lh_fem_system_is_indefinite(const lh_fem *fem) {
  double start = lh_clock();
  bool indefinite = lh_linear_is_indefinite(fem->system.solver);
  lh_phase_end("fem: solve", start);
  return indefinite;
}
