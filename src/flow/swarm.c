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
    LH_FREE(swarm->grains.at, swarm->surroundings.at, swarm->sites.at, swarm->site_at, swarm);
}

void lh_flow_share_grains(const lh_flow *flow, void (*work)(const void *, size_t, size_t),
                          const void *job) {
  size_t count = flow->swarm->grains.count;
  lh_share(count, count >= WORTH_THREADS, work, job);
}

LH_INLINE void find_stencil(const lh_lattice *lattice, const double *place, const int dimension,
                            const int axis, lh_flow_stencil *restrict stencil) {
  int before = 1;
  stencil->index[0] = (ptrdiff_t)lattice->first, stencil->weight[0] = 1;
#pragma GCC unroll 3
  for (int k = 0; k < dimension; k++) {
    int last = lattice->cells[k] - 1, cell = place[k] < last ? (int)place[k] : last;
    double x = place[k] - cell;
    int count = k == axis ? 2 : 3;
    int at[] = {cell, k == axis || cell < last ? cell + 1 : last, cell > 0 ? cell - 1 : 0};
    double weight[] = {0.75 - (x - 0.5) * (x - 0.5), x * x / 2, (1 - x) * (1 - x) / 2};
    if (k == axis) weight[0] = 1 - x, weight[1] = x;
#pragma GCC unroll 3
    for (int a = count - 1; a >= 0; a--)
      for (int n = 0; n < before; n++) {
        stencil->index[a * before + n] = stencil->index[n] + at[a] * lattice->stride[k];
        stencil->weight[a * before + n] = stencil->weight[n] * weight[a];
      }
    before *= count;
  }
  stencil->count = before;
}

/* With constant bounds the loops unroll. */
void lh_flow_stencil_of(const lh_lattice *lattice, const double *place, int axis,
                        lh_flow_stencil *stencil) {
  if (lattice->dimension == 2)
    find_stencil(lattice, place, 2, axis, stencil);
  else if (axis == 0)
    find_stencil(lattice, place, 3, 0, stencil);
  else if (axis == 1)
    find_stencil(lattice, place, 3, 1, stencil);
  else if (axis == 2)
    find_stencil(lattice, place, 3, 2, stencil);
  else
    find_stencil(lattice, place, 3, -1, stencil);
}

/* The open space about a cell or a face, under the same spline as the grains. */
static double space_about(const lh_flow *flow, ptrdiff_t i, int axis, int axes) {
  if (axes == 0) return lh_min(flow->cut.space[i], 1);
  const lh_lattice *lattice = &flow->lattice;
  int k = axes - 1;
  ptrdiff_t s = lattice->stride[k], at = (i - (ptrdiff_t)lattice->first) / s;
  if (axes < lattice->dimension) at %= lattice->cells[k] + 2 * LH_GHOSTS;
  ptrdiff_t below = at > 0 ? i - s : i, above = at < lattice->cells[k] - 1 ? i + s : i;
  if (k == axis)
    return ((at > 0 ? space_about(flow, below, axis, k) : 0) +
            (at < lattice->cells[k] ? space_about(flow, i, axis, k) : 0)) /
           2;
  return (space_about(flow, below, axis, k) + 4 * space_about(flow, i, axis, k) +
          space_about(flow, above, axis, k)) /
         6;
}

/* Only walls and sides take anything from the space about a site. */
static double scale_at(const lh_flow *flow, ptrdiff_t i, int axis) {
  bool is_clear =
      flow->cut.level[i] > 4 && (axis < 0 || lh_flow_face_is(flow, LH_FACE_INNER, axis, i));
  double space = is_clear ? 1 : space_about(flow, i, axis, flow->lattice.dimension);
  return 1 / (lh_max(space, 0.02) * lh_cell_volume(&flow->lattice));
}

static lh_status spread(lh_flow *flow, int axis, lh_error *err) {
  lh_flow_swarm *swarm = flow->swarm;
  int *site_at = lh_flow_sites_across(flow, axis);
  for (size_t g = 0; g < swarm->grains.count; g++) {
    const lh_flow_grain *grain = &swarm->grains.at[g];
    lh_flow_stencil stencil;
    lh_flow_stencil_of(&flow->lattice, grain->place, axis, &stencil);
    for (int n = 0; n < stencil.count; n++) {
      ptrdiff_t i = stencil.index[n];
      if (site_at[i] < 0) {
        lh_flow_site made = {.axis = axis, .index = i, .scale = scale_at(flow, i, axis)};
        LH_TRY(LH_PUSH(swarm->sites, made, err));
        site_at[i] = (int)swarm->sites.count - 1;
      }
      lh_flow_site *site = &swarm->sites.at[site_at[i]];
      double weight = stencil.weight[n] * site->scale;
      site->solid += weight * grain->volume;
      if (axis < 0) continue;
      site->flux += weight * grain->volume * grain->velocity[axis];
      site->mass += weight * grain->mass, site->force += weight * grain->force[axis];
    }
  }
  return LH_OK;
}

/* Beside a wall the spread volume is only about right; this makes the cells hold all of it. */
static void match_volume(const lh_flow *flow) {
  lh_flow_swarm *swarm = flow->swarm;
  double volume = 0, held = 0;
  for (size_t g = 0; g < swarm->grains.count; g++) volume += swarm->grains.at[g].volume;
  for (size_t s = 0; s < swarm->sites.count; s++)
    held += swarm->sites.at[s].solid * flow->cut.space[swarm->sites.at[s].index];
  double factor =
      held > 0 ? lh_clamp(volume / (held * lh_cell_volume(&flow->lattice)), 0.9, 1.1) : 1;
  for (size_t s = 0; s < swarm->sites.count; s++) swarm->sites.at[s].solid *= factor;
}

