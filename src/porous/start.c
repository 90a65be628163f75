/* The initial state. An elastic solve under the weight and the pore pressures gives the effective
 * stress. Soil that cannot carry it sheds the excess by creep. The laws then begin anew from that
 * stress, so the displacements are zero. */
#include "porous/solver.h"

#include "base/phase.h"
#include "linalg/share.h"
#include "material/prestress.h"

enum { HALVINGS = 20, WORTH_THREADS = 200 /* cells */ };
static const double MOST_SHEAR = 0.2; /* that soil may take to settle and still be said to stand */

lh_status lh_porous_fill_pores(lh_porous *p, lh_porous_state *state, lh_error *err) {
  const lh_ground *g = &p->ground;
  bool is_new = *state->last_dt == 0;
  p->step.after = NULL;
  LH_TRY(lh_porous_find_pores(p, state, err));
  if (is_new) lh_fill(state->pore_volume, 0, p->pores.count * sizeof(double));
  for (size_t c = 0; is_new && c < g->cells.count; c++)
    for (int a = 0; a < g->cells.at[c].shape->corners; a++)
      state->pore_volume[g->cells.at[c].pore[a]] +=
          g->cells.at[c].share[a] * (1 - state->solids[c]);
  for (size_t i = 0; i < p->pores.count; i++) {
    for (int fluid = 0; fluid < p->system.fluids; fluid++)
      state->stored[2 * i + fluid] = state->pore_volume[i] * p->pores.at[i].content[fluid].value;
    state->bishop[i] = p->pores.at[i].bishop.value;
    state->pore_saturation[i] = p->pores.at[i].saturation.value;
    if (is_new) state->first_bishop[i] = state->bishop[i];
  }
  if (is_new) lh_porous_masses(p, state, state->initial);
  return LH_OK;
}

/* New material, without stress. */
static void renew(const lh_porous *p, lh_porous_state *state) {
  const lh_ground *g = &p->ground;
  lh_fill(state->origin, 0, 9 * g->points.count * sizeof(double));
  lh_fill(state->point_stress, 0, 6 * g->points.count * sizeof(double));
  lh_fill(state->given, 0, p->system.size * sizeof(double));
  for (size_t c = 0; lh_porous_deforms(p) && c < g->cells.count; c++) {
    const lh_porous_cell *cell = &g->cells.at[c];
    const lh_solid *law = &lh_zone_of(g, cell)->soil.skeleton;
    lh_solid_start(law, (size_t)cell->shape->rule.count, state->history + cell->first_history);
    state->compliance[c] = 1 / (law->lambda + 2 * law->mu);
  }
}

static lh_status prepare(lh_porous *p, lh_error *err) {
  LH_TRY(lh_porous_set_step(p, lh_porous_trial(p), 1, false, err));
  p->step.starting = true;
  p->step.inertia = 0;
  p->step.storage = 1;
  p->tangent.valid = p->measured = p->system.stalled = false;
  lh_porous_read_conditions(p);
  return LH_OK;
}

typedef struct {
  const lh_solid *law;
  double bonding;
  lh_matrix3 *origin;
  double *history;
} material_point;

/* With its deviator scaled by `share`, and any mean tension too. */
static lh_status load_point(material_point at, const double *stress, double share, lh_error *err) {
  double mean = (stress[0] + stress[1] + stress[2]) / 3, scaled[6];
  for (int k = 0; k < 6; k++)
    scaled[k] = share * stress[k] + (k < 3 ? (1 - share) * fmin(mean, 0) : 0);
  return lh_solid_prestress(at.law, scaled, at.bonding, at.origin, at.history, err);
}

static lh_status load_what_it_bears(material_point at, const double *stress, lh_error *err) {
  double low = 0, high = 1;
  for (int k = 0; k < HALVINGS; k++) {
    double middle = (low + high) / 2;
    *(load_point(at, stress, middle, err) == LH_OK ? &low : &high) = middle;
  }
  return load_point(at, stress, low, err);
}

typedef struct {
  lh_porous *porous;
  const double *stress;
  bool *shed;     /* if not NULL, soil may take less than it is given, and then sets it */
  size_t *failed; /* the first cell that cannot be loaded */
  lh_status *status;
  lh_error *err;
} loading;

static lh_status load_cell(const loading *job, const lh_porous_cell *cell, bool *shed,
                           lh_error *err) {
  const lh_porous *p = job->porous;
  const lh_porous_zone *zone = lh_zone_of(&p->ground, cell);
  const lh_solid *law = &zone->soil.skeleton;
  lh_porous_state *state = lh_porous_trial(p);
  for (int q = 0; q < cell->shape->rule.count; q++) {
    size_t point = cell->first_point + (size_t)q;
    const double *stress = job->stress + 6 * point;
    material_point at = {law, 0, (lh_matrix3 *)state->origin + point,
                         state->history + cell->first_history + q * law->history};
    for (int b = 0; lh_porous_dries(p) && b < cell->shape->corners; b++)
      at.bonding += cell->shape->linear[q].value[b] * p->pores.at[cell->pore[b]].bonding.value;
    lh_status status = load_point(at, stress, 1, err);
    if (status != LH_OK && job->shed && zone->redistributes) {
      *shed = true;
      status = load_what_it_bears(at, stress, err);
    }
    if (status != LH_OK)
      return lh_fail(err, status, "in the cell at %s, %s", lh_place_of_cell(&p->ground, cell).text,
                     err->message);
    lh_copy(state->point_stress + 6 * point, stress, 6 * sizeof(double));
  }
  return LH_OK;
}

