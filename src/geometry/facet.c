#include "geometry/facet.h"

#include "base/vec2.h"

#include <float.h>

static lh_foothold on_line(const lh_vec3 *corner, int a, int b, bool has_ends) {
  lh_vec3 along = lh_sub3(corner[b], corner[a]);
  double s = -lh_inner3(corner[a], along) / (lh_square3(along) + DBL_MIN);
  if (has_ends) s = lh_clamp(s, 0, 1);
  lh_foothold foot = {.rank = !has_ends || (s > 0 && s < 1)};
  foot.way = lh_scale3(-1, s == 1 ? corner[b] : lh_along3(corner[a], s, along));
  foot.weight[a] = 1 - s, foot.weight[b] = s;
  return foot;
}

static lh_foothold on_outline(int corners, const lh_vec3 *corner) {
  lh_foothold best = on_line(corner, corners - 1, 0, true);
  for (int a = 0; a + 1 < corners; a++) {
    lh_foothold foot = on_line(corner, a, a + 1, true);
    if (lh_square3(foot.way) < lh_square3(best.way)) best = foot;
  }
  return best;
}

/* The weights are NaN if the triangle has no area. */
static lh_foothold on_plane(const lh_vec3 *corner) {
  lh_vec3 u = lh_sub3(corner[1], corner[0]), v = lh_sub3(corner[2], corner[0]);
  lh_vec3 normal = lh_cross3(u, v), across = lh_cross3(normal, corner[0]);
  double per_square = 1 / lh_square3(normal);
  double s = -lh_inner3(across, v) * per_square, t = lh_inner3(across, u) * per_square;
  return (lh_foothold){
      lh_scale3(-lh_inner3(corner[0], normal) * per_square, normal), {1 - s - t, s, t, 0}, 2};
}

