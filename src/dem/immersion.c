/* Particles in a fluid. While a solve lasts they are as heavy as their added mass makes them, so
 * that their contacts keep their restitution and their stability. */
#include "dem/solver.h"

static const double latest_share = 0.3; /* of a step, in the contacts' force of late */

size_t lh_dem_particle_count(const lh_dem *dem) {
  const lh_dem_state *state = lh_dem_committed(dem);
  return state->store.count[LH_AT_SPHERE] - state->store.count[LH_AT_MEMBER] +
         state->store.count[LH_AT_BODY];
}

/* Moves a place in `by_id` on to the next particle, and returns the sphere that it was at. */
static int next_particle(const lh_dem_state *state, int *at) {
  int sphere = state->by_id[*at], body = state->label[sphere].body;
  *at += body < 0 ? 1 : state->members[body].count;
  return sphere;
}

static lh_vec3 no_longer_than(lh_vec3 v, double most) {
  double length = lh_length3(v);
  return length > most ? lh_scale3(most / length, v) : v;
}

void lh_dem_skeleton(const lh_dem *dem, const lh_dem_grains *grains) {
  const lh_dem_state *state = lh_dem_committed(dem);
  int d = dem->options.dimension;
  for (int at = 0, g = 0; at < lh_dem_rows(state, LH_AT_SPHERE); g++) {
    int sphere = next_particle(state, &at), id = state->label[sphere].id;
    lh_dem_particle p = lh_dem_particle_of(state, sphere);
    lh_vec3 weight = lh_scale3(p.mass, dem->options.gravity);
    bool has_past = id <= lh_dem_rows(state, LH_AT_ID) && state->immersion[id - 1].has_past > 0;
    lh_vec3 contact =
        has_past ? state->immersion[id - 1].lasting : no_longer_than(p.force, lh_length3(weight));
    size_t row = (size_t)g * (size_t)d;
    lh_dem_store_vector(grains->position + row, p.position, d);
    lh_dem_store_vector(grains->velocity + row, p.velocity, d);
    lh_dem_store_vector(grains->force + row, lh_add3(weight, contact), d);
    grains->mass[g] = p.mass, grains->volume[g] = p.volume, grains->radius[g] = p.radius;
    grains->size[g] = !p.is_cluster ? 2 * p.radius
                      : d == 2      ? sqrt(4 * p.volume / M_PI)
                                    : cbrt(6 * p.volume / M_PI);
  }
}

lh_status lh_dem_immerse(lh_dem *dem, const double *force, const double *added_mass,
                         const double *spin_drag, lh_error *err) {
  lh_dem_state *state = lh_dem_committed(dem);
  int d = dem->options.dimension;
  for (size_t g = 0; g < lh_dem_particle_count(dem); g++)
    if ((added_mass && added_mass[g] < 0) || (spin_drag && spin_drag[g] < 0))
      return lh_fail(err, LH_BAD_INPUT, "row %zu: an added mass or a spin's drag is negative",
                     g + 1);
  LH_TRY(lh_store_resize(&state->store, LH_AT_ID, (size_t)state->tally->last_id, err));
  for (int at = 0, g = 0; at < lh_dem_rows(state, LH_AT_SPHERE); g++) {
    lh_immersion *own = &state->immersion[state->label[next_particle(state, &at)].id - 1];
    own->force = lh_load3(force + (size_t)g * (size_t)d, d);
    own->added_mass = added_mass ? added_mass[g] : 0, own->spin_drag = spin_drag ? spin_drag[g] : 0;
  }
  lh_model_touch(&dem->model);
  return LH_OK;
}

static lh_vec3 velocity_of(const lh_dem_state *state, int sphere) {
  int body = state->label[sphere].body;
  return body < 0 ? state->velocity[sphere].rate : state->body[body].velocity;
}

void lh_dem_velocity_change(const lh_dem *dem, double *change) {
  const lh_dem_state *start = lh_dem_committed(dem), *end = lh_dem_trial(dem);
  int d = dem->options.dimension;
  for (int at = 0; at < lh_dem_rows(end, LH_AT_SPHERE); change += d) {
    lh_vec3 before = velocity_of(start, start->by_id[at]);
    lh_dem_store_vector(change, lh_sub3(velocity_of(end, next_particle(end, &at)), before), d);
  }
}

