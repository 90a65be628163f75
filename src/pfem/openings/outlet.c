/* Fluid that leaves, by an outlet or a gap, and waves that are absorbed. */
#include "pfem/solver.h"

/* The nodes within this many spacings of a cut settle its account, by up to this part of their
 * mass. */
static const double CUT_REACH = 2, MOST_SETTLED = 0.8;

lh_status lh_pfem_add_outlet(lh_pfem *pfem, lh_outlet outlet, lh_error *err) {
  return LH_PUSH(pfem->openings.outlets, outlet, err);
}

lh_status lh_pfem_add_absorber(lh_pfem *pfem, lh_absorber absorber, lh_error *err) {
  return LH_PUSH(pfem->openings.absorbers, absorber, err);
}

static bool contains(const lh_outlet *outlet, lh_vec3 x) {
  return outlet->shape ? lh_shape_contains(outlet->shape, (double[]){x.x, x.y, x.z})
                       : lh_inner3(lh_sub3(x, outlet->point), outlet->normal) > 0;
}

bool lh_outlets_contain(const lh_openings *openings, lh_vec3 point) {
  for (size_t k = 0; k < openings->outlets.count; k++)
    if (contains(&openings->outlets.at[k], point)) return true;
  return false;
}

/* What the cells and drops of a material fill (m^3); a solid's, undeformed. */
static double filled_by(const lh_pfem *pfem, const lh_pfem_state *state, int material) {
  double sum = 0;
  for (int c = 0; c < lh_cell_count(state); c++)
    if (!lh_is_mixed(state) || lh_cell_material(state, c) == material)
      sum += pfem->materials.at[material].is_solid ? state->rest_volume[c]
                                                   : lh_pfem_cell_volume(state, c);
  for (int i = *state->meshed_nodes; i < lh_node_count(state); i++)
    sum += lh_node_room(state, i, material);
  return sum;
}

static bool is_beside(const lh_pfem *pfem, lh_vec3 x) {
  const lh_cut *cut = &pfem->openings.cut;
  double reach = CUT_REACH * lh_spacing_at(&pfem->options, x);
  for (const lh_outlet *outlet = cut->outlets; outlet < cut->outlets + cut->count; outlet++) {
    double depth = outlet->shape ? lh_shape_depth(outlet->shape, x, 2 * reach).distance
                                 : lh_inner3(lh_sub3(x, outlet->point), lh_unit3(outlet->normal));
    if (depth > -reach) return true;
  }
  return false;
}

/* Only the new mesh shows how much went with the nodes. Those beside the cut make up the
 * difference, or the volume correction would turn it into a source or a sink. */
static void settle(lh_pfem *pfem, lh_pfem_state *state, int m) {
  lh_cut *cut = &pfem->openings.cut;
  double near = 0;
  for (int i = 0; i < *state->meshed_nodes; i++)
    if (is_beside(pfem, lh_row(state, state->position, i))) near += lh_node_room(state, i, m);
  if (near == 0) return;
  double part =
      lh_clamp((cut->left[m] - filled_by(pfem, state, m)) / near, -MOST_SETTLED, MOST_SETTLED);
  for (int i = 0; i < *state->meshed_nodes; i++) {
    if (!is_beside(pfem, lh_row(state, state->position, i))) continue;
    double mass = part * lh_node_mass(state, i, m);
    cut->taken[m] += mass;
    lh_pfem_supply(state, i, m, -mass, -part * lh_node_room(state, i, m));
  }
}

void lh_outlets_settle(lh_pfem *pfem, lh_pfem_state *state) {
  lh_cut *cut = &pfem->openings.cut;
  for (int m = 0; m < lh_material_count(pfem) && cut->is_open; m++)
    if (cut->taken[m] > 0) settle(pfem, state, m);
  cut->is_open = false;
}

