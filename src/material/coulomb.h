/* Coulomb's friction: the return to Drucker and Prager's cone or to Mohr-Coulomb's pyramid, in
 * principal logarithmic strains (de Souza Neto, Peric and Owen 2008, chapter 8). It has no
 * branches, so that coulomb_moving.c can run it on many points at once. */
#pragma once

#include "material/elementary.h"
#include "material/principal.h"

/* What a point remembers before its plastic deformation. The gap is the logarithm of the volume by
 * which its grains have parted. */
enum { LH_SLIP, LH_GAP, LH_DISSIPATED, LH_COULOMB_SCALARS };

/* The cone is sqrt(J2) + friction mean = cohesion, and the pyramid, with s1 >= s2 >= s3, is
 * (s1 - s3) + friction (s1 + s3) = cohesion. Flow is normal to the same with `dilation`. */
typedef struct {
  double lambda, mu, friction, dilation, cohesion;
  double apex; /* the elastic strain of volume there; infinite if there is none */
  bool is_pyramid;
} lh_coulomb;

/* In law->constant. */
enum { LH_FRICTION, LH_DILATION, LH_COHESION, LH_APEX, LH_IS_PYRAMID };

LH_INLINE lh_coulomb lh_coulomb_of(const lh_solid *law) {
  const double *c = law->constant;
  return (lh_coulomb){law->lambda,    law->mu,    c[LH_FRICTION],       c[LH_DILATION],
                      c[LH_COHESION], c[LH_APEX], c[LH_IS_PYRAMID] != 0};
}

typedef struct {
  double elastic[3]; /* the strain that is left */
  double gap, slip;  /* the new gap, and the gain in equivalent plastic shear strain */
  /* The rest is for the tangent. The flow is along `direction`, and ends on the plane with this
   * `normal`. It also takes the share `turned` of any change of strain along the unit `across`. */
  double normal[3], direction[3], across[3], turned;
  bool yields, at_apex, is_closing;
} lh_coulomb_flow;

LH_INLINE double lh_sum3(const double *a) { return a[0] + a[1] + a[2]; }

/* a . D b, where D is Hooke's law. */
LH_INLINE double lh_coulomb_work(lh_coulomb law, const double *a, const double *b) {
  return law.lambda * lh_sum3(a) * lh_sum3(b) +
         2 * law.mu * (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]);
}

/* How far the elastic strain must go against the direction to reach the plane. */
LH_INLINE double lh_coulomb_multiplier(lh_coulomb law, const lh_coulomb_flow *f) {
  double excess = lh_coulomb_work(law, f->normal, f->elastic) - law.cohesion;
  return lh_select(excess > 0, excess / lh_coulomb_work(law, f->normal, f->direction), 0);
}

LH_INLINE double lh_aim_at_cone(lh_coulomb law, lh_coulomb_flow *f) {
  /* From differences, so that it has no trace even where it is mere rounding. */
  double a = f->elastic[0] - f->elastic[1], b = f->elastic[1] - f->elastic[2];
  double d[3] = {(2 * a + b) * (1.0 / 3), (b - a) * (1.0 / 3), (a + 2 * b) * (-1.0 / 3)};
  double scale = 1 / sqrt(2 * (d[0] * d[0] + d[1] * d[1] + d[2] * d[2]) + DBL_MIN);
  for (int k = 0; k < 3; k++) {
    f->normal[k] = scale * d[k] + law.friction * (1.0 / 3);
    f->direction[k] = scale * d[k] + law.dilation * (1.0 / 3);
    f->across[k] = scale * sqrt(2.0 / 3) * (d[(k + 1) % 3] - d[(k + 2) % 3]);
  }
  double bulk = law.lambda + law.mu * (2.0 / 3);
  double excess = lh_coulomb_work(law, f->normal, f->elastic) - law.cohesion;
  double multiplier =
      lh_select(excess > 0, excess * (1 / (law.mu + bulk * law.friction * law.dilation)), 0);
  f->turned = multiplier * scale;
  return multiplier;
}

/* The normal of the pyramid's face, or, where `upper` or `lower` is a half, the mean of the two
 * that meet where the larger or the smaller two stresses are equal. */
LH_INLINE void lh_pyramid_normal(double sine, double upper, double lower, double *normal) {
  normal[0] = (1 + sine) * (1 - upper);
  normal[1] = (1 + sine) * upper - (1 - sine) * lower;
  normal[2] = (sine - 1) * (1 - lower);
}

/* A return to the face that would change the order of the stresses goes to the edge that it meets
 * first. That makes two strains equal, and is then the return to a plane. */
LH_INLINE double lh_aim_at_pyramid(lh_coulomb law, lh_coulomb_flow *f) {
  lh_pyramid_normal(law.friction, 0, 0, f->normal);
  lh_pyramid_normal(law.dilation, 0, 0, f->direction);
  double to_face = lh_coulomb_multiplier(law, f), *e = f->elastic;
  double a = e[0] - e[1], b = e[1] - e[2];
  double to_upper = a * (1 / (1 + law.dilation)), to_lower = b * (1 / (1 - law.dilation));
  double upper = lh_select(to_upper < to_lower, lh_select(to_upper < to_face, 0.5, 0), 0);
  double lower = lh_select(to_upper < to_lower, 0, lh_select(to_lower < to_face, 0.5, 0));
  e[0] -= upper * a, e[1] += upper * a - lower * b, e[2] += lower * b;
  f->across[0] = M_SQRT2 * upper, f->across[1] = M_SQRT2 * (lower - upper);
  f->across[2] = -M_SQRT2 * lower, f->turned = 1;
  lh_pyramid_normal(law.friction, upper, lower, f->normal);
  lh_pyramid_normal(law.dilation, upper, lower, f->direction);
  return lh_coulomb_multiplier(law, f);
}

/* `strain` is the elastic strain if nothing flows, largest first. Loose grains carry nothing until
 * their gap is gone. A soil with cohesion may hold tension across it, and closes it at no pressure.
 */
LH_INLINE lh_coulomb_flow lh_coulomb_return(lh_coulomb law, const double *strain, double gap) {
  lh_coulomb_flow f;
  double squeeze = lh_select(lh_sum3(strain) < 0, -lh_sum3(strain), 0);
  double closed = lh_select(law.cohesion > 0, lh_select(squeeze < gap, squeeze, gap), gap);
  f.is_closing = (closed > 0) & (closed < gap);
  for (int k = 0; k < 3; k++) f.elastic[k] = strain[k] + closed * (1.0 / 3);
  double opening = lh_sum3(f.elastic) - law.apex;
  double multiplier = law.is_pyramid ? lh_aim_at_pyramid(law, &f) : lh_aim_at_cone(law, &f);
  double beyond = opening - multiplier * lh_sum3(f.direction), flow[3];
  f.yields = multiplier > 0, f.at_apex = beyond > 0;
  f.gap = (gap - closed) + lh_select(beyond > 0, opening, 0);
  for (int k = 0; k < 3; k++) {
    f.elastic[k] =
        lh_select(beyond > 0, law.apex * (1.0 / 3), f.elastic[k] - multiplier * f.direction[k]);
    flow[k] = strain[k] - f.elastic[k];
  }
  double a = flow[0] - flow[1], b = flow[1] - flow[2];
  f.slip = lh_select(multiplier > 0, (2.0 / 3) * sqrt(a * a + a * b + b * b), 0);
  return f;
}

/* The `advance` of these laws. */
void lh_coulomb_advance(const lh_solid *law, const lh_moving_points *points);
