/* Rotations in space: matrices, and vectors whose length is the angle (rad). */
#pragma once

#include "base/matrix3.h"
#include "base/vec3.h"

/* The matrix that takes b to a x b. */
LH_INLINE lh_matrix3 lh_cross_matrix(lh_vec3 a) {
  return (lh_matrix3){{{0, -a.z, a.y}, {a.z, 0, -a.x}, {-a.y, a.x, 0}}};
}

/* a b^T */
LH_INLINE lh_matrix3 lh_outer3(lh_vec3 a, lh_vec3 b) {
  return (lh_matrix3){{{a.x * b.x, a.x * b.y, a.x * b.z},
                       {a.y * b.x, a.y * b.y, a.y * b.z},
                       {a.z * b.x, a.z * b.y, a.z * b.z}}};
}

lh_matrix3 lh_rotation_exp(lh_vec3 x);
/* The vector of length up to pi. */
lh_vec3 lh_rotation_log(lh_matrix3 rotation);
/* T, such that a change dx turns exp(x) by T dx about the fixed axes. For lengths up to 2 pi. */
lh_matrix3 lh_rotation_slope(lh_vec3 x);
/* The derivative of T^T m by x. */
lh_matrix3 lh_rotation_curvature(lh_vec3 x, lh_vec3 m);
