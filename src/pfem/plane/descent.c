/* What a new cell is made of, and what it has been through: it takes both from the old cell that
 * holds its centre. Histories are never mixed, so that of any law stays one that the law made. */
#include "pfem/plane/upkeep.h"

/* In spacings: how far within a cell a point is clearly so. In their squares: the least area. */
static const double least_depth = 0.01, least_area = 1e-3;

/* In spacings: the thinnest fluid between solids. */
static const double thinnest_film = 0.15;

typedef struct {
  lh_vec2 point;
  int cell;
  double depth; /* m: how far inside that cell the point is */
} finding;

static void try_cell(const lh_upkeep *u, const lh_pfem_state *state, int cell, finding *best) {
  lh_vec2 x[3];
  for (int k = 0; k < 3; k++)
    x[k] = lh_vectors(state->position)[lh_survivor(u, lh_cell_nodes(state, cell)[k])];
  if (!(lh_area(x[0], x[1], x[2]) > 0)) return;
  double depth = INFINITY;
  for (int k = 0; k < 3; k++)
    depth = lh_min(depth, 2 * lh_area(x[k], x[(k + 1) % 3], best->point) /
                              lh_distance(x[k], x[(k + 1) % 3]));
  if (depth > best->depth) best->cell = cell, best->depth = depth;
}

static void try_ring(const lh_upkeep *u, const lh_pfem_state *state, int node, finding *best) {
  const lh_topology *topology = u->topology;
  for (int k = topology->start.at[node]; k < topology->start.at[node + 1]; k++)
    try_cell(u, state, topology->corners.at[k] / 3, best);
}

static finding find(const lh_upkeep *u, const lh_pfem_state *state, const int node[3],
                    lh_vec2 point) {
  const lh_topology *topology = u->topology;
  finding best = {point, -1, -INFINITY};
  for (int j = 0; j < 3; j++)
    if (node[j] < *state->meshed_nodes) try_ring(u, state, node[j], &best);
  for (int j = 0; j < 3 && best.depth < 0; j++) {
    if (node[j] >= *state->meshed_nodes) continue;
    for (int k = topology->start.at[node[j]]; k < topology->start.at[node[j] + 1]; k++)
      try_ring(u, state, state->corner[lh_next_edge(topology->corners.at[k])], &best);
  }
  if (best.cell >= 0) return best;
  for (int c = 0; c < lh_cell_count(state); c++) try_cell(u, state, c, &best);
  if (best.depth < 0) best.cell = -1; /* it is made of a drop */
  return best;
}

/* The old cell of a solid on these nodes, if none has been moved; else -1. */
static int same_cell(const lh_upkeep *u, const lh_pfem_state *state, const int node[3]) {
  for (int k = 0; k < 3; k++)
    if (!lh_node_is_solid(&u->pfem->materials, state, node[k]) ||
        (!lh_is_frozen(u, node[k]) && (size_t)node[k] < u->heir.count && u->heir.at[node[k]] >= 0))
      return -1;
  int apex = lh_corner_across(u->topology, state, node[1], node[0]);
  return apex >= 0 && state->corner[apex] == node[2] ? apex / 3 : -1;
}

/* The kept cell that a triangle is part of, because a node has strayed into that; or -1. */
static int kept_cell_round(const lh_upkeep *u, const lh_pfem_state *state, const int node[3],
                           lh_vec2 centre) {
  finding best = {centre, -1, least_depth * u->options->spacing};
  for (int k = 0; k < 3; k++)
    if (lh_is_frozen(u, node[k])) try_ring(u, state, node[k], &best);
  return best.cell >= 0 && lh_cell_is_kept(u, state, best.cell) ? best.cell : -1;
}

/* Whether a triangle is the last of the fluid between two solids. Their contact takes its place. */
static bool is_squeezed(const lh_upkeep *u, const lh_pfem_state *state, const int node[3]) {
  const lh_vec2 *x = lh_vectors(state->position);
  double longest = 0;
  for (int k = 0; k < 3; k++) {
    if (!lh_node_is_solid(&u->pfem->materials, state, node[k])) return false;
    longest = lh_max(longest, lh_distance(x[node[k]], x[node[(k + 1) % 3]]));
  }
  return 2 * lh_area(x[node[0]], x[node[1]], x[node[2]]) <
         thinnest_film * u->options->spacing * longest;
}

