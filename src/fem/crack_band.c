/* A crack parts a cell's corners in two sets. If phi is 1 on one set and 0 on the other, an opening
 * w strains the cell by w grad(phi), so the band is 1 / (grad(phi) . n) wide. The
 * parting that counts is the one that faces the crack best. */
#include "fem/crack_band.h"

/* The gradients of the reference coordinates, at the cell's centre. */
static void find_duals(const lh_cell *cell, lh_vec3 dual[3]) {
  int dimension = lh_element_of(cell->type)->dimension;
  double centre[3] = {0}, tangent[3][3];
  for (int k = 0; k < dimension && lh_element_is_simplex(cell->type); k++)
    centre[k] = 1.0 / (dimension + 1);
  lh_basis basis;
  lh_element_basis(cell->type, centre, &basis);
  lh_cell_tangents(cell, &basis, tangent);
  lh_vec3 t[3] = {lh_load3(tangent[0], 3), lh_load3(tangent[1], 3), lh_load3(tangent[2], 3)};
  if (dimension == 2) t[2] = lh_cross3(t[0], t[1]);
  double volume = lh_inner3(t[2], lh_cross3(t[0], t[1]));
  for (int k = 0; k < 3; k++)
    dual[k] = lh_scale3(1 / volume, lh_cross3(t[(k + 1) % 3], t[(k + 2) % 3]));
}

double lh_crack_band_width(const lh_cell *cell, lh_vec3 normal) {
  int dimension = lh_element_of(cell->type)->dimension;
  bool simplex = lh_element_is_simplex(cell->type);
  lh_vec3 dual[3];
  find_duals(cell, dual);
  double weights = 0, sum = 0, steepest = 0;
  for (int axes = 1; axes < 1 << dimension; axes++) {
    if (!simplex && (axes & (axes - 1))) continue; /* a box parts only between opposite sides */
    lh_vec3 slope = {0};
    for (int k = 0; k < 3; k++)
      if (axes >> k & 1) slope = lh_along3(slope, simplex ? 1 : 0.5, dual[k]);
    /* A steep weight instead of a choice, so that the width never jumps as the crack turns. */
    double across = fabs(lh_inner3(slope, normal)), weight = pow(across / lh_length3(slope), 32);
    weights += weight;
    sum += weight * across;
    steepest = fmax(steepest, lh_length3(slope));
  }
  return sum > 0 ? weights / sum : 1 / steepest; /* a sheet may also split along its plane */
}
