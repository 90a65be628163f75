/* The fluid's boundary: which nodes the walls hold, and which facets are on walls. The mesh follows
 * a wall only as well as its nodes do, so a facet stays wet until the free surface reaches it. Were
 * every facet off a wall taken as free, each flaw would be a bubble that the depth collapses. */
#include "pfem/space/space.h"

/* The cosine at which a facet faces a wall, and that at which it can be anchored to one. */
static const double FACING = 0.5, ASLANT = 0.3;
static const double NO_AREA = 1e-4; /* square spacings */
/* In spacings: how far a wall may be from a facet whose nodes are all on walls, so that a wider
 * opening stays open; from any other that is to be wet; and from an anchor. */
static const double WIDEST_CHAMFER = 0.7, WIDEST_FLAW = 1, FARTHEST_ANCHOR = 2;

static lh_status list_rim(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  size_t nodes = (size_t)lh_node_count(state);
  space->faced_mesh = -1;
  LH_TRY(LH_RESIZE(space->faces, (size_t)lh_facet_count(state), err));
  LH_TRY(LH_FILL(space->place, nodes, 0xff, err));
  LH_TRY(LH_RESERVE(space->rim, nodes, err));
  for (int f = 0; f < lh_facet_count(state); f++)
    for (int k = 0; k < 3; k++) {
      int node = lh_tet_nodes(state, state->facet[f] / 4)[LH_FACE[state->facet[f] % 4][k]];
      space->faces.at[f].node[k] = node;
      space->place.at[node] = 0;
    }
  space->rim.count = 0;
  for (int i = 0; i < (int)nodes; i++) {
    bool is_clamped = lh_has_solids(state) && state->clamped[i];
    if (space->place.at[i] < 0 && i < *state->meshed_nodes && !is_clamped) continue;
    space->place.at[i] = (int)space->rim.count;
    space->rim.at[space->rim.count++] = i;
  }
  space->faced_mesh = *state->mesh_id;
  return LH_OK;
}

lh_status lh_space_find_boundary(lh_space *space, const lh_pfem_state *state, lh_error *err) {
  size_t nodes = (size_t)lh_node_count(state);
  if (space->faced_mesh != *state->mesh_id || space->place.count != nodes || lh_has_solids(state))
    LH_TRY(list_rim(space, state, err));
  LH_TRY(LH_RESIZE(space->surface, nodes, err));
  LH_TRY(LH_RESIZE(space->grips, space->rim.count, err));
#pragma omp parallel for if (nodes >= LH_PFEM_THREADS_FROM)
  for (size_t k = 0; k < space->rim.count; k++)
    space->grips.at[k] = lh_grip_at(&space->panels, lh_vectors3(state->position)[space->rim.at[k]]);
  return LH_OK;
}

static void measure_faces(lh_zone zone, lh_space *space, const lh_pfem_state *state,
                          const lh_vec3 *x) {
  lh_vec3 *surface = space->surface.at;
  for (int i = zone.first; i < zone.end; i++) surface[i] = (lh_vec3){0};
  for (const int *f = zone.facet; f < zone.facet + zone.facets; f++) {
    lh_face *face = &space->faces.at[*f];
    lh_vec3 outward = lh_face_outward(face, x);
    if (lh_zone_has(zone, face->node[0])) face->outward = outward;
    for (int k = 0; k < 3 && state->wetness[*f] == LH_FREE_FACET; k++)
      if (lh_zone_has(zone, face->node[k]))
        surface[face->node[k]] = lh_along3(surface[face->node[k]], 1.0 / 3, outward);
  }
}

void lh_space_measure_faces(lh_space *space, const lh_pfem_state *state, const lh_vec3 *x) {
  for (int i = *state->meshed_nodes; i < lh_node_count(state); i++)
    space->surface.at[i] = (lh_vec3){0};
  LH_EACH_ZONE(&space->pfem.topology, measure_faces, space, state, x);
}

lh_foot3 lh_space_nearest_wall(const lh_space *space, lh_vec3 point, lh_vec3 normal, double cosine,
                               double spacings) {
  const lh_panels *panels = &space->panels;
  lh_foot3 best = {.panel = -1, .distance = spacings * lh_spacing_at(&space->pfem.options, point)};
  lh_search search = lh_search_in(&panels->tree, lh_box_of3(point, point, best.distance));
  for (int p; (p = lh_search_next(&search)) >= 0;) {
    if (fabs(lh_inner3(panels->list.at[p].normal, normal)) < cosine ||
        fabs(lh_panel_height(panels, p, point)) >= best.distance)
      continue;
    lh_foot3 foot;
    if (!lh_panel_foot(panels, p, point, best.distance, &foot)) continue;
    best = foot;
    search.box = lh_box_of3(point, point, best.distance);
  }
  return best;
}

