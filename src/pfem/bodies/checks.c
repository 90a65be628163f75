/* What a body must be, and where it may start. */
#include "geometry/solid_body.h"
#include "pfem/bodies/body.h"
#include "pfem/walls/fence.h"

/* In spacings: the least of twice a body's volume over its surface, which is a plate's thickness.
 */
static const double THINNEST = 0.45;
/* In spacings: how deep a wall may reach into a body, and how finely it is looked at. */
static const double TOUCHING = 0.05, FINEST = 0.3;

lh_status lh_body_centre(const lh_mesh *surface, double spacing, lh_vec3 *centre, lh_error *err) {
  lh_solid_body solid = {0};
  lh_status status = lh_solid_body_build(&solid, surface, err);
  double area = 0;
  for (size_t f = 0; status == LH_OK && f < solid.inward.count; f++)
    area += lh_length3(solid.inward.at[f]);
  if (status == LH_OK && 2 * solid.volume < THINNEST * spacing * area)
    status = lh_fail(err, LH_BAD_INPUT,
                     "the shape is too thin or too small for a spacing of %g m; it needs one below "
                     "%.3g m",
                     spacing, 2 * solid.volume / area / THINNEST);
  *centre = solid.centre;
  lh_solid_body_release(&solid);
  return status;
}

/* Halves a triangle across its longest side until each piece is clear of the body, or small. A
 * segment has its last corner twice. */
static bool piece_enters(const lh_vec3 x[3], const lh_shape *body, double spacing, lh_vec3 *place) {
  int k = 0;
  for (int j = 1; j < 3; j++)
    if (lh_distance3(x[j], x[(j + 1) % 3]) > lh_distance3(x[k], x[(k + 1) % 3])) k = j;
  lh_vec3 a = x[k], b = x[(k + 1) % 3], c = x[(k + 2) % 3], middle = lh_mix3(a, b, 0.5);
  double radius = lh_max(lh_distance3(middle, a), lh_distance3(middle, c));
  double depth = lh_shape_depth(body, middle, radius + spacing).distance - TOUCHING * spacing;
  *place = middle;
  if (depth > 0) return true;
  if (depth + radius <= 0 || radius < FINEST * spacing) return false;
  bool is_segment = lh_shape_dimension(body) == 2;
  return piece_enters((lh_vec3[]){a, middle, is_segment ? middle : c}, body, spacing, place) ||
         piece_enters((lh_vec3[]){middle, b, is_segment ? b : c}, body, spacing, place);
}

lh_status lh_wall_enters(const lh_mesh *wall, const lh_shape *body, double spacing, bool *enters,
                         lh_vec3 *place, lh_error *err) {
  lh_fence fence = {0};
  lh_status status = lh_fence_add(&fence, wall, false, err);
  *enters = false;
  for (size_t f = 0; f < fence.facets.count && !*enters; f++) {
    const int *node = fence.facets.at[f].vertex;
    const lh_vec3 *x = fence.reference.at;
    *enters = piece_enters((lh_vec3[]){x[node[0]], x[node[1]], x[node[2]]}, body, spacing, place);
  }
  lh_fence_release(&fence);
  return status;
}
