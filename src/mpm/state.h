/* All that outlives a step. A point keeps its row until it leaves the grid. */
#pragma once

#include "base/store.h"

#define LH_AT_PART LH_AT_CELL      /* the rows of one addition, which follow each other */
#define LH_AT_FACE LH_AT_FACET     /* a loaded piece of a point's surface */
#define LH_AT_IMMERSED LH_AT_POINT /* every point, once there is a fluid */
#define LH_AT_MEMORY LH_AT_BLOCK   /* the numbers of each point's law, row after row */
#define LH_AT_AFFINE LH_AT_JOINT   /* with APIC, a row for each point and axis */
#define LH_AT_TOUCH LH_AT_OWN      /* a point on a wall */
#define LH_AT_WALL (LH_AT_OWN + 1)
#define LH_AT_PRESSED (LH_AT_OWN + 2) /* a wall's node that bore a force in the last solve */
#define LH_AT_GRIP (LH_AT_OWN + 3)    /* a block's nodes on a side, as the last substep left them */

enum { LH_SIDE_NODES = 36 }; /* the most that a block has on one side */

#define LH_MPM_FIELDS(X)                                                                           \
  X(double, place, LH_AT_NODE, LH_VECTOR, "m", LH_STATE)                                           \
  X(double, origin, LH_AT_NODE, LH_VECTOR, "m", LH_STATE)                                          \
  X(double, velocity, LH_AT_NODE, LH_VECTOR, "m s-1", LH_STATE)                                    \
  X(double, mass, LH_AT_NODE, 1, "kg", LH_STATE)                                                   \
  X(double, swell, LH_AT_NODE, 1, "1", LH_STATE) /* its volume over the first */                   \
  X(double, memory, LH_AT_MEMORY, 1, "1", LH_STATE)                                                \
  X(double, affine, LH_AT_AFFINE, LH_VECTOR, "m2 s-1", LH_STATE) /* APIC's B */                    \
  X(double, fluid_force, LH_AT_IMMERSED, LH_VECTOR, "N", LH_STATE)                                 \
  X(double, lead, LH_AT_IMMERSED, LH_VECTOR, "m s-1", LH_STATE) /* see motion.c */                 \
  X(double, drift, LH_AT_IMMERSED, LH_VECTOR, "m s-1", 0) /* the grid's velocity, after a solve */ \
  X(double, added_mass, LH_AT_IMMERSED, 1, "kg", LH_STATE)                                         \
  X(int, part_addition, LH_AT_PART, 1, "1", LH_STATE)                                              \
  X(int, part_end, LH_AT_PART, 1, "1", LH_STATE) /* the row after its last */                      \
  X(int, part_memory, LH_AT_PART, 1, "1", LH_STATE)                                                \
  X(int, face_point, LH_AT_FACE, 1, "1", LH_STATE)                                                 \
  X(int, face_load, LH_AT_FACE, 2, "1", LH_STATE) /* the load, and which of its values */          \
  X(double, face_lever, LH_AT_FACE, 3, "m", LH_STATE)                                              \
  X(double, face_area, LH_AT_FACE, 3, "m2", LH_STATE) /* outward */                                \
  X(double, face_first_area, LH_AT_FACE, 1, "m2", LH_STATE)                                        \
  X(int, touch_point, LH_AT_TOUCH, 1, "1", LH_STATE)                                               \
  X(int, touch_wall, LH_AT_TOUCH, 1, "1", LH_STATE) /* from 1; 0 for a plane */                    \
  X(double, touch_distance, LH_AT_TOUCH, 1, "m", LH_STATE)                                         \
  X(double, touch_normal, LH_AT_TOUCH, 3, "1", LH_STATE)                                           \
  X(double, touch_spring, LH_AT_TOUCH, 3, "N", LH_STATE)                                           \
  X(int, wall_rows, LH_AT_WALL, 1, "1", LH_STATE) /* 1 + its first, once it has moved */           \
  X(int, wall_led, LH_AT_WALL, 1, "1", LH_STATE)  /* a bit for each quantity set */                \
  X(double, wall_work, LH_AT_WALL, 1, "J", LH_STATE)                                               \
  X(double, wall_displacement, LH_AT_WALL_NODE, 3, "m", LH_STATE)                                  \
  X(double, wall_velocity, LH_AT_WALL_NODE, 3, "m s-1", LH_STATE)                                  \
  X(double, aimed_displacement, LH_AT_WALL_NODE, 3, "m", LH_STATE)                                 \
  X(double, aimed_velocity, LH_AT_WALL_NODE, 3, "m s-1", LH_STATE)                                 \
  X(double, aimed_mobility, LH_AT_WALL_NODE, 3, "m s-1 N-1", LH_STATE)                             \
  X(int, pressed_node, LH_AT_PRESSED, 2, "1", LH_STATE) /* the wall, and its node */               \
  X(double, pressed_force, LH_AT_PRESSED, 3, "N", LH_STATE)                                        \
  X(int, grip_block, LH_AT_GRIP, 2, "1", LH_STATE) /* its key; side + 6 rank; in order */          \
  X(int, grip, LH_AT_GRIP, 6, "1", LH_STATE)       /* two bits a node, for each line of them */    \
  X(double, grip_gap, LH_AT_GRIP, LH_SIDE_NODES, "m", LH_STATE) /* how far each has left it */     \
  X(double, side_force, LH_AT_MODEL, 18, "N", LH_STATE)                                            \
  X(double, speed, LH_AT_MODEL, 1, "m s-1", LH_STATE) /* of the fastest point */                   \
  X(double, sound, LH_AT_MODEL, 1, "m s-1", LH_STATE) /* of the fastest wave */                    \
  X(double, noise, LH_AT_MODEL, 1, "m s-1", LH_STATE) /* the most beyond the mapped velocity */    \
  X(double, substeps, LH_AT_MODEL, 1, "1", LH_STATE)                                               \
  X(double, lost, LH_AT_MODEL, 1, "1", LH_STATE)                                                   \
  X(double, lost_mass, LH_AT_MODEL, 1, "kg", LH_STATE)                                             \
  X(double, lost_since, LH_AT_MODEL, 1, "s", LH_STATE)                                             \
  X(int, leaving, LH_AT_MODEL, 1, "1", LH_STATE) /* lost points that still have rows */            \
  X(int, parted, LH_AT_MODEL, 1, "1", LH_STATE)  /* a wall had material on both sides */           \
  X(int, news, LH_AT_MODEL, 1, "1", LH_STATE)

/* What the user has given since the last substep. */
enum { LH_NEW_VELOCITY = 1, LH_NEW_STRESS = 2 };

typedef struct {
  lh_store store;
  LH_MPM_FIELDS(LH_MEMBER)
} lh_mpm_state;

static inline int lh_mpm_rows(const lh_mpm_state *state, lh_location location) {
  return (int)state->store.count[location];
}

static inline int lh_mpm_part_start(const lh_mpm_state *state, int part) {
  return part > 0 ? state->part_end[part - 1] : 0;
}

/* The part that holds a row. */
static inline int lh_mpm_part_of(const lh_mpm_state *state, int row) {
  int low = 0, high = lh_mpm_rows(state, LH_AT_PART) - 1;
  while (low < high) {
    int middle = (low + high) / 2;
    if (state->part_end[middle] > row)
      high = middle;
    else
      low = middle + 1;
  }
  return low;
}
