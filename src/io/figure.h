/* One mesh in a shaded picture, and how its cells become triangles, rods and spheres. */
#pragma once

#include "io/depth.h"
#include "io/sketch.h"
#include "io/surface.h"

typedef enum { LH_MATERIAL, LH_WALL, LH_GROUND, LH_PATH, LH_LIQUID /* shows no cells */ } lh_role;

/* Everything is borrowed. */
typedef struct {
  const lh_surface *surface;
  lh_role role;
  lh_shading shading;
  const double *radii; /* m, of a sphere at each node; or NULL */
  int contours;        /* intervals between the values 0 and 1, or none */
  double line_radius;  /* of its lines, in points */
  bool is_behind;      /* it gives way to a structure that it wets */
  /* A wall's faces that have this point (m) behind them are glass. NULL makes it opaque. */
  const lh_vec3 *watched;
} lh_figure;

/* What is painted in which order: a veil needs its particles first, and glass everything. */
typedef enum { LH_PARTICLES, LH_BODIES, LH_GLASS } lh_layer;

/* `point` is the number of samples in a point of the page. */
void lh_paint_figure(const lh_depth_buffer *buffer, const lh_figure *figure, lh_layer layer,
                     double point);
