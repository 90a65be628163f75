/* To a step's equations an inlet is a wall that moves with the inflow. Afterwards its nodes go back
 * to where they were, so the cells there stretch by the volume that came in, and split. */
#include "pfem/solver.h"

#include "geometry/tetrahedra.h"

/* In spacings: how near a node must be to stand on an inlet, and a facet to lie on a wall. */
static const double TOUCHING = 0.01, FACET_REACH = 0.6;
/* An inlet stands this many stand-offs before its mesh. Where it lies on another wall, nodes then
 * meet it first, but can neither get nor be seeded behind it. */
static const double PLANE_LEAD = 0.6, SPACE_LEAD = 0.05;
/* The most that fluid which has waited adds to the flow, as a part of that. */
static const double CATCHING_UP = 0.1;
/* A body with fewer facets than this, or twice as many in 3D, is a scrap and fills no vessel. */
enum { FEWEST_FACETS = 10 };

lh_status lh_pfem_add_inlet(lh_pfem *pfem, lh_inlet inlet, lh_error *err) {
  lh_pfem_state *state = lh_pfem_committed(pfem);
  double stand_offs = pfem->options.dimension == 2 ? PLANE_LEAD : SPACE_LEAD;
  lh_vec3 lead = lh_scale3(stand_offs * pfem->method->stand_off(pfem), inlet.normal);
  for (int first = lh_wall_first(pfem, inlet.wall), i = first; i < pfem->wall_end.at[inlet.wall];
       i++) {
    inlet.middle = lh_mix3(inlet.middle, pfem->fence.reference.at[i], 1.0 / (i - first + 1));
    lh_set_row(state, state->wall_displacement, i, lead);
    lh_set_row(state, state->wall_velocity, i, lh_row(state, state->target_velocity, i));
  }
  return LH_PUSH(pfem->openings.inlets, inlet, err);
}

void lh_inlets_aim(lh_pfem *pfem, double part) {
  const lh_pfem_state *start = lh_pfem_committed(pfem);
  for (size_t k = 0; k < pfem->openings.inlets.count; k++) {
    int wall = pfem->openings.inlets.at[k].wall;
    for (int i = lh_wall_first(pfem, wall); i < pfem->wall_end.at[wall]; i++) {
      lh_set_row(start, pfem->wall_displacement.at, i, lh_row(start, start->wall_displacement, i));
      lh_set_row(start, pfem->wall_velocity.at, i,
                 lh_mix3(lh_row(start, start->wall_velocity, i),
                         lh_row(start, start->target_velocity, i), part));
    }
  }
}

double lh_inlet_measure(const lh_pfem *pfem, const lh_inlet *inlet, const double *velocity,
                        lh_vec3 *mean) {
  const lh_fence *fence = &pfem->fence;
  double area = 0;
  lh_vec3 sum = {0};
  for (size_t f = 0; f < fence->facets.count; f++) {
    const lh_fence_facet *facet = &fence->facets.at[f];
    if (facet->wall != inlet->wall) continue;
    double own = lh_length3(lh_fence_area(fence, facet));
    area += own;
    for (int k = 0; k < fence->dimension; k++)
      sum = lh_along3(sum, own, lh_row(lh_pfem_committed(pfem), velocity, facet->vertex[k]));
  }
  *mean = lh_scale3(1 / (area * fence->dimension), sum);
  return area;
}

static double density_of(const lh_pfem *pfem, const lh_inlet *inlet) {
  return lh_fluid_numbered(pfem, inlet->material)->density;
}

/* The place of an inlet that is at most `reach` spacings behind a point. */
static lh_crossing behind(const lh_pfem *pfem, const lh_inlet *inlet, lh_vec3 point, double reach) {
  double h = pfem->options.spacing, slack = 4 * pfem->method->stand_off(pfem);
  lh_vec3 origin = pfem->fence.now.at[lh_wall_first(pfem, inlet->wall)];
  double height = lh_inner3(lh_sub3(point, origin), inlet->normal);
  if (height < -slack || height > reach * h) return (lh_crossing){0};
  /* Nodes on its rim may stand a hair outside. */
  point = lh_along3(point, TOUCHING * h, lh_unit3(lh_sub3(inlet->middle, point)));
  if (height > h / 2) point = lh_along3(point, h / 2 - height, inlet->normal);
  return lh_fence_cross(&pfem->fence, lh_along3(point, h, inlet->normal),
                        lh_along3(point, -h, inlet->normal), (lh_choice){inlet->wall, true});
}

/* Sets the inflow's velocity at a node. False unless it stands on the inlet, and that runs there.
 */
static bool is_fed(const lh_pfem *pfem, const lh_pfem_state *state, const lh_inlet *inlet, int node,
                   const double *wall_velocity, lh_vec3 *velocity) {
  lh_crossing at = behind(pfem, inlet, lh_row(state, state->position, node), TOUCHING);
  if (!at.facet) return false;
  *velocity = lh_crossing_value(&at, state, wall_velocity);
  return lh_square3(*velocity) > 0;
}

