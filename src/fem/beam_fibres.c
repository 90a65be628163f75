/* Laws other than Hooke's are summed over the fibres of two cross-sections.
 *
 * A section's strain has three parts: its mean logarithmic strain, and each curvature times its
 * radius of gyration. Its stress is their conjugate, so Hooke's law is Young's modulus times each.
 * Twisting stays elastic. */
#include "fem/beam_section.h"

#include "base/memory.h"
#include "fem/member_fibre.h"

/* Radau's rule on 0 to 1. Used on each half of a section, it is exact for both the elastic and the
 * fully plastic moment, and its fibre on the axis keeps a hinge stiff in tension. */
static const double PLACE[] = {0, 0.35505102572168219, 0.84494897427831781};
static const double WEIGHT[] = {1.0 / 9, 0.51248582618842161, 0.37640306270046728};
static const double ROOT3 = 1.7320508075688772;
enum { GRID = 5, LAYERS = 3, PLANE_ROWS = 6 * LAYERS - 1, MOST_ITERATIONS = 80 };

/* Row i of those across a side, with `layers` rules in each half. Its place is in radii of
 * gyration. */
static double place_row(int i, int layers, double *weight) {
  int from_axis = i - (3 * layers - 1), n = from_axis < 0 ? -from_axis : from_axis, layer = n / 3;
  *weight = WEIGHT[n % 3] / layers / (n == 0 ? 1 : 2);
  return copysign(ROOT3 * (layer + PLACE[n % 3]) / layers, from_axis);
}

/* The last fibres lie in the corners. They weigh nothing, and only tell the greatest stress. */
static int count_fibres(int space) { return space == 2 ? PLANE_ROWS + 2 : GRID * GRID + 4; }

/* A fibre's strain per unit of the section's. */
static lh_vec3 place_fibre(int space, int f, double *weight) {
  int corner = f - (space == 2 ? PLANE_ROWS : GRID * GRID);
  *weight = 0;
  if (corner >= 0)
    return (lh_vec3){1, corner % 2 ? ROOT3 : -ROOT3, space == 2 ? 0 : corner < 2 ? ROOT3 : -ROOT3};
  if (space == 2) return (lh_vec3){1, place_row(f, LAYERS, weight), 0};
  double other;
  lh_vec3 lever = {1, place_row(f / GRID, 1, weight), place_row(f % GRID, 1, &other)};
  *weight *= other;
  return lever;
}

int lh_beam_points(const lh_cell *shape, int *memory) {
  *memory = 3;
  return 2 * count_fibres(shape->space);
}

typedef struct {
  lh_vec3 stress;
  lh_matrix3 tangent;
  lh_energy energy;
  double greatest;
} section;

static bool sum_fibres(const lh_member *member, int end, lh_vec3 strain, section *out) {
  const lh_beam_cell *cell = (const lh_beam_cell *)member->geometry;
  int space = member->shape->space, count = count_fibres(space);
  lh_fibre fibres[LH_MOST_FIBRES];
  lh_vec3 lever[LH_MOST_FIBRES];
  double weight[LH_MOST_FIBRES], least = INFINITY, most = -INFINITY;
  for (int f = 0; f < count; f++) {
    lever[f] = place_fibre(space, f, &weight[f]);
    fibres[f].strain = expm1(lh_inner3(lever[f], strain));
  }
  if (!lh_fibres_respond(member, cell->length, end * count, count, fibres)) return false;
  *out = (section){0};
  for (int f = 0; f < count; f++) {
    double stretch = 1 + fibres[f].strain, stress = fibres[f].stress * stretch;
    double slope = weight[f] * (stress + fibres[f].slope * stretch * stretch);
    const double arm[] = {1, lever[f].y, lever[f].z};
    out->stress = lh_along3(out->stress, weight[f] * stress, lever[f]);
    for (int i = 0; i < 3; i++)
      for (int j = 0; j < 3; j++) out->tangent.at[i][j] += slope * arm[i] * arm[j];
    out->energy.stored += weight[f] * fibres[f].energy.stored;
    out->energy.dissipated += weight[f] * fibres[f].energy.dissipated;
    double cauchy = fibres[f].stress / fibres[f].area;
    least = cauchy < least ? cauchy : least, most = cauchy > most ? cauchy : most;
  }
  out->greatest = lh_beam_greater(least, most);
  return isfinite(lh_square3(out->stress));
}

