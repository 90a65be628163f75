/* 3 by 3 matrices, passed by value. */
#pragma once

#include "base/vec3.h"
#include "base/vectorise.h"

typedef struct {
  double at[3][3]; /* row, column */
} lh_matrix3;

/* a + s I */
LH_INLINE lh_matrix3 lh_matrix3_shift(lh_matrix3 a, double s) {
  for (int i = 0; i < 3; i++) a.at[i][i] += s;
  return a;
}

LH_INLINE lh_matrix3 lh_matrix3_scale(lh_matrix3 a, double s) {
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) a.at[i][j] *= s;
  return a;
}

LH_INLINE lh_matrix3 lh_matrix3_add(lh_matrix3 a, lh_matrix3 b) {
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) a.at[i][j] += b.at[i][j];
  return a;
}

LH_INLINE lh_matrix3 lh_matrix3_transpose(lh_matrix3 a) {
  lh_matrix3 t;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) t.at[i][j] = a.at[j][i];
  return t;
}

LH_INLINE lh_matrix3 lh_matrix3_product(lh_matrix3 a, lh_matrix3 b) {
  lh_matrix3 c;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      c.at[i][j] = a.at[i][0] * b.at[0][j] + a.at[i][1] * b.at[1][j] + a.at[i][2] * b.at[2][j];
  return c;
}

LH_INLINE double lh_matrix3_trace(lh_matrix3 a) { return a.at[0][0] + a.at[1][1] + a.at[2][2]; }

/* a : b */
LH_INLINE double lh_matrix3_inner(lh_matrix3 a, lh_matrix3 b) {
  double sum = 0;
  for (int i = 0; i < 3; i++)
    sum += a.at[i][0] * b.at[i][0] + a.at[i][1] * b.at[i][1] + a.at[i][2] * b.at[i][2];
  return sum;
}

/* det(a) a^-T */
LH_INLINE lh_matrix3 lh_matrix3_cofactor(lh_matrix3 a) {
  lh_matrix3 c;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      c.at[i][j] = a.at[(i + 1) % 3][(j + 1) % 3] * a.at[(i + 2) % 3][(j + 2) % 3] -
                   a.at[(i + 1) % 3][(j + 2) % 3] * a.at[(i + 2) % 3][(j + 1) % 3];
  return c;
}

LH_INLINE double lh_matrix3_determinant(lh_matrix3 a) {
  lh_matrix3 c = lh_matrix3_cofactor(a);
  return a.at[0][0] * c.at[0][0] + a.at[0][1] * c.at[0][1] + a.at[0][2] * c.at[0][2];
}

LH_INLINE lh_matrix3 lh_matrix3_inverse(lh_matrix3 a) {
  return lh_matrix3_scale(lh_matrix3_transpose(lh_matrix3_cofactor(a)),
                          1 / lh_matrix3_determinant(a));
}

LH_INLINE lh_vec3 lh_matrix3_times(lh_matrix3 a, lh_vec3 v) {
  return (lh_vec3){lh_inner3(lh_load3(a.at[0], 3), v), lh_inner3(lh_load3(a.at[1], 3), v),
                   lh_inner3(lh_load3(a.at[2], 3), v)};
}

/* det(I + h) - 1, with all its digits when h is small. */
LH_INLINE double lh_matrix3_dilation(lh_matrix3 h) {
  return lh_matrix3_trace(h) + lh_matrix3_trace(lh_matrix3_cofactor(h)) + lh_matrix3_determinant(h);
}
