/* A new mesh: the Delaunay triangulation of the nodes, constrained to the outline, less the cells
 * outside it and those that fail the alpha test (Edelsbrunner and Mücke 1994). Every decision is
 * local, so an outline that crosses itself spoils a few cells and no more. */
#include "pfem/plane/upkeep.h"

#include "linalg/sparse.h"

/* In spacings: the thinnest film on a wall, the thinnest sheet in the air, and the height above
 * which a cell is no sheet at all. */
static const double thinnest_film = 0.01, thinnest_sheet = 0.05, thickest_sheet = 0.5;
/* In spacings: how far nodes are lifted off a wall that is wet on both sides, for the triangulation
 * only, so that the chords on its convex side clear the nodes on the other. */
static const double lift = 0.06;

enum { ON_OUTLINE = 1, DOUBTFUL = 2, TANGLED = 4, MESHED = 8 };

static bool is_compact(const lh_pfem_options *options, const lh_pfem_state *state,
                       const int node[3], double *height) {
  const lh_vec2 *x = lh_vectors(state->position);
  double area = lh_area(x[node[0]], x[node[1]], x[node[2]]), product = 1, longest = 0;
  for (int k = 0; k < 3; k++) {
    double edge = lh_distance(x[node[k]], x[node[(k + 1) % 3]]);
    product *= edge, longest = lh_max(longest, edge);
  }
  double h = lh_spacing_of(options, state, node[0], node[1]);
  *height = 2 * area / longest / h;
  return product < 4 * area * options->alpha * h; /* the circumradius is abc / 4A */
}

/* The alpha test, for a cell with every node on the outline. */
static bool holds_together(const lh_pfem_options *options, const lh_pfem_state *state,
                           const int node[3]) {
  double height;
  bool compact = is_compact(options, state, node, &height);
  const lh_contact *contact = lh_contacts(state);
  if (contact[node[0]].side[0] || contact[node[1]].side[0] || contact[node[2]].side[0])
    return height > thinnest_film;
  return height > (compact ? thinnest_sheet : thickest_sheet);
}

/* The index in the patches' marks of a node's side, or -1 if it lies on no single wall. */
static int wetted_side(const lh_walls *walls, lh_contact contact) {
  if (!contact.side[0] || contact.side[1]) return -1;
  const lh_segment *segment = lh_side_segment(walls, contact.side[0]);
  if (!segment->next[0] && !segment->next[1]) return -1; /* straight, so its chords stay clear */
  return 2 * segment->patch + (contact.side[0] > 0);
}

static lh_status lift_points(lh_upkeep *u, const lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_FILL(u->cell_flags, 2 * u->walls->segments.count, 0, err));
  for (int pass = 0; pass < 2; pass++)
    for (size_t k = 0; k < u->members.count; k++) {
      lh_contact contact = lh_contacts(state)[u->members.at[k]];
      int mark = wetted_side(u->walls, contact);
      if (mark < 0) continue;
      u->cell_flags.at[mark] = 1;
      if (pass == 1 && u->cell_flags.at[mark ^ 1])
        u->points.at[k] = lh_along(u->points.at[k], lift * u->options->spacing,
                                   lh_side_normal(u->walls, contact.side[0]));
    }
  return LH_OK;
}

static lh_status triangulate(lh_upkeep *u, const lh_pfem_state *state, int first_new,
                             lh_error *err) {
  size_t nodes = (size_t)lh_node_count(state), count = 0;
  LH_TRY(LH_RESERVE(u->members, nodes, err));
  LH_TRY(LH_RESERVE(u->points, nodes, err));
  LH_TRY(LH_RESIZE(u->local, nodes, err));
  for (int i = 0; i < (int)nodes; i++) {
    if (state->mass[i] == 0 || (i >= *state->meshed_nodes && i < first_new)) continue;
    u->local.at[i] = (int)count;
    u->members.at[count] = i;
    u->points.at[count] = lh_vectors(state->position)[i];
    if ((size_t)i < u->lifts.count)
      u->points.at[count] = lh_add(u->points.at[count], u->lifts.at[i]);
    count++;
  }
  u->members.count = count;
  LH_TRY(lift_points(u, state, err));
  return lh_delaunay_build(&u->delaunay, (int)count, (const double *)u->points.at, err);
}

