/* The surface of a shape, as a mesh. */
#pragma once

#include "geometry/shape.h"

/* Fills an empty mesh with closed lines (2D) or triangles (3D), wound either way. A box or a solid
 * gives its own facets. Any other shape is traced on a grid finer than `spacing` (m). */
lh_status lh_shape_surface(const lh_shape *shape, double spacing, lh_mesh *mesh, lh_error *err);
