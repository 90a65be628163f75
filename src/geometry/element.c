/* The reference cells and their shape functions (Zienkiewicz and Taylor 2000, chapter 8). */
#include "geometry/element.h"

#include <string.h>

/* A linear cell uses the first rows and columns of its quadratic relative's tables. */
static const double point_nodes[][3] = {{0}};
static const double line_nodes[][3] = {{-1}, {1}, {0}};
static const double tri_nodes[][3] = {{0, 0}, {1, 0}, {0, 1}, {.5, 0}, {.5, .5}, {0, .5}};
static const double quad_nodes[][3] = {{-1, -1}, {1, -1}, {1, 1},  {-1, 1}, {0, -1},
                                       {1, 0},   {0, 1},  {-1, 0}, {0, 0}};
static const double tet_nodes[][3] = {{0, 0, 0},   {1, 0, 0},   {0, 1, 0},  {0, 0, 1},
                                      {.5, 0, 0},  {.5, .5, 0}, {0, .5, 0}, {0, 0, .5},
                                      {0, .5, .5}, {.5, 0, .5}};
static const double hex_nodes[][3] = {
    {-1, -1, -1}, {1, -1, -1}, {1, 1, -1},  {-1, 1, -1}, {-1, -1, 1}, {1, -1, 1}, {1, 1, 1},
    {-1, 1, 1},   {0, -1, -1}, {-1, 0, -1}, {-1, -1, 0}, {1, 0, -1},  {1, -1, 0}, {0, 1, -1},
    {1, 1, 0},    {-1, 1, 0},  {0, -1, 1},  {-1, 0, 1},  {1, 0, 1},   {0, 1, 1}};

/* Mirror images that swap the first two axes. */
static const int point_reversed[] = {0};
static const int line_reversed[] = {1, 0, 2};
static const int tri_reversed[] = {0, 2, 1, 5, 4, 3};
static const int quad_reversed[] = {0, 3, 2, 1, 7, 6, 5, 4, 8};
static const int tet_reversed[] = {0, 2, 1, 3, 6, 5, 4, 7, 9, 8};
static const int hex_reversed[] = {0,  3,  2,  1,  4,  7,  6,  5,  9,  8,
                                   10, 13, 15, 11, 14, 12, 17, 16, 19, 18};

typedef int facet_nodes[LH_MAX_FACET_NODES];
static const facet_nodes line_facets[] = {{0}, {1}};
static const facet_nodes tri_facets[] = {{0, 1, 3}, {1, 2, 4}, {2, 0, 5}};
static const facet_nodes quad_facets[] = {{0, 1, 4}, {1, 2, 5}, {2, 3, 6}, {3, 0, 7}};
static const facet_nodes tet_facets[] = {
    {0, 2, 1, 6, 5, 4}, {0, 1, 3, 4, 9, 7}, {0, 3, 2, 7, 8, 6}, {1, 2, 3, 5, 8, 9}};
static const facet_nodes hex_facets[] = {
    {0, 3, 2, 1, 9, 13, 11, 8},   {0, 1, 5, 4, 8, 12, 16, 10},  {0, 4, 7, 3, 10, 17, 15, 9},
    {1, 2, 6, 5, 11, 14, 18, 12}, {2, 3, 7, 6, 13, 15, 19, 14}, {4, 5, 6, 7, 16, 18, 19, 17}};

static const lh_element elements[LH_CELL_TYPES] = {
    {"point", 0, 1, 1, 1, point_nodes, point_reversed, 0, LH_POINT, NULL},
    {"line2", 1, 1, 2, 2, line_nodes, line_reversed, 2, LH_POINT, line_facets},
    {"line3", 1, 2, 3, 2, line_nodes, line_reversed, 2, LH_POINT, line_facets},
    {"tri3", 2, 1, 3, 3, tri_nodes, tri_reversed, 3, LH_LINE2, tri_facets},
    {"tri6", 2, 2, 6, 3, tri_nodes, tri_reversed, 3, LH_LINE3, tri_facets},
    {"quad4", 2, 1, 4, 4, quad_nodes, quad_reversed, 4, LH_LINE2, quad_facets},
    {"quad8", 2, 2, 8, 4, quad_nodes, quad_reversed, 4, LH_LINE3, quad_facets},
    {"quad9", 2, 2, 9, 4, quad_nodes, quad_reversed, 4, LH_LINE3, quad_facets},
    {"tet4", 3, 1, 4, 4, tet_nodes, tet_reversed, 4, LH_TRI3, tet_facets},
    {"tet10", 3, 2, 10, 4, tet_nodes, tet_reversed, 4, LH_TRI6, tet_facets},
    {"hex8", 3, 1, 8, 8, hex_nodes, hex_reversed, 6, LH_QUAD4, hex_facets},
    {"hex20", 3, 2, 20, 8, hex_nodes, hex_reversed, 6, LH_QUAD8, hex_facets}};

