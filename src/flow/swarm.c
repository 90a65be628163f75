/* Takes in the grains, spreads them over the grid, and tells each what it meets. */
#include "flow/swarm.h"

#include "linalg/share.h"

#include <stdlib.h>

enum { WORTH_THREADS = 500 };

/* At a bed's edge the grid sees half of its solid. Within this factor, a grain's own figure counts.
 */
static const double edge_factor = 2.5;

void lh_flow_swarm_destroy(lh_flow_swarm *swarm) {
  if (swarm)
    LH_FREE(swarm->grains.at, swarm->surroundings.at, swarm->blocks.at, swarm->sites.at,
            swarm->beds.at, swarm->number_at, swarm);
}

void lh_flow_share_grains(const lh_flow *flow, void (*work)(const void *, size_t, size_t),
                          const void *job) {
  size_t count = flow->swarm->grains.count;
  lh_share(count, count >= WORTH_THREADS, work, job);
}

void lh_flow_share_axes(const lh_flow *flow, void (*work)(const void *, size_t, size_t),
                        const void *job) {
  lh_share((size_t)flow->lattice.dimension, flow->swarm->grains.count >= WORTH_THREADS, work, job);
}

static void spread(const lh_flow *flow, int axis) {
  const lh_flow_swarm *swarm = flow->swarm;
  lh_flow_site *sites = swarm->sites.at;
  bool is_whole = axis >= 0 && !swarm->is_of_particles;
  for (size_t g = 0; g < swarm->grains.count; g++) {
    const lh_flow_grain *grain = &swarm->grains.at[g];
    lh_flow_stencil stencil;
    lh_flow_stencil_of(flow, grain, axis, &stencil);
    double volume = grain->volume, mass = grain->mass;
    for (int n = 0; n < stencil.count; n++)
      sites[stencil.site[n]].solid += stencil.weight[n] * volume;
    if (!is_whole) continue;
    double flux = volume * grain->velocity[axis], force = grain->force[axis];
    for (int n = 0; n < stencil.count; n++) {
      lh_flow_bed *bed = &swarm->beds.at[stencil.site[n]];
      double weight = stencil.weight[n] * sites[stencil.site[n]].scale;
      bed->flux += weight * flux, bed->mass += weight * mass, bed->force += weight * force;
    }
  }
}

/* The first is the cells. */
static void spread_range(const void *flow, size_t first, size_t end) {
  for (size_t k = first; k < end; k++) spread(flow, (int)k - 1);
}

/* Turns a site's solid into that per volume, and notes what its grains will meet. */
static void finish_site(const lh_flow *flow, const lh_flow_state *state, lh_flow_site *site) {
  site->solid *= site->scale;
  if (site->axis < 0) {
    const double *fixed = flow->skeleton.porosity;
    site->open = flow->cut.space[site->index];
    site->pores = site->open * (fixed ? fixed[site->index] : 1);
    site->contents = site->open * state->phase[site->index];
    return;
  }
  size_t f = lh_flow_face_of(flow, site);
  site->open = flow->cut.aperture[f], site->pores = site->open * state->face_porosity[f];
  site->contents = site->pores * state->face_velocity[f];
}

/* Beside a wall the spread volume is only about right; this makes the cells hold all of it. */
static void match_volume(const lh_flow *flow) {
  lh_flow_swarm *swarm = flow->swarm;
  double volume = 0, held = 0;
  size_t cells = 0;
  for (size_t g = 0; g < swarm->grains.count; g++) volume += swarm->grains.at[g].volume;
  for (; cells < swarm->sites.count && swarm->sites.at[cells].axis < 0; cells++)
    held += swarm->sites.at[cells].solid * swarm->sites.at[cells].open;
  double factor =
      held > 0 ? lh_clamp(volume / (held * lh_cell_volume(&flow->lattice)), 0.9, 1.1) : 1;
  for (size_t s = 0; s < cells; s++) swarm->sites.at[s].solid *= factor;
}

