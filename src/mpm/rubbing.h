/* Coulomb's friction makes a lossless solid flutter as it slides: its rocking changes the pressure,
 * and so the friction that rocks it. The body then walks down a slope on which it should rest. Real
 * solids lose that energy, and laws that yield do too. So while a body that has never yielded slips
 * under its own weight, its vibration fades. Its momentum and angular momentum stay. */
#pragma once

#include "base/vec3.h"
#include "base/vectorise.h"

/* What surfaces with Coulomb's friction do to some material (N). */
typedef struct {
  lh_vec3 shear;   /* where it slips */
  double pressure; /* everywhere */
} lh_rub;

/* A force counts as slipping by degrees, since a strong coupling cannot follow a jump. It
 * counts as if it were `dry`: pore water lessens the friction, but not its answer to a vibration.
 */
LH_INLINE void lh_rub_add(lh_rub *rub, lh_vec3 force, lh_vec3 normal, double friction, double dry) {
  double pressure = lh_inner3(force, normal), most = friction * pressure;
  if (!(most * most > 0)) return;
  lh_vec3 shear = lh_along3(force, -pressure, normal);
  double used = lh_min(lh_square3(shear) / (most * most), 1);
  used *= used;
  rub->shear = lh_along3(rub->shear, used * used * dry / friction, shear);
  rub->pressure += pressure;
}
