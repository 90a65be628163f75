/* The error of a step in time, from how far its rates are off those that the past foretold. That of
 * the flows goes through the step's own matrix, which turns it into pressures and leaves out what
 * is too fast to matter (Hosea and Shampine 1996). Errors are averaged as fourth powers, so a front
 * or a boundary layer counts for much, but one corner does not set the step. */
#include "porous/solver.h"

/* The allowed errors, as multiples of the option `tolerance`. Where wet soil meets dry, the rates
 * jump whenever a corner fills, by what the mesh decides; to follow that would gain nothing. */
static const double OF_PRESSURE = 0.2, OF_SATURATION = 1, OF_MOTION = 0.05;
static const double OF_PRESSURE_AT_FRONTS = 20, OF_SATURATION_AT_FRONTS = 8,
                    OF_EROSION_AT_FRONTS = 20;
static const double DRY = 0.2;           /* a relative permeability */
static const double LARGE_WETTING = 0.3; /* a change of saturation */

double lh_porous_stress_level(const lh_porous *p, const lh_porous_state *state) {
  size_t points = p->ground.points.count, pores = p->pores.count;
  double stress =
      points > 0 ? lh_norm(6 * points, state->point_stress) / sqrt(3.0 * (double)points) : 0;
  return fmax(stress, lh_norm(pores, state->bishop) / sqrt((double)pores));
}

static double local_error(const lh_porous *p, size_t i) {
  const lh_step *step = &p->step;
  const lh_porous_state *before = step->before;
  double surprise = step->after->rate[i] - before->rate[i];
  bool is_air =
      i >= p->system.motions && (i - p->system.motions) % (size_t)p->system.fluids == LH_AIR;
  if (step->memory == 0 || is_air) return step->dt / 2 * surprise;
  if (*before->smooth_steps < 2) return step->dt / 4 * surprise;
  return step->span / 3 *
         (surprise - step->dt / *before->last_dt * (before->rate[i] - before->rate_before[i]));
}

static double fourth(double x) { return x * x * (x * x); }

static double motion_error(lh_porous *p) {
  lh_porous_state *after = p->step.after;
  double sum = 0, count = 0;
  for (size_t i = 0; i < p->system.motions; i++)
    p->march.motion_range = fmax(p->march.motion_range, fabs(after->unknown[i]));
  double least =
      1e-3 * p->ground.cells.at[0].size * (lh_porous_stress_level(p, after) / p->modulus + 1e-9);
  double allowed = OF_MOTION * p->options.tolerance * fmax(p->march.motion_range, least);
  for (size_t i = 0; i < p->system.motions; i++)
    if (!lh_is_held(p->system.hold.at[i])) sum += fourth(local_error(p, i) / allowed), count++;
  return count > 0 ? pow(sum / count, 0.25) : 0;
}

/* Whether the pressure of the water in a pore is stored by something other than its saturation. */
static bool is_elastic(const lh_porous *p, const lh_pore *pore) {
  return lh_porous_deforms(p) || (p->options.compressibility > 0 && pore->saturation.slope == 0 &&
                                  pore->log_water.value == 0);
}

static double pressure_range(lh_porous *p) {
  const lh_porous_state *after = p->step.after;
  double *range = &p->march.pressure_range;
  for (size_t i = 0; i < p->pores.count; i++) {
    double air = lh_pressure_at(p, after->unknown, p->ground.pore_corner.at[i], LH_AIR);
    *range = fmax(*range, fmax(fabs(air), fabs(after->bishop[i] - after->first_bishop[i])));
  }
  return fmax(*range, 1e-3 * lh_porous_stress_level(p, after) +
                          (lh_porous_deforms(p) ? 1e-9 * p->modulus : 0));
}

static bool has_fronts(const lh_porous *p) {
  for (size_t i = 0; i < p->pores.count; i++)
    if (p->pores.at[i].potential.value < DRY) return true;
  return false;
}

/* A rigid soil stores water by its saturation alone, so where that hardly changes, as in a clay, an
 * error in it is measured against the change. */
static double saturation_scale(const lh_porous *p, double range) {
  double steepest = 0;
  for (size_t i = 0; !lh_porous_deforms(p) && i < p->pores.count; i++)
    steepest = lh_max(steepest, -p->pores.at[i].saturation.slope);
  return steepest * range > 0 ? fmin(steepest * range / LARGE_WETTING, 1) : 1;
}

static lh_status flow_error(lh_porous *p, double *error, lh_error *err) {
  double *off = p->move.at, sum = 0;
  for (size_t i = 0; i < p->system.size; i++)
    off[i] = i < p->system.motions || lh_is_held(p->system.hold.at[i]) ? 0 : local_error(p, i);
  LH_TRY(lh_system_solve(&p->system, off, 0.05, err));
  bool fronts = has_fronts(p);
  double tolerance = p->options.tolerance, range = pressure_range(p);
  double allowed = (fronts ? OF_PRESSURE_AT_FRONTS : OF_PRESSURE) * tolerance * range;
  double allowed_saturation =
      (fronts ? OF_SATURATION_AT_FRONTS : OF_SATURATION) * tolerance * saturation_scale(p, range);
  for (size_t i = 0; i < p->pores.count; i++) {
    const lh_pore *pore = &p->pores.at[i];
    double water = lh_pressure_at(p, off, p->ground.pore_corner.at[i], LH_WATER);
    double air = lh_pressure_at(p, off, p->ground.pore_corner.at[i], LH_AIR);
    double s = pore->saturation.value;
    double pressure = (is_elastic(p, pore) ? s * water : 0) + (1 - s) * air;
    sum += fourth(pore->saturation.slope * (air - water) / allowed_saturation);
    if (allowed > 0) sum += fourth(pressure / allowed);
  }
  *error = pow(sum / (double)p->pores.count, 0.25);
  return LH_OK;
}

lh_status lh_porous_time_error(lh_porous *p, double *error, lh_error *err) {
  *error = 0;
  if (!p->steady) LH_TRY(flow_error(p, error, err));
  if (p->options.dynamic) *error = fmax(*error, motion_error(p));
  *error = fmax(*error, lh_porous_erosion_error(p) / (has_fronts(p) ? OF_EROSION_AT_FRONTS : 1));
  return LH_OK;
}

/* A hundredth of the least time in which anything crosses a cell. */
double lh_porous_first_step(const lh_porous *p, const lh_porous_state *state) {
  double least = INFINITY;
  for (size_t c = 0; c < p->ground.cells.count && (!p->steady || p->erodes); c++) {
    const lh_porous_cell *cell = &p->ground.cells.at[c];
    const lh_soil *soil = &lh_zone_of(&p->ground, cell)->soil;
    double speed = lh_mean_conductivity(lh_zone_of(&p->ground, cell));
    double modulus = soil->skeleton.lambda + 2 * soil->skeleton.mu;
    double storage =
        soil->porosity * p->options.compressibility + (lh_porous_deforms(p) ? 1 / modulus : 0);
    double filled =
        lh_porous_dries(p) || p->steady ? soil->porosity : p->unit_weight * storage * cell->size;
    least = fmin(least, filled * cell->size / speed);
    if (p->options.dynamic)
      least = fmin(least, 10 * cell->size * sqrt(state->dry_density[c] / modulus));
  }
  return least / 100;
}
