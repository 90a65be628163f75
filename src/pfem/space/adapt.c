/* Evens the nodes out before a remeshing. From here to its end, `surface` holds unit normals. */
#include "pfem/space/remesh.h"

/* All in spacings. Nodes merge when this close; those of a film's two sides, at the second. */
static const double CLOSEST = 0.5, THINNEST = 0.15;
/* An edge splits when it is longer than this, if its middle has the room. */
static const double LONGEST_INNER = 1.75, INNER_ROOM = 0.68, LONGEST_OUTER = 1.5, OUTER_ROOM = 0.3;
/* A node that is this near to a wall is put on it, so that no edge need cross the wall. */
static const double INNER_SNAP = 0.3;
/* In cubic spacings: a film whose nodes hold less is left to break; drops coalesce up to the
 * second. */
static const double LEAST_SPLIT = 0.1, LARGEST_DROP = 2;
/* A node of fluid that is this near to a solid is taken in by it. */
static const double SOLID_CLEARANCE = 0.2;
/* In a solid that is worn: nodes merge, and edges split if their middle has the room. */
static const double SOLID_CLOSEST = 0.6, SOLID_LONGEST = 1.6, SOLID_ROOM = 0.62;
enum { MOST_NEAR = 16 };

static lh_vec3 *positions(const lh_pfem_state *state) { return lh_vectors3(state->position); }

static lh_status give_roles(lh_space *space, lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_RESIZE(space->role, (size_t)lh_node_count(state), err));
#pragma omp parallel for schedule(static, 256) if (lh_node_count(state) >= LH_PFEM_THREADS_FROM)
  for (int i = 0; i < lh_node_count(state); i++) {
    int *role = &space->role.at[i];
    bool is_solid = lh_node_is_solid(&space->pfem.materials, state, i);
    *role = state->mass[i] == 0                   ? LH_GONE
            : i >= *state->meshed_nodes           ? LH_DROP
            : state->on_surface[i]                ? LH_ON_SURFACE
            : space->place.at[i] >= 0 || is_solid ? LH_ON_WALL
                                                  : LH_INNER;
    space->surface.at[i] = lh_unit3(space->surface.at[i]);
    lh_vec3 x = positions(state)[i];
    if (is_solid || (*role != LH_INNER && *role != LH_ON_WALL)) continue;
    positions(state)[i] =
        lh_settle(&space->panels, x, INNER_SNAP * lh_spacing_at(&space->pfem.options, x), NULL);
    if (*role == LH_INNER && lh_distance3(x, positions(state)[i]) > 0) *role = LH_ON_WALL;
  }
  return LH_OK;
}

/* Whether node a can stand for node b, and leave the boundary where it is. */
static bool stands_for(const lh_space *space, const lh_pfem_state *state, int a, int b) {
  int own = space->role.at[a], other = space->role.at[b];
  if (lh_node_is_shared(state, b) && state->touches[b] & ~state->touches[a]) return false;
  if (other < LH_ON_WALL || own < other) return own >= other;
  const lh_vec3 *normal = space->surface.at,
                across = lh_sub3(positions(state)[b], positions(state)[a]);
  bool back_to_back =
      lh_inner3(normal[a], normal[b]) < 0 && lh_inner3(lh_sub3(normal[a], normal[b]), across) < 0;
  if (other == LH_ON_SURFACE && back_to_back) return false;
  lh_grip first = lh_grip_at(&space->panels, positions(state)[a]);
  lh_grip second = lh_grip_at(&space->panels, positions(state)[b]);
  return lh_grip_common(&second, &first).count == second.count;
}

static void absorb(lh_space *space, lh_pfem_state *state, int keeper, int other, bool meet) {
  lh_vec3 *x = positions(state);
  double part = state->mass[other] / (state->mass[keeper] + state->mass[other]);
  if (meet) {
    lh_grip grip = lh_grip_at(&space->panels, x[keeper]);
    x[keeper] = lh_settle(&space->panels,
                          lh_slide(&space->panels, x[keeper], lh_mix3(x[keeper], x[other], part)),
                          THINNEST * space->pfem.options.spacing, &grip);
    state->pressure[keeper] += part * (state->pressure[other] - state->pressure[keeper]);
  }
  if (space->role.at[other] > space->role.at[keeper]) {
    space->role.at[keeper] = space->role.at[other];
    space->surface.at[keeper] = space->surface.at[other];
  }
  lh_vec3 *v = lh_vectors3(state->velocity);
  v[keeper] = lh_mix3(v[keeper], v[other], part);
  if (lh_node_is_shared(state, other)) state->touches[keeper] |= state->touches[other];
  lh_pfem_hand_over(state, keeper, other, 1);
  space->role.at[other] = LH_GONE;
}

