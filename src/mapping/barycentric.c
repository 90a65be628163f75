/* Linear interpolation in the Delaunay simplex around the target. A sphere about the target grows
 * until it meets a node, and then rolls on the nodes that it has met, towards the target's side,
 * until they enclose the target: the dual simplex method on the points lifted to a paraboloid.
 * The nearest node is lifted less, by the square of its distance, which settles the ties of a grid.
 */
#include "mapping/span.h"
#include "mapping/stencil.h"

enum { MOST_PIVOTS = 32 };

typedef struct {
  int count, member[4];
  double weight[4];
  lh_vec3 foot; /* of the target, which is the origin, on the simplex's line, plane or space */
} simplex;

static void project(simplex *s, const lh_vec3 *place) {
  lh_vec3 first = place[s->member[0]], edge[3], axis[3];
  int edges = s->count - 1;
  for (int k = 0; k < edges; k++) {
    edge[k] = lh_sub3(place[s->member[k + 1]], first);
    axis[k] = lh_unit3(lh_reject(lh_reject(edge[k], k, axis), k, axis));
  }
  s->foot = first, s->weight[0] = 1;
  for (int k = edges - 1; k >= 0; k--) {
    s->weight[k + 1] = -lh_inner3(axis[k], s->foot) / lh_inner3(axis[k], edge[k]);
    s->foot = lh_along3(s->foot, s->weight[k + 1], edge[k]);
    s->weight[0] -= s->weight[k + 1];
  }
  s->foot = lh_reject(s->foot, edges, axis);
}

/* Rolls the sphere along a unit direction, and adds the first node that it meets, if any. `slack`
 * is each node's power with respect to the sphere. */
static bool roll(simplex *s, lh_vec3 direction, int count, const lh_vec3 *place, double *slack) {
  double ahead[LH_MAX_STENCIL], least = INFINITY;
  int met = -1;
  for (int i = 0; i < count; i++) {
    lh_vec3 from_simplex = lh_sub3(place[i], place[s->member[0]]);
    ahead[i] = lh_inner3(direction, from_simplex);
    if (ahead[i] > 1e-5 * lh_length3(from_simplex) && slack[i] / ahead[i] < least)
      least = slack[i] / ahead[i], met = i;
  }
  if (met < 0) return false;
  for (int i = 0; i < count; i++) slack[i] -= least * ahead[i];
  s->member[s->count++] = met;
  project(s, place);
  return true;
}

static void drop_most_negative(simplex *s, const lh_vec3 *place) {
  int worst = 0;
  for (int k = 1; k < s->count; k++)
    if (s->weight[k] < s->weight[worst]) worst = k;
  s->member[worst] = s->member[--s->count];
  project(s, place);
}

/* Grows a simplex from one node, by those that are furthest from it. */
static simplex widest(int first, int rank, int count, const lh_vec3 *place) {
  simplex s = {.count = 1, .member = {first}};
  lh_vec3 axis[3];
  for (int k = 0; k < rank; k++) {
    axis[k] = (lh_vec3){0};
    for (int i = 0; i < count; i++) {
      lh_vec3 rest = lh_reject(lh_sub3(place[i], place[first]), k, axis);
      if (lh_square3(rest) > lh_square3(axis[k])) axis[k] = rest, s.member[k + 1] = i;
    }
    axis[k] = lh_unit3(axis[k]), s.count++;
  }
  project(&s, place);
  return s;
}

/* Sets the weights, unless their gain would pass the limit. Places are of order one. Outside the
 * nodes' hull it extrapolates from the simplex of least gain that it has come across,
 * or, if those are slivers, from a wide one. A target within `blur` of a simplex is in it. */
static bool interpolate(int rank, const lh_vec3 *place, double blur, double limit,
                        lh_stencil *stencil) {
  double slack[LH_MAX_STENCIL];
  simplex s = {.count = 1}, best = {0};
  for (int i = 0; i < stencil->count; i++) {
    slack[i] = lh_square3(place[i]);
    if (slack[i] < slack[s.member[0]]) s.member[0] = i;
  }
  project(&s, place);
  for (int pivot = 0; pivot < MOST_PIVOTS; pivot++) {
    if (s.count > rank || lh_length3(s.foot) <= 1e-14 + blur) {
      double gain = lh_gain(s.count, s.weight);
      if (gain <= limit) best = s, limit = gain;
      if (gain <= 1 + 1e-12 + 100 * blur) break;
      drop_most_negative(&s, place);
    }
    if (!roll(&s, lh_unit3(lh_scale3(-1, s.foot)), stencil->count, place, slack)) break;
  }
  if (best.count == 0) best = widest(lh_stencil_nearest(stencil), rank, stencil->count, place);
  if (!(lh_gain(best.count, best.weight) <= limit)) return false;
  lh_fill(stencil->weight, 0, sizeof stencil->weight);
  for (int k = 0; k < best.count; k++) stencil->weight[best.member[k]] = best.weight[k];
  return true;
}

void lh_weigh_barycentric(const lh_source *source, const lh_site *site, lh_stencil *stencil) {
  lh_vec3 place[LH_MAX_STENCIL] = {0};
  if (site->cell >= 0) {
    if (stencil->count == site->dimension + 1) return; /* the cell is the simplex */
    if (lh_square3(site->at.dual[0]) == 0) return;
    lh_stencil_flatten(site, stencil, place);
    double blur = 0;
    for (int k = 0; k < 3; k++) blur += source->rounding * lh_length3(site->at.dual[k]);
    interpolate(site->dimension, place, blur, 4 * lh_gain(stencil->count, stencil->weight),
                stencil);
    return;
  }
  lh_span span = lh_span_of((size_t)stencil->count, stencil->x, source->rounding);
  /* Points on a curved surface would make slivers across it. */
  int space = source->mesh->dimension;
  bool is_thin = span.rank == space && span.reach[space - 1] < span.reach[0] / 5;
  for (int rank = span.rank - is_thin; rank > 0; rank--) {
    for (int i = 0; i < stencil->count; i++) {
      double c[3] = {0};
      for (int k = 0; k < rank; k++) c[k] = lh_inner3(span.axis[k], stencil->x[i]) / span.reach[0];
      place[i] = lh_load3(c, 3);
    }
    if (interpolate(rank, place, source->rounding / span.reach[0], LH_LARGEST_GAIN, stencil))
      return;
  }
}
