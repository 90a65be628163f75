/* The last steps of a mesh reader, which start from the 3D mesh that the file gives. */
#pragma once

#include "geometry/mesh.h"

/* Scales the mesh, and drops z if `dimension` is 2, or if it is 0 and every z is too. */
lh_status lh_mesh_place(lh_mesh *mesh, double scale, int dimension, lh_error *err);

/* Makes a placed mesh with each cell once and the right way round, and with all its groups. Errors
 * name a cell by its entry in `labels`. Spoils `given` and `labels`. The caller owns *out, even on
 * failure. */
lh_status lh_mesh_assemble(lh_mesh *given, double *labels, double scale, int dimension,
                           lh_mesh **out, lh_error *err);