bool lh_inlets_hold(const lh_pfem *pfem, const lh_pfem_state *state, int node) {
  lh_vec3 velocity;
  for (size_t k = 0; k < pfem->openings.inlets.count; k++)
    if (is_fed(pfem, state, &pfem->openings.inlets.at[k], node, state->wall_velocity, &velocity))
      return true;
  return false;
}

bool lh_inlets_adjoin(const lh_pfem *pfem, lh_vec3 point) {
  for (size_t k = 0; k < pfem->openings.inlets.count && pfem->fence.now.count > 0; k++)
    if (behind(pfem, &pfem->openings.inlets.at[k], point, 1).facet) return true;
  return false;
}

typedef struct {
  int node[3];
  lh_vec3 centre, outward; /* m; the normal times the area */
} fluid_facet;

static fluid_facet facet_of(const lh_pfem_state *state, int f) {
  int dimension = state->store.dimension, corner = state->facet[f] % (dimension + 1);
  const int *node = state->corner + (state->facet[f] - corner);
  lh_vec3 x[3] = {0};
  fluid_facet facet = {0};
  for (int k = 0; k < dimension; k++) {
    facet.node[k] = node[dimension == 2 ? (corner + k) % 3 : LH_FACE[corner][k]];
    x[k] = lh_row(state, state->position, facet.node[k]);
    facet.centre = lh_along3(facet.centre, 1.0 / dimension, x[k]);
  }
  facet.outward = lh_facet_area(dimension, x);
  return facet;
}

bool lh_wall_is_inlet(const lh_openings *openings, int wall) {
  for (size_t k = 0; k < openings->inlets.count; k++)
    if (openings->inlets.at[k].wall == wall) return true;
  return false;
}

/* Whether a facet lies on a wall that cannot give way. */
static bool is_shut(const lh_pfem *pfem, const lh_pfem_state *state, fluid_facet facet) {
  lh_vec3 reach = lh_scale3(FACET_REACH * pfem->options.spacing, lh_unit3(facet.outward));
  lh_crossing at = lh_fence_cross(&pfem->fence, lh_sub3(facet.centre, reach),
                                  lh_add3(facet.centre, reach), LH_ALL_WALLS);
  if (!at.facet) return false;
  int vertex = at.facet->vertex[0];
  return lh_wall_is_inlet(&pfem->openings, at.facet->wall) ||
         (lh_pfem_committed(pfem)->targets_set[vertex] == 0 &&
          lh_square3(lh_row(state, state->wall_velocity, vertex)) == 0);
}

/* Looks for a way out of the body of fluid at the heaviest of the fed nodes from `first` on. */
static lh_status check_room(const lh_pfem *pfem, const lh_pfem_state *state, size_t first,
                            lh_error *err) {
  const lh_openings *o = &pfem->openings;
  const int *body = pfem->topology.body.at;
  int node = o->fed.at[first].node, shut = 0;
  for (size_t j = first; j < o->fed.count; j++)
    if (state->mass[o->fed.at[j].node] > state->mass[node]) node = o->fed.at[j].node;
  for (int f = 0; f < lh_facet_count(state); f++) {
    fluid_facet facet = facet_of(state, f);
    if (body[facet.node[0]] != body[node]) continue;
    if (!is_shut(pfem, state, facet)) return LH_OK;
    shut++;
  }
  if (shut < FEWEST_FACETS * (state->store.dimension - 1)) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT,
                 "the inlet at %s m feeds a vessel that is closed and full; open it, or stop the "
                 "inflow",
                 lh_pfem_place(state, node).message);
}

lh_status lh_inlets_note(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_openings *o = &pfem->openings;
  o->fed.count = 0;
  for (size_t k = 0; k < o->inlets.count; k++) {
    size_t first = o->fed.count;
    LH_TRY(lh_fence_follow(&pfem->fence, state, err));
    for (int i = 0; i < *state->meshed_nodes; i++) {
      lh_fed_node fed = {i, .position = lh_row(state, state->position, i)};
      if (lh_node_is_solid(&pfem->materials, state, i) ||
          !is_fed(pfem, state, &o->inlets.at[k], i, pfem->wall_velocity.at, &fed.velocity))
        continue;
      if (state->contact) lh_copy(fed.contact, state->contact + 3 * (size_t)i, sizeof fed.contact);
      LH_TRY(LH_PUSH(o->fed, fed, err));
    }
    if (o->fed.count > first) LH_TRY(check_room(pfem, state, first, err));
  }
  return LH_OK;
}

/* Gives the nodes of the facets on an inlet so much mass (kg) for each square metre that they stand
 * for, and returns that area. */
