/* A sheet that wrinkles has the strain of its material, less a gap that the wrinkles take up. The
 * gap and the stress both have no negative principal value, and do no work on each other (Pipkin
 * 1986). With no gap the sheet is taut; with no stress it is slack. */
#include "fem/membrane_hooke.h"

enum { MOST_ITERATIONS = 100 };
static const double NO_STRAIN = 1e-14; /* less is rounding */

/* Hooke's law to the power 1 or -1. */
static lh_matrix3 hooke(const lh_sheet *sheet, int power) {
  double bulk = sheet->modulus * (1 + sheet->poisson),
         shear = sheet->modulus * (1 - sheet->poisson);
  if (power < 0) bulk = 1 / bulk, shear = 1 / shear;
  return (lh_matrix3){{{bulk, 0, 0}, {0, shear, 0}, {0, 0, shear}}};
}

static lh_matrix3 slope_of(const lh_circle_function *f, lh_vec3 argument) {
  double r = lh_circle_radius(argument), c = r > 0 ? argument.y / r : 1,
         s = r > 0 ? argument.z / r : 0;
  double mean = (f->d11 + f->d22) / 2, mixed = (f->d11 - f->d22) / 2;
  double radial = mean - f->d12 - f->shear;
  return (lh_matrix3){{{mean + f->d12, mixed * c, mixed * s},
                       {mixed * c, f->shear + radial * c * c, radial * c * s},
                       {mixed * s, radial * c * s, f->shear + radial * s * s}}};
}

/* Of St Venant and Kirchhoff's material, which has none left at a stretch of about 1.5. */
static double hookean_volume(const lh_sheet *sheet, const double strain[2]) {
  double through = -sheet->poisson / (1 - sheet->poisson) * (strain[0] + strain[1]);
  return sqrt(fmax((1 + 2 * strain[0]) * (1 + 2 * strain[1]) * (1 + 2 * through), 1e-4));
}

static void find_hookean_results(const lh_member *member, const lh_sheet *sheet,
                                 lh_sheet_point *point) {
  bool biot = member->law->small_strain;
  lh_hookean_sheet h = lh_sheet_solve_hooke(sheet, biot, member->section->wrinkling,
                                            sheet->prestrain, point->strain);
  double e1 = h.strain[0], e2 = h.strain[1], r = lh_circle_radius(point->strain);
  point->energy.stored = sheet->modulus * (e1 * e1 + 2 * sheet->poisson * e1 * e2 + e2 * e2) / 2;
  point->energy.dissipated = 0;
  if (!biot) {
    point->shown = lh_scale3(sheet->volume / hookean_volume(sheet, h.strain),
                             lh_circle_of(&h.stress, point->strain));
    return;
  }
  lh_circle_function shown = {.first = h.stress.first == 0 ? 0 : h.stress.first / h.stretch[0],
                              .second = h.stress.second == 0 ? 0 : h.stress.second / h.stretch[1]};
  shown.shear = r > 0 ? (shown.first - shown.second) / (2 * r) : 0;
  point->shown = lh_circle_of(&shown, point->strain);
}

/* Rayleigh's damping is the stress of the strain that there will be `damping` seconds on. */
static lh_status respond_by_hooke(const lh_member *member, const lh_sheet *sheet,
                                  lh_sheet_point *point) {
  lh_vec3 strain = lh_along3(point->strain, member->damping, point->rate);
  lh_hookean_sheet h = lh_sheet_solve_hooke(sheet, member->law->small_strain,
                                            member->section->wrinkling, sheet->prestrain, strain);
  point->stress = lh_circle_of(&h.stress, strain);
  if (point->wants_tangent) {
    point->by_strain = member->stiffest && !h.taut ? hooke(sheet, 1) : slope_of(&h.stress, strain);
    point->by_rate = lh_matrix3_scale(point->by_strain, member->damping);
  }
  if (point->wants_results) find_hookean_results(member, sheet, point);
  return isfinite(point->stress.x) ? LH_OK : LH_INVERTED;
}

/* Any law, at a strain of the material. */
typedef struct {
  lh_vec3 stress;
  lh_matrix3 tangent;
  lh_energy energy;
  double volume; /* over the undeformed */
} material;

static lh_matrix3 in_space(lh_vec3 a) {
  return (lh_matrix3){{{a.x + a.y, a.z, 0}, {a.z, a.x - a.y, 0}, {0, 0, 0}}};
}

