#include "geometry/mesh.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

lh_status lh_mesh_create(int dimension, lh_mesh **out, lh_error *err) {
  lh_mesh *mesh;
  *out = NULL;
  LH_TRY(LH_NEW(mesh, 1, err));
  mesh->dimension = dimension;
  lh_status status = LH_PUSH(mesh->start, 0, err);
  if (status == LH_OK)
    *out = mesh;
  else
    lh_mesh_destroy(mesh);
  return status;
}

void lh_mesh_destroy(lh_mesh *mesh) {
  if (!mesh) return;
  for (size_t g = 0; g < mesh->groups.count; g++) {
    free(mesh->groups.at[g].name);
    free(mesh->groups.at[g].cells.at);
  }
  free(mesh->groups.at);
  free(mesh->point.at);
  free(mesh->type.at);
  free(mesh->start.at);
  free(mesh->node.at);
  free(mesh);
}

static lh_status check_indexable(size_t count, const char *what, lh_error *err) {
  if (count < INT_MAX) return LH_OK;
  return lh_fail(err, LH_NO_MEMORY, "a mesh may have at most %d %s", INT_MAX - 1, what);
}

lh_status lh_mesh_add_points(lh_mesh *mesh, size_t count, const double *point, lh_error *err) {
  size_t before = mesh->point.count, added = count * (size_t)mesh->dimension;
  LH_TRY(check_indexable(mesh->nodes + count, "nodes", err));
  LH_TRY(LH_RESIZE(mesh->point, before + added, err));
  lh_copy(mesh->point.at + before, point, added * sizeof *point);
  mesh->nodes += count;
  return LH_OK;
}

lh_status lh_mesh_add_cells(lh_mesh *mesh, lh_cell_type type, size_t count, const int *node,
                            lh_error *err) {
  size_t each = (size_t)lh_element_of(type)->nodes, before = mesh->node.count;
  LH_TRY(check_indexable(before + count * each, "nodes in all its cells", err));
  LH_TRY(LH_RESERVE(mesh->type, mesh->cells + count, err));
  LH_TRY(LH_RESERVE(mesh->start, mesh->cells + count + 1, err));
  LH_TRY(LH_RESIZE(mesh->node, before + count * each, err));
  lh_copy(mesh->node.at + before, node, count * each * sizeof *node);
  for (size_t c = 1; c <= count; c++) {
    mesh->type.at[mesh->type.count++] = (int)type;
    mesh->start.at[mesh->start.count++] = (int)(before + c * each);
  }
  mesh->cells += count;
  return LH_OK;
}

static int compare_ints(const void *a, const void *b) {
  int x = *(const int *)a, y = *(const int *)b;
  return (x > y) - (x < y);
}

static void sort_without_repeats(lh_ints *list) {
  size_t kept = 1;
  while (kept < list->count && list->at[kept - 1] < list->at[kept]) kept++;
  if (kept >= list->count) return;
  qsort(list->at, list->count, sizeof *list->at, compare_ints);
  kept = 1;
  for (size_t i = 1; i < list->count; i++)
    if (list->at[i] != list->at[kept - 1]) list->at[kept++] = list->at[i];
  list->count = kept;
}

lh_status lh_mesh_add_group(lh_mesh *mesh, const char *name, size_t count, const int *cells,
                            lh_error *err) {
  if (lh_mesh_group(mesh, name))
    return lh_fail(err, LH_BAD_INPUT, "the mesh already has a group '%s'", name);
  if (mesh->groups.count == LH_MOST_GROUPS)
    return lh_fail(err, LH_BAD_INPUT, "a mesh may have at most %d groups", LH_MOST_GROUPS);
  LH_TRY(LH_RESERVE(mesh->groups, mesh->groups.count + 1, err));
  lh_group group = {0};
  LH_TRY(LH_NEW(group.name, strlen(name) + 1, err));
  if (LH_RESIZE(group.cells, count, err) != LH_OK) {
    free(group.name);
    return LH_NO_MEMORY;
  }
  lh_copy(group.name, name, strlen(name));
  lh_copy(group.cells.at, cells, count * sizeof *cells);
  sort_without_repeats(&group.cells);
  mesh->groups.at[mesh->groups.count++] = group;
  return LH_OK;
}

lh_status lh_mesh_extend_group(lh_mesh *mesh, const char *name, size_t count, const int *cells,
                               lh_error *err) {
  const lh_group *found = lh_mesh_group(mesh, name);
  if (!found) return lh_mesh_add_group(mesh, name, count, cells, err);
  lh_ints *members = &mesh->groups.at[found - mesh->groups.at].cells;
  size_t before = members->count;
  LH_TRY(LH_RESIZE(*members, before + count, err));
  lh_copy(members->at + before, cells, count * sizeof *cells);
  sort_without_repeats(members);
  return LH_OK;
}

bool lh_mesh_cell_has(const lh_mesh *mesh, size_t cell, int count, const int *node) {
  const int *first = lh_mesh_cell_nodes(mesh, cell), *end = lh_mesh_cell_nodes(mesh, cell + 1);
  for (int a = 0; a < count; a++) {
    const int *own = first;
    while (own < end && *own != node[a]) own++;
    if (own == end) return false;
  }
  return true;
}

bool lh_mesh_lies_on_higher(const lh_mesh *mesh, size_t cell, const int *start,
                            const int *touching) {
  const lh_element *element = lh_mesh_element(mesh, cell);
  const int *node = lh_mesh_cell_nodes(mesh, cell);
  for (int j = start[node[0]]; j < start[node[0] + 1]; j++)
    if (lh_mesh_element(mesh, (size_t)touching[j])->dimension > element->dimension &&
        lh_mesh_cell_has(mesh, (size_t)touching[j], element->nodes, node))
      return true;
  return false;
}

