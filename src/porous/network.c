/* The network of pores and edges, and the conductances that linear elements give its edges. */
#include "porous/ground.h"

#include <stdlib.h>

/* The corners' rule is kept while the volumes that it gives them are within these factors. It is
 * exact for uniform flow on any quadrilateral, but only on a hexahedron that is nearly a prism. */
static const double MOST_TAPER_2D = 10, MOST_TAPER_3D = 1.5;
/* Of the conductances that meet at its ends, below which an edge's own is rounding error. */
static const double NO_CONDUCTANCE = 1e-7;

bool lh_ground_flow_points(const lh_ground *g, const lh_porous_cell *cell,
                           const double *displacement, lh_flow_points *points) {
  const lh_porous_shape *shape = cell->shape;
  const lh_rule *rule = &shape->flow_rule[cell->distorted];
  int dim = g->dimension;
  double x[LH_MOST_CORNERS][3] = {{0}};
  for (int a = 0; a < shape->corners; a++)
    for (int k = 0; k < dim; k++)
      x[a][k] = lh_ground_point(g, cell->node[a])[k] - lh_ground_point(g, cell->node[0])[k] +
                (displacement ? displacement[dim * cell->node[a] + k] : 0);
  points->count = rule->count;
  for (int q = 0; q < rule->count; q++) {
    const lh_basis *basis = &shape->flow[cell->distorted][q];
    lh_matrix3 map = {.at[2][2] = dim == 2};
    for (int a = 0; a < shape->corners; a++)
      for (int i = 0; i < dim; i++)
        for (int k = 0; k < dim; k++) map.at[i][k] += x[a][i] * basis->slope[a][k];
    double determinant = lh_matrix3_determinant(map);
    if (!(determinant > 0)) return false;
    lh_matrix3 pull = lh_matrix3_scale(lh_matrix3_cofactor(map), 1 / determinant);
    points->volume[q] = rule->weight[q] * determinant;
    for (int a = 0; a < shape->corners; a++) {
      lh_vec3 slope = lh_matrix3_times(pull, lh_load3(basis->slope[a], 3));
      lh_copy(points->slope[q][a], &slope, sizeof slope);
    }
  }
  return true;
}

void lh_ground_conductances(const lh_porous_shape *shape, const lh_flow_points *points,
                            lh_matrix3 conductivity, double *conductance) {
  for (int k = 0; k < shape->pairs; k++) conductance[k] = 0;
  for (int q = 0; q < points->count; q++)
    for (int a = 0, k = 0; a + 1 < shape->corners; a++) {
      lh_vec3 flow = lh_matrix3_times(conductivity, lh_load3(points->slope[q][a], 3));
      for (int b = a + 1; b < shape->corners; b++)
        conductance[k++] -= points->volume[q] * lh_inner3(flow, lh_load3(points->slope[q][b], 3));
    }
}

static bool is_distorted(const lh_ground *g, const lh_porous_cell *cell) {
  lh_flow_points points;
  if (!lh_ground_flow_points(g, cell, NULL, &points)) return true;
  double least = INFINITY, most = 0;
  for (int q = 0; q < points.count; q++)
    least = fmin(least, points.volume[q]), most = fmax(most, points.volume[q]);
  return most > least * (g->dimension == 2 ? MOST_TAPER_2D : MOST_TAPER_3D);
}

static lh_status list_pores(lh_ground *g, lh_ints *pore_of, lh_error *err) {
  g->pore_corner.count = g->pore_zone.count = g->zone_start.count = g->history = 0;
  for (int zone = 0; zone < (int)g->zones.count; zone++) {
    LH_TRY(LH_PUSH(g->zone_start, (int)g->pore_corner.count, err));
    LH_TRY(LH_FILL(*pore_of, g->node_of.count, 0xff, err));
    for (lh_porous_cell *cell = g->cells.at; cell < g->cells.at + g->cells.count; cell++) {
      if (cell->zone != zone) continue;
      cell->first_history = g->history;
      if (g->points.count > 0)
        g->history += (size_t)(cell->shape->rule.count * g->zones.at[zone].soil.skeleton.history);
      for (int a = 0; a < cell->shape->corners; a++) {
        int corner = g->corner_of.at[cell->node[a]];
        if (pore_of->at[corner] < 0) {
          pore_of->at[corner] = (int)g->pore_corner.count;
          LH_TRY(LH_PUSH(g->pore_corner, corner, err));
          LH_TRY(LH_PUSH(g->pore_zone, zone, err));
        }
        cell->pore[a] = pore_of->at[corner];
      }
    }
  }
  LH_TRY(LH_PUSH(g->zone_start, (int)g->pore_corner.count, err));
  return lh_incidence((int)g->node_of.count,
                      (lh_cliques){g->pore_corner.count, NULL, g->pore_corner.at}, 1,
                      &g->pore_start, &g->pore_at, err);
}

