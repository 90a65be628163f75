#include "io/cells.h"

#include "linalg/sparse.h"

#include <stdlib.h>
#include <string.h>

static lh_status list_shown(const lh_mesh *mesh, bool has_markers, lh_ints *start,
                            lh_ints *touching, lh_ints *shown, lh_error *err) {
  int top = lh_mesh_top_dimension(mesh, NULL);
  lh_cliques cells = {mesh->cells, mesh->start.at, mesh->node.at};
  LH_TRY(LH_RESERVE(*shown, mesh->cells, err));
  shown->count = 0;
  for (size_t c = 0; c < mesh->cells; c++) {
    if (has_markers && lh_mesh_element(mesh, c)->dimension < top) {
      if (start->count == 0) LH_TRY(lh_incidence((int)mesh->nodes, cells, 0, start, touching, err));
      if (lh_mesh_lies_on_higher(mesh, c, start->at, touching->at)) continue;
    }
    shown->at[shown->count++] = (int)c;
  }
  return LH_OK;
}

lh_status lh_shown_cells(const lh_mesh *mesh, bool is_wall, lh_ints *shown, lh_error *err) {
  lh_ints start = {0}, touching = {0};
  lh_status status =
      list_shown(mesh, is_wall || mesh->groups.count > 0, &start, &touching, shown, err);
  LH_FREE(start.at, touching.at);
  return status;
}

static const int tet10_order[] = {0, 1, 2, 3, 4, 5, 6, 7, 9, 8};
static const int hex20_order[] = {0,  1, 2,  3,  4,  5,  6,  7,  8,  11,
                                  13, 9, 16, 18, 19, 17, 10, 12, 14, 15};

static const struct {
  const char *name;
  int code;
  lh_cell_type linear;
  const int *order; /* our node at each of XDMF's places; NULL if they agree */
} xdmf[LH_CELL_TYPES] = {
    [LH_POINT] = {"Polyvertex", 0x1, LH_POINT, NULL},
    [LH_LINE2] = {"Polyline", 0x2, LH_LINE2, NULL},
    [LH_LINE3] = {"Edge_3", 0x22, LH_LINE2, NULL},
    [LH_TRI3] = {"Triangle", 0x4, LH_TRI3, NULL},
    [LH_TRI6] = {"Triangle_6", 0x24, LH_TRI3, NULL},
    [LH_QUAD4] = {"Quadrilateral", 0x5, LH_QUAD4, NULL},
    [LH_QUAD8] = {"Quadrilateral_8", 0x25, LH_QUAD4, NULL},
    [LH_QUAD9] = {"Quadrilateral_9", 0x23, LH_QUAD4, NULL},
    [LH_TET4] = {"Tetrahedron", 0x6, LH_TET4, NULL},
    [LH_TET10] = {"Tetrahedron_10", 0x26, LH_TET4, tet10_order},
    [LH_HEX8] = {"Hexahedron", 0x9, LH_HEX8, NULL},
    [LH_HEX20] = {"Hexahedron_20", 0x30, LH_HEX8, hex20_order},
};

static lh_cell_type type_of(const lh_mesh *mesh, int cell, lh_cell_form form) {
  lh_cell_type type = (lh_cell_type)mesh->type.at[cell];
  return form != LH_WHOLE_CELLS ? xdmf[type].linear : type;
}

static void append(lh_doubles *list, double value) { list->at[list->count++] = value; }

/* In a mixed list a point is a line of no length: ParaView and meshio disagree on whether a count
 * follows the code of a point, and agree that one follows that of a line. */
static void append_cell(lh_xdmf_cells *out, lh_cell_type type, const int *node, size_t offset,
                        bool is_mixed) {
  int nodes = lh_element_of(type)->nodes;
  if (is_mixed) append(&out->nodes, xdmf[type == LH_POINT ? LH_LINE2 : type].code);
  if (is_mixed && nodes <= 2) append(&out->nodes, 2);
  if (is_mixed && nodes == 1) append(&out->nodes, (double)offset + node[0]);
  for (int a = 0; a < nodes; a++)
    append(&out->nodes, (double)offset + node[xdmf[type].order ? xdmf[type].order[a] : a]);
  out->is_quadratic |= xdmf[type].linear != type;
}

