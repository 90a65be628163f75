#include "flow/monolithic/splines.h"

#include "base/memory.h"
#include "linalg/share.h"

#include <math.h>

enum { WORTH_THREADS = 3000 }; /* points */

static void tabulate(lh_axis_tables *basis, int lane, int cells, int cell, double width) {
  for (int q = 0; q < 3; q++) {
    double t = lh_gauss_place[q];
    lh_spline spline = lh_spline_at(cells, cell, t);
    const double ramp[] = {(1 - t) / 2, 0.5, t / 2}, hat[] = {0, 1 - t, t};
    for (int a = 0; a < 3; a++) {
      double gap = lh_spline_place(cells, cell + a) - lh_spline_place(cells, cell + a - 1);
      const double entries[LH_TABLES] = {[LH_SPLINE] = spline.value[a],
                                         [LH_SPLINE_SLOPE] = spline.slope[a] / width,
                                         [LH_RAMP] = ramp[a],
                                         [LH_RAMP_SLOPE] = (a - 1) / (2 * width),
                                         [LH_SQUARE] = spline.value[a] * spline.value[a],
                                         [LH_LINK] = a ? hat[a] / pow(gap * width, 2) : 0};
      for (int kind = 0; kind < LH_TABLES; kind++) basis->of[kind].at[q][a][lane] = entries[kind];
    }
  }
}

/* Row i has three entries: the diagonal's inverse, and those one and two to its left. */
static void factor_mass(double (*row)[3], int cells) {
  for (int cell = 0; cell < cells; cell++)
    for (int q = 0; q < 3; q++) {
      lh_spline spline = lh_spline_at(cells, cell, lh_gauss_place[q]);
      for (int a = 0; a < 3; a++)
        for (int b = 0; b <= a; b++)
          row[cell + a][a - b] += lh_gauss_weight[q] * spline.value[a] * spline.value[b];
    }
  for (int i = 0; i < cells + 2; i++)
    for (int back = 1; back < 3 && back <= i; back++)
      row[i][back] /= sqrt(row[i][0] * row[i - back][0]);
  for (int i = 0; i < cells + 2; i++) {
    if (i > 1) row[i][2] *= row[i - 2][0];
    if (i > 0) row[i][1] = (row[i][1] - row[i][2] * row[i - 1][1]) * row[i - 1][0];
    row[i][0] = 1 / sqrt(1 - row[i][1] * row[i][1] - row[i][2] * row[i][2]);
  }
}

lh_status lh_splines_make(const lh_grid *grid, lh_splines *splines, lh_error *err) {
  lh_grid wider = *grid;
  splines->dimension = grid->dimension, splines->count = splines->batches = 1;
  for (int k = 0; k < 3; k++) splines->cells[k] = grid->cells[k];
  for (int k = 0; k < grid->dimension; k++) {
    int cells = grid->cells[k], together = k == 0 ? LH_LANES : 1;
    int bases = (cells + together - 1) / together;
    wider.cells[k] += 2;
    splines->stride[k] = splines->count, splines->count *= (size_t)wider.cells[k];
    splines->batches *= (size_t)bases;
    if (k == 0) splines->row_batches = (size_t)bases;
    LH_TRY(LH_NEW(splines->basis[k], (size_t)bases, err));
    LH_TRY(LH_NEW(splines->factor[k], 3 * (size_t)wider.cells[k], err));
    for (int b = 0; b < bases; b++)
      for (int lane = 0; lane < LH_LANES; lane++) {
        int cell = b * together + lane % together;
        if (cell < cells) tabulate(&splines->basis[k][b], lane, cells, cell, grid->spacing[k]);
      }
    factor_mass((double(*)[3])splines->factor[k], cells);
  }
  splines->net = lh_lattice_of(&wider);
  return LH_OK;
}

void lh_splines_release(lh_splines *splines) {
  for (int k = 0; k < 3; k++) LH_FREE(splines->basis[k], splines->factor[k]);
}

lh_batch lh_batch_of(const lh_splines *splines, size_t number) {
  int row = (int)(number / splines->row_batches), along = (int)(number % splines->row_batches);
  lh_batch batch = {.at = {LH_LANES * along, row % splines->cells[1], row / splines->cells[1]},
                    .number = number};
  int rest = splines->cells[0] - batch.at[0];
  batch.lanes = rest < LH_LANES ? rest : LH_LANES;
  for (int k = 0; k < splines->dimension; k++) {
    batch.spline += (size_t)batch.at[k] * splines->stride[k];
    batch.basis[k] = &splines->basis[k][k == 0 ? along : batch.at[k]];
  }
  return batch;
}