typedef struct {
  const lh_flow *flow;
  const double *porosity;
} survey;

/* The discharge past a grain along one axis. */
static double discharge_past(const lh_flow *flow, const lh_flow_grain *grain, int axis) {
  lh_flow_stencil stencil;
  lh_flow_stencil_of(flow, grain, axis, &stencil);
  double discharge = 0, pores = 0, weights = DBL_MIN;
  for (int n = 0; n < stencil.count; n++) {
    const lh_flow_site *site = &flow->swarm->sites.at[stencil.site[n]];
    double weight = stencil.weight[n];
    weights += weight * site->open, pores += weight * site->pores;
    discharge += weight * site->contents;
  }
  return (discharge - pores * grain->velocity[axis]) / weights;
}

static void survey_range(const void *context, size_t first, size_t end) {
  const survey *job = context;
  const lh_flow *flow = job->flow;
  const lh_flow_swarm *swarm = flow->swarm;
  lh_flow_fluid gas = flow->options.has_gas ? flow->options.gas : flow->options.liquid;
  for (size_t g = first; g < end; g++) {
    lh_flow_grain *grain = &swarm->grains.at[g];
    lh_flow_stencil stencil;
    lh_flow_stencil_of(flow, grain, -1, &stencil);
    double solid = 0, pores = 0, phase = 0, own = 0, weights = DBL_MIN, square = 0;
    for (int n = 0; n < stencil.count; n++) {
      const lh_flow_site *site = &swarm->sites.at[stencil.site[n]];
      double weight = stencil.weight[n];
      weights += weight * site->open, pores += weight * site->pores;
      phase += weight * site->contents, solid += weight * site->open * site->solid;
      own += weight * weight * site->scale;
    }
    grain->own_solid = own * grain->volume;
    solid /= weights, phase /= weights;
    if (job->porosity) solid = lh_clamp(1 - job->porosity[g], 0.8 * solid, edge_factor * solid);
    /* In a fixed body, the drag law sees the grains and the fluid in its pores. */
    pores = weights > DBL_MIN ? pores / weights : 1;
    double porosity = lh_clamp(1 - solid / pores, lh_flow_least_room, 1 - 1e-6);
    grain->porosity = porosity * pores;
    for (int k = 0; k < flow->lattice.dimension; k++) {
      double discharge = grain->discharge[k] = discharge_past(flow, grain, k);
      square += discharge * discharge;
    }
    swarm->surroundings.at[g] = (lh_flow_surroundings){
        porosity, sqrt(square) / grain->porosity,
        gas.density + phase * (flow->options.liquid.density - gas.density),
        gas.viscosity + phase * (flow->options.liquid.viscosity - gas.viscosity), phase};
  }
}

static lh_status copy_grains(lh_flow *flow, const lh_flow_grains *given, lh_error *err) {
  const lh_lattice *lattice = &flow->lattice;
  size_t d = (size_t)lattice->dimension;
  LH_TRY(LH_RESIZE(flow->swarm->grains, given->count, err));
  for (size_t g = 0; g < given->count; g++) {
    lh_flow_grain *grain = &flow->swarm->grains.at[g];
    *grain = (lh_flow_grain){.mass = given->mass[g], .volume = given->volume[g]};
    if (!(grain->mass > 0 && grain->volume > 0))
      return lh_fail(err, LH_BAD_INPUT, "grain %zu: its mass and volume must be > 0", g + 1);
    lh_place_of(lattice, given->position + d * g, grain->place);
    for (size_t k = 0; k < d; k++) {
      if (grain->place[k] < -1 || grain->place[k] > lattice->cells[k] + 1)
        return lh_fail(err, LH_BAD_INPUT, "grain %zu is outside the grid", g + 1);
      grain->place[k] = lh_clamp(grain->place[k], 0, lattice->cells[k]);
      grain->velocity[k] = given->velocity[d * g + k], grain->force[k] = given->force[d * g + k];
    }
  }
  return LH_OK;
}