typedef struct {
  const lh_flow *flow;
  const lh_flow_state *state;
  const double *porosity;
} survey;

/* The discharge past a grain along one axis. */
static double discharge_past(const survey *job, const lh_flow_grain *grain, int axis) {
  const lh_flow *flow = job->flow;
  const double *aperture = LH_ACROSS(flow, flow->cut.aperture, axis);
  const double *porosity = LH_ACROSS(flow, job->state->face_porosity, axis);
  const double *u = LH_ACROSS(flow, job->state->face_velocity, axis);
  lh_flow_stencil stencil;
  lh_flow_stencil_of(&flow->lattice, grain->place, axis, &stencil);
  double sum = 0, weights = DBL_MIN;
  for (int n = 0; n < stencil.count; n++) {
    ptrdiff_t i = stencil.index[n];
    double weight = stencil.weight[n] * aperture[i];
    sum += weight * porosity[i] * (u[i] - grain->velocity[axis]), weights += weight;
  }
  return sum / weights;
}

static void survey_range(const void *context, size_t first, size_t end) {
  const survey *job = context;
  const lh_flow *flow = job->flow;
  const lh_flow_swarm *swarm = flow->swarm;
  lh_flow_fluid gas = flow->options.has_gas ? flow->options.gas : flow->options.liquid;
  const double *fixed = flow->skeleton.porosity;
  for (size_t g = first; g < end; g++) {
    lh_flow_grain *grain = &swarm->grains.at[g];
    lh_flow_stencil stencil;
    lh_flow_stencil_of(&flow->lattice, grain->place, -1, &stencil);
    double solid = 0, taken = 0, phase = 0, weights = DBL_MIN, square = 0;
    for (int n = 0; n < stencil.count; n++) {
      ptrdiff_t i = stencil.index[n];
      double weight = stencil.weight[n] * flow->cut.space[i];
      solid += weight * swarm->sites.at[swarm->site_at[i]].solid;
      taken += fixed ? weight * (1 - fixed[i]) : 0;
      phase += weight * job->state->phase[i], weights += weight;
    }
    solid /= weights, phase /= weights;
    if (job->porosity) solid = lh_clamp(1 - job->porosity[g], 0.8 * solid, edge_factor * solid);
    /* In a fixed body, the drag law sees the grains and the fluid in its pores. */
    double pores = lh_max(1 - taken / weights, DBL_EPSILON);
    double porosity = lh_clamp(1 - solid / pores, lh_flow_least_room, 1 - 1e-6);
    grain->porosity = porosity * pores;
    for (int k = 0; k < flow->lattice.dimension; k++) {
      double discharge = grain->discharge[k] = discharge_past(job, grain, k);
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
  size_t count = flow->lattice.size * (size_t)(flow->lattice.dimension + 1);
  if (!flow->swarm) LH_TRY(LH_NEW(flow->swarm, 1, err));
  if (flow->swarm->site_at) return LH_OK;
  LH_TRY(LH_NEW(flow->swarm->site_at, count, err));
  lh_fill(flow->swarm->site_at, 0xff, count * sizeof(int));
  return LH_OK;
}

static lh_status take_in(lh_flow *flow, const lh_flow_grains *grains, lh_error *err) {
  const lh_flow_state *state = (lh_flow_state *)flow->model.committed;
  lh_flow_swarm *swarm = flow->swarm;
  for (size_t s = 0; s < swarm->sites.count; s++)
    lh_flow_sites_across(flow, swarm->sites.at[s].axis)[swarm->sites.at[s].index] = -1;
  swarm->sites.count = 0;
  LH_TRY(lh_store_resize(flow->model.committed, LH_AT_GRAIN_FACES, state->store.count[LH_AT_FACES],
                         err));
  LH_TRY(lh_flow_cut_by(flow, state, err));
  swarm->is_of_particles = !grains;
  LH_TRY(grains ? copy_grains(flow, grains, err) : lh_flow_list_particles(flow, err));
  LH_TRY(LH_RESIZE(swarm->surroundings, swarm->grains.count, err));
  LH_TRY(spread(flow, -1, err));
  match_volume(flow);
  for (int k = 0; k < flow->lattice.dimension; k++) LH_TRY(spread(flow, k, err));
  lh_flow_share_grains(flow, survey_range,
                       &(survey){flow, state, grains ? grains->porosity : NULL});
  return LH_OK;
}

lh_status lh_flow_admit(lh_flow *flow, const lh_flow_grains *grains, lh_error *err) {
  if (flow->options.scheme == LH_FLOW_MONOLITHIC)
    return lh_fail(err, LH_BAD_INPUT,
                   "the monolithic scheme takes no moving grains; try scheme = \"projection\"");
  LH_TRY(make_swarm(flow, err));
  lh_status status = take_in(flow, grains, err);
  if (status != LH_OK) flow->swarm->grains.count = 0;
  return status;
}

bool lh_flow_has_grains(const lh_flow *flow) { return flow->swarm && flow->swarm->site_at; }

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