/* A solid's node keeps its place and its solids. */
static void take_in(lh_space *space, lh_pfem_state *state, int keeper, int other) {
  int solids = space->pfem.materials.solids;
  if (!lh_space_solids_of(space, state, other)) state->touches[other] &= ~solids;
  state->touches[keeper] |= state->touches[other];
  absorb(space, state, keeper, other, false);
}

/* Fluid that has come within a solid, or close to it, goes to the nearest node of that cell. */
static void clear_solids(lh_space *space, lh_pfem_state *state) {
  const lh_vec3 *x = positions(state);
  for (int i = 0; i < lh_node_count(state); i++) {
    if (space->role.at[i] == LH_GONE || lh_space_solids_of(space, state, i)) continue;
    int cell =
        lh_space_solid_at(space, state, ~0, x[i], SOLID_CLEARANCE * space->pfem.options.spacing);
    int nearest = -1;
    for (int k = 0; k < 4 && cell >= 0; k++) {
      int node = lh_tet_nodes(state, cell)[k];
      if (space->role.at[node] != LH_GONE &&
          (nearest < 0 || lh_distance3(x[node], x[i]) < lh_distance3(x[nearest], x[i])))
        nearest = node;
    }
    if (nearest >= 0 && lh_panels_hit(&space->panels, x[i], x[nearest]).panel < 0)
      take_in(space, state, nearest, i);
  }
}

/* Clamped nodes come first, then those of the skin, the sharper its corner the sooner. */
static double standing_of(const lh_space *space, const lh_pfem_state *state, int node) {
  const lh_skin *skin = &space->pfem.solids.skin;
  double area = 0;
  for (int k = skin->start.at[node]; k < skin->start.at[node + 1]; k++)
    area += lh_length3(skin->area.at[skin->facets_at.at[k]]);
  return 2 * state->clamped[node] +
         (area > 0 ? 2 - lh_length3(lh_skin_outward(skin, node)) / area : 0);
}

/* Merges the ends of a short edge of a worn solid, unless a solid that is not worn has one. */
static void try_collapse(lh_space *space, lh_pfem_state *state, int a, int b) {
  double h = lh_spacing_of(&space->pfem.options, state, a, b);
  if (space->role.at[a] == LH_GONE || space->role.at[b] == LH_GONE ||
      lh_distance3(positions(state)[a], positions(state)[b]) > SOLID_CLOSEST * h)
    return;
  int keeper = standing_of(space, state, a) >= standing_of(space, state, b) ? a : b,
      other = a + b - keeper;
  int solids = lh_space_solids_of(space, state, other);
  if (!(solids & ~space->solids.worn) && !(solids & ~state->touches[keeper]))
    take_in(space, state, keeper, other);
}

static void try_merge(lh_space *space, lh_pfem_state *state, int a, int b) {
  const lh_vec3 *x = positions(state);
  double h = lh_spacing_of(&space->pfem.options, state, a, b);
  if (lh_panels_hit(&space->panels, x[a], x[b]).panel >= 0) return;
  bool in_solid[2] = {lh_space_solids_of(space, state, a), lh_space_solids_of(space, state, b)};
  if (in_solid[0] != in_solid[1]) take_in(space, state, in_solid[0] ? a : b, in_solid[0] ? b : a);
  if (in_solid[0] || in_solid[1]) return;
  if (space->role.at[a] == LH_DROP && space->role.at[b] == LH_DROP &&
      state->volume[a] + state->volume[b] > LARGEST_DROP * h * h * h)
    return;
  bool first = stands_for(space, state, a, b), second = stands_for(space, state, b, a);
  if (!first && !second) {
    if (lh_distance3(x[a], x[b]) > THINNEST * h) return;
    first = lh_grip_at(&space->panels, x[a]).count >= lh_grip_at(&space->panels, x[b]).count;
  }
  absorb(space, state, first ? a : b, first ? b : a, first && second);
}

/* Lists the earlier nodes that are too close to one, and returns how many. */
static int find_crowd(const lh_space *space, const lh_pfem_state *state, int i,
                      int near[MOST_NEAR]) {
  int earlier = 0, count = lh_buckets_find(
                       &space->buckets, positions(state), positions(state)[i],
                       CLOSEST * lh_spacing_of(&space->pfem.options, state, i, i), MOST_NEAR, near);
  for (int k = 0; k < count; k++)
    if (near[k] < i) near[earlier++] = near[k];
  return earlier;
}

/* Here and in splitting, all threads look for the few nodes to change, and one then changes them.
 */
