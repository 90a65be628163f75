/* Soil that moves from column to column: down slopes that are too steep, and off bends that are too
 * sharp for the fluid's mesh to follow. */
#include "pfem/solver.h"

/* In spacings: the radius of the sharpest bend, and the change of a column from which that holds.
 */
static const double LEAST_RADIUS = 2, DISTURBED = 0.02;

void lh_bed_loosen(lh_pfem_state *state, const lh_bed *bed, int column, double depth) {
  state->soil[bed->first + column] -= depth;
  state->pending[bed->first + column] += bed->soil.density * lh_bed_area(bed, column) * depth;
}

static double top_of(const lh_pfem_state *state, const lh_bed *bed, int column) {
  return bed->columns.at[column].base + state->soil[bed->first + column];
}

/* Moves up to this depth of one column's soil to a lower one, unless a wall stands between them. */
static void shift(const lh_pfem *pfem, lh_pfem_state *state, const lh_bed *bed, int from, int to,
                  double depth) {
  double *soil = state->soil + bed->first, *intact = state->intact_soil + bed->first;
  depth =
      lh_min(lh_min(depth, soil[from]), (top_of(state, bed, from) - top_of(state, bed, to)) / 2);
  if (depth <= 0 || bed->columns.at[from].is_fixed || bed->columns.at[to].is_fixed) return;
  lh_vec3 a = lh_bed_point(bed, state, from), b = lh_bed_point(bed, state, to);
  lh_vec3 lift = lh_scale3(DISTURBED * pfem->options.spacing, lh_upward(state));
  if (lh_fence_cross(&pfem->fence, lh_add3(lh_mix3(a, b, 0.01), lift),
                     lh_add3(lh_mix3(a, b, 0.99), lift), (lh_choice){bed->wall, false})
          .facet)
    return;
  soil[from] -= depth, soil[to] += depth * lh_bed_area(bed, from) / lh_bed_area(bed, to);
  intact[from] = lh_min(intact[from], soil[from]);
  if (bed->columns.at[to].is_open) lh_bed_loosen(state, bed, to, soil[to]);
}

/* Soil that has been moved once stands no steeper than loose sand. */
static void slide(const lh_pfem *pfem, lh_pfem_state *state, const lh_bed *bed, int a, int b,
                  double apart) {
  double rise = top_of(state, bed, a) - top_of(state, bed, b);
  int high = rise > 0 ? a : b, low = a + b - high;
  double share = 1 / (1 + lh_bed_area(bed, high) / lh_bed_area(bed, low));
  double loose = state->soil[bed->first + high] - state->intact_soil[bed->first + high];
  shift(pfem, state, bed, high, low,
        lh_max(share * (fabs(rise) - bed->soil.steepest * apart),
               lh_min(loose, share * (fabs(rise) - LH_LOOSE_SLOPE * apart))));
}

/* For a column and its neighbours on either side. */
static void round_off(const lh_pfem *pfem, lh_pfem_state *state, const lh_bed *bed, int column,
                      int stride, double apart) {
  double h = pfem->options.spacing, top = top_of(state, bed, column), change = 0;
  for (int i = column - stride; i <= column + stride; i += stride)
    change += fabs(state->soil[bed->first + i] - bed->columns.at[i].first);
  if (change < DISTURBED * h) return;
  double before = top - top_of(state, bed, column - stride),
         after = top_of(state, bed, column + stride) - top;
  double bend = atan2(before, apart) - atan2(after, apart);
  double length = lh_min(hypot(before, apart), hypot(after, apart));
  double excess = fabs(bend) - length / (LEAST_RADIUS * h);
  for (int side = column - stride; side <= column + stride && excess > 0; side += 2 * stride)
    shift(pfem, state, bed, bend > 0 ? column : side, bend > 0 ? side : column, excess * apart / 8);
}

/* A heap that rose above the wall at its edge would let fluid in underneath. */
static void spill(const lh_pfem *pfem, lh_pfem_state *state, const lh_bed *bed, int column) {
  double gained = state->soil[bed->first + column] - bed->columns.at[column].first;
  if (gained > 0 && !lh_bed_is_closed(pfem, bed, column, top_of(state, bed, column)))
    lh_bed_loosen(state, bed, column, gained);
}

/* The second sweep runs backwards, so that no direction is favoured. */
void lh_bed_slump(const lh_pfem *pfem, lh_pfem_state *state, const lh_bed *bed) {
  static const int ways[4][2] = {{1, 0}, {0, 1}, {1, 1}, {-1, 1}};
  int count = (int)bed->columns.count, row = bed->count[0];
  for (int i = bed->first; i < bed->first + count; i++)
    state->intact_soil[i] = lh_min(state->intact_soil[i], state->soil[i]);
  for (int pass = 0; pass < 8; pass++) {
    const int *way = ways[pass % 4], stride = way[0] + way[1] * row;
    double apart = hypot(way[0] * bed->step[0], way[1] * bed->step[1]);
    for (int k = 0; k < count && way[1] < bed->count[1]; k++) {
      int a = pass < 4 ? k : count - 1 - k, i = a % row + way[0], j = a / row + way[1];
      if (i < 0 || i >= row || j >= bed->count[1]) continue;
      slide(pfem, state, bed, a, a + stride, apart);
      if (pass % 4 < 2 && (way[0] ? i : j) > 1) round_off(pfem, state, bed, a, stride, apart);
    }
  }
  for (int i = 0; i < count; i++) spill(pfem, state, bed, i);
}
