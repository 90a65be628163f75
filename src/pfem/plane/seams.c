/* Remeshing among several materials. The seams between them are carried from mesh to mesh, as the
 * outline is, and so are all the edges of a solid's cells while those keep a fair shape. */
#include "pfem/plane/upkeep.h"

/* In spacings: the limits of a solid's cell that is kept. */
static const double shortest_kept = 0.4, longest_kept = 1.9, lowest_kept = 0.25;
/* The same for an elastic solid, which should remember its shape: its least height. */
static const double lowest_elastic = 0.01;
/* In spacings: how far the triangulation takes a node clear of a solid that it touches. */
static const double clearance = 0.005;
/* In spacings: the film of fluid on a solid that breaks in the air, and against a wall. */
static const double thinnest_film = 0.15, thinnest_gap = 0.02;

int lh_across_seam(const lh_topology *topology, const lh_pfem_state *state, int corner) {
  int a = state->corner[corner], b = state->corner[lh_next_edge(corner)];
  if (!lh_node_is_shared(state, a) || !lh_node_is_shared(state, b)) return -1;
  int across = lh_corner_across(topology, state, a, b);
  return across >= 0 && state->material[across / 3] != state->material[corner / 3] ? across : -1;
}

static bool is_fair(const lh_upkeep *u, const lh_pfem_state *state, int cell) {
  const lh_vec2 *x = lh_vectors(state->position);
  const int *node = lh_cell_nodes(state, cell);
  bool is_elastic = lh_is_elastic(&u->pfem->materials, lh_cell_material(state, cell));
  for (int k = 0; k < 3; k++) {
    double h = lh_spacing_of(u->options, state, node[k], node[(k + 1) % 3]);
    double length = lh_distance(x[node[k]], x[node[(k + 1) % 3]]);
    if (state->mass[node[k]] == 0 ||
        2 * lh_cell_area(state, cell) < (is_elastic ? lowest_elastic : lowest_kept) * h * length)
      return false;
    if (!is_elastic && (length < shortest_kept * h || length > longest_kept * h)) return false;
  }
  return true;
}

static lh_status find_lifts(lh_upkeep *u, const lh_pfem_state *state, lh_error *err) {
  const lh_solids *solids = &u->pfem->solids;
  double room = clearance * u->options->spacing;
  LH_TRY(lh_skin_follow(u->pfem, state, err));
  LH_TRY(LH_FILL(u->lifts, (size_t)*state->meshed_nodes, 0, err));
  for (int i = 0; i < *state->meshed_nodes; i++) {
    if (!lh_is_on_skin(&solids->skin, i)) continue;
    LH_TRY(lh_find_footings(u->pfem, state, i, false, room, 0, err));
    for (size_t k = 0; k < solids->contacts.found.count; k++) {
      const lh_footing *foot = &solids->contacts.found.at[k];
      u->lifts.at[i] =
          lh_along(u->lifts.at[i], room - foot->gap, (lh_vec2){foot->normal.x, foot->normal.y});
    }
  }
  return LH_OK;
}

lh_status lh_seams_begin(lh_upkeep *u, const lh_pfem_state *state, lh_error *err) {
  const lh_materials *materials = &u->pfem->materials;
  u->seams.count = u->frozen.count = u->lifts.count = 0;
  if (!lh_is_mixed(state)) return LH_OK;
  for (int corner = 0; corner < 3 * lh_cell_count(state); corner++)
    if (lh_across_seam(u->topology, state, corner) >= 0) LH_TRY(LH_PUSH(u->seams, corner, err));
  if (!materials->solids) return LH_OK;
  LH_TRY(LH_RESIZE(u->frozen, (size_t)*state->meshed_nodes, err));
  for (int i = 0; i < *state->meshed_nodes; i++)
    u->frozen.at[i] = lh_node_is_solid(materials, state, i);
  for (int c = 0; c < lh_cell_count(state); c++)
    if (lh_cell_is_solid(materials, state, c) && !is_fair(u, state, c))
      for (int k = 0; k < 3; k++) u->frozen.at[lh_cell_nodes(state, c)[k]] = false;
  return find_lifts(u, state, err);
}

bool lh_cell_is_kept(const lh_upkeep *u, const lh_pfem_state *state, int cell) {
  const int *node = lh_cell_nodes(state, cell);
  return lh_is_frozen(u, node[0]) && lh_is_frozen(u, node[1]) && lh_is_frozen(u, node[2]) &&
         lh_cell_is_solid(&u->pfem->materials, state, cell);
}

bool lh_edge_is_kept(const lh_upkeep *u, const lh_pfem_state *state, int a, int b) {
  const lh_vec2 *x = lh_vectors(state->position);
  return lh_is_frozen(u, a) && lh_is_frozen(u, b) &&
         (lh_distance(x[a], x[b]) <= longest_kept * lh_spacing_of(u->options, state, a, b) ||
          lh_are_knit(u, state, a, b));
}