static lh_status constrain(lh_upkeep *u, lh_error *err) {
  lh_delaunay *d = &u->delaunay;
  LH_TRY(LH_FILL(u->node_flags, u->members.count, 0, err));
  char *flags = u->node_flags.at, *fixed = d->fixed.at;
  for (size_t e = 0; e < u->outline.count; e++) {
    int a = u->local.at[u->outline.at[e].node[0]], b = u->local.at[u->outline.at[e].node[1]];
    bool done;
    LH_TRY(lh_delaunay_constrain(d, a, b, &done, err));
    int found = ON_OUTLINE | (done ? 0 : DOUBTFUL | TANGLED);
    flags[a] = (char)(flags[a] | found), flags[b] = (char)(flags[b] | found);
  }
  for (int edge = 0; edge < 3 * d->triangles && u->inner.count > 0; edge++)
    if (fixed[edge] == LH_INNER_MARK) fixed[edge] = 0;
  for (int edge = 0; edge < 3 * d->triangles; edge++) {
    if (!fixed[edge] || !fixed[d->twin.at[edge]]) continue;
    /* There and back: a crack that has closed, or a sheet that has been pinched away. */
    fixed[edge] = fixed[d->twin.at[edge]] = 0;
    flags[d->origin.at[edge]] |= DOUBTFUL, flags[d->origin.at[d->twin.at[edge]]] |= DOUBTFUL;
  }
  return LH_OK;
}

/* At each node of the outline, marks the fan of triangles from its incoming edge to its outgoing.
 */
static void mark_outside(lh_upkeep *u) {
  const lh_delaunay *d = &u->delaunay;
  for (int edge = 0; edge < 3 * d->triangles; edge++) {
    if (!d->fixed.at[edge]) continue;
    int first = d->twin.at[edge], fan = first;
    if (u->node_flags.at[d->origin.at[first]] & TANGLED) continue;
    do {
      u->cell_flags.at[fan / 3] = 1;
      fan = d->twin.at[lh_previous_edge(fan)];
    } while (!d->fixed.at[fan] && fan != first);
  }
}

static bool is_fluid(const lh_upkeep *u, const lh_pfem_state *state, int triangle) {
  if (u->cell_flags.at[triangle] || lh_is_ghost(&u->delaunay, triangle)) return false;
  const int *vertex = u->delaunay.origin.at + 3 * (size_t)triangle;
  const char *flags = u->node_flags.at;
  int any = flags[vertex[0]] | flags[vertex[1]] | flags[vertex[2]];
  if (!(any & ON_OUTLINE)) return true;
  int node[3] = {u->members.at[vertex[0]], u->members.at[vertex[1]], u->members.at[vertex[2]]};
  const lh_vec2 *x = lh_vectors(state->position);
  double height;
  if (any & DOUBTFUL) { /* the outline says nothing here: go by the alpha shape and the walls */
    if (!is_compact(u->options, state, node, &height) &&
        !(height < thickest_sheet && (any & TANGLED) == 0))
      return false;
    for (int k = 0; k < 3 && (any & TANGLED); k++)
      if (lh_walls_between(u->walls, x[node[k]], x[node[(k + 1) % 3]])) return false;
  }
  int all = flags[vertex[0]] & flags[vertex[1]] & flags[vertex[2]];
  return !(all & ON_OUTLINE) || holds_together(u->options, state, node);
}

/* Sets the cells' flags to whether they are fluid, and flags their nodes as meshed. */
static lh_status classify(lh_upkeep *u, const lh_pfem_state *state, lh_error *err) {
  const lh_delaunay *d = &u->delaunay;
  LH_TRY(LH_FILL(u->cell_flags, (size_t)d->triangles, 0, err));
  mark_outside(u);
  for (int t = 0; t < d->triangles; t++) u->cell_flags.at[t] = (char)is_fluid(u, state, t);
  if (lh_is_mixed(state)) LH_TRY(lh_trace_descent(u, state, err));
  for (int t = 0; t < d->triangles; t++)
    for (int k = 0; k < 3 && u->cell_flags.at[t]; k++)
      u->node_flags.at[d->origin.at[3 * t + k]] |= MESHED;
  return LH_OK;
}

