/* The fluids in each pore. */
#include "porous/solver.h"

#include "linalg/share.h"

enum { BATCH = 64, WORTH_THREADS = 1500 };
/* Added to the relative permeability of water. Without storage, a pressure in dry soil is decided
 * by nothing else, so steady flow needs the larger one. */
static const double LEAST_WATER = 1e-30, LEAST_STEADY_WATER = 1e-10;
/* The most that this may let dry gravel conduct, beside a saturated clay. */
static const double OF_TIGHTEST = 1e-4;
/* The share of the pores that always holds air, or sealed, saturated soil would be singular. */
static const double LEAST_AIR_CONTENT = 1e-5;

const lh_retention *lh_porous_retention(const lh_porous *p, int zone) {
  static const lh_retention none = {.kind = LH_NO_RETENTION};
  return lh_porous_dries(p) ? &p->ground.zones.at[zone].soil.retention : &none;
}

lh_status lh_porous_tabulate_zones(lh_porous *p, lh_error *err) {
  LH_TRY(LH_RESIZE(p->permeabilities, p->ground.zones.count, err));
  double tightest = INFINITY;
  for (size_t z = 0; z < p->ground.zones.count; z++)
    tightest = fmin(tightest, lh_mean_conductivity(&p->ground.zones.at[z]));
  for (int z = 0; z < (int)p->ground.zones.count; z++) {
    double least = fmin(LEAST_STEADY_WATER,
                        OF_TIGHTEST * tightest / lh_mean_conductivity(&p->ground.zones.at[z]));
    LH_TRY(lh_permeability_tabulate(lh_porous_retention(p, z), p->steady ? least : LEAST_WATER,
                                    &p->permeabilities.at[z], err));
  }
  return LH_OK;
}

static void fill_pore(const lh_porous *p, lh_pore *pore, lh_wetness wetness, double water,
                      double air) {
  double s = wetness.saturation.value, slope = wetness.saturation.slope, suction = air - water;
  double compressibility = p->options.compressibility;
  double liquid = compressibility > 0 ? exp(compressibility * water) : 1;
  double gas = 1 + air / LH_ATMOSPHERE, void_share = 1 - s + LEAST_AIR_CONTENT;
  pore->suction = suction;
  pore->saturation = wetness.saturation;
  pore->air = wetness.air;
  pore->density[LH_WATER] = (lh_sloped){liquid, liquid * compressibility};
  pore->density[LH_AIR] = (lh_sloped){gas, 1 / LH_ATMOSPHERE};
  pore->content[LH_WATER] =
      (lh_varying){liquid * s, {liquid * (compressibility * s - slope), liquid * slope}};
  pore->content[LH_AIR] =
      (lh_varying){gas * void_share, {gas * slope, void_share / LH_ATMOSPHERE - gas * slope}};
  double by_suction = s + slope * suction;
  pore->bishop = (lh_varying){s * water + (1 - s) * air, {by_suction, 1 - by_suction}};
  pore->bonding =
      suction > 0 ? (lh_varying){s * suction, {-by_suction, by_suction}} : (lh_varying){0};
}

/* Fines in the water make it heavier. */
static double heaviness(const lh_porous *p, const lh_porous_state *state, int corner) {
  double density = p->options.water_density;
  const double *suspended = state->suspended + 2 * (size_t)corner;
  if (suspended[0] == 0) return density;
  double liquid = lh_porous_liquid(p, state, corner);
  return liquid > 0 ? density + (suspended[1] - density * suspended[0]) / liquid : density;
}

typedef struct {
  lh_porous *porous;
  const lh_porous_state *state, *settled; /* the second has the fines in the water */
  size_t *failed;                         /* the first pore whose curve has no value */
  lh_error *err;
} pore_job;

static void fill_pores(const void *context, size_t first, size_t end) {
  const pore_job *job = context;
  const lh_porous *p = job->porous;
  const lh_ground *g = &p->ground;
  while (first < end) {
    int zone = g->pore_zone.at[first];
    size_t count =
        (size_t)fmin(fmin((double)end, g->zone_start.at[zone + 1]) - (double)first, BATCH);
    double water[BATCH], air[BATCH], suction[BATCH];
    for (size_t i = 0; i < count; i++) {
      water[i] = lh_pressure_at(p, job->state->unknown, g->pore_corner.at[first + i], LH_WATER);
      air[i] = lh_pressure_at(p, job->state->unknown, g->pore_corner.at[first + i], LH_AIR);
      suction[i] = air[i] - water[i];
    }
    lh_wetness wetness[BATCH];
    lh_error own;
    if (lh_retention_at(lh_porous_retention(p, zone), count, suction, wetness, &own) != LH_OK) {
#pragma omp critical(lh_porous_fault)
      if (first < *job->failed) *job->failed = first, *job->err = own;
      return;
    }
    for (size_t i = 0; i < count; i++) {
      lh_pore *pore = &p->pores.at[first + i];
      fill_pore(p, pore, wetness[i], water[i], air[i]);
      pore->log_water =
          lh_permeability_log(&p->permeabilities.at[zone], suction[i], wetness[i].water);
      pore->potential = lh_potential_at(&p->permeabilities.at[zone], suction[i]);
      pore->heaviness = heaviness(p, job->settled, g->pore_corner.at[first + i]);
    }
    first += count;
  }
}

lh_status lh_porous_find_pores(lh_porous *p, const lh_porous_state *state, lh_error *err) {
  size_t count = p->pores.count, failed = count;
  const lh_porous_state *settled = state == p->step.after ? p->step.before : state;
  lh_share(count, count >= WORTH_THREADS && !p->serial, fill_pores,
           &(pore_job){p, state, settled, &failed, err});
  if (failed < count) return LH_NOT_FINITE;
  for (size_t i = 0; p->system.fluids == 2 && i < count; i++) {
    if (lh_pressure_at(p, state->unknown, p->ground.pore_corner.at[i], LH_AIR) > -LH_ATMOSPHERE)
      continue;
    const double *x =
        lh_ground_point(&p->ground, p->ground.node_of.at[p->ground.pore_corner.at[i]]);
    return lh_fail(err, LH_NOT_FINITE, "the air at %s is below a vacuum",
                   lh_place_of_point(p->ground.dimension, x).text);
  }
  return LH_OK;
}
