/* Which of the facets that a sphere overlaps are contacts. */
#pragma once

#include "dem/facet.h"

/* A sphere's overlap with one facet. */
typedef struct {
  int wall, facet, rank;
  lh_vec3 normal;          /* towards the sphere */
  double distance;         /* m: of its centre from the facet; negative once it has sunk through */
  double skin;             /* m: the wall's radius */
  double weight[4], share; /* the shape functions; the part of a whole contact that it is */
} lh_hit;

/* Moves the contacts to the front, gives them their shares, and returns their number. `noise` (m)
 * bounds the rounding of the distances. */
int lh_dem_choose_contacts(lh_hit *hits, int count, double radius, double noise);
