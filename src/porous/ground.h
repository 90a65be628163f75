/* The mesh as the equations see it. Displacement is quadratic, on all nodes; pressures are linear,
 * on the corners. Fluid is stored in pores, one for each corner and zone that meet, and flows along
 * edges, one for each pair of pores that share a cell. */
#pragma once

#include "geometry/box_tree.h"
#include "porous/porous.h"

enum { LH_MOST_CORNERS = 8, LH_MOST_PAIRS = 28, LH_FACET_POINTS = 9 };

/* Where a cell's conductances are integrated: at the corners, which couples only true neighbours on
 * any box; at Gauss points, if it is too distorted for that; or at two opposite corners of a
 * quadrilateral, which cuts it into the triangles that they are the tips of. */
typedef enum {
  LH_AT_CORNERS,
  LH_AT_GAUSS_POINTS,
  LH_AT_EVEN_CORNERS,
  LH_AT_ODD_CORNERS,
  LH_FLOW_RULES
} lh_flow_rule;

/* What all cells of one type share. */
typedef struct {
  int nodes, corners, pairs;
  lh_rule rule;
  lh_basis full[LH_MAX_GAUSS], linear[LH_MAX_GAUSS];
  lh_rule flow_rule[LH_FLOW_RULES];
  lh_basis flow[LH_FLOW_RULES][LH_MOST_CORNERS];
  double from_corners[LH_MAX_NODES][LH_MOST_CORNERS]; /* a linear field at each node */
  double from_points[LH_MOST_CORNERS][LH_MAX_GAUSS];  /* its best fit to values at the points */
  int pair[LH_MOST_PAIRS][2];
} lh_porous_shape;

typedef struct {
  int given, zone; /* its number in the mesh, and its soil's */
  const lh_porous_shape *shape;
  const int *node;
  int pore[LH_MOST_CORNERS];
  double share[LH_MOST_CORNERS]; /* of its volume that each corner stands for, m^3 */
  double volume, size;           /* undeformed, m^3 and m */
  lh_flow_rule flow_rule;
  bool leans; /* so far that it needs one permeability for all its pairs; see leaning.c */
  size_t first_point, first_pair, first_history, first_leaning_pair;
} lh_porous_cell;

/* A Gauss point of the undeformed mesh. */
typedef struct {
  double inverse[3][3]; /* d xi / dX */
  double volume;
} lh_porous_point;

typedef struct {
  lh_cell_type type;
  int cell, node[LH_MAX_FACET_NODES];
} lh_porous_facet;

typedef struct {
  int pore[2], corner[2]; /* flow counts from the first to the second */
  bool conducts;          /* its conductance in the undeformed mesh is positive */
} lh_porous_edge;

/* Of the conductance between two corners of a cell that leans: what the pair would have by itself,
 * and what it has when one end is dry and the rest of the cell wet. Both are 0 if it is negative.
 */
typedef struct {
  double own, front;
} lh_leaning_share;

/* Start it zeroed. */
typedef struct {
  const lh_mesh *given;
  const lh_mesh *mesh; /* the given one if the skeleton is rigid, else `raised` */
  lh_mesh *raised;
  int dimension;
  bool dries; /* permeabilities vary within a cell */
  lh_porous_shape *shape[LH_CELL_TYPES];
  LH_LIST(lh_porous_cell) cells;
  lh_ints cell_of; /* each of the mesh's cells; -1 if it only marks a boundary */
  LH_LIST(lh_porous_point) points;
  lh_ints corner_of, node_of;       /* of a node, or -1; and the reverse */
  lh_ints touching_start, touching; /* the cells at each node */
  LH_LIST(lh_porous_facet) facets;  /* of the boundary, facing out */
  lh_ints facet_start, facet_at;    /* the facets at each node */
  lh_box_tree tree;
  lh_ints colour_start, by_colour; /* runs of cells; those of one colour share no node */
  size_t run_length;

  /* These follow from the zones. */
  LH_LIST(lh_porous_zone) zones;
  lh_ints zone_start; /* the pores are sorted by zone */
  lh_ints pore_corner, pore_zone;
  lh_ints pore_start, pore_at; /* the pores of each corner */
  LH_LIST(lh_porous_edge) edges;
  lh_ints edge_start, edge_at;      /* the edges at each corner */
  lh_ints pair_edge;                /* of each pair of each cell's corners */
  lh_ints leaning;                  /* the cells that lean */
  LH_LIST(lh_leaning_share) shares; /* of each pair of their corners */
  size_t history;                   /* numbers that all laws remember */
} lh_ground;

lh_status lh_ground_build(lh_ground *ground, const lh_mesh *mesh, const lh_porous_options *options,
                          lh_error *err);
/* Lays the pores and edges out, once the cells have their zones. */
lh_status lh_ground_link(lh_ground *ground, lh_error *err);
void lh_ground_release(lh_ground *ground);

/* Lists the boundary's facets that are in a group of the given mesh. */
lh_status lh_ground_facets(const lh_ground *ground, const lh_group *group, lh_ints *facets,
                           lh_error *err);

static inline const lh_porous_zone *lh_zone_of(const lh_ground *g, const lh_porous_cell *cell) {
  return &g->zones.at[cell->zone];
}

/* Over all directions, when it is saturated and new; m/s. */
static inline double lh_mean_conductivity(const lh_porous_zone *zone) {
  return lh_matrix3_trace(zone->soil.conductivity.initial) / 3;
}

static inline const double *lh_ground_point(const lh_ground *ground, int node) {
  return lh_mesh_point(ground->mesh, (size_t)node);
}

void lh_ground_centre(const lh_ground *ground, const lh_porous_cell *cell, double x[3]);
/* A facet's undeformed shape. */
void lh_ground_facet(const lh_ground *ground, const lh_porous_facet *facet, lh_cell *shape);

typedef struct {
  char text[96];
} lh_porous_place;
/* As "(1, 2.5)", for messages. */
lh_porous_place lh_place_of_point(int dimension, const double *x);
lh_porous_place lh_place_of_cell(const lh_ground *ground, const lh_porous_cell *cell);

/* The slopes of the corners' shape functions at each point of a cell's flow rule. */
typedef struct {
  int count;
  double slope[LH_MOST_CORNERS][LH_MOST_CORNERS][3], volume[LH_MOST_CORNERS];
} lh_flow_points;
/* With the corners moved by `displacement`, unless it is NULL. False if that inverts the cell. */
bool lh_ground_flow_points(const lh_ground *ground, const lh_porous_cell *cell,
                           const double *displacement, lh_flow_points *points);
/* conductance.c: chooses each cell's flow rule, and marks the cells that lean and the edges that
 * conduct. */
lh_status lh_ground_classify(lh_ground *ground, lh_error *err);
/* Sets, for each pair of corners, the flow (m^3/s) that one metre of head drives between them. */
void lh_ground_conductances(const lh_porous_shape *shape, const lh_flow_points *points,
                            lh_matrix3 conductivity, double *conductance);