lh_status lh_outlets_drain(lh_pfem *pfem, lh_pfem_state *state, size_t count,
                           const lh_outlet *outlets, lh_error *err) {
  lh_cut *cut = &pfem->openings.cut;
  *cut = (lh_cut){.count = count, .outlets = outlets};
  for (int m = 0; m < lh_material_count(pfem) && count > 0; m++)
    cut->left[m] = filled_by(pfem, state, m);
  for (size_t k = 0; k < count; k++)
    for (int i = 0; i < lh_node_count(state); i++) {
      if (!contains(&outlets[k], lh_row(state, state->position, i))) continue;
      for (int m = 0; m < lh_material_count(pfem); m++)
        cut->taken[m] += lh_node_mass(state, i, m), cut->left[m] -= lh_node_room(state, i, m);
      cut->is_open |= i < *state->meshed_nodes;
      lh_pfem_empty(state, i);
    }
  lh_status status = pfem->method->upkeep(pfem, state, err);
  cut->is_open = false;
  return status;
}

double lh_cut_mass(const lh_cut *cut) {
  double sum = 0;
  for (int m = 0; m < LH_MOST_MATERIALS; m++) sum += cut->taken[m];
  return sum;
}

void lh_absorbers_damp(const lh_pfem *pfem, lh_pfem_state *state) {
  for (size_t k = 0; k < pfem->openings.absorbers.count; k++) {
    const lh_absorber *zone = &pfem->openings.absorbers.at[k];
    lh_vec3 way = lh_sub3(zone->to, zone->from);
    for (int i = 0; i < lh_node_count(state); i++) {
      double part =
          lh_inner3(lh_sub3(lh_row(state, state->position, i), zone->from), way) / lh_square3(way);
      if (part <= 0) continue;
      double kept = 1 / (1 + zone->rate * pfem->dt * lh_min(part * part, 1));
      lh_set_row(state, state->velocity, i, lh_scale3(kept, lh_row(state, state->velocity, i)));
    }
  }
}

/* How far (m) an outlet reaches along `down`. */
static double outlet_depth(const lh_outlet *outlet, lh_vec3 down) {
  if (!outlet->shape) return lh_inner3(outlet->normal, down) > 0 ? INFINITY : -INFINITY;
  double min[3] = {0}, max[3] = {0};
  lh_shape_bounds(outlet->shape, min, max);
  lh_vec3 corner = {(down.x > 0 ? max : min)[0], (down.y > 0 ? max : min)[1],
                    (down.z > 0 ? max : min)[2]};
  return lh_inner3(corner, down);
}

double lh_lowest_wall(const lh_pfem *pfem, const lh_pfem_state *state, lh_vec3 down) {
  double lowest = -INFINITY;
  if (pfem->wall_end.count == pfem->openings.inlets.count + pfem->bodies.list.count)
    return INFINITY;
  for (int wall = 0; wall < (int)pfem->wall_end.count; wall++) {
    if (pfem->bodies.body_of.at[wall] >= 0) continue;
    for (int i = lh_wall_first(pfem, wall); i < pfem->wall_end.at[wall]; i++) {
      lh_vec3 x = lh_add3(pfem->fence.reference.at[i], lh_row(state, state->wall_displacement, i));
      lowest = lh_max(lowest, lh_inner3(x, down));
    }
  }
  return lowest;
}

static double lowest_hold(const lh_pfem *pfem, const lh_pfem_state *state, lh_vec3 down) {
  const lh_openings *o = &pfem->openings;
  double lowest = lh_lowest_wall(pfem, state, down);
  for (size_t k = 0; k < o->outlets.count; k++)
    lowest = lh_max(lowest, outlet_depth(&o->outlets.at[k], down));
  return lowest;
}

lh_balance lh_pfem_balance(const lh_pfem *pfem) {
  const lh_pfem_state *state = lh_pfem_visible(pfem);
  lh_balance balance = {.inflow = *state->inflow, .outflow = *state->outflow};
  lh_vec3 down = lh_unit3(lh_load3(pfem->options.gravity, 3));
  double limit = lowest_hold(pfem, state, down) + pfem->options.spacing, least = INFINITY;
  for (int i = 0; i < lh_node_count(state); i++) {
    double depth = lh_inner3(lh_row(state, state->position, i), down);
    if (depth <= limit) continue;
    balance.lost += state->mass[i];
    if (depth < least) least = depth, balance.place = lh_row(state, state->position, i);
  }
  return balance;
}
