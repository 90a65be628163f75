#include "geometry/facet_set.h"

static lh_box box_at(lh_vec3 x) { return (lh_box){{x.x, x.y, x.z}, {x.x, x.y, x.z}}; }

static void fit_boxes(lh_facet_set *set, const lh_vec3 *place) {
  for (size_t f = 0; f < set->facets.count; f++) {
    const lh_facet *facet = &set->facets.at[f];
    lh_box box = box_at(place[facet->node[0]]);
    for (int k = 1; k < lh_facet_corners(facet); k++) {
      lh_vec3 x = place[facet->node[k]];
      lh_box_add_point(&box, 3, (double[]){x.x, x.y, x.z});
    }
    set->tree.boxes.at[f] = box;
  }
}

lh_status lh_facet_set_make(const lh_mesh *mesh, lh_vec3 origin, lh_facet_set *set, lh_error *err) {
  LH_TRY(LH_RESIZE(set->rest, mesh->nodes, err));
  for (size_t i = 0; i < mesh->nodes; i++)
    set->rest.at[i] = lh_sub3(lh_load3(lh_mesh_point(mesh, i), mesh->dimension), origin);
  LH_TRY(lh_facets_of(mesh, &set->facets, err));
  LH_TRY(LH_RESIZE(set->tree.boxes, set->facets.count, err));
  fit_boxes(set, set->rest.at);
  return lh_box_tree_build(&set->tree, err);
}

void lh_facet_set_release(lh_facet_set *set) {
  lh_box_tree_release(&set->tree);
  LH_FREE(set->rest.at, set->facets.at);
}

void lh_facet_set_refit(lh_facet_set *set, const lh_vec3 *place) {
  fit_boxes(set, place);
  lh_box_tree_refit(&set->tree);
}

lh_vec3 lh_facet_set_way(const lh_facet_set *set, const lh_vec3 *place, lh_vec3 x, double reach) {
  lh_box box = box_at(x);
  lh_box_widen(&box, 3, reach);
  lh_search search = lh_search_in(&set->tree, box);
  lh_vec3 nearest = {0}, corner[4] = {{0}};
  double least = INFINITY;
  for (int f; (f = lh_search_next(&search)) >= 0;) {
    lh_vec3 way = lh_facet_nearest(lh_facet_set_corners(set, place, f, x, corner), corner).way;
    if (lh_square3(way) < least) least = lh_square3(way), nearest = way;
  }
  return nearest;
}

/* Whether a segment in 2D, or a triangle, is straight over the origin. */
static bool is_overhead(int dimension, lh_vec3 a, lh_vec3 b, lh_vec3 c) {
  if (dimension == 2)
    return a.x * b.x <= 0 && a.x != b.x && (a.y * b.x - b.y * a.x) / (b.x - a.x) > 0;
  double wa = b.x * c.y - b.y * c.x, wb = c.x * a.y - c.y * a.x, wc = a.x * b.y - a.y * b.x;
  bool covers = (wa >= 0 && wb >= 0 && wc >= 0) || (wa <= 0 && wb <= 0 && wc <= 0);
  return covers && (wa * a.z + wb * b.z + wc * c.z) * (wa + wb + wc) > 0;
}

bool lh_facet_set_covers(const lh_facet_set *set, const lh_vec3 *place, int dimension, lh_vec3 x) {
  lh_box ray = box_at(x);
  ray.max[dimension - 1] = INFINITY;
  lh_search search = lh_search_in(&set->tree, ray);
  for (int f; (f = lh_search_next(&search)) >= 0;) {
    lh_vec3 corner[4] = {{0}};
    int corners = lh_facet_set_corners(set, place, f, x, corner);
    if (corners >= dimension && is_overhead(dimension, corner[0], corner[1], corner[2]))
      return true;
    if (corners == 4 && is_overhead(dimension, corner[0], corner[2], corner[3])) return true;
  }
  return false;
}