/* The two sections have the cell's mean strain, less and plus an `odd` part. With s the odd part of
 * their stress over Young's modulus, it solves   own * odd + relief * s = the cell's wave. */
typedef struct {
  lh_vec3 own, relief;
} placing;

/* At the Gauss points of the cubic deflection. */
static const placing INSIDE = {{1, ROOT3, ROOT3}, {0, 0, 0}};
/* At the ends, where the moment is greatest and a hinge forms. The moment is linear between them;
 * elastic curvature is integrated exactly, and the rest by the trapezoidal rule. Both carry the
 * same axial force, but for a weak spring that decides when both are fully plastic. */
static const placing AT_ENDS = {{1e-4, 3, 3}, {1, -2, -2}};

typedef struct {
  const placing *placing;
  lh_vec3 mean, wave, odd;
  section at[2];
  lh_vec3 odd_stress, misfit;
  lh_matrix3 even_tangent, odd_tangent, jacobian;
} pair;

static lh_vec3 each_times(lh_vec3 a, lh_vec3 b) {
  return (lh_vec3){a.x * b.x, a.y * b.y, a.z * b.z};
}

static lh_matrix3 diagonal(lh_vec3 a) {
  return (lh_matrix3){{{a.x, 0, 0}, {0, a.y, 0}, {0, 0, a.z}}};
}

static bool try_pair(const lh_member *member, double young, pair *p) {
  if (!sum_fibres(member, 0, lh_sub3(p->mean, p->odd), &p->at[0]) ||
      !sum_fibres(member, 1, lh_add3(p->mean, p->odd), &p->at[1]))
    return false;
  lh_matrix3 half = lh_matrix3_scale(p->at[1].tangent, 0.5);
  p->even_tangent = lh_matrix3_add(half, lh_matrix3_scale(p->at[0].tangent, 0.5));
  p->odd_tangent = lh_matrix3_add(half, lh_matrix3_scale(p->at[0].tangent, -0.5));
  p->odd_stress = lh_scale3(0.5, lh_sub3(p->at[1].stress, p->at[0].stress));
  lh_vec3 relief = lh_scale3(1 / young, p->placing->relief);
  p->misfit = lh_sub3(
      lh_add3(each_times(p->placing->own, p->odd), each_times(relief, p->odd_stress)), p->wave);
  p->jacobian = lh_matrix3_add(diagonal(p->placing->own),
                               lh_matrix3_product(diagonal(relief), p->even_tangent));
  return true;
}

/* The axial equation is flat where fibres flow, and gets a search of its own. The others are close
 * to linear: their slope lies between 1 and 3, so half the misfit is always a step that gains. */
static bool balance(const lh_member *member, double young, pair *p) {
  lh_root root = LH_NEW_ROOT;
  for (int i = 0, tries = 0; i < MOST_ITERATIONS && tries < LH_ROOT_TRIES;) {
    if (!try_pair(member, young, p)) return false;
    double size = (lh_length3(p->at[0].stress) + lh_length3(p->at[1].stress)) / young;
    double tolerance = 1e-9 * size + 1e-14, bending = hypot(p->misfit.y, p->misfit.z);
    if (lh_length3(p->misfit) <= tolerance) return true;
    if (i > 2 && fabs(p->misfit.x) > fmax(tolerance / 2, 1e-3 * bending)) {
      p->odd.x = lh_root_next(&root, p->odd.x, p->misfit.x, p->jacobian.at[0][0], 1);
      tries++;
      continue;
    }
    lh_vec3 step = lh_matrix3_times(lh_matrix3_inverse(p->jacobian), p->misfit);
    if (i++ > 10 || !(lh_length3(step) < 10 * lh_length3(p->misfit)))
      step = (lh_vec3){0, p->misfit.y / 2, p->misfit.z / 2};
    p->odd = lh_sub3(p->odd, step);
    root = LH_NEW_ROOT, tries = 0;
  }
  return false;
}

