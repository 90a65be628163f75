/* The mesh that values come from, prepared for searches. These allocate nothing, and may run at
 * once. */
#pragma once

#include "base/vec3.h"
#include "geometry/box_tree.h"
#include "geometry/mesh.h"

/* Start it zeroed. */
typedef struct {
  const lh_mesh *mesh;     /* borrowed */
  double extent, rounding; /* m: the diagonal of its box, and the error of a coordinate */
  lh_ints cells;           /* those that lie on no higher cell; none if all are points */
  lh_ints start, touching; /* the cells at node i are touching[start[i]] up to [start[i + 1] - 1] */
  LH_LIST(lh_vec3) facing; /* for each cell, a line's unit tangent or a surface's unit normal */
  lh_box_tree cell_tree, node_tree; /* the items of the first are places in `cells` */
} lh_source;

void lh_source_start(lh_source *source, const lh_mesh *mesh);
/* Each prepares one kind of search. */
lh_status lh_source_index_nodes(lh_source *source, lh_error *err);
lh_status lh_source_index_cells(lh_source *source, lh_error *err);
void lh_source_release(lh_source *source);

static inline lh_vec3 lh_node_position(const lh_mesh *mesh, size_t node) {
  return lh_load3(lh_mesh_point(mesh, node), mesh->dimension);
}

/* Gathers a cell, with coordinates measured from `origin`. */
void lh_source_cell(const lh_source *source, int index, lh_vec3 origin, lh_cell *cell);

/* The closest cell, with the reference coordinates and the distance (m) of its closest point. */
int lh_source_nearest_cell(const lh_source *source, lh_vec3 point, double xi[3], double *distance);

/* The nearest node of any cell, which is `known` unless another is nearer. */
int lh_source_nearest_cell_node(const lh_source *source, lh_vec3 point, int known);

/* Finds up to `wanted` nodes, nearest first, and the squares of their distances. Of equally near
 * ones the lower comes first. Returns their number. */
int lh_source_nearest_nodes(const lh_source *source, lh_vec3 point, int wanted, int *node,
                            double *square);

/* Puts a node into such a list of `count`, unless it is full of nearer ones. Returns the count. */
int lh_keep_nearest(int count, int wanted, int *node, double *square, int new_node,
                    double new_square);
