/* Cell types. Nodes are ordered as in Gmsh: corners first, then edges, then faces. */
#pragma once

#include <stdbool.h>

typedef enum {
  LH_POINT,
  LH_LINE2,
  LH_LINE3,
  LH_TRI3,
  LH_TRI6,
  LH_QUAD4,
  LH_QUAD8,
  LH_QUAD9,
  LH_TET4,
  LH_TET10,
  LH_HEX8,
  LH_HEX20,
  LH_CELL_TYPES
} lh_cell_type;

enum { LH_MAX_NODES = 20, LH_MAX_FACET_NODES = 8, LH_MAX_GAUSS = 27 };

/* Lines, quadrilaterals and hexahedra span -1 to 1; triangles and tetrahedra span 0 to 1. */
typedef struct {
  const char *name;
  int dimension, order, nodes, corners;
  const double (*reference)[3]; /* coordinates of each node; unused axes are 0 */
  const int *reversed;          /* the order of nodes that gives the opposite orientation */
  int facets;
  lh_cell_type facet_type;
  /* Nodes of each facet. The cell is on the left of an edge; a face is anticlockwise from outside.
   */
  const int (*facet)[LH_MAX_FACET_NODES];
} lh_element;

const lh_element *lh_element_of(lh_cell_type type);
/* LH_CELL_TYPES if there is none of this name. */
lh_cell_type lh_element_named(const char *name);
bool lh_element_is_simplex(lh_cell_type type); /* a triangle or a tetrahedron */

/* A face cut into triangles through its own nodes, so that neighbours leave no crack. Other cells
 * have none. */
typedef struct {
  int count, node[8][3];
} lh_triangles;
const lh_triangles *lh_element_triangles(lh_cell_type type);

/* Shape functions at one place, and slope[a][k] = d value[a] / d xi[k]; 0 on unused axes. */
typedef struct {
  double value[LH_MAX_NODES], slope[LH_MAX_NODES][3];
} lh_basis;
void lh_element_basis(lh_cell_type type, const double xi[3], lh_basis *basis);

/* On undistorted cells the first is exact for products of slopes, the second for products of
 * values. All weights are positive. */
typedef enum { LH_STIFFNESS_RULE, LH_MASS_RULE } lh_rule_kind;
typedef struct {
  int count;
  double xi[LH_MAX_GAUSS][3], weight[LH_MAX_GAUSS];
} lh_rule;
void lh_element_rule(lh_cell_type type, lh_rule_kind kind, lh_rule *rule);

/* A cell in a space of 2 or 3 dimensions. In 2D every third coordinate is 0. */
typedef struct {
  lh_cell_type type;
  int space;
  double x[LH_MAX_NODES][3]; /* m */
} lh_cell;

void lh_cell_position(const lh_cell *cell, const lh_basis *basis, double x[3]);
/* tangent[k] = dx / d xi[k]; 0 on unused axes. */
void lh_cell_tangents(const lh_cell *cell, const lh_basis *basis, double tangent[3][3]);
/* Measure per unit of reference measure. Negative only if the cell fills its space and is inverted.
 */
double lh_cell_jacobian(const lh_cell *cell, const lh_basis *basis);
/* Length, area or volume, following curved sides; 0 for a point. */
double lh_cell_measure(const lh_cell *cell);
/* Finds the reference coordinates of a point, or of its projection on a line or surface. True if
 * they lie in the cell, or outside by at most `tolerance` in reference units. */
bool lh_cell_locate(const lh_cell *cell, const double point[3], double tolerance, double xi[3]);
