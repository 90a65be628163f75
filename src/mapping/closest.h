/* The point of one cell that is closest to the origin, and the cell's tangents there. */
#pragma once

#include "base/vec3.h"
#include "geometry/element.h"

/* Sets its reference coordinates, and returns its distance (m). */
double lh_cell_closest(const lh_cell *cell, double xi[3]);

typedef struct {
  lh_vec3 tangent[3]; /* dx / d xi[k] (m); zero on unused axes */
  lh_vec3 dual[3];    /* d xi[k] / dx along the cell (1/m); all zero where the cell is pinched */
} lh_tangents;

lh_tangents lh_tangents_at(const lh_cell *cell, const lh_basis *basis);
/* The part of a vector that does not lie along the cell. */
lh_vec3 lh_tangents_reject(const lh_tangents *tangents, lh_vec3 vector);
