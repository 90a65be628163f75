/* The grains' part in a step. On each face, with the porosity n, the solid's share s, the
 * pressure's gradient G and the drag d = K (u - v) - offset, backward Euler gives
 *
 *   fluid    n rho (u - u0) / dt = its forces - n G - d
 *   grains       m (v - v0) / dt = their forces - s G + d
 *
 * so the pressure sees the mobility of both, and no drag is too stiff. Eliminating u leaves the
 * grains an added mass and a force, which their own solver holds over its shorter steps. Their
 * forces are those of the step's first instant, so the pressure balances a sudden load at once. */
#include "flow/swarm.h"

/* What a face remembers from one step to the next: at most this share, none of it after the grains
 * have moved so many cells, and none in a cloud with less solid than this. */
static const double most_kept = 0.999, forgetful_travel = 0.25, thin_solid = 0.125;
/* Of the last step's surprise, the part that is expected again. More would be unstable. */
static const double foresight = 0.5;

typedef struct {
  const lh_flow *flow;
  const double *values; /* a row a grain, or NULL */
} spreading;

static void spread_drag(const void *context, size_t first, size_t end) {
  const spreading *job = context;
  const lh_flow_swarm *swarm = job->flow->swarm;
  for (size_t k = first; k < end; k++)
    for (size_t g = 0; g < swarm->grains.count; g++) {
      const lh_flow_grain *grain = &swarm->grains.at[g];
      double ratio = grain->ratio, slope = grain->slope, wetting = job->values ? job->values[g] : 0;
      lh_flow_stencil stencil;
      lh_flow_stencil_of(job->flow, grain, (int)k, &stencil);
      for (int n = 0; n < stencil.count; n++) {
        lh_flow_bed *bed = &swarm->beds.at[stencil.site[n]];
        double weight = stencil.weight[n] * swarm->sites.at[stencil.site[n]].scale;
        bed->ratio += weight * ratio, bed->slope += weight * slope;
        bed->wetting += weight * wetting;
      }
    }
}

/* Resistance, the drag over the porosity squared, is what adds up along a flow. */
void lh_flow_set_drag(lh_flow *flow, const double *ratio, const double *slope,
                      const double *wetting) {
  lh_flow_swarm *swarm = flow->swarm;
  for (size_t s = 0; s < swarm->beds.count; s++)
    swarm->beds.at[s].ratio = swarm->beds.at[s].slope = swarm->beds.at[s].wetting = 0;
  for (size_t g = 0; g < swarm->grains.count; g++) {
    lh_flow_grain *grain = &swarm->grains.at[g];
    double porosity = grain->porosity;
    grain->ratio = ratio[g] / (porosity * porosity);
    grain->slope = lh_max(slope[g], ratio[g]) / (porosity * porosity);
  }
  lh_flow_share_axes(flow, spread_drag, &(spreading){flow, wetting});
}

static lh_flow_bed *bed_of(const lh_flow *flow, const lh_flow_site *site) {
  return &flow->swarm->beds.at[site - flow->swarm->sites.at];
}

static bool takes_part(const lh_flow *flow, const lh_flow_site *site) {
  return site->axis >= 0 && site->solid > 0 &&
         lh_flow_face_is(flow, LH_FACE_FREE, site->axis, site->index);
}

double lh_flow_gradient_at(const lh_flow *flow, const lh_flow_state *state,
                           const lh_flow_site *site) {
  const double *pressure = state->reduced_pressure + site->index;
  return (pressure[0] - pressure[-flow->lattice.stride[site->axis]]) *
         lh_flow_per_length(flow, site->axis, site->index);
}

/* The liquid's surface pulls the grains towards the wet side (N/m^3), and they pull it the other
 * way. */
static double capillary_force(const lh_flow *flow, const lh_flow_state *state,
                              const lh_flow_site *site) {
  if (!lh_flow_face_is(flow, LH_FACE_INNER, site->axis, site->index)) return 0;
  const double *c = state->phase + site->index;
  return bed_of(flow, site)->wetting * (c[0] - c[-flow->lattice.stride[site->axis]]) *
         lh_flow_per_length(flow, site->axis, site->index);
}

