/* A rigid solid of unit density: its surface, volume, centre and inertia. */
#pragma once

#include "geometry/ball.h"
#include "geometry/hull.h"

typedef struct {
  lh_hull hull;
  LH_LIST(lh_vec3) inward; /* for each facet, its normal into the solid times its area */
  double volume;           /* m^3; m^2 in 2D */
  lh_vec3 centre;          /* m */
  double inertia[3][3];    /* m^5, about the centre; in 2D (m^4) that of a thin plate */
} lh_solid_body;

/* Builds a zeroed body from what a mesh fills or encloses, however its facets are wound. Release it
 * even after a failure. */
lh_status lh_solid_body_build(lh_solid_body *body, const lh_mesh *mesh, lh_error *err);
void lh_solid_body_release(lh_solid_body *body);

/* The point, like the balls below, is measured from the body's centre. */
bool lh_solid_body_contains(const lh_solid_body *body, lh_vec3 point);

/* Volumes, as fractions of the body's: in the body but in no ball, and the other way round. */
typedef struct {
  double missing, excess;
} lh_mismatch;

/* Exact along each of `lines` evenly spread lines. */
lh_status lh_solid_body_mismatch(const lh_solid_body *body, const lh_balls *balls, size_t lines,
                                 lh_mismatch *mismatch, lh_error *err);
