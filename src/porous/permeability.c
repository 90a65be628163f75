/* With P the potential and s the suction, the flow from end 1 to end 2 is
 *
 *   k(s1) push (P(s1 - push) - P(s2)) / (P(s1 - push) - P(s1)).
 *
 * It is exact in still water, in saturated soil, in level flow, in drainage at a uniform suction,
 * and for any flow if k is exponential, when it is that of Scharfetter and Gummel (1969). It is of
 * second order, and always falls as the second end gets wetter, so fronts do not oscillate and
 * Newton's method does not meet folds, however coarse the mesh. */
#include "porous/permeability.h"

#include <math.h>

enum { FIRST_OCTAVE = -7 };
static const double FIRST_WATER = 1e-5; /* the fall of the saturation at the knee */

/* Bernoulli's function x / (1 - exp(-x)), and the slope of its logarithm. */
static lh_sloped bernoulli(double x) {
  if (fabs(x) < 0.05) {
    double z = x * x;
    return (lh_sloped){1 + x / 2 + z * (1.0 / 12 - z * (1.0 / 720 - z / 30240)),
                       0.5 - x * (1.0 / 12 - z * (1.0 / 720 - z / 30240))};
  }
  double rest = -expm1(-x);
  return (lh_sloped){x / rest, 1 / x - (1 - rest) / rest};
}

/* Mualem's permeability of a clay falls by a tenth within a billionth of a pascal of saturation.
 * Up to the knee it may fall no faster than on average, so that its slope is finite. */
lh_sloped lh_permeability_log(const lh_permeability *table, double suction, lh_sloped water) {
  double k = water.value + table->least;
  lh_sloped own = {water.value == 1 ? 0 : log(k), water.slope / k}, knee = table->knee;
  bool is_steep = suction > 0 && suction < knee.value && own.value < knee.slope * suction;
  return is_steep ? (lh_sloped){knee.slope * suction, knee.slope} : own;
}

static double suction_of(int knot) {
  if (knot-- == 0) return 0;
  int octave = knot / LH_KNOTS_AN_OCTAVE;
  return ldexp(1 + (double)(knot % LH_KNOTS_AN_OCTAVE) / LH_KNOTS_AN_OCTAVE, FIRST_OCTAVE + octave);
}

/* The knot below a suction that is not negative. */
static int piece_of(double suction) {
  int exponent;
  double fraction = frexp(suction, &exponent);
  if (suction < suction_of(1)) return 0;
  if (!isfinite(suction)) return LH_KNOTS - 1;
  int piece = 1 + (exponent - 1 - FIRST_OCTAVE) * LH_KNOTS_AN_OCTAVE +
              (int)((2 * fraction - 1) * LH_KNOTS_AN_OCTAVE);
  return piece < LH_KNOTS && piece > 0 ? piece : LH_KNOTS - 1;
}

lh_status lh_permeability_tabulate(const lh_retention *curve, double least, lh_permeability *table,
                                   lh_error *err) {
  lh_wetness found[LH_KNOTS];
  *table = (lh_permeability){.least = least};
  for (int i = 0; i < LH_KNOTS; i++) {
    table->knot[i].suction = suction_of(i);
    /* A user's function need not have a value beyond any suction that soil can have. */
    if (lh_retention_at(curve, 1, &table->knot[i].suction, &found[i], err) != LH_OK) {
      if (i == 0) return LH_NOT_FINITE;
      found[i] = found[i - 1];
    }
    bool is_wet = found[i].saturation.value > found[0].saturation.value - FIRST_WATER;
    if (i > 0 && is_wet && found[0].water.value == 1)
      table->knee = (lh_sloped){suction_of(i), log(found[i].water.value + least) / suction_of(i)};
  }
  for (int i = LH_KNOTS - 1; i >= 0; i--) {
    table->knot[i].log = lh_permeability_log(table, suction_of(i), found[i].water).value;
    if (i == LH_KNOTS - 1) continue;
    double width = suction_of(i + 1) - suction_of(i),
           fall = table->knot[i].log - table->knot[i + 1].log;
    table->knot[i].steepness = fall / width;
    table->knot[i].potential =
        table->knot[i + 1].potential + exp(table->knot[i].log) * width / bernoulli(fall).value;
  }
  return LH_OK;
}

lh_potential lh_potential_at(const lh_permeability *table, double suction) {
  int piece = suction <= 0 ? -1 : piece_of(suction);
  if (piece < 0 || piece == LH_KNOTS - 1) {
    int end = piece < 0 ? 0 : piece;
    double value = table->knot[end].log == 0 ? 1 : exp(table->knot[end].log);
    double potential = table->knot[end].potential + value * (table->knot[end].suction - suction);
    return (lh_potential){suction, value, 0, potential, piece};
  }
  double steepness = table->knot[piece].steepness, rest = table->knot[piece + 1].suction - suction;
  double value = exp(table->knot[piece].log - steepness * (suction - table->knot[piece].suction));
  double potential =
      table->knot[piece + 1].potential + value * rest / bernoulli(steepness * rest).value;
  return (lh_potential){suction, value, steepness, potential, piece};
}

/* The mean of k between two suctions, and the derivatives of its logarithm by them. */
typedef struct {
  double value, by[2];
} mean;

static mean mean_between(lh_potential one, lh_potential other) {
  double gap = other.suction - one.suction;
  if (one.piece == other.piece ||
      fabs(gap) * fmax(one.value, other.value) <= 1e-7 * one.potential) {
    lh_sloped b = bernoulli(one.steepness * gap);
    return (mean){one.value / b.value, {one.steepness * (b.slope - 1), -one.steepness * b.slope}};
  }
  double value = (one.potential - other.potential) / gap;
  return (mean){value, {(1 - one.value / value) / gap, (other.value / value - 1) / gap}};
}

lh_edge_permeability lh_permeability_between(const lh_permeability *table, lh_sloped log,
                                             lh_potential from, lh_potential to, double push) {
  lh_potential still = push == 0 ? from : lh_potential_at(table, from.suction - push);
  mean across = mean_between(still, to), along = mean_between(still, from);
  double value = exp(log.value) * across.value / along.value, by_still = across.by[0] - along.by[0];
  return (lh_edge_permeability){
      value,
      {value * (log.slope + by_still - along.by[1]), value * across.by[1]},
      -value * by_still};
}
