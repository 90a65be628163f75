/* A wall that has one height at each place, and is solid beneath. Its heights are sampled over the
 * grid's lowest corners. */
#include "flow/solver.h"

/* In cells: how far inside the grid its outermost columns are taken, so that rounding loses none.
 */
static const double inset = 1e-4;

typedef struct {
  const lh_lattice *lattice;
  int up;
  double *height; /* in cells; NaN where the wall is not */
  double *facet;
  bool overhangs, has_edge;
} raster;

static lh_walk columns(const raster *r) {
  lh_walk w = lh_corners(r->lattice);
  w.end[r->up] = 1;
  return w;
}

/* The height `steps` columns along an axis. */
static double beside(const raster *r, const lh_walk *w, int k, int steps) {
  int at = w->at[k] + steps;
  if (at < 0 || at > r->lattice->cells[k]) return NAN;
  return r->height[w->i + steps * r->lattice->stride[k]];
}

static void add_facet(raster *r, const lh_flow *flow, const lh_flow_patch *patch, int facet) {
  for (lh_walk w = lh_flow_shadow(flow, patch, r->up, 0); w.more; lh_next(&w)) {
    double place[3] = {0}, height;
    for (int k = 0; k < r->up; k++)
      place[k] = lh_clamp(w.at[k], inset, r->lattice->cells[k] - inset);
    if (!lh_flow_pierce(patch, r->up, place, &height)) continue;
    const double normal[] = {patch->normal.x, patch->normal.y, patch->normal.z};
    for (int k = 0; k < r->up; k++) height -= (w.at[k] - place[k]) * normal[k] / normal[r->up];
    r->overhangs |= fabs(height - r->height[w.i]) > 0.01;
    r->height[w.i] = height, r->facet[w.i] = facet;
  }
}

/* Whether a facet is upright and within the grid: a baffle, or a step. */
static bool is_upright(const lh_lattice *lattice, const lh_flow_patch *patch) {
  int d = lattice->dimension;
  if (lh_square3(patch->normal) == 0 || fabs(d == 2 ? patch->normal.y : patch->normal.z) > 1e-3)
    return false;
  for (int k = 0; k < d; k++) {
    bool below = true, above = true;
    for (int a = 0; a < d; a++) {
      const double corner[] = {patch->corner[a].x, patch->corner[a].y, patch->corner[a].z};
      below &= corner[k] < 0.01;
      above &= corner[k] > lattice->cells[k] - 0.01;
    }
    if (below || above) return false;
  }
  return true;
}

/* Continues the slope into a column without a height. A wall that ends in the open is no ground. */
static bool continue_into(raster *r, const lh_walk *w, bool is_first, double *next) {
  for (int way = 0; way < 2 * r->up; way++) {
    int k = way / 2, step = way % 2 ? 1 : -1;
    double near = beside(r, w, k, step), far = beside(r, w, k, 2 * step);
    if (isnan(near)) continue;
    double height = is_first && !isnan(far) ? 2 * near - far : near;
    double top = r->lattice->cells[r->up];
    bool is_rim = false;
    for (int m = 0; m < r->up; m++) is_rim |= w->at[m] == 0 || w->at[m] == r->lattice->cells[m];
    if (!is_rim) {
      r->has_edge |= height > 0.5 && height < top - 0.5;
      height = height < top / 2 ? lh_min(height, 0) : lh_max(height, top);
    }
    next[w->i] = height, r->facet[w->i] = r->facet[w->i + step * r->lattice->stride[k]];
    return true;
  }
  return false;
}

static raster sample(lh_flow *flow, const lh_flow_state *state, const lh_flow_wall *wall) {
  raster r = {
      &flow->lattice, flow->lattice.dimension - 1, flow->cell_work[0], flow->cell_work[1], false,
      false};
  double *next = flow->cell_work[2];
  for (lh_walk w = columns(&r); w.more; lh_next(&w)) r.height[w.i] = NAN;
  for (int f = wall->first_facet; f < wall->first_facet + wall->facets; f++) {
    lh_flow_patch patch = lh_flow_patch_of(flow, state, f);
    if (is_upright(r.lattice, &patch)) r.overhangs = true;
    add_facet(&r, flow, &patch, f);
  }
  for (bool is_first = true, grew = true; grew; is_first = false) {
    grew = false;
    for (lh_walk w = columns(&r); w.more; lh_next(&w)) {
      next[w.i] = r.height[w.i];
      if (isnan(next[w.i])) grew |= continue_into(&r, &w, is_first, next);
    }
    for (lh_walk w = columns(&r); w.more; lh_next(&w)) r.height[w.i] = next[w.i];
  }
  if (isnan(r.height[r.lattice->first])) r.has_edge = true;
  return r;
}

/* Flat loops read the scratch beyond what they use, so it must stay finite. */
static void tidy(lh_flow *flow, const raster *r) {
  for (lh_walk w = columns(r); w.more; lh_next(&w)) r->height[w.i] = flow->cell_work[2][w.i] = 0;
}

bool lh_flow_is_ground(lh_flow *flow, const lh_flow_state *state, const lh_flow_wall *wall) {
  raster r = sample(flow, state, wall);
  bool is_below_top = false;
  for (lh_walk w = columns(&r); w.more; lh_next(&w))
    is_below_top |= r.height[w.i] < r.lattice->cells[r.up] - 0.5;
  tidy(flow, &r);
  return is_below_top && !r.overhangs && !r.has_edge;
}

static double slope_along(const raster *r, const lh_walk *w, int k) {
  double below = r->height[w->i] - beside(r, w, k, -1),
         above = beside(r, w, k, 1) - r->height[w->i];
  return isnan(below) ? above : isnan(above) ? below : (below + above) / 2;
}

void lh_flow_lay_ground(lh_flow *flow, const lh_flow_state *state, const lh_flow_wall *wall) {
  raster r = sample(flow, state, wall);
  for (lh_walk w = columns(&r); w.more && !isnan(r.height[w.i]); lh_next(&w)) {
    double square = 1;
    for (int k = 0; k < r.up; k++) square += slope_along(&r, &w, k) * slope_along(&r, &w, k);
    for (int z = 0; z <= r.lattice->cells[r.up]; z++) {
      ptrdiff_t i = w.i + z * r.lattice->stride[r.up];
      double level = (z - r.height[w.i]) / sqrt(square);
      if (level < flow->cut.level[i])
        flow->cut.level[i] = level, flow->cut.nearest[i] = (int)r.facet[w.i];
    }
  }
  tidy(flow, &r);
}
