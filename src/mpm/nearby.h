/* Where the points of a batch touch the walls. */
#pragma once

#include "mpm/solver.h"

enum { LH_MOST_CONTACTS = 6 };

static const double LH_CLINGING_REACH = 2; /* over the usual one */

typedef struct {
  int wall, facet;
  double strength;  /* up to 1; it falls to 0 as the contact is about to end */
  bool clings;      /* a fluid on a no-slip wall, which holds it from further away */
  double gap;       /* m, from the wall's surface to the point */
  double reach;     /* m: the gap within which the point touches */
  double weight[4]; /* of the facet's nodes */
  lh_vec3 normal;   /* away from the wall */
} lh_contact;

typedef struct {
  int count[LH_BATCH];
  lh_contact at[LH_BATCH][LH_MOST_CONTACTS];
} lh_nearby;

/* Returns false only if no point touches. A flat or convex wall gives a point one contact, however
 * it is cut into facets; a hollow crease or a corner gives it one for each side. */
bool lh_mpm_find_nearby(const lh_substep *step, const lh_batch *b, lh_nearby *nearby);
