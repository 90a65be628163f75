/* Keeps nodes about one spacing apart. Each limit comes twice: one that calls for a remeshing, and
 * a stricter one that the remeshing enforces, so that the new mesh lasts several steps. */
#include "pfem/plane/upkeep.h"

/* All in spacings. */
static const double worn_short = 0.12, shortest = 0.55;
static const double worn_facet = 2.1, longest_facet = 1.45;
static const double worn_long = 2.5, longest_edge = 1.6;
static const double worn_height = 0.14, least_depth = 0.33; /* of a cell; of a node under a facet */

static const double worn_sheet =
    0.005; /* the height of a cell that spans the fluid; see remesh.c */
/* A layer between two seams, or a seam and the outline, is pinched off at these: the distance
 * between its nodes, and the depth of one. */
static const double narrowest_layer = 0.2, thinnest_layer = 0.15;
static const double same_place = 0.02;
static const double near_corner = 0.3; /* a node this near is moved to a corner, not doubled */

/* The square of an edge's length now, or at its shortest in the next step. */
static double shortest_square(const lh_upkeep *u, const lh_pfem_state *state, int a, int b) {
  lh_vec2 now = lh_sub(lh_vectors(state->position)[b], lh_vectors(state->position)[a]);
  lh_vec2 next = lh_add(now, lh_sub(u->travel.at[b], u->travel.at[a]));
  return lh_square(lh_nearest(now, next, (lh_vec2){0, 0}));
}

/* A cell's area now, or after the next step if that is less. */
static double least_area(const lh_upkeep *u, const lh_pfem_state *state, const int node[3]) {
  const lh_vec2 *x = lh_vectors(state->position), *travel = u->travel.at;
  lh_vec2 a = x[node[0]], b = x[node[1]], c = x[node[2]];
  return lh_min(lh_area(a, b, c), lh_area(lh_add(a, travel[node[0]]), lh_add(b, travel[node[1]]),
                                          lh_add(c, travel[node[2]])));
}

static double edge_square(const lh_pfem_state *state, int a, int b) {
  return lh_square(lh_sub(lh_vectors(state->position)[a], lh_vectors(state->position)[b]));
}

static bool is_longer(const lh_upkeep *u, const lh_pfem_state *state, int a, int b,
                      double spacings) {
  double limit = spacings * lh_spacing_of(u->options, state, a, b);
  return edge_square(state, a, b) > limit * limit;
}

static bool cell_is_worn(const lh_upkeep *u, const lh_pfem_state *state, const int node[3]) {
  const bool *on_boundary = u->topology->on_boundary.at;
  double h = lh_spacing_of(u->options, state, node[0], node[1]), longest = 0;
  for (int k = 0; k < 3; k++)
    longest = lh_max(longest, edge_square(state, node[k], node[(k + 1) % 3]));
  if (longest > worn_long * worn_long * h * h) return true;
  double area = least_area(u, state, node);
  bool is_sheet = on_boundary[node[0]] & on_boundary[node[1]] & on_boundary[node[2]];
  double height = (is_sheet ? worn_sheet : worn_height) * h;
  return 4 * area * fabs(area) < height * height * longest;
}

/* A node of a higher rank keeps its place in a merger. */
enum { INSIDE, ON_SURFACE, ON_WALL, AT_WATERLINE, IN_CORNER };

static int rank_of(const lh_upkeep *u, int node) {
  const lh_hold *hold = lh_hold_at(&u->boundary, node);
  if (!u->topology->on_boundary.at[node]) return INSIDE;
  return !hold ? ON_SURFACE : hold->count == 2 ? IN_CORNER : hold->surface ? AT_WATERLINE : ON_WALL;
}

/* Among nodes of one rank, one on a seam comes first; and a frozen node comes before all. */
static int standing_of(const lh_upkeep *u, const lh_pfem_state *state, int node) {
  return 2 * rank_of(u, node) + lh_node_is_shared(state, node) + 100 * lh_is_frozen(u, node);
}

static bool is_on_rim(const lh_upkeep *u, const lh_pfem_state *state, int node) {
  return u->topology->on_boundary.at[node] || lh_node_is_shared(state, node);
}

bool lh_mesh_is_worn(const lh_upkeep *u, const lh_pfem_state *state) {
  for (int f = 0; f < lh_facet_count(state); f++) {
    int a = u->boundary.facets.at[f].node[0], b = u->boundary.facets.at[f].node[1];
    double h = lh_spacing_of(u->options, state, a, b);
    if (edge_square(state, a, b) > worn_facet * worn_facet * h * h) return true;
    bool can_merge = rank_of(u, a) < IN_CORNER || rank_of(u, b) < IN_CORNER;
    if (can_merge && shortest_square(u, state, a, b) < worn_short * worn_short * h * h) return true;
  }
  int worn = 0;
#pragma omp parallel for reduction(+ : worn) if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  for (int c = 0; c < lh_cell_count(state); c++)
    worn += cell_is_worn(u, state, lh_cell_nodes(state, c));
  return worn > 0;
}

