/* Finds where the fluid is about to meet itself, and where a corner of a wall has entered it. */
#include "pfem/plane/upkeep.h"

/* In spacings: surfaces that close to within `gap` join, if they close by more than `creep` a step.
 */
static const double gap = 0.1, creep = 1e-4;
/* In spacings: how deep a corner can be in the fluid one step after it entered. */
static const double deepest_corner = 2;

static lh_box swept_box(const lh_upkeep *u, const lh_pfem_state *state, int node, double margin) {
  lh_vec2 x = lh_vectors(state->position)[node];
  return lh_box_around(lh_sub(x, u->travel.at[node]), lh_add(x, u->travel.at[node]), margin);
}

/* The tree's shape comes from the mesh as it was made, so that a restored state searches alike. */
static lh_status follow_facets(lh_upkeep *u, const lh_pfem_state *state, lh_error *err) {
  lh_box_tree *tree = &u->facet_tree;
  const lh_facet *facet = u->boundary.facets.at;
  if (u->facet_tree_mesh != *state->mesh_id) {
    const lh_vec2 *x = lh_vectors(state->meshed_at);
    u->facet_tree_mesh = -1;
    LH_TRY(LH_RESIZE(tree->boxes, u->boundary.facets.count, err));
    for (int f = 0; f < lh_facet_count(state); f++)
      tree->boxes.at[f] = lh_box_around(x[facet[f].node[0]], x[facet[f].node[1]], 0);
    LH_TRY(lh_box_tree_build(tree, err));
    u->facet_tree_mesh = *state->mesh_id;
  }
  for (int f = 0; f < lh_facet_count(state); f++) {
    lh_box other = swept_box(u, state, facet[f].node[1], 0);
    tree->boxes.at[f] = swept_box(u, state, facet[f].node[0], 0);
    lh_box_add_box(&tree->boxes.at[f], &other);
  }
  lh_box_tree_refit(tree);
  return LH_OK;
}

/* Whether two things, `apart` now and parting by `travel` a step, come within `reach` of each other
 * in the last step or the next. */
static bool converge(lh_vec2 apart, lh_vec2 travel, double reach, double least_travel) {
  lh_vec2 before = lh_sub(apart, travel), after = lh_add(apart, travel);
  if (lh_inner(before, travel) > -least_travel * lh_length(before)) return false;
  return lh_square(lh_nearest(before, after, (lh_vec2){0, 0})) < reach * reach;
}

/* Whether a node is arriving at a facet from outside. *along is where. */
static bool arrives(const lh_upkeep *u, const lh_pfem_state *state, int node, const lh_facet *facet,
                    double *along) {
  const lh_vec2 *x = lh_vectors(state->position), *travel = u->travel.at;
  double h = u->options->spacing;
  int a = facet->node[0], b = facet->node[1];
  double foot = lh_foot(x[a], x[b], x[node]);
  *along = lh_clamp(foot, 0, 1);
  lh_vec2 apart = lh_sub(x[node], lh_mix(x[a], x[b], *along));
  lh_vec2 parting = lh_sub(travel[node], lh_mix(travel[a], travel[b], *along));
  if (lh_facet_is_wet(facet)) return lh_length(apart) < gap * h; /* a drop that has been flooded */
  lh_vec2 outward = lh_unit(lh_left(lh_sub(x[a], x[b])));
  double height = lh_inner(apart, outward), rise = lh_inner(parting, outward);
  if (height - rise <= 0) return false; /* the far side of a sheet */
  if (foot != *along) return converge(apart, parting, gap * h, creep * h);
  return rise < -creep * h && height + rise < gap * h;
}

/* The node that this one is about to run into, or -1. */
static int partner_of(const lh_upkeep *u, const lh_pfem_state *state, int node) {
  const lh_vec2 *x = lh_vectors(state->position);
  bool is_drop = node >= *state->meshed_nodes;
  lh_search search =
      lh_search_in(&u->facet_tree, swept_box(u, state, node, gap * u->options->spacing));
  for (int f; (f = lh_search_next(&search)) >= 0;) {
    const lh_facet *facet = &u->boundary.facets.at[f];
    if (facet->node[0] == node || facet->node[1] == node || (lh_facet_is_wet(facet) && !is_drop))
      continue;
    double along;
    if (!arrives(u, state, node, facet, &along)) continue;
    int partner = facet->node[along > 0.5];
    if (lh_stay_apart(u, state, node, partner)) partner = facet->node[along <= 0.5];
    if (lh_stay_apart(u, state, node, partner)) continue;
    if (!lh_walls_between(u->walls, x[node], x[partner])) return partner;
  }
  return -1;
}

