#include "pfem/plane/cells.h"

#include "geometry/delaunay.h"

/* An edge between two nodes on walls follows them if it is within 40 degrees of both. That is less
 * than half a right angle, so an edge across the corner of a tank does not. */
static const double wet_cosine = 0.766;

int lh_corner_across(const lh_topology *topology, const lh_pfem_state *state, int a, int b) {
  for (int k = topology->start.at[b]; k < topology->start.at[b + 1]; k++)
    if (state->corner[lh_next_edge(topology->corners.at[k])] == a)
      return lh_previous_edge(topology->corners.at[k]);
  return -1;
}

static lh_side side_facing(const lh_walls *walls, lh_contact contact, lh_vec2 inward) {
  lh_side best = 0;
  double closest = wet_cosine;
  for (int k = 0; k < 2 && contact.side[k]; k++) {
    double cosine = lh_inner(lh_side_normal(walls, contact.side[k]), inward);
    if (cosine > closest) best = contact.side[k], closest = cosine;
  }
  return best;
}

lh_wetting lh_wetting_of(const lh_walls *walls, const lh_pfem_state *state, int a, int b) {
  const lh_wetting dry = {{0, 0}};
  const lh_contact *contact = lh_contacts(state);
  if (!contact[a].side[0] || !contact[b].side[0]) return dry;
  lh_vec2 from = lh_vectors(state->position)[a], to = lh_vectors(state->position)[b];
  lh_vec2 inward = lh_unit(lh_left(lh_sub(to, from)));
  lh_wetting wet = {
      {side_facing(walls, contact[a], inward), side_facing(walls, contact[b], inward)}};
  if (!wet.side[0] || !wet.side[1]) return dry;
  if (lh_side_segment(walls, wet.side[0])->patch == lh_side_segment(walls, wet.side[1])->patch)
    return wet;
  /* From one wall to another: an opening between them must stay open. */
  return lh_walls_facing(walls, lh_mix(from, to, 0.5), inward, 0.3 * lh_distance(from, to)) ? wet
                                                                                            : dry;
}
