/* Internal erosion. Each cell loses fines at the Darcy speed that is foreseen for the middle of the
 * step, which opens its pores and adds to the liquid; the step's error control checks that speed.
 */
#include "porous/solver.h"

#include "base/phase.h"

/* Of the fines, counted as eroded already when the error is measured against what is. */
static const double LEAST_EROSION = 0.1;

static double speed_in(const lh_porous_state *state, size_t cell) {
  return lh_length3(lh_load3(state->flux + 3 * cell, 3));
}

static double foreseen_speed(const lh_porous *p, size_t cell) {
  const lh_porous_state *before = p->step.before;
  double speed = speed_in(before, cell);
  if (*before->smooth_steps == 0 && p->march.refusals > 0) return p->cell_work.at[cell].found_speed;
  if (*before->smooth_steps < 2) return speed;
  double ahead = fmin(p->step.dt / *before->last_dt, 3) / 2;
  return fmax(0, speed + ahead * (speed - before->speed_before[cell]));
}

/* The volume of liquid that a unit of eroded grains turns into. */
static double yield_of(const lh_porous *p, const lh_erosion *law) {
  return law->becomes_water ? law->fines_density / p->options.water_density : 1;
}

static lh_status erode_cell(lh_porous *p, size_t c, lh_error *err) {
  const lh_porous_cell *cell = &p->ground.cells.at[c];
  const lh_erosion *law = &lh_zone_of(&p->ground, cell)->soil.erosion;
  const lh_porous_state *before = p->step.before;
  lh_porous_state *after = p->step.after;
  lh_cell_work *work = &p->cell_work.at[c];
  work->lost = 0;
  if (law->kind == LH_NO_EROSION) return LH_OK;
  double fines = before->cell_fines[c];
  lh_sloped left;
  work->speed = foreseen_speed(p, c);
  LH_TRY(lh_erosion_step(law, 1, &fines, &work->speed, p->step.dt, &left, err));
  after->cell_fines[c] = fmin(fines, left.value);
  double change = after->cell_fines[c] - fines;
  work->lost = -before->solids[c] *
               (law->becomes_water ? expm1(change) : change / (1 - after->cell_fines[c]));
  after->solids[c] = before->solids[c] - work->lost;
  after->dry_density[c] = before->dry_density[c] - law->fines_density * work->lost;
  /* Steady flow stores nothing, so the liquid that only fills the new pores does not enter it. */
  double added = work->lost * (yield_of(p, law) - p->steady);
  for (int a = 0; a < cell->shape->corners; a++)
    p->boundary.source.at[p->ground.corner_of.at[cell->node[a]]] += added * cell->share[a];
  return LH_OK;
}

lh_status lh_porous_erode(lh_porous *p, lh_error *err) {
  if (!p->erodes) return LH_OK;
  double clock = lh_clock();
  p->measured = false;
  for (size_t c = 0; c < p->ground.cells.count; c++) LH_TRY(erode_cell(p, c, err));
  lh_phase_end("porous: erosion", clock);
  return LH_OK;
}

double lh_porous_erosion_error(lh_porous *p) {
  if (!p->erodes) return 0;
  const lh_porous_state *before = p->step.before, *after = p->step.after;
  double sum = 0, scale = 0, count = 0;
  for (size_t c = 0; c < p->ground.cells.count; c++) {
    const lh_erosion *law = &lh_zone_of(&p->ground, &p->ground.cells.at[c])->soil.erosion;
    if (law->kind == LH_NO_EROSION) continue;
    double found = p->cell_work.at[c].found_speed = speed_in(after, c);
    if (*before->smooth_steps > 0) found = (found + speed_in(before, c)) / 2;
    lh_sloped left;
    lh_error ignored; /* the next step reports it */
    if (lh_erosion_step(law, 1, &before->cell_fines[c], &found, p->step.dt, &left, &ignored) !=
        LH_OK)
      continue;
    double error = fmin(before->cell_fines[c], left.value) - after->cell_fines[c];
    sum += error * error * error * error, count++;
    scale = fmax(scale, (1 + LEAST_EROSION) * before->first_fines[c] - after->cell_fines[c]);
  }
  return sum > 0 ? pow(sum / count, 0.25) / (p->options.tolerance * scale) : 0;
}
