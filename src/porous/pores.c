/* The fluids in each pore, and what drives them along each edge. */
#include "porous/solver.h"

#include "linalg/share.h"

enum { BATCH = 64, WORTH_THREADS = 1500 };
/* Added to the relative permeability of water. Without storage, a pressure in dry soil is decided
 * by nothing else, so steady flow needs the larger one. */
static const double LEAST_WATER = 1e-30, LEAST_STEADY_WATER = 1e-10;
/* The share of the pores that always holds air, or sealed, saturated soil would be singular. */
static const double LEAST_AIR_CONTENT = 1e-5;

const lh_retention *lh_porous_retention(const lh_porous *p, int zone) {
  static const lh_retention none = {.kind = LH_NO_RETENTION};
  return lh_porous_dries(p) ? &p->ground.zones.at[zone].soil.retention : &none;
}

lh_status lh_porous_tabulate_zones(lh_porous *p, lh_error *err) {
  LH_TRY(LH_RESIZE(p->permeabilities, p->ground.zones.count, err));
  int newest = (int)p->ground.zones.count - 1;
  return lh_permeability_tabulate(lh_porous_retention(p, newest),
                                  p->steady ? LEAST_STEADY_WATER : LEAST_WATER,
                                  &p->permeabilities.at[newest], err);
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
    if (p->pores.at[i].density[LH_AIR].value > 0) continue;
    const double *x =
        lh_ground_point(&p->ground, p->ground.node_of.at[p->ground.pore_corner.at[i]]);
    return lh_fail(err, LH_NOT_FINITE, "the air at %s is below a vacuum",
                   lh_place_of_point(p->ground.dimension, x).text);
  }
  return LH_OK;
}

typedef lh_edge_permeability permeability;

static permeability geometric(lh_sloped one, lh_sloped other) {
  double value = sqrt(one.value * other.value);
  return (permeability){
      value, {value / 2 * one.slope / one.value, value / 2 * other.slope / other.value}, 0};
}

/* An edge of negative conductance draws fluid from the end that has less, so it must close as that
 * runs out. */
static permeability harmonic(lh_sloped one, lh_sloped other) {
  double share = other.value / (one.value + other.value);
  return (permeability){
      2 * one.value * share,
      {2 * share * share * one.slope, 2 * (1 - share) * (1 - share) * other.slope},
      0};
}

static lh_sloped tabulated(const lh_pore *pore) {
  return (lh_sloped){pore->potential.value, -pore->potential.value * pore->potential.steepness};
}

static permeability water_permeability(const lh_porous *p, const lh_porous_edge *edge,
                                       const lh_pore *from, const lh_pore *to, double push) {
  if (from->log_water.value == 0 && to->log_water.value == 0 && from->log_water.slope == 0 &&
      to->log_water.slope == 0)
    return (permeability){.value = 1};
  if (!edge->conducts) return harmonic(tabulated(from), tabulated(to));
  const lh_permeability *table = &p->permeabilities.at[p->ground.pore_zone.at[edge->pore[0]]];
  if (to->suction - from->suction + push >= 0)
    return lh_permeability_between(table, from->log_water, from->potential, to->potential, push);
  permeability k =
      lh_permeability_between(table, to->log_water, to->potential, from->potential, -push);
  return (permeability){k.value, {k.by_suction[1], k.by_suction[0]}, -k.by_push};
}

/* Darcy's law, with a relative permeability k that depends on the suctions. */
static lh_drive darcy(const lh_pore *const *pore, int fluid, permeability k, double drop,
                      double mobility) {
  double density = (pore[0]->density[fluid].value + pore[1]->density[fluid].value) / 2;
  lh_drive drive = {.value = mobility * density * k.value * drop};
  for (int end = 0; end < 2; end++) {
    drive.by[end][LH_AIR] = mobility * density * k.by_suction[end] * drop;
    drive.by[end][LH_WATER] = -drive.by[end][LH_AIR];
    drive.by[end][fluid] +=
        mobility * k.value * (pore[end]->density[fluid].slope / 2 * drop + (1 - 2 * end) * density);
  }
  drive.by_fall = mobility * density * k.value; /* so far, by the drop */
  return drive;
}

