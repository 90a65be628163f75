/* Clusters: rigid bodies whose spheres follow them and hand them their forces. */
#include "dem/solver.h"

static inline lh_vec3 rotate(lh_quaternion q, lh_vec3 v) {
  lh_vec3 t = lh_scale3(2, lh_cross3(q.v, v));
  return lh_add3(lh_along3(v, q.w, t), lh_cross3(q.v, t));
}

static inline lh_vec3 rotate_back(lh_quaternion q, lh_vec3 v) {
  return rotate((lh_quaternion){q.v, -q.w}, v);
}

static inline lh_vec3 times(const lh_matrix3 *m, lh_vec3 v) {
  return (lh_vec3){lh_inner3(lh_load3(m->at[0], 3), v), lh_inner3(lh_load3(m->at[1], 3), v),
                   lh_inner3(lh_load3(m->at[2], 3), v)};
}

lh_vec3 lh_body_spin(const lh_body *body) {
  lh_quaternion q = body->orientation;
  return rotate(q, times(&body->inverse_inertia, rotate_back(q, body->angular_momentum)));
}

lh_vec3 lh_body_momentum_for(const lh_body *body, lh_vec3 spin) {
  lh_matrix3 inertia = lh_matrix3_scale(lh_matrix3_cofactor(body->inverse_inertia),
                                        1 / lh_matrix3_determinant(body->inverse_inertia));
  return rotate(body->orientation, times(&inertia, rotate_back(body->orientation, spin)));
}

/* Euler's equations L' = L x w, in the body's axes, by the implicit midpoint rule. It keeps the
 * energy, and the quaternion's turn undoes that of L, which therefore stays fixed in space. */
static void tumble(lh_body *body, double h) {
  lh_quaternion q = body->orientation;
  lh_vec3 start = rotate_back(q, body->angular_momentum), middle = start, spin = {0};
  for (int iteration = 0; iteration < 40; iteration++) {
    spin = times(&body->inverse_inertia, middle);
    lh_vec3 next = lh_along3(start, h / 2, lh_cross3(middle, spin));
    if (lh_square3(lh_sub3(next, middle)) <= 1e-24 * lh_square3(start)) break;
    middle = next;
  }
  lh_vec3 half = lh_scale3(h / 2, spin);
  lh_quaternion turned = {lh_add3(lh_along3(q.v, q.w, half), lh_cross3(q.v, half)),
                          q.w - lh_inner3(q.v, half)};
  double scale = 1 / sqrt(lh_square3(turned.v) + turned.w * turned.w);
  body->orientation = (lh_quaternion){lh_scale3(scale, turned.v), scale * turned.w};
}

void lh_dem_place_members(lh_dem_state *state, int index) {
  lh_body *body = &state->body[index];
  lh_span members = state->members[index];
  lh_vec3 spin = body->spin = lh_body_spin(body), centre = body->centre, velocity = body->velocity;
  lh_quaternion q = body->orientation;
  lh_vec3 x = rotate(q, (lh_vec3){1, 0, 0}), y = rotate(q, (lh_vec3){0, 1, 0}), z = lh_cross3(x, y);
  for (int m = members.first; m < members.first + members.count; m++) {
    int i = state->member_sphere[m];
    lh_vec3 own = state->member_offset[m];
    lh_vec3 arm = lh_along3(lh_along3(lh_scale3(own.x, x), own.y, y), own.z, z);
    state->position[i].centre = lh_add3(centre, arm);
    state->velocity[i].rate = lh_add3(velocity, lh_cross3(spin, arm));
    state->spin[i].rate = spin;
  }
}

static void kick(lh_body *body, lh_vec3 gravity, double duration) {
  body->velocity =
      lh_along3(body->velocity, duration, lh_along3(gravity, 1 / body->mass, body->force));
  body->angular_momentum = lh_along3(body->angular_momentum, duration, body->torque);
}

static void move(lh_dem *dem, int index) {
  lh_body *body = &dem->now->body[index];
  double h = dem->substep.length;
  int id = dem->now->label[dem->now->member_sphere[dem->now->members[index].first]].id;
  lh_vec3 fall =
      lh_dem_rows(dem->now, LH_AT_ID) ? dem->falls.at[id - 1].value : dem->options.gravity;
  kick(body, fall, dem->owed);
  if (h > 0) {
    kick(body, fall, h / 2);
    lh_lanes x = {body->centre.x, body->centre.y, body->centre.z};
    lh_lanes way = h * (lh_lanes){body->velocity.x, body->velocity.y, body->velocity.z};
    lh_dem_drift(&x, &way, lh_dem_remainder(dem->now, id));
    body->centre = (lh_vec3){x[0], x[1], x[2]};
    tumble(body, h);
    const int *sphere = dem->now->member_sphere + dem->now->members[index].first;
    for (int m = 0, count = dem->now->members[index].count; m < count; m++)
      LH_LANES(dem->now->force[sphere[m]]) = LH_LANES(dem->now->position[sphere[m]]);
  }
  lh_dem_place_members(dem->now, index);
}