double lh_dem_top_speed(const lh_dem *dem) {
  const lh_dem_state *state = lh_dem_committed(dem);
  lh_brink brink = lh_dem_brink(dem, state);
  double square = 0;
  for (int i = 0; i < lh_dem_rows(state, LH_AT_SPHERE); i++)
    if (brink.bottom == -INFINITY || lh_dem_fallen(&brink, state, i) <= 0)
      square = lh_max(square, lh_square3(velocity_of(state, i)));
  return sqrt(square);
}

static double mass_of(const lh_dem_state *state, int sphere) {
  int body = state->label[sphere].body;
  return body < 0 ? 1 / state->velocity[sphere].mobility : state->body[body].mass;
}

/* Its moment of inertia grows alike, since the dashpots of sliding go by the mass. */
static void burden(lh_dem_state *state, int sphere, double factor) {
  if (state->label[sphere].body < 0) {
    state->velocity[sphere].mobility /= factor, state->spin[sphere].mobility /= factor;
    return;
  }
  lh_body *body = &state->body[state->label[sphere].body];
  body->mass *= factor;
  body->inverse_inertia = lh_matrix3_scale(body->inverse_inertia, 1 / factor);
  body->angular_momentum = lh_scale3(factor, body->angular_momentum);
}

lh_status lh_dem_sink(lh_dem *dem, lh_error *err) {
  lh_dem_state *state = dem->now;
  if (lh_dem_rows(state, LH_AT_ID) == 0) return LH_OK;
  LH_TRY(lh_store_resize(&state->store, LH_AT_ID, (size_t)state->tally->last_id, err));
  LH_TRY(LH_RESIZE(dem->falls, (size_t)state->tally->last_id, err));
  for (int at = 0; at < lh_dem_rows(state, LH_AT_SPHERE);) {
    int sphere = next_particle(state, &at), row = state->label[sphere].id - 1;
    const lh_immersion *own = &state->immersion[row];
    double mass = mass_of(state, sphere), both = mass + own->added_mass;
    dem->falls.at[row] =
        (lh_effort){lh_scale3(1 / both, lh_along3(own->force, mass, dem->options.gravity)), 0};
    burden(state, sphere, both / mass);
  }
  return LH_OK;
}

/* Gives it back the inertia that it has as `old` of the start, and slows its spin by an angular
 * impulse of `drag` (N m s^2) times the spin. */
static void unburden(lh_dem_state *state, int sphere, const lh_dem_state *start, int old,
                     double drag) {
  int index = state->label[sphere].body;
  if (index < 0) {
    lh_motion *spin = &state->spin[sphere];
    *spin =
        (lh_motion){lh_scale3(exp(-drag * spin->mobility), spin->rate), start->spin[old].mobility};
    state->velocity[sphere].mobility = start->velocity[old].mobility;
    return;
  }
  lh_body *body = &state->body[index];
  double kept = exp(-drag * lh_matrix3_trace(body->inverse_inertia) / 3);
  body->angular_momentum =
      lh_scale3(kept * start->body[index].mass / body->mass, body->angular_momentum);
  body->mass = start->body[index].mass, body->inverse_inertia = start->body[index].inverse_inertia;
  lh_dem_place_members(state, index);
}

/* A blow is over before the next step, and a weight stays. So what is expected to last is the
 * contacts' force of earlier steps, while this one has at least half of it. Following every step
 * would make a bed hum. */
static void note_contacts(lh_immersion *own, lh_vec3 mean) {
  double square = lh_square3(own->contact);
  double repeated = square > 0 ? lh_clamp(2 * lh_inner3(mean, own->contact) / square, 0, 1) : 0;
  own->lasting = lh_scale3(repeated, own->contact);
  own->contact = lh_mix3(own->lasting, mean, latest_share);
}

void lh_dem_surface(lh_dem *dem, double duration) {
  lh_dem_state *state = dem->now;
  const lh_dem_state *start = lh_dem_committed(dem);
  for (int at = 0; at < lh_dem_rows(state, LH_AT_SPHERE) && lh_dem_rows(state, LH_AT_ID) > 0;) {
    int old = start->by_id[at], sphere = next_particle(state, &at);
    int row = state->label[sphere].id - 1;
    lh_immersion *own = &state->immersion[row];
    lh_vec3 change = lh_sub3(velocity_of(state, sphere), velocity_of(start, old));
    if (own->has_past == 0) own->contact = lh_dem_particle_of(start, old).force, own->has_past = 1;
    note_contacts(own, lh_scale3(mass_of(state, sphere) / duration,
                                 lh_along3(change, -duration, dem->falls.at[row].value)));
    unburden(state, sphere, start, old, duration * own->spin_drag);
  }
}