static bool share_a_wall(const lh_walls *walls, lh_contact a, lh_contact b) {
  for (int j = 0; j < 2 && a.side[j]; j++)
    for (int k = 0; k < 2 && b.side[k]; k++)
      if (lh_inner(lh_side_normal(walls, a.side[j]), lh_side_normal(walls, b.side[k])) > 0.5)
        return true;
  return false;
}

/* Nodes on two different walls can only meet in the corner between them. */
static bool meet_in_corner(const lh_upkeep *u, lh_pfem_state *state, int kept, int gone) {
  lh_vec2 *x = lh_vectors(state->position), position = x[kept];
  lh_contact contact = lh_contacts(state)[kept];
  lh_vec2 beyond = lh_along(x[gone], -shortest * lh_spacing_of(u->options, state, kept, gone),
                            lh_side_normal(u->walls, lh_contacts(state)[gone].side[0]));
  if (contact.side[1] || !lh_contact_move(u->walls, &position, &contact, beyond) ||
      !contact.side[1])
    return false;
  x[kept] = position;
  lh_contacts(state)[kept] = contact;
  return true;
}

static void bequeath(lh_upkeep *u, lh_pfem_state *state, int kept, int gone, double weight) {
  u->heir.at[gone] = u->heir.at[kept] = kept;
  if (!lh_is_mixed(state)) return;
  lh_node_follow(&u->pfem->materials, state, kept, gone, weight);
  state->touches[kept] |= state->touches[gone];
}

/* A frozen node takes in another without moving. Two parts of a solid that flows are joined there,
 * and the one that gives up its node is remeshed. */
static void merge_into_frozen(lh_upkeep *u, lh_pfem_state *state, int kept, int gone,
                              bool collides) {
  const lh_contact *contact = lh_contacts(state);
  bool leaves_wall =
      rank_of(u, gone) >= ON_WALL && !share_a_wall(u->walls, contact[kept], contact[gone]);
  if (rank_of(u, gone) == IN_CORNER || (!collides && (lh_is_frozen(u, gone) || leaves_wall)))
    return;
  if (lh_is_frozen(u, gone) && lh_are_knit(u, state, kept, gone)) return;
  if (is_on_rim(u, state, gone) && !is_on_rim(u, state, kept)) return; /* it would leave a notch */
  u->frozen.at[gone] = false;
  lh_node_absorb(state, kept, gone, collides ? lh_mass_weight(state, kept, gone) : 0);
  bequeath(u, state, kept, gone, 0);
}

/* Merges two nodes, unless either has been changed already. Within the fluid the result takes the
 * velocity at its place; where surfaces collide, and at a pin, it keeps the pair's momentum. */
static void merge(lh_upkeep *u, lh_pfem_state *state, int a, int b, bool collides) {
  if (u->heir.at[a] >= 0 || u->heir.at[b] >= 0 || lh_stay_apart(u, state, a, b)) return;
  int kept = standing_of(u, state, a) >= standing_of(u, state, b) ? a : b, gone = a + b - kept;
  if (lh_is_frozen(u, kept)) {
    merge_into_frozen(u, state, kept, gone, collides);
    return;
  }
  const lh_vec2 *x = lh_vectors(state->position);
  const lh_contact *contact = lh_contacts(state);
  double weight = standing_of(u, state, kept) == standing_of(u, state, gone) ? 0.5 : 0;
  if (rank_of(u, gone) == IN_CORNER && lh_distance(x[a], x[b]) > same_place * u->options->spacing)
    return;
  if (rank_of(u, gone) >= ON_WALL && !share_a_wall(u->walls, contact[a], contact[b])) {
    if (!meet_in_corner(u, state, kept, gone)) return;
  } else if (weight > 0) {
    lh_nudge(u->walls, state, kept, lh_mix(x[a], x[b], 0.5));
  }
  lh_node_absorb(state, kept, gone,
                 collides || contact[kept].pin ? lh_mass_weight(state, kept, gone) : weight);
  bequeath(u, state, kept, gone, weight);
}

