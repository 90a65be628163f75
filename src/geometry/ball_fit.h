/* Overlapping balls whose union follows the surface of a body, and the moves that improve them.
 * The misfit is the mean square of the distance to the union from points on the surface. */
#pragma once

#include "geometry/solid_body.h"

#include <stdint.h>

typedef struct {
  lh_vec3 at, inward;
  double gap, next_gap; /* m, to the nearest ball and to the one after; negative inside */
  int owner, heir;      /* those balls */
} lh_fit_sample;

/* A ball around a run of samples, and the largest of their gaps. */
typedef struct {
  lh_ball bounds;
  double worst;
} lh_fit_patch;

/* Start it zeroed, but for the body. Positions are measured from the body's centre. */
typedef struct {
  const lh_solid_body *body;
  lh_balls balls;
  double misfit; /* m^2 */
  uint64_t random;
  LH_LIST(lh_fit_sample) samples;
  LH_LIST(lh_fit_patch) patches;
  lh_doubles scratch;
  lh_ints near;
} lh_ball_fit;

void lh_ball_fit_release(lh_ball_fit *fit);

/* Spreads about `count` samples over the surface. */
lh_status lh_ball_fit_sample(lh_ball_fit *fit, size_t count, lh_error *err);
/* Brings the gaps and the misfit up to date; the calls below do so themselves. */
lh_status lh_ball_fit_assign(lh_ball_fit *fit, lh_error *err);
/* Adds balls on the medial axis where they lower the misfit most. */
lh_status lh_ball_fit_add(lh_ball_fit *fit, size_t count, lh_error *err);
/* Removes the balls that are missed least. */
lh_status lh_ball_fit_remove(lh_ball_fit *fit, size_t count, lh_error *err);
/* Moves and resizes each ball to suit the samples that it is nearest to, so many times. */
lh_status lh_ball_fit_adjust(lh_ball_fit *fit, int passes, lh_error *err);