static lh_status merge_nodes(lh_space *space, lh_pfem_state *state, lh_error *err) {
  size_t nodes = (size_t)lh_node_count(state);
  LH_TRY(
      lh_buckets_reset(&space->buckets, 2 * INNER_ROOM * space->pfem.options.spacing, nodes, err));
  LH_TRY(LH_RESIZE(space->listed, nodes, err));
  for (size_t i = 0; i < nodes; i++)
    LH_TRY(lh_buckets_add(&space->buckets, positions(state)[i], err));
#pragma omp parallel for if (nodes >= LH_PFEM_THREADS_FROM)
  for (size_t i = 0; i < nodes; i++)
    space->listed.at[i] = find_crowd(space, state, (int)i, (int[MOST_NEAR]){0});
  for (int i = 0; i < (int)nodes; i++) {
    int near[MOST_NEAR], count = space->listed.at[i] ? find_crowd(space, state, i, near) : 0;
    for (int k = 0; k < count && space->role.at[i] != LH_GONE; k++)
      if (space->role.at[near[k]] != LH_GONE) try_merge(space, state, near[k], i);
  }
  return LH_OK;
}

lh_status lh_space_copy_node(lh_space *space, lh_pfem_state *state, int node, lh_error *err) {
  size_t added = (size_t)lh_node_count(state);
  int role = space->role.at[node];
  lh_vec3 normal = space->surface.at[node];
  LH_TRY(lh_store_resize(&state->store, LH_AT_NODE, added + 1, err));
  lh_store_copy_row(&state->store, added, &state->store, (size_t)node, LH_AT_NODE);
  lh_pfem_empty(state, (int)added);
  if (space->pfem.materials.solids) state->touches[added] &= ~space->pfem.materials.solids;
  LH_TRY(LH_PUSH(space->role, role, err));
  return LH_PUSH(space->surface, normal, err);
}

static bool has_room(const lh_space *space, const lh_pfem_state *state, lh_vec3 point,
                     double room) {
  int near[MOST_NEAR];
  int count = lh_buckets_find(&space->buckets, positions(state), point,
                              room * lh_spacing_at(&space->pfem.options, point), MOST_NEAR, near);
  for (int k = 0; k < count; k++)
    if (space->role.at[near[k]] > LH_DROP &&
        lh_panels_hit(&space->panels, point, positions(state)[near[k]]).panel < 0)
      return false;
  return true;
}

/* The new node takes a share of its ends' mass, so that no node is without. */
lh_status lh_space_add_between(lh_space *space, lh_pfem_state *state, int a, int b, double part,
                               lh_vec3 point, lh_role role, lh_error *err) {
  int added = lh_node_count(state);
  LH_TRY(lh_space_copy_node(space, state, a, err));
  lh_vec3 *v = lh_vectors3(state->velocity), *acceleration = lh_vectors3(state->acceleration);
  positions(state)[added] = point;
  v[added] = lh_mix3(v[a], v[b], part);
  acceleration[added] = lh_mix3(acceleration[a], acceleration[b], part);
  state->pressure[added] = (1 - part) * state->pressure[a] + part * state->pressure[b];
  if (lh_is_mixed(state)) {
    int own = state->touches[added], other = state->touches[b] & ~space->pfem.materials.solids;
    state->touches[added] = own & other ? own & other : own ? own : other;
  }
  lh_pfem_hand_over(state, added, a, 0.15);
  lh_pfem_hand_over(state, added, b, 0.15);
  space->role.at[added] = (int)role;
  space->surface.at[added] = lh_unit3(lh_add3(space->surface.at[a], space->surface.at[b]));
  return lh_buckets_add(&space->buckets, point, err);
}

static bool is_long(const lh_space *space, const lh_pfem_state *state, int a, int b, lh_role role) {
  const lh_vec3 *x = positions(state);
  double h = lh_spacing_of(&space->pfem.options, state, a, b),
         longest = (role == LH_INNER ? LONGEST_INNER : LONGEST_OUTER) * h;
  if (lh_square3(lh_sub3(x[a], x[b])) < longest * longest) return false;
  if (space->role.at[a] == LH_GONE || space->role.at[b] == LH_GONE) return false;
  if (lh_space_solids_of(space, state, a) && lh_space_solids_of(space, state, b)) return false;
  if (state->volume[a] + state->volume[b] < 2 * LEAST_SPLIT * h * h * h) return false;
  return role != LH_INNER ||
         ((space->role.at[a] != LH_ON_SURFACE || space->role.at[b] != LH_ON_SURFACE) &&
          has_room(space, state, lh_mix3(x[a], x[b], 0.5), INNER_ROOM));
}