static void join_site(const lh_flow *flow, const lh_flow_state *state,
                      const lh_flow_response *response, lh_flow_site *site) {
  lh_flow_bed *bed = bed_of(flow, site);
  size_t f = lh_flow_face_of(flow, site);
  double dt = flow->swarm->dt, n = state->face_porosity[f],
         reach = lh_flow_per_length(flow, site->axis, site->index);
  double v0 = bed->flux / site->solid, old_gradient = lh_flow_gradient_at(flow, state, site);
  /* Where grains have bunched, only as many count as there is room for. */
  double s = lh_min(site->solid, n / lh_flow_least_room - n), part = s / site->solid;
  double inertia = n * reach / response->mobility[f], drag = n * n * bed->slope * part;
  double offset = n * n * (bed->slope - bed->ratio) * part * (flow->before[f] - v0);
  double pull = part * capillary_force(flow, state, site);
  double drive = inertia * response->velocity[f] + offset - pull, share = drag / (inertia + drag);
  double buoyancy = -flow->options.gas.density * flow->options.gravity[site->axis];
  double both = part * bed->mass / dt + share * inertia;
  double v =
      (part * (bed->mass * v0 / dt + bed->force) +
       s * (buoyancy - old_gradient + state->smoothed_load[f]) - offset + pull + share * drive) /
      both;
  bed->forecast = state->surprise[f], v += bed->forecast;
  double v_mobility = (s + share * n) / both;
  double u = drive / (inertia + drag) + share * v;
  double u_mobility = n / (inertia + drag) + share * v_mobility;
  double open = flow->lattice.per[site->axis] * flow->cut.aperture[f];
  response->velocity[f] = u, response->mobility[f] = u_mobility * reach;
  response->discharge[f] = open * (n * u + s * v);
  response->conductance[f] = open * (n * u_mobility + s * v_mobility) * reach;
  site->share = share, bed->added_mass = share * inertia * dt / part;
  bed->free_velocity = v + v_mobility * old_gradient, bed->mobility = v_mobility;
  bed->drag = drag / part, bed->offset = offset / part;
}

void lh_flow_join_grains(lh_flow *flow, const lh_flow_state *state,
                         const lh_flow_response *response, double dt) {
  flow->swarm->dt = dt;
  for (size_t s = 0; s < flow->swarm->sites.count; s++) {
    lh_flow_site *site = &flow->swarm->sites.at[s];
    site->weight = takes_part(flow, site) ? flow->cut.aperture[lh_flow_face_of(flow, site)] *
                                                site->scale * lh_cell_volume(&flow->lattice) /
                                                (lh_flow_per_length(flow, site->axis, site->index) *
                                                 flow->lattice.width[site->axis])
                                          : 0;
    if (site->weight > 0 && !flow->swarm->is_of_particles) join_site(flow, state, response, site);
  }
  if (flow->swarm->is_of_particles) lh_flow_join_particles(flow, state, response);
}

double lh_flow_still_gradient(const lh_flow *flow, const lh_flow_site *site) {
  double phase = LH_ACROSS(flow, flow->face_phase, site->axis)[site->index];
  return phase * (flow->options.liquid.density - flow->options.gas.density) *
         flow->options.gravity[site->axis];
}

void lh_flow_forget_grains(lh_flow_state *state) {
  lh_fill(state->surprise, 0, state->store.count[LH_AT_GRAIN_FACES] * sizeof(double));
  lh_fill(state->smoothed_load, 0, state->store.count[LH_AT_GRAIN_FACES] * sizeof(double));
}

void lh_flow_load_grains(lh_flow *flow, lh_flow_state *state) {
  if (flow->swarm->is_of_particles) {
    lh_flow_note_particles(flow, state);
    return;
  }
  lh_flow_forget_grains(state);
  for (size_t s = 0; s < flow->swarm->sites.count; s++) {
    lh_flow_site *site = &flow->swarm->sites.at[s];
    if (site->weight == 0) continue;
    lh_flow_bed *bed = bed_of(flow, site);
    double gradient = lh_flow_gradient_at(flow, state, site),
           still = lh_flow_still_gradient(flow, site);
    double v = bed->free_velocity - bed->mobility * gradient;
    double u = LH_ACROSS(flow, state->face_velocity, site->axis)[site->index];
    double per_slope = bed->slope > 0 ? 1 / bed->slope : 0;
    double acceleration = (v - bed->flux / site->solid) / flow->swarm->dt;
    double drag = bed->drag * (u - v) - bed->offset + bed->added_mass * acceleration;
    double thrust = still - gradient + capillary_force(flow, state, site) / site->solid;
    double buoyancy = -still - flow->options.gas.density * flow->options.gravity[site->axis];
    site->load = (lh_flow_load){buoyancy, thrust, drag * per_slope, bed->added_mass * per_slope};
    bed->given = buoyancy + thrust + drag / site->solid;
  }
}

typedef struct {
  const lh_flow *flow;
  double *force, *added_mass;
} loading;

/* With the very weights by which the grain entered the faces' flux, so that the pressure does no
 * work. Only the buoyancy is a plain mean, which is exact beside a wall too. */
