/* What a zone holds, for those who take the soil over. */
#include "porous/solver.h"

#include "material/moving.h"

#include <stdlib.h>

typedef struct {
  const lh_porous *porous;
  const lh_porous_state *state;
  double *content; /* of each pore: kg of water and fines in a m^3 of voids */
} reading;

static double voids_of(const lh_porous_state *state, size_t c) {
  return lh_max(1 + state->dilation[c] - state->solids[c], 1e-6);
}

static void find_contents(const reading *r) {
  const lh_porous *p = r->porous;
  const lh_ground *g = &p->ground;
  for (size_t c = 0; c < g->cells.count; c++)
    for (int a = 0; a < g->cells.at[c].shape->corners; a++)
      r->content[g->cells.at[c].pore[a]] += g->cells.at[c].share[a] * voids_of(r->state, c);
  for (size_t i = 0; i < g->pore_corner.count; i++) {
    int corner = g->pore_corner.at[i];
    const double *fines = r->state->suspended + 2 * (size_t)corner;
    double liquid = lh_porous_liquid(p, r->state, corner), density = p->options.water_density;
    if (liquid > 0) density += (fines[1] - density * fines[0]) / liquid;
    r->content[i] = density * r->state->stored[2 * i] / r->content[i];
  }
}

static void read_corner(const reading *r, size_t c, int a, double *value) {
  const lh_porous *p = r->porous;
  const lh_porous_state *state = r->state;
  const lh_porous_cell *cell = &p->ground.cells.at[c];
  lh_porous_add_stress(p, state, c, a, value);
  int pore = cell->pore[a], corner = p->ground.pore_corner.at[pore];
  double suction = lh_pressure_at(p, state->unknown, corner, LH_AIR) -
                   lh_pressure_at(p, state->unknown, corner, LH_WATER);
  double swell = 1 + state->dilation[c];
  value[LH_MATTER_PRESSURE] = state->bishop[pore];
  value[LH_MATTER_SATURATION] = state->pore_saturation[pore];
  if (lh_porous_dries(p))
    value[LH_MATTER_BONDING] = state->pore_saturation[pore] * lh_max(suction, 0);
  value[LH_MATTER_POROSITY] = voids_of(state, c) / swell;
  value[LH_MATTER_WATER] = r->content[pore] * value[LH_MATTER_POROSITY];
  value[LH_MATTER_SOLID] = state->dry_density[c] / swell;
}

/* F - I at a Gauss point, from the law's own undeformed shape. */
static lh_matrix3 gradient_at(const reading *r, const lh_porous_cell *cell, int q) {
  const lh_ground *g = &r->porous->ground;
  const lh_porous_point *point = &g->points.at[cell->first_point + (size_t)q];
  lh_matrix3 by_xi = {0}, inverse = {0};
  for (int i = 0; i < g->dimension; i++)
    for (int k = 0; k < g->dimension; k++) {
      inverse.at[i][k] = point->inverse[i][k];
      for (int a = 0; a < cell->shape->nodes; a++)
        by_xi.at[i][k] +=
            r->state->unknown[g->dimension * cell->node[a] + i] * cell->shape->full[q].slope[a][k];
    }
  lh_matrix3 h = lh_matrix3_product(by_xi, inverse);
  lh_matrix3 origin = ((const lh_matrix3 *)r->state->origin)[cell->first_point + (size_t)q];
  return lh_matrix3_add(lh_matrix3_add(h, origin), lh_matrix3_product(h, origin));
}

static lh_status read_cell(const reading *r, size_t c, lh_matter *matter, lh_error *err) {
  const lh_ground *g = &r->porous->ground;
  const lh_porous_cell *cell = &g->cells.at[c];
  const lh_solid *law = &lh_zone_of(g, cell)->soil.skeleton;
  double *corner, *state;
  LH_TRY(lh_matter_add_cell(matter, cell->given, &cell->shape->rule, &corner, &state, err));
  for (int a = 0; a < cell->shape->corners; a++, corner += LH_MATTER_VALUES) {
    read_corner(r, c, a, corner);
    matter->water_mass += r->content[cell->pore[a]] * cell->share[a] * voids_of(r->state, c);
  }
  for (int q = 0; q < cell->shape->rule.count; q++, state += matter->state_size)
    LH_TRY(lh_moving_adopt(law, g->dimension, gradient_at(r, cell, q),
                           r->state->history + cell->first_history + q * law->history, state, err));
  matter->volume += cell->volume * (1 + r->state->dilation[c]);
  matter->solid_mass += cell->volume * r->state->dry_density[c];
  return LH_OK;
}

static bool has_pressure(const reading *r, const lh_porous_facet *facet) {
  for (int a = 0; a < lh_element_of(facet->type)->corners; a++) {
    int corner = r->porous->ground.corner_of.at[facet->node[a]];
    if (lh_pressure_at(r->porous, r->state->unknown, corner, LH_WATER) > 0) return true;
  }
  return false;
}

/* Whether water stands on a face that no support holds. */
static lh_status find_submerged(const reading *r, bool *is_submerged, lh_error *err) {
  const lh_porous *p = r->porous;
  const lh_condition *first = p->conditions.at, *end = first + p->conditions.count;
  bool *is_held;
  LH_TRY(LH_NEW(is_held, p->ground.facets.count + 1, err));
  for (const lh_condition *c = first; c < end; c++)
    for (size_t f = 0; c->rule.kind == LH_HOLD_DISPLACEMENT && f < c->facets.count; f++)
      is_held[c->facets.at[f]] = true;
  for (const lh_condition *c = first; c < end; c++) {
    if (c->rule.kind != LH_WATER_LEVEL && c->rule.kind != LH_WATER_DEPTH) continue;
    for (const int *f = c->facets.at; f < c->facets.at + c->facets.count; f++)
      *is_submerged |= !is_held[*f] && has_pressure(r, &p->ground.facets.at[*f]);
  }
  free(is_held);
  return LH_OK;
}

lh_status lh_porous_read_matter(const lh_porous *p, int zone, const lh_group *group,
                                lh_matter *matter, lh_error *err) {
  const lh_ground *g = &p->ground;
  if (!lh_porous_deforms(p) || zone < 0 || (size_t)zone >= g->zones.count)
    return lh_fail(err, LH_BAD_INPUT, "there is no skeleton with a stress in zone %d", zone + 1);
  reading r = {p, (const lh_porous_state *)lh_model_visible(&p->model), NULL};
  matter->mesh = g->mesh, matter->displacement = r.state->unknown, matter->velocity = r.state->rate;
  matter->state_size = lh_moving_size(&g->zones.at[zone].soil.skeleton, g->dimension);
  matter->has_pores = true;
  LH_TRY(find_submerged(&r, &matter->is_submerged, err));
  LH_TRY(LH_NEW(r.content, g->pore_corner.count, err));
  find_contents(&r);
  lh_status status = LH_OK;
  for (size_t c = 0; c < g->cells.count && status == LH_OK; c++)
    if (g->cells.at[c].zone == zone && lh_matter_is_chosen(group, g->cells.at[c].given))
      status = read_cell(&r, c, matter, err);
  free(r.content);
  return status;
}
