/* Quadratic cells in place of linear ones. */
#pragma once

#include "geometry/mesh.h"

/* The type with the same corners and no other nodes. */
lh_cell_type lh_element_linear(lh_cell_type type);

/* A mesh of the same cells, all quadratic, without groups. The new nodes follow the old. A
 * quadrilateral gets nine nodes in 2D, and eight in 3D. The caller owns *out, even on failure. */
lh_status lh_mesh_raise(const lh_mesh *mesh, lh_mesh **out, lh_error *err);
