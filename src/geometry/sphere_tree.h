/* A body as overlapping spheres, or discs in 2D. */
#pragma once

#include "geometry/solid_body.h"

/* Refines one ball, level by level, until there are `most` of them or their whole mismatch (see
 * solid_body.h) is at most `wanted`. Sets the caller's `balls`, measured from the body's centre,
 * and `mismatch`. The same body always gives the same balls. */
lh_status lh_sphere_tree(const lh_solid_body *body, size_t most, double wanted, lh_balls *balls,
                         double *mismatch, lh_error *err);
