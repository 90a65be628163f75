#include "pfem/plane/holds.h"

void lh_boundary_release(lh_boundary *boundary) {
  LH_FREE(boundary->holds.at, boundary->facets.at, boundary->samples.at, boundary->hold_of.at);
}

static lh_hold hold_for(const lh_walls *walls, const lh_pfem_state *state, int node) {
  lh_contact contact = lh_contacts(state)[node];
  lh_hold hold = {.node = node, .pinned = contact.pin != 0};
  for (; hold.count < 2 && contact.side[hold.count]; hold.count++) {
    lh_side side = contact.side[hold.count];
    double along = lh_side_foot(walls, side, lh_vectors(state->position)[node]);
    hold.spot[hold.count] = (lh_spot){side, lh_clamp(along, 0, 1)};
    hold.normal[hold.count] = lh_side_normal(walls, side);
  }
  return hold;
}

static lh_facet facet_for(lh_boundary *boundary, const lh_walls *walls, const lh_pfem_state *state,
                          int f) {
  lh_facet facet = {.node = {lh_facet_node(state, f, 0), lh_facet_node(state, f, 1)},
                    .hold = {-1, -1}};
  lh_wetting wetting = lh_wetting_of(walls, state, facet.node[0], facet.node[1]);
  for (int end = 0; end < 2; end++) {
    lh_hold *hold = lh_hold_at(boundary, facet.node[end]);
    if (!hold) continue;
    hold->surface |= !wetting.side[end];
    if (!wetting.side[end]) continue;
    facet.hold[end] = boundary->hold_of.at[hold->node];
    facet.spot[end] = hold->spot[0].side != wetting.side[end];
    hold->wet[facet.spot[end]] = true;
  }
  return facet;
}

/* The fluid follows the one wet side of a corner, or rounds it if both are wet. */
static void aim_pinned(lh_hold *hold) {
  lh_vec2 sum = {0, 0};
  for (int k = 0; k < 2; k++)
    if (hold->wet[k] || !hold->wet[1 - k]) sum = lh_add(sum, hold->normal[k]);
  hold->normal[0] = hold->normal[1] = lh_length(sum) > 0.1 ? lh_unit(sum) : (lh_vec2){0, 0};
}

/* The total is taken on the wall's own points at the end of the step, so a rigid motion has no net
 * flux, which a full vessel would turn into pressure. It is shared out along the chord, so that a
 * translation matches the fluid's exactly. */
static void find_outflow(const lh_boundary *boundary, const lh_walls *walls,
                         const lh_vec2 *displacement, const lh_vec2 *velocity, lh_facet *facet) {
  lh_vec2 chord = {0, 0}, moment = {0, 0};
  double total = 0;
  for (int k = 0; k < facet->samples; k++) {
    const lh_sample *sample = &boundary->samples.at[facet->first_sample + k];
    lh_vec2 slope = lh_add(lh_spot_slope(walls, sample->spot, walls->reference.at),
                           lh_spot_slope(walls, sample->spot, displacement));
    lh_vec2 outward = lh_scale(-sample->span, lh_left(slope)),
            v = lh_spot_value(walls, sample->spot, velocity);
    total += lh_inner(v, outward);
    chord = lh_add(chord, outward);
    moment = lh_along(moment, sample->weight * (sample->at - 0.5), v);
  }
  facet->outflow[0] = total / 2 - lh_inner(moment, chord);
  facet->outflow[1] = total - facet->outflow[0];
}

lh_status lh_boundary_sample(lh_boundary *boundary, const lh_walls *walls,
                             const lh_pfem_state *state, lh_error *err) {
  const lh_vec2 *x = lh_vectors(state->position);
  boundary->samples.count = 0;
  for (size_t f = 0; f < boundary->facets.count; f++) {
    lh_facet *facet = &boundary->facets.at[f];
    if (!lh_facet_is_wet(facet)) continue;
    lh_vec2 end[2] = {x[facet->node[0]], x[facet->node[1]]};
    lh_spot spot[2] = {lh_facet_spot(boundary, facet, 0), lh_facet_spot(boundary, facet, 1)};
    facet->first_sample = (int)boundary->samples.count;
    LH_TRY(lh_footprint(walls, end, spot, &boundary->samples, err));
    facet->samples = (int)boundary->samples.count - facet->first_sample;
  }
  return LH_OK;
}

