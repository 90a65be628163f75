/* The conductances that linear elements give the edges, and the cells in which some are negative.
 */
#include "porous/ground.h"

#include <stdlib.h>

/* The corners' rule is kept while the volumes that it gives them are within these factors. It is
 * exact for uniform flow on any quadrilateral, but only on a hexahedron that is nearly a prism. */
static const double MOST_TAPER_2D = 10, MOST_TAPER_3D = 1.5;
/* Of the conductances that meet at its ends, below which an edge's own is rounding error. */
static const double NO_CONDUCTANCE = 1e-7;
/* The cancellation above which a cell of soil that dries is cut in two, or else leans. From about
 * a half, the wet side of a cell on the water table would conduct against the gradient. */
static const double MOST_CANCELLED = 0.1;

bool lh_ground_flow_points(const lh_ground *g, const lh_porous_cell *cell,
                           const double *displacement, lh_flow_points *points) {
  const lh_porous_shape *shape = cell->shape;
  const lh_rule *rule = &shape->flow_rule[cell->flow_rule];
  int dim = g->dimension;
  double x[LH_MOST_CORNERS][3] = {{0}};
  for (int a = 0; a < shape->corners; a++)
    for (int k = 0; k < dim; k++)
      x[a][k] = lh_ground_point(g, cell->node[a])[k] - lh_ground_point(g, cell->node[0])[k] +
                (displacement ? displacement[dim * cell->node[a] + k] : 0);
  points->count = rule->count;
  for (int q = 0; q < rule->count; q++) {
    const lh_basis *basis = &shape->flow[cell->flow_rule][q];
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

static bool find_conductances(const lh_ground *g, const lh_porous_cell *cell, double *conductance) {
  lh_flow_points points;
  if (!lh_ground_flow_points(g, cell, NULL, &points)) return false;
  lh_ground_conductances(cell->shape, &points, lh_zone_of(g, cell)->soil.conductivity.initial,
                         conductance);
  return true;
}

/* The conductance (m^2/s) with which one pair would carry all of the cell's flow along it. */
static double whole_conductance(const lh_ground *g, const lh_porous_cell *cell, int k) {
  const int *pair = cell->shape->pair[k];
  lh_vec3 along = lh_sub3(lh_load3(lh_ground_point(g, cell->node[pair[0]]), g->dimension),
                          lh_load3(lh_ground_point(g, cell->node[pair[1]]), g->dimension));
  lh_matrix3 resistivity = lh_matrix3_inverse(lh_zone_of(g, cell)->soil.conductivity.initial);
  return cell->volume / lh_inner3(along, lh_matrix3_times(resistivity, along));
}

/* What a cell's negative conductances take back of the flow that its others carry, over what is
 * left, in the mean over all directions. Given the `sum` of each edge's conductances, it counts
 * only what the neighbours do not make up for. */
static double cancellation(const lh_ground *g, const lh_porous_cell *cell, const double *sum) {
  double conductance[LH_MOST_PAIRS], against = 0;
  if (!find_conductances(g, cell, conductance)) return INFINITY;
  for (int k = 0; k < cell->shape->pairs; k++) {
    double own = conductance[k];
    if (sum) own = fmax(own, sum[g->pair_edge.at[cell->first_pair + (size_t)k]]);
    if (own < 0) against -= own / whole_conductance(g, cell, k);
  }
  return against / g->dimension;
}

static void choose_rule(const lh_ground *g, lh_porous_cell *cell) {
  cell->flow_rule = LH_AT_CORNERS;
  if (is_distorted(g, cell)) cell->flow_rule = LH_AT_GAUSS_POINTS;
  if (!g->dries || cell->shape->flow_rule[LH_AT_EVEN_CORNERS].count == 0) return;
  double least = cancellation(g, cell, NULL);
  if (least <= MOST_CANCELLED) return;
  lh_porous_cell cut = *cell;
  for (int half = 0; half < 2; half++) {
    cut.flow_rule = half == 0 ? LH_AT_EVEN_CORNERS : LH_AT_ODD_CORNERS;
    double own = cancellation(g, &cut, NULL);
    if (own < least) least = own, cell->flow_rule = cut.flow_rule;
  }
}

/* Of the cells that do not lean: the conductance of each edge, and then the sum of their sizes at
 * each pore. */
static lh_status sum_conductances(const lh_ground *g, double *sum, lh_error *err) {
  double *at_pore = sum + g->edges.count;
  lh_fill(sum, 0, (g->edges.count + g->pore_corner.count) * sizeof *sum);
  for (const lh_porous_cell *cell = g->cells.at; cell < g->cells.at + g->cells.count; cell++) {
    double conductance[LH_MOST_PAIRS];
    if (cell->leans) continue;
    if (!find_conductances(g, cell, conductance))
      return lh_fail(err, LH_BAD_INPUT, "the corners of the cell at %s enclose nothing",
                     lh_place_of_cell(g, cell).text);
    for (int k = 0; k < cell->shape->pairs; k++) {
      sum[g->pair_edge.at[cell->first_pair + (size_t)k]] += conductance[k];
      for (int end = 0; end < 2; end++)
        at_pore[cell->pore[cell->shape->pair[k][end]]] += fabs(conductance[k]);
    }
  }
  return LH_OK;
}

static lh_status let_lean(lh_ground *g, int index, lh_error *err) {
  lh_porous_cell *cell = &g->cells.at[index];
  const lh_porous_shape *shape = cell->shape;
  double conductance[LH_MOST_PAIRS] = {0}, net[LH_MOST_CORNERS] = {0};
  find_conductances(g, cell, conductance);
  for (int n = 0; n < 2 * shape->pairs; n++) net[shape->pair[n / 2][n % 2]] += conductance[n / 2];
  cell->leans = true;
  cell->first_leaning_pair = g->shares.count;
  for (int k = 0; k < shape->pairs; k++) {
    double front = fmin(conductance[k], fmin(net[shape->pair[k][0]], net[shape->pair[k][1]]));
    double own = fmin(front, 2 * whole_conductance(g, cell, k) / shape->corners);
    lh_leaning_share share = {0};
    if (front > 0) share = (lh_leaning_share){own / conductance[k], front / conductance[k]};
    LH_TRY(LH_PUSH(g->shares, share, err));
  }
  return LH_PUSH(g->leaning, index, err);
}

/* A cell that leans no longer makes up for its neighbours, so they are looked at again. */
static lh_status list_leaning(lh_ground *g, double *sum, lh_error *err) {
  g->leaning.count = g->shares.count = 0;
  for (size_t known = SIZE_MAX; known != g->leaning.count;) {
    known = g->leaning.count;
    LH_TRY(sum_conductances(g, sum, err));
    for (int c = 0; g->dries && c < (int)g->cells.count; c++)
      if (!g->cells.at[c].leans && cancellation(g, &g->cells.at[c], sum) > MOST_CANCELLED)
        LH_TRY(let_lean(g, c, err));
  }
  return LH_OK;
}

static void mark_edges(lh_ground *g, const double *sum) {
  const double *at_pore = sum + g->edges.count;
  for (size_t e = 0; e < g->edges.count; e++) {
    const int *pore = g->edges.at[e].pore;
    g->edges.at[e].conducts = sum[e] > NO_CONDUCTANCE * fmin(at_pore[pore[0]], at_pore[pore[1]]);
  }
  for (size_t n = 0; n < g->leaning.count; n++) {
    const lh_porous_cell *cell = &g->cells.at[g->leaning.at[n]];
    for (size_t k = 0; k < (size_t)cell->shape->pairs; k++) {
      int e = g->pair_edge.at[cell->first_pair + k];
      if (sum[e] == 0 && g->shares.at[cell->first_leaning_pair + k].front > 0)
        g->edges.at[e].conducts = true;
    }
  }
}

lh_status lh_ground_classify(lh_ground *g, lh_error *err) {
  for (lh_porous_cell *cell = g->cells.at; cell < g->cells.at + g->cells.count; cell++) {
    cell->leans = false;
    choose_rule(g, cell);
  }
  double *sum;
  LH_TRY(LH_NEW(sum, g->edges.count + g->pore_corner.count, err));
  lh_status status = list_leaning(g, sum, err);
  if (status == LH_OK) mark_edges(g, sum);
  free(sum);
  return status;
}
