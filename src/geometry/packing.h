/* Balls that push each other apart. Each always lies wholly in the room. */
#pragma once

#include "geometry/room.h"

typedef struct {
  lh_vec3 step;   /* m, the last one */
  lh_vec3 listed; /* where the ball was when the pairs were listed */
  double slack;   /* m, how far it may move and stay in the room */
  int rank;       /* the caller's number for it */
} lh_ball_motion;

typedef struct {
  int a, b;
} lh_ball_pair;

/* Start it zeroed, but for the borrowed room and the seed. */
typedef struct {
  const lh_room *room;
  uint64_t random;
  lh_balls balls;
  LH_LIST(lh_ball_motion) motions;
  size_t pushing, overlaps; /* pairs, as the last relaxation left them */
  double strain;            /* the mean of overlap / smaller diameter, over pairs that push */
  lh_box_tree tree;
  LH_LIST(lh_ball_pair) pairs;
  LH_LIST(lh_vec3) pushes;
} lh_packing;

void lh_packing_release(lh_packing *packing);

/* Adds a ball at a random place, if possible clear of those that were there at the last relaxation.
 * None before it may be smaller. Fails with LH_BAD_INPUT if the room has no place for it. */
lh_status lh_packing_add(lh_packing *packing, double radius, int rank, lh_error *err);
/* Moves the balls until none overlap, until they jam, or for `most` steps. Reorders them. */
lh_status lh_packing_relax(lh_packing *packing, int most, lh_error *err);
/* Right after a relaxation, each moves the smaller ball of the pairs whose overlap exceeds `strain`
 * times its diameter: to a random place, giving how many moved; or to the place of a ball whose
 * rank is not below `count`, while such places last. */
size_t lh_packing_rethrow(lh_packing *packing, double strain);
void lh_packing_vacate(lh_packing *packing, size_t count, double strain);
/* Keeps the balls whose rank is below `count`. Relax before any other call. */
void lh_packing_keep(lh_packing *packing, size_t count);
