/* What drives the fluids from one pore to another: Darcy's law, per unit of conductance. */
#include "porous/solver.h"

#include "linalg/share.h"

enum { WORTH_THREADS = 1500 };
static const double MOST_STILL = 4; /* times the permeability at the drier end */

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

static lh_drive drive_water(const lh_porous *p, permeability k, const lh_pore *const *pore,
                            double drop, double fall) {
  double density = p->options.water_density, weight = density * fall;
  lh_drive drive = darcy(pore, LH_WATER, k, drop + weight, 1 / p->unit_weight);
  double by_push = k.by_push == 0 ? 0 : drive.value / k.value * k.by_push;
  drive.by[0][LH_AIR] += by_push;
  drive.by[1][LH_AIR] -= by_push;
  drive.by_fall = density * (drive.by_fall + by_push);
  return drive;
}

/* Its pressure is relative to the atmosphere at the same height, so only its excess weight acts. */
static lh_drive drive_air(const lh_porous *p, permeability k, const lh_pore *const *pore,
                          double drop, double fall) {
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

/* What acts between two pores. */
typedef struct {
  const lh_pore *pore[2];
  double drop[LH_FLUIDS]; /* of each pressure, Pa */
  double fall, push;      /* as in lh_drive and lh_permeability_between */
} slope;

static slope slope_along(const lh_porous *p, const lh_porous_edge *edge) {
  slope s = {{&p->pores.at[edge->pore[0]], &p->pores.at[edge->pore[1]]},
             .fall = fall_along(p, edge)};
  for (int fluid = 0; fluid < LH_FLUIDS; fluid++)
    s.drop[fluid] = lh_pressure_at(p, p->step.after->unknown, edge->corner[0], fluid) -
                    lh_pressure_at(p, p->step.after->unknown, edge->corner[1], fluid);
  s.push = p->options.water_density * s.fall + s.drop[LH_AIR];
  return s;
}

/* That of still water between the same suctions, as a function of those alone. It is bounded, or a
 * very dry corner would get less water the drier it is. */
static permeability still_permeability(const lh_porous *p, const lh_porous_edge *edge,
                                       const slope *s) {
  int dry = s->pore[1]->suction > s->pore[0]->suction;
  permeability k = water_permeability(p, edge, s->pore[0], s->pore[1],
                                      s->pore[0]->suction - s->pore[1]->suction);
  lh_sloped least = tabulated(s->pore[dry]);
  if (k.value <= MOST_STILL * least.value)
    return (permeability){k.value, {k.by_suction[0] + k.by_push, k.by_suction[1] - k.by_push}, 0};
  k = (permeability){.value = MOST_STILL * least.value};
  k.by_suction[dry] = MOST_STILL * least.slope;
  return k;
}

/* The pair's own permeability for one share, and for the rest of the other only what a front adds
 * to that of still water. */
static permeability leaning_permeability(const lh_porous *p, const lh_porous_edge *edge,
                                         const slope *s, lh_leaning_share share) {
  if (share.front == 0) return (permeability){0};
  permeability own = water_permeability(p, edge, s->pore[0], s->pore[1], s->push);
  permeability still = share.front > share.own ? still_permeability(p, edge, s) : own;
  double more = own.value > still.value ? share.front - share.own : 0, all = share.own + more;
  return (permeability){all * own.value - more * still.value,
                        {all * own.by_suction[0] - more * still.by_suction[0],
                         all * own.by_suction[1] - more * still.by_suction[1]},
                        all * own.by_push};
}

void lh_porous_drive_pair(const lh_porous *p, int from, int to, lh_leaning_share share,
                          const double *common, lh_leaning_pair *pair) {
  const int *corner = p->ground.pore_corner.at;
  lh_porous_edge edge = {{from, to}, {corner[from], corner[to]}, true};
  slope s = slope_along(p, &edge);
  permeability k = leaning_permeability(p, &edge, &s, share);
  double rest = (1 - share.own) * common[LH_WATER];
  k.value += rest;
  pair->drop = s.fall * p->options.water_density / p->unit_weight;
  pair->drive[LH_WATER] = drive_water(p, k, s.pore, s.drop[LH_WATER], s.fall);
  pair->common[LH_WATER] = rest > 0 ? pair->drive[LH_WATER].value * (rest / k.value) : 0;
  if (p->system.fluids == 1) return;
  k = (permeability){.value = common[LH_AIR]};
  pair->drive[LH_AIR] = drive_air(p, k, s.pore, s.drop[LH_AIR], s.fall);
  pair->common[LH_AIR] = pair->drive[LH_AIR].value;
}

bool lh_porous_is_cautious_at(const lh_porous *p, int corner) {
  const double *x = p->step.before->unknown;
  if (p->step.caution != LH_CAUTIOUS_WHERE_DRY) return p->step.caution == LH_CAUTIOUS_EVERYWHERE;
  return lh_pressure_at(p, x, corner, LH_WATER) < lh_pressure_at(p, x, corner, LH_AIR);
}

static bool is_closed(const lh_porous *p, const lh_porous_edge *edge) {
  return !edge->conducts && (lh_porous_is_cautious_at(p, edge->corner[0]) ||
                             lh_porous_is_cautious_at(p, edge->corner[1]));
}

static void fill_drives(const void *context, size_t first, size_t end) {
  const lh_porous *p = context;
  bool idle_edges = p->measured && !p->conductances_vary;
  for (size_t e = first; e < end; e++) {
    const lh_porous_edge *edge = &p->ground.edges.at[e];
    lh_channel *channel = &p->channels.at[e];
    if ((idle_edges && channel->conductance == 0) || is_closed(p, edge)) {
      *channel = (lh_channel){.conductance = idle_edges ? channel->conductance : 0};
      continue;
    }
    slope s = slope_along(p, edge);
    permeability k = water_permeability(p, edge, s.pore[0], s.pore[1], s.push);
    channel->drop = s.fall * p->options.water_density / p->unit_weight;
    channel->drive[LH_WATER] = drive_water(p, k, s.pore, s.drop[LH_WATER], s.fall);
    if (!idle_edges) channel->conductance = 0;
    if (p->system.fluids == 1) continue;
    k = edge->conducts ? geometric(s.pore[0]->air, s.pore[1]->air)
                       : harmonic(s.pore[0]->air, s.pore[1]->air);
    channel->drive[LH_AIR] = drive_air(p, k, s.pore, s.drop[LH_AIR], s.fall);
  }
}

void lh_porous_find_drives(lh_porous *p) {
  lh_share(p->channels.count, p->channels.count >= WORTH_THREADS, fill_drives, p);
  lh_porous_find_leaning_drives(p);
}
