#include "io/mesh_file.h"

#include "io/gmsh.h"

#include <string.h>

static bool is_named(const char *path, const char *extension) {
  const char *dot = strrchr(path, '.');
  return dot && lh_text_spells((lh_text){dot + 1, strlen(dot + 1)}, extension);
}

/* Text has no zeros, and the count of facets in a binary file has some. */
static lh_reader *stl_reader(const lh_input *in) {
  return memchr(in->bytes, 0, in->size < 134 ? in->size : 134) ? lh_stl_read_binary
                                                               : lh_stl_read_text;
}

/* NULL stands for Gmsh's. */
static lh_reader *text_reader(lh_input in) {
  lh_text first = lh_input_word(&in);
  if (is_named(in.path, "msh") || strstr(in.bytes, "$MeshFormat")) return NULL;
  if (lh_text_spells(first, "solid")) return stl_reader(&in);
  if (lh_esri_is_key(first)) return lh_esri_read;
  if (strstr(in.bytes, "Begin Nodes") || is_named(in.path, "mdpa")) return lh_mdpa_read;
  if (is_named(in.path, "stl")) return stl_reader(&in);
  return is_named(in.path, "asc") ? lh_esri_read : NULL;
}

static lh_status check_terrain(const char *path, int dimension, lh_error *err) {
  if (dimension != 2) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT, "'%s' is a terrain, so not 2D", path);
}

static lh_status read_any(lh_input *in, const char *path, const char *variable, double scale,
                          int dimension, lh_mesh **out, lh_error *err) {
  LH_TRY(lh_input_load(in, path, err));
  if (lh_netcdf_is(in)) {
    LH_TRY(check_terrain(path, dimension, err));
    return lh_netcdf_read(in, variable, scale, out, err);
  }
  if (variable) return lh_fail(err, LH_BAD_INPUT, "'%s' is not NetCDF, so has no variable", path);
  if (lh_stl_is_binary(in)) return lh_stl_read_binary(in, scale, dimension, out, err);
  LH_TRY(lh_input_decode(in, err));
  lh_reader *reader = text_reader(*in);
  if (reader && in->size == 0) return lh_fail(err, LH_BAD_INPUT, "'%s' is empty", path);
  if (reader == lh_esri_read) LH_TRY(check_terrain(path, dimension, err));
  if (reader) return reader(in, scale, dimension, out, err);
  bool is_unknown = !is_named(path, "msh") && !strstr(in->bytes, "$MeshFormat");
  lh_input_close(in);
  lh_status status = lh_gmsh_read(path, scale, dimension, out, err);
  if (status != LH_OK && is_unknown)
    lh_describe(err, "%s. Nor is it STL, an ESRI ASCII grid, NetCDF or Kratos mdpa", err->message);
  return status;
}

lh_status lh_mesh_read(const char *path, const char *variable, double scale, int dimension,
                       lh_mesh **out, lh_error *err) {
  lh_input in;
  *out = NULL;
  lh_status status = read_any(&in, path, variable, scale, dimension, out, err);
  lh_input_close(&in);
  return status;
}
