/* Gmsh's mesh files: versions 2.2 and 4.1, text or binary. */
#pragma once

#include "geometry/mesh.h"

/* Reads a mesh and multiplies its coordinates by `scale`. With a `dimension` of 0, it is 2D if it
 * lies in the plane z = 0. The caller owns *out, even on failure. */
lh_status lh_gmsh_read(const char *path, double scale, int dimension, lh_mesh **out, lh_error *err);