/* The cell's stress and tangent by its mean strain and its wave, in the order of the modes. */
static void condense(const pair *p, double young, lh_beam_resistance *out) {
  static const int MEAN[] = {LH_STRETCH, LH_BEND_Y, LH_BEND_Z}, WAVE[] = {-1, LH_WAVE_Y, LH_WAVE_Z};
  double share = 1 / p->placing->own.y;
  lh_matrix3 by_wave = lh_matrix3_inverse(p->jacobian);
  lh_matrix3 by_mean = lh_matrix3_product(
      by_wave,
      lh_matrix3_product(diagonal(lh_scale3(-1 / young, p->placing->relief)), p->odd_tangent));
  lh_matrix3 mm = lh_matrix3_add(p->even_tangent, lh_matrix3_product(p->odd_tangent, by_mean)),
             wm = lh_matrix3_add(p->odd_tangent, lh_matrix3_product(p->even_tangent, by_mean)),
             mw = lh_matrix3_product(p->odd_tangent, by_wave),
             ww = lh_matrix3_product(p->even_tangent, by_wave);
  /* The last step of the search is taken by the tangent alone. */
  lh_vec3 even = lh_sub3(lh_sub3(p->at[1].stress, p->odd_stress), lh_matrix3_times(mw, p->misfit));
  lh_vec3 odd = lh_sub3(p->odd_stress, lh_matrix3_times(ww, p->misfit));
  out->force[LH_STRETCH] = even.x, out->force[LH_BEND_Y] = even.y, out->force[LH_BEND_Z] = even.z;
  out->force[LH_WAVE_Y] = share * odd.y, out->force[LH_WAVE_Z] = share * odd.z;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) {
      out->tangent[MEAN[i]][MEAN[j]] = mm.at[i][j];
      if (j > 0) out->tangent[MEAN[i]][WAVE[j]] = mw.at[i][j];
      if (i > 0) out->tangent[WAVE[i]][MEAN[j]] = share * wm.at[i][j];
      if (i > 0 && j > 0) out->tangent[WAVE[i]][WAVE[j]] = share * ww.at[i][j];
    }
}

/* The cell remembers how far `odd` was from elastic. */
bool lh_beam_resist_by_fibres(const lh_member *member, double young, const double *strain,
                              lh_beam_resistance *out) {
  const lh_solid *law = member->law;
  pair p = {.placing = law->history > 0 && !law->softens ? &AT_ENDS : &INSIDE,
            .mean = {strain[LH_STRETCH], strain[LH_BEND_Y], strain[LH_BEND_Z]},
            .wave = {0, strain[LH_WAVE_Y], strain[LH_WAVE_Z]}};
  lh_history memory = lh_member_history_at(member, 2 * count_fibres(member->shape->space), 0);
  lh_vec3 elastic = lh_scale3(1 / (p.placing->own.y + p.placing->relief.y), p.wave);
  p.odd = memory.committed ? lh_add3(elastic, lh_load3(memory.committed, 3)) : elastic;
  if (!balance(member, young, &p)) return false;
  lh_vec3 excess = lh_sub3(p.odd, elastic);
  if (memory.trial) lh_copy(memory.trial, &excess, sizeof excess);
  condense(&p, young, out);
  double moment = p.odd_stress.y * p.odd_stress.y + p.odd_stress.z * p.odd_stress.z;
  out->energy.stored = (p.at[0].energy.stored + p.at[1].energy.stored +
                        p.placing->relief.y / p.placing->own.y * moment / young +
                        p.placing->own.x * young * p.odd.x * p.odd.x) /
                       2;
  out->energy.dissipated = (p.at[0].energy.dissipated + p.at[1].energy.dissipated) / 2;
  out->stress[0] = p.at[0].greatest, out->stress[1] = p.at[1].greatest;
  return true;
}
