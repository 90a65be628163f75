#include "pfem/bodies/layer.h"

#include "linalg/sparse.h"

/* The sine of the slope at which a node's or an edge's own facets may run towards the other
 * boundary. More than a body turns in a step, so that the next corner to land has its element. */
static const double MOST_LEAN = 0.25;
static const double FLAT = 1e-6;     /* rad */
static const double PARALLEL = 0.05; /* the sine of the angle between two edges */

void lh_layer_release(lh_layer *layer) {
  lh_box_tree_release(&layer->tree);
  LH_FREE(layer->start.at, layer->facets_at.at, layer->now.at, layer->travel.at, layer->inward.at,
          layer->elements.at);
}

static void fit_boxes(lh_layer *layer) {
  for (size_t f = 0; f < layer->fence->facets.count; f++) {
    lh_box *box = &layer->tree.boxes.at[f];
    *box = lh_box_empty(3);
    for (int k = 0; k < layer->dimension; k++) {
      int node = lh_layer_corners(layer, (int)f)[k];
      lh_vec3 x = layer->now.at[node], end = lh_add3(x, layer->travel.at[node]);
      lh_box_add_point(box, 3, (double[]){x.x, x.y, x.z});
      lh_box_add_point(box, 3, (double[]){end.x, end.y, end.z});
    }
  }
}

static lh_status list_facets_at_nodes(lh_layer *layer, lh_error *err) {
  const lh_fence *fence = layer->fence;
  size_t width = (size_t)layer->dimension;
  int *corner;
  LH_TRY(LH_NEW(corner, width * fence->facets.count, err));
  for (size_t f = 0; f < fence->facets.count; f++)
    lh_copy(corner + width * f, fence->facets.at[f].vertex, width * sizeof *corner);
  lh_status status =
      lh_incidence((int)fence->reference.count, (lh_cliques){fence->facets.count, NULL, corner},
                   layer->dimension, &layer->start, &layer->facets_at, err);
  LH_FREE(corner);
  return status;
}

/* The tree is built on the undeformed boundaries, so the elements' order depends on nothing else.
 */
lh_status lh_layer_index(lh_layer *layer, lh_error *err) {
  size_t nodes = layer->fence->reference.count, facets = layer->fence->facets.count;
  LH_TRY(list_facets_at_nodes(layer, err));
  LH_TRY(LH_RESIZE(layer->now, nodes, err));
  LH_TRY(LH_FILL(layer->travel, nodes, 0, err));
  LH_TRY(LH_FILL(layer->inward, nodes, 0, err));
  LH_TRY(LH_RESIZE(layer->tree.boxes, facets, err));
  lh_copy(layer->now.at, layer->fence->reference.at, nodes * sizeof(lh_vec3));
  fit_boxes(layer);
  return lh_box_tree_build(&layer->tree, err);
}

static lh_vec3 way_between(const lh_layer *layer, int from, int to) {
  return lh_sub3(layer->now.at[to], layer->now.at[from]);
}

static bool is_closed(const lh_layer *layer, int facet) {
  return layer->fence->walls.at[lh_layer_part(layer, facet)].closed;
}

static lh_vec3 sum_over(const lh_contact_element *e, const lh_vec3 *values) {
  lh_vec3 sum = {0};
  for (int k = 1; k < 4; k++)
    sum = lh_along3(sum, e->weight[k], lh_sub3(values[e->node[k]], values[e->node[0]]));
  return sum;
}

static lh_status add_element(lh_layer *layer, lh_contact_element e, lh_error *err) {
  e.friction = lh_friction_between(layer->fence->walls.at[e.part[0]].friction,
                                   layer->fence->walls.at[e.part[1]].friction);
  return LH_PUSH(layer->elements, e, err);
}

/* The part of the step at which the gap shuts, or 1; negative if it is out of range. */
static double time_of_contact(const lh_layer *layer, const lh_contact_element *e,
                              lh_layer_sizes sizes) {
  double last = e->gap + lh_inner3(e->normal, sum_over(e, layer->travel.at));
  if (e->gap < -sizes.depth || lh_min(e->gap, last) > sizes.reach) return -1;
  return last >= 0 ? 1 : e->gap <= 0 ? 0 : e->gap / (e->gap - last);
}

/* Whether a node can be the first of its boundary to touch a plane that faces along `normal`. One
 * on a flat stretch, a straight crease or a saddle never is, and would only catch on what slides
 * past. */
