/* Single particles among the faces; suspension/particles.h has their equation. The swarm makes room
 * for those inside the grid. Unlike the grains of a continuum, each keeps a velocity of its own, so
 * each is put into the faces' equations by itself. With G the rise of the pressure's gradient,
 *
 *   momentum    (I + held) (u - u0) = I (u1 - u0) - given - (n + carried) G
 *   discharge   n u + flux + carried (u - u0) - loose G
 *
 * where I is the fluid's inertia over the step, and u1 its velocity without them. */
#include "flow/swarm.h"

/* In cells: the deviation of one spline after another. */
static const double spread_of_splines = 0.68;

lh_particles *lh_flow_particles(lh_flow *flow) { return &flow->particles; }

static double *along(lh_vec3 *v, int axis) { return axis == 0 ? &v->x : axis == 1 ? &v->y : &v->z; }

static lh_particle *particle_of(const lh_flow *flow, size_t grain) {
  return &flow->particles.list.at[flow->swarm->grains.at[grain].row];
}

lh_status lh_flow_list_particles(lh_flow *flow, lh_error *err) {
  const lh_lattice *lattice = &flow->lattice;
  flow->swarm->grains.count = 0;
  for (size_t g = 0; g < flow->particles.list.count; g++) {
    lh_particle *p = &flow->particles.list.at[g];
    lh_flow_grain grain = {.mass = p->mass, .volume = p->volume, .row = g};
    lh_place_of(lattice, (double[]){p->position.x, p->position.y, p->position.z}, grain.place);
    bool is_inside = true;
    for (int k = 0; k < lattice->dimension; k++) {
      is_inside &= grain.place[k] >= 0 && grain.place[k] <= lattice->cells[k];
      grain.velocity[k] = *along(&p->velocity, k);
    }
    p->density = flow->options.liquid.density, p->viscosity = flow->options.liquid.viscosity;
    if (is_inside) LH_TRY(LH_PUSH(flow->swarm->grains, grain, err));
  }
  return LH_OK;
}

static lh_flow_site *site_of(const lh_flow *flow, const lh_flow_stencil *stencil, int n) {
  return &flow->swarm->sites.at[stencil->site[n]];
}

static void survey_range(const void *context, size_t first, size_t end) {
  const lh_flow *flow = context;
  int d = flow->lattice.dimension;
  double spread = spread_of_splines * pow(lh_cell_volume(&flow->lattice), 1.0 / d);
  for (size_t g = first; g < end; g++) {
    const lh_flow_grain *grain = &flow->swarm->grains.at[g];
    lh_flow_surroundings about = flow->swarm->surroundings.at[g];
    lh_particle *p = particle_of(flow, g);
    p->own_solid = grain->own_solid;
    p->slip = lh_scale3(1 / grain->porosity, lh_load3(grain->discharge, d));
    p->solid = lh_max(1 - about.porosity, p->own_solid), p->wet_volume = p->volume;
    p->density = about.density, p->viscosity = about.viscosity;
    p->spread = spread;
  }
}

lh_status lh_flow_admit_particles(lh_flow *flow, lh_error *err) {
  LH_TRY(lh_flow_admit(flow, NULL, err));
  lh_flow_share_grains(flow, survey_range, flow);
  LH_TRY(lh_particles_find_lone(&flow->particles, err));
  /* The fluid that makes way for a lone one flows back through its own weights, as a dipole's. */
  for (size_t g = 0; g < flow->swarm->grains.count; g++) {
    lh_particle *p = particle_of(flow, g);
    p->slip = lh_scale3(1 - p->alone * p->own_solid / flow->lattice.dimension, p->slip);
  }
  return LH_OK;
}

/* What a particle gathers from the faces across one axis. */
typedef struct {
  double thrust;    /* the fall of pressure */
  double moved;     /* the change of the fluid's velocity, but for its own acceleration */
  double withstood; /* of its grip; faces that are no unknowns withstand all */
} gathered;

/* As for other grains, the thrust that the fluid would have at rest is a plain mean, which is exact
 * beside a wall too. */