/* The symmetric part of a b. */
static lh_vec3 circle_of_product(lh_matrix3 a, lh_matrix3 b) {
  lh_matrix3 c = lh_matrix3_product(a, b);
  return (lh_vec3){(c.at[0][0] + c.at[1][1]) / 2, (c.at[0][0] - c.at[1][1]) / 2,
                   (c.at[0][1] + c.at[1][0]) / 2};
}

/* dS/dE from dP/dF at F = U, by P = U S and U dU + dU U = 2 dE. */
static lh_matrix3 pull_back(const lh_tangent *a, lh_vec3 u, lh_matrix3 undo, lh_vec3 stress) {
  lh_matrix3 du = lh_matrix3_inverse((lh_matrix3){{{u.x, u.y, u.z}, {u.y, u.x, 0}, {u.z, 0, u.x}}}),
             result;
  for (int n = 0; n < 3; n++) {
    lh_matrix3 df = in_space(lh_load3(du.at[n], 3));
    lh_matrix3 dp = lh_matrix3_scale(lh_matrix3_product(df, in_space(stress)), -1);
    for (int i = 0; i < 2; i++)
      for (int j = 0; j < 2; j++)
        for (int k = 0; k < 2; k++)
          for (int l = 0; l < 2; l++) dp.at[i][j] += a->at[i][j][k][l] * df.at[k][l];
    lh_vec3 ds = circle_of_product(undo, dp);
    result.at[0][n] = ds.x, result.at[1][n] = ds.y, result.at[2][n] = ds.z;
  }
  return result;
}

/* The law sees the stretch U without the rotation, so its history turns with the sheet. */
static lh_status ask_law(const lh_member *member, int index, lh_vec3 strain, material *out) {
  double r = lh_circle_radius(strain), e1 = strain.x + r, e2 = strain.x - r;
  if (!(e2 > -0.5)) return LH_INVERTED;
  double l1 = sqrt(1 + 2 * e1), l2 = sqrt(1 + 2 * e2);
  lh_vec3 biot = lh_scale3(2 / (l1 + l2), strain);
  biot.x = e1 / (1 + l1) + e2 / (1 + l2);
  lh_matrix3 gradient = in_space(biot), stress;
  lh_tangent tangent;
  lh_history history = lh_member_history_at(member, index, 0);
  out->energy = (lh_energy){0};
  lh_solid_plane_stress(member->law,
                        (lh_solid_points){.count = 1,
                                          .gradient = &gradient,
                                          .stress = &stress,
                                          .tangent = &tangent,
                                          .energy = &out->energy,
                                          .committed = history.committed,
                                          .trial = history.trial,
                                          .band = {lh_membrane_crack_width, member, (size_t)index},
                                          .dt = member->dt});
  lh_vec3 u = {1 + biot.x, biot.y, biot.z};
  lh_matrix3 undo = in_space(lh_scale3(1 / (l1 * l2), (lh_vec3){u.x, -u.y, -u.z}));
  out->stress = circle_of_product(undo, stress);
  out->tangent = pull_back(&tangent, u, undo, out->stress);
  out->volume = l1 * l2 * (1 + gradient.at[2][2]);
  return isfinite(lh_square3(out->stress) + lh_matrix3_trace(out->tangent)) ? LH_OK : LH_NOT_FINITE;
}

/* One tensor z holds both unknowns: its positive part is the stress over Young's modulus, and its
 * negative part the gap. Every z meets the conditions on them (Robinson's normal map). */
typedef struct {
  lh_vec3 z, tension, gap;
  lh_matrix3 share; /* d tension / d z */
  material material;
  lh_vec3 misfit; /* the material's stress over Young's modulus, less the tension */
} wrinkles;

static void split(wrinkles *w, lh_vec3 z) {
  double r = lh_circle_radius(z), z1 = z.x + r, z2 = z.x - r;
  lh_circle_function positive = {0};
  if (z2 >= 0)
    positive = (lh_circle_function){z1, z2, 1, 1, 0, 1};
  else if (z1 > 0)
    positive = (lh_circle_function){.first = z1, .shear = z1 / (2 * r), .d11 = 1};
  w->z = z;
  w->tension = z2 >= 0 ? z : lh_circle_of(&positive, z);
  w->gap = lh_sub3(w->tension, z);
  w->share = slope_of(&positive, z);
}

