/* The network of pores and edges. */
#include "porous/ground.h"

#include <stdlib.h>

static lh_status list_pores(lh_ground *g, lh_ints *pore_of, lh_error *err) {
  g->pore_corner.count = g->pore_zone.count = g->zone_start.count = g->history = 0;
  for (int zone = 0; zone < (int)g->zones.count; zone++) {
    LH_TRY(LH_PUSH(g->zone_start, (int)g->pore_corner.count, err));
    LH_TRY(LH_FILL(*pore_of, g->node_of.count, 0xff, err));
    for (lh_porous_cell *cell = g->cells.at; cell < g->cells.at + g->cells.count; cell++) {
      if (cell->zone != zone) continue;
      cell->first_history = g->history;
      if (g->points.count > 0)
        g->history += (size_t)(cell->shape->rule.count * g->zones.at[zone].soil.skeleton.history);
      for (int a = 0; a < cell->shape->corners; a++) {
        int corner = g->corner_of.at[cell->node[a]];
        if (pore_of->at[corner] < 0) {
          pore_of->at[corner] = (int)g->pore_corner.count;
          LH_TRY(LH_PUSH(g->pore_corner, corner, err));
          LH_TRY(LH_PUSH(g->pore_zone, zone, err));
        }
        cell->pore[a] = pore_of->at[corner];
      }
    }
  }
  LH_TRY(LH_PUSH(g->zone_start, (int)g->pore_corner.count, err));
  return lh_incidence((int)g->node_of.count,
                      (lh_cliques){g->pore_corner.count, NULL, g->pore_corner.at}, 1,
                      &g->pore_start, &g->pore_at, err);
}

/* `chain` holds the last edge from each pore, and then for each edge the one before it. */
static lh_status find_edge(lh_ground *g, lh_ints *chain, int one, int other, int *edge,
                           lh_error *err) {
  int from = one < other ? one : other, to = one + other - from;
  size_t pores = g->pore_corner.count;
  for (*edge = chain->at[from]; *edge >= 0; *edge = chain->at[pores + (size_t)*edge])
    if (g->edges.at[*edge].pore[1] == to) return LH_OK;
  int before = chain->at[from];
  *edge = chain->at[from] = (int)g->edges.count;
  LH_TRY(LH_PUSH(*chain, before, err));
  lh_porous_edge made = {{from, to}, {g->pore_corner.at[from], g->pore_corner.at[to]}, false};
  return LH_PUSH(g->edges, made, err);
}

static lh_status list_edges(lh_ground *g, lh_ints *chain, lh_error *err) {
  g->edges.count = 0;
  LH_TRY(LH_FILL(*chain, g->pore_corner.count, 0xff, err));
  for (const lh_porous_cell *cell = g->cells.at; cell < g->cells.at + g->cells.count; cell++)
    for (int k = 0; k < cell->shape->pairs; k++)
      LH_TRY(find_edge(g, chain, cell->pore[cell->shape->pair[k][0]],
                       cell->pore[cell->shape->pair[k][1]],
                       &g->pair_edge.at[cell->first_pair + (size_t)k], err));
  return LH_OK;
}

static lh_status find_corners_edges(lh_ground *g, lh_ints *ends, lh_error *err) {
  LH_TRY(LH_RESIZE(*ends, 2 * g->edges.count, err));
  for (size_t e = 0; e < g->edges.count; e++)
    lh_copy(ends->at + 2 * e, g->edges.at[e].corner, 2 * sizeof(int));
  return lh_incidence((int)g->node_of.count, (lh_cliques){g->edges.count, NULL, ends->at}, 2,
                      &g->edge_start, &g->edge_at, err);
}

lh_status lh_ground_link(lh_ground *g, lh_error *err) {
  lh_ints work = {0};
  lh_status status = list_pores(g, &work, err);
  if (status == LH_OK) status = list_edges(g, &work, err);
  if (status == LH_OK) status = find_corners_edges(g, &work, err);
  free(work.at);
  return status == LH_OK ? lh_ground_classify(g, err) : status;
}
