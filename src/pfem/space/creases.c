#include "pfem/space/creases.h"

static const double SMOOTH = 0.82; /* the cosine within which two faces are one, as for a grip */
/* In spacings: how far from a crease its tangents may be, and the way that is probed across it. */
static const double REACH = 1.8, PROBE = 1e-3;
static const double NARROWEST = 0.1; /* the sine of a wedge */

bool lh_space_find_end(const lh_space *space, lh_regions regions, lh_vec3 from, lh_vec3 to,
                       lh_vec3 *end) {
  enum { HALVINGS = 30 };
  *end = lh_panels_reach(&space->panels, from, to);
  int material = lh_regions_material(regions, from);
  if (lh_regions_material(regions, *end) == material) return lh_distance3(*end, to) > 0;
  to = *end;
  for (int k = 0; k < HALVINGS; k++) {
    lh_vec3 middle = lh_mix3(from, to, 0.5);
    *(lh_regions_material(regions, middle) == material ? &from : &to) = middle;
  }
  *end = from;
  return true;
}

/* Zero if it cannot be told. */
static lh_vec3 normal_at(const lh_space *space, lh_regions regions, lh_vec3 end, lh_vec3 way) {
  double h = space->pfem.options.spacing;
  lh_hit hit = lh_panels_hit(&space->panels, end, lh_along3(end, PROBE * h, lh_unit3(way)));
  if (hit.panel >= 0) return hit.normal;
  /* On the surface itself, the direction to it would be all rounding at map coordinates. */
  double back = 10 * PROBE * h;
  for (size_t r = 0; r < regions.count; r++) {
    lh_gap gap =
        lh_shape_depth(regions.at[r].shape, lh_along3(end, -back, lh_unit3(way)), 2 * back);
    if (fabs(gap.distance) < 1.5 * back)
      return lh_scale3(lh_inner3(gap.away, way) > 0 ? -1 : 1, gap.away);
  }
  return (lh_vec3){0};
}

lh_status lh_tangents_add(lh_tangents *tangents, size_t first, const lh_space *space,
                          lh_regions regions, lh_vec3 from, lh_vec3 to, lh_vec3 end,
                          lh_error *err) {
  lh_vec3 normal = normal_at(space, regions, end, lh_sub3(to, from));
  if (lh_square3(normal) == 0) return LH_OK;
  for (size_t k = first; k < tangents->normal.count; k++)
    if (lh_inner3(tangents->normal.at[k], normal) > SMOOTH) return LH_OK;
  LH_TRY(LH_PUSH(tangents->point, end, err));
  return LH_PUSH(tangents->normal, normal, err);
}

lh_status lh_tangents_index(const lh_tangents *tangents, lh_space *space, lh_error *err) {
  LH_TRY(lh_buckets_reset(&space->buckets, 2 * REACH * space->pfem.options.spacing,
                          tangents->point.count, err));
  for (size_t k = 0; k < tangents->point.count; k++)
    LH_TRY(lh_buckets_add(&space->buckets, tangents->point.at[k], err));
  return LH_OK;
}

/* The shortest vector with these components along the normals, of which the third may be across
 * the other two. */
static lh_vec3 with_components(const lh_vec3 normal[3], const double wanted[3]) {
  lh_vec3 sum = {0};
  for (int k = 0; k < 3; k++)
    sum = lh_along3(sum, wanted[k], lh_cross3(normal[(k + 1) % 3], normal[(k + 2) % 3]));
  return lh_scale3(1 / lh_inner3(normal[0], lh_cross3(normal[1], normal[2])), sum);
}

/* Planes also cross where a surface only curves, and beyond walls. A true crease has the material
 * just inside it, in sight of each tangent, and the boundary at once. */
static bool cross_planes(const lh_tangents *tangents, const lh_space *space, lh_regions regions,
                         int faces, const int *chosen, lh_vec3 *point) {
  double h = space->pfem.options.spacing, height[3] = {0}, probe[3] = {0};
  lh_vec3 normal[3], first = tangents->point.at[chosen[0]];
  for (int k = 0; k < faces; k++) {
    normal[k] = tangents->normal.at[chosen[k]], probe[k] = PROBE * h;
    height[k] = lh_inner3(normal[k], lh_sub3(tangents->point.at[chosen[k]], first));
  }
  if (faces == 2) normal[2] = lh_unit3(lh_cross3(normal[0], normal[1]));
  if (fabs(lh_inner3(normal[0], lh_cross3(normal[1], normal[2]))) < NARROWEST) return false;
  lh_vec3 crease = lh_add3(first, with_components(normal, height));
  lh_vec3 inward = with_components(normal, probe), inside = lh_add3(crease, inward);
  if (lh_distance3(crease, first) > REACH * h ||
      lh_regions_material(regions, inside) != lh_regions_material(regions, first))
    return false;
  for (int k = 0; k < faces; k++)
    if (lh_panels_hit(&space->panels, tangents->point.at[chosen[k]], inside).panel >= 0)
      return false;
  return lh_space_find_end(space, regions, inside, lh_sub3(crease, inward), point);
}

/* Of those near the first, the nearest tangent that is unlike all that are chosen; or -1. */
static int next_face(const lh_tangents *tangents, const lh_space *space, const int *chosen,
                     int faces) {
  enum { MOST_NEAR = 256 };
  const lh_vec3 *x = tangents->point.at, *normal = tangents->normal.at;
  int near[MOST_NEAR], best = -1;
  int count = lh_buckets_find(&space->buckets, x, x[chosen[0]], REACH * space->pfem.options.spacing,
                              MOST_NEAR, near);
  double least = INFINITY;
  for (const int *i = near; i < near + count; i++) {
    bool is_new = lh_distance3(x[*i], x[chosen[0]]) < least;
    for (int k = 0; k < faces; k++) {
      double cosine = lh_inner3(normal[*i], normal[chosen[k]]);
      is_new &= cosine < SMOOTH && cosine > NARROWEST * NARROWEST / 2 - 1;
      /* No wall would hold a node on an edge that juts into the fluid. */
      lh_vec3 way = lh_sub3(x[*i], x[chosen[k]]);
      is_new &= lh_min(lh_inner3(normal[chosen[k]], way), -lh_inner3(normal[*i], way)) >
                -PROBE * space->pfem.options.spacing;
    }
    if (is_new) best = *i, least = lh_distance3(x[*i], x[chosen[0]]);
  }
  return best;
}

bool lh_find_crease(const lh_tangents *tangents, const lh_space *space, lh_regions regions, int i,
                    int faces, lh_vec3 *point) {
  int chosen[3] = {i};
  for (int k = 1; k < faces; k++) {
    chosen[k] = next_face(tangents, space, chosen, k);
    if (chosen[k] < 0) return false;
  }
  return cross_planes(tangents, space, regions, faces, chosen, point);
}
