/* The linear system of a Newton step. A held unknown keeps its row, as one of the identity; its
 * column moves to the right-hand side, so a symmetric tangent stays symmetric. */
#include "fem/internal.h"

#include "base/phase.h"

#include <stdlib.h>

void lh_fem_system_release(lh_fem_system *system) {
  lh_sparse_release(&system->matrix);
  lh_direct_destroy(system->solver);
  free(system->links.at);
  free(system->diagonal.at);
}

lh_status lh_fem_system_prepare(lh_fem *fem, bool symmetric, lh_error *err) {
  lh_fem_system *system = &fem->system;
  system->kept = false;
  if (system->solver && system->symmetric == symmetric) return LH_OK;
  lh_direct_destroy(system->solver);
  system->solver = NULL;
  system->symmetric = symmetric;
  double start = lh_clock();
  LH_TRY(LH_RESIZE(system->diagonal, fem->unknowns, err));
  LH_TRY(lh_sparse_pattern(&system->matrix, (int)fem->body.blocks, fem->dimension,
                           lh_fem_cliques(&fem->body), err));
  LH_TRY(lh_direct_create(&system->matrix, symmetric, &system->solver, err));
  lh_phase_end("fem: factor", start);
  return LH_OK;
}

static lh_status take_out_held(lh_fem *fem, lh_error *err) {
  lh_fem_system *system = &fem->system;
  lh_sparse *matrix = &system->matrix;
  system->links.count = 0;
  for (int i = 0; i < matrix->size; i++) {
    system->diagonal.at[i] = matrix->value.at[lh_sparse_slot(matrix, i, i)];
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

lh_status lh_fem_system_factor(lh_fem *fem, lh_error *err) {
  double start = lh_clock();
  fem->system.kept = false;
  LH_TRY(take_out_held(fem, err));
  lh_status status = lh_direct_factor(fem->system.solver, &fem->system.matrix, err);
  lh_phase_end("fem: factor", start);
  return status == LH_SINGULAR ? lh_fail(err, status, "the stiffness is singular") : status;
}

lh_status lh_fem_system_solve(lh_fem *fem, double *x, lh_error *err) {
  double start = lh_clock();
  for (size_t k = 0; k < fem->system.links.count; k++) {
    const lh_fem_link *link = &fem->system.links.at[k];
    x[link->row] -= link->value * x[link->column];
  }
  lh_status status = lh_direct_solve(fem->system.solver, x, err);
  lh_phase_end("fem: solve", start);
  return status;
}
