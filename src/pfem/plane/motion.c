/* Moving the nodes among the walls. */
#include "pfem/plane/plane.h"

/* The fluid's edge holds to a wall against a pull of these multiples of rho g h^2 and of mu v. */
static const double weight_adhesion = 0.02, viscous_adhesion = 10;
static const double long_segment = 100; /* spacings */

/* The pull (N/m) that peels the fluid's edge off a wall. Viscous stress is singular at that edge,
 * and each node that lets go would expose the next, so viscosity must never be what does it. */
static double adhesion_of(const lh_pfem *pfem, const lh_hold *hold, lh_vec2 velocity) {
  const lh_fluid *fluid = &pfem->fluid;
  double h = pfem->options.spacing, g = lh_pfem_gravity(pfem);
  double speed = lh_max(lh_distance(velocity, hold->wall), sqrt(g * h));
  if (fluid->density * speed * h < LH_PEELING_REYNOLDS * fluid->viscosity) return INFINITY;
  return weight_adhesion * fluid->density * g * h * h + viscous_adhesion * fluid->viscosity * speed;
}

/* A solid's node stays on the sides that it presses. */
static lh_contact pressed_sides(const lh_plane *plane, int node, lh_contact before) {
  lh_contact after = {{0, 0}, 0};
  for (int k = 0, kept = 0; k < 2 && before.side[k]; k++) {
    lh_vec2 normal = lh_side_normal(&plane->walls, before.side[k]);
    if (lh_node_presses(&plane->pfem.solids.contacts, node, (lh_vec3){normal.x, normal.y, 0}))
      after.side[kept++] = before.side[k];
  }
  return before.pin && after.side[1] ? before : after;
}

static void let_go(lh_pfem *pfem, lh_pfem_state *state) {
  const lh_boundary *boundary = &((lh_plane *)pfem)->flow.boundary;
  for (size_t k = 0; k < boundary->holds.count; k++) {
    const lh_hold *hold = &boundary->holds.at[k];
    lh_contact *contact = &lh_contacts(state)[hold->node];
    *contact =
        hold->loose
            ? pressed_sides((lh_plane *)pfem, hold->node, *contact)
            : lh_hold_contact(hold, *contact,
                              adhesion_of(pfem, hold, lh_vectors(state->velocity)[hold->node]));
  }
}

lh_status lh_plane_move(lh_pfem *pfem, lh_pfem_state *state, bool flowing, lh_error *err) {
  (void)err;
  lh_plane *plane = (lh_plane *)pfem;
  const lh_flow *flow = &plane->flow;
  lh_vec2 *x = lh_vectors(state->position), *targets = flow->node_work[0].at;
  if (flowing) let_go(pfem, state);
  for (int i = 0; i < lh_node_count(state); i++)
    targets[i] =
        flowing
            ? lh_along(x[i], flow->dt / 2,
                       lh_add(flow->drift.at[i],
                              lh_node_motion(&flow->boundary, i, lh_vectors(state->velocity)[i])))
            : x[i];
  lh_walls_move(&plane->walls, lh_vectors(state->wall_displacement),
                lh_vectors(pfem->wall_displacement.at));
#pragma omp parallel for schedule(static, 256) if (lh_node_count(state) >= LH_PFEM_THREADS_FROM)
  for (int i = 0; i < lh_node_count(state); i++) {
    lh_vec2 from = x[i];
    pfem->crushed.at[i] =
        !lh_contact_move(&plane->walls, &x[i], &lh_contacts(state)[i], targets[i]);
    if (lh_node_is_solid(&pfem->materials, state, i))
      lh_solid_node_moved(pfem, state, i, (lh_vec3){x[i].x - from.x, x[i].y - from.y, 0}, flowing);
  }
  return LH_OK;
}

/* Moves a node, with what it touches, if it then ends at the target. */
static bool reaches(const lh_walls *walls, lh_pfem_state *state, int node, lh_vec2 from,
                    lh_vec2 to) {
  lh_contact contact = lh_contacts(state)[node];
  if (!lh_contact_move(walls, &from, &contact, to) || lh_distance(from, to) > 4 * walls->stand_off)
    return false;
  lh_vectors(state->position)[node] = from;
  lh_contacts(state)[node] = contact;
  return true;
}

bool lh_plane_reaches(lh_pfem *pfem, lh_pfem_state *state, int node, lh_vec3 from) {
  const lh_walls *walls = &lh_plane_at(pfem, state)->walls;
  lh_vec2 first = {from.x, from.y}, last = lh_vectors(state->position)[node];
  if (reaches(walls, state, node, first, last)) return true;
  lh_contacts(state)[node] = (lh_contact){{0, 0}, 0};
  return reaches(walls, state, node, first, last);
}

/* A disc that holds the meshed nodes. */
typedef struct {
  lh_vec2 centre;
  double radius;
} extent;

static extent extent_of(const lh_pfem_state *state) {
  lh_box box = lh_pfem_bounds(state);
  lh_vec2 low = {box.min[0], box.min[1]}, high = {box.max[0], box.max[1]};
  return (extent){lh_mix(low, high, 0.5), lh_distance(low, high) / 2};
}

/* Only the part of each segment beside the fluid counts: the far ends of a tilting plane move very
 * fast, and do nothing. */
double lh_plane_largest_on_walls(const lh_pfem *pfem, const lh_pfem_state *state,
                                 const double *values, const double *less) {
  const lh_walls *walls = &((const lh_plane *)pfem)->walls;
  extent fluid = {{0, 0}, -1}; /* found when a segment first needs it */
  double square = 0;
  for (size_t s = 0; s < walls->segments.count; s++) {
    lh_vec2 x[2], value[2];
    for (int k = 0; k < 2; k++) {
      int v = walls->segments.at[s].vertex[k];
      x[k] = lh_add(walls->reference.at[v], lh_vectors(state->wall_displacement)[v]);
      value[k] = ((const lh_vec2 *)values)[v];
      if (less) value[k] = lh_sub(value[k], ((const lh_vec2 *)less)[v]);
    }
    double length = lh_distance(x[0], x[1]), along[2] = {0, 1};
    if (length > long_segment * walls->spacing && lh_distance(value[0], value[1]) > 0) {
      if (fluid.radius < 0) fluid = extent_of(state);
      for (int k = 0; k < 2; k++)
        along[k] =
            lh_clamp(lh_foot(x[0], x[1], fluid.centre) + (2 * k - 1) * fluid.radius / length, 0, 1);
    }
    for (int k = 0; k < 2; k++)
      square = lh_max(square, lh_square(lh_mix(value[0], value[1], along[k])));
  }
  return sqrt(square);
}
