#include "fem/member_fibre.h"

static void respond_by_hooke(const lh_solid *law, double young, lh_fibre *fibre) {
  double strain = fibre->strain;
  if (law->small_strain) {
    *fibre = (lh_fibre){strain, young * strain, young, 1, {young * strain * strain / 2, 0}};
    return;
  }
  double green = strain * (1 + strain / 2), stretch = 1 + strain;
  double area = 1 - 2 * (young / (2 * law->mu) - 1) * green;
  fibre->stress = young * green * stretch;
  fibre->slope = young * (green + stretch * stretch);
  fibre->area = area > 0.01 ? area : 0.01; /* the law leaves none at a stretch of about 2 */
  fibre->energy = (lh_energy){young * green * green / 2, 0};
}

static bool respond_by_law(const lh_member *member, double width, int first, int count,
                           lh_fibre *fibres) {
  lh_matrix3 gradient[LH_MOST_FIBRES], stress[LH_MOST_FIBRES];
  lh_tangent tangent[LH_MOST_FIBRES];
  lh_energy energy[LH_MOST_FIBRES];
  double widths[LH_MOST_FIBRES];
  for (int f = 0; f < count; f++) {
    gradient[f] = (lh_matrix3){{{fibres[f].strain}}};
    energy[f] = (lh_energy){0};
    widths[f] = width;
  }
  lh_history history = lh_member_history_at(member, first, 0);
  lh_solid_uniaxial(member->law, (lh_solid_points){.count = (size_t)count,
                                                   .gradient = gradient,
                                                   .stress = stress,
                                                   .tangent = tangent,
                                                   .energy = energy,
                                                   .committed = history.committed,
                                                   .trial = history.trial,
                                                   .width = widths,
                                                   .dt = member->dt});
  for (int f = 0; f < count; f++) {
    lh_fibre *fibre = &fibres[f];
    fibre->stress = stress[f].at[0][0];
    fibre->slope = tangent[f].at[0][0][0][0];
    fibre->area =
        member->law->small_strain ? 1 : (1 + gradient[f].at[1][1]) * (1 + gradient[f].at[2][2]);
    fibre->energy = energy[f];
    if (!isfinite(fibre->stress + fibre->slope)) return false;
  }
  return true;
}

static bool respond_by_pull(const lh_member *member, int first, int count, lh_fibre *fibres) {
  for (int f = 0; f < count; f++) {
    lh_history history = lh_member_history_at(member, first + f, 0);
    if (!member->law->pull(member->law, history.committed, history.trial, &fibres[f])) return false;
  }
  return true;
}

bool lh_fibres_respond(const lh_member *member, double width, int first, int count,
                       lh_fibre *fibres) {
  if (member->law->pull) return respond_by_pull(member, first, count, fibres);
  if (!member->law->hookean) return respond_by_law(member, width, first, count, fibres);
  double young = lh_member_young(member->law);
  for (int f = 0; f < count; f++) respond_by_hooke(member->law, young, &fibres[f]);
  return true;
}
