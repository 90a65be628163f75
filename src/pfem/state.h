/* What a pfem model remembers from step to step. Drops, the nodes without cells, come last. */
#pragma once

#include "base/matrix3.h"
#include "base/memory.h"
#include "base/store.h"
#include "base/vec2.h"
#include "base/vec3.h"

/* Which of a wall node's targets have been set since the last commit, and whether they come from a
 * prescribed motion rather than from a coupling loop. */
enum { LH_VELOCITY_SET = 1, LH_DISPLACEMENT_SET = 2, LH_PRESCRIBED = 4 };
/* In their place: the node was last led by displacement alone, and stays there. */
enum { LH_HELD = 8 };

#define LH_AT_BODY (LH_AT_OWN + 3)
enum { LH_BODY_NUMBERS = 24 };

#define LH_AT_PARTICLE LH_AT_JOINT
#define LH_AT_PARCEL (LH_AT_OWN + 2) /* of sediment */

/* The units are those that differ between 2D and 3D. */
#define LH_PFEM_FIELDS(X, MASS, VOLUME, FORCE,                                                  \
                       MOBILITY) /* type, name, location, components, unit, uses */             \
  X(double, position, LH_AT_NODE, LH_VECTOR, "m", LH_STATE | LH_PUBLIC | LH_WRITABLE)           \
  X(double, velocity, LH_AT_NODE, LH_VECTOR, "m s-1", LH_STATE | LH_PUBLIC | LH_WRITABLE)       \
  X(double, pressure, LH_AT_NODE, 1, "Pa", LH_STATE | LH_PUBLIC | LH_WRITABLE)                  \
  X(double, mass, LH_AT_NODE, 1, MASS, LH_STATE | LH_PUBLIC)                                    \
  X(double, volume, LH_AT_NODE, 1, VOLUME, LH_STATE)         /* that its mass should fill */    \
  X(double, meshed_at, LH_AT_NODE, LH_VECTOR, "m", LH_STATE) /* orders solves and searches */   \
  X(int, corner, LH_AT_CELL, LH_SIMPLEX, "1", LH_STATE)      /* positively oriented */          \
  X(int, facet, LH_AT_FACET, 1, "1", LH_STATE) /* the corner that it leaves (2D) or faces */    \
  X(double, wall_displacement, LH_AT_WALL_NODE, LH_VECTOR, "m", LH_STATE)                       \
  X(double, wall_velocity, LH_AT_WALL_NODE, LH_VECTOR, "m s-1", LH_STATE)                       \
  X(double, wall_acceleration, LH_AT_WALL_NODE, LH_VECTOR, "m s-2",                             \
    LH_STATE) /* the last step's mean */                                                        \
  X(double, wall_force, LH_AT_WALL_NODE, LH_VECTOR, FORCE, LH_STATE)                            \
  X(double, target_displacement, LH_AT_WALL_NODE, LH_VECTOR, "m", LH_STATE)                     \
  X(double, target_velocity, LH_AT_WALL_NODE, LH_VECTOR, "m s-1", LH_STATE)                     \
  X(double, wall_mobility, LH_AT_WALL_NODE, LH_VECTOR, MOBILITY, LH_STATE)                      \
  X(int, targets_set, LH_AT_WALL_NODE, 1, "1", LH_STATE)                                        \
  X(double, soaking, LH_AT_WALL_NODE, 1, MASS, LH_STATE)        /* for the commit to take */    \
  X(double, bodies, LH_AT_BODY, LH_BODY_NUMBERS, "1", LH_STATE) /* see bodies.h */              \
  X(double, pending, LH_AT_WALL_NODE, 1, MASS, LH_STATE)        /* that it has yet to let go */ \
  X(double, soil, LH_AT_WALL_NODE, 1, "m", LH_STATE)            /* these five on beds only */   \
  X(double, intact_soil, LH_AT_WALL_NODE, 1, "m", LH_STATE)                                     \
  X(double, bed_stress, LH_AT_WALL_NODE, 1, "Pa", LH_STATE)                                     \
  X(double, bed_speed, LH_AT_WALL_NODE, 1, "m s-1", LH_STATE)                                   \
  X(double, soil_outflow, LH_AT_WALL_NODE, 1, MASS, LH_STATE) /* at the first node */           \
  X(double, parcel_position, LH_AT_PARCEL, LH_VECTOR, "m", LH_STATE)                            \
  X(double, parcel_velocity, LH_AT_PARCEL, LH_VECTOR, "m s-1", LH_STATE)                        \
  X(double, parcel_mass, LH_AT_PARCEL, 1, MASS, LH_STATE)                                       \
  X(int, parcel_bed, LH_AT_PARCEL, 1, "1", LH_STATE)                                            \
  X(double, inflow, LH_AT_MODEL, 1, MASS, LH_STATE)                                             \
  X(double, outflow, LH_AT_MODEL, 1, MASS, LH_STATE)                                            \
  X(double, soaked, LH_AT_MODEL, 1, MASS, LH_STATE)                                             \
  X(double, displaced, LH_AT_MODEL, 9, "1", LH_STATE) /* an lh_displaced */                     \
  X(double, wetted, LH_AT_PARTICLE, 4, "1", LH_STATE) /* an lh_wetted */                        \
  X(double, set_up, LH_AT_MODEL, 3, "1", LH_STATE)    /* see describe_set_up in pfem.c */       \
  X(int, meshed_nodes, LH_AT_MODEL, 1, "1", LH_STATE)                                           \
  X(double, mesh_id, LH_AT_MODEL, 1, "1", LH_STATE) /* tells caches apart; affects no result */ \
  X(double, last_dt, LH_AT_MODEL, 1, "s", LH_STATE)                                             \
  X(double, volume_moved, LH_AT_MODEL, 1, VOLUME, LH_STATE)                                     \
  X(int, remeshes, LH_AT_MODEL, 1, "1", LH_STATE)

