/* The mass matrix at work: products with it, and solutions. */
#include "fem/internal.h"

#include "fem/joints.h"

enum { NODES_WORTH_THREADS = 4000, MOST_ITERATIONS = 1000 };
static const double TOLERANCE = 1e-14;

LH_INLINE void add_node_inertia(const lh_sparse *mass, int node, const double *acceleration,
                                double *force, const int dim) {
  double sum[3] = {0};
  for (int k = mass->start.at[node]; k < mass->start.at[node + 1]; k++)
    for (int i = 0; i < dim; i++)
      sum[i] += mass->value.at[k] * acceleration[dim * mass->column.at[k] + i];
  for (int i = 0; i < dim; i++) force[dim * node + i] += sum[i];
}

static void add_row(const lh_fem *fem, int node, const double *acceleration, double *force) {
  if (fem->dimension == 2)
    add_node_inertia(&fem->body.mass, node, acceleration, force, 2);
  else
    add_node_inertia(&fem->body.mass, node, acceleration, force, 3);
}

void lh_fem_add_inertia(const lh_fem *fem, const double *acceleration, double *force) {
  int nodes = (int)fem->nodes;
  if (fem->body.lumped) {
    for (int node = 0, i = 0; node < nodes; node++)
      for (int k = 0; k < fem->dimension; k++, i++)
        force[i] += fem->body.node_mass.at[node] * acceleration[i];
  } else if (nodes < NODES_WORTH_THREADS) {
    for (int node = 0; node < nodes; node++) add_row(fem, node, acceleration, force);
  } else {
#pragma omp parallel for
    for (int node = 0; node < nodes; node++) add_row(fem, node, acceleration, force);
  }
}

void lh_fem_add_mass_matrix(const lh_fem *fem, double factor, lh_sparse *matrix) {
  const lh_sparse *mass = &fem->body.mass;
  for (int node = 0; node < (int)fem->nodes; node++)
    for (int k = mass->start.at[node], stride; k < mass->start.at[node + 1]; k++) {
      double *entry = lh_fem_entries(&fem->body, matrix, node, k, &stride);
      for (int i = 0; i < fem->dimension; i++) entry[i * stride + i] += factor * mass->value.at[k];
    }
}

/* In place, by the lumped mass or by the consistent one's diagonal. */
static void divide_by_diagonal(const lh_fem *fem, double *force) {
  const lh_fem_body *body = &fem->body;
  for (size_t node = 0, i = 0; node < fem->nodes; node++) {
    double mass = body->lumped ? body->node_mass.at[node] : body->mass_diagonal.at[node];
    for (int k = 0; k < fem->dimension; k++, i++)
      force[i] = lh_fem_is_held(fem, i) ? 0 : force[i] / mass;
  }
}

/* Conjugate gradients need few iterations, and no more on a finer mesh: the mass is close to its
 * diagonal (Wathen 1987). */
static void divide_by_consistent(const lh_fem *fem, double *x, double *const work[3]) {
  size_t n = fem->nodes * (size_t)fem->dimension, bytes = n * sizeof *x;
  double *r = work[0], *p = work[1], *q = work[2], scale = lh_norm(n, x), first = 0, last = 1;
  if (scale == 0) return;
  for (size_t i = 0; i < n; i++) r[i] = x[i] / scale, x[i] = p[i] = 0;
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    lh_copy(q, r, bytes);
    divide_by_diagonal(fem, q);
    double size = lh_dot(n, r, q);
    if (iteration == 0) first = size;
    if (size <= TOLERANCE * TOLERANCE * first) break;
    for (size_t i = 0; i < n; i++) p[i] = q[i] + size / last * p[i], q[i] = 0;
    lh_fem_add_inertia(fem, p, q);
    double length = size / lh_dot(n, p, q);
    for (size_t i = 0; i < n; i++) x[i] += scale * length * p[i], r[i] -= length * q[i];
    last = size;
  }
}

void lh_fem_divide_by_mass(const lh_fem *fem, const lh_matrix3 *orientation, double *force,
                           double *const work[3]) {
  if (fem->body.lumped)
    divide_by_diagonal(fem, force);
  else
    divide_by_consistent(fem, force, work);
  lh_joints_divide_by_inertia(fem, orientation, force);
}

double lh_fem_kinetic_energy(const lh_fem *fem, const lh_fem_state *state) {
  size_t n = fem->nodes * (size_t)fem->dimension;
  lh_fill(fem->scratch.at, 0, n * sizeof(double));
  lh_fem_add_inertia(fem, state->v, fem->scratch.at);
  return lh_dot(n, state->v, fem->scratch.at) / 2 + lh_joints_kinetic_energy(fem, state);
}
