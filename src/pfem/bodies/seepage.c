/* The dry area in the layer is the body's whole surface there, less the fluid's facets on it. */
#include "pfem/solver.h"

/* All in spacings. The layer counts fully up to the first gap, and not at all beyond the second. */
static const double NARROW = 1, WIDE = 2;
static const double BEHIND = 0.05; /* a body may overlap what it faces */
/* The rim is wet within this of a wet facet, and takes the highest head within the second: an
 * opening gap draws down the pressure right beside it. */
static const double WET_REACH = 1.5, HEAD_REACH = 3;

void lh_seepage_release(lh_seepage *s) {
  LH_FREE(s->patches.at, s->near.at, s->wet.at, s->rim.at, s->loaded.at, s->uplift.at, s->scale.at);
}

/* The distance along a unit vector to a facet, and the weights there; infinite if it misses. */
static double distance_to(const lh_layer *layer, int facet, lh_vec3 from, lh_vec3 way,
                          double weight[3]) {
  const int *node = lh_layer_corners(layer, facet);
  const lh_vec3 *x = layer->now.at;
  lh_vec3 area = lh_layer_area(layer, x, facet);
  double distance = lh_inner3(area, lh_sub3(x[node[0]], from)) / lh_inner3(area, way);
  if (!isfinite(distance)) return INFINITY;
  lh_vec3 point = lh_along3(from, distance, way);
  for (int k = 0; k < 3; k++) {
    lh_vec3 a = x[node[(k + 1) % 3]], side = lh_sub3(x[node[(k + 2) % 3]], a);
    weight[k] = lh_inner3(lh_cross3(side, lh_sub3(point, a)), area) / lh_square3(area);
    if (weight[k] < -1e-9) return INFINITY;
  }
  return distance;
}

/* Sets a tile's share by the gap ahead of it, and its weight in the rim by the nearest thing. */
static void look_round(const lh_bodies *bodies, double h, lh_vec3 outward, lh_tile *tile) {
  const lh_layer *layer = &bodies->layer;
  double gap = WIDE * h, nearest = WIDE * h, weight[3];
  lh_box box = lh_box_empty(3);
  lh_box_add_point(&box, 3, (double[]){tile->place.x, tile->place.y, tile->place.z});
  lh_box_widen(&box, 3, WIDE * h);
  for (size_t k = 0; k < bodies->seepage.near.count; k++) {
    int f = bodies->seepage.near.at[k];
    if (!lh_boxes_meet(&box, &layer->tree.boxes.at[f])) continue;
    lh_vec3 normal = lh_unit3(lh_layer_area(layer, layer->now.at, f));
    nearest = lh_min(nearest, fabs(distance_to(layer, f, tile->place, normal, weight)));
    double ahead = distance_to(layer, f, tile->place, outward, weight);
    if (ahead < -BEHIND * h || ahead >= gap) continue;
    gap = ahead, tile->opposite = f;
    lh_copy(tile->weight, weight, sizeof weight);
  }
  tile->share = lh_min(1, (WIDE - gap / h) / (WIDE - NARROW));
  /* A little weight everywhere serves a body that overhangs what it stands on. */
  tile->rim = lh_length3(tile->area) * (1 - tile->share) * (1.01 - nearest / (WIDE * h));
}

static bool has_neighbour(const lh_bodies *bodies, int facet, double reach) {
  const lh_box *boxes = bodies->layer.tree.boxes.at;
  lh_box box = boxes[facet];
  lh_box_widen(&box, 3, reach);
  for (size_t k = 0; k < bodies->seepage.near.count; k++)
    if (lh_boxes_meet(&box, &boxes[bodies->seepage.near.at[k]])) return true;
  return false;
}

static lh_status list_near(lh_bodies *bodies, int part, double reach, lh_error *err) {
  lh_search search = lh_layer_search_round(&bodies->layer, part, reach);
  bodies->seepage.near.count = 0;
  for (int f; (f = lh_search_next(&search)) >= 0;)
    if (lh_layer_part(&bodies->layer, f) != part) LH_TRY(LH_PUSH(bodies->seepage.near, f, err));
  return LH_OK;
}

