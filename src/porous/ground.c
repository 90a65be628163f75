/* The part of the ground that follows from the mesh alone: cells, points, corners and facets. */
#include "porous/ground.h"

#include "geometry/raise.h"

#include <stdio.h>
#include <stdlib.h>

enum { FEWEST_RUNS = 256, LONGEST_RUN = 32 };

/* The function whose mean product with a linear field is that field's value at corner c. */
static double dual_function(lh_cell_type type, int c, const double *xi, const lh_basis *linear) {
  const lh_element *element = lh_element_of(type);
  if (lh_element_is_simplex(type))
    return element->corners * ((element->corners + 1) * linear->value[c] - 1);
  double product = 1;
  for (int k = 0; k < element->dimension; k++) product *= 1 + 3 * xi[k] * element->reference[c][k];
  return product;
}

static void tabulate_flow(lh_cell_type linear, lh_porous_shape *shape) {
  lh_element_rule(linear, LH_STIFFNESS_RULE, &shape->flow_rule[LH_AT_CORNERS]);
  shape->flow_rule[LH_AT_GAUSS_POINTS] = shape->flow_rule[LH_AT_CORNERS];
  if (!lh_element_is_simplex(linear))
    lh_copy(shape->flow_rule[LH_AT_CORNERS].xi, lh_element_of(linear)->reference,
            (size_t)shape->corners * sizeof shape->flow_rule[0].xi[0]);
  for (int a = 0; linear == LH_QUAD4 && a < shape->corners; a++) {
    lh_rule *half = &shape->flow_rule[LH_AT_EVEN_CORNERS + a % 2];
    lh_copy(half->xi[half->count], lh_element_of(linear)->reference[a], sizeof half->xi[0]);
    half->weight[half->count++] = 2;
  }
  for (int r = 0; r < LH_FLOW_RULES; r++)
    for (int q = 0; q < shape->flow_rule[r].count; q++)
      lh_element_basis(linear, shape->flow_rule[r].xi[q], &shape->flow[r][q]);
  for (int a = 0; a < shape->corners; a++)
    for (int b = a + 1; b < shape->corners; b++, shape->pairs++)
      shape->pair[shape->pairs][0] = a, shape->pair[shape->pairs][1] = b;
}

static void tabulate(lh_cell_type type, lh_rule_kind kind, lh_porous_shape *shape) {
  const lh_element *element = lh_element_of(type);
  lh_cell_type linear = lh_element_linear(type);
  shape->nodes = element->nodes, shape->corners = element->corners;
  lh_element_rule(type, kind, &shape->rule);
  double measure = 0;
  for (int q = 0; q < shape->rule.count; q++) measure += shape->rule.weight[q];
  for (int q = 0; q < shape->rule.count; q++) {
    lh_element_basis(type, shape->rule.xi[q], &shape->full[q]);
    lh_element_basis(linear, shape->rule.xi[q], &shape->linear[q]);
    for (int c = 0; c < shape->corners; c++)
      shape->from_points[c][q] = shape->rule.weight[q] / measure *
                                 dual_function(type, c, shape->rule.xi[q], &shape->linear[q]);
  }
  for (int a = 0; a < shape->nodes; a++) {
    lh_basis basis;
    lh_element_basis(linear, element->reference[a], &basis);
    lh_copy(shape->from_corners[a], basis.value, (size_t)shape->corners * sizeof(double));
  }
  tabulate_flow(linear, shape);
}

static lh_status measure_cell(lh_ground *g, lh_porous_cell *cell, bool keep, lh_error *err) {
  const lh_porous_shape *shape = cell->shape;
  lh_cell geometry;
  lh_mesh_cell(g->mesh, (size_t)cell->given, &geometry);
  cell->first_point = g->points.count;
  for (int q = 0; q < shape->rule.count; q++) {
    lh_matrix3 tangent;
    lh_cell_tangents(&geometry, &shape->full[q], tangent.at);
    if (g->dimension == 2) tangent.at[2][2] = 1;
    lh_porous_point point = {.volume = shape->rule.weight[q] * lh_matrix3_determinant(tangent)};
    lh_matrix3 inverse = lh_matrix3_inverse(lh_matrix3_transpose(tangent));
    lh_copy(point.inverse, inverse.at, sizeof point.inverse);
    cell->volume += point.volume;
    for (int c = 0; c < shape->corners; c++)
      cell->share[c] += point.volume * shape->linear[q].value[c];
    if (keep) LH_TRY(LH_PUSH(g->points, point, err));
  }
  cell->size = pow(cell->volume, 1.0 / g->dimension);
  lh_box box = lh_box_empty(g->dimension);
  for (int a = 0; a < shape->nodes; a++) lh_box_add_point(&box, g->dimension, geometry.x[a]);
  lh_box_widen(&box, g->dimension, 0.1 * cell->size); /* a curved side bulges beyond its nodes */
  return LH_PUSH(g->tree.boxes, box, err);
}

