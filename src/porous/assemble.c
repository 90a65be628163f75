/* Visits the cells colour by colour, so that every sum has one order at any thread count. */
#include "porous/solver.h"

#include "base/phase.h"
#include "linalg/share.h"

#include <omp.h>

enum { WORTH_THREADS = 200, RIGID_WORTH_THREADS = 2000 }; /* cells; the second also pores */

typedef struct {
  size_t cell; /* the first that failed */
  lh_status status;
  lh_error err;
} fault;

static void scatter(lh_porous *p, size_t cell, const int *equation, const lh_cell_system *local) {
  for (int i = 0; i < local->first_pressure; i++) p->residual.at[equation[i]] += local->residual[i];
  if (!local->wants_tangent) return;
  const uint16_t *place = p->system.place.at + p->system.first_place.at[cell];
  for (int i = 0; i < local->count; i++, place += local->count) {
    double *row = lh_system_row(&p->system, (size_t)equation[i]);
    for (int j = 0; j < local->count; j++) row[place[j]] += local->tangent[i][j];
  }
}

static lh_status add_cell(lh_porous *p, size_t index, bool tangent, lh_error *err) {
  const lh_porous_cell *cell = &p->ground.cells.at[index];
  lh_cell_system local; /* only what this cell uses is cleared */
  local.wants_tangent = tangent && lh_porous_deforms(p);
  if (!lh_porous_deforms(p)) return lh_porous_add_shape(p, index, &local, err);
  int equation[LH_MOST_UNKNOWNS];
  local.count = lh_system_cell_equations(&p->system, cell, equation);
  local.first_pressure = p->ground.dimension * cell->shape->nodes;
  for (int i = 0; i < local.count; i++) {
    local.residual[i] = 0;
    if (tangent) lh_fill(local.tangent[i], 0, (size_t)local.count * sizeof(double));
  }
  LH_TRY(lh_porous_add_skeleton(p, index, &local, err));
  LH_TRY(lh_porous_add_shape(p, index, &local, err));
  scatter(p, index, equation, &local);
  return LH_OK;
}

static void add_run(lh_porous *p, int k, bool tangent, fault *first) {
  size_t length = p->ground.run_length, start = (size_t)p->ground.by_colour.at[k] * length;
  for (size_t c = start; c < start + length && c < p->ground.cells.count && c < first->cell; c++) {
    lh_status status = add_cell(p, c, tangent, &first->err);
    if (status != LH_OK) first->cell = c, first->status = status;
  }
}

static void add_on_threads(lh_porous *p, bool tangent, fault *first) {
  const lh_ints *start = &p->ground.colour_start;
#pragma omp parallel
  {
    fault own = {.cell = SIZE_MAX};
    for (size_t colour = 0; colour + 1 < start->count; colour++) {
#pragma omp for schedule(guided)
      for (int k = start->at[colour]; k < start->at[colour + 1]; k++) add_run(p, k, tangent, &own);
    }
#pragma omp critical(lh_porous_fault)
    if (own.cell < first->cell) *first = own;
  }
}

static void clear_pores(const void *context, size_t first, size_t end) {
  const lh_porous *p = context;
  for (lh_pore *pore = p->pores.at + first; pore < p->pores.at + end; pore++)
    pore->volume = pore->slack = pore->yielding = 0;
}

static lh_status add_cells(lh_porous *p, bool tangent, lh_error *err) {
  if (p->measured && !lh_porous_deforms(p)) return LH_OK;
  lh_share(p->pores.count, p->pores.count >= RIGID_WORTH_THREADS, clear_pores, p);
  fault first = {.cell = SIZE_MAX};
  size_t worth = lh_porous_deforms(p) ? WORTH_THREADS : RIGID_WORTH_THREADS;
  if (!p->serial && p->ground.cells.count >= worth && omp_get_max_threads() > 1)
    add_on_threads(p, tangent, &first);
  else
    for (int k = 0; k < (int)p->ground.by_colour.count; k++) add_run(p, k, tangent, &first);
  p->measured = first.status == LH_OK;
  if (first.status != LH_OK) *err = first.err;
  return first.status;
}

static void find_motion(lh_porous *p) {
  const lh_step *step = &p->step;
  const lh_porous_state *before = step->before;
  for (size_t i = 0; i < p->system.motions; i++) {
    double moved = step->after->unknown[i] - before->unknown[i];
    double velocity = step->after->rate[i] =
        (moved - step->memory * before->change[i]) / step->span;
    p->acceleration.at[i] =
        (velocity - before->rate[i] - step->memory * (before->rate[i] - before->rate_before[i])) /
        step->span;
  }
}

static lh_status evaluate(lh_porous *p, bool tangent, lh_error *err) {
  lh_fill(p->residual.at, 0, p->system.size * sizeof(double));
  if (tangent) {
    p->tangent.valid = false;
    lh_sparse_zero(&p->system.matrix);
  }
  if (p->step.inertia > 0) find_motion(p);
  LH_TRY(lh_porous_find_pores(p, p->step.after, err));
  lh_porous_find_drives(p);
  LH_TRY(add_cells(p, tangent, err));
  lh_porous_add_balances(p, tangent);
  if (lh_porous_deforms(p)) lh_porous_add_surface(p, tangent);
  if (lh_first_not_finite(p->system.size, p->residual.at) == p->system.size) return LH_OK;
  return lh_fail(err, LH_NOT_FINITE, "the equations have no finite value");
}

lh_status lh_porous_evaluate(lh_porous *p, bool tangent, lh_error *err) {
  double clock = lh_clock();
  lh_status status = evaluate(p, tangent, err);
  lh_phase_end(tangent ? "porous: tangent" : "porous: residual", clock);
  return status;
}
