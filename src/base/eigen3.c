/* The value that lies farthest from the other two is well conditioned, and so is its vector. One
 * rotation about that vector then finds the others, however close they are. */
#include "base/eigen3.h"

#include <float.h>
#include <math.h>

typedef struct {
  double at[3];
} vector;

LH_INLINE double inner(vector a, vector b) {
  return a.at[0] * b.at[0] + a.at[1] * b.at[1] + a.at[2] * b.at[2];
}

LH_INLINE vector times(const lh_matrix3 *a, vector v) {
  vector product;
  for (int i = 0; i < 3; i++)
    product.at[i] = a->at[i][0] * v.at[0] + a->at[i][1] * v.at[1] + a->at[i][2] * v.at[2];
  return product;
}

/* Jacobi's rotation of the axes u and v, in which the matrix is [uu uv; uv vv], gives the first two
 * values and vectors. */
LH_INLINE void rotate(vector u, vector v, double uu, double uv, double vv, lh_eigen3 *e) {
  double tangent = 0;
  if (uv != 0) {
    double cotangent = (vv - uu) / (2 * uv); /* of twice the angle; it may overflow harmlessly */
    tangent = copysign(1, cotangent) / (fabs(cotangent) + sqrt(1 + cotangent * cotangent));
  }
  double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
  e->value[0] = uu - tangent * uv;
  e->value[1] = vv + tangent * uv;
  for (int i = 0; i < 3; i++) {
    e->vector[0][i] = cosine * u.at[i] - sine * v.at[i];
    e->vector[1][i] = sine * u.at[i] + cosine * v.at[i];
  }
}

/* Where axis k is itself an eigenvector. */
LH_INLINE void solve_planar(const lh_matrix3 *a, int i, int j, int k, lh_eigen3 *e) {
  vector u = {0}, v = {0};
  u.at[i] = v.at[j] = 1;
  rotate(u, v, a->at[i][i], a->at[i][j], a->at[j][j], e);
  e->value[2] = a->at[k][k];
  for (int l = 0; l < 3; l++) e->vector[2][l] = l == k;
}

/* The largest root of x^3 - 3 x = 2 r, for r from 0 to 1. A cubic through four of its values is
 * within 1e-4; each of Newton's steps squares that. */
LH_INLINE double largest_root(double r) {
  double x = 1.7321327 + r * (0.3306607 + r * (-0.0813824 + r * 0.0186394));
  for (int i = 0; i < 2; i++) x = 2 * (x * x * x + r) / (3 * (x * x - 1));
  return x;
}

/* The unit vector of the farthest value of a matrix that has no trace, and entries near 1. */
LH_INLINE vector farthest_axis(lh_matrix3 d) {
  double square = 0;
  for (int i = 0; i < 3; i++)
    square += d.at[i][i] * d.at[i][i] + 2 * d.at[i][(i + 1) % 3] * d.at[i][(i + 1) % 3];
  square *= 1.0 / 6;
  double radius = sqrt(square), r = lh_matrix3_determinant(d) / (2 * square * radius);
  double value = copysign(radius * largest_root(fabs(r)), r);
  /* Every row of the cofactor is a multiple of the vector; the longest has the most digits. */
  lh_matrix3 c = lh_matrix3_cofactor(lh_matrix3_shift(d, -value));
  int k = c.at[1][1] > c.at[0][0];
  k = c.at[2][2] > c.at[k][k] ? 2 : k;
  vector w = {{c.at[k][0], c.at[k][1], c.at[k][2]}};
  double scale = 1 / sqrt(inner(w, w));
  return (vector){{scale * w.at[0], scale * w.at[1], scale * w.at[2]}};
}

LH_INLINE void solve_general(const lh_matrix3 *a, lh_eigen3 *e) {
  /* From differences, so that the deviator has no trace even where it is mere rounding. */
  double xx_yy = a->at[0][0] - a->at[1][1], yy_zz = a->at[1][1] - a->at[2][2];
  double xy = a->at[0][1], yz = a->at[1][2], xz = a->at[0][2];
  double xx = (2 * xx_yy + yy_zz) * (1.0 / 3), yy = (yy_zz - xx_yy) * (1.0 / 3);
  double size = fabs(xx_yy) + fabs(yy_zz) + fabs(xy) + fabs(yz) + fabs(xz);
  lh_matrix3 d = {{{xx, xy, xz}, {xy, yy, yz}, {xz, yz, -xx - yy}}};
  vector w = farthest_axis(lh_matrix3_scale(d, size < DBL_MIN ? 1 / DBL_MIN : 1 / size));

  /* Two axes across w: the reflection that takes the z axis to it, applied to x and y. */
  double sign = copysign(1, w.at[2]), f = -1 / (sign + w.at[2]), g = f * w.at[0] * w.at[1];
  vector u = {{1 + sign * f * w.at[0] * w.at[0], sign * g, -sign * w.at[0]}};
  vector v = {{g, sign + f * w.at[1] * w.at[1], -w.at[1]}};
  vector du = times(&d, u);
  double uu = inner(u, du), vv = inner(v, times(&d, v)), mean = a->at[0][0] - xx;
  rotate(u, v, uu, inner(v, du), vv, e);
  e->value[2] = -uu - vv;
  for (int i = 0; i < 3; i++) {
    e->vector[2][i] = w.at[i];
    e->value[i] += mean;
  }
}

lh_eigen3 lh_matrix3_eigen(const lh_matrix3 *a) {
  lh_eigen3 e, sorted;
  if (a->at[0][2] == 0 && a->at[1][2] == 0)
    solve_planar(a, 0, 1, 2, &e);
  else if (a->at[0][1] == 0 && a->at[1][2] == 0)
    solve_planar(a, 0, 2, 1, &e);
  else if (a->at[0][1] == 0 && a->at[0][2] == 0)
    solve_planar(a, 1, 2, 0, &e);
  else
    solve_general(a, &e);
  if (isnan(e.value[0] + e.value[1] + e.value[2])) return e;
  /* Each value's place is the number of those before it: no branch to mispredict. */
  int first = e.value[0] < e.value[1], second = e.value[0] < e.value[2];
  int third = e.value[1] < e.value[2];
  int place[3] = {first + second, 1 - first + third, 2 - second - third};
  for (int k = 0; k < 3; k++) {
    sorted.value[place[k]] = e.value[k];
    for (int i = 0; i < 3; i++) sorted.vector[place[k]][i] = e.vector[k][i];
  }
  return sorted;
}
