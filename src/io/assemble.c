#include "io/assemble.h"

#include "geometry/weld.h"

#include <math.h>
#include <stdlib.h>

/* A CAD kernel leaves rounding errors in z. */
static bool is_flat(const lh_mesh *mesh) {
  double min[3], max[3];
  lh_mesh_bounds(mesh, min, max);
  return fmax(-min[2], max[2]) <= 1e-12 * fmax(max[0] - min[0], max[1] - min[1]) &&
         lh_mesh_top_dimension(mesh, NULL) < 3;
}

lh_status lh_mesh_place(lh_mesh *mesh, double scale, int dimension, lh_error *err) {
  bool flat = is_flat(mesh);
  if (dimension == 2 && !flat)
    return lh_fail(err, LH_BAD_INPUT, "the mesh is not 2D: it does not lie in the plane z = 0");
  mesh->dimension = dimension ? dimension : flat ? 2 : 3;
  mesh->point.count = 0;
  for (size_t i = 0; i < mesh->nodes; i++)
    for (int k = 0; k < mesh->dimension; k++) {
      double x = scale * mesh->point.at[3 * i + k];
      if (!isfinite(x)) return lh_fail(err, LH_BAD_INPUT, "a scale of %g overflows", scale);
      mesh->point.at[mesh->point.count++] = x;
    }
  return LH_OK;
}

static lh_status copy_distinct_cells(const lh_mesh *given, double *labels, lh_mesh *mesh,
                                     lh_ints *new_cell, lh_error *err) {
  LH_TRY(lh_weld_cells(given, mesh, new_cell, err));
  for (size_t c = 0, kept = 0; c < given->cells; c++)
    if ((size_t)new_cell->at[c] == kept) labels[kept++] = labels[c];
  for (size_t g = 0; g < given->groups.count; g++) {
    const lh_group *group = &given->groups.at[g];
    for (size_t i = 0; i < group->cells.count; i++)
      group->cells.at[i] = new_cell->at[group->cells.at[i]];
    LH_TRY(lh_mesh_add_group(mesh, group->name, group->cells.count, group->cells.at, err));
  }
  return LH_OK;
}

lh_status lh_mesh_assemble(lh_mesh *given, double *labels, double scale, int dimension,
                           lh_mesh **out, lh_error *err) {
  lh_ints new_cell = {0};
  LH_TRY(lh_mesh_place(given, scale, dimension, err));
  LH_TRY(lh_mesh_create(given->dimension, out, err));
  LH_TRY(lh_mesh_add_points(*out, given->nodes, given->point.at, err));
  lh_status status = copy_distinct_cells(given, labels, *out, &new_cell, err);
  free(new_cell.at);
  LH_TRY(status);
  LH_TRY(lh_mesh_orient(*out, labels, err));
  return lh_mesh_derive_groups(*out, err);
}