static lh_status append_mesh(lh_xdmf_cells *out, const lh_mesh *mesh, const lh_ints *shown,
                             lh_cell_form form, bool is_mixed, lh_error *err) {
  size_t offset = out->points.count / 3;
  LH_TRY(LH_RESERVE(out->points, 3 * (offset + mesh->nodes), err));
  LH_TRY(LH_RESERVE(out->nodes, out->nodes.count + mesh->node.count + 5 * shown->count, err));
  LH_TRY(LH_RESERVE(out->source, out->source.count + 2 * shown->count, err));
  for (size_t n = 0; n < mesh->nodes; n++)
    for (int k = 0; k < 3; k++)
      append(&out->points, k < mesh->dimension ? lh_mesh_point(mesh, n)[k] : 0);
  for (size_t i = 0; i < shown->count; i++) {
    int cell = shown->at[i];
    const int *node = lh_mesh_cell_nodes(mesh, (size_t)cell);
    if (form == LH_WALL_CELLS && mesh->type.at[cell] == LH_LINE3) {
      append_cell(out, LH_LINE2, (int[LH_MAX_NODES]){node[0], node[2]}, offset, is_mixed);
      append_cell(out, LH_LINE2, (int[LH_MAX_NODES]){node[2], node[1]}, offset, is_mixed);
      append(&out->source, cell + 1);
    } else {
      append_cell(out, type_of(mesh, cell, form), node, offset, is_mixed);
    }
    append(&out->source, cell + 1);
  }
  return LH_OK;
}

static lh_status list(size_t count, const lh_mesh *const *meshes, lh_ints *shown, lh_cell_form form,
                      lh_xdmf_cells *out, lh_error *err) {
  lh_cell_type type = LH_POINT;
  bool any = false, is_mixed = false;
  for (size_t m = 0; m < count; m++) {
    LH_TRY(lh_shown_cells(meshes[m], form == LH_WALL_CELLS, &shown[m], err));
    for (size_t i = 0; i < shown[m].count; i++, any = true) {
      lh_cell_type next = type_of(meshes[m], shown[m].at[i], form);
      is_mixed |= any && next != type;
      type = next;
    }
  }
  out->type = is_mixed ? "Mixed" : xdmf[type].name;
  out->width = is_mixed ? 1 : (size_t)lh_element_of(type)->nodes;
  for (size_t m = 0; m < count; m++)
    LH_TRY(append_mesh(out, meshes[m], &shown[m], form, is_mixed, err));
  return LH_OK;
}

lh_status lh_xdmf_list(size_t count, const lh_mesh *const *meshes, lh_cell_form form,
                       lh_xdmf_cells *out, lh_error *err) {
  lh_ints *shown = NULL;
  LH_TRY(LH_NEW(shown, count, err));
  lh_status status = list(count, meshes, shown, form, out, err);
  for (size_t m = 0; m < count; m++) free(shown[m].at);
  free(shown);
  return status;
}

void lh_xdmf_free(lh_xdmf_cells *cells) {
  free(cells->points.at);
  free(cells->nodes.at);
  free(cells->source.at);
}

/* By XDMF's name, or else by its code; LH_CELL_TYPES if there is none. */
static lh_cell_type find_type(const char *name, double code) {
  int type = 0;
  while (type < LH_CELL_TYPES &&
         (name ? strcmp(xdmf[type].name, name) != 0 : xdmf[type].code != code))
    type++;
  return (lh_cell_type)type;
}

static lh_status take_cell(lh_mesh *mesh, lh_cell_type type, const double *listed, size_t first,
                           lh_error *err) {
  int node[LH_MAX_NODES] = {0};
  for (int a = 0; a < lh_element_of(type)->nodes; a++) {
    double index = listed[a] - (double)first;
    if (!(index >= 0 && index < (double)mesh->nodes))
      return lh_fail(err, LH_BAD_INPUT, "a cell has the node %g, which does not exist", listed[a]);
    node[xdmf[type].order ? xdmf[type].order[a] : a] = (int)index;
  }
  if (lh_element_of(type)->dimension > mesh->dimension)
    return lh_fail(err, LH_BAD_INPUT, "a plane mesh has a cell with volume");
  return lh_mesh_add_cells(mesh, type == LH_LINE2 && node[0] == node[1] ? LH_POINT : type, 1, node,
                           err);
}

lh_status lh_xdmf_fill_mesh(lh_mesh *mesh, const char *type, const lh_array *points,
                            const lh_array *nodes, size_t first, size_t count, lh_error *err) {
  for (size_t n = first; n < first + count; n++)
    LH_TRY(lh_mesh_add_points(mesh, 1, points->values + 3 * n, err));
  bool is_mixed = strcmp(type, "Mixed") == 0, is_whole = count == points->rows;
  lh_cell_type next = find_type(type, 0);
  for (size_t at = 0, size = nodes->rows * nodes->columns; at < size;) {
    if (is_mixed) next = find_type(NULL, nodes->values[at++]);
    if (next == LH_CELL_TYPES) return lh_fail(err, LH_BAD_INPUT, "a cell is of an unknown type");
    size_t width = (size_t)lh_element_of(next)->nodes;
    at += is_mixed && width <= 2;
    if (at + width > size) return lh_fail(err, LH_BAD_INPUT, "the last cell is cut short");
    double start = nodes->values[at];
    if (is_whole || (start >= (double)first && start < (double)(first + count)))
      LH_TRY(take_cell(mesh, next, nodes->values + at, first, err));
    at += width;
  }
  return LH_OK;
}