bool lh_are_knit(const lh_upkeep *u, const lh_pfem_state *state, int a, int b) {
  const int *start = u->topology->start.at, *corners = u->topology->corners.at;
  for (int j = start[a]; j < start[a + 1]; j++)
    for (int k = start[b]; k < start[b + 1]; k++) {
      int first = corners[j] / 3, second = corners[k] / 3;
      if (!lh_cell_is_solid(&u->pfem->materials, state, first) ||
          !lh_cell_is_solid(&u->pfem->materials, state, second))
        continue;
      for (int pair = 0; pair < 9; pair++)
        if (lh_cell_nodes(state, first)[pair / 3] == lh_cell_nodes(state, second)[pair % 3])
          return true;
    }
  return false;
}

bool lh_stay_apart(const lh_upkeep *u, const lh_pfem_state *state, int a, int b) {
  const lh_materials *materials = &u->pfem->materials;
  if (!lh_node_is_solid(materials, state, a) || !lh_node_is_solid(materials, state, b) ||
      lh_are_knit(u, state, a, b))
    return false;
  for (int m = 0; m < materials->count; m++)
    if ((state->touches[a] & state->touches[b] & materials->solids) >> m & 1 &&
        (lh_node_has_flowed(u->pfem, state, a, m) || lh_node_has_flowed(u->pfem, state, b, m)))
      return false;
  return true;
}

lh_status lh_seams_list(lh_upkeep *u, const lh_pfem_state *state, lh_error *err) {
  u->inner.count = 0;
  for (int corner = 0; corner < 3 * lh_cell_count(state) && u->frozen.count > 0; corner++) {
    lh_pair edge = {{state->corner[corner], state->corner[lh_next_edge(corner)]}};
    if (lh_cell_is_kept(u, state, corner / 3)) LH_TRY(LH_PUSH(u->inner, edge, err));
  }
  u->kept_edges = u->inner.count;
  for (size_t k = 0; k < u->seams.count; k++) {
    int a = lh_survivor(u, state->corner[u->seams.at[k]]),
        b = lh_survivor(u, state->corner[lh_next_edge(u->seams.at[k])]);
    if (a < b && state->mass[a] > 0 && state->mass[b] > 0)
      LH_TRY(LH_PUSH(u->inner, ((lh_pair){{a, b}}), err));
  }
  return LH_OK;
}

lh_status lh_break_films(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  const lh_vec2 *x = lh_vectors(state->position);
  for (int f = 0; f < lh_facet_count(state) && u->frozen.count > 0; f++) {
    const lh_facet *facet = &u->boundary.facets.at[f];
    int node = lh_facet_node(state, f, 2), a = u->outline.at[f].node[0],
        b = u->outline.at[f].node[1];
    if (!lh_is_frozen(u, node) || u->topology->on_boundary.at[node] || a == node || b == node)
      continue;
    double foot = lh_foot(x[a], x[b], x[node]), h = u->options->spacing;
    double depth = 2 * lh_area(x[a], x[b], x[node]) / lh_distance(x[a], x[b]);
    bool is_wet = lh_facet_is_wet(facet);
    if (!(foot > 0 && foot < 1 && depth < (is_wet ? thinnest_gap : thinnest_film) * h)) continue;
    lh_vec2 outward = lh_unit(lh_left(lh_sub(x[a], x[b])));
    if (is_wet) lh_nudge(u->walls, state, node, lh_along(x[node], depth + 1e-6 * h, outward));
    u->outline.at[f].node[1] = node;
    LH_TRY(LH_PUSH(u->outline, ((lh_pair){{node, b}}), err));
  }
  return LH_OK;
}

static lh_status constrain(lh_upkeep *u, const lh_pair *edges, size_t first, size_t end,
                           lh_error *err) {
  for (size_t e = first; e < end; e++) {
    bool done;
    LH_TRY(lh_delaunay_constrain(&u->delaunay, u->local.at[edges[e].node[0]],
                                 u->local.at[edges[e].node[1]], &done, err));
  }
  return LH_OK;
}

/* Where edges cross, a solid's kept ones win, and then the outline. */
lh_status lh_seams_constrain(lh_upkeep *u, lh_error *err) {
  if (u->inner.count == 0) return LH_OK;
  LH_TRY(constrain(u, u->inner.at, 0, u->kept_edges, err));
  LH_TRY(constrain(u, u->outline.at, 0, u->outline.count, err));
  LH_TRY(constrain(u, u->inner.at, u->kept_edges, u->inner.count, err));
  for (int edge = 0; edge < 3 * u->delaunay.triangles; edge++)
    if (u->delaunay.fixed.at[edge]) u->delaunay.fixed.at[edge] = LH_INNER_MARK;
  return LH_OK;
}

/* A solid is held at a wall's corners by its other nodes, so it slides off unless it is clamped. */
void lh_unpin_solids(const lh_upkeep *u, lh_pfem_state *state) {
  for (int i = 0; i < *state->meshed_nodes && u->pfem->materials.solids; i++) {
    lh_contact *contact = &lh_contacts(state)[i];
    if (contact->pin && lh_node_is_solid(&u->pfem->materials, state, i) && !state->clamped[i])
      *contact = (lh_contact){{0, 0}, 0};
  }
}