static void each_body(lh_dem *dem, void (*task)(lh_dem *, int)) {
  int count = lh_dem_rows(dem->now, LH_AT_BODY);
  if (dem->desks.count > 1 && lh_dem_rows(dem->now, LH_AT_MEMBER) >= 2000) {
#pragma omp parallel for schedule(static)
    for (int b = 0; b < count; b++) task(dem, b);
  } else {
    for (int b = 0; b < count; b++) task(dem, b);
  }
}

void lh_dem_move_bodies(lh_dem *dem) { each_body(dem, move); }

/* A contact weighs as the root of its overlap, so that a new one changes no force by a jump. */
static void tally(const lh_dem_state *state, int sphere, lh_vec3 normal, double overlap,
                  double share) {
  lh_effort *sum = &state->force[sphere];
  double weight = sqrt(lh_max(overlap, 0));
  sum->value = lh_along3(sum->value, share * weight, normal);
  sum->spare += share * weight;
  state->torque[sphere].spare += share * weight * weight;
}

/* Each sphere's force and torque, which are about to be replaced, take the weighted sum of its
 * normals, and the sums of the weights and of their squares. */
void lh_dem_count_contacts(const lh_dem *dem, const lh_chunk *chunk) {
  const lh_dem_state *state = dem->now;
  const lh_ball *position = state->position;
  for (int i = chunk->first; i < chunk->end; i++)
    state->force[i] = state->torque[i] = (lh_effort){0};
  for (int slot = 0; slot < chunk->slots; slot++) {
    int i = lh_pair_in(chunk, slot).owner, j = lh_pair_in(chunk, slot).other;
    if (i == j) continue;
    lh_vec3 apart = lh_sub3(position[i].centre, position[j].centre), normal = lh_unit3(apart);
    double overlap = position[i].radius + position[j].radius - lh_length3(apart);
    tally(state, i, normal, overlap, 1);
    if (j > i && j < chunk->end) tally(state, j, lh_scale3(-1, normal), overlap, 1);
  }
  for (size_t k = 0; k < chunk->found_touches.count; k++) {
    const lh_touch *touch = &chunk->found_touches.at[k];
    tally(state, (int)touch->sphere, touch->normal, touch->overlap, touch->share);
  }
}

/* The mass that sets a dashpot is the one that the body shows to its contacts' mean push, divided
 * among them. So the restitution holds on a corner, and also when many spheres land at once. */
static void share_mass(lh_dem *dem, int index) {
  lh_dem_state *state = dem->now;
  const lh_body *body = &state->body[index];
  const int *sphere = state->member_sphere + state->members[index].first;
  int members = state->members[index].count;
  lh_vec3 moment = {0};
  double weights = 0, squares = 0;
  for (int m = 0; m < members; m++) {
    const lh_effort *sum = &state->force[sphere[m]];
    if (sum->spare == 0) continue;
    moment = lh_add3(
        moment, lh_cross3(lh_sub3(state->position[sphere[m]].centre, body->centre), sum->value));
    weights += sum->spare, squares += state->torque[sphere[m]].spare;
  }
  if (squares == 0) return;
  double contacts = weights * weights / squares; /* their number, if they are all alike */
  moment = rotate_back(body->orientation, lh_scale3(1 / weights, moment));
  double mobility = 1 / body->mass + lh_inner3(moment, times(&body->inverse_inertia, moment));
  for (int m = 0; m < members; m++) state->velocity[sphere[m]].mobility = contacts * mobility;
}

void lh_dem_share_masses(lh_dem *dem) { each_body(dem, share_mass); }

static void sum_forces(lh_dem *dem, int index) {
  lh_dem_state *state = dem->now;
  lh_body *body = &state->body[index];
  const int *sphere = state->member_sphere + state->members[index].first;
  lh_vec3 force = {0}, torque = {0};
  for (int m = 0; m < state->members[index].count; m++) {
    int i = sphere[m];
    lh_vec3 own = state->force[i].value;
    if (lh_square3(own) == 0) continue;
    lh_vec3 arm = lh_sub3(state->position[i].centre, body->centre);
    force = lh_add3(force, own);
    torque = lh_add3(torque, lh_add3(state->torque[i].value, lh_cross3(arm, own)));
  }
  body->force = force, body->torque = torque;
}

void lh_dem_sum_body_forces(lh_dem *dem) { each_body(dem, sum_forces); }
