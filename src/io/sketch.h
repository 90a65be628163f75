/* What a picture shows of a plane mesh: its lines and dots, and its surface shaded by a field. */
#pragma once

#include "geometry/mesh.h"

#include <stdint.h>

/* Start it zeroed; it owns its lists. Each has four values an item; lengths are in m. */
typedef struct {
  lh_doubles outline; /* x0, y0, x1, y1 round the surface cells, following curved sides */
  lh_doubles lines;   /* the same for line cells that stand free */
  lh_doubles dots;    /* x, y, node and cell (from 1) of point cells that stand free */
} lh_sketch;

lh_status lh_sketch_mesh(const lh_mesh *mesh, bool is_wall, lh_sketch *out, lh_error *err);
/* Frees the lists, not the struct. */
void lh_sketch_free(lh_sketch *sketch);

/* The box (m) that leaves out the share `stray` of the area on each side, and so the spray and the
 * thin jets. Cells count alike in a mesh without area. The mesh must have a cell. */
lh_status lh_bulk_bounds(const lh_mesh *mesh, double stray, double min[2], double max[2],
                         lh_error *err);

/* Borrowed pixels, row after row from the top, and the part of the plane that they show. */
typedef struct {
  int width, height;
  uint32_t *pixels;
  double left, top; /* m */
  double scale;     /* pixels a metre */
} lh_raster;

/* Borrowed values, from 0 for the first colour to 1 for the last. */
typedef struct {
  const double *values; /* NULL for the first colour all over */
  bool by_cell;
  size_t colours;
  const uint32_t *palette;
} lh_shading;

/* Paints every pixel whose centre is in a surface cell. Values are interpolated, not colours, and
 * no edge is smoothed, so cells meet without seams. */
void lh_shade(const lh_mesh *mesh, const lh_shading *shading, const lh_raster *raster);
