/* Internal forces, inertia and their derivatives. Cells are visited colour by colour, so every sum
 * has one order at any thread count. The kernels take the dimension as a constant. */
#include "fem/internal.h"

#include <limits.h>
#include <math.h>

enum { CELLS_WORTH_THREADS = 400, NODES_WORTH_THREADS = 4000 };

/* One of `force` and `matrix` is NULL. */
typedef struct {
  const lh_fem *fem;
  lh_fem_motion motion;
  double *force;
  lh_sparse *matrix;
} assembly;

/* Differences from the first node make a translation, however long, give no strain at all. */
LH_INLINE void gradients(const lh_fem_body *body, size_t c, const double *field,
                         lh_matrix3 *gradient, const int dim) {
  const lh_fem_cell *cell = &body->cells.at[c];
  const int *node = lh_mesh_cell_nodes(body->mesh, c);
  const double *slope = body->slope.at + cell->first_slope;
  double relative[LH_MAX_NODES][3];
  for (int a = 1; a < cell->nodes; a++)
    for (int i = 0; i < dim; i++)
      relative[a][i] = field[dim * node[a] + i] - field[dim * node[0] + i];
  for (int q = 0; q < cell->rule->gauss.count; q++, slope += (size_t)(dim * cell->nodes)) {
    lh_matrix3 h = {0};
    for (int a = 1; a < cell->nodes; a++)
      for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++) h.at[i][j] += relative[a][i] * slope[dim * a + j];
    gradient[q] = h;
  }
}

void lh_fem_gradients(const lh_fem *fem, size_t cell, const double *field, lh_matrix3 *gradient) {
  gradients(&fem->body, cell, field, gradient, 2);
}

void lh_fem_respond(const lh_fem_part *part, lh_solid_points points) {
  if (part->plane_stress)
    lh_solid_plane_stress(&part->law, points);
  else
    part->law.respond(&part->law, points);
}

/* Rayleigh's stiffness term: the undeformed stiffness, turned with the material. */
static void add_damping(const assembly *job, size_t c, lh_solid_points points) {
  const lh_fem_part *part = lh_fem_part_of(job->fem, c);
  double time = job->fem->options.stiffness_damping, lambda = part->law.lambda, mu = part->law.mu;
  if (part->plane_stress) lambda *= 2 * mu / (lambda + 2 * mu);
  lh_viscosity viscosity = {time * lambda, time * mu, job->motion.rate_factor,
                            part->law.small_strain};
  lh_matrix3 rate[LH_MAX_GAUSS];
  lh_fem_gradients(job->fem, c, job->motion.velocity, rate);
  lh_solid_add_viscosity(viscosity, rate, points);
}

LH_INLINE void scatter_forces(const assembly *job, size_t c, const lh_matrix3 *stress,
                              const int dim) {
  const lh_fem_body *body = &job->fem->body;
  const lh_fem_cell *cell = &body->cells.at[c];
  const int *node = lh_mesh_cell_nodes(body->mesh, c), points = cell->rule->gauss.count;
  double weighted[LH_MAX_GAUSS][3][3]; /* transposed, so that a force's components are adjacent */
  for (int q = 0; q < points; q++)
    for (int j = 0; j < dim; j++)
      for (int i = 0; i < dim; i++)
        weighted[q][j][i] = body->volume.at[cell->first_point + q] * stress[q].at[i][j];
  for (int a = 0; a < cell->nodes; a++) {
    const double *slope = body->slope.at + cell->first_slope + dim * a;
    double sum[3][3] = {0};
    for (int q = 0; q < points; q++, slope += dim * cell->nodes)
      for (int j = 0; j < dim; j++)
        for (int i = 0; i < dim; i++) sum[j][i] += weighted[q][j][i] * slope[j];
    for (int i = 0; i < dim; i++)
      job->force[dim * node[a] + i] += sum[0][i] + sum[1][i] + sum[2][i];
  }
}

/* The block of a pair of nodes, given the pair's entry in the mass matrix, whose pattern is the
 * same node for node. Its rows are *stride apart. */
LH_INLINE double *block_of(const lh_fem_body *body, lh_sparse *matrix, int row_node, int slot,
                           int *stride, const int dim) {
  const int *start = body->mass.start.at + row_node;
  *stride = dim * (start[1] - start[0]);
  return matrix->value.at + (size_t)(dim * dim * start[0] + dim * (slot - start[0]));
}

/* The rows of node a: block[b][i][k] is the derivative of its force i by unknown k of node b. */
LH_INLINE void node_stiffness(const lh_fem_body *body, const lh_fem_cell *cell, int a,
                              const lh_tangent *tangent, double block[][3][3], const int dim) {
  const double *slope = body->slope.at + cell->first_slope;
  for (int q = 0; q < cell->rule->gauss.count; q++, slope += (size_t)(dim * cell->nodes)) {
    double volume = body->volume.at[cell->first_point + (size_t)q], left[3][3][3] = {0};
    for (int i = 0; i < dim; i++)
      for (int j = 0; j < dim; j++)
        for (int k = 0; k < dim; k++)
          for (int l = 0; l < dim; l++)
            left[i][k][l] += volume * slope[dim * a + j] * tangent[q].at[i][j][k][l];
    for (int b = 0; b < cell->nodes; b++)
      for (int i = 0; i < dim; i++)
        for (int k = 0; k < dim; k++)
          for (int l = 0; l < dim; l++) block[b][i][k] += left[i][k][l] * slope[dim * b + l];
  }
}

