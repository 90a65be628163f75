/* What crosses the boundary, the running balances, and sums over the soil. */
#include "porous/solver.h"

#include <stdlib.h>

static const lh_porous_state *visible(const lh_porous *p) {
  return (const lh_porous_state *)lh_model_visible(&p->model);
}

static double density_of(const lh_porous *p, int fluid) {
  return fluid == LH_WATER ? p->options.water_density : p->air_density;
}

static void book(lh_porous *p, int fluid, double leaving) {
  lh_porous_state *state = p->step.after;
  (leaving > 0 ? state->outflow : state->inflow)[fluid] += density_of(p, fluid) * fabs(leaving);
}

/* Returns the volume that has left a corner by the boundary in the step. */
static double book_corner(lh_porous *p, int corner, int fluid) {
  const lh_step *step = &p->step;
  size_t i = lh_pressure_of(&p->system, corner, fluid);
  double supply = step->after->given[i] = p->boundary.supply.at[i - p->system.motions];
  double ponded = 0, kept = 0;
  if (fluid == LH_WATER) {
    ponded = lh_porous_pond(p, step->after->unknown, corner) -
             lh_porous_pond(p, step->before->unknown, corner);
    kept = -p->boundary.source.at[corner];
  }
  for (int k = p->ground.pore_start.at[corner]; k < p->ground.pore_start.at[corner + 1]; k++) {
    size_t own = 2 * (size_t)p->ground.pore_at.at[k] + (size_t)fluid;
    if (!p->steady) kept += step->after->stored[own] - step->before->stored[own];
  }
  bool held = lh_is_held(p->system.hold.at[i]);
  step->after->exchange[i] =
      held ? supply - step->after->rate[i] - kept / step->dt : ponded / step->dt;
  double leaving = ponded - step->dt * supply - (held ? p->residual.at[i] : 0);
  book(p, fluid, leaving);
  return leaving;
}

/* Steady flow changes what the soil holds at once, so that counts as having come in or gone out. */
static void book_steady_storage(lh_porous *p) {
  for (int fluid = 0; fluid < p->system.fluids; fluid++) {
    double gained = 0;
    for (size_t k = (size_t)fluid; k < 2 * p->pores.count; k += 2)
      gained += p->step.after->stored[k] - p->step.before->stored[k];
    for (size_t c = 0; p->erodes && fluid == LH_WATER && c < p->ground.cells.count; c++)
      gained -= p->cell_work.at[c].lost * p->ground.cells.at[c].volume;
    book(p, fluid, -gained);
  }
}

void lh_porous_book_step(lh_porous *p) {
  lh_porous_state *after = p->step.after;
  double *leaving = p->move.at;
  for (size_t i = 0; i < p->system.motions; i++)
    after->exchange[i] = lh_is_held(p->system.hold.at[i]) ? p->residual.at[i] : 0;
  for (int corner = 0; corner < (int)p->ground.node_of.count; corner++) {
    leaving[corner] = book_corner(p, corner, LH_WATER);
    if (p->system.fluids == 2) book_corner(p, corner, LH_AIR);
  }
  lh_porous_book_open_water(p);
  if (p->steady) book_steady_storage(p);
  for (size_t c = 0; c < p->ground.cells.count; c++)
    after->speed_before[c] = lh_length3(lh_load3(p->step.before->flux + 3 * c, 3));
  lh_porous_carry_fines(p, leaving);
}

void lh_porous_masses(const lh_porous *p, const lh_porous_state *state, double mass[LH_ACCOUNTS]) {
  long double sum[LH_ACCOUNTS] = {0}; /* a balance is a small difference of these */
  for (size_t k = 0; k < 2 * p->pores.count; k++) sum[k % 2] += state->stored[k];
  for (size_t corner = 0; corner < p->ground.node_of.count; corner++) {
    sum[LH_WATER] -= state->suspended[2 * corner];
    sum[LH_FINES_ACCOUNT] += state->suspended[2 * corner + 1];
  }
  for (size_t c = 0; c < p->ground.cells.count; c++)
    sum[LH_SOIL_ACCOUNT] += state->dry_density[c] * p->ground.cells.at[c].volume;
  for (int k = 0; k < LH_ACCOUNTS; k++)
    mass[k] = (double)sum[k] * (k < LH_FLUIDS ? density_of(p, k) : 1);
}

