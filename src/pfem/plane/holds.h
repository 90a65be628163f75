/* What the walls do to the nodes that touch them during one step, and the forces that they feel. */
#pragma once

#include "pfem/plane/cells.h"
#include "pfem/plane/footprint.h"

/* A node that walls hold: one normal component of its velocity, or two, is theirs. */
typedef struct {
  int node, count; /* of spots */
  lh_spot spot[2];
  lh_vec2 normal[2];
  bool pinned;        /* then one normal, which may be zero, stands for both spots */
  bool loose;         /* it is a solid's, which contact elements hold in this one's place */
  bool wet[2];        /* whether a wet facet ends at the spot */
  bool surface;       /* whether a free facet ends at the node */
  lh_vec2 wall;       /* the velocity (m/s) that meets every spot's normal velocity */
  lh_vec2 force[2];   /* of the node on each spot (N/m) */
  double pressing[2]; /* how hard the wet facets beside each spot press on it (N/m) */
} lh_hold;

typedef struct {
  int node[2];
  int hold[2], spot[2]; /* hold is -1 on the free surface */
  lh_vec2 outward;      /* the normal times the length (m) at the middle of the step */
  /* Of a wet facet: */
  int first_sample, samples;
  double outflow[2];  /* m^2/s through the wall, weighted for each end */
  double pressure[2]; /* Pa, at each end */
  lh_vec2 shear;      /* N/m on the wall */
} lh_facet;

/* Start it zeroed. */
typedef struct {
  LH_LIST(lh_hold) holds;
  LH_LIST(lh_facet) facets;
  lh_samples samples;
  lh_ints hold_of; /* for each node, or -1 */
} lh_boundary;

void lh_boundary_release(lh_boundary *boundary);
/* Sorts the facets into wet and free, and finds the holds. The walls must stand as in the state. */
lh_status lh_boundary_find(lh_boundary *boundary, const lh_walls *walls, const lh_pfem_state *state,
                           lh_error *err);
/* Lays the wet facets' samples on the walls. */
lh_status lh_boundary_sample(lh_boundary *boundary, const lh_walls *walls,
                             const lh_pfem_state *state, lh_error *err);
/* Follows the wall nodes' displacement and velocity at the end of the step, and clears the forces.
 */
void lh_boundary_drive(lh_boundary *boundary, const lh_walls *walls, const lh_vec2 *displacement,
                       const lh_vec2 *velocity);
/* Adds the forces of the holds and the wet facets, times `weight`, to those on the wall nodes. */
void lh_boundary_load(const lh_boundary *boundary, const lh_walls *walls, double weight,
                      lh_vec2 *force);

/* Passes on to the walls a force that the node cannot follow. */
void lh_hold_push(lh_hold *hold, lh_vec2 force);
/* What the node still touches after the step: it lets go of a wall that pulls it, where air can get
 * behind it. A node on a wet facet takes a pull of `adhesion` (N/m) to come off. */
lh_contact lh_hold_contact(const lh_hold *hold, lh_contact before, double adhesion);

static inline lh_spot lh_facet_spot(const lh_boundary *boundary, const lh_facet *facet, int end) {
  return boundary->holds.at[facet->hold[end]].spot[facet->spot[end]];
}

static inline bool lh_facet_is_wet(const lh_facet *facet) { return facet->hold[0] >= 0; }

/* The part of a vector that the walls leave free. */
static inline lh_vec2 lh_hold_free(const lh_hold *hold, lh_vec2 v) {
  if (hold->loose) return v;
  if (hold->count == 2 && !hold->pinned) return (lh_vec2){0, 0};
  return lh_along(v, -lh_inner(v, hold->normal[0]), hold->normal[0]);
}

/* A velocity with its held part replaced by the walls'. */
static inline lh_vec2 lh_hold_apply(const lh_hold *hold, lh_vec2 v) {
  return lh_add(hold->wall, lh_hold_free(hold, lh_sub(v, hold->wall)));
}

static inline lh_hold *lh_hold_at(const lh_boundary *boundary, int node) {
  int hold = boundary->hold_of.at[node];
  return hold < 0 ? NULL : &boundary->holds.at[hold];
}

static inline lh_vec2 lh_free_part(const lh_boundary *boundary, int node, lh_vec2 v) {
  const lh_hold *hold = lh_hold_at(boundary, node);
  return hold ? lh_hold_free(hold, v) : v;
}

/* The part of a change of velocity that moves the node. A pinned node has the fluid's velocity but
 * stays at its corner. */
static inline lh_vec2 lh_movable(const lh_boundary *boundary, int node, lh_vec2 v) {
  const lh_hold *hold = lh_hold_at(boundary, node);
  return !hold ? v : hold->pinned ? (lh_vec2){0, 0} : lh_hold_free(hold, v);
}

/* The velocity at which a node moves when the fluid there has the velocity v. */
static inline lh_vec2 lh_node_motion(const lh_boundary *boundary, int node, lh_vec2 v) {
  const lh_hold *hold = lh_hold_at(boundary, node);
  return !hold ? v : hold->pinned ? hold->wall : lh_hold_apply(hold, v);
}
