/* The particles' part in a step. The mesh holds the momentum of the fluid, and that of as much
 * fluid again as the particles displace, moving with them. So it takes the opposite of the impulse
 * that a particle gets from it, and what it takes to move that displaced fluid. */
#include "pfem/solver.h"

#include <float.h>

/* In the side of a node's share of the space: the deviation of its weights, taken twice. */
static const double spread_in_plane = 1.03, spread_in_space = 0.96;
/* In sqrt(g / size): the least shear rate round a particle. One that mud carries creeps so. */
static const double least_rate = 1e-5;
static const double densest = 0.64; /* a random packing of spheres */

void lh_pfem_particles_release(lh_pfem_particles *particles) {
  lh_particles_release(&particles->all);
  lh_bins_release(&particles->bins);
  LH_FREE(particles->places.at, particles->seeds.at, particles->links.at, particles->bundles.at,
          particles->burdens.at, particles->lumped.at, particles->mark.at, particles->last_link.at,
          particles->unseated.at);
}

lh_particles *lh_pfem_particle_list(lh_pfem *pfem) {
  pfem->approach.revision = 0; /* the caller may change them */
  return &pfem->particles.all;
}

double lh_full_mass(const lh_pfem *pfem, const lh_pfem_state *state, int node) {
  double mass = 0;
  for (int m = 0; m < lh_material_count(pfem); m++)
    mass += lh_fluid_numbered(pfem, m)->density * lh_node_room(state, node, m);
  return mass;
}

/* What it displaces at a depth: a cap of a sphere, or a segment of a disc. */
static double displaced_at(const lh_particle *p, const lh_place *place, int dimension,
                           double depth) {
  double x = lh_clamp(2 * depth / p->size, -1, 1);
  double share = dimension == 3 ? x * (3 - x * x) / 4 : (asin(x) + x * sqrt(1 - x * x)) / M_PI;
  return lh_min((0.5 + share) * p->volume, place->room);
}

/* What a particle has displaced so far: as the last step left it, so that no volume or momentum
 * goes astray. Rows shift when particles come and go, so its place must agree. */
static double displaced_so_far(const lh_pfem *pfem, const lh_pfem_state *state, size_t g) {
  const lh_particle *p = &pfem->particles.all.list.at[g];
  const lh_place *place = &pfem->particles.places.at[g];
  const lh_wetted *last = (const lh_wetted *)state->wetted;
  if (g < state->store.count[LH_AT_PARTICLE] && last[g].volume < (1 + 1e-9) * p->volume &&
      lh_distance3(last[g].position, p->position) < p->size / 2)
    return last[g].volume;
  return displaced_at(p, place, state->store.dimension, place->depth);
}

/* Mud is as thick as its own shear and the particle's leave it, so its strength can carry one. */
static lh_status meet_mud(const lh_pfem *pfem, const lh_pfem_state *state, lh_particle *p,
                          const lh_place *place, lh_error *err) {
  int material = lh_cell_material(state, place->cell);
  if (!(pfem->materials.muds >> material & 1)) return LH_OK;
  double rate = lh_length3(p->slip) / p->size, pressure = 0, round = DBL_MIN;
  for (int k = 0; k < lh_corner_count(state); k++) {
    int node = lh_corners_of(state, place->cell)[k];
    rate += place->weight[k] * state->shear_rate[node];
    pressure += place->weight[k] * state->pressure[node];
    round += place->weight[k] * state->viscosity[node];
  }
  double least = least_rate * sqrt(lh_max(lh_pfem_gravity(pfem), 1) / p->size);
  LH_TRY(lh_viscous_secant(&pfem->materials.at[material].viscous, lh_max(rate, least), pressure,
                           &p->viscosity, err));
  p->alone *= lh_min(p->viscosity / round, 1); /* it disturbs the stiffer mud round it less */
  return LH_OK;
}

static void meet_fluid(const lh_pfem *pfem, const lh_pfem_state *state, size_t g) {
  const lh_pfem_particles *own = &pfem->particles;
  lh_particle *p = &own->all.list.at[g];
  lh_place *place = &own->places.at[g];
  int d = own->all.dimension;
  const lh_fluid *fluid =
      place->cell < 0 ? lh_fluid_numbered(pfem, 0) : lh_fluid_in(pfem, state, place->cell);
  p->density = fluid->density, p->viscosity = fluid->viscosity;
  if (place->cell < 0) return;
  double volume = 0;
  for (int k = 0; k <= d; k++) volume += place->weight[k] * own->seeds.at[place->seed[k]].volume;
  place->room = (d + 1) * volume / 2;
  p->wet_volume = place->first = displaced_so_far(pfem, state, g);
  p->spread = (d == 2 ? spread_in_plane : spread_in_space) * pow(volume, 1.0 / d);
  p->own_solid = p->wet_volume / pow(sqrt(2 * M_PI) * p->spread, d);
  place->thrust = lh_thrust_at(own, place);
  place->bundle = (lh_bundle){.number = {p->wet_volume}};
}