static lh_status find_meetings(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  u->meetings.count = 0;
  for (int f = 0; f < lh_facet_count(state); f++) {
    const lh_facet *facet = &u->boundary.facets.at[f];
    const lh_hold *hold = lh_hold_at(&u->boundary, facet->node[0]);
    if (hold && !hold->surface) continue;
    lh_pair pair = {{facet->node[0], partner_of(u, state, facet->node[0])}};
    if (pair.node[1] >= 0) LH_TRY(LH_PUSH(u->meetings, pair, err));
  }
  for (int drop = *state->meshed_nodes; drop < lh_node_count(state); drop++) {
    int partner = state->mass[drop] > 0 ? partner_of(u, state, drop) : -1;
    if (partner >= 0) lh_node_absorb(state, partner, drop, lh_mass_weight(state, partner, drop));
  }
  return LH_OK;
}

/* Drops that collide become one, in the place of the larger. */
static void coalesce_pair(const lh_upkeep *u, lh_pfem_state *state, int a, int b) {
  const lh_vec2 *x = lh_vectors(state->position);
  double reach = (sqrt(state->volume[a]) + sqrt(state->volume[b])) / 2;
  lh_vec2 apart = lh_sub(x[a], x[b]), parting = lh_sub(u->travel.at[a], u->travel.at[b]);
  bool at_rest_together = lh_square(parting) == 0 && lh_length(apart) < reach;
  if (!at_rest_together && !converge(apart, parting, reach, 0)) return;
  if (lh_walls_between(u->walls, x[a], x[b])) return;
  int larger = state->mass[a] >= state->mass[b] ? a : b, smaller = a + b - larger;
  lh_node_absorb(state, larger, smaller, lh_mass_weight(state, larger, smaller));
}

static lh_status coalesce(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  int first = *state->meshed_nodes, count = lh_node_count(state) - first;
  LH_TRY(LH_RESIZE(u->drop_tree.boxes, (size_t)count, err));
  for (int k = 0; k < count; k++)
    u->drop_tree.boxes.at[k] = swept_box(u, state, first + k, sqrt(state->volume[first + k]) / 2);
  LH_TRY(lh_box_tree_build(&u->drop_tree, err));
  for (int k = 0; k < count; k++) {
    lh_search search = lh_search_in(&u->drop_tree, u->drop_tree.boxes.at[k]);
    for (int j; state->mass[first + k] > 0 && (j = lh_search_next(&search)) >= 0;)
      if (j > k && state->mass[first + j] > 0) coalesce_pair(u, state, first + k, first + j);
  }
  return LH_OK;
}

/* Of the corners that have come through the edge from a to b, the nearest that an end can reach. */
static bool piercing_corner(const lh_upkeep *u, lh_vec2 a, lh_vec2 b, lh_corner *nearest) {
  const lh_walls *walls = u->walls;
  double reach = deepest_corner * u->options->spacing, own = 16 * walls->stand_off;
  bool found = false;
  lh_search search = lh_search_in(&walls->tree, lh_box_around(a, b, reach));
  for (int s; (s = lh_search_next(&search)) >= 0;)
    for (int end = 0; end < 2; end++) {
      lh_vec2 vertex = lh_side_end(walls, s + 1, end);
      double distance = lh_distance(lh_nearest(a, b, vertex), vertex);
      if (distance >= reach || lh_area(a, b, vertex) < 0) continue;
      if (lh_distance(a, vertex) < own || lh_distance(b, vertex) < own) continue;
      lh_corner corner;
      if (!lh_walls_corner(walls, s, end, &corner)) continue;
      lh_vec2 place = lh_corner_position(walls, corner);
      if (lh_walls_between(walls, a, place) && lh_walls_between(walls, b, place)) continue;
      *nearest = corner, reach = distance, found = true;
    }
  return found;
}

static lh_status find_piercings(lh_upkeep *u, const lh_pfem_state *state, lh_error *err) {
  const lh_vec2 *x = lh_vectors(state->position);
  u->piercings.count = 0;
  for (int f = 0; f < lh_facet_count(state); f++) {
    const lh_facet *facet = &u->boundary.facets.at[f];
    lh_vec2 a = x[facet->node[0]], b = x[facet->node[1]];
    lh_piercing piercing = {.facet = f};
    if (lh_facet_is_wet(facet) || !lh_walls_between(u->walls, a, b)) continue;
    /* A node pinned in a solid would plough through it. Its nodes alone keep it off the walls. */
    if (lh_cell_is_solid(&u->pfem->materials, state, state->facet[f] / 3)) continue;
    if (piercing_corner(u, a, b, &piercing.corner)) LH_TRY(LH_PUSH(u->piercings, piercing, err));
  }
  return LH_OK;
}

lh_status lh_find_encounters(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  LH_TRY(follow_facets(u, state, err));
  LH_TRY(find_meetings(u, state, err));
  LH_TRY(coalesce(u, state, err));
  return find_piercings(u, state, err);
}
