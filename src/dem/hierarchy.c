/* The double hierarchy. First, each facet offers only its nearest point, on its face, else on an
 * edge, else at a vertex. Second, a point is hidden if it lies on or behind the tangent plane of a
 * nearer one. So a meshed floor acts as a plane, and a corner gives two contacts.
 *
 * Left at that, the force would double at once on crossing the faintest concave crease, as in a
 * sagging net or a bent beam. So points that stand above each other's planes by less than the
 * overlap, whose patches of contact have merged, share one contact between them. */
#include "dem/hierarchy.h"

#include "base/vec2.h"

/* How far b's point stands above a's tangent plane (m). */
static double height(const lh_hit *a, const lh_hit *b) {
  double skin = lh_max(a->skin, b->skin);
  return (a->distance + (skin - a->skin)) -
         (b->distance + (skin - b->skin)) * lh_inner3(a->normal, b->normal);
}

/* Of points that are equally near within rounding, one on a face has the best normal. */
static double remoteness(const lh_hit *hit) {
  return hit->distance * (1 - 1e-13 * hit->rank) - hit->skin;
}

static bool is_hidden(const lh_hit *hits, int count, int b, double noise) {
  double own = remoteness(&hits[b]);
  for (int a = 0; a < count && hits[b].distance > 0; a++) {
    double other = remoteness(&hits[a]);
    bool precedes = other < own || (other == own && a < b);
    if (precedes && hits[a].distance > 0 && height(&hits[a], &hits[b]) <= noise) return true;
  }
  return false;
}

static double share_of(const lh_hit *hits, int count, int b, double radius) {
  double crowd = 1;
  for (int a = 0; a < count; a++) {
    if (a == b || hits[a].distance <= 0 || hits[b].distance <= 0) continue;
    double overlap = radius - lh_min(remoteness(&hits[a]), remoteness(&hits[b]));
    double above = height(&hits[a], &hits[b]), both = above + height(&hits[b], &hits[a]);
    if (above > 0) crowd += lh_max(lh_min(overlap, both) / above - 1, 0);
  }
  return 1 / crowd;
}

static void swap(lh_hit *a, lh_hit *b) {
  lh_hit held = *a;
  *a = *b, *b = held;
}

int lh_dem_apply_hierarchy(lh_hit *hits, int count, double radius, double noise) {
  for (int k = 0; k < count; k++) lh_hit_finish(&hits[k]);
  int nearest = 0, kept = 0; /* it hides most, so it is asked first */
  for (int k = 1; k < count; k++)
    if (remoteness(&hits[k]) < remoteness(&hits[nearest])) nearest = k;
  if (nearest > 0) swap(&hits[0], &hits[nearest]);
  for (int k = 0; k < count; k++) hits[k].share = !is_hidden(hits, count, k, noise);
  for (int k = 0; k < count; k++)
    if (hits[k].share > 0) hits[kept++] = hits[k];
  for (int k = 0; k < kept; k++) hits[k].share = share_of(hits, kept, k, radius);
  return kept;
}
