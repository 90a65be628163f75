#include "mapping/closest.h"

#include "base/vec2.h"

static void clamp_into(lh_cell_type type, double xi[3]) {
  bool simplex = lh_element_is_simplex(type);
  for (int k = 0; k < 3; k++) xi[k] = isfinite(xi[k]) ? lh_clamp(xi[k], simplex ? 0 : -1, 1) : 0;
  double sum = xi[0] + xi[1] + xi[2];
  for (int k = 0; k < 3 && simplex && sum > 1; k++) xi[k] /= sum;
}

static double distance_at(const lh_cell *cell, const double xi[3]) {
  lh_basis basis;
  double x[3];
  lh_element_basis(cell->type, xi, &basis);
  lh_cell_position(cell, &basis, x);
  return lh_length3(lh_load3(x, 3));
}

static double closest_on_segment(const lh_cell *cell, double xi[3]) {
  lh_vec3 start = lh_load3(cell->x[0], 3), along = lh_sub3(lh_load3(cell->x[1], 3), start);
  double square = lh_square3(along);
  double s = square > 0 ? lh_clamp(-lh_inner3(start, along) / square, 0, 1) : 0;
  xi[0] = 2 * s - 1, xi[1] = xi[2] = 0;
  return lh_length3(lh_along3(start, s, along));
}

/* Takes the closest point of a facet if it is closer than `least`; returns the lesser distance. */
static double try_facet(const lh_cell *cell, int f, double least, double xi[3]) {
  const lh_element *element = lh_element_of(cell->type);
  lh_cell facet;
  facet.type = element->facet_type, facet.space = cell->space;
  int nodes = lh_element_of(facet.type)->nodes;
  for (int a = 0; a < nodes; a++)
    for (int k = 0; k < 3; k++) facet.x[a][k] = cell->x[element->facet[f][a]][k];
  double on_facet[3], distance = lh_cell_closest(&facet, on_facet);
  if (distance >= least) return least;
  lh_basis basis;
  lh_element_basis(facet.type, on_facet, &basis);
  for (int k = 0; k < 3; k++) {
    xi[k] = 0;
    for (int a = 0; a < nodes; a++)
      xi[k] += basis.value[a] * element->reference[element->facet[f][a]][k];
  }
  return distance;
}

double lh_cell_closest(const lh_cell *cell, double xi[3]) {
  xi[0] = xi[1] = xi[2] = 0;
  if (cell->type == LH_POINT) return lh_length3(lh_load3(cell->x[0], 3));
  if (cell->type == LH_LINE2) return closest_on_segment(cell, xi);
  bool inside = lh_cell_locate(cell, (double[3]){0}, 0, xi);
  clamp_into(cell->type, xi);
  double least = distance_at(cell, xi);
  for (int f = 0; !inside && f < lh_element_of(cell->type)->facets; f++)
    least = try_facet(cell, f, least, xi);
  return least;
}

lh_tangents lh_tangents_at(const lh_cell *cell, const lh_basis *basis) {
  int dimension = lh_element_of(cell->type)->dimension;
  double rows[3][3];
  lh_cell_tangents(cell, basis, rows);
  lh_tangents t = {0};
  for (int k = 0; k < 3; k++) t.tangent[k] = lh_load3(rows[k], 3);
  if (dimension == 1 && lh_square3(t.tangent[0]) > 0)
    t.dual[0] = lh_scale3(1 / lh_square3(t.tangent[0]), t.tangent[0]);
  if (dimension < 2) return t;
  lh_vec3 normal = lh_cross3(t.tangent[0], t.tangent[1]);
  lh_vec3 edge[3] = {t.tangent[0], t.tangent[1], dimension == 3 ? t.tangent[2] : lh_unit3(normal)};
  double volume = lh_inner3(normal, edge[2]);
  if (fabs(volume) <= 1e-12 * lh_length3(edge[0]) * lh_length3(edge[1]) * lh_length3(edge[2]))
    return t;
  for (int k = 0; k < dimension; k++)
    t.dual[k] = lh_scale3(1 / volume, lh_cross3(edge[(k + 1) % 3], edge[(k + 2) % 3]));
  return t;
}

lh_vec3 lh_tangents_reject(const lh_tangents *tangents, lh_vec3 vector) {
  lh_vec3 rest = vector;
  for (int k = 0; k < 3; k++)
    rest = lh_along3(rest, -lh_inner3(tangents->dual[k], vector), tangents->tangent[k]);
  return rest;
}
