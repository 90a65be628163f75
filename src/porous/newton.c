/* Newton's method for one step. Faces switch between a flux and a pressure as it goes, and a factor
 * is kept for as long as it converges fast. Progress is measured by the corrections, which have the
 * units of the unknowns whatever the soils' conductivities (Deuflhard 2004). */
#include "porous/solver.h"

#include "base/phase.h"

enum { MOST_ITERATIONS = 80, MOST_FACTORS = 14, MOST_STEADY_FACTORS = 30, MOST_RETREATS = 4 };
/* A face that has been let go so often is looked at only when all else has converged; then never.
 */
enum { RESTLESS = 2, CYCLING = 5 };
/* The last correction may be this share of the allowed error in time, and at most the second. */
static const double OF_TOLERANCE = 0.01, LARGEST_LAST = 1e-5;
static const double LINEAR_TOLERANCE = 1e-4;
/* Of the fluid that a step moves, what may go unaccounted for. */
static const double BALANCE = 2e-9;
static const double GHOST_WEIGHT = 0.01; /* of the correction of air that is not there */
static const double SMOOTH = 3e-3; /* a correction over which the equations are nearly linear */
static const double ROUNDING = 1e-13, NEAR_ROUNDING = 1e-8;
static const double FAST = 0.3; /* the contraction at which an old factor is still worth using */

/* Of a correction, relative to the unknowns. */
typedef struct {
  double largest, mean;
  size_t where;
} size;

static double pressure_scale(const lh_porous *p) {
  const double *x = p->step.after->unknown;
  double scale = fmax(p->boundary.largest_load, lh_porous_deforms(p) ? 1e-8 * p->modulus : 0);
  for (size_t i = p->system.motions; i < p->system.size; i++)
    scale = lh_max(scale, x[i] > 0 ? x[i] : -1e-3 * x[i]);
  return fmax(scale,
              lh_length3(lh_load3(p->down, 3)) * p->unit_weight * p->ground.cells.at[0].size);
}

/* The pressure of air where there is none acts on nothing while it stays below the water's. */
static bool is_ghost(const lh_porous *p, size_t i) {
  const double *x = p->step.after->unknown, *move = p->move.at;
  return p->system.fluids == 2 && (i - p->system.motions) % 2 == LH_AIR && x[i] < x[i - 1] &&
         x[i] + move[i] < x[i - 1] + move[i - 1];
}

/* In soil so dry that the change makes no difference to its water. */
static bool is_idle(const lh_porous *p, size_t i) {
  size_t row = i - p->system.motions, fluids = (size_t)p->system.fluids;
  if (!lh_porous_dries(p) || row % fluids != LH_WATER || p->step.after->unknown[i] >= 0)
    return false;
  return fmax(fabs(p->residual.at[i]),
              fabs(p->move.at[i] * p->tangent.diagonal.at[row / fluids].all)) <=
         ROUNDING * p->step.storage * lh_porous_corner_volume(p, (int)(row / fluids));
}

static size measure(const lh_porous *p) {
  const double *x = p->step.after->unknown, *move = p->move.at;
  double pressure = pressure_scale(p), motion = 0;
  for (size_t i = 0; i < p->system.motions; i++)
    motion = lh_max(motion, fabs(x[i]) + fabs(move[i]));
  if (lh_porous_deforms(p))
    motion += p->ground.cells.at[0].size * (pressure + p->stress_level) / p->modulus;
  size found = {0};
  for (size_t i = 0; i < p->system.size; i++) {
    if (move[i] == 0 || (i >= p->system.motions && is_idle(p, i))) continue;
    double own =
        fabs(move[i]) / (i < p->system.motions ? motion : pressure + fabs(x[i]) + fabs(move[i]));
    if (i >= p->system.motions && is_ghost(p, i)) own *= GHOST_WEIGHT;
    if (own > found.largest) found.largest = own, found.where = i;
    found.mean += own * own;
  }
  found.mean = sqrt(found.mean / (double)p->system.size);
  return found;
}

static lh_status correct(lh_porous *p, size *found, lh_error *err) {
  const double *x = p->step.after->unknown;
  const int *hold = p->system.hold.at;
  for (size_t i = 0; i < p->system.size; i++)
    p->move.at[i] = hold[i] == LH_FOLLOWS ? 0
                    : lh_is_held(hold[i]) ? lh_porous_target(p, x, i) - x[i]
                                          : -p->residual.at[i];
  LH_TRY(lh_system_solve(&p->system, p->move.at, LINEAR_TOLERANCE, err));
  double clock = lh_clock();
  lh_porous_bend_moves(p);
  *found = measure(p);
  lh_phase_end("porous: correct", clock);
  p->effort.iterations++;
  return LH_OK;
}

/* Keeps the matrix regular where soil is too dry to store or conduct, and where sealed soil is
 * full. It changes only the way to the solution. */