/* Newton's method on the distance to x(s, t) = x0 + s u + t v + s t twist. */
static lh_foothold on_quadrilateral(const lh_vec3 *corner) {
  lh_vec3 u = lh_sub3(corner[1], corner[0]), v = lh_sub3(corner[3], corner[0]);
  lh_vec3 twist = lh_sub3(lh_sub3(corner[2], corner[3]), u);
  double s = 0.5, t = 0.5;
  for (int iteration = 0; iteration < 20; iteration++) {
    lh_vec3 xs = lh_along3(u, t, twist), xt = lh_along3(v, s, twist);
    lh_vec3 x = lh_along3(lh_along3(corner[0], s, u), t, xt), normal = lh_cross3(xs, xt);
    double ss = lh_square3(xs), tt = lh_square3(xt), st = lh_inner3(xs, xt);
    double curved = st + lh_inner3(x, normal) * lh_inner3(twist, normal) / lh_square3(normal);
    if (curved * curved < 0.9 * ss * tt) st = curved;
    double gs = lh_inner3(x, xs), gt = lh_inner3(x, xt), determinant = ss * tt - st * st;
    double ds = (st * gt - tt * gs) / determinant, dt = (st * gs - ss * gt) / determinant;
    s += ds, t += dt;
    if (!(fabs(s - 0.5) < 2 && fabs(t - 0.5) < 2)) break;
    if (fabs(ds) + fabs(dt) > 1e-9) continue;
    if (s < 0 || s > 1 || t < 0 || t > 1) break;
    return (lh_foothold){lh_scale3(-lh_inner3(x, normal) / lh_square3(normal), normal),
                         {(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t},
                         2};
  }
  return on_outline(4, corner);
}

lh_foothold lh_facet_nearest(int corners, const lh_vec3 *corner) {
  switch (corners) {
  case 1: return (lh_foothold){lh_scale3(-1, corner[0]), {1}, 0};
  case 2: return on_line(corner, 0, 1, true);
  case 3: return lh_triangle_nearest(corner[0], corner[1], corner[2]);
  default: return on_quadrilateral(corner);
  }
}

lh_foothold lh_facet_project(int corners, const lh_vec3 *corner) {
  return corners == 2 ? on_line(corner, 0, 1, false) : on_plane(corner);
}

lh_vec3 lh_facet_normal(int corners, const lh_vec3 *corner) {
  lh_vec3 u = lh_sub3(corner[1], corner[0]);
  return lh_unit3(corners == 2 ? (lh_vec3){-u.y, u.x, 0}
                               : lh_cross3(u, lh_sub3(corner[2], corner[0])));
}

lh_vec3 lh_facet_spin(int corners, const lh_vec3 *corner, const lh_vec3 *velocity) {
  if (corners == 1) return (lh_vec3){0};
  lh_vec3 u = lh_sub3(corner[1], corner[0]), du = lh_sub3(velocity[1], velocity[0]);
  lh_vec3 spin = lh_scale3(1 / (lh_square3(u) + DBL_MIN), lh_cross3(u, du));
  if (corners == 2) return spin;
  /* The third corner adds the turning about the first edge. */
  lh_vec3 v = lh_sub3(corner[2], corner[0]), normal = lh_cross3(u, v);
  lh_vec3 rest = lh_sub3(lh_sub3(velocity[2], velocity[0]), lh_cross3(spin, v));
  return lh_along3(spin, lh_inner3(rest, normal) / (lh_square3(normal) + DBL_MIN), u);
}

/* A quadratic cell is cut through its nodes, so that geometry and forces use the same weights. */
typedef struct {
  int count;
  lh_facet piece[5];
} cutting;

static const cutting cuttings[LH_CELL_TYPES] = {
    [LH_POINT] = {1, {{{0, -1, -1, -1}}}},
    [LH_LINE2] = {1, {{{0, 1, -1, -1}}}},
    [LH_LINE3] = {2, {{{0, 2, -1, -1}}, {{2, 1, -1, -1}}}},
    [LH_TRI3] = {1, {{{0, 1, 2, -1}}}},
    [LH_TRI6] = {4, {{{0, 3, 5, -1}}, {{3, 1, 4, -1}}, {{5, 4, 2, -1}}, {{3, 4, 5, -1}}}},
    [LH_QUAD4] = {1, {{{0, 1, 2, 3}}}},
    [LH_QUAD8] =
        {5, {{{0, 4, 7, -1}}, {{4, 1, 5, -1}}, {{5, 2, 6, -1}}, {{6, 3, 7, -1}}, {{4, 5, 6, 7}}}},
    [LH_QUAD9] = {4, {{{0, 4, 8, 7}}, {{4, 1, 5, 8}}, {{8, 5, 2, 6}}, {{7, 8, 6, 3}}}},
};

/* Adds the cells that do not fill the space. */
static lh_status add_facets(lh_facets *facets, const lh_mesh *mesh, lh_error *err) {
  for (size_t c = 0; c < mesh->cells; c++) {
    if (lh_mesh_element(mesh, c)->dimension == mesh->dimension) continue;
    const cutting *cut = &cuttings[mesh->type.at[c]];
    const int *node = lh_mesh_cell_nodes(mesh, c);
    for (int p = 0; p < cut->count; p++) {
      lh_facet facet = cut->piece[p];
      for (int k = 0; k < 4 && facet.node[k] >= 0; k++) facet.node[k] = node[facet.node[k]];
      LH_TRY(LH_PUSH(*facets, facet, err));
    }
  }
  return LH_OK;
}

static lh_status add_skin(lh_facets *facets, const lh_mesh *mesh, lh_error *err) {
  lh_mesh *skin;
  LH_TRY(lh_mesh_skin(mesh, &skin, err));
  lh_status status = add_facets(facets, skin, err);
  lh_mesh_destroy(skin);
  return status;
}

lh_status lh_facets_of(const lh_mesh *mesh, lh_facets *facets, lh_error *err) {
  LH_TRY(add_facets(facets, mesh, err));
  /* A solid's boundary is among its cells as a rule; facets that come twice count once. */
  if (lh_mesh_top_dimension(mesh, NULL) == mesh->dimension) LH_TRY(add_skin(facets, mesh, err));
  if (facets->count == 0) return lh_fail(err, LH_BAD_INPUT, "the wall's mesh has no cells");
  return LH_OK;
}
