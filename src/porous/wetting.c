/* Newton's method in the pressure fails in dry soil, whose storage has almost no slope, and in
 * saturated soil that starts to drain. So each corner takes its correction as one of water: it
 * moves to the pressure at which it has stored or passed on what the linear equations promised
 * (Brenner 2020). Small corrections are unchanged, so convergence stays quadratic. */
#include "porous/solver.h"

#include "linalg/share.h"

enum { MOST_ITERATIONS = 60, WORTH_THREADS = 1500 };
static const double SMALL_MOVE = 3e-3; /* of the suction */
/* One iteration may raise a suction tenfold, and by a metre of water. */
static const double MOST_DRYING = 10;

/* A corner's diagonal entry, split by how each part changes with its suction. */
typedef struct {
  const lh_porous *porous;
  int corner;
  double suction;              /* Pa, at the iterate */
  double constant;             /* m^3/Pa */
  double draining, conducting; /* the shares of the pores' own that the entry bears out */
} site;

double lh_porous_corner_volume(const lh_porous *p, int corner) {
  double volume = 0;
  for (int k = p->ground.pore_start.at[corner]; k < p->ground.pore_start.at[corner + 1]; k++)
    volume += p->step.after->pore_volume[p->ground.pore_at.at[k]];
  return fabs(volume);
}

/* The water (m^3) that the corner takes in or passes on in going to a suction, and its slope. */
static lh_sloped uptake(const site *s, double suction) {
  const lh_porous *p = s->porous;
  const lh_ground *g = &p->ground;
  lh_sloped sum = {s->constant * (s->suction - suction) +
                       p->boundary.pond.at[s->corner] * fmin(s->suction, 0),
                   -s->constant};
  for (int k = g->pore_start.at[s->corner]; k < g->pore_start.at[s->corner + 1]; k++) {
    int index = g->pore_at.at[k], zone = g->pore_zone.at[index];
    const lh_pore *pore = &p->pores.at[index];
    lh_sloped saturation = pore->saturation;
    lh_potential there = pore->potential;
    lh_wetness wetness;
    lh_error ignored; /* the next evaluation reports it, if it gets there */
    if (suction != s->suction) {
      there = lh_potential_at(&p->permeabilities.at[zone], suction);
      if (p->step.storage > 0 &&
          lh_retention_at(lh_porous_retention(p, zone), 1, &suction, &wetness, &ignored) == LH_OK)
        saturation = wetness.saturation;
    }
    double volume =
        p->step.storage * p->step.after->pore_volume[index] * pore->density[LH_WATER].value;
    double drainage = s->draining * pore->drainage, conduction = s->conducting * pore->conduction;
    sum.value += volume * (saturation.value - pore->saturation.value) +
                 drainage * (there.value - pore->potential.value) +
                 conduction * (there.potential - pore->potential.potential);
    sum.slope +=
        volume * saturation.slope - there.value * (drainage * there.steepness + conduction);
  }
  return sum;
}

/* The suction between `wet` and `dry` with the wanted uptake, or the nearer of them. */
static double search(const site *s, double wanted, double wet, double dry, double guess) {
  double noise = 1e-15 * s->porous->step.storage * lh_porous_corner_volume(s->porous, s->corner);
  double suction = fmin(fmax(guess, wet), dry);
  for (int k = 0; k < MOST_ITERATIONS && dry - wet > 1e-12 * dry; k++) {
    lh_sloped found = uptake(s, suction);
    double excess = found.value - wanted;
    if (fabs(excess) <= 1e-6 * fabs(wanted) + noise) break;
    *(excess > 0 ? &wet : &dry) = suction;
    suction -= excess / found.slope;
    if (k % 4 == 3 || !(suction > wet && suction < dry))
      suction = wet > 0 ? sqrt(wet * dry) : dry / 16;
  }
  return suction;
}