static lh_status list_cells(lh_ground *g, const lh_porous_options *options, lh_error *err) {
  lh_rule_kind kind = options->rigid || options->dynamic ? LH_MASS_RULE : LH_STIFFNESS_RULE;
  size_t pairs = 0;
  LH_TRY(LH_FILL(g->cell_of, g->mesh->cells, 0xff, err));
  for (size_t c = 0; c < g->mesh->cells; c++) {
    if (lh_mesh_element(g->mesh, c)->dimension != g->dimension) continue;
    lh_cell_type type = g->mesh->type.at[c];
    if (!g->shape[type]) {
      LH_TRY(LH_NEW(g->shape[type], 1, err));
      tabulate(type, kind, g->shape[type]);
    }
    lh_porous_cell cell = {.given = (int)c,
                           .shape = g->shape[type],
                           .node = lh_mesh_cell_nodes(g->mesh, c),
                           .first_pair = pairs};
    pairs += (size_t)cell.shape->pairs;
    LH_TRY(measure_cell(g, &cell, !options->rigid, err));
    g->cell_of.at[c] = (int)g->cells.count;
    LH_TRY(LH_PUSH(g->cells, cell, err));
  }
  LH_TRY(LH_RESIZE(g->pair_edge, pairs, err));
  return lh_box_tree_build(&g->tree, err);
}

static lh_status list_corners(lh_ground *g, lh_ints *nodes, lh_error *err) {
  LH_TRY(LH_FILL(g->corner_of, g->mesh->nodes, 0xff, err));
  LH_TRY(LH_FILL(*nodes, g->cells.count * LH_MAX_NODES, 0xff, err));
  for (size_t c = 0; c < g->cells.count; c++) {
    const lh_porous_cell *cell = &g->cells.at[c];
    lh_copy(nodes->at + c * LH_MAX_NODES, cell->node, (size_t)cell->shape->nodes * sizeof(int));
    for (int a = 0; a < cell->shape->corners; a++) g->corner_of.at[cell->node[a]] = 0;
  }
  for (int node = 0; node < (int)g->mesh->nodes; node++) {
    if (g->corner_of.at[node] < 0) continue;
    g->corner_of.at[node] = (int)g->node_of.count;
    LH_TRY(LH_PUSH(g->node_of, node, err));
  }
  return lh_incidence((int)g->mesh->nodes, (lh_cliques){g->cells.count, NULL, nodes->at},
                      LH_MAX_NODES, &g->touching_start, &g->touching, err);
}

static bool is_shared(const lh_ground *g, const lh_porous_facet *facet) {
  int corners = lh_element_of(facet->type)->corners;
  const int *start = g->touching_start.at + facet->node[0];
  for (int k = start[0]; k < start[1]; k++)
    if (g->touching.at[k] != facet->cell &&
        lh_mesh_cell_has(g->mesh, (size_t)g->cells.at[g->touching.at[k]].given, corners,
                         facet->node))
      return true;
  return false;
}

static lh_status list_facets(lh_ground *g, lh_ints *nodes, lh_error *err) {
  nodes->count = 0;
  for (size_t c = 0; c < g->cells.count; c++) {
    const lh_element *element = lh_mesh_element(g->mesh, (size_t)g->cells.at[c].given);
    for (int side = 0; side < element->facets; side++) {
      lh_porous_facet facet = {.type = element->facet_type, .cell = (int)c};
      for (int a = 0; a < LH_MAX_FACET_NODES; a++)
        facet.node[a] = a < lh_element_of(facet.type)->nodes
                            ? g->cells.at[c].node[element->facet[side][a]]
                            : -1;
      if (is_shared(g, &facet)) continue;
      LH_TRY(LH_PUSH(g->facets, facet, err));
      for (int a = 0; a < LH_MAX_FACET_NODES; a++) LH_TRY(LH_PUSH(*nodes, facet.node[a], err));
    }
  }
  return lh_incidence((int)g->mesh->nodes, (lh_cliques){g->facets.count, NULL, nodes->at},
                      LH_MAX_FACET_NODES, &g->facet_start, &g->facet_at, err);
}

