/* Meshes from files. Every reader multiplies the coordinates by `scale`, and gives them `dimension`
 * components, or as many as suit the file if that is 0. The caller owns *out, even on failure. */
#pragma once

#include "geometry/mesh.h"
#include "io/input.h"

/* Tells the format from the file's contents, or failing that from its name. `variable` is NULL, or
 * names the heights in a NetCDF file. */
lh_status lh_mesh_read(const char *path, const char *variable, double scale, int dimension,
                       lh_mesh **out, lh_error *err);

/* Both take a file that is loaded and not yet decoded. */
bool lh_netcdf_is(const lh_input *in);
lh_status lh_netcdf_read(const lh_input *in, const char *variable, double scale, lh_mesh **out,
                         lh_error *err);

/* Whether a file, loaded and not yet decoded, has the size of a binary STL file. */
bool lh_stl_is_binary(const lh_input *in);
/* Whether the word may begin an ESRI ASCII grid. */
bool lh_esri_is_key(lh_text word);

/* Each takes a file with its cursor at the start. */
typedef lh_status lh_reader(lh_input *in, double scale, int dimension, lh_mesh **out,
                            lh_error *err);
lh_reader lh_stl_read_binary, lh_stl_read_text, lh_esri_read, lh_mdpa_read;