#define LH_PLANE_FIELDS(X) X(int, contact, LH_AT_NODE, 3, "1", LH_STATE)

#define LH_SPACE_FIELDS(X)                                                                     \
  X(double, acceleration, LH_AT_NODE, LH_VECTOR, "m s-2", LH_STATE) /* the last step's mean */ \
  X(int, on_surface, LH_AT_NODE, 1, "1", LH_STATE) /* on a free facet, or a drop */            \
  X(int, wetness, LH_AT_FACET, 1, "1", LH_STATE)                                               \
  X(double, wall_at_meshing, LH_AT_WALL_NODE, LH_VECTOR, "m", LH_STATE)

enum { LH_MOST_MATERIALS = 8 };

/* Of a model with several materials, or a solid. */
#define LH_MIXED_FIELDS(X)                                                                   \
  X(double, material, LH_AT_CELL, 1, "1", LH_STATE | LH_PUBLIC) /* from 1 */                 \
  X(int, touches, LH_AT_NODE, 1, "1", LH_STATE) /* a bit for each material of its cells */   \
  X(double, content, LH_AT_NODE, LH_MOST_MATERIALS, "1", LH_STATE) /* `mass`, by material */ \
  X(double, room, LH_AT_NODE, LH_MOST_MATERIALS, "1", LH_STATE)    /* `volume`, likewise */

/* Of a model with a solid. */
#define LH_SOLID_FIELDS(X)                                                                      \
  X(double, displacement, LH_AT_NODE, LH_VECTOR, "m", LH_STATE | LH_PUBLIC)                     \
  X(double, stress, LH_AT_CELL, 6, "Pa", LH_STATE | LH_PUBLIC)                                  \
  X(double, lead, LH_AT_NODE, LH_VECTOR, "m", LH_STATE)          /* see solids/solids.h */      \
  X(double, sunk, LH_AT_NODE, LH_VECTOR, "m", LH_STATE)          /* into a wall; likewise */    \
  X(double, rising, LH_AT_NODE, 1, "m s-1", LH_STATE)            /* out of it */                \
  X(double, contact_force, LH_AT_NODE, LH_VECTOR, "1", LH_STATE) /* in the last step */         \
  X(int, clamped, LH_AT_NODE, 1, "1", LH_STATE)           /* to the wall that it began on */    \
  X(double, cut_at, LH_AT_NODE, LH_VECTOR, "m", LH_STATE) /* 3D: when its cells were made */    \
  X(double, plastic_strain, LH_AT_CELL, 1, "1", LH_PUBLIC)                                      \
  X(double, damage, LH_AT_CELL, 1, "1", LH_PUBLIC)                                              \
  X(double, recent_dt, LH_AT_MODEL, 1, "s", LH_STATE)                                           \
  X(double, strain, LH_AT_CELL, 9, "1", LH_STATE) /* F - I */                                   \
  X(double, rest_volume, LH_AT_CELL, 1, "1", LH_STATE)                                          \
  X(int, yielding, LH_AT_MODEL, 1, "1", LH_STATE)   /* a bit for each that needs short steps */ \
  X(double, history, LH_AT_POINT, 1, "1", LH_STATE) /* as many rows for each cell */

/* Of a model with mud; see materials/mud.h. */
#define LH_MUD_FIELDS(X)                                                            \
  X(double, viscosity, LH_AT_NODE, 1, "Pa s", LH_STATE | LH_PUBLIC)                 \
  X(double, shear_rate, LH_AT_NODE, 1, "s-1", LH_STATE | LH_PUBLIC)                 \
  X(double, cell_shear, LH_AT_CELL, 6, "Pa", LH_STATE) /* the deviator of stress */ \
  X(double, node_shear, LH_AT_NODE, 6, "Pa", LH_STATE)                              \
  X(int, stressed_mesh, LH_AT_MODEL, 2, "1", LH_STATE) /* remeshes and cells, at that time */

/* The sets that are not in a model's table stay NULL. */
typedef struct {
  lh_store store;
  LH_PFEM_FIELDS(LH_MEMBER, , , , )
  LH_PLANE_FIELDS(LH_MEMBER)
  LH_SPACE_FIELDS(LH_MEMBER)
  LH_MIXED_FIELDS(LH_MEMBER)
  LH_SOLID_FIELDS(LH_MEMBER)
  LH_MUD_FIELDS(LH_MEMBER)
} lh_pfem_state;

