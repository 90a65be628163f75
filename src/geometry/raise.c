#include "geometry/raise.h"

lh_cell_type lh_element_linear(lh_cell_type type) {
  const lh_element *element = lh_element_of(type);
  lh_cell_type linear = LH_POINT;
  while (lh_element_of(linear)->nodes != element->corners ||
         lh_element_of(linear)->dimension != element->dimension)
    linear++;
  return linear;
}

static lh_cell_type quadratic_of(lh_cell_type type, int dimension) {
  if (type == LH_QUAD4 && dimension == 2) return LH_QUAD9;
  return type != LH_POINT && lh_element_of(type)->order == 1 ? type + 1 : type;
}

/* The node in the middle of an edge, on a chain that starts at the edge's lower end. */
typedef struct {
  int upper, middle, next;
} link;

typedef struct {
  const lh_mesh *given;
  lh_mesh *raised;
  lh_ints first;
  LH_LIST(link) links;
} raising;

/* Lists the corners that node a of a cell lies between, and returns how many they are. */
static int find_parents(lh_cell_type type, int a, const int *node, int *parent) {
  lh_basis basis;
  lh_element_basis(lh_element_linear(type), lh_element_of(type)->reference[a], &basis);
  int count = 0;
  for (int c = 0; c < lh_element_of(type)->corners; c++)
    if (basis.value[c] > 0) parent[count++] = node[c];
  return count;
}

static lh_status add_mean(raising *r, int count, const int *parent, int *node, lh_error *err) {
  double point[3] = {0};
  for (int c = 0; c < count; c++)
    for (int k = 0; k < r->given->dimension; k++)
      point[k] += lh_mesh_point(r->given, (size_t)parent[c])[k] / count;
  *node = (int)r->raised->nodes;
  return lh_mesh_add_points(r->raised, 1, point, err);
}

/* Gives node a of a cell its number, if that is negative, and notes it for the neighbours. */
static lh_status place_node(raising *r, lh_cell_type type, int a, int *node, lh_error *err) {
  int parent[LH_MAX_NODES] = {0}, count = find_parents(type, a, node, parent);
  if (count != 2) return node[a] < 0 ? add_mean(r, count, parent, &node[a], err) : LH_OK;
  int lower = parent[parent[1] < parent[0]], upper = parent[0] + parent[1] - lower;
  for (int k = r->first.at[lower]; k >= 0; k = r->links.at[k].next)
    if (r->links.at[k].upper == upper) {
      if (node[a] < 0) node[a] = r->links.at[k].middle;
      return LH_OK;
    }
  if (node[a] < 0) LH_TRY(add_mean(r, count, parent, &node[a], err));
  LH_TRY(LH_PUSH(r->links, ((link){upper, node[a], r->first.at[lower]}), err));
  r->first.at[lower] = (int)r->links.count - 1;
  return LH_OK;
}

static lh_status raise_cell(raising *r, size_t cell, bool add, lh_error *err) {
  lh_cell_type type = quadratic_of(r->given->type.at[cell], r->given->dimension);
  int node[LH_MAX_NODES] = {0}, known = lh_mesh_element(r->given, cell)->nodes;
  for (int a = 0; a < lh_element_of(type)->nodes; a++) {
    node[a] = a < known ? lh_mesh_cell_nodes(r->given, cell)[a] : -1;
    if (a >= lh_element_of(type)->corners) LH_TRY(place_node(r, type, a, node, err));
  }
  return add ? lh_mesh_add_cells(r->raised, type, 1, node, err) : LH_OK;
}

static lh_status raise_cells(raising *r, lh_error *err) {
  const lh_mesh *mesh = r->given;
  LH_TRY(lh_mesh_add_points(r->raised, mesh->nodes, mesh->point.at, err));
  LH_TRY(LH_FILL(r->first, mesh->nodes, 0xff, err));
  for (size_t c = 0; c < mesh->cells; c++) /* a linear cell takes the nodes that are there */
    if (lh_mesh_element(mesh, c)->order == 2) LH_TRY(raise_cell(r, c, false, err));
  for (size_t c = 0; c < mesh->cells; c++) LH_TRY(raise_cell(r, c, true, err));
  return LH_OK;
}

lh_status lh_mesh_raise(const lh_mesh *mesh, lh_mesh **out, lh_error *err) {
  LH_TRY(lh_mesh_create(mesh->dimension, out, err));
  raising r = {.given = mesh, .raised = *out};
  lh_status status = raise_cells(&r, err);
  LH_FREE(r.first.at, r.links.at);
  return status;
}
