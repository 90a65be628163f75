/* Thin walls that are wet on both sides. The two sides' nodes on such a wall come in twins, back to
 * back, and only one of each pair is triangulated. A cell then takes the one on its own side. */
#include "pfem/space/remesh.h"

static const double PIERCING_ROOM = 0.5; /* spacings between the nodes that one round adds */
static const double PAIRED = 0.6;        /* spacings, within which two nodes become twins */

static bool are_back_to_back(const lh_panels *panels, lh_vec3 a, lh_vec3 b) {
  lh_hit hit = lh_panels_hit(panels, a, b);
  if (hit.panel < 0) return false;
  lh_hit back = lh_panels_hit(panels, b, a);
  lh_grip first = lh_grip_at(panels, a), second = lh_grip_at(panels, b);
  return lh_inner3(hit.normal, back.normal) < -0.9 && lh_grip_has(&first, hit.normal) &&
         lh_grip_has(&second, back.normal);
}

static int rank_of(const lh_space *space, lh_vec3 x, int node) {
  return 2 * lh_grip_at(&space->panels, x).count + (space->role.at[node] == LH_ON_SURFACE);
}

/* The one that marks a corner or a shore stays, and the other moves behind it. */
static void pair(lh_space *space, lh_vec3 *x, int a, int b) {
  bool first_stays = rank_of(space, x[a], a) >= rank_of(space, x[b], b);
  int stays = first_stays ? a : b, moves = first_stays ? b : a;
  x[moves] = lh_settle(&space->panels, lh_slide(&space->panels, x[moves], x[stays]),
                       0.01 * space->pfem.options.spacing, NULL);
  space->twin.at[stays] = moves;
  space->twin.at[moves] = LH_BEHIND;
}

lh_status lh_space_pair_nodes(lh_space *space, lh_pfem_state *state, lh_error *err) {
  enum { MOST_NEAR = 16 };
  lh_vec3 *x = lh_vectors3(state->position);
  double reach = PAIRED * space->pfem.options.spacing;
  LH_TRY(LH_FILL(space->twin, (size_t)lh_node_count(state), 0xff, err));
  LH_TRY(LH_RESIZE(space->held, (size_t)lh_node_count(state), err));
#pragma omp parallel for schedule(static, 256) if (lh_node_count(state) >= LH_PFEM_THREADS_FROM)
  for (int i = 0; i < lh_node_count(state); i++)
    space->held.at[i] = space->role.at[i] != LH_INNER && lh_grip_at(&space->panels, x[i]).count > 0;
  LH_TRY(lh_buckets_reset(&space->buckets, 2 * reach, (size_t)lh_node_count(state) / 4, err));
  space->listed.count = space->points.count = 0;
  for (int i = 0; i < lh_node_count(state); i++) {
    if (!space->held.at[i] || space->role.at[i] == LH_GONE || lh_space_solids_of(space, state, i))
      continue;
    int near[MOST_NEAR], best = -1;
    int count =
        lh_buckets_find(&space->buckets, space->points.at, x[i],
                        PAIRED * lh_spacing_at(&space->pfem.options, x[i]), MOST_NEAR, near);
    for (int k = 0; k < count; k++) {
      int other = space->listed.at[near[k]];
      if (space->twin.at[other] != LH_SINGLE || !are_back_to_back(&space->panels, x[i], x[other]))
        continue;
      if (best < 0 || lh_distance3(x[i], x[other]) < lh_distance3(x[i], x[best])) best = other;
    }
    if (best >= 0) pair(space, x, best, i);
    LH_TRY(LH_PUSH(space->listed, i, err));
    LH_TRY(LH_PUSH(space->points, x[i], err));
    LH_TRY(lh_buckets_add(&space->buckets, x[i], err));
  }
  return LH_OK;
}

/* Adds a node on a wall, with the motion of one near it. */
static lh_status add_on_wall(lh_space *space, lh_pfem_state *state, int model, lh_vec3 point,
                             lh_error *err) {
  int added = lh_node_count(state);
  LH_TRY(lh_space_copy_node(space, state, model, err));
  lh_vec3 *x = lh_vectors3(state->position);
  lh_vec3 slope = lh_sub3(lh_space_gravity(space), lh_vectors3(state->acceleration)[model]);
  const lh_pfem *pfem = &space->pfem;
  double density = lh_is_mixed(state)
                       ? pfem->materials.at[lh_first_material(state->touches[model])].fluid.density
                       : pfem->fluid.density;
  x[added] = point;
  state->pressure[added] += density * lh_inner3(slope, lh_sub3(point, x[model]));
  lh_pfem_hand_over(state, added, model, 0.125);
  space->role.at[added] = LH_ON_WALL;
  LH_TRY(LH_PUSH(space->held, true, err));
  return LH_PUSH(space->twin, LH_SINGLE, err);
}