/* Gives each run of cells the first colour that no earlier neighbour has. */
static lh_status colour_runs(lh_ground *g, lh_ints *work, lh_error *err) {
  size_t length = (size_t)fmax(1, fmin((double)g->cells.count / FEWEST_RUNS, LONGEST_RUN));
  size_t runs = (g->cells.count + length - 1) / length;
  LH_TRY(LH_FILL(*work, 2 * runs + 1, 0xff, err));
  int *colour = work->at, *taken_at = work->at + runs, colours = 0;
  for (size_t c = 0; c < g->cells.count; c++) {
    int run = (int)(c / length);
    for (int a = 0; a < g->cells.at[c].shape->corners; a++) {
      const int *start = g->touching_start.at + g->cells.at[c].node[a];
      for (int k = start[0]; k < start[1]; k++)
        if (g->touching.at[k] / (int)length < run)
          taken_at[colour[g->touching.at[k] / length]] = run;
    }
    for (colour[run] = 0; taken_at[colour[run]] == run;) colour[run]++;
    if (colour[run] >= colours) colours = colour[run] + 1;
  }
  LH_TRY(lh_incidence(colours, (lh_cliques){runs, NULL, colour}, 1, &g->colour_start, &g->by_colour,
                      err));
  g->colour_start.count = (size_t)colours + 1;
  g->run_length = length;
  return LH_OK;
}

lh_status lh_ground_build(lh_ground *g, const lh_mesh *mesh, const lh_porous_options *options,
                          lh_error *err) {
  g->given = g->mesh = mesh;
  g->dimension = mesh->dimension;
  g->dries = options->phases != LH_SATURATED;
  if (lh_mesh_top_dimension(mesh, NULL) != mesh->dimension)
    return lh_fail(err, LH_BAD_INPUT, "the mesh must fill %s",
                   mesh->dimension == 2 ? "an area" : "a volume");
  if (!options->rigid) {
    LH_TRY(lh_mesh_raise(mesh, &g->raised, err));
    g->mesh = g->raised;
  }
  LH_TRY(list_cells(g, options, err));
  lh_ints work = {0};
  lh_status status = list_corners(g, &work, err);
  if (status == LH_OK) status = list_facets(g, &work, err);
  if (status == LH_OK) status = colour_runs(g, &work, err);
  free(work.at);
  return status;
}

void lh_ground_release(lh_ground *g) {
  lh_mesh_destroy(g->raised);
  lh_box_tree_release(&g->tree);
  for (int type = 0; type < LH_CELL_TYPES; type++) free(g->shape[type]);
  LH_FREE(g->cells.at, g->cell_of.at, g->points.at, g->corner_of.at, g->node_of.at,
          g->touching_start.at, g->touching.at, g->facets.at, g->facet_start.at, g->facet_at.at,
          g->colour_start.at, g->by_colour.at, g->zones.at, g->zone_start.at, g->pore_corner.at,
          g->pore_zone.at, g->pore_start.at, g->pore_at.at, g->edges.at, g->pair_edge.at,
          g->leaning.at, g->shares.at, g->edge_start.at, g->edge_at.at);
}

lh_status lh_ground_facets(const lh_ground *g, const lh_group *group, lh_ints *facets,
                           lh_error *err) {
  facets->count = 0;
  for (size_t i = 0; i < group->cells.count; i++) {
    size_t c = (size_t)group->cells.at[i];
    if (lh_mesh_element(g->mesh, c)->dimension != g->dimension - 1) continue;
    const int *start = g->facet_start.at + lh_mesh_cell_nodes(g->mesh, c)[0];
    for (int k = start[0]; k < start[1]; k++) {
      const lh_porous_facet *facet = &g->facets.at[g->facet_at.at[k]];
      if (lh_mesh_cell_has(g->mesh, c, lh_element_of(facet->type)->corners, facet->node))
        LH_TRY(LH_PUSH(*facets, g->facet_at.at[k], err));
    }
  }
  return LH_OK;
}

void lh_ground_centre(const lh_ground *g, const lh_porous_cell *cell, double x[3]) {
  for (int k = 0; k < 3; k++) {
    x[k] = 0;
    for (int a = 0; k < g->dimension && a < cell->shape->corners; a++)
      x[k] += lh_ground_point(g, cell->node[a])[k] / cell->shape->corners;
  }
}

void lh_ground_facet(const lh_ground *g, const lh_porous_facet *facet, lh_cell *shape) {
  *shape = (lh_cell){.type = facet->type, .space = g->dimension};
  for (int a = 0; a < lh_element_of(facet->type)->nodes; a++)
    lh_copy(shape->x[a], lh_ground_point(g, facet->node[a]), (size_t)g->dimension * sizeof(double));
}

lh_porous_place lh_place_of_point(int dimension, const double *x) {
  lh_porous_place place;
  if (dimension == 2)
    (void)snprintf(place.text, sizeof place.text, "(%.9g, %.9g)", x[0], x[1]);
  else
    (void)snprintf(place.text, sizeof place.text, "(%.9g, %.9g, %.9g)", x[0], x[1], x[2]);
  return place;
}

lh_porous_place lh_place_of_cell(const lh_ground *g, const lh_porous_cell *cell) {
  double x[3], grain = pow(10, floor(log10(cell->size)) - 2);
  lh_ground_centre(g, cell, x);
  for (int k = 0; k < 3; k++) x[k] = round(x[k] / grain) * grain + 0.0;
  return lh_place_of_point(g->dimension, x);
}
