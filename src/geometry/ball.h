/* Spheres, and in 2D discs, whose z is 0. */
#pragma once

#include "base/vec3.h"
#include "geometry/box_tree.h"

typedef struct {
  lh_vec3 centre; /* m */
  double radius;  /* m */
} lh_ball;
typedef LH_LIST(lh_ball) lh_balls;

static inline double lh_ball_volume(int dimension, double radius) {
  return M_PI * radius * radius * (dimension == 2 ? 1 : 4 * radius / 3);
}

/* From the ball's surface to a point; negative inside. */
static inline double lh_ball_distance(lh_ball ball, lh_vec3 point) {
  return lh_length3(lh_sub3(point, ball.centre)) - ball.radius;
}

static inline lh_box lh_ball_box(lh_vec3 centre, double radius) {
  return (lh_box){{centre.x - radius, centre.y - radius, centre.z - radius},
                  {centre.x + radius, centre.y + radius, centre.z + radius}};
}

/* Sets the boxes of a tree to those of the balls, with their radii times `factor`. */
static inline lh_status lh_box_balls(lh_box_tree *tree, const lh_balls *balls, double factor,
                                     lh_error *err) {
  LH_TRY(LH_RESIZE(tree->boxes, balls->count, err));
  for (size_t i = 0; i < balls->count; i++)
    tree->boxes.at[i] = lh_ball_box(balls->at[i].centre, factor * balls->at[i].radius);
  return LH_OK;
}