/* The nodes from `first` on are those of this round. */
static lh_status mend_edge(lh_space *space, lh_pfem_state *state, int a, int b, int first,
                           lh_error *err) {
  if (lh_space_solids_of(space, state, a))
    return lh_space_solids_of(space, state, b) ? LH_OK : mend_edge(space, state, b, a, first, err);
  const lh_vec3 *x = lh_vectors3(state->position);
  double h = lh_spacing_of(&space->pfem.options, state, a, b);
  lh_vec3 point = lh_panels_reach(&space->panels, x[a], x[b]);
  int near;
  if (lh_min(lh_distance3(point, x[a]), lh_distance3(point, x[b])) < 0.01 * h ||
      lh_buckets_find(&space->buckets, x + first, point, PIERCING_ROOM * h, 1, &near) > 0)
    return LH_OK;
  LH_TRY(add_on_wall(space, state, a, point, err));
  if (space->role.at[a] == LH_ON_SURFACE && space->role.at[b] == LH_ON_SURFACE)
    space->role.at[lh_node_count(state) - 1] = LH_ON_SURFACE;
  return lh_buckets_add(&space->buckets, point, err);
}

/* Gives a wall a node wherever an edge goes through it, so that the next mesh follows it there.
 * Edges along other walls come first, as no node elsewhere can cut those. */
lh_status lh_space_mend_piercings(lh_space *space, lh_pfem_state *state, lh_error *err) {
  int first = lh_node_count(state);
  LH_TRY(
      lh_buckets_reset(&space->buckets, 2 * PIERCING_ROOM * space->pfem.options.spacing, 0, err));
  space->listed_cells.count = 0;
  for (size_t c = 0; c < space->delaunay.cells.count; c++)
    if (space->verdict.at[c] == LH_PIERCED) LH_TRY(LH_PUSH(space->listed_cells, (int)c, err));
  for (int held = 2; held >= 0; held--)
    for (size_t k = 0; k < space->listed_cells.count; k++) {
      const int *node = space->delaunay.cells.at[space->listed_cells.at[k]].vertex;
      for (int a = 1; a < 4; a++)
        for (int b = 0; b < a; b++)
          if (space->held.at[node[a]] + space->held.at[node[b]] == held)
            LH_TRY(mend_edge(space, state, node[a], node[b], first, err));
    }
  return LH_OK;
}

/* The twin of a node is straight across the wall from it, on the side of `eye`. */
static lh_status make_twin(lh_space *space, lh_pfem_state *state, int node, int model, lh_vec3 eye,
                           lh_error *err) {
  const lh_panels *panels = &space->panels;
  lh_vec3 x = lh_vectors3(state->position)[node];
  lh_hit hit = lh_panels_hit(panels, eye, x);
  double depth = hit.panel < 0 ? 0 : fabs(lh_panel_height(panels, hit.panel, x));
  space->twin.at[node] = lh_node_count(state);
  x = lh_slide(panels, eye, lh_along3(x, depth + panels->stand_off, hit.normal));
  return add_on_wall(space, state, model,
                     lh_settle(panels, x, 0.1 * space->pfem.options.spacing, NULL), err);
}

/* A node on the cell's own side; one that walls do not hold, if there is one. */
static int model_of(const lh_space *space, const int *node, int behind) {
  int eye = lh_space_eye(space, node), model = -1;
  for (int k = 0; k < 4 && model < 0; k++)
    model = behind >> k & 1 ? space->twin.at[node[k]] : node[k];
  return eye < 0 ? model : node[eye];
}

lh_status lh_space_use_twins(lh_space *space, lh_pfem_state *state, lh_error *err) {
  for (size_t c = 0; c < space->delaunay.cells.count; c++) {
    int behind = space->verdict.at[c] - LH_KEPT, *node = space->delaunay.cells.at[c].vertex;
    if (behind <= 0) continue;
    const lh_vec3 *x = lh_vectors3(state->position);
    int model = model_of(space, node, behind);
    lh_vec3 eye = lh_space_eye(space, node) < 0 ? lh_tet_mean(x, node) : x[model];
    for (int k = 0; k < 4; k++) {
      if (!(behind >> k & 1)) continue;
      if (space->twin.at[node[k]] < 0) LH_TRY(make_twin(space, state, node[k], model, eye, err));
      node[k] = space->twin.at[node[k]];
    }
  }
  return LH_OK;
}
