/* The value that lies farthest from the other two is well conditioned, and so is its vector. One
 * rotation about that vector then finds the others, however close they are. */
#include "base/eigen3.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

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
  double half = (vv - uu) / 2, size = fabs(half) + fabs(uv) + DBL_MIN;
  double x = half / size, y = uv / size;
  double tangent = copysign(1, x) * y / (fabs(x) + sqrt(x * x + y * y) + DBL_MIN);
  double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
  e->value[0] = uu - tangent * uv;
  e->value[1] = vv + tangent * uv;
  for (int i = 0; i < 3; i++) {
    e->vector[0][i] = cosine * u.at[i] - sine * v.at[i];
    e->vector[1][i] = sine * u.at[i] + cosine * v.at[i];
  }
}

/* Where z is itself an eigenvector. */
LH_INLINE void solve_planar(const lh_matrix3 *a, lh_eigen3 *e) {
  rotate((vector){{1, 0, 0}}, (vector){{0, 1, 0}}, a->at[0][0], a->at[0][1], a->at[1][1], e);
  e->value[2] = a->at[2][2];
  for (int i = 0; i < 3; i++) e->vector[2][i] = i == 2;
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
  /* Every row of the cofactor is a multiple of the vector; add them so that none cancels. */
  lh_matrix3 c = lh_matrix3_cofactor(lh_matrix3_shift(d, -value));
  vector w = {{c.at[0][0], c.at[0][1], c.at[0][2]}};
  for (int k = 1; k < 3; k++) {
    double sign = copysign(1, inner(w, (vector){{c.at[k][0], c.at[k][1], c.at[k][2]}}));
    for (int i = 0; i < 3; i++) w.at[i] += sign * c.at[k][i];
  }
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
  vector w = farthest_axis(lh_matrix3_scale(d, 1 / (size + DBL_MIN)));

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

LH_INLINE void swap_if(bool condition, double *a, double *b) {
  double first = *a, second = *b;
  *a = condition ? second : first;
  *b = condition ? first : second;
}

LH_INLINE void order(lh_eigen3 *e, int j, int k) {
  bool wrong = e->value[j] < e->value[k];
  swap_if(wrong, &e->value[j], &e->value[k]);
  for (int i = 0; i < 3; i++) swap_if(wrong, &e->vector[j][i], &e->vector[k][i]);
}

/* Without a branch, so that a loop over lanes becomes vector instructions. */
LH_INLINE lh_eigen3 solve(const lh_matrix3 *a, bool planar) {
  lh_eigen3 e;
  if (planar)
    solve_planar(a, &e);
  else
    solve_general(a, &e);
  order(&e, 0, 1);
  order(&e, 1, 2);
  order(&e, 0, 1);
  return e;
}

lh_eigen3 lh_matrix3_eigen(const lh_matrix3 *a) {
  return a->at[0][2] == 0 && a->at[1][2] == 0 ? solve(a, true) : solve(a, false);
}

LH_INLINE lh_matrix3 matrix_in(const lh_eigen3_lanes *lanes, int l) {
  const double(*x)[LH_EIGEN_LANES] = lanes->entry;
  return (lh_matrix3){{{x[0][l], x[3][l], x[5][l]}, {0, x[1][l], x[4][l]}, {0, 0, x[2][l]}}};
}

LH_INLINE void solve_lane(lh_eigen3_lanes *lanes, int l, bool planar) {
  lh_matrix3 a = matrix_in(lanes, l);
  lh_eigen3 e = solve(&a, planar);
  for (int k = 0; k < 3; k++) {
    lanes->value[k][l] = e.value[k];
    for (int i = 0; i < 3; i++) lanes->vector[k][i][l] = e.vector[k][i];
  }
}

LH_VECTORISED static void solve_lanes(lh_eigen3_lanes *lanes) {
  bool planar[LH_EIGEN_LANES], all = true;
  for (int l = 0; l < LH_EIGEN_LANES; l++)
    all &= planar[l] = lanes->entry[4][l] == 0 && lanes->entry[5][l] == 0;
  if (all) {
    for (int l = 0; l < LH_EIGEN_LANES; l++) solve_lane(lanes, l, true);
    return;
  }
  for (int l = 0; l < LH_EIGEN_LANES; l++) solve_lane(lanes, l, false);
  for (int l = 0; l < LH_EIGEN_LANES; l++)
    if (planar[l]) solve_lane(lanes, l, true);
}

void lh_matrix3_eigen_lanes(lh_eigen3_lanes *lanes) { solve_lanes(lanes); }
