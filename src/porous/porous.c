/* Makes a porous model, and gives it its zones and its memory. */
#include "porous/solver.h"

#include <stdlib.h>

#define ROW(...) LH_ROW(lh_porous_state, __VA_ARGS__)
static const lh_field fields[] = {LH_POROUS_FIELDS(ROW){0}};

/* Turns a conductivity into a permeability where the model has no gravity of its own, m/s^2. */
static const double USUAL_GRAVITY = 9.81;
static const double AIR_CONSTANT = 287.05; /* J / (kg K) */

static void release(lh_model *model) {
  lh_porous *p = (lh_porous *)model;
  for (size_t c = 0; c < p->conditions.count; c++)
    lh_porous_release_condition(&p->conditions.at[c]);
  lh_system_release(&p->system);
  lh_ground_release(&p->ground);
  lh_store_destroy(p->spare);
  const lh_transport *carry = &p->transport;
  LH_FREE(carry->order.at, carry->waiting.at, carry->pending.at);
  const lh_boundary *b = &p->boundary;
  const lh_tangent_state *t = &p->tangent;
  LH_FREE(b->target.at, b->force.at, b->supply.at, b->source.at, b->pond.at, b->load.at,
          b->loaded.at, t->diagonal.at, t->held.at, p->permeabilities.at, p->conditions.at,
          p->partner.at, p->pores.at, p->channels.at, p->cell_work.at, p->pair_conductance.at,
          p->acceleration.at, p->residual.at, p->move.at, p->previous.at, p->guess.at, p->anchor.at,
          p->anchor_history.at, p->anchor_stored.at, p->soaked.at, p->switches.at,
          p->leaning_pairs.at);
}

/* A solve in which the soil fails ends there. */
static lh_status finish(lh_model *model, lh_error *err) {
  (void)err;
  lh_porous_state *state = (lh_porous_state *)model->trial;
  if (*state->fate != LH_STANDING) state->store.time = *state->failure_time;
  return LH_OK;
}

static lh_status accepts(const lh_model *model, const lh_store *snapshot, lh_error *err) {
  for (int at = 0; at < LH_LOCATIONS; at++)
    if (snapshot->count[at] != model->committed->count[at])
      return lh_fail(
          err, LH_BAD_INPUT,
          "this state was saved by a model with another mesh, other zones or other phases");
  return LH_OK;
}

static double stable_dt(lh_model *model) {
  const lh_porous *p = (const lh_porous *)model;
  const lh_porous_state *state = (const lh_porous_state *)model->committed;
  if (p->steady && !p->erodes) return INFINITY;
  return *state->next_dt > 0 ? *state->next_dt : lh_porous_first_step(p, state);
}

static const lh_model_type type = {.kind = "porous",
                                   .release = release,
                                   .solve = lh_porous_solve,
                                   .finish = finish,
                                   .derive = lh_porous_derive,
                                   .accepts = accepts,
                                   .written = lh_porous_written,
                                   .stable_dt = stable_dt,
                                   .stats = lh_porous_stats,
                                   .sample = lh_porous_sample};

void lh_porous_touch(lh_porous *p) {
  lh_porous_state *state = (lh_porous_state *)p->model.committed;
  if (*state->last_dt == 0) *state->started = false;
  lh_model_touch(&p->model);
}