static gathered gather(const lh_flow *flow, const lh_flow_grain *grain, int axis) {
  lh_flow_stencil stencil;
  lh_flow_stencil_of(flow, grain, axis, &stencil);
  double buoyancy = 0, thrust = 0, moved = 0, firm = 0, weights = DBL_MIN;
  for (int n = 0; n < stencil.count; n++) {
    const lh_flow_site *site = site_of(flow, &stencil, n);
    double weight = stencil.weight[n] * site->weight;
    buoyancy += weight * site->load.buoyancy, thrust += weight * site->load.thrust;
    moved += weight * site->part.moved, firm += weight * site->share, weights += weight;
  }
  return (gathered){buoyancy / weights + thrust, moved, lh_max(1 - (weights - firm), 0)};
}

static void expect_range(const void *context, size_t first, size_t end) {
  const lh_flow *flow = context;
  double dt = flow->swarm->dt;
  for (size_t g = first; g < end; g++) {
    lh_particle *p = particle_of(flow, g);
    lh_vec3 force = lh_scale3(p->ratio, p->slip);
    for (int k = 0; k < flow->lattice.dimension; k++) {
      gathered about = gather(flow, &flow->swarm->grains.at[g], k);
      *along(&flow->swarm->grains.at[g].thrust, k) = about.thrust;
      *along(&force, k) += p->volume * about.thrust - lh_virtual_mass(p) * about.moved / dt;
    }
    p->grip = dt * p->slope + lh_virtual_mass(p);
    lh_particle_expect(p, force, dt);
  }
}

static void spread_particle(const lh_flow *flow, size_t g, int axis) {
  lh_particle *p = particle_of(flow, g);
  double dt = flow->swarm->dt, inertia = p->mass + p->grip, change = *along(&p->change, axis);
  double given = p->mass * change / dt - *along(&p->force, axis) -
                 p->volume * *along(&flow->swarm->grains.at[g].thrust, axis);
  double flux = p->volume * (*along(&p->velocity, axis) + change), follows = p->grip / inertia;
  double held = follows * p->mass / dt, carried = follows * p->volume, grip = p->grip / dt;
  double loose = p->volume * p->volume * dt / inertia;
  lh_flow_stencil stencil;
  lh_flow_stencil_of(flow, &flow->swarm->grains.at[g], axis, &stencil);
  for (int n = 0; n < stencil.count; n++) {
    lh_flow_site *site = site_of(flow, &stencil, n);
    lh_flow_part *part = &site->part;
    double weight = stencil.weight[n] * site->scale;
    part->given += weight * given, part->flux += weight * flux, part->held += weight * held;
    part->carried += weight * carried, part->loose += weight * loose, part->grip += weight * grip;
  }
}

static void spread_axes(const void *context, size_t first, size_t end) {
  const lh_flow *flow = context;
  for (size_t k = first; k < end; k++)
    for (size_t g = 0; g < flow->swarm->grains.count; g++) spread_particle(flow, g, (int)k);
}

static void join_site(const lh_flow *flow, const lh_flow_state *state,
                      const lh_flow_response *response, lh_flow_site *site) {
  size_t f = lh_flow_face_of(flow, site);
  lh_flow_part *part = &site->part;
  double n = state->face_porosity[f],
         per_length = lh_flow_per_length(flow, site->axis, site->index);
  double inertia = n * per_length / response->mobility[f], u0 = flow->before[f];
  double change = (inertia * (response->velocity[f] - u0) - part->given) / (inertia + part->held);
  double mobility = (n + part->carried) / (inertia + part->held);
  double open = flow->lattice.per[site->axis] * flow->cut.aperture[f];
  response->velocity[f] = u0 + change, response->mobility[f] = mobility * per_length;
  response->discharge[f] = open * (n * (u0 + change) + part->flux + part->carried * change);
  response->conductance[f] = open * ((n + part->carried) * mobility + part->loose) * per_length;
  site->share = inertia / (inertia + part->grip), part->ease = site->scale * site->share / inertia;
}

