#include "pfem/solver.h"

#include "base/phase.h"
#include "geometry/facet.h"

#include <stdlib.h>

/* In spacings: how far from a wall fluid is near it, touches it, and is held by it. */
static const double NEAR = 1.5, TOUCHING = 0.25, HELD = 0.02;
/* In spacings: a wall's node is wet if the fluid that touches the wall round it is centred so near.
 */
static const double CENTRED = 0.4;
/* In spacings: the least head on a wet wall, and the farthest that a node is drawn to it. */
static const double LEAST_HEAD = 1e-6, LONGEST_DRAW = 0.2;
/* The part of its mass that a meshed node can spare, and the last of a drop, in cubic spacings. */
static const double SPARED = 0.5, LAST_OF_A_DROP = 1e-9;

void lh_soaking_release(lh_soaking *s) {
  LH_FREE(s->soakers.at, s->links.at, s->sums.at, s->facets.at, s->is_outer.at);
}

/* -1 if there are only solids. */
static int first_fluid(const lh_pfem *pfem) {
  for (int m = 0; m < pfem->materials.count; m++)
    if (!pfem->materials.at[m].is_solid) return m;
  return pfem->materials.count ? -1 : 0;
}

static double density_of(const lh_pfem *pfem) {
  int fluid = first_fluid(pfem);
  return pfem->materials.count && fluid >= 0 ? pfem->materials.at[fluid].fluid.density
                                             : pfem->fluid.density;
}

static int ascending(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

/* Lists the facets of all walls round a point, in an order that does not depend on the tree. */
static lh_status list_facets(lh_pfem *pfem, lh_vec3 x, double reach, lh_error *err) {
  lh_ints *facets = &pfem->soaking.facets;
  lh_box box = lh_box_round(1, &x);
  lh_box_widen(&box, pfem->options.dimension, reach);
  lh_search search = lh_search_in(&pfem->fence.tree, box);
  bool any = false;
  facets->count = 0;
  for (int f; (f = lh_search_next(&search)) >= 0;) {
    LH_TRY(LH_PUSH(*facets, f, err));
    any |= pfem->fence.facets.at[f].wall == pfem->soaking.wall;
  }
  if (any) qsort(facets->at, facets->count, sizeof *facets->at, ascending);
  if (!any) facets->count = 0;
  return LH_OK;
}

static lh_foothold foot_on(const lh_fence *fence, const lh_fence_facet *facet, lh_vec3 x) {
  lh_vec3 corner[3];
  for (int k = 0; k < 3; k++) corner[k] = lh_sub3(fence->now.at[facet->vertex[k]], x);
  return lh_facet_nearest(fence->dimension, corner);
}

static double kernel(double distance, double reach) {
  double part = lh_max(0, 1 - distance / reach);
  return part * part;
}

typedef struct {
  lh_vec3 way;         /* from the wall */
  double own, other;   /* m: the distances to it, and to any other */
  double total_weight; /* of the links */
} surroundings;

/* Links a point to the wall's nodes, by the listed facets. */
static lh_status link_point(lh_pfem *pfem, lh_vec3 x, double reach, surroundings *round,
                            lh_error *err) {
  lh_soaking *s = &pfem->soaking;
  *round = (surroundings){.own = INFINITY, .other = INFINITY};
  for (size_t f = 0; f < s->facets.count; f++) {
    const lh_fence_facet *facet = &pfem->fence.facets.at[s->facets.at[f]];
    lh_foothold foot = foot_on(&pfem->fence, facet, x);
    double distance = lh_length3(foot.way);
    if (facet->wall != s->wall) {
      round->other = lh_min(round->other, distance);
      continue;
    }
    if (distance < round->own) round->own = distance, round->way = foot.way;
    for (int k = 0; k < pfem->fence.dimension; k++) {
      lh_soak_link link = {facet->vertex[k] - lh_wall_first(pfem, s->wall),
                           foot.weight[k] * kernel(distance, reach)};
      if (!(link.share > 0)) continue;
      LH_TRY(LH_PUSH(s->links, link, err));
      round->total_weight += link.share;
    }
  }
  return LH_OK;
}

static bool is_screened(const lh_pfem *pfem, lh_vec3 x, const surroundings *round, double h) {
  return round->other < round->own && round->own > HELD * h &&
         lh_fence_cross(&pfem->fence, x, lh_along3(x, -0.99, round->way),
                        (lh_choice){pfem->soaking.wall, false})
             .facet;
}

/* Carries a node's pressure to one of the wall's, as still water would. */
static void add_pressure(lh_pfem *pfem, const lh_pfem_state *state, int node, int wall_node,
                         double reach) {
  lh_soaking *s = &pfem->soaking;
  lh_vec3 way = lh_sub3(lh_row(state, state->position, node),
                        pfem->fence.now.at[lh_wall_first(pfem, s->wall) + wall_node]);
  double weight = kernel(lh_length3(way), reach);
  double pressure = node < *state->meshed_nodes ? state->pressure[node] : 0;
  pressure -= density_of(pfem) * lh_inner3(lh_load3(pfem->options.gravity, 3), way);
  lh_soak_sums *sums = &s->sums.at[wall_node];
  sums->weight += weight, sums->pressure += weight * pressure;
  sums->offset = lh_along3(sums->offset, weight, way);
}

static lh_status add_soaker(lh_pfem *pfem, const lh_pfem_state *state, int node, double mass,
                            lh_error *err) {
  lh_soaking *s = &pfem->soaking;
  lh_vec3 x = lh_row(state, state->position, node);
  double h = lh_spacing_at(&pfem->options, x);
  size_t first = s->links.count;
  surroundings round;
  LH_TRY(list_facets(pfem, x, NEAR * h, err));
  LH_TRY(link_point(pfem, x, NEAR * h, &round, err));
  bool is_drop = node >= *state->meshed_nodes, touches = round.own < TOUCHING * h;
  if (s->links.count == first || (is_drop && !touches) || is_screened(pfem, x, &round, h)) {
    s->links.count = first;
    return LH_OK;
  }
  lh_soaker soaker = {node, s->links.count, round.way, is_drop ? mass : SPARED * mass};
  if (is_drop || lh_min(round.own, round.other) < HELD * h ||
      lh_node_is_solid(&pfem->materials, state, node))
    soaker.way = (lh_vec3){0};
  for (lh_soak_link *link = s->links.at + first; link < s->links.at + soaker.end; link++) {
    link->share /= round.total_weight;
    s->sums.at[link->wall_node].supply += link->share * soaker.mass;
    if (touches) add_pressure(pfem, state, node, link->wall_node, NEAR * h);
  }
  return LH_PUSH(s->soakers, soaker, err);
}

/* Only drops, and the nodes of the cells at the boundary, are worth a search for the wall. */
static lh_status mark_outer(lh_soaking *s, const lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_FILL(s->is_outer, (size_t)lh_node_count(state), 0, err));
  for (int i = *state->meshed_nodes; i < lh_node_count(state); i++) s->is_outer.at[i] = true;
  for (int f = 0, corners = lh_corner_count(state); f < lh_facet_count(state); f++)
    for (int k = 0; k < corners; k++)
      s->is_outer.at[lh_corners_of(state, state->facet[f] / corners)[k]] = true;
  return LH_OK;
}