static lh_flow_load gather(const lh_flow *flow, const lh_flow_grain *grain, int axis) {
  lh_flow_stencil stencil;
  lh_flow_stencil_of(flow, grain, axis, &stencil);
  lh_flow_load sum = {0};
  double weights = DBL_MIN;
  for (int n = 0; n < stencil.count; n++) {
    const lh_flow_site *site = &flow->swarm->sites.at[stencil.site[n]];
    if (site->weight == 0) continue;
    double weight = stencil.weight[n] * site->weight;
    sum.buoyancy += weight * site->load.buoyancy, sum.thrust += weight * site->load.thrust;
    sum.drag += weight * site->load.drag, sum.added_mass += weight * site->load.added_mass;
    weights += weight;
  }
  sum.buoyancy /= weights;
  return sum;
}

/* A grain has one added mass, the largest along any axis. The excess along the others stays as
 * inertia: a force that made up for it would come late, and feed vibrations. */
static void load_range(const void *context, size_t first, size_t end) {
  const loading *job = context;
  const lh_flow *flow = job->flow;
  int d = flow->lattice.dimension;
  for (size_t g = first; g < end; g++) {
    lh_flow_grain *grain = &flow->swarm->grains.at[g];
    lh_flow_load about[3] = {{0}};
    double added = 0;
    for (int k = 0; k < d; k++) {
      about[k] = gather(flow, grain, k);
      added = lh_max(added, grain->slope * about[k].added_mass);
    }
    for (int k = 0; k < d; k++) {
      double force =
          grain->volume * (about[k].buoyancy + about[k].thrust) + grain->slope * about[k].drag;
      job->force[g * (size_t)d + (size_t)k] = grain->load[k] = force;
      grain->expected[k] = (grain->force[k] + force) * flow->swarm->dt / (grain->mass + added);
    }
    job->added_mass[g] = added;
  }
}

void lh_flow_grain_loads(lh_flow *flow, double *force, double *added_mass) {
  lh_flow_share_grains(flow, load_range, &(loading){flow, force, added_mass});
}

static void spread_outcome(const lh_flow *flow, const double *change, int axis) {
  lh_flow_swarm *swarm = flow->swarm;
  for (size_t g = 0; g < swarm->grains.count; g++) {
    const lh_flow_grain *grain = &swarm->grains.at[g];
    double actual = change[g * (size_t)flow->lattice.dimension + (size_t)axis];
    double surprise = grain->volume * (actual - grain->expected[axis]), load = grain->load[axis];
    double speed = grain->volume * lh_length3(lh_load3(grain->velocity, 3));
    lh_flow_stencil stencil;
    lh_flow_stencil_of(flow, grain, axis, &stencil);
    for (int n = 0; n < stencil.count; n++) {
      lh_flow_bed *bed = &swarm->beds.at[stencil.site[n]];
      bed->surprise += stencil.weight[n] * surprise;
      bed->taken += stencil.weight[n] * load;
      bed->speed += stencil.weight[n] * speed;
    }
  }
}

static void spread_outcomes(const void *context, size_t first, size_t end) {
  const spreading *job = context;
  for (size_t k = first; k < end; k++) spread_outcome(job->flow, job->values, (int)k);
}

/* The fluid in the pores follows the grains' surprise: what their stress did over the step beyond
 * its first value. Two things are kept for the next step. Expecting part of the surprise again lets
 * the pressure balance the mean stress, so that consolidation does not lag. And the grains' next
 * forces will hold the opposite of what they took, which is smoother than what the faces gave;
 * without the difference the pore pressure would diffuse a little in every step, and silt would
 * drain like sand. */
void lh_flow_react(lh_flow *flow, const double *change) {
  lh_flow_swarm *swarm = flow->swarm;
  lh_flow_state *state = (lh_flow_state *)flow->model.trial;
  for (size_t s = 0; s < swarm->beds.count; s++)
    swarm->beds.at[s].surprise = swarm->beds.at[s].taken = swarm->beds.at[s].speed = 0;
  lh_flow_share_axes(flow, spread_outcomes, &(spreading){flow, change});
  for (size_t s = 0; s < swarm->sites.count; s++) {
    const lh_flow_site *site = &swarm->sites.at[s];
    if (site->weight == 0) continue;
    const lh_flow_bed *bed = bed_of(flow, site);
    size_t f = lh_flow_face_of(flow, site);
    double per_solid = site->scale / site->solid;
    double travel = bed->speed * per_solid * swarm->dt / flow->lattice.spacing;
    double kept = lh_max(most_kept - travel / forgetful_travel, 0) *
                  lh_clamp(site->solid / thin_solid - 1, 0, 1);
    state->face_velocity[f] += site->share * (bed->surprise * per_solid - bed->forecast);
    state->surprise[f] = foresight * kept * bed->surprise * per_solid;
    state->smoothed_load[f] = kept * (bed->taken * per_solid - bed->given);
  }
  flow->model.view++;
}