static void stiffen(lh_porous *p) {
  const lh_porous_system *s = &p->system;
  bool sealed = !lh_porous_deforms(p) && !lh_porous_holds_water(p);
  for (int corner = 0; corner < (int)p->ground.node_of.count; corner++) {
    size_t i = lh_pressure_of(s, corner, LH_WATER);
    double *diagonal = &p->tangent.diagonal.at[corner].all, water = p->step.after->unknown[i];
    double added = sealed ? 1e-10 * (*diagonal - p->tangent.diagonal.at[corner].capacity) : 0;
    double least =
        ROUNDING * p->step.storage * lh_porous_corner_volume(p, corner) / (p->unit_weight - water);
    if (water < 0 && fabs(*diagonal) < least) added = least - *diagonal;
    lh_system_row(s, i)[s->own_place.at[corner]] += added;
    *diagonal += added;
  }
}

static lh_status factor(lh_porous *p, lh_error *err) {
  if (lh_porous_dries(p)) stiffen(p);
  p->effort.factorisations++;
  LH_TRY(lh_system_factor(&p->system, err));
  lh_tangent_state *t = &p->tangent;
  for (size_t i = 0; i < p->system.size; i++) t->held.at[i] = lh_is_held(p->system.hold.at[i]);
  t->span = p->step.span, t->storage = p->step.storage, t->viscosity = p->step.viscosity;
  t->valid = true;
  return LH_OK;
}

static bool factor_serves(const lh_porous *p) {
  const lh_tangent_state *t = &p->tangent;
  if (!t->valid || fabs(p->step.span / t->span - 1) > FAST || t->storage != p->step.storage ||
      t->viscosity != p->step.viscosity)
    return false;
  for (size_t i = p->system.motions; i < p->system.size; i++)
    if (t->held.at[i] != lh_is_held(p->system.hold.at[i])) return false;
  return true;
}

/* Pressures are put where they are held; displacements get there by the first correction. */
static void place_pressures(lh_porous *p) {
  double *x = p->step.after->unknown;
  for (size_t i = p->system.motions; i < p->system.size; i++) {
    int *hold = &p->system.hold.at[i];
    if (*hold == LH_CAPPED && x[i] > p->boundary.target.at[i]) *hold = LH_SPILLING;
    if (lh_is_held(*hold)) x[i] = lh_porous_target(p, x, i);
  }
}

static void advance(lh_porous *p, double share) {
  for (size_t i = 0; i < p->system.size; i++)
    p->step.after->unknown[i] = p->previous.at[i] + share * p->guess.at[i];
  place_pressures(p);
}

/* Lets go of faces that would have to draw water in to keep their pressure. */
static bool release_faces(lh_porous *p, int most_switches) {
  bool any = false;
  double least = 1e-10 * pressure_scale(p);
  for (int corner = 0; corner < (int)p->ground.node_of.count; corner++) {
    size_t i = lh_pressure_of(&p->system, corner, LH_WATER);
    if (p->system.hold.at[i] != LH_SPILLING || p->switches.at[corner] >= most_switches) continue;
    if (p->residual.at[i] <= least * p->tangent.diagonal.at[corner].wet) continue;
    p->system.hold.at[i] = LH_CAPPED;
    p->switches.at[corner]++;
    any = true;
  }
  return any;
}

static bool is_balanced(const lh_porous *p) {
  const lh_porous_system *s = &p->system;
  for (size_t fluid = 0; fluid < (size_t)s->fluids; fluid++) {
    double lost = 0, moved = 0, all = 0;
    for (size_t i = s->motions + fluid; i < s->size; i += (size_t)s->fluids) {
      if (lh_is_held(s->hold.at[i]))
        moved += fabs(p->residual.at[i] + p->step.dt * p->boundary.supply.at[i - s->motions]);
      else
        lost += p->residual.at[i],
            moved += p->step.dt * fabs(p->boundary.supply.at[i - s->motions]);
    }
    for (size_t k = fluid; k < 2 * p->pores.count; k += 2) {
      moved += 0.1 * p->step.storage * fabs(p->step.after->stored[k] - p->step.stored[k]);
      all += p->step.storage * p->step.stored[k];
    }
    if (fabs(lost) > BALANCE * moved + 1e-15 * all) return false;
  }
  return true;
}

typedef struct {
  size now, before, first;
  int iterations, factors, retreats;
  int patience; /* a factor on the limits of the first two */
  double share; /* of the last correction that has been taken */
  bool fresh;   /* the last correction came from its own tangent */
} course;

static bool has_converged(const lh_porous *p, const course *c) {
  double now = c->now.largest;
  if (now <= ROUNDING) return true;
  if (c->iterations == 0) return false;
  if (now <= NEAR_ROUNDING && c->now.mean > c->before.mean / 2) return true;
  if (now > fmin(OF_TOLERANCE * p->options.tolerance, LARGEST_LAST)) return false;
  return now <= fmax(1e-3 * c->first.largest, 1e-11) && is_balanced(p);
}

static bool retreat(lh_porous *p, course *c, double factor) {
  if (c->iterations == 0 || c->retreats >= MOST_RETREATS) return false;
  c->retreats++;
  c->share *= factor;
  advance(p, c->share);
  return true;
}