static lh_status survey(lh_pfem *pfem, const lh_pfem_state *state, int wall, unsigned long view,
                        lh_error *err) {
  lh_soaking *s = &pfem->soaking;
  if (s->is_known && s->wall == wall && s->view == view) return LH_OK;
  double clock = lh_clock();
  s->is_known = false, s->wall = wall, s->view = view;
  s->soakers.count = s->links.count = 0;
  LH_TRY(LH_FILL(s->sums, lh_pfem_wall_nodes(pfem, (size_t)wall), 0, err));
  LH_TRY(lh_fence_follow(&pfem->fence, state, err));
  LH_TRY(mark_outer(s, state, err));
  for (int i = 0, fluid = first_fluid(pfem); i < lh_node_count(state) && fluid >= 0; i++)
    if (s->is_outer.at[i] && lh_node_mass(state, i, fluid) > 0)
      LH_TRY(add_soaker(pfem, state, i, lh_node_mass(state, i, fluid), err));
  s->is_known = true;
  lh_phase_end("pfem: soaking", clock);
  return LH_OK;
}

lh_status lh_wall_pressure(lh_pfem *pfem, int wall, double *pressure, lh_error *err) {
  LH_TRY(survey(pfem, lh_pfem_visible(pfem), wall, pfem->model.view, err));
  double least = LEAST_HEAD * density_of(pfem) * lh_pfem_gravity(pfem) * pfem->options.spacing;
  for (int j = 0; j < (int)pfem->soaking.sums.count; j++) {
    const lh_soak_sums *sums = &pfem->soaking.sums.at[j];
    double h = lh_spacing_at(&pfem->options, pfem->fence.now.at[lh_wall_first(pfem, wall) + j]);
    bool is_wet = sums->pressure > 0 || lh_length3(sums->offset) < CENTRED * h * sums->weight;
    pressure[j] = is_wet ? lh_max(sums->pressure / sums->weight, least) : 0;
  }
  return LH_OK;
}