static lh_status try_wrinkles(const lh_member *member, const lh_sheet *sheet, int index,
                              lh_vec3 strain, lh_vec3 z, wrinkles *w) {
  split(w, z);
  LH_TRY(ask_law(member, index, lh_add3(strain, w->gap), &w->material));
  lh_vec3 stress = lh_scale3(1 / sheet->young, w->material.stress);
  /* The tension can change without the gap, so it takes at once what it can of the stress. */
  double r = lh_circle_radius(z);
  if (z.x - r >= 0) {
    if (stress.x - lh_circle_radius(stress) >= 0) split(w, stress);
  } else if (z.x + r > 0) {
    lh_vec3 along = {0.5, z.y / (2 * r), z.z / (2 * r)};
    double pull = 2 * lh_inner3(along, stress);
    if (pull > 0) split(w, lh_along3(z, pull - (z.x + r), along));
  }
  w->misfit = lh_sub3(stress, w->tension);
  return LH_OK;
}

/* The inverse of -d misfit / d z, for a material with this tangent. A trace of stiffness keeps it
 * finite in material that has torn. */
static lh_matrix3 compliance(const lh_sheet *sheet, lh_matrix3 tangent, lh_matrix3 share) {
  lh_matrix3 rest = lh_matrix3_shift(lh_matrix3_scale(share, -1), 1);
  lh_matrix3 scaled = lh_matrix3_shift(lh_matrix3_scale(tangent, 1 / sheet->young), 1e-12);
  return lh_matrix3_inverse(lh_matrix3_add(lh_matrix3_product(scaled, rest), share));
}

/* Hooke's answer for this elastic strain. The contraction is kept possible at any stretch. */
static lh_vec3 guess_wrinkles(const lh_sheet *sheet, lh_vec3 elastic) {
  double r = lh_circle_radius(elastic), e1 = elastic.x + r, e2 = elastic.x - r, nu = sheet->poisson;
  if (e1 <= 0) return elastic;
  double gap = -nu * e1 / (1 + (1 + nu) * e1) - e2;
  if (gap <= 0 || r == 0) return (lh_vec3){e1, 0, 0};
  return lh_circle_of(
      &(lh_circle_function){.first = e1, .second = -gap, .shear = (e1 + gap) / (2 * r)}, elastic);
}

/* Newton's method, with steps short enough to lessen the misfit. Where there is none, as on the far
 * side of a yield point, a step as for elastic material leads back. */
static lh_status find_wrinkles(const lh_member *member, const lh_sheet *sheet, int index,
                               lh_vec3 strain, lh_vec3 guess, wrinkles *w) {
  LH_TRY(try_wrinkles(member, sheet, index, strain, guess, w));
  for (int i = 0; i < MOST_ITERATIONS; i++) {
    double misfit = lh_length3(w->misfit);
    if (misfit == 0) return LH_OK;
    lh_vec3 z = w->z,
            step = lh_matrix3_times(compliance(sheet, w->material.tangent, w->share), w->misfit);
    /* Torn material has next to no stress at any gap, and so no one answer. */
    bool settled = misfit <= NO_STRAIN || (i > 3 && misfit <= 1e-8 * lh_length3(strain));
    if (settled) step = w->misfit;
    if (settled || lh_length3(step) <= 1e-8 * lh_length3(w->tension)) {
      split(w, lh_add3(z, step));
      return LH_OK;
    }
    lh_vec3 elastic = lh_matrix3_times(compliance(sheet, hooke(sheet, 1), w->share), w->misfit);
    while (try_wrinkles(member, sheet, index, strain, lh_add3(z, step), w) != LH_OK ||
           !(lh_length3(w->misfit) < misfit)) {
      step = lh_scale3(0.25, step);
      if (lh_length3(step) > 0.1 * lh_length3(elastic) && isfinite(lh_square3(step))) continue;
      LH_TRY(try_wrinkles(member, sheet, index, strain, lh_add3(z, elastic), w));
      break;
    }
  }
  return LH_NOT_FINITE;
}

/* The tangent of a material that has yielded or cracked, brought back up to Hooke's. */
static lh_matrix3 stiffest(const lh_sheet *sheet, lh_matrix3 tangent) {
  lh_matrix3 elastic = hooke(sheet, 1);
  double kept = 1;
  for (int i = 0; i < 3; i++) kept = fmin(kept, tangent.at[i][i] / elastic.at[i][i]);
  return lh_matrix3_add(tangent, lh_matrix3_scale(elastic, 1 - kept));
}