static lh_drive drive_water(const lh_porous *p, const lh_porous_edge *edge,
                            const lh_pore *const *pore, const double *drop, double fall) {
  double density = p->options.water_density, weight = density * fall;
  permeability k = water_permeability(p, edge, pore[0], pore[1], weight + drop[LH_AIR]);
  lh_drive drive = darcy(pore, LH_WATER, k, drop[LH_WATER] + weight, 1 / p->unit_weight);
  double by_push = drive.value / k.value * k.by_push;
  drive.by[0][LH_AIR] += by_push;
  drive.by[1][LH_AIR] -= by_push;
  drive.by_fall = density * (drive.by_fall + by_push);
  return drive;
}

/* Its pressure is relative to the atmosphere at the same height, so only its excess weight acts. */
static lh_drive drive_air(const lh_porous *p, const lh_porous_edge *edge,
                          const lh_pore *const *pore, double drop, double fall) {
  permeability k =
      edge->conducts ? geometric(pore[0]->air, pore[1]->air) : harmonic(pore[0]->air, pore[1]->air);
  double excess =
      p->air_density * ((pore[0]->density[LH_AIR].value + pore[1]->density[LH_AIR].value) / 2 - 1);
  double mobility = p->options.water_viscosity / p->options.air_viscosity / p->unit_weight;
  lh_drive drive = darcy(pore, LH_AIR, k, drop + excess * fall, mobility);
  for (int end = 0; end < 2; end++)
    drive.by[end][LH_AIR] += drive.by_fall * fall * p->air_density / (2 * LH_ATMOSPHERE);
  drive.by_fall *= excess;
  return drive;
}

static double fall_along(const lh_porous *p, const lh_porous_edge *edge) {
  const lh_ground *g = &p->ground;
  int dim = g->dimension, from = g->node_of.at[edge->corner[0]],
      to = g->node_of.at[edge->corner[1]];
  const double *u = p->step.after->unknown, *a = p->acceleration.at;
  double fall = 0;
  for (int k = 0; k < dim; k++) {
    double along = lh_ground_point(g, to)[k] - lh_ground_point(g, from)[k],
           pull = p->step.gravity[k];
    if (p->step.finite) along += u[dim * to + k] - u[dim * from + k];
    if (p->step.inertia > 0) pull -= (a[dim * to + k] + a[dim * from + k]) / 2;
    fall += pull * along;
  }
  return fall;
}

/* Beside a front, an edge of negative conductance can leave a step with no solution nearby. */
static bool is_closed(const lh_porous *p, const lh_porous_edge *edge) {
  if (!p->step.monotone || edge->conducts) return false;
  const double *x = p->step.before->unknown;
  for (int end = 0; end < 2; end++)
    if (lh_pressure_at(p, x, edge->corner[end], LH_WATER) <
        lh_pressure_at(p, x, edge->corner[end], LH_AIR))
      return true;
  return false;
}

static void fill_drives(const void *context, size_t first, size_t end) {
  const lh_porous *p = context;
  const double *x = p->step.after->unknown;
  bool idle_edges = p->measured && !p->conductances_vary;
  for (size_t e = first; e < end; e++) {
    const lh_porous_edge *edge = &p->ground.edges.at[e];
    lh_channel *channel = &p->channels.at[e];
    if ((idle_edges && channel->conductance == 0) || is_closed(p, edge)) {
      *channel = (lh_channel){.conductance = idle_edges ? channel->conductance : 0};
      continue;
    }
    const lh_pore *pore[2] = {&p->pores.at[edge->pore[0]], &p->pores.at[edge->pore[1]]};
    double drop[LH_FLUIDS], fall = fall_along(p, edge);
    for (int fluid = 0; fluid < LH_FLUIDS; fluid++)
      drop[fluid] = lh_pressure_at(p, x, edge->corner[0], fluid) -
                    lh_pressure_at(p, x, edge->corner[1], fluid);
    channel->drop = fall * p->options.water_density / p->unit_weight;
    channel->drive[LH_WATER] = drive_water(p, edge, pore, drop, fall);
    if (p->system.fluids == 2)
      channel->drive[LH_AIR] = drive_air(p, edge, pore, drop[LH_AIR], fall);
    if (!idle_edges) channel->conductance = 0;
  }
}

void lh_porous_find_drives(lh_porous *p) {
  lh_share(p->channels.count, p->channels.count >= WORTH_THREADS, fill_drives, p);
}
