/* Isotropic laws at finite strain, as if the strain were small. With F = Fe Fp, a law gives the
 * principal values of Kirchhoff's stress from those of the logarithmic elastic strain. A return to
 * a yield surface is then the one of small strains, and keeps a plastic volume exactly (Simo 1992).
 */
#pragma once

#include "material/solid.h"

/* Plastic deformation is remembered as Cp^-1 - I, in the order xx yy zz xy yz xz: zeros when new.
 */
enum { LH_PLASTIC_HISTORY = 6 };

typedef struct {
  double strain[3];  /* logarithms of the elastic stretches, largest first */
  double square[3];  /* squares of those stretches */
  double axis[3][3]; /* axis[a]: their directions in the deformed solid */
  double back[3][3]; /* F^-1 axis[a] */
  double volume;     /* det F */
} lh_principal;

typedef struct {
  double stress[3];   /* Kirchhoff's, Pa; or Cauchy's, from a law in `true_stress` */
  double slope[3][3]; /* d stress[a] / d strain[b], Pa */
} lh_principal_response;

/* A law's own work at point p. Its strains are those that it has if nothing more flows, and are NaN
 * if it is inside out. `history` is the point's trial history, a copy of the committed one so far.
 * It may write the point's energy. */
typedef lh_principal_response (*lh_principal_law)(const lh_solid *law, const lh_principal *at,
                                                  double *history, const lh_solid_points *points,
                                                  size_t p);

/* Writes the stresses and tangents. If the law `flows`, the last numbers of its history are its
 * plastic deformation. */
void lh_principal_respond(const lh_solid *law, lh_solid_points points, lh_principal_law at_point);

/* Adds to `plastic` a flow that takes `flow[a]` from each elastic strain. */
void lh_principal_flow(const lh_principal *at, const double *flow, double *plastic);

/* The first Piola-Kirchhoff stress that has these principal values of Kirchhoff's. */
void lh_principal_piola(const lh_principal *at, const double *kirchhoff, lh_matrix3 *stress);

/* A `relax` for any law that flows: the lateral strains if nothing more does. */
bool lh_principal_relax(const lh_solid *law, lh_solid_points points, int axes);

/* The symmetric matrix of xx yy zz xy yz xz. */
LH_INLINE lh_matrix3 lh_symmetric(const double *c) {
  return (lh_matrix3){{{c[0], c[3], c[5]}, {c[3], c[1], c[4]}, {c[5], c[4], c[2]}}};
}

/* Fe Fe^T - I = H + H^T + H H^T + F (Cp^-1 - I) F^T, where no term hides a small strain. */
LH_INLINE lh_matrix3 lh_principal_stretch(lh_matrix3 h, lh_matrix3 plastic) {
  lh_matrix3 transposed = lh_matrix3_transpose(h), f = lh_matrix3_shift(h, 1);
  lh_matrix3 x = lh_matrix3_add(lh_matrix3_add(h, transposed), lh_matrix3_product(h, transposed));
  return lh_matrix3_add(
      x, lh_matrix3_product(lh_matrix3_product(f, plastic), lh_matrix3_transpose(f)));
}

/* Hooke's law in these strains, which is Hencky's. */
LH_INLINE lh_principal_response lh_principal_hooke(double lambda, double mu, const double *strain) {
  lh_principal_response r;
  for (int a = 0; a < 3; a++) {
    r.stress[a] = lambda * (strain[0] + strain[1] + strain[2]) + 2 * mu * strain[a];
    for (int b = 0; b < 3; b++) r.slope[a][b] = a == b ? lambda + 2 * mu : lambda;
  }
  return r;
}

/* The energy (J/m^3) of a stress that is linear in the strain. */
LH_INLINE double lh_principal_energy(const double *stress, const double *strain) {
  return (stress[0] * strain[0] + stress[1] * strain[1] + stress[2] * strain[2]) / 2;
}
