/* The relative permeability of water between two places, from its integral over the suction
 * (Kirchhoff's potential). */
#pragma once

#include "material/soil.h"

/* Knots lie at zero suction, and then evenly within each octave from 2^-7 to 2^34 Pa. */
enum { LH_KNOTS_AN_OCTAVE = 16, LH_KNOTS = 41 * LH_KNOTS_AN_OCTAVE + 2 };

/* One soil's curve, with ln k taken as linear between the knots. */
typedef struct {
  double least;   /* is added to the curve */
  lh_sloped knee; /* a suction (Pa), and the steepest mean slope of ln k up to it */
  struct {
    double suction, log, steepness; /* the last is -d(ln k) / d(suction), up to the next knot */
    double potential;               /* Pa: the integral of k from here to the last knot */
  } knot[LH_KNOTS];
} lh_permeability;

lh_status lh_permeability_tabulate(const lh_retention *curve, double least, lh_permeability *table,
                                   lh_error *err);
/* ln k and its slope, where the retention curve gives `water`. */
lh_sloped lh_permeability_log(const lh_permeability *table, double suction, lh_sloped water);

/* The table at one suction. */
typedef struct {
  double suction, value, steepness, potential;
  int piece;
} lh_potential;
lh_potential lh_potential_at(const lh_permeability *table, double suction);

/* That of an edge, and its derivatives by the suctions at its ends and by the push. */
typedef struct {
  double value, by_suction[2], by_push;
} lh_edge_permeability;

/* For water that flows from the first end to the second; `log` is ln k at the first. `push` (Pa) is
 * what drives it besides the difference of the suctions. */
lh_edge_permeability lh_permeability_between(const lh_permeability *table, lh_sloped log,
                                             lh_potential from, lh_potential to, double push);
