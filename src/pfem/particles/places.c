/* Where each particle is in the mesh, and how deep below its surface. */
#include "geometry/facet.h"
#include "pfem/solver.h"

/* In spacings: from how far a particle sees the surface coming; how far from a point the
 * nearest node of its cell may be; and the gap that a mesh in space may leave at a wall. */
static const double foresight = 0.25, cell_reach = 1.5, wall_gap = 0.5;

static double reach_of(const lh_pfem *pfem, const lh_particle *p) {
  return p->size / 2 + foresight * pfem->options.spacing;
}

static lh_status mark_near_nodes(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_pfem_particles *own = &pfem->particles;
  LH_TRY(LH_RESIZE(own->own_tree.boxes, own->all.list.count, err));
  for (size_t g = 0; g < own->all.list.count; g++)
    own->own_tree.boxes.at[g] = lh_cube_round(own->all.list.at[g].position, 0);
  LH_TRY(lh_box_tree_build(&own->own_tree, err));
  LH_TRY(LH_RESIZE(own->mark, (size_t)*state->meshed_nodes, err));
  for (int i = 0; i < *state->meshed_nodes; i++) {
    lh_vec3 x = lh_row(state, state->position, i);
    lh_search search = lh_search_in(
        &own->own_tree, lh_cube_round(x, cell_reach * lh_spacing_at(&pfem->options, x)));
    own->mark.at[i] = lh_search_next(&search) >= 0;
  }
  return LH_OK;
}

/* The corner of a facet's cell that is not on it. */
static int corner_off(const lh_pfem_state *state, int facet) {
  return state->store.dimension == 2 ? (state->facet[facet] + 2) % 3 : state->facet[facet] % 4;
}

/* Lists an item if it is near. It is a cell, but for one corner unless that is -1. */
static lh_status list_if_near(const lh_pfem *pfem, const lh_pfem_state *state, int item, int cell,
                              int but, lh_box_tree *tree, lh_ints *items, lh_error *err) {
  const int *node = lh_corners_of(state, cell);
  int is_near = 0;
  for (int k = 0; k < lh_corner_count(state); k++) is_near |= pfem->particles.mark.at[node[k]];
  if (!is_near) return LH_OK;
  lh_box box = lh_box_empty(3);
  for (int k = 0; k < lh_corner_count(state); k++) {
    lh_box point = lh_cube_round(lh_row(state, state->position, node[k]), 0);
    if (k != but) lh_box_add_box(&box, &point);
  }
  LH_TRY(LH_PUSH(tree->boxes, box, err));
  return LH_PUSH(*items, item, err);
}

static lh_status index_near(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_pfem_particles *own = &pfem->particles;
  own->cells.count = own->facets.count = 0;
  own->cell_tree.boxes.count = own->facet_tree.boxes.count = 0;
  for (int c = 0; c < lh_cell_count(state); c++)
    LH_TRY(list_if_near(pfem, state, c, c, -1, &own->cell_tree, &own->cells, err));
  for (int f = 0; f < lh_facet_count(state); f++)
    LH_TRY(list_if_near(pfem, state, f, state->facet[f] / lh_corner_count(state),
                        corner_off(state, f), &own->facet_tree, &own->facets, err));
  LH_TRY(lh_box_tree_build(&own->cell_tree, err));
  return lh_box_tree_build(&own->facet_tree, err);
}

LH_INLINE bool holds(const lh_pfem_state *state, int cell, lh_vec3 point, double weight[4],
                     const int corners) {
  lh_vec3 x[4] = {{0}}, gradient[4];
  for (int k = 0; k < corners; k++)
    x[k] = lh_sub3(
        lh_load3(state->position + (size_t)(corners - 1) * state->corner[corners * cell + k],
                 corners - 1),
        point);
  double volume = lh_simplex_shape(corners - 1, x, gradient);
  for (int k = 0; k < corners; k++) {
    weight[k] = -lh_inner3(gradient[k], x[k == 0]);
    if (weight[k] < -1e-9 * volume) return false;
  }
  if (!(volume > 1e-9 * lh_length3(gradient[0]) * lh_distance3(x[0], x[1]))) return false;
  for (int k = 0; k < corners; k++) weight[k] /= volume;
  return true;
}