/* The viscosity of a suspension over its fluid's: Einstein's, as Roscoe (1952) continued it. */
static double thickening_at(double solid) {
  double room = 1 - lh_min(solid, densest);
  return 1 / (room * room * sqrt(room));
}

lh_status lh_pfem_admit_particles(lh_pfem *pfem, lh_error *err) {
  lh_pfem_particles *own = &pfem->particles;
  const lh_pfem_state *state = lh_pfem_committed(pfem);
  own->revision = 0;
  if (pfem->materials.solids)
    return lh_fail(err, LH_BAD_INPUT, "it holds a solid, which particles would pass through");
  LH_TRY(lh_topology_follow(&pfem->topology, state, err));
  LH_TRY(lh_particles_place(pfem, state, err));
  LH_TRY(lh_particles_link(pfem, state, err));
  LH_TRY(LH_RESIZE(own->burdens, own->bundles.count, err));
  lh_particles_press(pfem, state->pressure);
  for (size_t g = 0; g < own->places.count; g++) meet_fluid(pfem, state, g);
  lh_particles_spread(own);
  for (int i = 0; i < *state->meshed_nodes; i++) {
    double displaced = own->burdens.at[i].displaced = own->bundles.at[i].number[0];
    own->burdens.at[i].thickening = thickening_at(displaced / own->lumped.at[i]);
    own->bundles.at[i] =
        (lh_bundle){lh_row(state, state->velocity, i), {displaced / own->lumped.at[i]}};
  }
  lh_particles_gather(own);
  for (size_t g = 0; g < own->places.count; g++)
    own->all.list.at[g].solid = own->places.at[g].bundle.number[0];
  LH_TRY(lh_particles_find_lone(&own->all, err));
  for (size_t g = 0; g < own->places.count; g++) {
    lh_particle *p = &own->all.list.at[g];
    lh_place *place = &own->places.at[g];
    if (place->cell < 0) continue;
    place->flow = place->bundle.vector;
    p->slip = lh_scale3(1 / lh_particle_porosity(p), lh_sub3(place->flow, p->velocity));
    if (pfem->materials.muds) LH_TRY(meet_mud(pfem, state, p, place, err));
  }
  own->revision = pfem->model.revision;
  return LH_OK;
}

/* Notes the fluid that they displace, after a change of velocity (or none) in dt. */
static lh_status note_displaced(const lh_pfem *pfem, lh_pfem_state *state, const double *change,
                                double dt, lh_error *err) {
  const lh_pfem_particles *own = &pfem->particles;
  int d = own->all.dimension;
  LH_TRY(lh_store_resize(&state->store, LH_AT_PARTICLE, change ? own->places.count : 0, err));
  lh_displaced *sum = lh_displaced_in(state);
  *sum = (lh_displaced){.pressure = sum->pressure};
  for (size_t g = 0; g < own->places.count; g++) {
    const lh_particle *p = &own->all.list.at[g];
    double volume = own->places.at[g].first + own->places.at[g].entering;
    lh_vec3 v = change ? lh_add3(p->velocity, lh_load3(change + g * (size_t)d, d)) : p->velocity;
    lh_vec3 x = lh_along3(p->position, dt / 2, lh_add3(p->velocity, v));
    if (change) ((lh_wetted *)state->wetted)[g] = (lh_wetted){x, volume};
    sum->volume += volume, sum->mass += p->density * volume;
    sum->momentum = lh_along3(sum->momentum, p->density * volume, v);
    sum->moment = lh_along3(sum->moment, p->density * volume, x);
  }
  return LH_OK;
}

/* The fluid keeps the velocity that it was given, and the mesh takes the mean with theirs. */
static lh_status mingle(lh_pfem_particles *own, lh_pfem_state *state, lh_error *err) {
  size_t count = (size_t)*state->meshed_nodes * (size_t)state->store.dimension;
  if (own->unseated_mesh != *state->mesh_id) {
    LH_TRY(LH_RESIZE(own->unseated, count, err));
    lh_copy(own->unseated.at, state->velocity, count * sizeof(double));
    own->unseated_mesh = *state->mesh_id;
  }
  for (size_t g = 0; g < own->places.count; g++)
    own->places.at[g].bundle.vector =
        lh_scale3(own->places.at[g].first, own->all.list.at[g].velocity);
  lh_particles_spread(own);
  for (int i = 0; i < *state->meshed_nodes; i++) {
    lh_vec3 given = lh_row(state, own->unseated.at, i);
    lh_vec3 lead = lh_along3(own->bundles.at[i].vector, -own->burdens.at[i].displaced, given);
    lh_set_row(state, state->velocity, i, lh_along3(given, 1 / own->lumped.at[i], lead));
  }
  return LH_OK;
}

