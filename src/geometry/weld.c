#include "geometry/weld.h"

#include "base/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The distinct points so far, hashed by the bin of space that holds them. */
typedef struct {
  int dimension;
  const double *point;
  double tolerance;
  lh_ints slot;
} point_table;

/* Bins are so wide that few points are near a side, and offset so that round numbers are not. */
static double bin_of(const point_table *table, double x) {
  return (table->tolerance > 0 ? floor(x / (16 * table->tolerance) + 0.382) : x) + 0.0; /* no -0 */
}

/* The slot of a point in the bin that is near x, else the empty slot where the bin continues. */
static int *find_slot(const point_table *table, const double *bin, const double *x) {
  uint64_t hash = 0, bits;
  for (int k = 0; k < table->dimension; k++) {
    memcpy(&bits, &bin[k], sizeof bits);
    hash = lh_scramble(hash + bits);
  }
  for (size_t s = hash % table->slot.count;; s = (s + 1) % table->slot.count) {
    int *slot = &table->slot.at[s];
    if (*slot < 0) return slot;
    const double *y = table->point + (size_t)*slot * (size_t)table->dimension;
    double squares = 0;
    for (int k = 0; k < table->dimension; k++) squares += (x[k] - y[k]) * (x[k] - y[k]);
    if (squares <= table->tolerance * table->tolerance) return slot;
  }
}

/* An earlier point near point i, or else i, which then enters the table. */
static int first_near(point_table *table, size_t i) {
  const double *x = table->point + i * (size_t)table->dimension;
  double range[2][3], bin[3];
  int straddles = 0;
  for (int k = 0; k < table->dimension; k++) {
    range[0][k] = bin_of(table, x[k] - table->tolerance);
    range[1][k] = bin_of(table, x[k] + table->tolerance);
    straddles |= (range[0][k] != range[1][k]) << k;
  }
  for (int corner = 0; straddles && corner <= straddles; corner++) {
    for (int k = 0; k < table->dimension; k++) bin[k] = range[corner >> k & 1][k];
    int found = *find_slot(table, bin, x);
    if (found >= 0) return found;
  }
  for (int k = 0; k < table->dimension; k++) bin[k] = bin_of(table, x[k]);
  int *slot = find_slot(table, bin, x);
  if (*slot < 0) *slot = (int)i;
  return *slot;
}

lh_status lh_weld_points(size_t count, int dimension, const double *point, double tolerance,
                         lh_ints *number, lh_error *err) {
  point_table table = {.dimension = dimension, .point = point, .tolerance = tolerance};
  LH_TRY(LH_RESIZE(*number, count, err));
  LH_TRY(LH_FILL(table.slot, 2 * count + 1, 0xff, err));
  int distinct = 0;
  for (size_t i = 0; i < count; i++) {
    int first = first_near(&table, i);
    number->at[i] = (size_t)first == i ? distinct++ : number->at[first];
  }
  free(table.slot.at);
  return LH_OK;
}

/* The same for any order of the nodes. */
static size_t hash_cell(const lh_mesh *mesh, size_t cell) {
  uint64_t sum = 0;
  for (int j = mesh->start.at[cell]; j < mesh->start.at[cell + 1]; j++)
    sum += lh_scramble((uint64_t)mesh->node.at[j] + 1);
  return (size_t)sum;
}

static bool is_same_cell(const lh_mesh *mesh, size_t a, size_t b) {
  int nodes = lh_mesh_element(mesh, a)->nodes;
  return mesh->type.at[a] == mesh->type.at[b] &&
         lh_mesh_cell_has(mesh, a, nodes, lh_mesh_cell_nodes(mesh, b)) &&
         lh_mesh_cell_has(mesh, b, nodes, lh_mesh_cell_nodes(mesh, a));
}

lh_status lh_weld_cells(const lh_mesh *from, lh_mesh *to, lh_ints *number, lh_error *err) {
  lh_ints seen = {0}; /* a hash table of cells */
  LH_TRY(LH_RESIZE(*number, from->cells, err));
  LH_TRY(LH_FILL(seen, 2 * from->cells + 1, 0xff, err));
  lh_status status = LH_OK;
  for (size_t c = 0; c < from->cells && status == LH_OK; c++) {
    size_t s = hash_cell(from, c) % seen.count;
    while (seen.at[s] >= 0 && !is_same_cell(from, c, seen.at[s])) s = (s + 1) % seen.count;
    number->at[c] = seen.at[s] >= 0 ? number->at[seen.at[s]] : (int)to->cells;
    if (seen.at[s] >= 0) continue;
    seen.at[s] = (int)c;
    status =
        lh_mesh_add_cells(to, (lh_cell_type)from->type.at[c], 1, lh_mesh_cell_nodes(from, c), err);
  }
  free(seen.at);
  return status;
}

typedef struct {
  lh_mesh *heap; /* the parts, side by side */
  lh_mesh *whole;
  lh_ints new_node, new_cell, members;
  LH_LIST(char) name;
} merger;