static void find_cell(const lh_pfem *pfem, const lh_pfem_state *state, lh_vec3 x, lh_place *place) {
  const lh_pfem_particles *own = &pfem->particles;
  lh_search search = lh_search_in(&own->cell_tree, lh_cube_round(x, 1e-9 * pfem->options.spacing));
  for (int k; place->cell < 0 && (k = lh_search_next(&search)) >= 0;)
    if (state->store.dimension == 2 ? holds(state, own->cells.at[k], x, place->weight, 3)
                                    : holds(state, own->cells.at[k], x, place->weight, 4))
      place->cell = own->cells.at[k];
}

typedef struct {
  int facet;
  double distance;
  lh_foothold foot;
} nearest;

static void try_facet(const lh_pfem_state *state, int facet, lh_vec3 x, nearest *best) {
  int corners = lh_corner_count(state), off = corner_off(state, facet);
  const int *node = lh_corners_of(state, state->facet[facet] / corners);
  lh_vec3 corner[4] = {{0}};
  for (int k = 1; k < corners; k++)
    corner[k - 1] = lh_sub3(lh_row(state, state->position, node[(off + k) % corners]), x);
  lh_foothold foot = lh_facet_nearest(corners - 1, corner);
  double distance = lh_length3(foot.way);
  if (distance < best->distance) *best = (nearest){facet, distance, foot};
}

static double square_distance(const lh_box *box, lh_vec3 x) {
  lh_vec3 inside = {lh_clamp(x.x, box->min[0], box->max[0]),
                    lh_clamp(x.y, box->min[1], box->max[1]),
                    lh_clamp(x.z, box->min[2], box->max[2])};
  return lh_square3(lh_sub3(x, inside));
}

static nearest nearest_facet(const lh_pfem *pfem, const lh_pfem_state *state, lh_vec3 x,
                             double reach, bool on_wall) {
  const lh_pfem_particles *own = &pfem->particles;
  nearest best = {.facet = -1, .distance = reach};
  lh_search search = lh_search_in(&own->facet_tree, lh_cube_round(x, reach));
  for (int k; (k = lh_search_next(&search)) >= 0;)
    if (square_distance(&own->facet_tree.boxes.at[k], x) < best.distance * best.distance &&
        pfem->method->is_on_wall(state, own->facets.at[k]) == on_wall)
      try_facet(state, own->facets.at[k], x, &best);
  return best;
}

static void stand_on(const lh_pfem_state *state, const nearest *found, lh_place *place) {
  int corners = lh_corner_count(state), off = corner_off(state, found->facet);
  place->cell = state->facet[found->facet] / corners, place->weight[off] = 0;
  for (int k = 1; k < corners; k++) place->weight[(off + k) % corners] = found->foot.weight[k - 1];
}

/* A point in the gap at a wall is in the fluid, and one behind that wall is not. */
static bool is_in_gap(const lh_pfem *pfem, const lh_pfem_state *state, lh_vec3 x, nearest *wall) {
  if (!pfem->method->is_parted) return false;
  *wall = nearest_facet(pfem, state, x, wall_gap * pfem->options.spacing, true);
  return wall->facet >= 0 && !pfem->method->is_parted(pfem, lh_sub3(x, wall->foot.way), x);
}

static void place_range(const void *context, size_t first, size_t end) {
  const lh_pfem *pfem = context;
  const lh_pfem_state *state = lh_pfem_committed(pfem);
  for (size_t g = first; g < end; g++) {
    const lh_particle *p = &pfem->particles.all.list.at[g];
    lh_place *place = &pfem->particles.places.at[g];
    *place = (lh_place){.cell = -1, .depth = INFINITY};
    find_cell(pfem, state, p->position, place);
    nearest wall, top = nearest_facet(pfem, state, p->position, reach_of(pfem, p), false);
    if (place->cell < 0 && is_in_gap(pfem, state, p->position, &wall) &&
        wall.distance < (1 - 1e-6) * top.distance)
      stand_on(state, &wall, place);
    if (top.facet < 0) continue;
    double side = place->cell < 0 ? -1 : 1;
    place->depth = side * top.distance, place->outward = lh_scale3(-side, lh_unit3(top.foot.way));
    if (place->cell < 0) stand_on(state, &top, place);
  }
}

lh_status lh_particles_place(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_RESIZE(pfem->particles.places, pfem->particles.all.list.count, err));
  LH_TRY(mark_near_nodes(pfem, state, err));
  LH_TRY(index_near(pfem, state, err));
  if (pfem->method->is_parted) pfem->method->stand_walls(pfem, state);
  lh_particles_share(&pfem->particles.all, place_range, pfem);
  return LH_OK;
}