/* Every third layer of cells across the last axis. */
typedef struct {
  const lh_splines *splines;
  void (*work)(const void *, const lh_batch *);
  const void *job;
  size_t first, batches; /* the first layer, and the batches in each */
} layers;

static void run_layers(const void *context, size_t first, size_t end) {
  const layers *l = context;
  for (size_t layer = first; layer < end; layer++)
    for (size_t b = 0; b < l->batches; b++) {
      lh_batch batch = lh_batch_of(l->splines, (l->first + 3 * layer) * l->batches + b);
      l->work(l->job, &batch);
    }
}

void lh_each_batch(const lh_splines *splines, void (*work)(const void *, const lh_batch *),
                   const void *job) {
  size_t count = (size_t)splines->cells[splines->dimension - 1];
  size_t points = splines->batches * LH_LANES * (size_t)lh_points_in(splines->dimension);
  for (size_t first = 0; first < 3; first++)
    lh_share((count + 2 - first) / 3, points >= WORTH_THREADS, run_layers,
             &(layers){splines, work, job, first, splines->batches / count});
}

/* Both substitutions, on `lines` lines that are `apart`, each of n values that are `s` apart. */
LH_INLINE void substitute(const double *factor, double *x, ptrdiff_t n, ptrdiff_t s,
                          ptrdiff_t lines, ptrdiff_t apart) {
  for (ptrdiff_t way = 1; way >= -1; way -= 2)
    for (ptrdiff_t done = 0; done < n; done++) {
      ptrdiff_t i = way > 0 ? done : n - 1 - done;
      double one = done < 1 ? 0 : factor[3 * (way > 0 ? i : i + 1) + 1];
      double two = done < 2 ? 0 : factor[3 * (way > 0 ? i : i + 2) + 2], inverse = factor[3 * i];
      double *own = x + i * s;
      const double *last = done < 1 ? own : own - way * s, *other = done < 2 ? own : last - way * s;
#pragma omp simd
      for (ptrdiff_t j = 0; j < lines; j++)
        own[j * apart] =
            (own[j * apart] - one * last[j * apart] - two * other[j * apart]) * inverse;
    }
}

LH_VECTORISED void lh_splines_unmass(const lh_splines *splines, double *field) {
  const int *n = splines->net.cells;
  ptrdiff_t layer = (ptrdiff_t)n[0] * n[1];
  for (ptrdiff_t z = 0; z < n[2]; z++) {
    substitute(splines->factor[0], field + z * layer, n[0], 1, n[1], n[0]);
    substitute(splines->factor[1], field + z * layer, n[1], n[0], n[0], 1);
  }
  if (splines->dimension == 3) substitute(splines->factor[2], field, n[2], layer, layer, 1);
}

void lh_blend_at(const lh_splines *splines, const int *cell, const double *within,
                 lh_blend *blend) {
  blend->count = 1, blend->spline[0] = 0, blend->weight[0] = 1;
  for (int k = 0; k < splines->dimension; k++) {
    bool is_mean = isnan(within[k]);
    lh_spline spline = lh_spline_at(splines->cells[k], cell[k], is_mean ? 0.5 : within[k]);
    if (is_mean) { /* the outer two are parabolas from zero */
      spline.value[0] *= 4.0 / 3, spline.value[2] *= 4.0 / 3;
      spline.value[1] = 1 - spline.value[0] - spline.value[2];
    }
    for (int a = 2; a >= 0; a--)
      for (int n = 0; n < blend->count; n++) {
        int to = a * blend->count + n;
        blend->spline[to] = blend->spline[n] + (size_t)(cell[k] + a) * splines->stride[k];
        blend->weight[to] = blend->weight[n] * spline.value[a];
      }
    blend->count *= 3;
  }
}

double lh_blended(const lh_blend *blend, const double *field) {
  double sum = 0;
  for (int n = 0; n < blend->count; n++) sum += blend->weight[n] * field[blend->spline[n]];
  return sum;
}

LH_INLINE void add_moments_in(const lh_splines *splines, const lh_batch *batch,
                              const lh_lanes *values, const lh_table_kind *kinds, double *field,
                              int d) {
  lh_lanes sums[LH_MOST_POINTS];
#pragma GCC unroll 3
  for (int k = 0; k < d; k++)
    lh_contract(sums, k ? sums : values, &batch->basis[k]->of[kinds[k]], k, true, false, d);
  lh_scatter(splines, batch, sums, field, d);
}

LH_VECTORISED void lh_add_moments(const lh_splines *splines, const lh_batch *batch,
                                  const lh_lanes *values, const lh_table_kind *kinds,
                                  double *field) {
  if (splines->dimension == 2)
    add_moments_in(splines, batch, values, kinds, field, 2);
  else
    add_moments_in(splines, batch, values, kinds, field, 3);
}