static lh_descent trace(const lh_upkeep *u, const lh_pfem_state *state, const int node[3],
                        char *is_cell) {
  const int *touches = state->touches, solids = u->pfem->materials.solids;
  int all = touches[node[0]] & touches[node[1]] & touches[node[2]],
      any = touches[node[0]] | touches[node[1]] | touches[node[2]];
  int same = same_cell(u, state, node);
  if (same >= 0) {
    if (lh_cell_is_kept(u, state, same)) *is_cell = 1; /* whatever the alpha test says */
    return (lh_descent){lh_cell_material(state, same), same, .same = true};
  }
  const lh_vec2 *x = lh_vectors(state->position);
  lh_vec2 centre = lh_mix(lh_mix(x[node[0]], x[node[1]], 0.5), x[node[2]], 1.0 / 3);
  int kept = kept_cell_round(u, state, node, centre);
  if (kept >= 0) {
    *is_cell = 1;
    return (lh_descent){lh_cell_material(state, kept), kept, false, {kept, kept, kept}};
  }
  if (!*is_cell || (all && !(all & (all - 1)) && !(all & solids)))
    return (lh_descent){lh_first_material(all), .donor = -1};
  finding found = find(u, state, node, centre);
  if (found.cell < 0) return (lh_descent){lh_first_material(all ? all : any), .donor = -1};
  if (found.depth < 0 && lh_cell_is_solid(&u->pfem->materials, state, found.cell)) {
    /* A gap that has closed beside a solid is fluid, or else stays open. */
    if (any & ~solids && !(all & solids))
      return (lh_descent){lh_first_material(any & ~solids), .donor = -1};
    if (lh_is_frozen(u, node[0]) && lh_is_frozen(u, node[1]) && lh_is_frozen(u, node[2]))
      *is_cell = 0;
  }
  lh_descent descent = {lh_cell_material(state, found.cell), .donor = found.cell};
  for (int k = 0; k < 3 && lh_is_elastic(&u->pfem->materials, descent.material); k++) {
    int cell = find(u, state, node, lh_mix(centre, x[node[k]], 0.6)).cell;
    descent.beside[k] =
        cell >= 0 && lh_cell_material(state, cell) == descent.material ? cell : found.cell;
  }
  return descent;
}

lh_status lh_trace_descent(lh_upkeep *u, const lh_pfem_state *state, lh_error *err) {
  const lh_delaunay *d = &u->delaunay;
  LH_TRY(LH_RESIZE(u->descent, (size_t)d->triangles, err));
  for (int t = 0; t < d->triangles; t++) {
    if (lh_is_ghost(d, t)) continue;
    int node[3];
    for (int k = 0; k < 3; k++) node[k] = u->members.at[d->origin.at[3 * t + k]];
    u->descent.at[t] = trace(u, state, node, &u->cell_flags.at[t]);
    if (!u->pfem->materials.at[u->descent.at[t].material].is_solid && is_squeezed(u, state, node))
      u->cell_flags.at[t] = 0;
  }
  return LH_OK;
}

lh_status lh_inherit(lh_upkeep *u, lh_pfem_state *state, lh_error *err) {
  const lh_materials *materials = &u->pfem->materials;
  LH_TRY(lh_store_resize(&state->store, LH_AT_POINT,
                         (size_t)materials->history * (size_t)lh_cell_count(state), err));
  /* The cells that go are the crushed ones. Were only they measured anew, the solid would swell. */
  int recut = 0;
  for (int c = 0; c < lh_cell_count(state); c++)
    recut |= !u->descent.at[u->order.at[c]].same << u->descent.at[u->order.at[c]].material;
  for (int c = 0; c < lh_cell_count(state); c++) {
    lh_descent descent = u->descent.at[u->order.at[c]];
    if (descent.donor < 0)
      lh_cell_renew(materials, state, c, descent.material);
    else
      lh_cell_inherit(materials, state, c, u->spare, descent.donor,
                      !(recut >> descent.material & 1));
    if (descent.donor >= 0 && !descent.same && lh_is_elastic(&u->pfem->materials, descent.material))
      lh_cell_blend(
          u->spare, state, c, 4,
          (int[]){descent.donor, descent.beside[0], descent.beside[1], descent.beside[2]});
    if (materials->solids)
      state->rest_volume[c] =
          lh_max(state->rest_volume[c], least_area * u->options->spacing * u->options->spacing);
  }
  lh_mark_nodes(materials, state);
  return LH_OK;
}
