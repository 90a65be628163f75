#include "linalg/band.h"

#include "linalg/pattern.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

_Static_assert(sizeof(lapack_int) == 4, "LAPACK must be built with 32-bit indices");

/* A pivot this small, in a matrix scaled to entries of order one, is rounding error. */
static const double NULL_PIVOT = 1e-14;

void lh_band_release(lh_band *band) {
  free(band->place.at);
  free(band->pivot.at);
  free(band->factor.at);
  free(band->scale.at);
  free(band->work.at);
  *band = (lh_band){0};
}

lh_status lh_band_analyse(lh_band *band, const lh_sparse *matrix, bool symmetric, lh_error *err) {
  size_t n = (size_t)matrix->size;
  LH_TRY(LH_RESIZE(band->place, n, err));
  LH_TRY(LH_RESIZE(band->pivot, n, err));
  LH_TRY(LH_RESIZE(band->scale, n, err));
  LH_TRY(LH_RESIZE(band->work, n, err));
  band->size = matrix->size;
  band->symmetric = symmetric;
  band->width = lh_pattern_narrow(matrix, band->place.at, band->pivot.at);
  return LH_OK;
}

/* Rows and columns are scaled alike, so that unknowns in any units give comparable pivots.
 * Powers of two do so without rounding. */
static void find_scales(lh_band *band, const lh_sparse *matrix) {
  for (int row = 0; row < band->size; row++) {
    double largest = 0;
    for (int k = matrix->start.at[row]; k < matrix->start.at[row + 1]; k++)
      if (fabs(matrix->value.at[k]) > largest) largest = fabs(matrix->value.at[k]);
    band->scale.at[row] = largest > 0 ? ldexp(1, -ilogb(largest) / 2) : 1;
  }
}

/* In LAPACK's storage: the entries kept for each column, and which of them is the diagonal. */
static int height_of(const lh_band *band) { return (band->pivoted ? 3 : 1) * band->width + 1; }
static int diagonal_of(const lh_band *band) { return band->pivoted ? 2 * band->width : 0; }

static lh_status load(lh_band *band, const lh_sparse *matrix, bool pivoted, lh_error *err) {
  band->pivoted = pivoted;
  size_t height = (size_t)height_of(band);
  LH_TRY(LH_FILL(band->factor, height * (size_t)band->size, 0, err));
  const int *place = band->place.at;
  const double *scale = band->scale.at;
  for (int row = 0; row < band->size; row++)
    for (int k = matrix->start.at[row]; k < matrix->start.at[row + 1]; k++) {
      int column = matrix->column.at[k], offset = diagonal_of(band) + place[row] - place[column];
      if (offset < 0) continue;
      band->factor.at[height * (size_t)place[column] + (size_t)offset] =
          scale[row] * matrix->value.at[k] * scale[column];
    }
  return LH_OK;
}

static lh_status check_pivots(const lh_band *band, lh_error *err) {
  const double *diagonal = band->factor.at + diagonal_of(band);
  for (size_t i = 0; i < (size_t)band->size; i++) {
    double entry = fabs(diagonal[i * (size_t)height_of(band)]);
    if (!((band->pivoted ? entry : entry * entry) > NULL_PIVOT))
      return lh_fail(err, LH_SINGULAR, "the matrix is singular");
  }
  return LH_OK;
}

lh_status lh_band_factor(lh_band *band, const lh_sparse *matrix, bool *indefinite, lh_error *err) {
  int n = band->size, width = band->width;
  find_scales(band, matrix);
  *indefinite = false;
  if (band->symmetric) {
    LH_TRY(load(band, matrix, false, err));
    if (LAPACKE_dpbtrf_work(LAPACK_COL_MAJOR, 'L', n, width, band->factor.at, height_of(band)) == 0)
      return check_pivots(band, err);
    *indefinite = true;
  }
  LH_TRY(load(band, matrix, true, err));
  LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, n, n, width, width, band->factor.at, height_of(band),
                      band->pivot.at);
  return check_pivots(band, err);
}

void lh_band_solve(lh_band *band, double *x) {
  int n = band->size, width = band->width, height = height_of(band);
  if (n == 0) return;
  double *y = band->work.at;
  for (int row = 0; row < n; row++) y[band->place.at[row]] = band->scale.at[row] * x[row];
  if (band->pivoted)
    LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, 'N', n, width, width, 1, band->factor.at, height,
                        band->pivot.at, y, n);
  else
    LAPACKE_dpbtrs_work(LAPACK_COL_MAJOR, 'L', n, width, 1, band->factor.at, height, y, n);
  for (int row = 0; row < n; row++) x[row] = band->scale.at[row] * y[band->place.at[row]];
}
