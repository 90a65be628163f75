/* The eigenvalues and eigenvectors of a symmetric 3 by 3 matrix, in a fixed number of operations.
 */
#pragma once

#include "base/matrix3.h"

typedef struct {
  double value[3];     /* largest first */
  double vector[3][3]; /* vector[k] belongs to value[k]; orthonormal, also where values repeat */
} lh_eigen3;

/* Reads the upper triangle. Errors are a few roundings of the largest entry, so pass C - I rather
 * than C to keep the digits of a small strain. If z is not coupled to x and y, it comes out
 * exactly. What is not finite gives values that are not finite. */
lh_eigen3 lh_matrix3_eigen(const lh_matrix3 *a);

/* The same, to the bit, for several matrices at once and in much less time each. */
enum { LH_EIGEN_LANES = 8 };
typedef struct {
  double entry[6][LH_EIGEN_LANES]; /* given: xx yy zz xy yz xz */
  double value[3][LH_EIGEN_LANES], vector[3][3][LH_EIGEN_LANES];
} lh_eigen3_lanes;

void lh_matrix3_eigen_lanes(lh_eigen3_lanes *lanes);
