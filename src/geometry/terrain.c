#include "geometry/terrain.h"

#include <math.h>
#include <stdlib.h>

lh_status lh_terrain_check_size(double rows, double columns, lh_error *err) {
  enum { MOST_HEIGHTS = 100000000, BYTES_A_HEIGHT = 100 };
  if (rows < 2 || columns < 2 || rows * columns > MOST_HEIGHTS)
    return lh_fail(err, LH_BAD_INPUT,
                   "the terrain has %.10g rows of %.10g heights, and may have from 2 by 2 to %d "
                   "million",
                   rows, columns, MOST_HEIGHTS / 1000000);
  return lh_check_memory(BYTES_A_HEIGHT * rows * columns, "the terrain", err);
}

static double coordinate(const lh_heights *map, int k, size_t i) {
  return map->along[k] ? map->along[k][i] : map->min[k] + map->spacing[k] * (double)i;
}

static lh_status check_spacing(const lh_heights *map, lh_error *err) {
  for (int k = 0; k < 2; k++) {
    if (map->along[k]) continue;
    double reach = fabs(map->min[k]) + map->spacing[k] * (double)(k ? map->rows : map->columns);
    if (reach > 1e100) return lh_fail(err, LH_BAD_INPUT, "the terrain is too wide to measure");
    if (!(map->spacing[k] > 1e-12 * reach))
      return lh_fail(err, LH_BAD_INPUT, "a spacing of %g m is lost in rounding at %c = %g m",
                     map->spacing[k], "xy"[k], reach);
  }
  return LH_OK;
}

static lh_status add_nodes(lh_mesh *mesh, const lh_heights *map, int *number, lh_error *err) {
  for (size_t row = 0, i = 0; row < map->rows; row++)
    for (size_t column = 0; column < map->columns; column++, i++) {
      double x[] = {coordinate(map, 0, column), coordinate(map, 1, map->rows - 1 - row),
                    map->height[i]};
      number[i] = isnan(x[2]) ? -1 : (int)mesh->nodes;
      if (number[i] >= 0) LH_TRY(lh_mesh_add_points(mesh, 1, x, err));
    }
  return LH_OK;
}

static lh_status add_triangles(lh_mesh *mesh, const lh_heights *map, const int *number,
                               lh_error *err) {
  for (size_t row = 0; row + 1 < map->rows; row++)
    for (size_t column = 0; column + 1 < map->columns; column++) {
      const int *north = number + row * map->columns + column, *south = north + map->columns;
      int around[] = {south[0], south[1], north[1], north[0]}, known[4], count = 0;
      for (int a = 0; a < 4; a++)
        if (around[a] >= 0) known[count++] = around[a];
      for (int a = 2; a < count; a++)
        LH_TRY(lh_mesh_add_cells(mesh, LH_TRI3, 1, (int[]){known[0], known[a - 1], known[a]}, err));
    }
  if (mesh->cells > 0) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT, "the terrain has no three neighbouring heights to make a face");
}

lh_status lh_mesh_fill_terrain(lh_mesh *mesh, const lh_heights *map, lh_error *err) {
  int *number;
  LH_TRY(check_spacing(map, err));
  LH_TRY(LH_NEW(number, map->rows * map->columns, err));
  lh_status status = add_nodes(mesh, map, number, err);
  if (status == LH_OK) status = add_triangles(mesh, map, number, err);
  free(number);
  return status == LH_OK ? lh_mesh_derive_groups(mesh, err) : status;
}

static bool is_around(const lh_mesh *mesh, size_t cell, const double *place) {
  for (int k = 0; k < mesh->dimension - 1; k++) {
    bool below = false, above = false;
    for (int j = mesh->start.at[cell]; j < mesh->start.at[cell + 1]; j++) {
      double offset = lh_mesh_point(mesh, mesh->node.at[j])[k] - place[k];
      double rounding = 1e-14 * fabs(place[k]);
      below |= offset <= rounding, above |= offset >= -rounding;
    }
    if (!below || !above) return false;
  }
  return true;
}

double lh_mesh_height(const lh_mesh *mesh, const double *place) {
  int up = mesh->dimension - 1;
  double highest = -INFINITY;
  for (size_t c = 0; c < mesh->cells; c++) {
    const lh_element *element = lh_mesh_element(mesh, c);
    if (element->dimension != up || !is_around(mesh, c, place)) continue;
    lh_cell cell;
    lh_mesh_cell(mesh, c, &cell);
    lh_cell shadow = cell;
    for (int a = 0; a < element->nodes; a++)
      for (int k = 0; k <= up; k++) shadow.x[a][k] = k < up ? cell.x[a][k] - place[k] : 0;
    double xi[3], x[3];
    if (!lh_cell_locate(&shadow, (double[3]){0}, 1e-7, xi)) continue;
    lh_basis basis;
    lh_element_basis(cell.type, xi, &basis);
    lh_cell_position(&cell, &basis, x);
    highest = fmax(highest, x[up]);
  }
  return highest;
}