/* Aitken's share of a correction that follows another by the same factor, from the pressures. */
static double relaxed_share(const lh_porous *p, const course *c) {
  if (c->iterations == 0 || c->fresh || c->before.largest > SMOOTH) return 1;
  double along = 0, square = 0;
  for (size_t i = p->system.motions; i < p->system.size; i++) {
    double weight = is_ghost(p, i) ? GHOST_WEIGHT : is_idle(p, i) ? 0 : 1;
    double change = weight * (p->move.at[i] - p->guess.at[i]);
    along -= change * weight * p->guess.at[i], square += change * change;
  }
  double share = square > 0 ? c->share * along / square : 1;
  return fabs(share - 1) > 0.03 ? fmin(fmax(share, 0.7), 1.5) : 1;
}

static lh_status give_up(const lh_porous *p, const course *c, lh_error *err) {
  const lh_ground *g = &p->ground;
  size_t i = c->now.where, motions = p->system.motions;
  int node =
      i < motions ? (int)i / g->dimension : g->node_of.at[(i - motions) / (size_t)p->system.fluids];
  return lh_fail(err, LH_NOT_CONVERGED,
                 "Newton's method did not converge, least of all the %s at %s",
                 i < motions ? "displacement" : "pressure",
                 lh_place_of_point(g->dimension, lh_ground_point(g, node)).text);
}

/* Full soil that stores nothing takes a sudden pressure at once, so a shorter step is no easier.
 * The edge of such a region may need an iteration for each corner that it passes. */
static int patience(const lh_porous *p) {
  int failures = p->march.failures;
  bool may_be_that = failures > 2 && lh_porous_dries(p) && !p->steady && lh_porous_holds_water(p) &&
                     !lh_porous_draws(p);
  return may_be_that ? 2 * (failures - 2) : 1;
}

typedef enum { GO_ON, GO_BACK } verdict;

/* Finds the correction at the present iterate, by the old factor if that will do. */
static lh_status find_correction(lh_porous *p, course *c, verdict *next, lh_error *err) {
  bool old = factor_serves(p);
  *next = GO_BACK;
  LH_TRY(lh_porous_evaluate(p, !old, err));
  *next = GO_ON;
  bool assembled = !old;
  if (c->iterations > 0 && release_faces(p, RESTLESS)) old = false;
  if (old) {
    LH_TRY(correct(p, &c->now, err));
    bool is_fast = c->iterations == 0 || c->now.mean <= FAST * c->before.mean;
    if (is_fast || has_converged(p, c)) {
      c->fresh = false;
      return LH_OK;
    }
    /* A wetting front gets worse before it gets better; yielding soil seldom does. */
    bool is_careful = c->iterations >= (p->yields ? 1 : 4) && c->retreats < 2;
    if (c->fresh && is_careful && c->now.mean > c->before.mean) {
      *next = GO_BACK;
      return LH_OK;
    }
  }
  if (c->factors++ == c->patience * (p->steady ? MOST_STEADY_FACTORS : MOST_FACTORS))
    return give_up(p, c, err);
  if (!assembled) LH_TRY(lh_porous_evaluate(p, true, err));
  LH_TRY(factor(p, err));
  c->fresh = true;
  return correct(p, &c->now, err);
}

/* A corner that is too dry for its pressure to matter may have strayed on the way. */
static void recall_idle_corners(lh_porous *p) {
  const lh_step *step = &p->step;
  for (int corner = 0; step->storage == 1 && corner < (int)p->ground.node_of.count; corner++) {
    size_t i = lh_pressure_of(&p->system, corner, LH_WATER);
    double before = step->before->unknown[i], fall = before - step->after->unknown[i];
    if (before >= 0 || fall <= 0 || lh_is_held(p->system.hold.at[i])) continue;
    double lost =
        lh_porous_liquid(p, step->before, corner) - lh_porous_liquid(p, step->after, corner);
    double noise = ROUNDING * lh_porous_corner_volume(p, corner);
    if (fabs(lost) <= noise && fall * p->tangent.diagonal.at[corner].all <= 100 * noise)
      step->after->unknown[i] = before;
  }
}

lh_status lh_porous_newton(lh_porous *p, lh_error *err) {
  size_t bytes = p->system.size * sizeof(double);
  course c = {.patience = patience(p)};
  lh_fill(p->switches.at, 0, p->switches.count * sizeof(int));
  place_pressures(p);
  while (c.iterations < c.patience * MOST_ITERATIONS) {
    verdict next;
    lh_status status = find_correction(p, &c, &next, err);
    if (next == GO_BACK && retreat(p, &c, status == LH_OK ? 0.5 : 0.25)) continue;
    LH_TRY(status);
    if (has_converged(p, &c)) {
      if (release_faces(p, CYCLING)) continue;
      if (lh_porous_dries(p)) recall_idle_corners(p);
      return LH_OK;
    }
    c.share = relaxed_share(p, &c);
    if (c.iterations++ == 0) c.first = c.now;
    c.before = c.now, c.retreats = 0;
    lh_copy(p->previous.at, p->step.after->unknown, bytes);
    lh_copy(p->guess.at, p->move.at, bytes);
    advance(p, c.share);
  }
  return give_up(p, &c, err);
}