/* `chain` holds the last edge from each pore, and then for each edge the one before it. */
static lh_status find_edge(lh_ground *g, lh_ints *chain, int one, int other, int *edge,
                           lh_error *err) {
  int from = one < other ? one : other, to = one + other - from;
  size_t pores = g->pore_corner.count;
  for (*edge = chain->at[from]; *edge >= 0; *edge = chain->at[pores + (size_t)*edge])
    if (g->edges.at[*edge].pore[1] == to) return LH_OK;
  int before = chain->at[from];
  *edge = chain->at[from] = (int)g->edges.count;
  LH_TRY(LH_PUSH(*chain, before, err));
  lh_porous_edge made = {{from, to}, {g->pore_corner.at[from], g->pore_corner.at[to]}, false};
  return LH_PUSH(g->edges, made, err);
}

static lh_status list_edges(lh_ground *g, lh_ints *chain, lh_error *err) {
  g->edges.count = 0;
  LH_TRY(LH_FILL(*chain, g->pore_corner.count, 0xff, err));
  for (const lh_porous_cell *cell = g->cells.at; cell < g->cells.at + g->cells.count; cell++)
    for (int k = 0; k < cell->shape->pairs; k++)
      LH_TRY(find_edge(g, chain, cell->pore[cell->shape->pair[k][0]],
                       cell->pore[cell->shape->pair[k][1]],
                       &g->pair_edge.at[cell->first_pair + (size_t)k], err));
  return LH_OK;
}

/* `sum` has room for each edge, and then for each pore. */
static lh_status mark_edges(lh_ground *g, double *sum, lh_error *err) {
  double *at_pore = sum + g->edges.count;
  for (lh_porous_cell *cell = g->cells.at; cell < g->cells.at + g->cells.count; cell++) {
    cell->distorted = false;
    cell->distorted = is_distorted(g, cell);
    lh_flow_points points;
    if (!lh_ground_flow_points(g, cell, NULL, &points))
      return lh_fail(err, LH_BAD_INPUT, "the corners of the cell at %s enclose nothing",
                     lh_place_of_cell(g, cell).text);
    double conductance[LH_MOST_PAIRS];
    lh_ground_conductances(cell->shape, &points, lh_zone_of(g, cell)->soil.conductivity.initial,
                           conductance);
    for (int k = 0; k < cell->shape->pairs; k++) {
      sum[g->pair_edge.at[cell->first_pair + (size_t)k]] += conductance[k];
      for (int end = 0; end < 2; end++)
        at_pore[cell->pore[cell->shape->pair[k][end]]] += fabs(conductance[k]);
    }
  }
  for (size_t e = 0; e < g->edges.count; e++) {
    const int *pore = g->edges.at[e].pore;
    g->edges.at[e].conducts = sum[e] > NO_CONDUCTANCE * fmin(at_pore[pore[0]], at_pore[pore[1]]);
  }
  return LH_OK;
}

lh_status lh_ground_link(lh_ground *g, lh_error *err) {
  lh_ints work = {0};
  double *sum = NULL;
  lh_status status = list_pores(g, &work, err);
  if (status == LH_OK) status = list_edges(g, &work, err);
  if (status == LH_OK) status = LH_NEW(sum, g->edges.count + g->pore_corner.count, err);
  if (status == LH_OK) status = mark_edges(g, sum, err);
  LH_FREE(work.at, sum);
  return status;
}