static lh_status try_split(lh_space *space, lh_pfem_state *state, int a, int b, lh_role role,
                           lh_error *err) {
  if (!is_long(space, state, a, b, role)) return LH_OK;
  const lh_panels *panels = &space->panels;
  const lh_vec3 *x = positions(state);
  double h = lh_spacing_of(&space->pfem.options, state, a, b);
  lh_vec3 middle = lh_mix3(x[a], x[b], 0.5);
  middle = lh_slide(panels, x[a], middle);
  /* A node that was drawn on to an inlet would stay there, and the edge as long as before. */
  if (role == LH_ON_SURFACE || lh_inlets_adjoin(&space->pfem, middle)) {
    lh_grip first = lh_grip_at(panels, x[a]), second = lh_grip_at(panels, x[b]);
    lh_grip both = lh_grip_common(&first, &second);
    middle = lh_settle(panels, middle, INNER_SNAP * h, &both);
    if (role != LH_ON_SURFACE) role = both.count > 0 ? LH_ON_WALL : LH_INNER;
  } else {
    middle = lh_settle(panels, middle, (role == LH_INNER ? 1 : 2) * INNER_SNAP * h, NULL);
    if (lh_grip_at(panels, middle).count > 0) role = LH_ON_WALL;
  }
  if (!has_room(space, state, middle, OUTER_ROOM)) return LH_OK;
  if (space->pfem.materials.solids &&
      lh_space_solid_at(space, state, ~0, middle, SOLID_CLEARANCE * h) >= 0)
    return LH_OK;
  return lh_space_add_between(space, state, a, b, 0.5, middle, role, err);
}

/* The free surface comes first, so that an edge on its shore gets a node of both. */
static lh_status split_edges(lh_space *space, lh_pfem_state *state, lh_error *err) {
  for (int wetness = LH_FREE_FACET; wetness <= LH_WET_FACET; wetness++)
    for (int f = 0; f < lh_facet_count(state); f++)
      for (int k = 0; k < 3 && state->wetness[f] == wetness; k++) {
        const int *node = space->faces.at[f].node;
        LH_TRY(try_split(space, state, node[k], node[(k + 1) % 3],
                         wetness ? LH_ON_WALL : LH_ON_SURFACE, err));
      }
  const lh_sparse *graph = &space->matrix;
#pragma omp parallel for schedule(static, 256) if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  for (int i = 0; i < *state->meshed_nodes; i++) {
    int k = graph->start.at[i];
    while (graph->column.at[k] < i && !is_long(space, state, i, graph->column.at[k], LH_INNER)) k++;
    space->listed.at[i] = k;
  }
  for (int i = 0; i < *state->meshed_nodes; i++)
    for (int k = space->listed.at[i]; graph->column.at[k] < i; k++)
      LH_TRY(try_split(space, state, i, graph->column.at[k], LH_INNER, err));
  return LH_OK;
}

static lh_status split_solid(lh_space *space, lh_pfem_state *state, int a, int b, lh_error *err) {
  const lh_vec3 *x = positions(state);
  int solids = lh_space_solids_of(space, state, a) & lh_space_solids_of(space, state, b);
  if (!(solids & space->solids.worn) ||
      lh_distance3(x[a], x[b]) < SOLID_LONGEST * lh_spacing_of(&space->pfem.options, state, a, b))
    return LH_OK;
  lh_vec3 middle = lh_slide(&space->panels, x[a], lh_mix3(x[a], x[b], 0.5));
  if (!has_room(space, state, middle, SOLID_ROOM)) return LH_OK;
  int added = lh_node_count(state);
  bool is_shore = space->role.at[a] == LH_ON_SURFACE && space->role.at[b] == LH_ON_SURFACE;
  LH_TRY(lh_space_add_between(space, state, a, b, 0.5, middle,
                              is_shore ? LH_ON_SURFACE : LH_ON_WALL, err));
  state->touches[added] |= solids & space->solids.worn;
  state->clamped[added] &= state->clamped[b];
  lh_node_follow(&space->pfem.materials, state, added, b, 0.5);
  return LH_OK;
}

/* Goes over the edges of the worn solids. */
static lh_status even_out_solids(lh_space *space, lh_pfem_state *state, bool splits,
                                 lh_error *err) {
  for (size_t k = 0; k < space->solids.old.count; k++) {
    int cell = space->solids.old.at[k];
    const int *node = lh_tet_nodes(state, cell);
    for (int a = 1; a < 4 && space->solids.worn >> lh_cell_material(state, cell) & 1; a++)
      for (int b = 0; b < a; b++)
        if (splits)
          LH_TRY(split_solid(space, state, node[a], node[b], err));
        else
          try_collapse(space, state, node[a], node[b]);
  }
  return LH_OK;
}

lh_status lh_space_adapt(lh_space *space, lh_pfem_state *state, lh_error *err) {
  LH_TRY(lh_space_analyse(space, state, err));
  LH_TRY(give_roles(space, state, err));
  if (space->pfem.materials.solids) {
    LH_TRY(lh_skin_follow(&space->pfem, state, err));
    LH_TRY(lh_space_index_solids(space, state, err));
    LH_TRY(even_out_solids(space, state, false, err));
    clear_solids(space, state);
  }
  LH_TRY(merge_nodes(space, state, err));
  LH_TRY(even_out_solids(space, state, true, err));
  return split_edges(space, state, err);
}