lh_porous_balance lh_porous_find_balance(const lh_porous *p) {
  const lh_porous_state *state = visible(p);
  double mass[LH_ACCOUNTS];
  lh_porous_masses(p, state, mass);
  lh_porous_account of[LH_ACCOUNTS];
  for (int k = 0; k < LH_ACCOUNTS; k++)
    of[k] = (lh_porous_account){mass[k], state->initial[k], state->inflow[k], state->outflow[k],
                                state->gained[k]};
  return (lh_porous_balance){{of[LH_WATER], of[LH_AIR]}, of[LH_SOIL_ACCOUNT], of[LH_FINES_ACCOUNT]};
}

static lh_vec3 motion_of(const lh_porous *p, const double *field, int node) {
  int dim = p->ground.dimension;
  return lh_porous_deforms(p) ? lh_load3(field + dim * node, dim) : (lh_vec3){0};
}

static void add_lump(const lh_porous *p, const lh_porous_state *state, int node, double mass,
                     lh_stats *stats) {
  const lh_ground *g = &p->ground;
  lh_vec3 place = lh_sub3(lh_load3(lh_ground_point(g, node), g->dimension),
                          lh_load3(lh_ground_point(g, 0), g->dimension));
  place = lh_add3(place, motion_of(p, state->unknown, node));
  lh_vec3 velocity = motion_of(p, state->rate, node);
  const double x[3] = {place.x, place.y, place.z}, v[3] = {velocity.x, velocity.y, velocity.z};
  for (int k = 0; k < 3; k++) stats->centre[k] += mass * x[k], stats->momentum[k] += mass * v[k];
  stats->kinetic_energy += mass * lh_square3(velocity) / 2;
}

void lh_porous_stats(lh_model *model, const lh_store *store, lh_stats *stats) {
  const lh_porous *p = (const lh_porous *)model;
  const lh_porous_state *state = (const lh_porous_state *)store;
  const lh_ground *g = &p->ground;
  double mass[LH_ACCOUNTS], water = p->options.water_density;
  lh_porous_masses(p, state, mass);
  stats->count = g->given->nodes;
  stats->mass = mass[LH_WATER] + mass[LH_SOIL_ACCOUNT] + mass[LH_FINES_ACCOUNT];
  lh_box box = lh_box_empty(3);
  for (size_t c = 0; c < g->cells.count; c++) {
    const lh_porous_cell *cell = &g->cells.at[c];
    stats->volume += cell->volume * (1 + state->dilation[c]);
    for (int a = 0; a < cell->shape->corners; a++)
      add_lump(p, state, cell->node[a], state->dry_density[c] * cell->share[a], stats);
    for (int a = 0; a < cell->shape->nodes; a++) {
      lh_vec3 x = lh_add3(lh_load3(lh_ground_point(g, cell->node[a]), g->dimension),
                          motion_of(p, state->unknown, cell->node[a]));
      lh_box_add_point(&box, 3, (double[3]){x.x, x.y, x.z});
    }
  }
  for (int corner = 0; corner < (int)g->node_of.count; corner++) {
    const double *fines = state->suspended + 2 * (size_t)corner;
    add_lump(p, state, g->node_of.at[corner],
             water * (lh_porous_liquid(p, state, corner) - fines[0]) + fines[1], stats);
  }
  for (int k = 0; k < 3 && k < g->dimension; k++) {
    stats->centre[k] = lh_ground_point(g, 0)[k] + stats->centre[k] / stats->mass;
    stats->min[k] = box.min[k], stats->max[k] = box.max[k];
  }
}

/* A corner's outflow is shared among the facets that let it out: those with a fixed pressure, or
 * failing any, those that are open. A sealed neighbour gets none. */
enum { FIXED, OPEN, OUTLETS };

typedef struct {
  double all[OUTLETS], in_group[OUTLETS]; /* areas */
} outlet;

