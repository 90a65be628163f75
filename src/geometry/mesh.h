/* Meshes: points, cells of any mix of types and dimensions, and named groups of cells. */
#pragma once

#include "base/memory.h"
#include "geometry/element.h"

enum { LH_MOST_GROUPS = 20000 }; /* they are found by name, one after another */

typedef struct {
  char *name;
  lh_ints cells; /* ascending */
  bool derived;  /* made by lh_mesh_derive_groups, not by the user */
} lh_group;

/* Everything is owned by the mesh, and counts from 0. */
typedef struct {
  int dimension; /* coordinates a point: 2 or 3 */
  size_t nodes, cells;
  lh_doubles point; /* m, `dimension` a node */
  lh_ints type;     /* an lh_cell_type a cell */
  lh_ints start;    /* cell c is node[start[c]] to node[start[c + 1] - 1] */
  lh_ints node;
  LH_LIST(lh_group) groups;
} lh_mesh;

/* Makes an empty mesh. The caller owns *out; it is NULL on failure. */
lh_status lh_mesh_create(int dimension, lh_mesh **out, lh_error *err);
/* Accepts NULL. */
void lh_mesh_destroy(lh_mesh *mesh);
/* Append copies of borrowed coordinates, and of the nodes of `count` cells of one type. */
lh_status lh_mesh_add_points(lh_mesh *mesh, size_t count, const double *point, lh_error *err);
lh_status lh_mesh_add_cells(lh_mesh *mesh, lh_cell_type type, size_t count, const int *node,
                            lh_error *err);
/* Adds a group, whose name must be new. The cells may come in any order, and repeat. */
lh_status lh_mesh_add_group(lh_mesh *mesh, const char *name, size_t count, const int *cells,
                            lh_error *err);
/* The same, but a group that exists gains the cells. */
lh_status lh_mesh_extend_group(lh_mesh *mesh, const char *name, size_t count, const int *cells,
                               lh_error *err);

static inline const lh_element *lh_mesh_element(const lh_mesh *mesh, size_t cell) {
  return lh_element_of((lh_cell_type)mesh->type.at[cell]);
}
static inline int *lh_mesh_cell_nodes(const lh_mesh *mesh, size_t cell) {
  return mesh->node.at + mesh->start.at[cell];
}
static inline const double *lh_mesh_point(const lh_mesh *mesh, size_t node) {
  return mesh->point.at + node * (size_t)mesh->dimension;
}
/* Whether the cell has every one of the nodes. */
bool lh_mesh_cell_has(const lh_mesh *mesh, size_t cell, int count, const int *node);
/* Whether a cell of a higher dimension has all the nodes of this one. The cells at node i are
 * touching[start[i]] to touching[start[i + 1] - 1]. */
bool lh_mesh_lies_on_higher(const lh_mesh *mesh, size_t cell, const int *start,
                            const int *touching);
/* Gathers a cell's type and coordinates. */
void lh_mesh_cell(const lh_mesh *mesh, size_t index, lh_cell *cell);
/* The highest dimension of a cell in the group, or in the mesh if `group` is NULL; -1 if empty. */
int lh_mesh_top_dimension(const lh_mesh *mesh, const lh_group *group);
/* The box around the nodes (m); 0 on an unused axis. */
void lh_mesh_bounds(const lh_mesh *mesh, double min[3], double max[3]);

/* NULL if there is none. Adding a group invalidates the pointer. */
const lh_group *lh_mesh_group(const lh_mesh *mesh, const char *name);
/* Sets `nodes` to those of the group, ascending: the rows of its sub-mesh. */
lh_status lh_mesh_group_nodes(const lh_mesh *mesh, const lh_group *group, lh_ints *nodes,
                              lh_error *err);

/* Turns round the cells that are clockwise in 2D or inverted in 3D. Fails at a degenerate cell,
 * which it names by its entry in `labels`, or by its number from 1 if that is NULL. */
lh_status lh_mesh_orient(lh_mesh *mesh, const double *labels, lh_error *err);

/* Adds the groups "all" (every cell, of any dimension) and "boundary" (the facets that belong to
 * just one cell of the highest dimension), unless groups of these names exist. Facets that are not
 * yet cells are appended; those that are get turned to face outward. */
lh_status lh_mesh_derive_groups(lh_mesh *mesh, lh_error *err);

/* A mesh of the same nodes whose only cells are the boundary's facets. The caller owns *out. */
lh_status lh_mesh_skin(const lh_mesh *mesh, lh_mesh **out, lh_error *err);

/* The mesh of a group's cells and of the lower cells that lie on them, with the part of every group
 * that falls inside. Nodes and cells keep their order. The caller owns *out; NULL on failure. */
lh_status lh_mesh_extract(const lh_mesh *mesh, const lh_group *group, lh_mesh **out, lh_error *err);