lh_status lh_pfem_seat_particles(lh_pfem *pfem, lh_error *err) {
  lh_pfem_state *state = lh_pfem_committed(pfem);
  lh_model_touch(&pfem->model);
  LH_TRY(mingle(&pfem->particles, state, err));
  double moment = 0, total = DBL_MIN;
  for (int i = 0; i < *state->meshed_nodes; i++) {
    double left = lh_max(1 - pfem->particles.burdens.at[i].displaced / state->volume[i], 0.01);
    state->mass[i] = left * lh_full_mass(pfem, state, i);
    for (int m = 0; m < pfem->materials.count; m++)
      state->content[lh_portion(i, m)] =
          left * lh_fluid_numbered(pfem, m)->density * state->room[lh_portion(i, m)];
    moment += state->mass[i] * state->pressure[i], total += state->mass[i];
  }
  lh_displaced_in(state)->pressure = moment / total;
  return note_displaced(pfem, state, NULL, 0, err);
}

/* What the mesh takes, for a particle's change of velocity and the impulse that it got. */
static lh_vec3 impulse_on_mesh(const lh_pfem *pfem, const lh_particle *p, const lh_place *place,
                               lh_vec3 change, lh_vec3 got) {
  lh_vec3 unweighed = lh_along3(change, -pfem->dt, lh_load3(pfem->options.gravity, 3));
  lh_vec3 impulse = lh_sub3(lh_scale3(p->density * p->wet_volume, unweighed), got);
  return lh_along3(impulse, p->density * place->entering,
                   lh_sub3(lh_along3(p->velocity, 0.5, change), place->flow));
}

/* Buoyancy is a spring at the surface, which is stiff for a small particle. */
static double surface_grip(const lh_pfem *pfem, const lh_particle *p, const lh_place *place) {
  double stiffness = 1.5 * p->density * lh_pfem_gravity(pfem) * p->volume / p->size;
  return fabs(place->depth) < p->size / 2 ? stiffness * pfem->dt * pfem->dt / 2 : 0;
}

/* What it comes to displace in the step. What earlier steps have missed, as after a remeshing, is
 * made up no faster than waves or its own motion would: at once, it would be a blow in a short
 * step. */
static double entering(const lh_pfem *pfem, const lh_particle *p, const lh_place *place) {
  int d = pfem->options.dimension;
  double depth = place->depth + pfem->dt * lh_inner3(p->slip, place->outward);
  double now = displaced_at(p, place, d, place->depth);
  double rate = sqrt(lh_pfem_gravity(pfem) / pfem->options.spacing) + lh_length3(p->slip) / p->size;
  double made_up = lh_min(rate * pfem->dt, 1) * (now - place->first);
  return lh_clamp(displaced_at(p, place, d, depth) - now + made_up, -place->first,
                  p->volume - place->first);
}

/* Its drag and buoyancy are those of the middle of the step. */
static void expect(const lh_pfem *pfem, lh_particle *p, lh_place *place) {
  double dt = pfem->dt, porosity = lh_particle_porosity(p);
  place->entering = entering(pfem, p, place);
  p->wet_volume = place->first + place->entering / 2;
  double wet = p->wet_volume / p->volume, displaced = p->density * p->wet_volume;
  p->grip = (dt * wet * p->slope + lh_virtual_mass(p)) / porosity + surface_grip(pfem, p, place);
  lh_particle_expect(p, lh_along3(lh_scale3(p->wet_volume, place->thrust), wet * p->ratio, p->slip),
                     dt);
  place->impulse = impulse_on_mesh(pfem, p, place, p->change,
                                   lh_along3(lh_scale3(p->mass, p->change), -dt, p->force));
  /* This much of its excess mass follows a mesh that the pressure moves. One that is lighter than
   * the fluid leaves the mesh its inertia, which is safe; the reaction makes up for it. */
  double excess = lh_max(p->mass - displaced, 0);
  place->inertia = excess * (p->grip + displaced) / (p->mass + p->grip - (1 - porosity) * excess);
  place->bundle = (lh_bundle){place->impulse, {place->inertia, p->grip, place->entering}};
}

