/* One row of a mapping: where a target node lies on the source, and the weights of the nodes there.
 */
#pragma once

#include "mapping/closest.h"
#include "mapping/source.h"

enum { LH_MAX_STENCIL = 28 };

/* Extrapolation stops this many widths beyond a cell, or beyond the source. */
#define LH_FURTHEST_REACH 10.0
/* Among bare points, weights whose magnitudes sum to more than this come from a sliver. */
#define LH_LARGEST_GAIN 8.0

typedef struct {
  int count, node[LH_MAX_STENCIL];
  lh_vec3 x[LH_MAX_STENCIL]; /* m, from the target */
  double weight[LH_MAX_STENCIL];
} lh_stencil;

typedef struct {
  lh_vec3 target;
  int cell, dimension; /* of the closest cell; -1 and 0 among bare points */
  lh_tangents at;      /* at its closest point */
  double gap, off;     /* m: to that point, and the part of that which is not along the cell */
  double size;         /* m: the cell's diameter, or that of the points around */
} lh_site;

/* The diameter (m) of a cell's corners. */
double lh_cell_diameter(const lh_cell *cell);

/* Finds the site. The stencil gets the closest cell's shape functions, which go on linearly beyond
 * its edge; among bare points, the nearest ones, with all the weight on the first. */
lh_site lh_stencil_locate(const lh_source *source, lh_vec3 target, lh_stencil *stencil);
/* Adds, with no weight, the nodes of the cells around the site's that are on the same face. */
void lh_stencil_widen(const lh_source *source, const lh_site *site, lh_stencil *stencil);
/* Each node's place, in the reference coordinates of the site's cell, measured from the target. */
void lh_stencil_flatten(const lh_site *site, const lh_stencil *stencil, lh_vec3 *place);
/* The member that is nearest to the target. */
int lh_stencil_nearest(const lh_stencil *stencil);
/* The sum of the weights' magnitudes: the most by which noise can grow. */
double lh_gain(int count, const double *weight);

/* Each replaces the weights of a located stencil. */
void lh_weigh_nearest(const lh_source *source, const lh_site *site, lh_stencil *stencil);
void lh_weigh_barycentric(const lh_source *source, const lh_site *site, lh_stencil *stencil);
void lh_weigh_rbf(const lh_source *source, const lh_site *site, lh_stencil *stencil);
