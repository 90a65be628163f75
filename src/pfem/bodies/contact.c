/* The contact layer's elements, as conditions on the bodies' velocities. A velocity at the end of a
 * substep carries a body from the middle of that one to the middle of the next, and over that time
 * it may close a gap to the layer's thickness and no more. So a body lands without a rebound. */
#include "pfem/solver.h"

/* In spacings: how far the search looks beyond the travel that it foresees, the longest move out of
 * the layer in one substep, and the overlap left after that which means a body has no room. */
static const double SPARE_REACH = 0.5, LONGEST_PARTING = 0.3, JAMMED = 0.15;
/* Rigid contacts may contradict each other, as for a body that fits between two walls. Among those
 * on a structure the force would jump with its velocity, and no coupling loop could converge. */
static const double PARTING_SOFTNESS = 0.2, COUPLED_SOFTNESS = 1;

/* The sum of 1 / mass over a touch's bodies, each with its volume of a fluid added. */
static double lightness(const lh_bodies *bodies, const lh_touch *touch, double density) {
  double sum = 0;
  for (int side = 0; side < 2; side++) {
    if (touch->body[side] < 0) continue;
    const lh_body *body = &bodies->list.at[touch->body[side]];
    sum += 1 / (body->mass + density * body->volume);
  }
  return sum;
}

static void follow_walls(lh_pfem *pfem, const lh_pfem_state *state) {
  lh_bodies *bodies = &pfem->bodies;
  lh_layer *layer = &bodies->layer;
  for (int i = 0; i < lh_wall_node_count(state); i++) {
    lh_vec3 displacement = lh_row(state, state->wall_displacement, i);
    layer->now.at[i] = lh_add3(layer->fence->reference.at[i], displacement);
    layer->travel.at[i] = lh_sub3(lh_row(state, pfem->wall_displacement.at, i), displacement);
  }
  for (size_t b = 0; b < bodies->list.count; b++) {
    int wall = bodies->list.at[b].wall;
    for (int i = layer->fence->walls.at[wall].first_node; i < lh_wall_node_end(layer->fence, wall);
         i++) {
      layer->inward.at[i] = lh_matrix3_times(bodies->placings.at[b].rotation, bodies->inward.at[i]);
      layer->now.at[i] = lh_along3(layer->now.at[i], bodies->seal, lh_unit3(layer->inward.at[i]));
    }
  }
}

static int side_of(const lh_contact_element *e, int k, const lh_layer *layer) {
  return e->node[k] < layer->fence->walls.at[e->part[0]].first_node ||
         e->node[k] >= lh_wall_node_end(layer->fence, e->part[0]);
}

/* Sets a touch's arms for the bodies as they are placed. Returns their part in the gap. */
static double place_arms(const lh_bodies *bodies, lh_touch *touch) {
  double gap = 0;
  for (int side = 0; side < 2; side++) {
    if (touch->body[side] < 0) continue;
    const lh_placing *ahead = &bodies->placings.at[touch->body[side]];
    touch->arm[side] = lh_matrix3_times(ahead->rotation, touch->anchor[side]);
    gap += (1 - 2 * side) * lh_inner3(touch->normal, lh_add3(ahead->shift, touch->arm[side]));
  }
  return gap;
}

static void place_bodies(lh_bodies *bodies, const lh_pfem_state *state, double time) {
  for (size_t b = 0; b < bodies->list.count; b++) {
    const lh_body_state *s = &lh_body_states(state)[b];
    lh_pose pose = lh_pose_after(s->pose, time, s->velocity, state->store.dimension);
    bodies->placings.at[b] = (lh_placing){pose.shift, lh_rotation_exp(pose.turn)};
  }
}

