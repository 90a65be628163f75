/* From what a Gmsh file says to a mesh: its dimension, each cell once, and groups by name. */
#include "io/gmsh.h"

#include "geometry/weld.h"
#include "io/gmsh_parse.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
  lh_gmsh_file file;
  lh_mesh *mesh;
  lh_ints new_cell; /* the mesh's number for each of the file's cells */
  lh_ints scratch;
  LH_LIST(char) name;
} assembly;

/* A CAD kernel leaves rounding errors in z. */
static bool is_flat(const lh_mesh *mesh) {
  double min[3], max[3];
  lh_mesh_bounds(mesh, min, max);
  return fmax(-min[2], max[2]) <= 1e-12 * fmax(max[0] - min[0], max[1] - min[1]) &&
         lh_mesh_top_dimension(mesh, NULL) < 3;
}

static lh_status copy_points(assembly *a, double scale, int dimension, lh_error *err) {
  const lh_mesh *given = a->file.mesh;
  bool flat = is_flat(given);
  if (dimension == 2 && !flat)
    return lh_fail(err, LH_BAD_INPUT, "the mesh is not 2D: it does not lie in the plane z = 0");
  if (dimension == 0) dimension = flat ? 2 : 3;
  LH_TRY(lh_mesh_create(dimension, &a->mesh, err));
  for (size_t i = 0; i < given->nodes; i++) {
    double x[3];
    for (int k = 0; k < 3; k++) {
      x[k] = scale * lh_mesh_point(given, i)[k];
      if (!isfinite(x[k])) return lh_fail(err, LH_BAD_INPUT, "a scale of %g overflows", scale);
    }
    LH_TRY(lh_mesh_add_points(a->mesh, 1, x, err));
  }
  return LH_OK;
}

static lh_status copy_distinct_cells(assembly *a, lh_error *err) {
  LH_TRY(lh_weld_cells(a->file.mesh, a->mesh, &a->new_cell, err));
  double *tag = a->file.cell_tags.at;
  for (size_t c = 0, kept = 0; c < a->new_cell.count; c++)
    if ((size_t)a->new_cell.at[c] == kept) tag[kept++] = tag[c];
  return LH_OK;
}

/* A group without a name is called after its dimension and tag. */
static lh_status find_name(assembly *a, long long key, lh_error *err) {
  static const char *const kinds[] = {"point", "curve", "surface", "volume"};
  char made[32];
  lh_text name = {made, (size_t)snprintf(made, sizeof made, "%s_%lld", kinds[key % 4], key / 4)};
  for (size_t i = 0; i < a->file.names.count; i++)
    if (a->file.names.at[i].key == key) name = a->file.names.at[i].name;
  LH_TRY(LH_FILL(a->name, name.length + 1, 0, err));
  lh_copy(a->name.at, name.at, name.length);
  return LH_OK;
}

/* Groups that share a name become one. */
static lh_status copy_groups(assembly *a, lh_error *err) {
  lh_gmsh_pairs *members = &a->file.members;
  lh_gmsh_sort(members);
  for (size_t i = 0; i < members->count;) {
    long long key = members->at[i].key;
    for (a->scratch.count = 0; i < members->count && members->at[i].key == key; i++)
      LH_TRY(LH_PUSH(a->scratch, a->new_cell.at[members->at[i].value], err));
    LH_TRY(find_name(a, key, err));
    LH_TRY(lh_mesh_extend_group(a->mesh, a->name.at, a->scratch.count, a->scratch.at, err));
  }
  return LH_OK;
}

static lh_status assemble(assembly *a, double scale, int dimension, lh_error *err) {
  LH_TRY(copy_points(a, scale, dimension, err));
  LH_TRY(copy_distinct_cells(a, err));
  LH_TRY(lh_mesh_orient(a->mesh, a->file.cell_tags.at, err));
  LH_TRY(copy_groups(a, err));
  return lh_mesh_derive_groups(a->mesh, err);
}

lh_status lh_gmsh_read(const char *path, double scale, int dimension, lh_mesh **out,
                       lh_error *err) {
  assembly a = {0};
  lh_status status = lh_gmsh_parse(&a.file, path, err);
  if (status == LH_OK) {
    status = assemble(&a, scale, dimension, err);
    if (status != LH_OK) lh_describe(err, "'%s': %s", path, err->message);
  }
  lh_gmsh_release(&a.file);
  free(a.new_cell.at);
  free(a.scratch.at);
  free(a.name.at);
  if (status != LH_OK) lh_mesh_destroy(a.mesh);
  *out = status == LH_OK ? a.mesh : NULL;
  return status;
}