/* Merges the ends of the facet or seam that leaves a corner, or takes in the node behind it. */
static void merge_on_rim(lh_upkeep *u, lh_pfem_state *state, int corner, bool is_seam) {
  int node[3] = {state->corner[corner], state->corner[lh_next_edge(corner)],
                 state->corner[lh_previous_edge(corner)]};
  double h = lh_spacing_of(u->options, state, node[0], node[1]);
  if (shortest_square(u, state, node[0], node[1]) < shortest * shortest * h * h)
    merge(u, state, node[0], node[1], false);
  bool is_fixed = u->topology->on_boundary.at[node[2]] || lh_is_frozen(u, node[2]);
  if ((is_fixed && !is_seam) || u->heir.at[node[2]] >= 0) return;
  double depth = is_on_rim(u, state, node[2]) ? thinnest_layer : least_depth;
  if (2 * least_area(u, state, node) > depth * h * sqrt(edge_square(state, node[0], node[1])))
    return;
  int near = node[edge_square(state, node[2], node[1]) < edge_square(state, node[2], node[0])];
  if (is_fixed) {
    if (!lh_cell_is_kept(u, state, corner / 3))
      merge(u, state, near, node[2], lh_is_frozen(u, near) && lh_is_frozen(u, node[2]));
    return;
  }
  /* The edge's nodes stay as they are, so they may take this one in even if they have merged. */
  near = lh_survivor(u, near);
  if (lh_stay_apart(u, state, near, node[2])) return;
  lh_node_absorb(state, near, node[2], 0);
  bequeath(u, state, near, node[2], 0);
}

static void merge_inside(lh_upkeep *u, lh_pfem_state *state) {
  const bool *on_boundary = u->topology->on_boundary.at;
  for (int c = 0; c < lh_cell_count(state); c++)
    for (int k = 0; k < 3; k++) {
      int a = lh_cell_nodes(state, c)[k], b = lh_cell_nodes(state, c)[(k + 1) % 3];
      lh_vec2 edge = lh_sub(lh_vectors(state->position)[b], lh_vectors(state->position)[a]);
      double least = lh_min(lh_square(edge),
                            lh_square(lh_add(edge, lh_sub(u->travel.at[b], u->travel.at[a]))));
      double limit = shortest * lh_spacing_of(u->options, state, a, b);
      if (least >= limit * limit || a > b || (on_boundary[a] && on_boundary[b])) continue;
      double narrowest = narrowest_layer * u->options->spacing;
      if (least < narrowest * narrowest || !is_on_rim(u, state, a) || !is_on_rim(u, state, b))
        merge(u, state, a, b, false);
    }
}

static lh_status insert_in_outline(lh_upkeep *u, size_t edge, int node, lh_error *err) {
  lh_pair rest = {{node, u->outline.at[edge].node[1]}};
  u->outline.at[edge].node[1] = node;
  return LH_PUSH(u->outline, rest, err);
}

/* Whether a node is within `reach` spacings of a place, with no wall between. */
static bool is_beside(const lh_upkeep *u, const lh_pfem_state *state, int node, lh_vec2 place,
                      double reach) {
  lh_vec2 x = lh_vectors(state->position)[node];
  return lh_distance(x, place) < reach * u->options->spacing &&
         !lh_walls_between(u->walls, x, place);
}

static int node_pinned_at(const lh_upkeep *u, const lh_pfem_state *state, lh_vec2 place) {
  for (int i = 0; i < lh_node_count(state); i++)
    if (lh_contacts(state)[i].pin && state->mass[i] > 0 &&
        is_beside(u, state, i, place, same_place))
      return i;
  return -1;
}

/* Leads the outline round a corner, through a node pinned there. */
static lh_status wrap(lh_upkeep *u, lh_pfem_state *state, lh_piercing piercing, lh_error *err) {
  lh_pair edge = u->outline.at[piercing.facet];
  lh_vec2 place = lh_corner_position(u->walls, piercing.corner);
  int node = node_pinned_at(u, state, place);
  for (int end = 0; end < 2 && node < 0; end++)
    if (!lh_contacts(state)[edge.node[end]].side[1] && !lh_is_frozen(u, edge.node[end]) &&
        is_beside(u, state, edge.node[end], place, near_corner))
      node = edge.node[end];
  if (node < 0) LH_TRY(lh_node_between(u, state, edge.node[0], edge.node[1], &node, err));
  lh_vectors(state->position)[node] = place;
  lh_contacts(state)[node] = lh_pinned_to(piercing.corner);
  if (node == edge.node[0] || node == edge.node[1]) return LH_OK;
  return insert_in_outline(u, (size_t)piercing.facet, node, err);
}