static void note_pressure(const lh_flow *flow, const lh_flow_state *state, lh_flow_site *site) {
  double still = lh_flow_still_gradient(flow, site);
  site->load.buoyancy = -still - flow->options.gas.density * flow->options.gravity[site->axis];
  site->load.thrust = still - lh_flow_gradient_at(flow, state, site);
  site->part.moved =
      state->face_velocity[lh_flow_face_of(flow, site)] - flow->before[lh_flow_face_of(flow, site)];
}

void lh_flow_note_particles(lh_flow *flow, const lh_flow_state *state) {
  for (size_t s = 0; s < flow->swarm->sites.count; s++)
    if (flow->swarm->sites.at[s].weight > 0) note_pressure(flow, state, &flow->swarm->sites.at[s]);
}

void lh_flow_join_particles(lh_flow *flow, const lh_flow_state *state,
                            const lh_flow_response *response) {
  lh_flow_swarm *swarm = flow->swarm;
  for (size_t s = 0; s < swarm->sites.count; s++) swarm->sites.at[s].part = (lh_flow_part){0};
  lh_flow_note_particles(flow, state);
  lh_flow_share_grains(flow, expect_range, flow);
  lh_flow_share_axes(flow, spread_axes, flow);
  for (size_t s = 0; s < swarm->sites.count; s++)
    if (swarm->sites.at[s].weight > 0) join_site(flow, state, response, &swarm->sites.at[s]);
}

static void load_range(const void *context, size_t first, size_t end) {
  const lh_flow *flow = context;
  int d = flow->lattice.dimension;
  for (size_t g = first; g < end; g++) {
    lh_particle *p = particle_of(flow, g);
    lh_flow_grain *grain = &flow->swarm->grains.at[g];
    double least = 1;
    for (int k = 0; k < d; k++) {
      gathered about = gather(flow, grain, k);
      double rise = about.thrust - *along(&grain->thrust, k);
      *along(&p->change, k) +=
          (p->grip * about.moved + flow->swarm->dt * p->volume * rise) / (p->mass + p->grip);
      grain->withstood[k] = about.withstood, least = lh_min(least, about.withstood);
    }
    p->added_mass = least * p->grip;
    lh_particle_load(p, flow->swarm->dt);
  }
}

void lh_flow_load_particles(lh_flow *flow) { lh_flow_share_grains(flow, load_range, flow); }

typedef struct {
  const lh_flow *flow;
  const double *change;
} reacting;

static void react_along(const lh_flow *flow, size_t g, int axis, double change) {
  lh_particle *p = particle_of(flow, g);
  double impulse = p->added_mass * (change - *along(&p->change, axis));
  /* What is left without a contact is rounding. */
  if (fabs(impulse) <= 1e-12 * p->added_mass * fabs(*along(&p->velocity, axis))) return;
  const lh_flow_grain *grain = &flow->swarm->grains.at[g];
  lh_flow_stencil stencil;
  lh_flow_stencil_of(flow, grain, axis, &stencil);
  double force = impulse / (flow->swarm->dt * (grain->withstood[axis] + DBL_MIN));
  double *u = LH_ACROSS(flow, ((lh_flow_state *)flow->model.trial)->face_velocity, axis);
  for (int n = 0; n < stencil.count; n++) {
    const lh_flow_site *site = site_of(flow, &stencil, n);
    u[site->index] += force * stencil.weight[n] * site->part.ease;
  }
}

static void react_axes(const void *context, size_t first, size_t end) {
  const reacting *job = context;
  const lh_flow_swarm *swarm = job->flow->swarm;
  size_t d = (size_t)job->flow->lattice.dimension;
  for (size_t k = first; k < end; k++)
    for (size_t g = 0; g < swarm->grains.count; g++)
      react_along(job->flow, g, (int)k, job->change[swarm->grains.at[g].row * d + k]);
}

void lh_flow_react_to_particles(lh_flow *flow, const double *change) {
  lh_flow_share_axes(flow, react_axes, &(reacting){flow, change});
  flow->model.view++;
}
