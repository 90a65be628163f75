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

/* Resistance, the drag over the porosity squared, is what adds up along a flow. */
void lh_flow_set_drag(lh_flow *flow, const double *ratio, const double *slope) {
  lh_flow_swarm *swarm = flow->swarm;
  for (size_t s = 0; s < swarm->sites.count; s++)
    swarm->sites.at[s].ratio = swarm->sites.at[s].slope = 0;
  for (size_t g = 0; g < swarm->grains.count; g++) {
    lh_flow_grain *grain = &swarm->grains.at[g];
    double porosity = swarm->surroundings.at[g].porosity;
    grain->ratio = ratio[g] / (porosity * porosity);
    grain->slope = lh_max(slope[g], ratio[g]) / (porosity * porosity);
    for (int k = 0; k < flow->lattice.dimension; k++) {
      const int *site_at = lh_flow_sites_across(flow, k);
      lh_flow_stencil stencil;
      lh_flow_stencil_of(&flow->lattice, grain->place, k, &stencil);
      for (int n = 0; n < stencil.count; n++) {
        lh_flow_site *site = &swarm->sites.at[site_at[stencil.index[n]]];
        double weight = stencil.weight[n] * site->scale;
        site->ratio += weight * grain->ratio, site->slope += weight * grain->slope;
      }
    }
  }
}

static bool takes_part(const lh_flow *flow, const lh_flow_site *site) {
  return site->axis >= 0 && site->solid > 0 &&
         lh_flow_face_is(flow, LH_FACE_FREE, site->axis, site->index);
}

/* From a difference of pressure across a face to its gradient (1/m). */
static double per_length(const lh_flow *flow, const lh_flow_site *site) {
  bool is_inner = lh_flow_face_is(flow, LH_FACE_INNER, site->axis, site->index);
  return (is_inner ? 1 : 2) / flow->lattice.width[site->axis];
}

static double gradient_at(const lh_flow *flow, const lh_flow_state *state,
                          const lh_flow_site *site) {
  const double *pressure = state->reduced_pressure + site->index;
  return (pressure[0] - pressure[-flow->lattice.stride[site->axis]]) * per_length(flow, site);
}

static void join_site(const lh_flow *flow, const lh_flow_state *state,
                      const lh_flow_response *response, lh_flow_site *site) {
  size_t f = (size_t)site->axis * flow->lattice.size + (size_t)site->index;
  double dt = flow->swarm->dt, n = state->face_porosity[f], reach = per_length(flow, site);
  double v0 = site->flux / site->solid, old_gradient = gradient_at(flow, state, site);
  /* Where grains have bunched, only as many count as there is room for. */
  double s = lh_min(site->solid, 1 - n), part = s / site->solid;
  double inertia = n * reach / response->mobility[f], drag = n * n * site->slope * part;
  double offset = n * n * (site->slope - site->ratio) * part * (flow->before[f] - v0);
  double drive = inertia * response->velocity[f] + offset, share = drag / (inertia + drag);
  double buoyancy = -flow->options.gas.density * flow->options.gravity[site->axis];
  double both = part * site->mass / dt + share * inertia;
  double v = (part * (site->mass * v0 / dt + site->force) + s * (buoyancy - old_gradient) - offset +
              share * drive) /
             both;
  double v_mobility = (s + share * n) / both;
  double u = drive / (inertia + drag) + share * v;
  double u_mobility = n / (inertia + drag) + share * v_mobility;
  double open = flow->lattice.per[site->axis] * flow->cut.aperture[f];
  response->velocity[f] = u, response->mobility[f] = u_mobility * reach;
  response->discharge[f] = open * (n * u + s * v);
  response->conductance[f] = open * (n * u_mobility + s * v_mobility) * reach;
  site->share = share, site->added_mass = share * inertia * dt / part;
  site->free_velocity = v + v_mobility * old_gradient, site->mobility = v_mobility;
  site->drag = drag / part, site->offset = offset / part;
}

void lh_flow_join_grains(lh_flow *flow, const lh_flow_state *state,
                         const lh_flow_response *response, double dt) {
  flow->swarm->dt = dt;
  for (size_t s = 0; s < flow->swarm->sites.count; s++) {
    lh_flow_site *site = &flow->swarm->sites.at[s];
    /* So thin a trace of grains is lost in the rounding of the porosity. */
    site->weight = takes_part(flow, site) && site->solid > 1e-9
                       ? LH_ACROSS(flow, flow->cut.aperture, site->axis)[site->index]
                       : 0;
    if (site->weight > 0) join_site(flow, state, response, site);
  }
}

