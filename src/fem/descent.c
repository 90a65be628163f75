/* Equilibrium of cables and membranes, whose tangent is singular wherever they are flat, wrinkled
 * or slack. Newton's method is given the stiffness of some extra tension, the steadying, which
 * falls while full steps succeed and rises when they fail (after Levenberg and Marquardt). Only the
 * tangent has it, so it leaves no trace in the answer. Steps go downhill in energy, whose slope is
 * the work of the residual. That alone also serves solids that flow or crack, where Newton's method
 * stumbles over kinks. */
#include "fem/step.h"

#include "fem/member_kinds.h"

/* The steadying, over Young's modulus. */
static const double FIRST_STEADYING = 1e-3, LATER_STEADYING = 1e-6;
static const double LEAST_STEADYING = 1e-14, MOST_STEADYING = 10;
/* Of the forces, and of the increment's displacement. */
static const double TOLERANCE = 1e-10, NEARLY = 1e-6, ROUGHLY = 1e-3;
static const double RUNAWAY = 100; /* times the size of the mesh */
/* Broken material rattles between open and closed. Once it has done so for a while, this share of
 * the force that cracks a point's worth of it is left unbalanced. */
static const double RATTLE = 1e-4;
/* The strain at which easing begins, and how much stiffer each stage is than the last. */
static const double EASY_STRAIN = 0.01, STAGE = 10;
enum { FEW_ITERATIONS = 40, MOST_ITERATIONS = 300, MOST_TRIES = 30, LONGEST = 16 };

typedef struct {
  lh_fem_step *step;
  size_t size;
  double *residual, *direction, *trial;
  double young;    /* the least of the members, Pa; 0 if none needs steadying */
  double reach;    /* m */
  double strength; /* the least force that would double a cable or a membrane in size, N */
  double cracking; /* the least force that cracks a solid at one point, N; 0 if none can */
  bool softens;    /* some law does */
} descent;

static lh_status find_direction(descent *d, lh_error *err) {
  lh_fem *fem = d->step->fem;
  fem->newton.iterations++;
  LH_TRY(lh_fem_tangent(d->step, d->step->x, err));
  LH_TRY(lh_fem_system_factor(fem, d->step->displacement, err));
  for (size_t i = 0; i < d->size; i++) d->direction[i] = -d->residual[i];
  return lh_fem_system_solve(fem, d->direction, NEARLY, err);
}

/* The slope of the energy that far along the direction; infinite where there is none. */
static double try_length(descent *d, double length, lh_error *err) {
  for (size_t i = 0; i < d->size; i++) d->trial[i] = d->step->x[i] + length * d->direction[i];
  if (lh_fem_residual(d->step, d->trial, d->residual, err) != LH_OK) return INFINITY;
  double slope = lh_dot(d->size, d->residual, d->direction);
  return isfinite(slope) ? slope : INFINITY;
}

/* Leaves `trial` and the residual where the energy has about stopped falling. */
static lh_status search(descent *d, double first_slope, double *length, lh_error *err) {
  double low = 0, high = INFINITY, low_slope = first_slope, high_slope = INFINITY;
  lh_describe(err, "no better state was found nearby");
  *length = 1;
  for (int tries = 0; tries < MOST_TRIES; tries++) {
    double slope = try_length(d, *length, err);
    if (fabs(slope) <= -first_slope / 2) return LH_OK;
    if (slope < 0 && (*length >= LONGEST || (high - low < low / 64 && isfinite(high_slope))))
      return LH_OK;
    *(slope < 0 ? &low : &high) = *length;
    *(slope < 0 ? &low_slope : &high_slope) = slope;
    /* From the start the slope grows like a power, not along a line. */
    double share = low_slope / (low_slope - high_slope);
    share = fmin(low > 0 ? fmax(share, 0.3) : fmax(sqrt(share), 0.1), 0.8);
    *length = isfinite(high) ? low + share * (high - low) : 4 * low;
  }
  return LH_NOT_CONVERGED;
}

/* Takes the supports all the way, and the rest along with them as the tangent has it. */
static lh_status move_supports(descent *d, lh_error *err) {
  lh_fem_step *step = d->step;
  bool moves = false;
  for (size_t i = 0; i < d->size; i++) moves |= lh_fem_is_held(step->fem, i) && d->residual[i] != 0;
  if (!moves) return LH_OK;
  for (size_t i = 0; i < d->size; i++)
    if (!lh_fem_is_held(step->fem, i)) d->residual[i] = 0;
  LH_TRY(find_direction(d, err));
  for (size_t i = 0; i < d->size; i++)
    step->x[i] = lh_fem_is_held(step->fem, i) ? step->aim[i] : d->direction[i];
  return lh_fem_residual(step, step->x, d->residual, err);
}