/* Leaves in the element the gap at the end of the substep, less the bodies' part in it. */
static lh_touch touch_of(const lh_pfem *pfem, const lh_pfem_state *state, lh_contact_element *e) {
  const lh_bodies *bodies = &pfem->bodies;
  const lh_layer *layer = &bodies->layer;
  lh_touch touch = {.body = {bodies->body_of.at[e->part[0]], bodies->body_of.at[e->part[1]]},
                    .normal = e->normal,
                    .friction = e->friction};
  lh_vec3 origin = layer->now.at[e->node[0]], point[2] = {origin, origin};
  for (int k = 0; k < 4; k++) {
    int node = e->node[k], side = side_of(e, k, layer);
    point[side] =
        lh_along3(point[side], (1 - 2 * side) * e->weight[k], lh_sub3(layer->now.at[node], origin));
    if (touch.body[side] >= 0) continue;
    if (lh_wall_node_is_coupled(lh_pfem_committed(pfem), node))
      touch.compliance = COUPLED_SOFTNESS * lightness(bodies, &touch, pfem->fluid.density);
    touch.walls = lh_along3(touch.walls, e->weight[k], lh_row(state, pfem->wall_velocity.at, node));
    e->gap += e->weight[k] * lh_inner3(layer->travel.at[node], e->normal);
  }
  for (int side = 0; side < 2; side++) {
    if (touch.body[side] < 0) continue;
    const lh_placing *now = &bodies->placings.at[touch.body[side]];
    lh_vec3 arm =
        lh_sub3(lh_sub3(point[side], bodies->list.at[touch.body[side]].centre), now->shift);
    touch.anchor[side] = lh_matrix3_times(lh_matrix3_transpose(now->rotation), arm);
  }
  e->gap -= place_arms(bodies, &touch);
  return touch;
}

/* The gaps are made linear about the place where they must hold, the middle of the next substep.
 * About any earlier one, a wheel would meet the ground ahead of its axle, and be braked. */
static void limit_approach(lh_bodies *bodies, const lh_pfem_state *state, double dt) {
  place_bodies(bodies, state, 1.5 * dt);
  for (size_t k = 0; k < bodies->touches.count; k++) {
    lh_touch *touch = &bodies->touches.at[k];
    double gap = bodies->layer.elements.at[k].gap + place_arms(bodies, touch) +
                 dt / 2 * lh_inner3(touch->walls, touch->normal);
    gap -= dt * lh_inner3(lh_touch_velocity(touch, bodies->velocity.at), touch->normal);
    touch->least = -lh_max(0, gap - bodies->gap) / dt;
  }
}

lh_status lh_bodies_find_touches(lh_pfem *pfem, const lh_pfem_state *state, double dt, double kick,
                                 lh_error *err) {
  lh_bodies *bodies = &pfem->bodies;
  lh_layer *layer = &bodies->layer;
  double h = pfem->options.spacing;
  place_bodies(bodies, state, 0);
  follow_walls(pfem, state);
  lh_layer_sizes sizes = {.reach = bodies->gap + SPARE_REACH * h + 2 * kick * dt,
                          .margin = bodies->gap / 2,
                          .depth = LH_DEEPEST_OVERLAP * h};
  LH_TRY(lh_layer_find(layer, sizes, err));
  LH_TRY(LH_RESIZE(bodies->touches, layer->elements.count, err));
  for (size_t k = 0; k < layer->elements.count; k++)
    bodies->touches.at[k] = touch_of(pfem, state, &layer->elements.at[k]);
  if (dt > 0) limit_approach(bodies, state, dt);
  return LH_OK;
}

lh_status lh_bodies_start_mobility(lh_pfem *pfem, const lh_pfem_state *state, double time,
                                   lh_error *err) {
  lh_bodies *bodies = &pfem->bodies;
  size_t n = LH_TWIST_NUMBERS * bodies->list.count;
  LH_TRY(LH_FILL(bodies->mobility, n * n, 0, err));
  for (size_t b = 0; b < bodies->list.count; b++) {
    const lh_body_state *s = &lh_body_states(state)[b];
    lh_pose pose = lh_pose_after(s->pose, time, s->velocity, state->store.dimension);
    lh_matrix3 inverse = lh_matrix3_inverse(lh_body_inertia(&bodies->list.at[b], pose));
    double *block = bodies->mobility.at + LH_TWIST_NUMBERS * b * (n + 1);
    for (size_t i = 0; i < 3; i++) {
      block[i * (n + 1)] = 1 / bodies->list.at[b].mass;
      for (size_t j = 0; j < 3; j++) block[(3 + i) * n + 3 + j] = inverse.at[i][j];
    }
  }
  return LH_OK;
}