static bool sticks_out(const lh_layer *layer, int node, lh_vec3 normal) {
  double angle = 0;
  lh_vec3 sum = {0};
  for (int at = layer->start.at[node]; at < layer->start.at[node + 1]; at++) {
    const int *corner = lh_layer_corners(layer, layer->facets_at.at[at]);
    lh_vec3 ray[3] = {0};
    for (int k = 0, rays = 0; k < layer->dimension; k++) {
      if (corner[k] == node) continue;
      ray[rays] = lh_unit3(way_between(layer, node, corner[k]));
      if (lh_inner3(ray[rays++], normal) < -MOST_LEAN) return false;
    }
    angle += atan2(lh_length3(lh_cross3(ray[0], ray[1])), lh_inner3(ray[0], ray[1]));
    sum = lh_add3(sum, ray[0]);
  }
  return layer->dimension == 2 ? lh_length3(sum) > FLAT : angle < 2 * M_PI - FLAT;
}

/* Sets the weights of the facet's corners under the node, when it has moved by `shift` against
 * them. Returns whether that is on the facet. */
static bool find_foot(const lh_layer *layer, lh_contact_element *e, lh_vec3 area, lh_vec3 shift,
                      double margin) {
  const int *corner = e->node + 1;
  bool within = true;
  for (int k = 0; k < layer->dimension; k++) {
    int next = corner[(k + 1) % layer->dimension];
    lh_vec3 side = layer->dimension == 2 ? (lh_vec3){0, 0, k ? -1 : 1}
                                         : way_between(layer, next, corner[(k + 2) % 3]);
    lh_vec3 slope = lh_scale3(1 / lh_square3(area), lh_cross3(area, side));
    double weight = lh_inner3(slope, lh_add3(way_between(layer, next, e->node[0]), shift));
    within &= weight >= -margin * lh_length3(slope);
    e->weight[k + 1] = -weight;
  }
  return within;
}

static lh_status try_node(lh_layer *layer, int node, int part, int facet, lh_layer_sizes sizes,
                          lh_error *err) {
  const int *corner = lh_layer_corners(layer, facet);
  lh_vec3 area = lh_layer_area(layer, layer->now.at, facet), inward = layer->inward.at[node];
  if (lh_square3(area) == 0) return LH_OK;
  lh_contact_element e = {.part = {part, lh_layer_part(layer, facet)},
                          .node = {node, corner[0], corner[1], corner[layer->dimension - 1]},
                          .weight = {1},
                          .normal = lh_unit3(area)};
  e.gap = lh_inner3(e.normal, way_between(layer, corner[0], node));
  /* A node belongs on the side of a thin wall where its solid is. */
  if (!is_closed(layer, facet) && e.gap + lh_inner3(e.normal, inward) < 0)
    e.normal = lh_scale3(-1, e.normal), e.gap = -e.gap;
  if (lh_inner3(e.normal, inward) < 0) return LH_OK;
  bool within = find_foot(layer, &e, area, (lh_vec3){0}, sizes.margin);
  double time = time_of_contact(layer, &e, sizes);
  if (time < 0) return LH_OK;
  within = within || find_foot(layer, &e, area, lh_scale3(time, sum_over(&e, layer->travel.at)),
                               sizes.margin);
  return within && sticks_out(layer, node, e.normal) ? add_element(layer, e, err) : LH_OK;
}

/* An edge in 3D, and the facets that leave it. */
typedef struct {
  int node[2], part, wings;
  lh_vec3 along, wing[2]; /* the wings are unit vectors square to it */
  lh_vec3 outward;        /* of a solid */
} ridge;

/* False if the edge is flat, or belongs to an earlier facet. */
static bool find_ridge(const lh_layer *layer, int facet, int k, ridge *r) {
  int a = lh_layer_corners(layer, facet)[k], b = lh_layer_corners(layer, facet)[(k + 1) % 3];
  *r = (ridge){
      .node = {a, b}, .part = lh_layer_part(layer, facet), .along = way_between(layer, a, b)};
  for (int at = layer->start.at[a]; at < layer->start.at[a + 1] && r->wings < 2; at++) {
    int other = layer->facets_at.at[at];
    const int *corner = lh_layer_corners(layer, other);
    if (corner[0] != b && corner[1] != b && corner[2] != b) continue;
    if (other < facet) return false;
    lh_vec3 side = way_between(layer, a, corner[0] + corner[1] + corner[2] - a - b);
    r->wing[r->wings++] = lh_unit3(lh_cross3(lh_cross3(r->along, side), r->along));
    if (is_closed(layer, facet))
      r->outward = lh_add3(r->outward, lh_unit3(lh_layer_area(layer, layer->now.at, other)));
  }
  lh_vec3 fold = lh_add3(r->wing[0], r->wing[1]);
  return lh_length3(fold) > FLAT && lh_inner3(fold, r->outward) <= 0;
}

static bool faces(const ridge *r, lh_vec3 direction) {
  return lh_inner3(r->wing[0], direction) < MOST_LEAN &&
         lh_inner3(r->wing[1], direction) < MOST_LEAN && lh_inner3(r->outward, direction) >= 0;
}