/* A node that lost its cells joins a meshed neighbour, if one is near; otherwise it is a drop. */
static void release(lh_upkeep *u, lh_pfem_state *state, int vertex) {
  const lh_delaunay *d = &u->delaunay;
  const lh_vec2 *x = lh_vectors(state->position);
  int node = u->members.at[vertex], edge = d->leaving.at[vertex];
  state->pressure[node] = 0;
  if (lh_contacts(state)[node].pin) lh_contacts(state)[node] = (lh_contact){{0, 0}, 0};
  if (edge < 0) return;
  do {
    int other = d->origin.at[lh_next_edge(edge)];
    edge = d->twin.at[lh_previous_edge(edge)];
    if (other < 0 || !(u->node_flags.at[other] & MESHED)) continue;
    other = u->members.at[other];
    if (lh_distance(x[node], x[other]) > thickest_sheet * u->options->spacing ||
        lh_walls_between(u->walls, x[node], x[other]))
      continue;
    lh_node_absorb(state, other, node, lh_mass_weight(state, other, node));
    return;
  } while (edge != d->leaving.at[vertex]);
}

/* Meshed nodes along the Hilbert curve, then the drops. Afterwards `local` maps vertices to nodes.
 */
static lh_status renumber(lh_upkeep *u, lh_pfem_state *state, int first_new, lh_error *err) {
  LH_TRY(LH_RESERVE(u->order, (size_t)lh_node_count(state), err));
  int *order = u->order.at, count = 0, old_meshed = *state->meshed_nodes;
  for (size_t k = 0; k < u->members.count; k++) {
    int vertex = u->delaunay.sort.order.at[k];
    if (!(u->node_flags.at[vertex] & MESHED)) continue;
    u->local.at[vertex] = count;
    order[count++] = u->members.at[vertex];
  }
  *state->meshed_nodes = count;
  for (int vertex = 0; vertex < (int)u->members.count; vertex++) {
    if (u->node_flags.at[vertex] & MESHED) continue;
    release(u, state, vertex);
    if (state->mass[u->members.at[vertex]] > 0) order[count++] = u->members.at[vertex];
  }
  for (int drop = old_meshed; drop < first_new; drop++)
    if (state->mass[drop] > 0) order[count++] = drop;
  LH_TRY(lh_store_copy(&u->spare->store, &state->store, err));
  return lh_store_gather(&state->store, &u->spare->store, LH_AT_NODE, (size_t)count, order, err);
}

/* Cells go in the order of their first nodes, so that each thread works on its own part of the
 * mesh. */
static lh_status store_cells(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  const lh_delaunay *d = &u->delaunay;
  LH_TRY(LH_RESIZE(u->key, (size_t)d->triangles, err));
  for (int t = 0; t < d->triangles; t++)
    u->key.at[t] = u->cell_flags.at[t] ? u->local.at[d->origin.at[3 * (size_t)t]] : -1;
  LH_TRY(lh_incidence(*state->meshed_nodes, (lh_cliques){u->key.count, NULL, u->key.at}, 1,
                      &u->start, &u->order, err));
  int cells = u->start.at[*state->meshed_nodes];
  LH_TRY(lh_store_resize(&state->store, LH_AT_CELL, (size_t)cells, err));
  u->key.count = 0; /* now the facets */
  for (int c = 0; c < cells; c++)
    for (int k = 0; k < 3; k++) {
      int edge = 3 * u->order.at[c] + k;
      state->corner[3 * c + k] = u->local.at[d->origin.at[edge]];
      if (!u->cell_flags.at[d->twin.at[edge] / 3]) LH_TRY(LH_PUSH(u->key, 3 * c + k, err));
    }
  LH_TRY(lh_store_resize(&state->store, LH_AT_FACET, u->key.count, err));
  lh_copy(state->facet, u->key.at, u->key.count * sizeof(int));
  return LH_OK;
}

lh_status lh_remesh(lh_upkeep *u, lh_pfem_state *state, int first_new, lh_error *err) {
  LH_TRY(triangulate(u, state, first_new, err));
  LH_TRY(lh_seams_constrain(u, err));
  LH_TRY(constrain(u, err));
  LH_TRY(classify(u, state, err));
  LH_TRY(renumber(u, state, first_new, err));
  LH_TRY(store_cells(u, state, err));
  if (lh_is_mixed(state)) LH_TRY(lh_inherit(u, state, err));
  lh_copy(state->meshed_at, state->position, (size_t)lh_node_count(state) * sizeof(lh_vec2));
  *state->mesh_id = lh_pfem_new_mesh_id();
  ++*state->remeshes;
  return LH_OK;
}