static lh_status allocate_for_mesh(lh_porous *p, lh_error *err) {
  const lh_ground *g = &p->ground;
  lh_porous_system *s = &p->system;
  lh_boundary *b = &p->boundary;
  size_t corners = g->node_of.count, pressures = s->size - s->motions;
  lh_doubles *by_unknown[] = {&b->target, &p->residual, &p->move,  &p->previous,
                              &p->guess,  &p->anchor,   &p->soaked};
  for (size_t k = 0; k < sizeof by_unknown / sizeof(lh_doubles *); k++)
    LH_TRY(LH_FILL(*by_unknown[k], s->size, 0, err));
  LH_TRY(LH_FILL(b->source, corners, 0, err));
  LH_TRY(LH_FILL(b->pond, corners, 0, err));
  LH_TRY(LH_FILL(p->tangent.diagonal, corners, 0, err));
  LH_TRY(LH_FILL(b->force, s->motions, 0, err));
  LH_TRY(LH_FILL(p->acceleration, s->motions, 0, err));
  LH_TRY(LH_FILL(p->partner, g->given->nodes * (size_t)g->dimension, 0, err));
  LH_TRY(LH_FILL(b->supply, pressures, 0, err));
  LH_TRY(LH_FILL(s->yielding, pressures, 0, err));
  LH_TRY(LH_FILL(b->load, LH_FACET_POINTS * g->facets.count, 0, err));
  LH_TRY(LH_FILL(b->loaded, g->facets.count, 0, err));
  LH_TRY(LH_FILL(p->switches, corners, 0, err));
  LH_TRY(LH_FILL(p->cell_work, g->cells.count, 0, err));
  LH_TRY(LH_FILL(p->pair_conductance, g->pair_edge.count, 0, err));
  LH_TRY(LH_FILL(s->hold, s->size, 0, err));
  LH_TRY(LH_FILL(p->tangent.held, s->size, 0, err));
  LH_TRY(LH_RESIZE(s->equation, s->size, err));
  for (size_t i = 0; i < s->size; i++) s->equation.at[i] = (int)i;
  return LH_OK;
}

static lh_status allocate_for_zones(lh_porous *p, lh_error *err) {
  const lh_ground *g = &p->ground;
  const size_t counts[LH_LOCATIONS] = {[LH_AT_MODEL] = 1,
                                       [LH_AT_NODE] = g->given->nodes,
                                       [LH_AT_CELL] = g->cells.count,
                                       [LH_AT_FACET] = g->facets.count,
                                       [LH_AT_POINT] = g->points.count,
                                       [LH_AT_UNKNOWN] = p->system.size,
                                       [LH_AT_PORE] = g->pore_corner.count,
                                       [LH_AT_EDGE] = g->edges.count,
                                       [LH_AT_HISTORY] = g->history,
                                       [LH_AT_CORNER] = g->node_of.count};
  for (int at = 0; at < LH_LOCATIONS; at++)
    LH_TRY(lh_store_resize(p->model.committed, at, counts[at], err));
  LH_TRY(LH_FILL(p->pores, g->pore_corner.count, 0, err));
  LH_TRY(LH_FILL(p->channels, g->edges.count, 0, err));
  LH_TRY(LH_FILL(p->leaning_pairs, g->shares.count, 0, err));
  LH_TRY(LH_FILL(p->anchor_history, g->history, 0, err));
  return LH_FILL(p->anchor_stored, 2 * g->pore_corner.count, 0, err);
}

static void survey_zones(lh_porous *p) {
  const lh_ground *g = &p->ground;
  bool deforms = lh_porous_deforms(p);
  p->finite = p->serial = p->yields = p->erodes = p->conductances_vary = false;
  p->modulus = INFINITY;
  for (size_t z = 0; z < g->zones.count; z++) {
    if (g->zone_start.at[z] == g->zone_start.at[z + 1]) continue;
    const lh_soil *soil = &g->zones.at[z].soil;
    p->finite |= deforms && !soil->skeleton.small_strain;
    p->serial |= soil->serial || soil->skeleton.serial;
    p->yields |= deforms && g->zones.at[z].yields;
    p->erodes |= soil->erosion.kind != LH_NO_EROSION;
    p->conductances_vary |=
        p->finite || (deforms && soil->conductivity.kind != LH_CONSTANT_CONDUCTIVITY);
    p->modulus = fmin(p->modulus, soil->skeleton.lambda + 2 * soil->skeleton.mu);
  }
  for (int k = 0; k < 3; k++) p->system.head_slope[k] = p->finite ? p->unit_weight * p->down[k] : 0;
}