static bool has_run_away(const descent *d) {
  const lh_fem *fem = d->step->fem;
  for (size_t i = 0; i < fem->nodes * fem->dimension; i++)
    if (fabs(d->step->x[i]) > d->reach) return true;
  return false;
}

/* One iteration. *length is the fraction of Newton's step that it took; 0 if that led uphill. */
static lh_status improve(descent *d, double *length, bool *done, lh_error *err) {
  *length = 0;
  lh_status status = find_direction(d, err);
  if (status != LH_OK) return status == LH_SINGULAR || status == LH_NOT_CONVERGED ? LH_OK : status;
  *done = lh_fem_is_rounding(d->step, d->residual, d->direction);
  for (size_t i = 0; i < d->size; i++)
    if (lh_fem_is_held(d->step->fem, i)) d->direction[i] = 0;
  double slope = lh_dot(d->size, d->residual, d->direction);
  if (slope > 0 && (d->softens || d->young == 0)) {
    /* The energy curves down that way, as where a crack runs by itself: go the other way. */
    for (size_t i = 0; i < d->size; i++) d->direction[i] = -d->direction[i];
    slope = -slope;
  }
  if (*done || !(slope < 0)) return LH_OK;
  LH_TRY(search(d, slope, length, err));
  lh_copy(d->step->x, d->trial, d->size * sizeof(double));
  return has_run_away(d) ? lh_fail(err, LH_NOT_CONVERGED, "it stretches without end") : LH_OK;
}

typedef struct {
  double first, last; /* the size of the residual */
  double length;      /* of the last step */
  int iterations;
} progress;

/* A small load on a tightly stretched body is to be balanced as well as any, until the residual is
 * only the rounding of the large forces. */
static bool has_converged(const descent *d, const progress *p, double misfit) {
  const lh_fem_step *step = d->step;
  double forces = lh_norm(d->size, step->applied) + lh_norm(d->size, step->force);
  if (step->inertial) forces += p->first;
  if (step->eased > 0) return misfit <= ROUGHLY * forces;
  if (p->iterations >= FEW_ITERATIONS / 2 && misfit <= RATTLE * d->cracking) return true;
  if (misfit <= TOLERANCE * forces &&
      (misfit <= TOLERANCE * p->first || (p->iterations > 2 && misfit > 0.9 * p->last)))
    return true;
  return misfit <= NEARLY * forces && p->length == 1 &&
         lh_norm(d->size, d->direction) <= TOLERANCE * lh_norm(d->size, step->x);
}

static lh_status iterate(descent *d, int iterations, lh_error *err) {
  lh_fem_step *step = d->step;
  bool unmoved = lh_norm(d->size, step->state->u) + lh_norm(d->size, step->x) == 0;
  step->steadying = (unmoved ? FIRST_STEADYING : LATER_STEADYING) * d->young;
  LH_TRY(lh_fem_residual(step, step->x, d->residual, err));
  LH_TRY(move_supports(d, err));
  progress p = {.first = lh_norm(d->size, d->residual)};
  for (; p.iterations < iterations && step->steadying <= MOST_STEADYING * d->young;
       p.iterations++) {
    double misfit = lh_norm(d->size, d->residual);
    bool done = has_converged(d, &p, misfit);
    p.last = misfit;
    lh_status status = done ? LH_OK : improve(d, &p.length, &done, err);
    if (done) return LH_OK;
    if (status == LH_NOT_CONVERGED && misfit <= TOLERANCE * lh_norm(d->size, step->force))
      return LH_OK; /* a search through rounding */
    LH_TRY(status);
    if (p.length == 0 && d->young == 0) break;
    step->steadying *= p.length >= 1 ? 0.2 / p.length : p.length > 0.05 ? 0.5 / p.length : 10;
    step->steadying = fmax(step->steadying, LEAST_STEADYING * d->young);
  }
  return lh_fail(err, LH_NOT_CONVERGED, "Newton's method did not settle");
}

