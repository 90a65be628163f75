/* The sharp edges and corners of the first mesh: where walls meet each other or the free surface.
 * Without nodes there the mesh would cut them off, and still water would run into the gaps. They
 * are found where the tangent planes of nearby points cross (after Kobbelt and others 2001). */
#pragma once

#include "pfem/space/remesh.h"

/* Points on the boundary of a material, and its unit normal there, which points in. */
typedef struct {
  lh_vec3s point, normal;
} lh_tangents;

/* Sets *end to the last point of the material on the way between two; false if that is the second.
 */
bool lh_space_find_end(const lh_space *space, lh_regions regions, lh_vec3 from, lh_vec3 to,
                       lh_vec3 *end);
/* Adds the end of such a way, unless one from `first` on has much the same normal. */
lh_status lh_tangents_add(lh_tangents *tangents, size_t first, const lh_space *space,
                          lh_regions regions, lh_vec3 from, lh_vec3 to, lh_vec3 end, lh_error *err);
/* Files them in the space's buckets, for the next. */
lh_status lh_tangents_index(const lh_tangents *tangents, lh_space *space, lh_error *err);
/* Sets the point near tangent i at which that many faces meet, 2 or 3, if there is one. */
bool lh_find_crease(const lh_tangents *tangents, const lh_space *space, lh_regions regions, int i,
                    int faces, lh_vec3 *point);
