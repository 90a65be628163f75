/* What a pfem model remembers from step to step. Drops, the nodes without cells, come last. */
#pragma once

#include "base/store.h"
#include "pfem/contact.h"

/* Which of a wall node's targets have been set since the last commit, and whether they come from a
 * prescribed motion rather than from a coupling loop. */
enum { LH_VELOCITY_SET = 1, LH_DISPLACEMENT_SET = 2, LH_PRESCRIBED = 4 };
/* In their place: the node was last led by displacement alone, and stays there. */
enum { LH_HELD = 8 };

#define LH_PFEM_FIELDS(X) /* type, name, location, components, unit, uses */                    \
  X(double, position, LH_AT_NODE, LH_VECTOR, "m", LH_STATE | LH_PUBLIC | LH_WRITABLE)           \
  X(double, velocity, LH_AT_NODE, LH_VECTOR, "m s-1", LH_STATE | LH_PUBLIC | LH_WRITABLE)       \
  X(double, pressure, LH_AT_NODE, 1, "Pa", LH_STATE | LH_PUBLIC | LH_WRITABLE)                  \
  X(double, mass, LH_AT_NODE, 1, "kg m-1", LH_STATE | LH_PUBLIC)                                \
  X(double, volume, LH_AT_NODE, 1, "m2", LH_STATE)           /* that its mass should fill */    \
  X(double, meshed_at, LH_AT_NODE, LH_VECTOR, "m", LH_STATE) /* orders solves and searches */   \
  X(int, contact, LH_AT_NODE, 3, "1", LH_STATE)                                                 \
  X(int, corner, LH_AT_CELL, LH_SIMPLEX, "1", LH_STATE) /* anticlockwise */                     \
  X(int, facet, LH_AT_FACET, 1, "1", LH_STATE) /* the corner that a boundary edge leaves */     \
  X(double, wall_displacement, LH_AT_WALL_NODE, LH_VECTOR, "m", LH_STATE)                       \
  X(double, wall_velocity, LH_AT_WALL_NODE, LH_VECTOR, "m s-1", LH_STATE)                       \
  X(double, wall_acceleration, LH_AT_WALL_NODE, LH_VECTOR, "m s-2",                             \
    LH_STATE) /* the last step's mean */                                                        \
  X(double, wall_force, LH_AT_WALL_NODE, LH_VECTOR, "N m-1", LH_STATE)                          \
  X(double, target_displacement, LH_AT_WALL_NODE, LH_VECTOR, "m", LH_STATE)                     \
  X(double, target_velocity, LH_AT_WALL_NODE, LH_VECTOR, "m s-1", LH_STATE)                     \
  X(double, wall_mobility, LH_AT_WALL_NODE, LH_VECTOR, "m2 s-1 N-1", LH_STATE)                  \
  X(int, targets_set, LH_AT_WALL_NODE, 1, "1", LH_STATE)                                        \
  X(double, set_up, LH_AT_MODEL, 3, "1", LH_STATE) /* see describe_set_up in pfem.c */          \
  X(int, meshed_nodes, LH_AT_MODEL, 1, "1", LH_STATE)                                           \
  X(double, mesh_id, LH_AT_MODEL, 1, "1", LH_STATE) /* tells caches apart; affects no result */ \
  X(double, last_dt, LH_AT_MODEL, 1, "s", LH_STATE)                                             \
  X(double, volume_moved, LH_AT_MODEL, 1, "m2", LH_STATE)                                       \
  X(int, remeshes, LH_AT_MODEL, 1, "1", LH_STATE)

typedef struct {
  lh_store store;
  LH_PFEM_FIELDS(LH_MEMBER)
} lh_pfem_state;

static inline lh_vec2 *lh_vectors(double *field) { return (lh_vec2 *)field; }
static inline lh_contact *lh_contacts(const lh_pfem_state *s) { return (lh_contact *)s->contact; }

static inline int lh_node_count(const lh_pfem_state *s) { return (int)s->store.count[LH_AT_NODE]; }
static inline int lh_cell_count(const lh_pfem_state *s) { return (int)s->store.count[LH_AT_CELL]; }
static inline int lh_facet_count(const lh_pfem_state *s) {
  return (int)s->store.count[LH_AT_FACET];
}
static inline int lh_wall_node_count(const lh_pfem_state *s) {
  return (int)s->store.count[LH_AT_WALL_NODE];
}

/* Whether a wall node is under the Robin condition. */
static inline bool lh_wall_node_yields(const lh_pfem_state *s, int node) {
  lh_vec2 mobility = lh_vectors(s->wall_mobility)[node];
  return mobility.x > 0 || mobility.y > 0;
}

static inline const int *lh_cell_nodes(const lh_pfem_state *s, int cell) {
  return s->corner + 3 * (size_t)cell;
}

/* A facet's nodes 0 and 1, with the fluid on their left; node 2 is the rest of its cell. */
static inline int lh_facet_node(const lh_pfem_state *s, int facet, int k) {
  int corner = s->facet[facet];
  return s->corner[corner - corner % 3 + (corner + k) % 3];
}

static inline double lh_cell_area(const lh_pfem_state *s, int cell) {
  const lh_vec2 *x = lh_vectors(s->position);
  const int *node = lh_cell_nodes(s, cell);
  return lh_area(x[node[0]], x[node[1]], x[node[2]]);
}

/* Loops over fewer nodes than this are not worth threads. */
enum { LH_PFEM_THREADS_FROM = 1000 };