/* As find_foot, for the nearest points of two edges. */
static bool find_crossing(lh_contact_element *e, const ridge *a, const ridge *b, lh_vec3 apart,
                          double margin) {
  lh_vec3 cross = lh_cross3(a->along, b->along);
  bool within = true;
  for (size_t k = 0; k < 2; k++) {
    double at = lh_inner3(lh_cross3((k ? a : b)->along, apart), cross) / lh_square3(cross);
    within &= fabs(at - 0.5) <= 0.5 + margin / lh_length3((k ? b : a)->along);
    e->weight[2 * k] = k ? at - 1 : 1 - at, e->weight[2 * k + 1] = k ? -at : at;
  }
  return within;
}

/* The first edge is a solid's. */
static lh_status try_ridges(lh_layer *layer, const ridge *a, const ridge *b, lh_layer_sizes sizes,
                            lh_error *err) {
  lh_vec3 cross = lh_cross3(lh_unit3(a->along), lh_unit3(b->along));
  if (lh_length3(cross) < PARALLEL) return LH_OK;
  lh_contact_element e = {
      .part = {a->part, b->part},
      .node = {a->node[0], a->node[1], b->node[0], b->node[1]},
      .normal = lh_scale3(lh_inner3(cross, a->outward) > 0 ? -1 : 1, lh_unit3(cross))};
  if (!faces(a, lh_scale3(-1, e.normal)) || !faces(b, e.normal)) return LH_OK;
  lh_vec3 apart = way_between(layer, b->node[0], a->node[0]);
  e.gap = lh_inner3(e.normal, apart);
  bool within = find_crossing(&e, a, b, apart, sizes.margin);
  double time = time_of_contact(layer, &e, sizes);
  if (time < 0) return LH_OK;
  within = within || find_crossing(&e, a, b, lh_along3(apart, time, sum_over(&e, layer->travel.at)),
                                   sizes.margin);
  return within ? add_element(layer, e, err) : LH_OK;
}

/* Each node and edge is tried with the first facet that has it. The ridges are the first facet's,
 * and the second is a solid's. */
static lh_status try_facets(lh_layer *layer, const int facet[2], const ridge *ridges, int count,
                            lh_layer_sizes sizes, lh_error *err) {
  for (int side = 0; side < 2; side++)
    for (int k = 0; k < layer->dimension; k++) {
      int node = lh_layer_corners(layer, facet[side])[k];
      if (layer->facets_at.at[layer->start.at[node]] == facet[side])
        LH_TRY(
            try_node(layer, node, lh_layer_part(layer, facet[side]), facet[1 - side], sizes, err));
    }
  for (int k = 0; k < 3 && count > 0; k++) {
    ridge other;
    if (!find_ridge(layer, facet[1], k, &other)) continue;
    for (int j = 0; j < count; j++) LH_TRY(try_ridges(layer, &other, &ridges[j], sizes, err));
  }
  return LH_OK;
}

/* Tries a facet against those of a solid. */
static lh_status search_from(lh_layer *layer, int facet, int solid, lh_layer_sizes sizes,
                             lh_error *err) {
  ridge ridges[3];
  int count = 0;
  for (int k = 0; k < 3 && layer->dimension == 3; k++)
    count += find_ridge(layer, facet, k, &ridges[count]);
  lh_box box = layer->tree.boxes.at[facet];
  lh_box_widen(&box, layer->dimension, sizes.reach);
  lh_search search = lh_search_in(&layer->tree, box);
  for (int other; (other = lh_search_next(&search)) >= 0;)
    if (lh_layer_part(layer, other) == solid)
      LH_TRY(try_facets(layer, (int[]){facet, other}, ridges, count, sizes, err));
  return LH_OK;
}

lh_search lh_layer_search_round(const lh_layer *layer, int part, double reach) {
  lh_box box = lh_box_empty(3);
  for (int f = layer->fence->walls.at[part].first_facet; f < lh_wall_facet_end(layer->fence, part);
       f++)
    lh_box_add_box(&box, &layer->tree.boxes.at[f]);
  lh_box_widen(&box, layer->dimension, reach);
  return lh_search_in(&layer->tree, box);
}

static lh_status search_round(lh_layer *layer, int solid, lh_layer_sizes sizes, lh_error *err) {
  lh_search search = lh_layer_search_round(layer, solid, sizes.reach);
  for (int f; (f = lh_search_next(&search)) >= 0;)
    if (!is_closed(layer, f) || lh_layer_part(layer, f) > solid)
      LH_TRY(search_from(layer, f, solid, sizes, err));
  return LH_OK;
}

lh_status lh_layer_find(lh_layer *layer, lh_layer_sizes sizes, lh_error *err) {
  fit_boxes(layer);
  lh_box_tree_refit(&layer->tree);
  layer->elements.count = 0;
  for (int part = 0; part < (int)layer->fence->walls.count; part++)
    if (layer->fence->walls.at[part].closed) LH_TRY(search_round(layer, part, sizes, err));
  return LH_OK;
}