void lh_space_anchor_faces(lh_space *space, const lh_pfem_state *state) {
  const lh_vec3 *x = lh_vectors3(state->position);
#pragma omp parallel for if (lh_node_count(state) >= LH_PFEM_THREADS_FROM)
  for (int f = 0; f < lh_facet_count(state); f++) {
    lh_face *face = &space->faces.at[f];
    face->anchor.panel = -1;
    if (state->wetness[f] != LH_WET_FACET) continue;
    lh_vec3 centre = lh_face_centre(face, x), normal = lh_unit3(lh_face_outward(face, x));
    face->anchor = lh_space_nearest_wall(space, centre, normal, ASLANT, WIDEST_FLAW);
    if (face->anchor.panel < 0)
      face->anchor = lh_space_nearest_wall(space, centre, normal, 0, FARTHEST_ANCHOR);
  }
}

/* How squarely the best of a grip's walls stands against a normal; -1 if it has none. */
static double facing(const lh_grip *grip, lh_vec3 normal) {
  double best = -1;
  for (int k = 0; k < grip->count; k++)
    best = lh_max(best, -lh_inner3(grip->foot[k].normal, normal));
  return best;
}

static bool is_wet(const lh_space *space, const lh_pfem_state *state, int f) {
  const lh_face *face = &space->faces.at[f];
  const lh_vec3 *x = lh_vectors3(state->position);
  lh_vec3 centre = lh_face_centre(face, x), normal = lh_unit3(lh_face_outward(face, x));
  double total = 0;
  bool held = true, reached = false, exposed = false;
  for (int k = 0; k < 3; k++) {
    const lh_grip *grip = lh_space_grip(space, face->node[k]);
    double own = facing(grip, normal);
    total += own, held &= grip->count > 0, exposed |= state->on_surface[face->node[k]];
    reached |= state->on_surface[face->node[k]] && own < FACING;
  }
  /* Three nodes in line on a wall have no normal to judge by, and expose nothing. */
  if (held && lh_length3(lh_face_outward(face, x)) < NO_AREA * pow(space->pfem.options.spacing, 2))
    return true;
  if (held && total > 3 * FACING)
    return lh_space_nearest_wall(space, centre, normal, 0, WIDEST_CHAMFER).panel >= 0;
  /* Across a convex edge it lies behind the walls. Taken as free, it would bear no pressure, and
   * the fluid would rush at a void that is not there. */
  if (held && reached && total > FACING) {
    lh_foot3 cut = lh_space_nearest_wall(space, centre, normal, ASLANT, WIDEST_CHAMFER);
    if (cut.panel >= 0 && lh_inner3(cut.normal, normal) > 0) return true;
  }
  /* It tops a film. Away from the surface it is the back of a flat cell that lies on the wall. */
  if (held && total < -3 * FACING && state->wetness[f] != LH_SEALED_FACET && exposed) return false;
  if (reached || state->wetness[f] != LH_NEW_FACET)
    return !reached && state->wetness[f] != LH_FREE_FACET;
  lh_foot3 wall = lh_space_nearest_wall(space, centre, normal, FACING, WIDEST_FLAW);
  return wall.panel >= 0 && (lh_inner3(wall.normal, normal) < 0 ||
                             wall.distance < 0.15 * lh_spacing_at(&space->pfem.options, centre));
}

/* A wet facet stays so while it is pressed to a wall by a spacing of head. Otherwise the flaws
 * along a body's edge would open one another, in a crack that runs down from the waterline. */
static bool is_pressed(const lh_space *space, const lh_pfem_state *state, int f) {
  if (state->wetness[f] != LH_WET_FACET) return false;
  const lh_pfem *pfem = &space->pfem;
  const lh_face *face = &space->faces.at[f];
  lh_vec3 centre = lh_face_centre(face, lh_vectors3(state->position));
  double least =
      pfem->fluid.density * lh_pfem_gravity(pfem) * lh_spacing_at(&pfem->options, centre);
  double pressure = 0;
  for (int k = 0; k < 3; k++) pressure += state->pressure[face->node[k]] / 3;
  return least > 0 && pressure > least &&
         lh_space_nearest_wall(space, centre, (lh_vec3){0}, 0, WIDEST_CHAMFER).panel >= 0;
}

static bool is_bonded(const lh_space *space, const lh_pfem_state *state, const int node[3]) {
  for (int k = 0; k < 3; k++)
    if (!lh_node_is_solid(&space->pfem.materials, state, node[k])) return false;
  return true;
}

void lh_space_judge_facets(lh_space *space, lh_pfem_state *state) {
#pragma omp parallel for if (lh_node_count(state) >= LH_PFEM_THREADS_FROM)
  for (int f = 0; f < lh_facet_count(state); f++)
    state->wetness[f] = is_bonded(space, state, space->faces.at[f].node)         ? LH_BONDED_FACET
                        : is_wet(space, state, f) || is_pressed(space, state, f) ? LH_WET_FACET
                                                                                 : LH_FREE_FACET;
  for (int i = 0; i < lh_node_count(state); i++) state->on_surface[i] = i >= *state->meshed_nodes;
  for (int f = 0; f < lh_facet_count(state); f++)
    for (int k = 0; k < 3 && state->wetness[f] == LH_FREE_FACET; k++)
      state->on_surface[space->faces.at[f].node[k]] = true;
}
