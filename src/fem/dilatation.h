/* The cure for volumetric locking. The law sees F scaled so that its determinant is an average of
 * J over the element: the projection on constants, or on linear fields in quadratic cells. Forces
 * and stiffness are the derivatives of the energy that results (Simo, Taylor and Pister 1985). In
 * plane strain only the plane is scaled. */
#pragma once

#include "geometry/element.h"
#include "material/solid.h"

/* How much of the way from J to its average a law is taken, from 0 to 1. A solid that is easily
 * compressed does not lock, and is left alone. */
double lh_dilatation_share(const lh_solid *law, int dimension);

/* The table holds the points' volumes. Appends to them each mode's values at the points: 1, x, y
 * and z, made orthonormal over those volumes. */
void lh_dilatation_modes(int points, int modes, double (*position)[3], double *table);

typedef struct {
  lh_matrix3 gradient;     /* the true H */
  double dilation, target; /* J - 1, and what the law sees of it */
  double scale;            /* of F */
  double shift;            /* what averaging adds to the law's mean Cauchy stress, Pa */
  /* With j = 1 + target: dJ/dF, and the parts of the tangent that act through j. */
  lh_matrix3 cofactor, by_j, of_j;
  double jj;
} lh_dilatation_point;

/* The caller sets all but the points. */
typedef struct {
  int dimension, points, modes;
  double share;
  bool small_strain;
  const double *table;
  lh_dilatation_point point[LH_MAX_GAUSS];
} lh_dilatation;

/* Turns an element's gradients into those that its law is to see. */
void lh_dilatation_average(lh_dilatation *d, lh_matrix3 *gradient);
/* Turns the law's stresses and tangents (or NULL) into those that act on the true gradients. */
void lh_dilatation_respond(lh_dilatation *d, lh_matrix3 *stress, lh_tangent *tangent);
/* Adds the stiffness by which the points act on each other. The slopes are by point, node and axis;
 * their entries, and those of the square matrix, are `stride` apart. */
void lh_dilatation_couple(const lh_dilatation *d, int nodes, const double *slope, double *matrix,
                          int stride);
