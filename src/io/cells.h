/* A mesh's cells as output shows them. */
#pragma once

#include "base/array.h"
#include "geometry/mesh.h"

/* Sets `shown` to the cells that do not just mark a boundary. In a wall, or a mesh with groups,
 * those are the cells that lie on no higher one. A solver's mesh has no groups, and all its cells
 * are material, even a cable along a membrane's edge. */
lh_status lh_shown_cells(const lh_mesh *mesh, bool is_wall, lh_ints *shown, lh_error *err);

/* As they are; by their corners; or so, but with a quadratic line as two straight ones. */
typedef enum { LH_WHOLE_CELLS, LH_CORNERS, LH_WALL_CELLS } lh_cell_form;

/* Cells as XDMF lists them. Start it zeroed; it owns its lists. */
typedef struct {
  const char *type; /* XDMF's name, or "Mixed" */
  size_t width;     /* nodes a cell; 1 if mixed, where each cell starts with its code */
  bool is_quadratic;
  lh_doubles points; /* m, three a node */
  lh_doubles nodes;
  lh_doubles source; /* the number of each cell in its mesh, from 1 */
} lh_xdmf_cells;

/* Joins the shown cells of borrowed meshes. */
lh_status lh_xdmf_list(size_t count, const lh_mesh *const *meshes, lh_cell_form form,
                       lh_xdmf_cells *out, lh_error *err);
/* Frees the lists, not the struct. */
void lh_xdmf_free(lh_xdmf_cells *cells);

/* The way back. Gives an empty mesh the `count` points from `first`, and the cells that start on
 * them. `points` has three columns. */
lh_status lh_xdmf_fill_mesh(lh_mesh *mesh, const char *type, const lh_array *points,
                            const lh_array *nodes, size_t first, size_t count, lh_error *err);
