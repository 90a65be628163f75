/* Which of the facets that a sphere overlaps are contacts. */
#pragma once

#include "geometry/facet.h"

#include <float.h>

/* A sphere's overlap with one facet. */
typedef struct {
  int wall, facet, rank;
  lh_vec3 normal;          /* towards the sphere */
  double distance;         /* m: of its centre from the facet; negative once it has sunk through */
  double skin;             /* m: the wall's radius */
  double weight[4], share; /* the shape functions; the part of a whole contact that it is */
} lh_hit;

/* A raw hit has the share 0, the whole way to the centre as its normal, and the square of that as
 * its distance. */
LH_INLINE void lh_hit_finish(lh_hit *hit) {
  if (hit->share > 0) return;
  hit->distance = sqrt(hit->distance);
  hit->normal = lh_scale3(1 / (hit->distance + DBL_MIN), hit->normal);
  hit->share = 1;
}

/* Moves the contacts to the front, finishes them, gives them their shares, and returns their
 * number. `noise` (m) bounds the rounding of the distances. */
int lh_dem_apply_hierarchy(lh_hit *hits, int count, double radius, double noise);

/* The same, with a short cut for the usual case: one face that hides the rest. */
LH_INLINE int lh_dem_choose_contacts(lh_hit *hits, int count, double radius, double noise) {
  lh_hit *face = hits;
  for (int k = 1; k < count; k++) face = hits[k].rank > face->rank ? &hits[k] : face;
  lh_hit_finish(face);
  bool alone = true;
  for (const lh_hit *hit = hits; hit < hits + count; hit++)
    alone &= (hit == face) | ((hit->share == 0) & (hit->wall == face->wall) &
                              (face->distance - lh_inner3(hit->normal, face->normal) <= noise));
  if (!alone) return lh_dem_apply_hierarchy(hits, count, radius, noise);
  if (face != hits) hits[0] = *face;
  return 1;
}
