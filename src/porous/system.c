#include "porous/system.h"

#include "base/phase.h"
#include "linalg/share.h"

#include <stdlib.h>

enum { WORTH_THREADS = 200000 /* entries */, MOST_FRONTAL_IN_3D = 20000 /* unknowns */ };

int lh_system_cell_equations(const lh_porous_system *s, const lh_porous_cell *cell, int *equation) {
  const lh_ground *g = s->ground;
  int count = 0;
  for (int k = 0; s->motions > 0 && k < g->dimension; k++)
    for (int a = 0; a < cell->shape->nodes; a++)
      equation[count++] = s->equation.at[g->dimension * cell->node[a] + k];
  for (int a = 0; a < cell->shape->corners; a++)
    for (int fluid = 0; fluid < s->fluids; fluid++)
      equation[count++] = (int)lh_pressure_of(s, g->corner_of.at[cell->node[a]], fluid);
  return count;
}

static lh_status list_cliques(const lh_porous_system *s, lh_ints *start, lh_ints *equations,
                              lh_error *err) {
  const lh_ground *g = s->ground;
  LH_TRY(LH_PUSH(*start, 0, err));
  LH_TRY(LH_RESERVE(*equations, LH_MOST_UNKNOWNS, err));
  for (size_t c = 0; c < g->cells.count; c++) {
    LH_TRY(LH_RESERVE(*equations, equations->count + LH_MOST_UNKNOWNS, err));
    equations->count +=
        (size_t)lh_system_cell_equations(s, &g->cells.at[c], equations->at + equations->count);
    LH_TRY(LH_PUSH(*start, (int)equations->count, err));
  }
  return LH_OK;
}

/* Row by row, so that each row's columns are looked up in `place_of`, and never searched. */
static void place_cells(lh_porous_system *s, lh_cliques cliques, const int *first,
                        const int *member, int *place_of) {
  const lh_sparse *m = &s->matrix;
  for (int row = 0; row < m->size; row++) {
    for (int k = m->start.at[row]; k < m->start.at[row + 1]; k++)
      place_of[m->column.at[k]] = k - m->start.at[row];
    for (int k = first[row]; k < first[row + 1]; k++) {
      const int *own = cliques.node + cliques.start[member[k]];
      int count = cliques.start[member[k] + 1] - cliques.start[member[k]];
      uint16_t *place = s->place.at + s->first_place.at[member[k]];
      for (int i = 0; i < count; i++)
        for (int j = 0; own[i] == row && j < count; j++)
          place[i * count + j] = (uint16_t)place_of[own[j]];
    }
  }
}

/* `work` is three lists. */
static lh_status lay_out(lh_porous_system *s, lh_cliques cliques, lh_ints *work, lh_error *err) {
  LH_TRY(lh_sparse_pattern(&s->matrix, (int)s->size, 1, cliques, err));
  if (s->motions == 0) return LH_OK;
  for (size_t row = 0; row < s->size; row++)
    if (s->matrix.start.at[row + 1] - s->matrix.start.at[row] > UINT16_MAX)
      return lh_fail(err, LH_BAD_INPUT, "a tie may join nodes that meet at most %d unknowns",
                     UINT16_MAX);
  size_t places = 0;
  LH_TRY(LH_RESIZE(s->first_place, cliques.count, err));
  for (size_t c = 0; c < cliques.count; c++) {
    size_t count = (size_t)(cliques.start[c + 1] - cliques.start[c]);
    s->first_place.at[c] = places;
    places += count * count;
  }
  LH_TRY(LH_RESIZE(s->place, places, err));
  LH_TRY(lh_incidence((int)s->size, cliques, 0, &work[0], &work[1], err));
  LH_TRY(LH_RESIZE(work[2], s->size, err));
  place_cells(s, cliques, work[0].at, work[1].at, work[2].at);
  return LH_OK;
}

static int place_of_corner(const lh_porous_system *s, int in_row_of, int corner) {
  int row = (int)lh_pressure_of(s, in_row_of, LH_WATER);
  return lh_sparse_slot(&s->matrix, row, (int)lh_pressure_of(s, corner, LH_WATER)) -
         s->matrix.start.at[row];
}

static lh_status place_network(lh_porous_system *s, lh_error *err) {
  const lh_ground *g = s->ground;
  LH_TRY(LH_RESIZE(s->own_place, g->node_of.count, err));
  LH_TRY(LH_RESIZE(s->edge_place, 2 * g->edges.count, err));
  for (int corner = 0; corner < (int)g->node_of.count; corner++)
    s->own_place.at[corner] = place_of_corner(s, corner, corner);
  for (size_t e = 0; e < g->edges.count; e++)
    for (size_t end = 0; end < 2; end++)
      s->edge_place.at[2 * e + end] =
          place_of_corner(s, g->edges.at[e].corner[end], g->edges.at[e].corner[1 - end]);
  return LH_OK;
}

static void release_solvers(lh_porous_system *s) {
  lh_direct_destroy(s->direct);
  lh_frontal_destroy(s->frontal);
  s->direct = NULL, s->frontal = NULL;
  lh_split_release(&s->split);
  s->is_split = false;
}

static lh_status choose_solver(lh_porous_system *s, lh_cliques cliques, lh_error *err) {
  const lh_ground *g = s->ground;
  if (s->method == LH_AUTO && (g->dimension == 2 || s->size <= MOST_FRONTAL_IN_3D)) {
    double(*centre)[3];
    LH_TRY(LH_NEW(centre, g->cells.count, err));
    for (size_t c = 0; c < g->cells.count; c++) lh_ground_centre(g, &g->cells.at[c], centre[c]);
    lh_status status = lh_frontal_create(&s->matrix, cliques, centre[0], &s->frontal, err);
    free(centre);
    if (status != LH_OK || s->frontal) return status;
  }
  return lh_split_build(s, err);
}

