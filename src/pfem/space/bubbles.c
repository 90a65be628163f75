/* A wave that strikes a corner, or a body that lands, traps voids. They are finer than the mesh, so
 * the flow cannot fill them, and as free surfaces they would draw on the fluid's weight for ever. A
 * separate piece of the surface that lies close over walls, and faces them, is made wet. */
#include "pfem/space/space.h"

static const double DEEPEST = 1;  /* spacings from a wall */
static const double FACING = 0.4; /* the mean cosine */

static int root_of(lh_bubble *nodes, int node) {
  while (nodes[node].parent != node) node = nodes[node].parent = nodes[nodes[node].parent].parent;
  return node;
}

static void add_face(const lh_space *space, const lh_vec3 *x, const int *node, lh_bubble *bubble) {
  if (bubble->is_open) return;
  lh_vec3 outward = lh_cross3(lh_sub3(x[node[1]], x[node[0]]), lh_sub3(x[node[2]], x[node[0]]));
  lh_vec3 centre = lh_mix3(lh_mix3(x[node[0]], x[node[1]], 0.5), x[node[2]], 1.0 / 3);
  lh_foot3 wall = lh_space_nearest_wall(space, centre, outward, 0, DEEPEST);
  bubble->is_open = wall.panel < 0;
  bubble->facing -= lh_inner3(wall.normal, outward) + FACING * lh_length3(outward);
}

lh_status lh_space_close_bubbles(lh_space *space, lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_RESIZE(space->bubbles, (size_t)*state->meshed_nodes, err));
  lh_bubble *nodes = space->bubbles.at;
  const lh_face *faces = space->faces.at;
  for (int i = 0; i < *state->meshed_nodes; i++) nodes[i] = (lh_bubble){.parent = i};
  for (int f = 0; f < lh_facet_count(state); f++)
    for (int k = 1; k < 3 && state->wetness[f] == LH_FREE_FACET; k++) {
      int root = root_of(nodes, faces[f].node[0]);
      nodes[root_of(nodes, faces[f].node[k])].parent = root;
    }
  for (int f = 0; f < lh_facet_count(state); f++)
    if (state->wetness[f] == LH_FREE_FACET)
      add_face(space, lh_vectors3(state->position), faces[f].node,
               &nodes[root_of(nodes, faces[f].node[0])]);
  for (int f = 0; f < lh_facet_count(state); f++) {
    const lh_bubble *bubble = &nodes[root_of(nodes, faces[f].node[0])];
    if (bubble->is_open || bubble->facing <= 0 || state->wetness[f] == LH_BONDED_FACET) continue;
    state->wetness[f] = LH_WET_FACET;
    for (int k = 0; k < 3; k++) state->on_surface[faces[f].node[k]] = false;
  }
  return LH_OK;
}