static lh_status start_over(descent *d, int iterations, lh_error *err) {
  lh_fill(d->step->x, 0, d->size * sizeof(double));
  return iterate(d, iterations, err);
}

/* What hardly stretches can only creep into a new shape. So the shape is found for a soft material,
 * which is then stiffened in stages. */
static lh_status ease_in(descent *d, lh_error *err) {
  lh_fem_step *step = d->step;
  lh_fill(step->x, 0, d->size * sizeof(double));
  LH_TRY(lh_fem_evaluate(step, step->x, err));
  double load = 0;
  for (size_t i = 0; i < step->fem->nodes * step->fem->dimension; i++)
    if (!lh_fem_is_held(step->fem, i))
      load += fabs(step->applied[i] + (1 - step->level) * step->excess[i]);
  double first = load / (EASY_STRAIN * d->strength);
  if (!(first > 0 && first < 1)) return LH_NOT_CONVERGED;
  lh_status status = LH_OK;
  for (int stages = (int)fmin(ceil(-log(first) / log(STAGE)), 14); stages >= 0 && status == LH_OK;
       stages--) {
    step->eased = pow(STAGE, -stages);
    status = iterate(d, MOST_ITERATIONS, err);
  }
  step->eased = 0;
  return status == LH_OK ? iterate(d, MOST_ITERATIONS, err) : status;
}

static double cracking_force(const lh_fem_body *body) {
  double least = INFINITY, power = 1 - 1.0 / body->mesh->dimension;
  for (size_t b = 0; b < body->batches.count; b++) {
    const lh_fem_batch *batch = &body->batches.at[b];
    const lh_fem_part *part = lh_batch_part(body, batch);
    if (!part->law.softens || lh_part_is_member(part)) continue;
    double volume = 0;
    for (int q = 0; q < batch->points; q++) volume += lh_batch_volumes(body, batch)[q][0];
    least = fmin(least, part->law.strength * pow(volume / batch->points, power));
  }
  return isfinite(least) ? least : 0;
}

static void survey(const lh_fem *fem, descent *d) {
  double min[3], max[3];
  lh_mesh_bounds(fem->body.mesh, min, max);
  double size = lh_length3(lh_sub3(lh_load3(max, 3), lh_load3(min, 3)));
  d->reach = RUNAWAY * (size + lh_norm(fem->unknowns, d->step->aim));
  d->young = d->strength = INFINITY;
  d->softens = fem->body.has.softening;
  d->cracking = cracking_force(&fem->body);
  for (size_t b = 0; b < fem->body.batches.count; b++) {
    const lh_fem_part *part = lh_batch_part(&fem->body, &fem->body.batches.at[b]);
    if (!lh_part_is_member(part)) continue;
    bool sheet = part->section.kind == LH_MEMBRANE;
    double young = lh_member_young(&part->law);
    d->young = fmin(d->young, young);
    if (!lh_part_is_limp(part)) continue;
    d->strength = fmin(d->strength, young * lh_section_extent(&part->section) * (sheet ? size : 1));
  }
  if (!lh_fem_needs_steadying(fem)) d->young = 0;
}

bool lh_fem_needs_steadying(const lh_fem *fem) {
  return fem->body.has.limp || fem->body.has.yielding_member;
}

static bool has_failed(lh_status status) { return status != LH_OK && status != LH_NO_MEMORY; }

lh_status lh_fem_descend(lh_fem_step *step, lh_error *err) {
  lh_fem *fem = step->fem;
  size_t n = fem->unknowns;
  LH_TRY(LH_RESIZE(fem->newton.work, 3 * n, err));
  double *work = fem->newton.work.at;
  descent d = {
      .step = step, .size = n, .residual = work, .direction = work + n, .trial = work + 2 * n};
  survey(fem, &d);
  fem->newton.iterations = 0;
  lh_status status = LH_NOT_CONVERGED;
  /* Not where the way to the answer matters, or where mass steadies it. */
  if (d.young > 0 && !d.softens && !step->inertial) {
    status = start_over(&d, FEW_ITERATIONS, err);
    if (has_failed(status)) status = ease_in(&d, err);
  }
  bool may_take_long = d.young > 0 || d.softens;
  if (has_failed(status))
    status = start_over(&d, may_take_long ? MOST_ITERATIONS : FEW_ITERATIONS, err);
  fem->model.iterations += fem->newton.iterations;
  step->steadying = 0;
  return status;
}