void lh_boundary_drive(lh_boundary *boundary, const lh_walls *walls, const lh_vec2 *displacement,
                       const lh_vec2 *velocity) {
  for (size_t f = 0; f < boundary->facets.count; f++)
    find_outflow(boundary, walls, displacement, velocity, &boundary->facets.at[f]);
  for (size_t h = 0; h < boundary->holds.count; h++) {
    lh_hold *hold = &boundary->holds.at[h];
    hold->pressing[0] = hold->pressing[1] = 0;
    hold->force[0] = hold->force[1] = (lh_vec2){0, 0};
    hold->wall = lh_spot_value(walls, hold->spot[0], velocity);
    if (hold->count < 2 || hold->pinned) continue;
    lh_vec2 missing = lh_sub(lh_spot_value(walls, hold->spot[1], velocity), hold->wall);
    double slide = lh_inner(missing, hold->normal[1]) / lh_cross(hold->normal[0], hold->normal[1]);
    hold->wall = lh_along(hold->wall, slide, lh_left(hold->normal[0]));
  }
}

lh_status lh_boundary_find(lh_boundary *boundary, const lh_walls *walls, const lh_pfem_state *state,
                           lh_error *err) {
  LH_TRY(LH_FILL(boundary->hold_of, (size_t)lh_node_count(state), 0xff, err));
  LH_TRY(LH_RESIZE(boundary->facets, (size_t)lh_facet_count(state), err));
  boundary->holds.count = 0;
  for (int i = 0; i < lh_node_count(state); i++) {
    if (!lh_contacts(state)[i].side[0]) continue;
    boundary->hold_of.at[i] = (int)boundary->holds.count;
    LH_TRY(LH_PUSH(boundary->holds, hold_for(walls, state, i), err));
  }
  for (int f = 0; f < lh_facet_count(state); f++)
    boundary->facets.at[f] = facet_for(boundary, walls, state, f);
  for (size_t k = 0; k < boundary->holds.count; k++)
    if (boundary->holds.at[k].pinned) aim_pinned(&boundary->holds.at[k]);
  lh_boundary_drive(boundary, walls, lh_vectors(state->wall_displacement),
                    lh_vectors(state->wall_velocity));
  return LH_OK;
}

void lh_boundary_load(const lh_boundary *boundary, const lh_walls *walls, double weight,
                      lh_vec2 *force) {
  for (size_t h = 0; h < boundary->holds.count; h++) {
    const lh_hold *hold = &boundary->holds.at[h];
    for (int k = 0; k < hold->count; k++)
      lh_spot_load(walls, hold->spot[k], lh_scale(weight, hold->force[k]), force);
  }
  for (size_t f = 0; f < boundary->facets.count; f++) {
    const lh_facet *facet = &boundary->facets.at[f];
    for (int k = 0; k < facet->samples; k++) {
      const lh_sample *sample = &boundary->samples.at[facet->first_sample + k];
      double pressure = facet->pressure[0] + sample->at * (facet->pressure[1] - facet->pressure[0]);
      lh_spot_load(
          walls, sample->spot,
          lh_scale(weight * sample->weight, lh_along(facet->shear, pressure, facet->outward)),
          force);
    }
  }
}

void lh_hold_push(lh_hold *hold, lh_vec2 force) {
  if (hold->count == 2 && !hold->pinned) { /* each wall takes the part along its own normal */
    double second = lh_cross(hold->normal[0], force) / lh_cross(hold->normal[0], hold->normal[1]);
    hold->force[1] = lh_along(hold->force[1], second, hold->normal[1]);
    force = lh_along(force, -second, hold->normal[1]);
  }
  hold->force[0] = lh_add(hold->force[0], force);
}

lh_contact lh_hold_contact(const lh_hold *hold, lh_contact before, double adhesion) {
  lh_contact after = {{0, 0}, 0};
  if (hold->pinned) {
    double pull = lh_inner(lh_add(hold->force[0], hold->force[1]), hold->normal[0]) -
                  hold->pressing[0] - hold->pressing[1];
    bool stays = hold->wet[0] || hold->wet[1] ? !hold->surface || pull <= adhesion : pull < 0;
    return stays ? before : after;
  }
  for (int k = 0, kept = 0; k < hold->count; k++) {
    double pull = lh_inner(hold->force[k], hold->normal[k]) - hold->pressing[k];
    bool stays = hold->wet[k] ? !hold->surface || pull <= adhesion : pull <= 0;
    if (stays) after.side[kept++] = before.side[k];
  }
  return after;
}
