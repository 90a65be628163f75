/* A wave that strikes a corner, or a body that lands, traps voids. They are finer than the mesh, so
 * the flow cannot fill them, and as free surfaces they would draw on the fluid's weight for ever. A
 * separate piece of the surface that lies close over walls, and faces them, is made wet. */
#include "pfem/space/space.h"

static const double DEEPEST = 1;  /* spacings from a wall */
static const double FACING = 0.4; /* the mean cosine */

static void add_face(const lh_space *space, const lh_vec3 *x, const lh_face *face,
                     lh_bubble *bubble) {
  if (bubble->is_open) return;
  lh_vec3 outward = lh_face_outward(face, x);
  lh_foot3 wall = lh_space_nearest_wall(space, lh_face_centre(face, x), outward, 0, DEEPEST);
  bubble->is_open = wall.panel < 0;
  bubble->facing -= lh_inner3(wall.normal, outward) + FACING * lh_length3(outward);
}

lh_status lh_space_close_bubbles(lh_space *space, lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_RESIZE(space->bubble_of, (size_t)*state->meshed_nodes, err));
  int *set = space->bubble_of.at;
  const lh_face *faces = space->faces.at;
  for (int i = 0; i < *state->meshed_nodes; i++) set[i] = state->on_surface[i] ? i : -1;
  for (int f = 0; f < lh_facet_count(state); f++)
    for (int k = 1; k < 3 && state->wetness[f] == LH_FREE_FACET; k++)
      lh_join_sets(set, faces[f].node[0], faces[f].node[k]);
  size_t count = (size_t)lh_number_sets(set, *state->meshed_nodes);
  LH_TRY(LH_FILL(space->bubbles, count, 0, err));
  for (int f = 0; f < lh_facet_count(state); f++)
    if (state->wetness[f] == LH_FREE_FACET)
      add_face(space, lh_vectors3(state->position), &faces[f],
               &space->bubbles.at[set[faces[f].node[0]]]);
  for (int f = 0; f < lh_facet_count(state); f++) {
    if (state->wetness[f] != LH_FREE_FACET) continue;
    const lh_bubble *bubble = &space->bubbles.at[set[faces[f].node[0]]];
    if (bubble->is_open || bubble->facing <= 0) continue;
    state->wetness[f] = LH_WET_FACET;
    for (int k = 0; k < 3; k++) state->on_surface[faces[f].node[k]] = false;
  }
  return LH_OK;
}