static double spread(const lh_pfem *pfem, const lh_pfem_state *state, const lh_inlet *inlet,
                     double mass) {
  double wet = 0;
  int corners = state->store.dimension;
  for (int f = 0; f < lh_facet_count(state); f++) {
    fluid_facet facet = facet_of(state, f);
    if (lh_cell_is_solid(&pfem->materials, state, state->facet[f] / (corners + 1))) continue;
    double share = -lh_inner3(facet.outward, inlet->normal) / corners;
    if (share <= 0 || !behind(pfem, inlet, facet.centre, FACET_REACH / 2).facet) continue;
    for (int k = 0; k < corners; k++) {
      if (state->mass[facet.node[k]] == 0) continue;
      wet += share;
      lh_pfem_supply(state, facet.node[k], inlet->material, mass * share,
                     mass * share / density_of(pfem, inlet));
    }
  }
  return wet;
}

/* The part of an inlet that is wet; all of it, if no more is missing than the mesh explains. */
static double wet_part(const lh_pfem *pfem, double wet, double area) {
  double missed = pfem->options.spacing * (pfem->options.dimension == 2 ? 0.8 : 1.2 * sqrt(area));
  return wet > area - missed ? 1 : wet / area;
}

/* Whether a cell touches an inlet, and lies in front of it. */
static bool stands_before(const lh_pfem *pfem, const lh_pfem_state *state, const lh_inlet *inlet,
                          int cell) {
  bool touches = false;
  lh_vec3 centre = {0};
  for (int k = 0; k < lh_corner_count(state); k++) {
    lh_vec3 x = lh_row(state, state->position, lh_corners_of(state, cell)[k]);
    touches |= behind(pfem, inlet, x, TOUCHING).facet != NULL;
    centre = lh_mix3(centre, x, 1.0 / (k + 1));
  }
  return touches && behind(pfem, inlet, centre, INFINITY).facet;
}

/* Gives the cells of fluid on a running inlet its material. The volume correction then takes the
 * seam to where the masses have it. */
static void claim_cells(const lh_pfem *pfem, lh_pfem_state *state, const lh_inlet *inlet) {
  const lh_topology *topology = &pfem->topology;
  for (size_t j = 0; j < pfem->openings.fed.count; j++) {
    int node = pfem->openings.fed.at[j].node;
    for (int k = topology->start.at[node]; k < topology->start.at[node + 1]; k++) {
      int cell = topology->corners.at[k] / lh_corner_count(state);
      if (lh_cell_material(state, cell) != inlet->material &&
          !lh_cell_is_solid(&pfem->materials, state, cell) &&
          stands_before(pfem, state, inlet, cell))
        state->material[cell] = inlet->material + 1;
    }
  }
  lh_mark_nodes(&pfem->materials, state);
}

static void feed(lh_pfem *pfem, lh_pfem_state *state, const lh_inlet *inlet) {
  lh_vec3 before, after;
  if (lh_is_mixed(state)) claim_cells(pfem, state, inlet);
  double area = lh_inlet_measure(pfem, inlet, state->wall_velocity, &before);
  lh_inlet_measure(pfem, inlet, pfem->wall_velocity.at, &after);
  double due = density_of(pfem, inlet) * area * pfem->dt *
               lh_inner3(lh_mix3(before, after, 0.5), inlet->normal);
  double *waiting = &state->pending[lh_wall_first(pfem, inlet->wall)];
  double wet = spread(pfem, state, inlet, 0), part = wet_part(pfem, wet, area);
  double given = part < 1 ? part * due : due + lh_min(*waiting, CATCHING_UP * due);
  *waiting += due - given, *state->inflow += given;
  if (wet > 0) spread(pfem, state, inlet, given / wet);
}

lh_status lh_inlets_feed(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  const lh_openings *o = &pfem->openings;
  if (o->inlets.count == 0) return LH_OK;
  LH_TRY(lh_fence_follow(&pfem->fence, state, err));
  for (size_t j = 0; j < o->fed.count; j++) {
    const lh_fed_node *fed = &o->fed.at[j];
    lh_set_row(state, state->position, fed->node, fed->position);
    lh_set_row(state, state->velocity, fed->node, fed->velocity);
    if (state->contact)
      lh_copy(state->contact + 3 * (size_t)fed->node, fed->contact, sizeof fed->contact);
  }
  for (size_t k = 0; k < o->inlets.count; k++) feed(pfem, state, &o->inlets.at[k]);
  return LH_OK;
}

bool lh_inlet_is_due(const lh_pfem *pfem, const lh_pfem_state *state, const lh_inlet *inlet) {
  lh_vec3 velocity;
  double area = lh_inlet_measure(pfem, inlet, state->wall_velocity, &velocity);
  double dry = area * (1 - wet_part(pfem, spread(pfem, state, inlet, 0), area));
  return dry > 0 && lh_square3(velocity) > 0 &&
         state->pending[lh_wall_first(pfem, inlet->wall)] >=
             density_of(pfem, inlet) * dry * LH_INLET_LAYER * pfem->options.spacing;
}