LH_INLINE void scatter_stiffness(const assembly *job, size_t c, const lh_tangent *tangent,
                                 const int dim) {
  const lh_fem_body *body = &job->fem->body;
  const lh_fem_cell *cell = &body->cells.at[c];
  const int *node = lh_mesh_cell_nodes(body->mesh, c), *slot = body->slot.at + cell->first_slot;
  for (int a = 0; a < cell->nodes; a++) {
    double block[LH_MAX_NODES][3][3];
    lh_fill(block, 0, (size_t)cell->nodes * sizeof *block);
    node_stiffness(body, cell, a, tangent, block, dim);
    for (int b = 0, stride; b < cell->nodes; b++) {
      double *entry = block_of(body, job->matrix, node[a], *slot++, &stride, dim);
      for (int i = 0; i < dim; i++)
        for (int k = 0; k < dim; k++) entry[i * stride + k] += block[b][i][k];
    }
  }
}

LH_VECTORISED static lh_status add_cell(const assembly *job, size_t c) {
  const lh_fem *fem = job->fem;
  const lh_fem_part *part = lh_fem_part_of(fem, c);
  lh_matrix3 gradient[LH_MAX_GAUSS], stress[LH_MAX_GAUSS];
  lh_tangent tangent[LH_MAX_GAUSS];
  lh_solid_points points = {.count = (size_t)fem->body.cells.at[c].rule->gauss.count,
                            .gradient = gradient,
                            .stress = stress,
                            .tangent = job->matrix ? tangent : NULL};
  gradients(&fem->body, c, job->motion.displacement, gradient, 2);
  for (size_t q = 0; q < points.count && !part->law.small_strain; q++)
    if (lh_matrix3_determinant(lh_matrix3_shift(gradient[q], 1)) <= 0) return LH_INVERTED;
  lh_fem_respond(part, points);
  for (size_t q = 0; q < points.count; q++)
    if (!isfinite(lh_matrix3_trace(stress[q]))) return LH_NOT_FINITE;
  if (job->motion.velocity && fem->options.stiffness_damping > 0) add_damping(job, c, points);
  if (job->matrix)
    scatter_stiffness(job, c, tangent, 2);
  else
    scatter_forces(job, c, stress, 2);
  return LH_OK;
}

/* Adds the cells at these places in the order of colours; returns the first to fail, or INT_MAX. */
static int add_cells(const assembly *job, int first, int end) {
  const int *cell = job->fem->body.by_colour.at;
  int failed = INT_MAX;
  for (int k = first; k < end; k++)
    if (add_cell(job, (size_t)cell[k]) != LH_OK && cell[k] < failed) failed = cell[k];
  return failed;
}

static int add_cells_on_threads(const assembly *job) {
  const lh_ints *start = &job->fem->body.colour_start;
  int failed = INT_MAX;
#pragma omp parallel reduction(min : failed)
  for (size_t colour = 0; colour + 1 < start->count; colour++) {
#pragma omp for schedule(static)
    for (int k = start->at[colour]; k < start->at[colour + 1]; k++) {
      int cell = add_cells(job, k, k + 1);
      if (cell < failed) failed = cell;
    }
  }
  return failed;
}

static lh_status assemble(const assembly *job, lh_error *err) {
  const lh_fem_body *body = &job->fem->body;
  int cells = (int)body->cells.count;
  /* Not OpenMP's `if`: even a region on one thread costs a system call at each barrier. */
  int failed = cells < CELLS_WORTH_THREADS ? add_cells(job, 0, cells) : add_cells_on_threads(job);
  if (failed == INT_MAX) return LH_OK;
  lh_status status = add_cell(job, (size_t)failed);
  return lh_fail(err, status, "the cell at %s %s", lh_fem_place_of_cell(body, (size_t)failed).text,
                 status == LH_INVERTED ? "is turned inside out"
                                       : "is strained beyond the range of its law");
}

lh_status lh_fem_add_internal(const lh_fem *fem, lh_fem_motion motion, double *force,
                              lh_error *err) {
  return assemble(&(assembly){fem, motion, force, NULL}, err);
}

lh_status lh_fem_add_stiffness(const lh_fem *fem, lh_fem_motion motion, lh_sparse *matrix,
                               lh_error *err) {
  return assemble(&(assembly){fem, motion, NULL, matrix}, err);
}

LH_INLINE void add_node_inertia(const lh_sparse *mass, int node, const double *acceleration,
                                double *force, const int dim) {
  double sum[3] = {0};
  for (int k = mass->start.at[node]; k < mass->start.at[node + 1]; k++)
    for (int i = 0; i < dim; i++)
      sum[i] += mass->value.at[k] * acceleration[dim * mass->column.at[k] + i];
  for (int i = 0; i < dim; i++) force[dim * node + i] += sum[i];
}

void lh_fem_add_inertia(const lh_fem *fem, const double *acceleration, double *force) {
  const lh_sparse *mass = &fem->body.mass;
  if (mass->size < NODES_WORTH_THREADS) {
    for (int i = 0; i < mass->size; i++) add_node_inertia(mass, i, acceleration, force, 2);
    return;
  }
#pragma omp parallel for
  for (int i = 0; i < mass->size; i++) add_node_inertia(mass, i, acceleration, force, 2);
}

void lh_fem_add_mass(const lh_fem *fem, double factor, lh_sparse *matrix) {
  const lh_sparse *mass = &fem->body.mass;
  for (int node = 0; node < mass->size; node++)
    for (int k = mass->start.at[node], stride; k < mass->start.at[node + 1]; k++) {
      double *entry = block_of(&fem->body, matrix, node, k, &stride, fem->dimension);
      for (int i = 0; i < fem->dimension; i++) entry[i * stride + i] += factor * mass->value.at[k];
    }
}