lh_status lh_system_build(lh_porous_system *s, lh_error *err) {
  release_solvers(s);
  LH_TRY(LH_RESIZE(s->scale, s->size, err));
  lh_ints start = {0}, equations = {0}, work[3] = {{0}};
  lh_status status = list_cliques(s, &start, &equations, err);
  lh_cliques cliques = {s->ground->cells.count, start.at, equations.at};
  if (status == LH_OK) status = lay_out(s, cliques, work, err);
  if (status == LH_OK) status = place_network(s, err);
  if (status == LH_OK) status = choose_solver(s, cliques, err);
  LH_FREE(start.at, equations.at, work[0].at, work[1].at, work[2].at);
  return status;
}

void lh_system_release(lh_porous_system *s) {
  release_solvers(s);
  lh_sparse_release(&s->matrix);
  LH_FREE(s->equation.at, s->place.at, s->first_place.at, s->own_place.at, s->edge_place.at,
          s->hold.at, s->yielding.at, s->scale.at);
}

/* Rows and columns alike, to a diagonal of one. That of a pressure includes what the skeleton
 * stores, so the coupling terms are of order one too, at any step and in any units. */
static void find_scales(const void *context, size_t first, size_t end) {
  const lh_porous_system *s = context;
  for (size_t row = first; row < end; row++) {
    double size = fabs(s->matrix.value.at[lh_sparse_slot(&s->matrix, (int)row, (int)row)]);
    if (row >= s->motions) size += s->yielding.at[row - s->motions];
    s->scale.at[row] = size > 0 ? 1 / sqrt(size) : 1;
  }
}

static void hold_row(const lh_porous_system *s, int row) {
  const lh_sparse *m = &s->matrix;
  for (int k = m->start.at[row]; k < m->start.at[row + 1]; k++)
    m->value.at[k] = m->column.at[k] == row;
  if (s->hold.at[row] != LH_AT_HEAD || s->motions == 0) return;
  int dim = s->ground->dimension, node = s->ground->node_of.at[(row - s->motions) / s->fluids];
  for (int k = 0; k < dim; k++) {
    int column = s->equation.at[dim * node + k];
    m->value.at[lh_sparse_slot(m, row, column)] -=
        s->head_slope[k] * s->scale.at[column] / s->scale.at[row];
  }
}

static void scale_rows(const void *context, size_t first, size_t end) {
  const lh_porous_system *s = context;
  const lh_sparse *m = &s->matrix;
  for (size_t row = first; row < end; row++) {
    if (lh_is_held(s->hold.at[row]))
      hold_row(s, (int)row);
    else
      for (int k = m->start.at[row]; k < m->start.at[row + 1]; k++)
        m->value.at[k] *= s->scale.at[row] * s->scale.at[m->column.at[k]];
  }
}

static bool iterates(const lh_porous_system *s) { return s->is_split && !s->stalled; }

static lh_status factor_directly(lh_porous_system *s, lh_error *err) {
  double clock = lh_clock();
  s->pivoted = !s->frontal || lh_frontal_factor(s->frontal, &s->matrix, err) != LH_OK;
  if (s->frontal) lh_phase_end("porous: factor", clock);
  if (!s->pivoted) return LH_OK;
  if (!s->direct) LH_TRY(lh_direct_create(&s->matrix, false, &s->direct, err));
  clock = lh_clock();
  lh_status status = lh_direct_factor(s->direct, &s->matrix, err);
  lh_phase_end("porous: factor with pivoting", clock);
  return status;
}

lh_status lh_system_factor(lh_porous_system *s, lh_error *err) {
  double clock = lh_clock();
  bool threaded = s->matrix.value.count >= WORTH_THREADS;
  lh_share(s->size, threaded, find_scales, s);
  lh_share(s->size, threaded, scale_rows, s);
  clock = lh_phase_end("porous: scale", clock);
  if (!iterates(s)) return factor_directly(s, err);
  lh_status status = lh_split_factor(s, err);
  lh_phase_end("porous: precondition", clock);
  return status;
}

static lh_status solve_scaled(lh_porous_system *s, double *x, double tolerance, lh_error *err) {
  double clock = lh_clock();
  if (iterates(s)) {
    lh_status status = lh_split_solve(s, x, tolerance, err);
    lh_phase_end("porous: iterate", clock);
    if (status != LH_NOT_CONVERGED || s->method != LH_AUTO) return status;
    s->stalled = true;
    LH_TRY(factor_directly(s, err));
    clock = lh_clock();
  }
  if (!s->pivoted) lh_frontal_solve(s->frontal, x);
  lh_status status = s->pivoted ? lh_direct_solve(s->direct, x, err) : LH_OK;
  lh_phase_end("porous: substitute", clock);
  return status;
}

lh_status lh_system_solve(lh_porous_system *s, double *x, double tolerance, lh_error *err) {
  for (size_t i = 0; i < s->size; i++)
    x[i] = lh_is_held(s->hold.at[i]) ? x[i] / s->scale.at[i] : x[i] * s->scale.at[i];
  LH_TRY(solve_scaled(s, x, tolerance, err));
  for (size_t i = 0; i < s->size; i++) x[i] *= s->scale.at[i];
  for (size_t i = 0; s->tied && i < s->motions; i++) x[i] = x[s->equation.at[i]];
  if (lh_first_not_finite(s->size, x) == s->size) return LH_OK;
  return lh_fail(err, LH_SINGULAR, "the matrix is singular");
}
