/* The closed form of a sheet that obeys Hooke's law, and may wrinkle. It is inline for the sake of
 * explicit analyses. */
#pragma once

#include "fem/membrane_sheet.h"

LH_INLINE double lh_circle_radius(lh_vec3 a) { return sqrt(a.y * a.y + a.z * a.z); }

/* An isotropic function of a tensor, by its principal values; the first is the greater. */
typedef struct {
  double first, second;
  double shear;         /* their difference over that of the argument's */
  double d11, d12, d22; /* their derivatives by the argument's */
} lh_circle_function;

LH_INLINE lh_vec3 lh_circle_of(const lh_circle_function *f, lh_vec3 argument) {
  return (lh_vec3){(f->first + f->second) / 2, f->shear * argument.y, f->shear * argument.z};
}

typedef struct {
  lh_circle_function stress;
  double strain[2];  /* of the material, in the law's measure */
  double stretch[2]; /* only for Biot's strain */
  bool taut;
} lh_hookean_sheet;

/* The law acts on Green's strain, or else on Biot's: the stretches less 1. */
LH_INLINE lh_hookean_sheet lh_sheet_solve_hooke(const lh_sheet *sheet, bool biot, bool wrinkling,
                                                double prestrain, lh_vec3 strain) {
  double r = lh_circle_radius(strain), e1 = strain.x + r, e2 = strain.x - r, l1 = 1, l2 = 1;
  if (biot) {
    l1 = e1 > -0.5 ? sqrt(1 + 2 * e1) : 0, l2 = e2 > -0.5 ? sqrt(1 + 2 * e2) : 0;
    double both = 2 / ((1 + l1) * (1 + l2));
    e1 *= both * (1 + l2), e2 *= both * (1 + l1);
  }
  e1 += prestrain, e2 += prestrain;
  double a = sheet->modulus, nu = sheet->poisson, t1 = a * (e1 + nu * e2), t2 = a * (e2 + nu * e1);
  lh_hookean_sheet h = {.strain = {e1, e2}, .stretch = {l1, l2}, .taut = !wrinkling || t2 >= 0};
  if (h.taut && !biot) {
    h.stress = (lh_circle_function){t1, t2, a * (1 - nu), a, a * nu, a};
  } else if (h.taut) {
    double all = 1 / (l1 * l2 * (l1 + l2)), by1 = all * l2 * (l1 + l2), by2 = all * l1 * (l1 + l2);
    h.stress = (lh_circle_function){t1 * by1,
                                    t2 * by2,
                                    2 * (a * (1 - nu) * l1 - t1) * all,
                                    (a - t1 * by1) * by1 * by1,
                                    a * nu * by1 * by2,
                                    (a - t2 * by2) * by2 * by2};
  } else if (e1 > 0 && r > 0) {
    double by1 = 1 / l1, s1 = sheet->young * e1 * by1;
    h.stress = (lh_circle_function){
        .first = s1, .shear = s1 / (2 * r), .d11 = (sheet->young - (biot ? s1 : 0)) * by1 * by1};
    h.strain[1] = -nu * e1;
  } else {
    h.strain[0] = h.strain[1] = 0;
  }
  return h;
}
