/* Which cells form each element. A simplex has too few unknowns to keep its own volume and still
 * deform, so where that matters a few of them share one pressure (de Souza Neto, Andrade Pires and
 * Owen 2005). Any other cell is an element by itself. */
#include "fem/body.h"
#include "fem/dilatation.h"

#include <stdlib.h>

typedef struct {
  int cells, nodes;
  int cell[LH_MAX_GAUSS], node[LH_MAX_NODES];
} patch;

typedef struct {
  const lh_fem_body *body;
  lh_ints kind_of, kind_start, sorted; /* cells by part and type, and then by place */
  lh_ints element_of;                  /* each cell, or -1 */
  LH_LIST(patch) patches;
} grouping;

/* Enough cells to leave about `dimension` unknowns for each constraint on the volume. */
static int wanted_cells(const lh_fem_body *body, int cell) {
  static const int wanted[LH_CELL_TYPES] = {
      [LH_TRI3] = 2, [LH_TRI6] = 2, [LH_TET4] = 6, [LH_TET10] = 3};
  const lh_fem_part *part = lh_fem_part_of(body, (size_t)cell);
  bool averaged =
      part->section.kind == LH_SOLID && lh_dilatation_share(&part->law, body->mesh->dimension) > 0;
  return averaged ? wanted[body->mesh->type.at[cell]] : 0;
}

/* Adds a cell to a patch, if there is room for its nodes and points. */
static bool add_cell(const lh_fem_body *body, patch *p, int cell) {
  int points = body->rule[body->mesh->type.at[cell]][LH_STIFFNESS_RULE].gauss.count;
  int nodes = p->nodes;
  if ((p->cells + 1) * points > LH_MAX_GAUSS) return false;
  for (int a = 0; a < body->cells.at[cell].nodes; a++) {
    int node = lh_mesh_cell_nodes(body->mesh, (size_t)cell)[a], known = 0;
    while (known < nodes && p->node[known] != node) known++;
    if (known == LH_MAX_NODES) return false;
    if (known == nodes) p->node[nodes++] = node;
  }
  p->nodes = nodes;
  p->cell[p->cells++] = cell;
  return true;
}

/* The like cell across a facet, or -1. */
static int neighbour(const grouping *g, int cell, int facet) {
  const lh_fem_body *body = g->body;
  const lh_element *element = lh_mesh_element(body->mesh, (size_t)cell);
  int corner[3] = {0};
  for (int a = 0; a < element->dimension; a++)
    corner[a] = lh_mesh_cell_nodes(body->mesh, (size_t)cell)[element->facet[facet][a]];
  for (int k = body->touching_start.at[corner[0]]; k < body->touching_start.at[corner[0] + 1];
       k++) {
    int other = body->touching.at[k];
    if (other != cell && g->kind_of.at[other] == g->kind_of.at[cell] &&
        lh_mesh_cell_has(body->mesh, (size_t)other, element->dimension, corner))
      return other;
  }
  return -1;
}

/* Takes in the free neighbour that brings the fewest new nodes. */
static bool grow(grouping *g, patch *p) {
  patch best = {.nodes = LH_MAX_NODES + 1};
  for (int c = 0; c < p->cells; c++)
    for (int facet = 0; facet <= g->body->mesh->dimension; facet++) {
      int other = neighbour(g, p->cell[c], facet);
      if (other < 0 || g->element_of.at[other] >= 0) continue;
      patch larger = *p;
      if (add_cell(g->body, &larger, other) && larger.nodes < best.nodes) best = larger;
    }
  if (best.cells == 0) return false;
  *p = best;
  g->element_of.at[p->cell[p->cells - 1]] = g->element_of.at[p->cell[0]];
  return true;
}

/* Gives a patch that stayed small to the neighbour with which it makes the smallest union. */
static bool give_away(grouping *g, const patch *p) {
  patch best = {.cells = LH_MAX_GAUSS + 1};
  int taker = -1;
  for (int c = 0; c < p->cells; c++)
    for (int facet = 0; facet <= g->body->mesh->dimension; facet++) {
      int other = neighbour(g, p->cell[c], facet);
      int element = other < 0 ? -1 : g->element_of.at[other];
      if (element < 0 || (size_t)element == g->patches.count) continue;
      patch both = g->patches.at[element];
      bool fits = true;
      for (int k = 0; k < p->cells && fits; k++) fits = add_cell(g->body, &both, p->cell[k]);
      if (fits && both.cells < best.cells) best = both, taker = element;
    }
  if (taker < 0) return false;
  g->patches.at[taker] = best;
  for (int c = 0; c < p->cells; c++) g->element_of.at[p->cell[c]] = taker;
  return true;
}

static lh_status start_element(grouping *g, int cell, lh_error *err) {
  patch p = {0};
  int wanted = wanted_cells(g->body, cell);
  g->element_of.at[cell] = (int)g->patches.count;
  add_cell(g->body, &p, cell);
  while (p.cells < wanted && grow(g, &p)) {
  }
  if (2 * p.cells <= wanted && give_away(g, &p)) return LH_OK;
  return LH_PUSH(g->patches, p, err);
}

static lh_status sort_cells(grouping *g, lh_error *err) {
  const lh_fem_body *body = g->body;
  size_t cells = body->cells.count;
  const int *order = body->tree.order.at;
  LH_TRY(LH_RESIZE(g->kind_of, cells, err));
  LH_TRY(LH_RESIZE(g->element_of, cells, err));
  for (size_t c = 0; c < cells; c++)
    g->kind_of.at[c] = LH_CELL_TYPES * body->cells.at[c].part + body->mesh->type.at[c];
  int *kind_by_place = g->element_of.at;
  for (size_t i = 0; i < cells; i++) kind_by_place[i] = g->kind_of.at[order[i]];
  LH_TRY(lh_incidence(LH_CELL_TYPES * (int)body->plan->parts.count,
                      (lh_cliques){cells, NULL, kind_by_place}, 1, &g->kind_start, &g->sorted,
                      err));
  for (size_t i = 0; i < cells; i++) g->sorted.at[i] = order[g->sorted.at[i]];
  return LH_FILL(g->element_of, cells, 0xff, err);
}

static lh_status form(grouping *g, lh_fem_body *body, lh_error *err) {
  LH_TRY(sort_cells(g, err));
  for (size_t i = 0; i < body->cells.count; i++)
    if (g->element_of.at[g->sorted.at[i]] < 0) LH_TRY(start_element(g, g->sorted.at[i], err));
  LH_TRY(lh_incidence((int)g->patches.count,
                      (lh_cliques){body->cells.count, NULL, g->element_of.at}, 1, &body->cell_start,
                      &body->cell, err));
  body->cell_start.count = g->patches.count + 1;
  return LH_OK;
}

lh_status lh_fem_form_elements(lh_fem_body *body, lh_error *err) {
  grouping g = {.body = body};
  lh_status status = form(&g, body, err);
  LH_FREE(g.kind_of.at, g.kind_start.at, g.sorted.at, g.element_of.at, g.patches.at);
  return status;
}