/* Adds a node halfway from a to b, on the given side of a wall if there is one. */
static lh_status bisect(lh_upkeep *u, lh_pfem_state *state, int a, int b, lh_side side, int *node,
                        lh_error *err) {
  LH_TRY(lh_node_between(u, state, a, b, node, err));
  const lh_vec2 *x = lh_vectors(state->position);
  lh_contacts(state)[*node].side[0] = side;
  lh_nudge(u->walls, state, *node, lh_mix(x[a], x[b], 0.5));
  return LH_OK;
}

static lh_status split_outline(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  for (size_t e = 0, count = u->outline.count; e < count; e++) {
    int a = u->outline.at[e].node[0], b = u->outline.at[e].node[1], node;
    if (!is_longer(u, state, a, b, longest_facet) || lh_edge_is_kept(u, state, a, b)) continue;
    LH_TRY(bisect(u, state, a, b, lh_wetting_of(u->walls, state, a, b).side[0], &node, err));
    LH_TRY(insert_in_outline(u, e, node, err));
  }
  for (size_t e = 0, count = u->inner.count; e < count; e++) {
    int a = u->inner.at[e].node[0], b = u->inner.at[e].node[1], node;
    if (!is_longer(u, state, a, b, longest_facet) || lh_edge_is_kept(u, state, a, b)) continue;
    LH_TRY(bisect(u, state, a, b, 0, &node, err));
    u->inner.at[e].node[1] = node;
    LH_TRY(LH_PUSH(u->inner, ((lh_pair){{node, b}}), err));
  }
  return LH_OK;
}

/* Splits the long edge that leaves a corner, unless a flip will remove it. */
static lh_status split_edge(lh_upkeep *u, lh_pfem_state *state, int corner, lh_error *err) {
  int a = state->corner[corner], b = state->corner[lh_next_edge(corner)], node;
  int apex[2] = {lh_previous_edge(corner), lh_corner_across(u->topology, state, a, b)};
  if (apex[1] < 0 || state->mass[a] == 0 || state->mass[b] == 0) return LH_OK;
  if (lh_edge_is_kept(u, state, a, b) || lh_across_seam(u->topology, state, corner) >= 0)
    return LH_OK;
  const lh_vec2 *x = lh_vectors(state->position);
  for (int k = 0; k < 2; k++) {
    double room = lh_distance(lh_mix(x[a], x[b], 0.5), x[lh_survivor(u, state->corner[apex[k]])]);
    if (u->cell_flags.at[apex[k] / 3] ||
        room < 1.1 * shortest * lh_spacing_of(u->options, state, a, b))
      return LH_OK;
  }
  u->cell_flags.at[apex[0] / 3] = u->cell_flags.at[apex[1] / 3] = 1;
  return bisect(u, state, a, b, 0, &node, err);
}

static lh_status split_inside(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_FILL(u->cell_flags, (size_t)lh_cell_count(state), 0, err));
  for (int c = 0; c < lh_cell_count(state); c++)
    for (int k = 0; k < 3; k++)
      if (is_longer(u, state, lh_cell_nodes(state, c)[k], lh_cell_nodes(state, c)[(k + 1) % 3],
                    longest_edge))
        LH_TRY(split_edge(u, state, 3 * c + k, err));
  return LH_OK;
}

lh_status lh_adapt(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  int nodes = lh_node_count(state);
  LH_TRY(LH_FILL(u->heir, (size_t)nodes, 0xff, err));
  LH_TRY(lh_seams_begin(u, state, err));
  for (size_t k = 0; k < u->meetings.count; k++)
    merge(u, state, u->meetings.at[k].node[0], u->meetings.at[k].node[1], true);
  for (int f = 0; f < lh_facet_count(state); f++) merge_on_rim(u, state, state->facet[f], false);
  for (size_t k = 0; k < u->seams.count; k++) merge_on_rim(u, state, u->seams.at[k], true);
  merge_inside(u, state);
  LH_TRY(LH_RESIZE(u->outline, u->boundary.facets.count, err));
  for (size_t f = 0; f < u->outline.count; f++)
    for (int end = 0; end < 2; end++)
      u->outline.at[f].node[end] = lh_survivor(u, u->boundary.facets.at[f].node[end]);
  LH_TRY(lh_seams_list(u, state, err));
  LH_TRY(lh_break_films(u, state, err));
  for (size_t k = 0; k < u->piercings.count; k++) LH_TRY(wrap(u, state, u->piercings.at[k], err));
  for (int drop = *state->meshed_nodes; drop < nodes; drop++)
    if (lh_drop_is_large(u, state, drop)) LH_TRY(lh_drop_inflate(u, state, drop, err));
  LH_TRY(split_outline(u, state, err));
  return split_inside(u, state, err);
}