const lh_element *lh_element_of(lh_cell_type type) { return &elements[type]; }

lh_cell_type lh_element_named(const char *name) {
  int type = 0;
  while (type < LH_CELL_TYPES && strcmp(elements[type].name, name) != 0) type++;
  return (lh_cell_type)type;
}

bool lh_element_is_simplex(lh_cell_type type) {
  return type == LH_TRI3 || type == LH_TRI6 || type == LH_TET4 || type == LH_TET10;
}

/* Every shape function is a product of linear factors. */
typedef struct {
  double value, slope[3];
} product;

static void multiply(product *p, double constant, const double slope[3], const double xi[3]) {
  double factor = constant + slope[0] * xi[0] + slope[1] * xi[1] + slope[2] * xi[2];
  for (int k = 0; k < 3; k++) p->slope[k] = p->slope[k] * factor + p->value * slope[k];
  p->value *= factor;
}

/* Multiplies by constant + slope xi[axis]. */
static void multiply_along(product *p, int axis, double constant, double slope,
                           const double xi[3]) {
  double slopes[3] = {0};
  slopes[axis] = slope;
  multiply(p, constant, slopes, xi);
}

/* Multiplies by constant + slope L, where L is the barycentric coordinate of a corner. */
static void multiply_barycentric(product *p, int corner, double constant, double slope,
                                 const double xi[3]) {
  if (corner > 0)
    multiply_along(p, corner - 1, constant, slope, xi);
  else
    multiply(p, constant + slope, (double[3]){-slope, -slope, -slope}, xi);
}

static product simplex_function(const lh_element *element, const double *node, const double xi[3]) {
  double at_node[4] = {1 - node[0] - node[1] - node[2], node[0], node[1], node[2]};
  product p = {1, {0}};
  for (int corner = 0; corner < 4; corner++) {
    int factors = (int)(at_node[corner] * element->order);
    for (int j = 0; j < factors; j++)
      multiply_barycentric(&p, corner, -j / (j + 1.0), element->order / (j + 1.0), xi);
  }
  return p;
}

static product cube_function(const lh_element *element, int a, const double xi[3]) {
  const double *node = element->reference[a];
  bool serendipity = element == &elements[LH_QUAD8] || element == &elements[LH_HEX20];
  product p = {1, {0}};
  for (int k = 0; k < element->dimension; k++) {
    if (node[k] == 0) {
      multiply_along(&p, k, 1, 1, xi);
      multiply_along(&p, k, 1, -1, xi);
    } else {
      multiply_along(&p, k, 0.5, node[k] / 2, xi);
      if (element->order == 2 && !serendipity) multiply_along(&p, k, 0, node[k], xi);
    }
  }
  if (serendipity && a < element->corners) multiply(&p, 1 - element->dimension, node, xi);
  return p;
}

void lh_element_basis(lh_cell_type type, const double xi[3], lh_basis *basis) {
  const lh_element *element = &elements[type];
  double used[3] = {0};
  for (int k = 0; k < element->dimension; k++) used[k] = xi[k];
  for (int a = 0; a < element->nodes; a++) {
    product p = lh_element_is_simplex(type) ? simplex_function(element, element->reference[a], used)
                                            : cube_function(element, a, used);
    basis->value[a] = p.value;
    for (int k = 0; k < 3; k++) basis->slope[a][k] = k < element->dimension ? p.slope[k] : 0;
  }
}

const lh_triangles *lh_element_triangles(lh_cell_type type) {
  static const lh_triangles triangles[LH_CELL_TYPES] = {
      [LH_TRI3] = {1, {{0, 1, 2}}},
      [LH_TRI6] = {4, {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}}},
      [LH_QUAD4] = {2, {{0, 1, 2}, {0, 2, 3}}},
      [LH_QUAD8] = {6, {{0, 4, 7}, {1, 5, 4}, {2, 6, 5}, {3, 7, 6}, {4, 5, 6}, {4, 6, 7}}},
      [LH_QUAD9] = {8,
                    {{0, 4, 7},
                     {1, 5, 4},
                     {2, 6, 5},
                     {3, 7, 6},
                     {4, 5, 8},
                     {5, 6, 8},
                     {6, 7, 8},
                     {7, 4, 8}}}};
  return &triangles[type];
}