/* Cuts a facet into n^2 like triangles, with sides below a spacing. */
static lh_status cut_facet(lh_pfem *pfem, int body, int facet, lh_error *err) {
  const lh_layer *layer = &pfem->bodies.layer;
  lh_seepage *s = &pfem->bodies.seepage;
  double h = pfem->options.spacing;
  if (!has_neighbour(&pfem->bodies, facet, WIDE * h)) return LH_OK;
  const int *node = lh_layer_corners(layer, facet);
  lh_vec3 origin = layer->now.at[node[0]], area = lh_layer_area(layer, layer->now.at, facet);
  lh_vec3 u = lh_sub3(layer->now.at[node[1]], origin), v = lh_sub3(layer->now.at[node[2]], origin);
  int n = (int)ceil(lh_max(lh_max(lh_length3(u), lh_length3(v)), lh_distance3(u, v)) / h);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < 2 * (n - i) - 1; j++) {
      int column = j / 2;
      double third = (1 + j % 2) / 3.0;
      lh_tile tile = {.body = body,
                      .place =
                          lh_along3(lh_along3(origin, (i + third) / n, u), (column + third) / n, v),
                      .area = lh_scale3(-0.5 / n / n, area)};
      look_round(&pfem->bodies, h, lh_unit3(area), &tile);
      if (tile.share > 0) LH_TRY(LH_PUSH(s->loaded, tile, err));
      if (tile.rim > 0) LH_TRY(LH_PUSH(s->rim, tile, err));
    }
  return LH_OK;
}

static lh_status list_wet(lh_pfem *pfem, int body, lh_error *err) {
  const lh_layer *layer = &pfem->bodies.layer;
  const lh_vec3 *x = layer->now.at;
  lh_seepage *s = &pfem->bodies.seepage;
  int part = pfem->bodies.list.at[body].wall;
  s->wet.count = 0;
  for (size_t k = 0; k < s->patches.count; k++) {
    const lh_wet_patch *patch = &s->patches.at[k];
    const int *node = patch->node;
    if (node[0] < layer->fence->walls.at[part].first_node ||
        node[0] >= lh_wall_node_end(layer->fence, part))
      continue;
    lh_vec3 u = lh_sub3(x[node[1]], x[node[0]]), v = lh_sub3(x[node[2]], x[node[0]]);
    lh_vec3 normal = lh_unit3(lh_cross3(u, v));
    lh_tile tile = {.body = body,
                    .place =
                        lh_along3(lh_along3(x[node[0]], patch->weight[1], u), patch->weight[2], v),
                    .area = patch->area,
                    .pressure = patch->pressure,
                    .density = patch->density};
    look_round(&pfem->bodies, pfem->options.spacing,
               lh_scale3(lh_inner3(normal, patch->area) > 0 ? -1 : 1, normal), &tile);
    tile.share = -tile.share;
    LH_TRY(LH_PUSH(s->wet, tile, err));
    if (tile.share < 0) LH_TRY(LH_PUSH(s->loaded, tile, err));
  }
  return LH_OK;
}

/* The pressure at a place, in fluid at rest that has a tile's. */
static double pressure_at(const lh_pfem *pfem, const lh_tile *tile, lh_vec3 place) {
  return tile->pressure +
         tile->density * lh_inner3(lh_load3(pfem->options.gravity, 3), lh_sub3(place, tile->place));
}

/* A dry tile gets minus infinity. */
static void wet_rim(const lh_pfem *pfem, lh_tile *rim) {
  const lh_tiles *wet = &pfem->bodies.seepage.wet;
  double h = pfem->options.spacing, nearest = INFINITY, highest = -INFINITY;
  for (size_t k = 0; k < wet->count; k++) {
    double square = lh_square3(lh_sub3(wet->at[k].place, rim->place)) / (h * h);
    if (square < nearest) nearest = square, rim->density = wet->at[k].density;
    if (square < HEAD_REACH * HEAD_REACH)
      highest = lh_max(highest, pressure_at(pfem, &wet->at[k], rim->place));
  }
  rim->pressure = nearest < WET_REACH * WET_REACH ? highest : -INFINITY;
}

/* Weights of 1 / distance^3 are those of Poisson's kernel. */
static double pressure_within(const lh_pfem *pfem, lh_vec3 place) {
  const lh_tiles *rim = &pfem->bodies.seepage.rim;
  double h = pfem->options.spacing, sum = 0, total = 0;
  for (size_t k = 0; k < rim->count; k++) {
    double square = lh_square3(lh_sub3(rim->at[k].place, place)) + h * h;
    double weight = rim->at[k].rim / (square * sqrt(square));
    sum += weight * lh_max(0, pressure_at(pfem, &rim->at[k], place)), total += weight;
  }
  return total > 0 ? sum / total : 0;
}

static void add_load(lh_twist *sum, lh_vec3 centre, const lh_tile *tile, double pressure) {
  lh_vec3 force = lh_scale3(pressure, tile->area);
  sum->along = lh_add3(sum->along, force);
  sum->about = lh_add3(sum->about, lh_cross3(lh_sub3(tile->place, centre), force));
}

/* The least pressure on a body acts all over it, and so has no resultant. Leaving it out of the
 * sums keeps their error from growing with the depth. */
