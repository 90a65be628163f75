/* Where the points of a batch touch the walls. */
#pragma once

#include "mpm/solver.h"

enum { LH_MOST_CONTACTS = 4 };

typedef struct {
  int wall, facet;
  bool on_face;     /* not on an edge or a corner */
  double gap;       /* m, from the wall's surface to the point */
  double reach;     /* m: the gap within which the point touches */
  double weight[4]; /* of the facet's nodes */
  lh_vec3 normal;   /* away from the wall */
} lh_contact;

typedef struct {
  int count[LH_BATCH];
  lh_contact at[LH_BATCH][LH_MOST_CONTACTS];
} lh_nearby;

/* Returns whether any point touches. A flat or gently curved wall gives a point one contact,
 * however it is cut into facets; a corner gives it one for each side. */
bool lh_mpm_find_nearby(const lh_substep *step, const lh_batch *b, lh_nearby *nearby);