static site split_diagonal(const lh_porous *p, int corner, double suction) {
  const lh_diagonal *d = &p->tangent.diagonal.at[corner];
  double flowing = fmax(d->all - d->capacity - d->elastic, 0), usual = d->draining + d->conducting;
  site s = {p, corner, suction, d->elastic, 1, 1};
  if (flowing > 2 * usual) /* as beside a wetter corner, or in soil that has been stiffened */
    s.constant += flowing - usual;
  else if (flowing > d->draining)
    s.conducting = (flowing - d->draining) / d->conducting;
  else if (usual > 0)
    s.draining = s.conducting = fmax(flowing / usual, 1e-6);
  return s;
}

/* `rise` is the linear change of the suction; this gives the one to make. `water` is the share of
 * the difference that the water's pressure takes; the air's takes the rest. */
static double bend(const lh_porous *p, int corner, double suction, double rise, double water) {
  const lh_diagonal *d = &p->tangent.diagonal.at[corner];
  site s = split_diagonal(p, corner, suction);
  s.constant *= water, s.draining *= water, s.conducting *= water;
  if (water == 0) s.constant = fmax(d->air, 0);
  double wanted =
      -rise * (d->capacity + s.constant + s.draining * d->draining + s.conducting * d->conducting);
  double slope = uptake(&s, suction).slope, linear = rise;
  if (suction > 0 && slope < 0) rise = wanted / slope;
  if (fabs(rise) <= SMALL_MOVE * suction) return rise;
  if (rise < 0 || suction < 0) {
    double excess = wanted - uptake(&s, 0).value;
    double full = -excess / (s.constant + water * d->wet + p->boundary.pond.at[corner]);
    /* Air that has run out cannot give more by losing its pressure. */
    if (excess >= 0) return (water < 1 ? fmax(full, fmin(suction + linear, 0)) : full) - suction;
  }
  double driest = MOST_DRYING * fmax(suction, 0) + p->unit_weight;
  return search(&s, wanted, rise < 0 ? 0 : fmax(suction, 0), rise < 0 ? suction : driest,
                suction + rise) -
         suction;
}

/* The two pressures give way as springs in series do. */
static double share_of_water(const lh_porous *p, int corner) {
  const lh_diagonal *d = &p->tangent.diagonal.at[corner];
  size_t i = lh_pressure_of(&p->system, corner, LH_WATER);
  if (p->system.fluids == 1 || lh_is_held(p->system.hold.at[i + 1])) return 1;
  if (lh_is_held(p->system.hold.at[i])) return 0;
  double water = fmax(d->all - d->capacity, 0), air = fmax(d->air, 1e-9 * water);
  return air > 0 ? air / (water + air) : 1;
}

static void bend_corners(const void *context, size_t first, size_t end) {
  const lh_porous *p = context;
  const double *x = p->step.after->unknown;
  double *move = p->move.at;
  for (int corner = (int)first; corner < (int)end; corner++) {
    size_t i = lh_pressure_of(&p->system, corner, LH_WATER);
    double suction = lh_pressure_at(p, x, corner, LH_AIR) - x[i];
    double rise = lh_pressure_at(p, move, corner, LH_AIR) - move[i];
    const int *hold = p->system.hold.at + i;
    bool is_free = !lh_is_held(hold[0]) || (p->system.fluids == 2 && !lh_is_held(hold[1]));
    if (rise != 0 && (suction > 0 || suction + rise > 0) && is_free) {
      double water = share_of_water(p, corner), bent = bend(p, corner, suction, rise, water);
      if (water < 1) move[i + 1] += (1 - water) * (bent - rise);
      if (water > 0) move[i] = lh_pressure_at(p, move, corner, LH_AIR) - bent;
    }
    if (p->system.fluids == 2) move[i + 1] = fmax(move[i + 1], -(LH_ATMOSPHERE + x[i + 1]) * 0.8);
  }
}

void lh_porous_bend_moves(lh_porous *p) {
  size_t corners = p->ground.node_of.count;
  if (lh_porous_dries(p))
    lh_share(corners, corners >= WORTH_THREADS && !p->serial, bend_corners, p);
}
