/* Plane and uniaxial stress for any law: a search for the lateral strains that leave no lateral
 * stress. All the points of a batch search together, but none affects another's result. */
#include "material/solid.h"

#include <math.h>

enum { BATCH = 64, MOST_ITERATIONS = 100 };

/* The two ways in which the free axes can strain, as weights of H_yy and H_zz: together, and
 * against each other. A sheet has only the first, and an isotropic fibre never needs the second. */
typedef struct {
  double y, z;
} mode;
static const mode THICKNESS = {0, 1}, TOGETHER = {1, 1}, OPPOSED = {1, -1};

static double stress_in(const lh_matrix3 *p, mode m) {
  return m.y * p->at[1][1] + m.z * p->at[2][2];
}

/* dP_ij by the mode. */
static double effect_of(const lh_tangent *a, int i, int j, mode m) {
  return m.y * a->at[i][j][1][1] + m.z * a->at[i][j][2][2];
}

static double slope_of(const lh_tangent *a, mode of, mode by) {
  return of.y * effect_of(a, 1, 1, by) + of.z * effect_of(a, 2, 2, by);
}

static void move(lh_matrix3 *h, mode m, double step) {
  h->at[1][1] += m.y * step;
  h->at[2][2] += m.z * step;
}

/* Newton's method in one unknown, which falls back on bisection: at a yield point the slope can
 * jump enough to make it cycle. */
typedef struct {
  double low, high; /* the root lies between these, measured from the present strain */
  double last;      /* the size of the step before */
} search;
static const search FRESH = {-INFINITY, INFINITY, INFINITY};

/* The next step, no longer than `longest`. `blind` is its size where the slope is of no use. */
static double advance(search *s, double stress, double slope, double blind, double longest) {
  *(stress > 0 ? &s->high : &s->low) = 0;
  double step = slope > 0 ? -stress / slope : -copysign(blind, stress);
  if (isfinite(s->high - s->low)) {
    if (!(slope > 0 && step > s->low && step < s->high && fabs(step) < 0.75 * s->last))
      step = (s->low + s->high) / 2;
  } else if (!(slope > 0) && isfinite(s->last)) {
    step = copysign(2 * s->last, step);
  }
  if (fabs(step) > longest) step = copysign(longest, step);
  *s = (search){s->low - step, s->high - step, fabs(step)};
  return step;
}

typedef struct {
  search together, opposed;
  enum { SEARCHING, GUESSED, FOUND, FAILED } outcome;
} point_search;

/* Whether the mode resists at all. On an edge of a yield surface the second does not. */
static bool is_stiff(double slope, double other) { return fabs(slope) > 1e-12 * fabs(other); }

/* Moves one point's lateral strains on, unless they are right already. */
static void iterate(const lh_solid *law, int axes, lh_matrix3 *h, const lh_matrix3 *p,
                    const lh_tangent *a, point_search *s) {
  mode first = axes == 1 ? THICKNESS : TOGETHER;
  double stress = stress_in(p, first), slope = slope_of(a, first, first);
  double strain = sqrt(lh_matrix3_inner(*h, *h) + lh_matrix3_inner(*p, *p) / (law->mu * law->mu));
  if (!isfinite(strain + slope)) {
    s->outcome = FAILED;
    return;
  }
  /* The tangent gives the effect of so small a change in full. The floor is for laws that work from
   * F. */
  double thinnest = 1 + (axes == 2 && h->at[1][1] < h->at[2][2] ? h->at[1][1] : h->at[2][2]);
  double longest = law->small_strain ? INFINITY : thinnest / 2;
  double tolerance = 1e-11 * (strain < longest ? strain : longest) + 1e-14 + law->noise;
  if (fabs(stress) > tolerance * fabs(slope)) {
    move(h, first, advance(&s->together, stress, slope, strain / 8, longest));
    return;
  }
  s->outcome = FOUND;
  if (axes == 1 || slope == 0) return;
  double follows = -slope_of(a, first, OPPOSED) / slope, coupling = slope_of(a, OPPOSED, first);
  double opposed = stress_in(p, OPPOSED) - coupling * stress / slope;
  double opposed_slope = slope_of(a, OPPOSED, OPPOSED) + coupling * follows;
  if (fabs(opposed) <= tolerance * fabs(opposed_slope) + (1e-14 + law->noise) * fabs(slope)) return;
  double step =
      advance(&s->opposed, opposed, opposed_slope, strain / 8, longest / (1 + fabs(follows)));
  move(h, OPPOSED, step);
  move(h, first, follows * step);
  s->together = FRESH;
  s->outcome = SEARCHING;
}

/* Takes the last small step in a mode by the tangent alone. */
static void settle(mode m, lh_matrix3 *h, lh_matrix3 *p, const lh_tangent *a) {
  double step = -stress_in(p, m) / slope_of(a, m, m);
  move(h, m, step);
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) p->at[i][j] += effect_of(a, i, j, m) * step;
}

