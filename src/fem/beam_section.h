/* What a beam's material makes of the way that one cell is stretched, twisted and bent. */
#pragma once

#include "fem/member_kinds.h"

/* A cell's geometry. Its own axes are x along it, y across its width and z up its height. */
typedef struct {
  lh_matrix3 axes; /* as rows, undeformed */
  double length, young;
  double gyration[2]; /* the radii for bending about y and about z, m */
  double torsion;     /* St Venant's constant over the area, m^2 */
} lh_beam_cell;

/* The curvature at s, which runs from -1 to 1 along the cell, is 2 (BEND + 3 s WAVE) / length. The
 * rate of twist is 2 TWIST / length. */
enum { LH_STRETCH, LH_TWIST, LH_BEND_Y, LH_BEND_Z, LH_WAVE_Y, LH_WAVE_Z, LH_BEAM_MODES };

typedef struct {
  double force[LH_BEAM_MODES]; /* the work per unit of each mode, J */
  double tangent[LH_BEAM_MODES][LH_BEAM_MODES];
  lh_energy energy;
  double stress[2]; /* the greatest in size at each end, Pa */
} lh_beam_resistance;

/* Tension, unless compression is clearly greater: neighbours in pure bending then agree. */
static inline double lh_beam_greater(double least, double most) {
  return -least > 1.01 * most ? least : most;
}

/* beam_fibres.c. The resistance is per unit of volume and of the strains, without the twist's. */
int lh_beam_points(const lh_cell *shape, int *memory);
bool lh_beam_resist_by_fibres(const lh_member *member, double young, const double *strain,
                              lh_beam_resistance *out);

/* beam_section.c */
/* The diagonal of the elastic tangent; it has nothing else. */
void lh_beam_stiffness(const lh_member *member, double stiffness[LH_BEAM_MODES]);
lh_status lh_beam_resist(const lh_member *member, const double mode[LH_BEAM_MODES],
                         lh_beam_resistance *out);