void lh_bodies_load_walls(const lh_pfem *pfem, lh_pfem_state *state, double share) {
  const lh_bodies *bodies = &pfem->bodies;
  for (size_t t = 0; t < bodies->touches.count; t++) {
    const lh_touch *touch = &bodies->touches.at[t];
    const lh_contact_element *e = &bodies->layer.elements.at[t];
    lh_vec3 force = lh_scale3(share / pfem->dt, touch->impulse);
    for (int k = 0; k < 4; k++)
      if (touch->body[side_of(e, k, &bodies->layer)] < 0)
        lh_set_row(state, state->wall_force, e->node[k],
                   lh_along3(lh_row(state, state->wall_force, e->node[k]), e->weight[k], force));
    for (int side = 0; side < 2; side++) {
      if (touch->body[side] < 0) continue;
      lh_vec3 *sum = &lh_body_states(state)[touch->body[side]].contact_force;
      *sum = lh_along3(*sum, 1 - 2 * side, force);
    }
  }
}

static lh_status check_room(const lh_pfem *pfem, const lh_twist *move, lh_error *err) {
  const lh_bodies *bodies = &pfem->bodies;
  for (size_t k = 0; k < bodies->touches.count; k++) {
    const lh_touch *touch = &bodies->touches.at[k];
    const lh_contact_element *e = &bodies->layer.elements.at[k];
    double gap = e->gap + lh_inner3(lh_touch_velocity(touch, move), touch->normal);
    if (gap > -JAMMED * pfem->options.spacing) continue;
    lh_vec3 x = bodies->layer.now.at[e->node[0]];
    lh_error place;
    lh_describe(&place, bodies->layer.dimension == 2 ? "(%.10g, %.10g)" : "(%.10g, %.10g, %.10g)",
                x.x, x.y, x.z);
    return lh_fail(err, LH_INVERTED,
                   "walls close on a body near %s m, and leave it no room; keep a gap between "
                   "them, or try a shorter step",
                   place.message);
  }
  return LH_OK;
}

/* The same problem as for the velocities, with moves in their place and without friction. */
lh_status lh_bodies_part(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  lh_bodies *bodies = &pfem->bodies;
  double h = pfem->options.spacing, worst = 0;
  place_bodies(bodies, state, 0);
  for (size_t k = 0; k < bodies->touches.count; k++) {
    lh_touch *touch = &bodies->touches.at[k];
    double *gap = &bodies->layer.elements.at[k].gap;
    *gap += place_arms(bodies, touch);
    touch->least = lh_min(bodies->gap - *gap, LONGEST_PARTING * h);
    touch->walls = touch->impulse = (lh_vec3){0}, touch->friction = 0;
    touch->compliance = PARTING_SOFTNESS * lightness(bodies, touch, 0);
    worst = lh_max(worst, touch->least);
  }
  if (worst <= 1e-6 * bodies->gap) return LH_OK;
  LH_TRY(LH_FILL(bodies->work, bodies->list.count, 0, err));
  LH_TRY(lh_bodies_start_mobility(pfem, state, 0, err));
  lh_find_impulses((lh_contact_problem){bodies->list.count, bodies->touches.count,
                                        bodies->touches.at, bodies->mobility.at, 1e-6 * worst},
                   bodies->work.at);
  for (size_t b = 0; b < bodies->list.count; b++) {
    lh_pose *pose = &lh_body_states(state)[b].pose;
    *pose = lh_pose_after(*pose, 1, bodies->work.at[b], state->store.dimension);
  }
  return check_room(pfem, bodies->work.at, err);
}
