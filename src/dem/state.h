/* All that outlives a solve. Rows that the hot loops read are four doubles wide, so that each is
 * one load of a vector register. */
#pragma once

#include "dem/dem.h"

typedef struct {
  lh_vec3 centre; /* m */
  double radius;  /* m */
} lh_ball;

/* A velocity with an inverse mass, or a spin with an inverse moment of inertia. */
typedef struct {
  lh_vec3 rate;
  double mobility;
} lh_motion;

/* A force or a torque. */
typedef struct {
  lh_vec3 value;
  double spare;
} lh_effort;

typedef struct {
  int id, material;
  int body; /* its cluster, or -1 */
  int gone; /* it has fallen so far below the walls that it meets nothing any more */
} lh_label;

/* A cluster. */
typedef struct {
  lh_vec3 centre, velocity, angular_momentum, spin, force, torque; /* in the world's axes */
  lh_quaternion orientation;
  lh_matrix3 inverse_inertia; /* in its own axes */
  double mass, volume;
  double reach, largest_radius; /* m: from its centre to its farthest point; among its spheres */
} lh_body;

typedef struct {
  int first, count;
} lh_span;

typedef struct {
  int other, owner;
} lh_pair;

/* What a contact remembers. */
typedef struct {
  lh_vec3 spring;  /* the elastic tangential force (N) or rolling torque (N m) on the owner */
  double approach; /* m/s, over the last substep */
} lh_memory;

/* A sphere's contact with a wall. */
typedef struct {
  double sphere, wall, facet; /* whole numbers */
  double overlap;             /* m */
  double share;               /* of a whole contact; see hierarchy.c */
  lh_vec3 normal, force;      /* towards, and on, the sphere */
  double weight[4];           /* the facet's shape functions at the point of contact */
  lh_memory sliding, rolling;
} lh_touch;

/* What the particles exert on the corners of a facet: an impulse, or at last the mean force. */
typedef struct {
  double wall, facet; /* whole numbers */
  lh_vec3 corner[4];
} lh_facet_load;

/* A node of a wall that moves. The others have no state, so a large terrain is never copied. */
typedef struct {
  lh_vec3 displacement, velocity, target_displacement, target_velocity;
  lh_vec3 mobility; /* m/s per N of mean force, along each axis */
  double work;      /* J: that the particles have done on it in the last step, if it yields */
  double claims;    /* of the contacts, on its mass; see yielding.c */
} lh_wall_node;

enum { LH_DEM_VELOCITY_SET = 1, LH_DEM_DISPLACEMENT_SET = 2, LH_DEM_HELD = 4 };
typedef struct {
  int first;            /* its row among the wall nodes, plus 1; 0 if it has never moved */
  int set;              /* what has been set since the last commit */
  int loosened, yields; /* some node has a mobility: for the next step; in the last */
  int nodes, facets;
} lh_wall_state;

/* What limits the substep; see pace.c. */
typedef struct {
  double stiffness, impact; /* the largest k / m and its weight in impacts, of any particle */
  double damping;           /* the largest dashpot coefficient */
  double least_radius, mean_radius;     /* m */
  double closing, spin;                 /* m/s, rad/s: bounds at the last survey */
  double squeeze;                       /* the largest overlap then, over the radius */
  double travel;                        /* m: bounds the relative motion since the last sort */
  double substeps, last_substep;        /* their number since the start; s */
  double yielding_substep, yielding_dt; /* s: the last substep and step in which a wall yielded */
} lh_pace;

typedef struct {
  int last_id;
  int prepared; /* forces and contacts agree with the set-up */
  int vetted_id,
      vetted_walls;  /* those up to here have taken a step, so no overlap is their fault */
  int rolls;         /* some material resists rolling */
  int sole_material; /* of all the particles, or -1 */
  int lost;
  int layout; /* names the order of the spheres, for the caches */
} lh_tally;

/* A particle in a fluid; see immersion.c. */
typedef struct {
  lh_vec3 force;                /* N */
  double added_mass, spin_drag; /* kg, N m s */
  lh_vec3 contact, lasting;     /* N: its contacts' mean force in the last solve; what will last */
  double has_past;
} lh_immersion;

#define LH_AT_ID LH_AT_BLOCK     /* a row for every id, or none without a fluid */
#define LH_AT_FAR_ID LH_AT_JOINT /* likewise, or none near the origin */
#define LH_AT_SPHERE LH_AT_NODE
#define LH_AT_BODY LH_AT_CELL
#define LH_AT_MEMBER LH_AT_POINT
#define LH_AT_TOUCH LH_AT_FACET
#define LH_AT_PAIR LH_AT_OWN
#define LH_AT_ROLLING_PAIR (LH_AT_OWN + 1) /* as many rows as pairs, or none */
#define LH_AT_LOAD (LH_AT_OWN + 2)
#define LH_AT_WALL (LH_AT_OWN + 3)

/* Spheres are sorted in space. Pairs are grouped by the chunk of their owner, touches are sorted
 * by sphere, and loads by facet. */
#define LH_DEM_FIELDS(X) /* row, name, location, what a row is made of */  \
  X(lh_pace, pace, LH_AT_MODEL, double)                                    \
  X(lh_tally, tally, LH_AT_MODEL, int)                                     \
  X(lh_ball, position, LH_AT_SPHERE, double)                               \
  X(lh_motion, velocity, LH_AT_SPHERE, double)                             \
  X(lh_motion, spin, LH_AT_SPHERE, double)                                 \
  X(lh_effort, force, LH_AT_SPHERE, double)                                \
  X(lh_effort, torque, LH_AT_SPHERE, double)                               \
  X(lh_label, label, LH_AT_SPHERE, int)                                    \
  X(int, by_id, LH_AT_SPHERE, int) /* the spheres in order of id */        \
  X(lh_body, body, LH_AT_BODY, double)                                     \
  X(lh_span, members, LH_AT_BODY, int)                                     \
  X(int, member_sphere, LH_AT_MEMBER, int)                                 \
  X(lh_vec3, member_offset, LH_AT_MEMBER, double) /* in its body's axes */ \
  X(lh_pair, pair, LH_AT_PAIR, int)                                        \
  X(lh_memory, sliding, LH_AT_PAIR, double)                                \
  X(lh_memory, rolling, LH_AT_ROLLING_PAIR, double)                        \
  X(lh_touch, touch, LH_AT_TOUCH, double)                                  \
  X(lh_facet_load, load, LH_AT_LOAD, double)                               \
  X(lh_immersion, immersion, LH_AT_ID, double)                             \
  X(lh_effort, remainder, LH_AT_FAR_ID, double) /* see lh_dem_drift */     \
  X(lh_wall_state, wall, LH_AT_WALL, int)                                  \
  X(lh_wall_node, wall_node, LH_AT_WALL_NODE, double)

#define LH_DEM_MEMBER(row, name, location, part)   \
  row *name; /* NOLINT(bugprone-macro-parentheses) \
              */
typedef struct {
  lh_store store;
  LH_DEM_FIELDS(LH_DEM_MEMBER)
} lh_dem_state;

static inline int lh_dem_rows(const lh_dem_state *state, lh_location location) {
  return (int)state->store.count[location];
}

/* The nodes of a wall, or NULL if it stands where it was made. */
static inline lh_wall_node *lh_dem_moving_nodes(const lh_dem_state *state, int wall) {
  int first = state->wall[wall].first;
  return first ? state->wall_node + first - 1 : NULL;
}

/* A row of four doubles as one vector. */
typedef double lh_lanes __attribute__((vector_size(32), aligned(8), may_alias));
#define LH_LANES(row) (*(lh_lanes *)&(row))