void lh_mesh_cell(const lh_mesh *mesh, size_t index, lh_cell *cell) {
  const int *node = lh_mesh_cell_nodes(mesh, index);
  int nodes = lh_mesh_element(mesh, index)->nodes;
  cell->type = (lh_cell_type)mesh->type.at[index];
  cell->space = mesh->dimension;
  for (int a = 0; a < nodes; a++)
    for (int k = 0; k < 3; k++)
      cell->x[a][k] = k < mesh->dimension ? lh_mesh_point(mesh, node[a])[k] : 0;
}

int lh_mesh_top_dimension(const lh_mesh *mesh, const lh_group *group) {
  int top = -1;
  for (size_t i = 0; i < (group ? group->cells.count : mesh->cells); i++) {
    int dimension = lh_mesh_element(mesh, group ? (size_t)group->cells.at[i] : i)->dimension;
    if (dimension > top) top = dimension;
  }
  return top;
}

void lh_mesh_bounds(const lh_mesh *mesh, double min[3], double max[3]) {
  for (int k = 0; k < 3; k++) min[k] = max[k] = 0;
  for (size_t i = 0; i < mesh->nodes; i++)
    for (int k = 0; k < mesh->dimension; k++) {
      double x = lh_mesh_point(mesh, i)[k];
      if (i == 0 || x < min[k]) min[k] = x;
      if (i == 0 || x > max[k]) max[k] = x;
    }
}

const lh_group *lh_mesh_group(const lh_mesh *mesh, const char *name) {
  for (size_t g = 0; g < mesh->groups.count; g++)
    if (strcmp(mesh->groups.at[g].name, name) == 0) return &mesh->groups.at[g];
  return NULL;
}

lh_status lh_mesh_group_nodes(const lh_mesh *mesh, const lh_group *group, lh_ints *nodes,
                              lh_error *err) {
  LH_TRY(LH_FILL(*nodes, mesh->nodes, 0, err));
  for (size_t i = 0; i < group->cells.count; i++) {
    int cell = group->cells.at[i];
    for (int j = mesh->start.at[cell]; j < mesh->start.at[cell + 1]; j++)
      nodes->at[mesh->node.at[j]] = 1;
  }
  nodes->count = 0; /* the list overwrites the marks that it has passed */
  for (size_t i = 0; i < mesh->nodes; i++)
    if (nodes->at[i]) nodes->at[nodes->count++] = (int)i;
  return LH_OK;
}

/* The shape functions at one type's Gauss points, kept while the cells are of that type. */
typedef struct {
  lh_cell_type type;
  lh_rule rule;
  lh_basis basis[LH_MAX_GAUSS];
} sampling;

static void prepare(sampling *s, lh_cell_type type) {
  if (s->type == type) return;
  s->type = type;
  lh_element_rule(type, LH_MASS_RULE, &s->rule);
  for (int q = 0; q < s->rule.count; q++) lh_element_basis(type, s->rule.xi[q], &s->basis[q]);
}

/* The sign that the Jacobian has at every Gauss point; 0 if it changes or is lost in rounding. */
static int orientation(const lh_cell *cell, sampling *s) {
  const lh_element *element = lh_element_of(cell->type);
  double size = 0, negligible = 1e-13;
  for (int a = 1; a < element->corners; a++)
    for (int k = 0; k < 3; k++) size = fmax(size, fabs(cell->x[a][k] - cell->x[0][k]));
  for (int k = 0; k < element->dimension; k++) negligible *= size;
  prepare(s, cell->type);
  int votes = 0;
  for (int q = 0; q < s->rule.count; q++) {
    double jacobian = lh_cell_jacobian(cell, &s->basis[q]);
    if (isfinite(jacobian)) votes += (jacobian > negligible) - (jacobian < -negligible);
  }
  return (votes == s->rule.count) - (votes == -s->rule.count);
}

static bool repeats_a_node(const lh_element *element, const int *node) {
  for (int a = 1; a < element->nodes; a++)
    for (int b = 0; b < a; b++)
      if (node[a] == node[b]) return true;
  return false;
}

static void reverse(const lh_element *element, int *node) {
  int before[LH_MAX_NODES];
  lh_copy(before, node, (size_t)element->nodes * sizeof *node);
  for (int a = 0; a < element->nodes; a++) node[a] = before[element->reversed[a]];
}

lh_status lh_mesh_orient(lh_mesh *mesh, const double *labels, lh_error *err) {
  sampling s = {.type = LH_CELL_TYPES};
  lh_cell cell = {0};
  for (size_t c = 0; c < mesh->cells; c++) {
    const lh_element *element = lh_mesh_element(mesh, c);
    int *node = lh_mesh_cell_nodes(mesh, c);
    lh_mesh_cell(mesh, c, &cell);
    bool repeats = repeats_a_node(element, node);
    int sign = repeats ? 0 : orientation(&cell, &s);
    if (sign < 0) reverse(element, node);
    if (sign == 0)
      return lh_fail(
          err, LH_BAD_INPUT, "cell %.0f, a %s at (%.10g, %.10g, %.10g), is degenerate: %s",
          labels ? labels[c] : (double)c + 1, element->name, cell.x[0][0], cell.x[0][1],
          cell.x[0][2], repeats ? "it has a node twice" : "it is flat, or folds over itself");
  }
  return LH_OK;
}