const lh_burden *lh_particles_weigh(lh_pfem *pfem, const lh_pfem_state *state,
                                    const double *volume) {
  if (!lh_has_particles(pfem)) return NULL;
  lh_pfem_particles *own = &pfem->particles;
  for (size_t g = 0; g < own->places.count; g++)
    if (own->places.at[g].cell >= 0) expect(pfem, &own->all.list.at[g], &own->places.at[g]);
  lh_particles_spread(own);
  for (int i = 0; i < *state->meshed_nodes; i++) {
    const lh_bundle *sum = &own->bundles.at[i];
    lh_burden *burden = &own->burdens.at[i];
    double mass = burden->mass = pfem->fluid.density * volume[i];
    burden->lightness = mass / (mass + sum->number[0]);
    burden->grip = sum->number[1] / mass, burden->entering = sum->number[2];
    burden->fall = lh_scale3(burden->lightness, lh_along3(lh_load3(pfem->options.gravity, 3),
                                                          1 / (mass * pfem->dt), sum->vector));
  }
  return own->burdens.at;
}

void lh_particles_swell(const lh_pfem *pfem, lh_pfem_state *state) {
  for (int i = 0; i < lh_node_count(state) && lh_has_particles(pfem); i++) {
    double room[LH_MOST_MATERIALS], total = 0, displaced = 0, squeeze = 0;
    if (i < *state->meshed_nodes) {
      displaced = pfem->particles.burdens.at[i].displaced + pfem->particles.burdens.at[i].entering;
      squeeze = state->pressure[i] - lh_displaced_in(state)->pressure;
    }
    for (int m = 0; m < lh_material_count(pfem); m++) {
      const lh_fluid *fluid = lh_fluid_numbered(pfem, m);
      total += room[m] = lh_node_mass(state, i, m) / fluid->density *
                         lh_max(0.5, 1 - squeeze / fluid->bulk_modulus);
    }
    if (total == 0) continue;
    state->volume[i] = lh_max(total + displaced, total / 2);
    for (int m = 0; m < pfem->materials.count; m++)
      state->room[lh_portion(i, m)] = room[m] * state->volume[i] / total;
  }
}

void lh_pfem_load_particles(lh_pfem *pfem) {
  lh_pfem_particles *own = &pfem->particles;
  const lh_pfem_state *start = lh_pfem_committed(pfem), *end = lh_pfem_trial(pfem);
  for (int i = 0; i < *start->meshed_nodes; i++)
    own->bundles.at[i] =
        (lh_bundle){lh_sub3(lh_row(end, end->velocity, i), lh_row(start, start->velocity, i)),
                    {own->burdens.at[i].grip}};
  lh_particles_gather(own);
  lh_particles_press(pfem, end->pressure);
  for (size_t g = 0; g < own->places.count; g++) {
    lh_particle *p = &own->all.list.at[g];
    lh_place *place = &own->places.at[g];
    if (place->cell < 0) continue;
    lh_vec3 moved = place->bundle.vector, rise = lh_sub3(lh_thrust_at(own, place), place->thrust);
    p->change = lh_along3(p->change, 1 / (p->mass + p->grip),
                          lh_along3(lh_scale3(p->grip, moved), pfem->dt * p->wet_volume, rise));
    place->impulse = lh_along3(place->impulse, -place->inertia, moved);
    p->added_mass = p->grip * lh_particle_porosity(p) / (1 + place->bundle.number[0]);
    lh_particle_load(p, pfem->dt);
  }
}

lh_status lh_pfem_react_to_particles(lh_pfem *pfem, const double *change, lh_error *err) {
  lh_pfem_particles *own = &pfem->particles;
  lh_pfem_state *state = lh_pfem_trial(pfem);
  int d = own->all.dimension;
  for (size_t g = 0; g < own->places.count; g++) {
    lh_particle *p = &own->all.list.at[g];
    lh_place *place = &own->places.at[g];
    if (place->cell < 0) continue;
    lh_vec3 gained = lh_load3(change + g * (size_t)d, d);
    lh_vec3 got = lh_along3(lh_scale3(pfem->dt, p->load), -p->added_mass, gained);
    place->bundle = (lh_bundle){
        .vector = lh_sub3(impulse_on_mesh(pfem, p, place, gained, got), place->impulse)};
  }
  lh_particles_spread(own);
  for (int i = 0; i < (int)own->bundles.count; i++) {
    lh_vec3 kick = lh_scale3(1 / own->burdens.at[i].mass, own->bundles.at[i].vector);
    lh_add_row(state, state->velocity, i, kick);
    if (state->acceleration)
      lh_add_row(state, state->acceleration, i, lh_scale3(1 / pfem->dt, kick));
  }
  pfem->model.view++;
  return note_displaced(pfem, state, change, pfem->dt, err);
}
