/* From the modes of a beam cell to strains, and from stresses back to the forces of the modes. */
#include "fem/beam_section.h"

#include "fem/member_fibre.h"

/* The strain per unit of each mode, and its modulus. */
static void scale_modes(const lh_member *member, double *scale, double *modulus) {
  const lh_beam_cell *cell = (const lh_beam_cell *)member->geometry;
  scale[LH_STRETCH] = 1, modulus[LH_STRETCH] = cell->young;
  scale[LH_TWIST] = 2 / cell->length, modulus[LH_TWIST] = member->law->mu * cell->torsion;
  for (int k = 0; k < 2; k++) {
    scale[LH_BEND_Y + k] = cell->gyration[k] * scale[LH_TWIST];
    scale[LH_WAVE_Y + k] = 3 * scale[LH_BEND_Y + k];
    modulus[LH_BEND_Y + k] = cell->young, modulus[LH_WAVE_Y + k] = cell->young / 3;
  }
}

static double volume_of(const lh_member *member) {
  return lh_section_extent(member->section) * ((const lh_beam_cell *)member->geometry)->length;
}

void lh_beam_stiffness(const lh_member *member, double stiffness[LH_BEAM_MODES]) {
  double scale[LH_BEAM_MODES], volume = volume_of(member);
  scale_modes(member, scale, stiffness);
  for (int i = 0; i < LH_BEAM_MODES; i++) stiffness[i] *= volume * scale[i] * scale[i];
}

/* Navier's formula, from the stresses that are conjugate to the strains. */
static double elastic_stress(const double *stress, int end) {
  double s = end ? 3 : -3;
  double bending = sqrt(3) * (fabs(stress[LH_BEND_Y] + s * stress[LH_WAVE_Y]) +
                              fabs(stress[LH_BEND_Z] + s * stress[LH_WAVE_Z]));
  return lh_beam_greater(stress[LH_STRETCH] - bending, stress[LH_STRETCH] + bending);
}

static void add_spring(int mode, double modulus, double strain, lh_beam_resistance *out) {
  out->force[mode] = modulus * strain;
  out->tangent[mode][mode] = modulus;
  out->energy.stored += modulus * strain * strain / 2;
}

/* The classical rod: its axis stretches as a cable does, and its moments are EI times the
 * curvatures. In fibres, St Venant's law would give way on the compressed side. */
static void resist_by_hooke(const lh_member *member, const double *modulus, const double *strain,
                            lh_beam_resistance *out) {
  lh_fibre axis = {.strain = strain[LH_STRETCH]};
  lh_fibres_respond(member, 0, 0, 1, &axis);
  out->force[LH_STRETCH] = axis.stress, out->tangent[LH_STRETCH][LH_STRETCH] = axis.slope;
  out->energy = axis.energy;
  for (int i = LH_BEND_Y; i < LH_BEAM_MODES; i++) add_spring(i, modulus[i], strain[i], out);
}

lh_status lh_beam_resist(const lh_member *member, const double mode[LH_BEAM_MODES],
                         lh_beam_resistance *out) {
  double scale[LH_BEAM_MODES], modulus[LH_BEAM_MODES], strain[LH_BEAM_MODES];
  const lh_solid *law = member->law;
  if (!(mode[LH_STRETCH] > -1) && !(law->hookean && law->small_strain)) return LH_INVERTED;
  scale_modes(member, scale, modulus);
  for (int i = 0; i < LH_BEAM_MODES; i++) strain[i] = scale[i] * mode[i];
  *out = (lh_beam_resistance){0};
  if (law->hookean) {
    resist_by_hooke(member, modulus, strain, out);
  } else {
    strain[LH_STRETCH] = log1p(mode[LH_STRETCH]);
    scale[LH_STRETCH] = 1 / (1 + mode[LH_STRETCH]);
    if (!lh_beam_resist_by_fibres(member, modulus[LH_STRETCH], strain, out)) return LH_NOT_FINITE;
    out->tangent[LH_STRETCH][LH_STRETCH] -= out->force[LH_STRETCH]; /* from the logarithm */
  }
  add_spring(LH_TWIST, modulus[LH_TWIST], strain[LH_TWIST], out);
  for (int end = 0; end < 2 && member->law->history == 0; end++)
    out->stress[end] = elastic_stress(out->force, end);
  double volume = volume_of(member);
  out->energy.stored *= volume, out->energy.dissipated *= volume;
  for (int i = 0; i < LH_BEAM_MODES; i++) {
    out->force[i] *= volume * scale[i];
    for (int j = 0; j < LH_BEAM_MODES; j++) out->tangent[i][j] *= volume * scale[i] * scale[j];
  }
  return LH_OK;
}