static void load_cells(const void *context, size_t first, size_t end) {
  const loading *job = context;
  bool shed = false;
  lh_status status = LH_OK;
  lh_error own;
  for (size_t c = first; c < end && status == LH_OK; c++)
    status = load_cell(job, &job->porous->ground.cells.at[c], &shed, &own);
#pragma omp critical(lh_porous_fault)
  {
    if (shed) *job->shed = true;
    if (status != LH_OK && first < *job->failed)
      *job->failed = first, *job->status = status, *job->err = own;
  }
}

/* Starts every law from a stress. */
static lh_status load_laws(lh_porous *p, const double *stress, bool *shed, lh_error *err) {
  size_t cells = p->ground.cells.count, failed = cells;
  lh_status status = LH_OK;
  double clock = lh_clock();
  lh_share(cells, cells >= WORTH_THREADS && !p->serial, load_cells,
           &(loading){p, stress, shed, &failed, &status, err});
  lh_phase_end("porous: initial stress", clock);
  return status;
}

static lh_status shed_stress(lh_porous *p, lh_error *err) {
  bool creeping = false, shed = true;
  LH_TRY(prepare(p, err));
  lh_status status = lh_porous_relax(p, MOST_SHEAR, &creeping, err);
  if (status == LH_NO_MEMORY) return status;
  if (status != LH_OK)
    return lh_fail(
        err, status,
        "the initial stress is outside the yield surface, and no other was found: %s; try "
        "a little cohesion",
        err->message);
  lh_porous_find_shears(p);
  if (lh_porous_shear_increment(p) <= MOST_SHEAR)
    return load_laws(p, p->step.after->point_stress, &shed, err);
  size_t worst = 0;
  for (size_t c = 0; c < p->ground.cells.count; c++)
    if (p->step.after->shear[c] > p->step.after->shear[worst]) worst = c;
  return lh_fail(err, LH_BAD_INPUT,
                 "the initial stress is outside the yield surface: the soil cannot stand under its "
                 "weight and its water, and gives way at %s; try a stronger soil, a lower "
                 "water_table, or water_level on faces that are under water",
                 lh_place_of_cell(&p->ground, &p->ground.cells.at[worst]).text);
}

static lh_status find_stress(lh_porous *p, lh_error *err) {
  LH_TRY(prepare(p, err));
  p->step.hookean = true;
  p->step.finite = false;
  LH_TRY(lh_porous_newton(p, err));
  bool shed = false;
  LH_TRY(load_laws(p, p->step.after->point_stress, &shed, err));
  /* Beginning anew forgets the shape that the stress was found on; a second round mends that. */
  for (int round = 0; shed && round < 2; round++) LH_TRY(shed_stress(p, err));
  return LH_OK;
}

static const double *given_stress(const lh_porous *p) {
  for (size_t c = 0; c < p->conditions.count; c++)
    if (p->conditions.at[c].rule.kind == LH_INITIAL_STRESS) return p->conditions.at[c].values.at;
  return NULL;
}

static bool is_loaded(const lh_porous *p, const lh_porous_state *state) {
  bool loaded = lh_square3(lh_load3(p->down, 3)) > 0;
  for (size_t i = 0; i < p->pores.count; i++) loaded = loaded || state->bishop[i] != 0;
  for (size_t c = 0; c < p->conditions.count; c++)
    loaded = loaded || p->conditions.at[c].rule.initial;
  return loaded && lh_porous_deforms(p) && !given_stress(p);
}

/* Evaluates the state at rest. If it was found by equilibrium, what is left of the forces is kept
 * as a load, so that it stays still. */
static lh_status take_state(lh_porous *p, bool balanced, lh_error *err) {
  LH_TRY(prepare(p, err));
  LH_TRY(lh_porous_evaluate(p, true, err));
  lh_porous_find_fluxes(p);
  lh_porous_state *state = p->step.after;
  for (size_t i = 0; i < p->system.motions; i++) {
    bool held = lh_is_held(p->system.hold.at[i]);
    state->exchange[i] = held ? p->residual.at[i] : 0;
    state->given[i] = balanced && !held ? p->residual.at[i] : 0;
  }
  lh_fill(state->facet_supply, 0, 2 * p->ground.facets.count * sizeof(double));
  lh_porous_masses(p, state, state->initial);
  *state->started = true;
  LH_TRY(lh_store_check_finite(&state->store, err));
  p->spare = p->model.committed;
  p->model.committed = &state->store;
  return LH_OK;
}

bool lh_porous_has_started(const lh_porous *p) {
  return *((const lh_porous_state *)p->model.committed)->started;
}

lh_status lh_porous_start(lh_porous *p, lh_error *err) {
  if (lh_porous_has_started(p)) return LH_OK;
  lh_model_touch(&p->model);
  p->march = (lh_march){0};
  LH_TRY(lh_store_copy(p->model.trial, p->model.committed, err));
  lh_porous_state *state = lh_porous_trial(p);
  renew(p, state);
  LH_TRY(lh_porous_fill_pores(p, state, err));
  bool loaded = is_loaded(p, state);
  LH_TRY(lh_porous_check_supports(p, lh_porous_deforms(p) && (loaded || !p->options.dynamic), err));
  if (given_stress(p)) LH_TRY(load_laws(p, given_stress(p), NULL, err));
  if (loaded) LH_TRY(find_stress(p, err));
  return take_state(p, loaded, err);
}