static lh_status find_uplift(lh_pfem *pfem, const lh_pfem_state *state, int b, lh_error *err) {
  lh_seepage *s = &pfem->bodies.seepage;
  const lh_layer *layer = &pfem->bodies.layer;
  const lh_body *body = &pfem->bodies.list.at[b];
  size_t first = s->loaded.count;
  s->rim.count = 0;
  LH_TRY(list_near(&pfem->bodies, body->wall, WIDE * pfem->options.spacing, err));
  LH_TRY(list_wet(pfem, b, err));
  if (s->wet.count == 0) return LH_OK;
  for (int f = layer->fence->walls.at[body->wall].first_facet;
       f < lh_wall_facet_end(layer->fence, body->wall); f++)
    LH_TRY(cut_facet(pfem, b, f, err));
  if (s->loaded.count == first) return LH_OK;
  for (size_t k = 0; k < s->rim.count; k++) wet_rim(pfem, &s->rim.at[k]);
  lh_vec3 centre = lh_add3(body->centre, lh_body_states(state)[b].pose.shift);
  double least = INFINITY;
  for (size_t k = 0; k < s->wet.count; k++) {
    lh_vec3 up = lh_scale3(-pfem->options.spacing, lh_unit3(lh_load3(pfem->options.gravity, 3)));
    least =
        lh_min(least, lh_max(0, pressure_at(pfem, &s->wet.at[k], lh_add3(s->wet.at[k].place, up))));
  }
  for (size_t k = 0; k < s->wet.count; k++)
    add_load(&s->uplift.at[b], centre, &s->wet.at[k], -least);
  for (size_t k = first; k < s->loaded.count; k++) {
    lh_tile *tile = &s->loaded.at[k];
    tile->pressure = pressure_within(pfem, tile->place);
    add_load(&s->uplift.at[b], centre, tile, tile->share * (tile->pressure - least));
  }
  return LH_OK;
}

lh_status lh_seepage_find(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_seepage *s = &pfem->bodies.seepage;
  s->patches.count = s->loaded.count = 0;
  LH_TRY(LH_FILL(s->uplift, pfem->bodies.list.count, 0, err));
  LH_TRY(LH_FILL(s->scale, pfem->bodies.list.count, 0, err));
  if (!pfem->method->list_wet || *state->meshed_nodes == 0) return LH_OK;
  LH_TRY(pfem->method->list_wet(pfem, state, &s->patches, err));
  for (size_t b = 0; b < pfem->bodies.list.count; b++)
    LH_TRY(find_uplift(pfem, state, (int)b, err));
  return LH_OK;
}

/* The layer has no added mass, so the pressure of an impact would throw a light body far. It may
 * open the gap only as fast as things fall. */
void lh_seepage_limit(lh_pfem *pfem, size_t body, lh_vec3 force) {
  lh_seepage *s = &pfem->bodies.seepage;
  double mass = pfem->bodies.list.at[body].mass, size = lh_length3(s->uplift.at[body].along);
  lh_vec3 others = lh_along3(force, mass, lh_load3(pfem->options.gravity, 3));
  double most =
      mass * lh_pfem_gravity(pfem) - lh_inner3(others, lh_unit3(s->uplift.at[body].along));
  s->scale.at[body] = size > 0 ? lh_clamp(most / size, 0, 1) : 0;
}

void lh_seepage_load_walls(const lh_pfem *pfem, lh_pfem_state *state, double share) {
  const lh_bodies *bodies = &pfem->bodies;
  for (size_t k = 0; k < bodies->seepage.loaded.count; k++) {
    const lh_tile *tile = &bodies->seepage.loaded.at[k];
    if (bodies->body_of.at[lh_layer_part(&bodies->layer, tile->opposite)] >= 0) continue;
    double pressure = share * bodies->seepage.scale.at[tile->body] * tile->share * tile->pressure;
    for (int a = 0; a < 3; a++) {
      int node = lh_layer_corners(&bodies->layer, tile->opposite)[a];
      lh_set_row(state, state->wall_force, node,
                 lh_along3(lh_row(state, state->wall_force, node), -tile->weight[a] * pressure,
                           tile->area));
    }
  }
}

void lh_seepage_buoy_corners(const lh_pfem *pfem, lh_pfem_state *state, double share) {
  const lh_wet_patches *patches = &pfem->bodies.seepage.patches;
  lh_vec3 lift = lh_scale3(-share, lh_load3(pfem->options.gravity, 3));
  for (const lh_wet_patch *patch = patches->at; patch < patches->at + patches->count; patch++)
    for (int a = 0; a < 3; a++)
      lh_add_row(state, state->wall_force, patch->node[a],
                 lh_scale3(patch->weight[a] * patch->overlap * patch->density, lift));
}