/* Afterwards a site's drag and added mass are per resistance, which is how grains share them. */
void lh_flow_load_grains(lh_flow *flow, const lh_flow_state *state) {
  for (size_t s = 0; s < flow->swarm->sites.count; s++) {
    lh_flow_site *site = &flow->swarm->sites.at[s];
    if (site->weight == 0) continue;
    site->gradient = gradient_at(flow, state, site);
    double v = site->free_velocity - site->mobility * site->gradient;
    double u = LH_ACROSS(flow, state->face_velocity, site->axis)[site->index];
    double per_slope = site->slope > 0 ? 1 / site->slope : 0;
    site->acceleration = (v - site->flux / site->solid) / flow->swarm->dt;
    site->drag = (site->drag * (u - v) - site->offset) * per_slope;
    site->added_mass *= per_slope;
  }
}

typedef struct {
  const lh_flow *flow;
  double *force, *added_mass;
} loading;

/* The means about a grain, over the open faces across one axis. */
typedef struct {
  double gradient, drag, added_mass, acceleration;
} means;

static means gather(const lh_flow *flow, const lh_flow_grain *grain, int axis) {
  const int *site_at = lh_flow_sites_across(flow, axis);
  lh_flow_stencil stencil;
  lh_flow_stencil_of(&flow->lattice, grain->place, axis, &stencil);
  means sum = {0};
  double weights = 0;
  for (int n = 0; n < stencil.count; n++) {
    const lh_flow_site *site = &flow->swarm->sites.at[site_at[stencil.index[n]]];
    if (site->weight == 0) continue;
    double weight = stencil.weight[n] * site->weight;
    sum.gradient += weight * site->gradient, sum.drag += weight * site->drag;
    sum.added_mass += weight * site->added_mass, sum.acceleration += weight * site->acceleration;
    weights += weight;
  }
  double scale = weights > 0 ? 1 / weights : 0;
  return (means){scale * sum.gradient, scale * sum.drag, scale * sum.added_mass,
                 scale * sum.acceleration};
}

static void load_range(const void *context, size_t first, size_t end) {
  const loading *job = context;
  const lh_flow *flow = job->flow;
  int d = flow->lattice.dimension;
  for (size_t g = first; g < end; g++) {
    lh_flow_grain *grain = &flow->swarm->grains.at[g];
    means about[3] = {{0}};
    double added = 0;
    for (int k = 0; k < d; k++) {
      about[k] = gather(flow, grain, k);
      added = lh_max(added, grain->slope * about[k].added_mass);
    }
    for (int k = 0; k < d; k++) {
      double gradient = about[k].gradient + flow->options.gas.density * flow->options.gravity[k];
      double force =
          grain->slope * about[k].drag - grain->volume * gradient + added * about[k].acceleration;
      job->force[g * (size_t)d + (size_t)k] = force;
      grain->expected[k] = (grain->force[k] + force) * flow->swarm->dt / (grain->mass + added);
    }
    job->added_mass[g] = added;
  }
}

void lh_flow_grain_loads(lh_flow *flow, double *force, double *added_mass) {
  lh_flow_share_grains(flow, load_range, &(loading){flow, force, added_mass});
}

void lh_flow_react(lh_flow *flow, const double *change) {
  lh_flow_swarm *swarm = flow->swarm;
  lh_flow_state *state = (lh_flow_state *)flow->model.trial;
  int d = flow->lattice.dimension;
  for (size_t s = 0; s < swarm->sites.count; s++) swarm->sites.at[s].surprise = 0;
  for (size_t g = 0; g < swarm->grains.count; g++)
    for (int k = 0; k < d; k++) {
      const lh_flow_grain *grain = &swarm->grains.at[g];
      const int *site_at = lh_flow_sites_across(flow, k);
      double surprise = grain->volume * (change[g * (size_t)d + (size_t)k] - grain->expected[k]);
      lh_flow_stencil stencil;
      lh_flow_stencil_of(&flow->lattice, grain->place, k, &stencil);
      for (int n = 0; n < stencil.count; n++)
        swarm->sites.at[site_at[stencil.index[n]]].surprise += stencil.weight[n] * surprise;
    }
  for (size_t s = 0; s < swarm->sites.count; s++) {
    const lh_flow_site *site = &swarm->sites.at[s];
    if (site->weight == 0) continue;
    LH_ACROSS(flow, state->face_velocity, site->axis)
    [site->index] += site->share * site->surprise * site->scale / site->solid;
  }
  flow->model.view++;
}
