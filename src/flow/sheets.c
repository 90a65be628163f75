/* Walls without thickness. A cell belongs to the side that its centre is on, and a face is closed
 * where the wall passes between two centres. */
#include "flow/solver.h"

void lh_flow_witness(const lh_flow *flow, const int *at, double *place) {
  static const double hair[] = {1.1e-5, 1.9e-5, 3.7e-5};
  lh_middle(&flow->lattice, at, -1, place);
  for (int k = 0; k < lh_axes(&flow->lattice); k++) place[k] += hair[k];
}

static int dominant_axis(lh_vec3 normal) {
  double x = fabs(normal.x), y = fabs(normal.y), z = fabs(normal.z);
  return x >= y && x >= z ? 0 : y >= z ? 1 : 2;
}

/* The cells on either side reach to the wall, so that volumes follow it smoothly as it moves. */
static void share_space(lh_flow *flow, const lh_flow_cover *cover, ptrdiff_t face) {
  double *space = flow->cut.space, gain = (cover->crossing - 0.5) * cover->share;
  ptrdiff_t below = face - flow->lattice.stride[cover->axis];
  if (space[below] > 0) space[below] = lh_max(space[below] + gain, space[below] / 4);
  if (space[face] > 0) space[face] = lh_max(space[face] - gain, space[face] / 4);
}

static lh_status close_faces(lh_flow *flow, const lh_flow_state *state, int facet, int axis,
                             lh_error *err) {
  const lh_lattice *lattice = &flow->lattice;
  lh_flow_patch patch = lh_flow_patch_of(flow, state, facet);
  double *aperture = LH_ACROSS(flow, flow->cut.aperture, axis);
  for (lh_walk w = lh_flow_shadow(flow, &patch, axis, 0.5); w.more; lh_next(&w)) {
    double place[3], where;
    lh_flow_witness(flow, w.at, place);
    if (!lh_flow_pierce(&patch, axis, place, &where)) continue;
    double from_ghost = where - place[axis] + 1;
    if (!(from_ghost >= 0 && from_ghost < lattice->cells[axis] + 1)) continue;
    lh_flow_cover cover = {.axis = axis, .at = {w.at[0], w.at[1], w.at[2]}};
    cover.at[axis] = (int)from_ghost;
    ptrdiff_t face = lh_index(lattice, cover.at);
    if (aperture[face] == 0) continue;
    cover.crossing = lh_clamp(where - cover.at[axis] + 0.5, 0, 1);
    place[axis] = where;
    cover.share = aperture[face], cover.spot = lh_flow_spot_near(flow, state, facet, place);
    if (axis == dominant_axis(patch.normal)) share_space(flow, &cover, face);
    aperture[face] = 0;
    LH_TRY(lh_flow_cover_face(flow, &cover, err));
  }
  return LH_OK;
}

lh_status lh_flow_lay_sheet(lh_flow *flow, const lh_flow_state *state, const lh_flow_wall *wall,
                            lh_error *err) {
  for (int facet = wall->first_facet; facet < wall->first_facet + wall->facets; facet++)
    for (int axis = 0; axis < flow->lattice.dimension; axis++)
      LH_TRY(close_faces(flow, state, facet, axis, err));
  return LH_OK;
}