/* Makes the tangent that of a point whose stress in the mode stays zero. */
LH_VECTORISED static void condense(mode m, lh_tangent *a) {
  double compliance = 1 / slope_of(a, m, m), follows[3][3];
  for (int k = 0; k < 3; k++)
    for (int l = 0; l < 3; l++)
      follows[k][l] = -compliance * (m.y * a->at[1][1][k][l] + m.z * a->at[2][2][k][l]);
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) {
      double effect = effect_of(a, i, j, m);
      for (int k = 0; k < 3; k++)
        for (int l = 0; l < 3; l++) a->at[i][j][k][l] += effect * follows[k][l];
    }
}

static void finish(int axes, lh_matrix3 *h, lh_matrix3 *p, lh_tangent *a, bool wants_tangent) {
  mode first = axes == 1 ? THICKNESS : TOGETHER;
  double slope = a ? slope_of(a, first, first) : 0;
  if (a && slope != 0) {
    settle(first, h, p, a);
    if (wants_tangent || (axes == 2 && p->at[1][1] != p->at[2][2])) {
      condense(first, a);
      if (axes == 2 && is_stiff(slope_of(a, OPPOSED, OPPOSED), slope)) {
        settle(OPPOSED, h, p, a);
        if (wants_tangent) condense(OPPOSED, a);
      }
    }
  }
  for (int k = 3 - axes; k < 3; k++) p->at[k][k] = isfinite(p->at[k][k]) ? 0 : NAN;
}

/* The lateral strains as Hooke's law gives them, in logarithms where rotations may be large. */
static bool relax_by_hooke(const lh_solid *law, lh_solid_points points, int axes) {
  double contraction = lh_solid_contraction(law, axes);
  for (size_t p = 0; p < points.count; p++) {
    lh_matrix3 *h = &points.gradient[p];
    for (int k = 3 - axes; k < 3; k++) h->at[k][k] = 0;
    double strain = law->small_strain ? contraction * lh_matrix3_trace(*h)
                                      : expm1(contraction * log1p(lh_matrix3_dilation(*h)));
    for (int k = 3 - axes; k < 3; k++) h->at[k][k] = strain;
  }
  return false;
}

/* Whether the lateral stresses are mere rounding. */
static bool is_relaxed(const lh_solid *law, int axes, const lh_matrix3 *h, const lh_matrix3 *p) {
  double lateral = fabs(p->at[2][2]) + (axes == 2 ? fabs(p->at[1][1]) : 0);
  return lateral * lateral <=
         1e-24 * lh_matrix3_inner(*p, *p) + 1e-30 * law->mu * law->mu * lh_matrix3_inner(*h, *h);
}

/* At most BATCH points. A point that has finished keeps its gradient, and so its response. */
static void search_batch(const lh_solid *law, lh_solid_points points, int axes) {
  lh_tangent own[BATCH];
  point_search searches[BATCH];
  bool wants_tangent = points.tangent != NULL;
  if (!wants_tangent) law->respond(law, points); /* a right guess then costs no tangent */
  for (size_t p = 0; p < points.count; p++) {
    bool guessed = !wants_tangent && is_relaxed(law, axes, &points.gradient[p], &points.stress[p]);
    searches[p] = (point_search){FRESH, FRESH, guessed ? GUESSED : SEARCHING};
  }
  if (!wants_tangent) points.tangent = own;
  size_t first = 0, end = points.count;
  for (int i = 0; i < MOST_ITERATIONS; i++) {
    while (first < end && searches[first].outcome != SEARCHING) first++;
    while (first < end && searches[end - 1].outcome != SEARCHING) end--;
    if (first == end) break;
    law->respond(law, lh_solid_slice(law, points, first, end - first));
    for (size_t p = first; p < end; p++)
      if (searches[p].outcome == SEARCHING)
        iterate(law, axes, &points.gradient[p], &points.stress[p], &points.tangent[p],
                &searches[p]);
  }
  for (size_t p = 0; p < points.count; p++)
    if (searches[p].outcome == SEARCHING || searches[p].outcome == FAILED)
      points.stress[p] = lh_matrix3_scale(points.stress[p], NAN);
    else
      finish(axes, &points.gradient[p], &points.stress[p],
             searches[p].outcome == FOUND ? &points.tangent[p] : NULL, wants_tangent);
}

static void respond_freely(const lh_solid *law, lh_solid_points points, int axes) {
  if (!(law->relax ? law->relax : relax_by_hooke)(law, points, axes)) {
    for (size_t first = 0; first < points.count; first += BATCH) {
      size_t left = points.count - first;
      search_batch(law, lh_solid_slice(law, points, first, left < BATCH ? left : BATCH), axes);
    }
    return;
  }
  law->respond(law, points);
  for (size_t p = 0; p < points.count; p++)
    finish(axes, &points.gradient[p], &points.stress[p], points.tangent ? &points.tangent[p] : NULL,
           points.tangent != NULL);
}

void lh_solid_plane_stress(const lh_solid *law, lh_solid_points points) {
  respond_freely(law, points, 1);
}

void lh_solid_uniaxial(const lh_solid *law, lh_solid_points points) {
  respond_freely(law, points, 2);
}