static lh_status make_swarm(lh_flow *flow, lh_error *err) {
  size_t count = flow->lattice.size * (size_t)(flow->lattice.dimension + 2);
  if (!flow->swarm) LH_TRY(LH_NEW(flow->swarm, 1, err));
  if (flow->swarm->number_at) return LH_OK;
  LH_TRY(LH_NEW(flow->swarm->number_at, count, err));
  lh_fill(flow->swarm->number_at, 0xff, count * sizeof(int));
  return LH_OK;
}

static lh_status take_in(lh_flow *flow, const lh_flow_grains *grains, lh_error *err) {
  const lh_flow_state *state = (lh_flow_state *)flow->model.committed;
  lh_flow_swarm *swarm = flow->swarm;
  LH_TRY(lh_store_resize(flow->model.committed, LH_AT_GRAIN_FACES, state->store.count[LH_AT_FACES],
                         err));
  LH_TRY(lh_flow_cut_by(flow, state, err));
  swarm->is_of_particles = !grains;
  LH_TRY(grains ? copy_grains(flow, grains, err) : lh_flow_list_particles(flow, err));
  LH_TRY(LH_RESIZE(swarm->surroundings, swarm->grains.count, err));
  LH_TRY(lh_flow_find_sites(flow, err));
  LH_TRY(LH_FILL(swarm->beds, grains ? swarm->sites.count : 0, 0, err));
  lh_share((size_t)flow->lattice.dimension + 1, swarm->grains.count >= WORTH_THREADS, spread_range,
           flow);
  for (size_t s = 0; s < swarm->sites.count; s++) finish_site(flow, state, &swarm->sites.at[s]);
  match_volume(flow);
  lh_flow_share_grains(flow, survey_range, &(survey){flow, grains ? grains->porosity : NULL});
  return LH_OK;
}

lh_status lh_flow_admit(lh_flow *flow, const lh_flow_grains *grains, lh_error *err) {
  if (flow->options.scheme == LH_FLOW_MONOLITHIC)
    return lh_fail(err, LH_BAD_INPUT,
                   "the monolithic scheme takes no moving grains; try scheme = \"projection\"");
  LH_TRY(make_swarm(flow, err));
  lh_status status = take_in(flow, grains, err);
  if (status == LH_OK) return LH_OK;
  flow->swarm->grains.count = 0;
  lh_flow_clear_sites(flow);
  return status;
}

bool lh_flow_has_grains(const lh_flow *flow) { return flow->swarm && flow->swarm->number_at; }

size_t lh_flow_grain_count(const lh_flow *flow) {
  return flow->swarm ? flow->swarm->grains.count : 0;
}

const lh_flow_surroundings *lh_flow_surroundings_of(const lh_flow *flow) {
  return flow->swarm->surroundings.at;
}

/* The fluid on a face keeps its velocity as its room changes. */
void lh_flow_make_room(lh_flow *flow, lh_flow_state *state) {
  lh_flow_reset_porosity(flow, state);
  for (size_t s = 0; s < flow->swarm->sites.count; s++) {
    const lh_flow_site *site = &flow->swarm->sites.at[s];
    double *all =
        site->axis < 0 ? state->cell_porosity : LH_ACROSS(flow, state->face_porosity, site->axis);
    all[site->index] =
        lh_max(all[site->index] - site->solid, lh_flow_least_room * all[site->index]);
  }
}

lh_status lh_flow_seat(lh_flow *flow, lh_error *err) {
  lh_flow_state *state = (lh_flow_state *)flow->model.committed;
  lh_model_touch(&flow->model);
  lh_flow_make_room(flow, state);
  *state->liquid_volume = lh_flow_liquid_volume(flow, state);
  return flow->scheme->settle(flow, state, err);
}