static lh_status pile_up(lh_mesh *heap, const lh_mesh *part, lh_error *err) {
  for (size_t c = 0; c < part->cells; c++) {
    int node[LH_MAX_NODES];
    for (int a = 0; a < lh_mesh_element(part, c)->nodes; a++)
      node[a] = (int)heap->nodes + lh_mesh_cell_nodes(part, c)[a];
    LH_TRY(lh_mesh_add_cells(heap, (lh_cell_type)part->type.at[c], 1, node, err));
  }
  return lh_mesh_add_points(heap, part->nodes, part->point.at, err);
}

/* The least distance between two nodes of a cell; 0 if all cells are points. */
static double shortest_edge(const lh_mesh *mesh) {
  double least = INFINITY;
  for (size_t c = 0; c < mesh->cells; c++)
    for (int i = mesh->start.at[c]; i < mesh->start.at[c + 1]; i++)
      for (int j = mesh->start.at[c]; j < i; j++) {
        const double *x = lh_mesh_point(mesh, mesh->node.at[i]);
        const double *y = lh_mesh_point(mesh, mesh->node.at[j]);
        double squares = 0;
        for (int k = 0; k < mesh->dimension; k++) squares += (x[k] - y[k]) * (x[k] - y[k]);
        if (squares < least) least = squares;
      }
  return isfinite(least) ? sqrt(least) : 0;
}

static lh_status weld(merger *m, double tolerance, lh_error *err) {
  lh_mesh *heap = m->heap;
  if (tolerance < 0) tolerance = 1e-3 * shortest_edge(heap);
  LH_TRY(
      lh_weld_points(heap->nodes, heap->dimension, heap->point.at, tolerance, &m->new_node, err));
  for (size_t i = 0; i < heap->nodes; i++)
    if ((size_t)m->new_node.at[i] == m->whole->nodes)
      LH_TRY(lh_mesh_add_points(m->whole, 1, lh_mesh_point(heap, i), err));
  for (size_t j = 0; j < heap->node.count; j++) heap->node.at[j] = m->new_node.at[heap->node.at[j]];
  LH_TRY(lh_weld_cells(heap, m->whole, &m->new_cell, err));
  if (lh_mesh_orient(m->whole, NULL, err) == LH_OK) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT, "a tolerance of %g m is too large: %s", tolerance,
                 err->message);
}

/* `cell` is the number in the whole of each of the part's cells. */
static lh_status name_part(merger *m, const lh_mesh *part, const char *name, const int *cell,
                           lh_error *err) {
  int top = lh_mesh_top_dimension(part, NULL);
  m->members.count = 0;
  for (size_t c = 0; c < part->cells; c++)
    if (lh_mesh_element(part, c)->dimension == top) LH_TRY(LH_PUSH(m->members, cell[c], err));
  return lh_mesh_extend_group(m->whole, name, m->members.count, m->members.at, err);
}

static lh_status copy_group(merger *m, const lh_group *group, const char *owner, const int *cell,
                            lh_error *err) {
  bool is_implied = group->derived && (!owner || strcmp(group->name, "all") == 0);
  if (is_implied || group->cells.count == 0) return LH_OK;
  LH_TRY(LH_RESIZE(m->name, (owner ? strlen(owner) : 0) + strlen(group->name) + 2, err));
  (void)snprintf(m->name.at, m->name.count, "%s%s%s", owner ? owner : "", owner ? "." : "",
                 group->name);
  LH_TRY(LH_RESIZE(m->members, group->cells.count, err));
  for (size_t i = 0; i < group->cells.count; i++) m->members.at[i] = cell[group->cells.at[i]];
  return lh_mesh_extend_group(m->whole, m->name.at, m->members.count, m->members.at, err);
}

static lh_status merge(merger *m, size_t count, const lh_mesh *const *parts,
                       const char *const *names, double tolerance, lh_error *err) {
  LH_TRY(lh_mesh_create(parts[0]->dimension, &m->heap, err));
  LH_TRY(lh_mesh_create(parts[0]->dimension, &m->whole, err));
  for (size_t p = 0; p < count; p++) LH_TRY(pile_up(m->heap, parts[p], err));
  LH_TRY(weld(m, tolerance, err));
  const int *cell = m->new_cell.at;
  for (size_t p = 0; p < count; cell += parts[p++]->cells) {
    if (names[p]) LH_TRY(name_part(m, parts[p], names[p], cell, err));
    for (size_t g = 0; g < parts[p]->groups.count; g++)
      LH_TRY(copy_group(m, &parts[p]->groups.at[g], names[p], cell, err));
  }
  return lh_mesh_derive_groups(m->whole, err);
}

lh_status lh_mesh_merge(size_t count, const lh_mesh *const *parts, const char *const *names,
                        double tolerance, lh_mesh **out, lh_error *err) {
  merger m = {0};
  lh_status status = merge(&m, count, parts, names, tolerance, err);
  lh_mesh_destroy(m.heap);
  LH_FREE(m.new_node.at, m.new_cell.at, m.members.at, m.name.at);
  if (status != LH_OK) lh_mesh_destroy(m.whole);
  *out = status == LH_OK ? m.whole : NULL;
  return status;
}