/* Adds Hooke's viscous stress. The gap counts against it, so that the stress never jumps. */
static void damp(const lh_member *member, const lh_sheet *sheet, lh_vec3 gap, lh_matrix3 gap_slope,
                 lh_sheet_point *point) {
  lh_matrix3 soft = hooke(sheet, -1);
  lh_vec3 strain =
      lh_along3(lh_sub3(lh_matrix3_times(soft, point->stress), gap), member->damping, point->rate);
  lh_hookean_sheet h = lh_sheet_solve_hooke(sheet, false, member->section->wrinkling, 0, strain);
  lh_matrix3 tangent = slope_of(&h.stress, strain);
  point->stress = lh_circle_of(&h.stress, strain);
  point->by_strain =
      lh_matrix3_product(tangent, lh_matrix3_add(lh_matrix3_product(soft, point->by_strain),
                                                 lh_matrix3_scale(gap_slope, -1)));
  point->by_rate = lh_matrix3_scale(tangent, member->damping);
}

/* A point remembers the strain at which it would have had no stress, to search from there.
 * Cracked material has none where it began. */
static lh_status respond_by_law(const lh_member *member, const lh_sheet *sheet, int index,
                                int count, lh_sheet_point *point) {
  lh_vec3 strain = lh_add3(point->strain, (lh_vec3){sheet->prestrain, 0, 0}), relaxed = {0};
  lh_history memory = lh_member_history_at(member, count, 3 * index);
  if (memory.committed && !member->law->softens) relaxed = lh_load3(memory.committed, 3);
  wrinkles w = {0};
  lh_matrix3 gap_slope = {0};
  if (member->section->wrinkling) {
    lh_vec3 guess = guess_wrinkles(sheet, lh_sub3(strain, relaxed));
    LH_TRY(find_wrinkles(member, sheet, index, strain, guess, &w));
    lh_matrix3 z_slope = lh_matrix3_product(compliance(sheet, w.material.tangent, w.share),
                                            lh_matrix3_scale(w.material.tangent, 1 / sheet->young));
    point->stress = lh_scale3(sheet->young, w.tension);
    point->by_strain = lh_matrix3_scale(lh_matrix3_product(w.share, z_slope), sheet->young);
    gap_slope = lh_matrix3_product(lh_matrix3_shift(w.share, -1), z_slope);
  } else {
    LH_TRY(ask_law(member, index, strain, &w.material));
    point->stress = w.material.stress;
    point->by_strain = w.material.tangent;
  }
  relaxed = lh_sub3(lh_add3(strain, w.gap), lh_matrix3_times(hooke(sheet, -1), point->stress));
  if (memory.trial)
    memory.trial[0] = relaxed.x, memory.trial[1] = relaxed.y, memory.trial[2] = relaxed.z;
  point->shown = lh_scale3(sheet->volume / w.material.volume, point->stress);
  point->energy = w.material.energy;
  point->by_rate = (lh_matrix3){0};
  if (member->damping > 0) damp(member, sheet, w.gap, gap_slope, point);
  if (member->stiffest) {
    point->by_strain =
        member->law->history ? stiffest(sheet, w.material.tangent) : w.material.tangent;
    point->by_rate = lh_matrix3_scale(hooke(sheet, 1), member->damping);
  }
  return LH_OK;
}

lh_status lh_sheet_respond(const lh_member *member, const lh_sheet *sheet, int index, int count,
                           lh_sheet_point *point) {
  return member->law->hookean ? respond_by_hooke(member, sheet, point)
                              : respond_by_law(member, sheet, index, count, point);
}

bool lh_sheet_prepare(const lh_member *member, lh_sheet *sheet) {
  const lh_solid *law = member->law;
  double young = lh_member_young(law), nu = law->lambda / (2 * (law->lambda + law->mu));
  double prestress = member->section->prestress, bulk = young / (1 - nu);
  *sheet = (lh_sheet){young, nu, young / (1 - nu * nu), prestress / bulk, 1};
  if (prestress == 0 || (prestress < 0 && member->section->wrinkling)) return true;
  if (law->hookean) {
    sheet->volume = hookean_volume(sheet, (double[2]){sheet->prestrain, sheet->prestrain});
    return true;
  }
  lh_root root = LH_NEW_ROOT;
  sheet->prestrain = 0;
  for (int i = 0; i < LH_ROOT_TRIES; i++) {
    material at;
    if (ask_law(member, 0, (lh_vec3){sheet->prestrain, 0, 0}, &at) != LH_OK) return false;
    sheet->volume = at.volume;
    double excess = at.stress.x - prestress;
    if (fabs(excess) <= NO_STRAIN * young || root.high - root.low <= NO_STRAIN) return true;
    sheet->prestrain = lh_root_next(&root, sheet->prestrain, excess, at.tangent.at[0][0], bulk);
  }
  return false;
}