lh_status lh_wall_supply(lh_pfem *pfem, int wall, double *supply, lh_error *err) {
  LH_TRY(survey(pfem, lh_pfem_visible(pfem), wall, pfem->model.view, err));
  for (size_t j = 0; j < pfem->soaking.sums.count; j++) supply[j] = pfem->soaking.sums.at[j].supply;
  return LH_OK;
}

lh_status lh_wall_set_soaked(lh_pfem *pfem, int wall, const double *mass, lh_error *err) {
  if (!pfem->model.solved)
    return lh_fail(err, LH_BAD_INPUT, "set what has soaked in between a solve and its commit");
  if (!pfem->options.volume_correction)
    return lh_fail(err, LH_BAD_INPUT, "fluid cannot soak in without the volume_correction");
  lh_pfem_state *state = lh_pfem_trial(pfem);
  LH_TRY(survey(pfem, state, wall, pfem->model.view, err));
  const lh_soaking *s = &pfem->soaking;
  for (size_t j = 0; j < s->sums.count; j++)
    if (mass[j] > (1 + 1e-6) * s->sums.at[j].supply)
      return lh_fail(err, LH_BAD_INPUT, "%g kg cannot soak in at node %zu, whose supply is %g kg",
                     mass[j], j + 1, s->sums.at[j].supply);
  lh_copy(state->soaking + lh_wall_first(pfem, wall), mass, s->sums.count * sizeof *mass);
  return LH_OK;
}

/* Takes a node this part of its way to the wall, as the fluid between them has gone. */
static void draw(lh_pfem *pfem, lh_pfem_state *state, const lh_soaker *soaker, double part) {
  double distance = lh_length3(soaker->way);
  if (part <= 0 || distance == 0) return;
  lh_vec3 from = lh_row(state, state->position, soaker->node);
  part = lh_min(part, LONGEST_DRAW * pfem->options.spacing / distance);
  lh_set_row(state, state->position, soaker->node, lh_along3(from, -part, soaker->way));
  if (!pfem->method->reaches(pfem, state, soaker->node, from))
    lh_set_row(state, state->position, soaker->node, from);
}

static void take(lh_pfem *pfem, lh_pfem_state *state, const lh_soaker *soaker, double mass) {
  int node = soaker->node, fluid = first_fluid(pfem);
  double had = lh_node_mass(state, node, fluid), room = lh_node_room(state, node, fluid);
  double part = mass / had, h = pfem->options.spacing;
  if (node >= *state->meshed_nodes &&
      (1 - part) * room < LAST_OF_A_DROP * pow(h, state->store.dimension))
    part = 1;
  lh_pfem_supply(state, node, fluid, -part * had, -part * room);
  *state->soaked += part * had;
  draw(pfem, state, soaker, part);
}

static void soak(lh_pfem *pfem, lh_pfem_state *state, const double *mass) {
  const lh_soaking *s = &pfem->soaking;
  const lh_soak_link *link = s->links.at;
  for (size_t k = 0; k < s->soakers.count; k++) {
    const lh_soaker *soaker = &s->soakers.at[k];
    double part = 0;
    for (; link < s->links.at + soaker->end; link++)
      if (s->sums.at[link->wall_node].supply > 0)
        part += link->share * mass[link->wall_node] / s->sums.at[link->wall_node].supply;
    if (part != 0) take(pfem, state, soaker, part * soaker->mass);
  }
}

lh_status lh_walls_soak(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  unsigned long view = pfem->model.view - 1; /* the solve's, which the commit has just ended */
  for (int wall = 0; wall < (int)pfem->wall_end.count; wall++) {
    double *mass = state->soaking + lh_wall_first(pfem, wall);
    size_t nodes = lh_pfem_wall_nodes(pfem, (size_t)wall), j = 0;
    while (j < nodes && mass[j] == 0) j++;
    if (j == nodes) continue;
    LH_TRY(survey(pfem, state, wall, view, err));
    double clock = lh_clock();
    soak(pfem, state, mass);
    pfem->soaking.is_known = false;
    lh_fill(mass, 0, nodes * sizeof *mass);
    lh_phase_end("pfem: soaking", clock);
  }
  return LH_OK;
}