/* Gives the cells of the newest zone their soil. */
static lh_status apply_zone(lh_porous *p, lh_error *err) {
  lh_ground *g = &p->ground;
  LH_TRY(lh_ground_link(g, err));
  LH_TRY(allocate_for_zones(p, err));
  LH_TRY(lh_porous_tabulate_zones(p, err));
  survey_zones(p);
  if (p->erodes) LH_TRY(lh_porous_build_transport(p, err));
  lh_porous_state *state = (lh_porous_state *)p->model.committed;
  const lh_soil *soil = &g->zones.at[g->zones.count - 1].soil;
  for (size_t c = 0; c < g->cells.count; c++) {
    if ((size_t)g->cells.at[c].zone + 1 != g->zones.count) continue;
    state->solids[c] = 1 - soil->porosity;
    state->dry_density[c] = soil->skeleton.density;
    state->cell_fines[c] = state->first_fines[c] =
        soil->erosion.kind == LH_NO_EROSION ? 0 : soil->erosion.fines;
  }
  lh_fill(state->history, 0, g->history * sizeof(double));
  p->system_is_built = false;
  lh_porous_touch(p);
  return lh_porous_fill_pores(p, state, err);
}

lh_status lh_porous_add_zone(lh_porous *p, const lh_group *group, lh_porous_zone zone,
                             lh_error *err) {
  lh_ground *g = &p->ground;
  if (*((lh_porous_state *)p->model.committed)->last_dt > 0)
    return lh_fail(err, LH_BAD_INPUT, "it must come before the first step");
  if (lh_mesh_top_dimension(g->given, group) != g->dimension)
    return lh_fail(err, LH_BAD_INPUT, "the group '%s' has no %s", group->name,
                   g->dimension == 2 ? "area" : "volume");
  LH_TRY(LH_PUSH(g->zones, zone, err));
  for (size_t i = 0; i < group->cells.count; i++) {
    int cell = g->cell_of.at[group->cells.at[i]];
    if (cell >= 0) g->cells.at[cell].zone = (int)g->zones.count - 1;
  }
  return apply_zone(p, err);
}

static void take_options(lh_porous *p, const lh_porous_options *options) {
  const lh_ground *g = &p->ground;
  p->options = *options;
  double gravity = lh_length3(lh_load3(options->gravity, 3));
  for (int k = 0; gravity > 0 && k < 3; k++) p->down[k] = options->gravity[k] / gravity;
  p->unit_weight = options->water_density * (gravity > 0 ? gravity : USUAL_GRAVITY);
  p->air_density = LH_ATMOSPHERE / (AIR_CONSTANT * options->temperature);
  p->steady = options->steady ||
              (options->rigid && options->phases == LH_SATURATED && options->compressibility == 0);
  const lh_box *box = &g->tree.branches.at[0].box;
  p->extent = lh_distance3(lh_load3(box->min, 3), lh_load3(box->max, 3));
  lh_porous_system *s = &p->system;
  s->ground = g;
  s->method = options->solver;
  s->fluids = options->phases == LH_THREE_PHASE ? 2 : 1;
  s->motions = options->rigid ? 0 : g->mesh->nodes * (size_t)g->dimension;
  s->size = s->motions + (size_t)s->fluids * g->node_of.count;
}

lh_status lh_porous_create(const lh_mesh *mesh, const lh_porous_options *options, lh_model **out,
                           lh_error *err) {
  size_t bytes = sizeof(lh_porous_state);
  LH_TRY(lh_model_create(&type, sizeof(lh_porous), fields, bytes, mesh->dimension, out, err));
  lh_porous *p = (lh_porous *)*out;
  LH_TRY(lh_store_create(fields, bytes, mesh->dimension, &p->spare, err));
  LH_TRY(lh_ground_build(&p->ground, mesh, options, err));
  take_options(p, options);
  lh_porous_tabulate_facets(p);
  LH_TRY(allocate_for_mesh(p, err));
  LH_TRY(LH_PUSH(p->ground.zones, options->zone, err));
  return apply_zone(p, err);
}

lh_porous_effort lh_porous_last_effort(const lh_porous *p) { return p->effort; }
size_t lh_porous_unknowns(const lh_porous *p) { return p->system.size; }
size_t lh_porous_motions(const lh_porous *p) { return p->system.motions; }

lh_array lh_porous_partner_forces(const lh_porous *p) {
  return (lh_array){p->ground.given->nodes, (size_t)p->ground.dimension, p->partner.at};
}
