/* Each level adds balls on the medial axis where the last one fits worst, and then optimises all of
 * them, in the manner of Bradshaw and O'Sullivan (2004). Only the last level is kept. */
#include "geometry/sphere_tree.h"

#include "base/random.h"
#include "geometry/ball_fit.h"

#include <stdlib.h>

/* Lines along which the mismatch is measured: to steer by, and to report. */
enum { FEW_LINES = 3000, MANY_LINES = 50000 };
enum { LEAST_SAMPLES = 3000, SAMPLES_A_BALL = 40 };

static lh_status grow(lh_ball_fit *fit, size_t count, lh_error *err) {
  if (SAMPLES_A_BALL * count > fit->samples.count)
    LH_TRY(lh_ball_fit_sample(fit, 3 * count * SAMPLES_A_BALL / 2, err));
  LH_TRY(lh_ball_fit_add(fit, count - fit->balls.count, err));
  return lh_ball_fit_adjust(fit, 8, err);
}

static lh_status copy_balls(lh_balls *to, const lh_balls *from, lh_error *err) {
  LH_TRY(LH_RESIZE(*to, from->count, err));
  lh_copy(to->at, from->at, from->count * sizeof *from->at);
  return LH_OK;
}

/* Adjusting finds only the nearest minimum, so exchange a few balls, and keep what helps. */
static lh_status polish(lh_ball_fit *fit, lh_balls *best, lh_error *err) {
  size_t count = fit->balls.count, rounds = 3 + 1200 / (count + 20);
  double least = fit->misfit;
  LH_TRY(copy_balls(best, &fit->balls, err));
  for (size_t round = 0; round < rounds; round++) {
    size_t exchanged = 1 + (size_t)(lh_random(&fit->random) * (1.5 + (double)count / 8));
    LH_TRY(lh_ball_fit_add(fit, exchanged, err));
    LH_TRY(lh_ball_fit_adjust(fit, 4, err));
    LH_TRY(lh_ball_fit_remove(fit, exchanged, err));
    LH_TRY(lh_ball_fit_adjust(fit, 6, err));
    bool helps = fit->misfit < least;
    least = fmin(least, fit->misfit);
    LH_TRY(helps ? copy_balls(best, &fit->balls, err) : copy_balls(&fit->balls, best, err));
    if (!helps) LH_TRY(lh_ball_fit_assign(fit, err));
  }
  return LH_OK;
}

/* Too few balls follow a thin body only by bulging far out of it. They keep their places, and
 * shrink to about the body's volume. */
static lh_status slim(const lh_solid_body *body, lh_balls *balls, lh_error *err) {
  for (int pass = 0; pass < 4; pass++) {
    lh_mismatch m;
    LH_TRY(lh_solid_body_mismatch(body, balls, FEW_LINES, &m, err));
    double volume = 1 + m.excess - m.missing;
    if (volume < 1.05) break;
    for (size_t b = 0; b < balls->count; b++)
      balls->at[b].radius /= pow(volume, 1.0 / body->hull.dimension);
  }
  return LH_OK;
}

static lh_status measure(const lh_solid_body *body, const lh_balls *balls, size_t lines,
                         double *mismatch, lh_error *err) {
  lh_mismatch m;
  LH_TRY(lh_solid_body_mismatch(body, balls, lines, &m, err));
  *mismatch = m.missing + m.excess;
  return LH_OK;
}

/* The centre of a ring or a hook is no place for a ball. */
static lh_status move_root_inside(lh_ball_fit *fit, lh_error *err) {
  if (lh_solid_body_contains(fit->body, fit->balls.at[0].centre)) return LH_OK;
  LH_TRY(lh_ball_fit_add(fit, 1, err));
  fit->balls.at[0] = fit->balls.at[--fit->balls.count];
  return lh_ball_fit_assign(fit, err);
}

static lh_status refine(lh_ball_fit *fit, size_t most, double wanted, lh_balls *best,
                        double *mismatch, lh_error *err) {
  const lh_solid_body *body = fit->body;
  int dimension = body->hull.dimension;
  lh_ball root = {.radius = pow(body->volume / lh_ball_volume(dimension, 1), 1.0 / dimension)};
  LH_TRY(LH_PUSH(fit->balls, root, err));
  LH_TRY(lh_ball_fit_sample(fit, LEAST_SAMPLES, err));
  for (;;) {
    size_t count = fit->balls.count;
    *mismatch = INFINITY;
    if (wanted > 0) LH_TRY(measure(body, &fit->balls, FEW_LINES, mismatch, err));
    if (count == most || *mismatch < 1.08 * wanted) { /* polishing gains about so much */
      LH_TRY(count > 1 ? polish(fit, best, err) : copy_balls(best, &fit->balls, err));
      if (count > 1) LH_TRY(slim(body, best, err));
      LH_TRY(measure(body, best, MANY_LINES, mismatch, err));
      if (count == most || *mismatch <= wanted) return LH_OK;
    }
    if (count == 1) LH_TRY(move_root_inside(fit, err));
    /* The mismatch falls no faster than 1 / count. */
    double growth = wanted > 0 ? lh_clamp(*mismatch / wanted - 1, 0.03, 0.25) : 0.25;
    LH_TRY(grow(fit, (size_t)fmin((double)most, ceil((double)count * (1 + growth))), err));
  }
}

lh_status lh_sphere_tree(const lh_solid_body *body, size_t most, double wanted, lh_balls *balls,
                         double *mismatch, lh_error *err) {
  lh_ball_fit fit = {.body = body};
  lh_status status = refine(&fit, most, wanted, balls, mismatch, err);
  lh_ball_fit_release(&fit);
  return status;
}