static int outlet_kind(lh_porous_kind kind, int fluid) {
  if (kind == LH_HOLD_AIR) return fluid == LH_AIR ? FIXED : OUTLETS;
  if (kind == LH_HOLD_WATER || kind == LH_HOLD_HEAD) return fluid == LH_WATER ? FIXED : OUTLETS;
  if (kind == LH_WATER_LEVEL || kind == LH_WATER_DEPTH || kind == LH_OPEN_WATER)
    return fluid == LH_WATER ? FIXED : OPEN;
  return kind == LH_RAIN || kind == LH_SEEPAGE_FACE ? OPEN : OUTLETS;
}

static void measure_outlets(const lh_porous *p, int fluid, const int *chosen, outlet *outlets) {
  const lh_ground *g = &p->ground;
  for (const lh_condition *c = p->conditions.at; c < p->conditions.at + p->conditions.count; c++) {
    int kind = outlet_kind(c->rule.kind, fluid);
    for (size_t f = 0; kind != OUTLETS && f < c->facets.count; f++) {
      const lh_porous_facet *facet = &g->facets.at[c->facets.at[f]];
      lh_cell shape;
      lh_ground_facet(g, facet, &shape);
      int corners = lh_element_of(facet->type)->corners;
      double area = lh_cell_measure(&shape) / corners;
      for (int a = 0; a < corners; a++) {
        outlet *own = &outlets[g->corner_of.at[facet->node[a]]];
        own->all[kind] += area;
        own->in_group[kind] += chosen[c->facets.at[f]] ? area : 0;
      }
    }
  }
}

/* `work` is two lists. */
static lh_status sum_discharge(const lh_porous *p, const lh_group *group, int fluid, lh_ints *work,
                               outlet *outlets, double *sum, lh_error *err) {
  const lh_ground *g = &p->ground;
  const lh_porous_state *state = visible(p);
  LH_TRY(LH_FILL(work[1], g->facets.count, 0, err));
  LH_TRY(lh_ground_facets(g, group, &work[0], err));
  for (size_t f = 0; f < work[0].count; f++) {
    work[1].at[work[0].at[f]] = true;
    *sum -= state->facet_supply[2 * work[0].at[f] + fluid];
  }
  measure_outlets(p, fluid, work[1].at, outlets);
  LH_TRY(lh_mesh_group_nodes(g->mesh, group, &work[0], err));
  for (size_t n = 0; n < work[0].count; n++) {
    int corner = g->corner_of.at[work[0].at[n]];
    if (corner < 0) continue;
    const outlet *own = &outlets[corner];
    int kind = own->all[FIXED] > 0 ? FIXED : OPEN;
    double share = own->all[kind] > 0 ? own->in_group[kind] / own->all[kind] : 1;
    *sum += share * state->exchange[lh_pressure_of(&p->system, corner, fluid)];
  }
  return LH_OK;
}

lh_status lh_porous_discharge(lh_porous *p, const lh_group *group, int fluid, double *discharge,
                              lh_error *err) {
  if (fluid >= p->system.fluids) return lh_fail(err, LH_BAD_INPUT, "the model has no air");
  outlet *outlets;
  LH_TRY(LH_NEW(outlets, p->ground.node_of.count, err));
  lh_ints work[2] = {{0}};
  *discharge = 0;
  lh_status status = sum_discharge(p, group, fluid, work, outlets, discharge, err);
  LH_FREE(outlets, work[0].at, work[1].at);
  return status;
}

lh_status lh_porous_reaction(lh_porous *p, const lh_group *group, double *force, lh_error *err) {
  lh_ints nodes = {0};
  int dim = p->ground.dimension;
  lh_status status = lh_mesh_group_nodes(p->ground.mesh, group, &nodes, err);
  for (int k = 0; k < dim; k++) {
    force[k] = 0;
    for (size_t n = 0; status == LH_OK && lh_porous_deforms(p) && n < nodes.count; n++)
      force[k] += visible(p)->exchange[dim * nodes.at[n] + k];
  }
  free(nodes.at);
  return status;
}
