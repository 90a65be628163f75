/* A wall may be meshed far finer than the points lie. A point that pressed on one facet would then
 * dent it, and leave the next without load. So a node passes what it bears to those around it, over
 * about the width of a point, and shows the points their mean velocity. */
#include "mpm/solver.h"

#include <stdlib.h>

static const double RADIUS = 0.5; /* in cells */

typedef struct {
  const lh_mpm_wall *wall;
  double radius;        /* m */
  lh_ints first, facet; /* the facets at each node */
  lh_ints seen;         /* 1 + the last row that a node was put in */
  lh_doubles area;      /* that each node stands for */
} survey;

/* A cable among surfaces counts as a ribbon. */
static double facet_area(const survey *s, const lh_facet *facet) {
  const lh_vec3 *x = s->wall->mesh.rest.at;
  const int *node = facet->node, corners = lh_facet_corners(facet);
  if (corners == 1) return s->radius * s->radius;
  if (corners == 2) return s->radius * lh_distance3(x[node[0]], x[node[1]]);
  lh_vec3 across = lh_sub3(x[node[corners - 1]], x[node[1]]);
  return lh_length3(lh_cross3(lh_sub3(x[node[2]], x[node[0]]), across)) / 2;
}

static lh_status list_facets(survey *s, lh_error *err) {
  const lh_facets *facets = &s->wall->mesh.facets;
  size_t nodes = s->wall->mesh.rest.count;
  LH_TRY(LH_FILL(s->first, nodes + 2, 0, err));
  LH_TRY(LH_FILL(s->seen, nodes, 0, err));
  LH_TRY(LH_FILL(s->area, nodes, 0, err));
  LH_TRY(LH_RESIZE(s->facet, 4 * facets->count, err));
  for (const lh_facet *f = facets->at; f < facets->at + facets->count; f++)
    for (int k = 0; k < lh_facet_corners(f); k++) {
      s->first.at[f->node[k] + 2]++;
      s->area.at[f->node[k]] += facet_area(s, f) / lh_facet_corners(f);
    }
  for (size_t i = 0; i < nodes; i++) s->first.at[i + 2] += s->first.at[i + 1];
  for (size_t f = 0; f < facets->count; f++)
    for (int k = 0; k < lh_facet_corners(&facets->at[f]); k++)
      s->facet.at[s->first.at[facets->at[f].node[k] + 1]++] = (int)f;
  return LH_OK;
}

static lh_status consider(survey *s, int row, int node, lh_mpm_spread *spread, lh_error *err) {
  if (s->seen.at[node] == row + 1) return LH_OK;
  s->seen.at[node] = row + 1;
  double way = lh_distance3(s->wall->mesh.rest.at[node], s->wall->mesh.rest.at[row]) / s->radius;
  if (way > 0.99 || (node != row && s->area.at[node] == 0)) return LH_OK;
  LH_TRY(LH_PUSH(spread->node, node, err));
  return LH_PUSH(spread->weight, s->area.at[node] * (1 - way * way) * (1 - way * way), err);
}

/* It walks along the facets, so that nothing jumps a gap to another piece of the wall. */
static lh_status add_row(survey *s, int row, lh_mpm_spread *spread, lh_error *err) {
  size_t start = spread->node.count;
  double sum = 0;
  LH_TRY(consider(s, row, row, spread, err));
  for (size_t e = start; e < spread->node.count; e++) {
    int node = spread->node.at[e];
    sum += spread->weight.at[e];
    for (int i = s->first.at[node]; i < s->first.at[node + 1]; i++) {
      const lh_facet *facet = &s->wall->mesh.facets.at[s->facet.at[i]];
      for (int k = 0; k < lh_facet_corners(facet); k++)
        LH_TRY(consider(s, row, facet->node[k], spread, err));
    }
  }
  for (size_t e = start; e < spread->node.count; e++)
    spread->weight.at[e] = sum > 0 ? spread->weight.at[e] / sum : 1;
  if (spread->node.count > INT32_MAX)
    return lh_fail(err, LH_NO_MEMORY, "a wall is meshed too finely for the grid");
  return LH_PUSH(spread->first, (int)spread->node.count, err);
}

lh_status lh_mpm_spread_wall(const lh_mpm *mpm, lh_mpm_wall *wall, lh_error *err) {
  lh_mpm_spread *spread = &wall->spread;
  if (spread->first.count == wall->mesh.rest.count + 1) return LH_OK;
  survey s = {.wall = wall, .radius = RADIUS * mpm->options.grid.spacing[0]};
  spread->node.count = spread->weight.count = 0;
  lh_status status = LH_FILL(spread->first, 1, 0, err);
  if (status == LH_OK) status = list_facets(&s, err);
  for (int i = 0; status == LH_OK && i < (int)wall->mesh.rest.count; i++)
    status = add_row(&s, i, spread, err);
  LH_FREE(s.first.at, s.facet.at, s.seen.at, s.area.at);
  return status;
}