/* The fluid that particles displace, as if it moved with them; see particles/particles.h. */
typedef struct {
  double volume, mass;
  lh_vec3 moment, momentum; /* kg m, kg m/s */
  double pressure;          /* Pa: at which the true fluid has its density */
} lh_displaced;

/* Where a particle ended the last step, and the volume that it then displaced. */
typedef struct {
  lh_vec3 position;
  double volume;
} lh_wetted;

static inline lh_displaced *lh_displaced_in(const lh_pfem_state *s) {
  return (lh_displaced *)s->displaced;
}

static inline lh_matrix3 *lh_cell_strain(const lh_pfem_state *s, int cell) {
  return (lh_matrix3 *)s->strain + cell;
}

/* Row i of a vector field, with a zero for the third component in 2D. */
static inline lh_vec3 lh_row(const lh_pfem_state *s, const double *field, int i) {
  return lh_load3(field + (size_t)s->store.dimension * (size_t)i, s->store.dimension);
}
static inline void lh_set_row(const lh_pfem_state *s, double *field, int i, lh_vec3 value) {
  double *row = field + (size_t)s->store.dimension * (size_t)i;
  row[0] = value.x, row[1] = value.y;
  if (s->store.dimension == 3) row[2] = value.z;
}

static inline void lh_add_row(const lh_pfem_state *s, double *field, int i, lh_vec3 value) {
  lh_set_row(s, field, i, lh_add3(lh_row(s, field, i), value));
}
/* Row i less row j. */
static inline lh_vec3 lh_row_difference(const lh_pfem_state *s, const double *field, int i, int j) {
  return lh_sub3(lh_row(s, field, i), lh_row(s, field, j));
}

static inline int lh_corner_count(const lh_pfem_state *s) { return s->store.dimension + 1; }
static inline const int *lh_corners_of(const lh_pfem_state *s, int cell) {
  return s->corner + (size_t)lh_corner_count(s) * (size_t)cell;
}
static inline int lh_node_count(const lh_pfem_state *s) { return (int)s->store.count[LH_AT_NODE]; }
static inline int lh_cell_count(const lh_pfem_state *s) { return (int)s->store.count[LH_AT_CELL]; }
static inline int lh_facet_count(const lh_pfem_state *s) {
  return (int)s->store.count[LH_AT_FACET];
}
static inline int lh_wall_node_count(const lh_pfem_state *s) {
  return (int)s->store.count[LH_AT_WALL_NODE];
}

/* Sets each shape function's gradient times the volume of a triangle or tetrahedron, and returns
 * the volume. */
static inline double lh_simplex_shape(int dimension, const lh_vec3 x[4], lh_vec3 gradient[4]) {
  lh_vec3 a = lh_sub3(x[1], x[0]), b = lh_sub3(x[2], x[0]);
  lh_vec3 c = dimension == 2 ? (lh_vec3){0, 0, 3} : lh_sub3(x[3], x[0]);
  gradient[1] = lh_scale3(1.0 / 6, lh_cross3(b, c));
  gradient[2] = lh_scale3(1.0 / 6, lh_cross3(c, a));
  gradient[3] = dimension == 2 ? (lh_vec3){0} : lh_scale3(1.0 / 6, lh_cross3(a, b));
  gradient[0] = lh_scale3(-1, lh_add3(lh_add3(gradient[1], gradient[2]), gradient[3]));
  return lh_inner3(a, gradient[1]);
}

static inline double lh_pfem_cell_volume(const lh_pfem_state *s, int cell) {
  const int *node = lh_corners_of(s, cell);
  if (s->store.dimension == 2) {
    const lh_vec2 *x = (const lh_vec2 *)s->position;
    return lh_area(x[node[0]], x[node[1]], x[node[2]]);
  }
  const lh_vec3 *x = (const lh_vec3 *)s->position;
  lh_vec3 base = lh_cross3(lh_sub3(x[node[1]], x[node[0]]), lh_sub3(x[node[2]], x[node[0]]));
  return lh_inner3(base, lh_sub3(x[node[3]], x[node[0]])) / 6;
}

/* Whether a wall node is under the Robin condition. */
static inline bool lh_wall_node_yields(const lh_pfem_state *s, int node) {
  lh_vec3 mobility = lh_row(s, s->wall_mobility, node);
  return mobility.x > 0 || mobility.y > 0 || mobility.z > 0;
}

/* The numbers in a vector field on the walls. */
static inline size_t lh_wall_numbers(const lh_pfem_state *s) {
  return s->store.count[LH_AT_WALL_NODE] * (size_t)s->store.dimension;
}

/* Whether velocities for the walls are all zero. */
static inline bool lh_walls_rest(const lh_pfem_state *s, const double *velocity) {
  for (size_t k = 0; k < lh_wall_numbers(s); k++)
    if (velocity[k] != 0) return false;
  return true;
}

/* Loops over fewer nodes than this are not worth threads. */
enum { LH_PFEM_THREADS_FROM = 1000 };
