/* Walls with a mobility. Their nodes yield to the points at every substep, on top of the motion
 * that they were given, as dashpots would. Soil then meets a net as the light thing that it is,
 * however long the step of the coupling. By the end of the solve a node has gone as far as the
 * trapezoidal rule would take a mass of that mobility. Unlike a mass, it can store no energy on the
 * way.
 *
 * A net may be a thousand times lighter than the points on it, so the touches are implicit in its
 * velocity. Each is solved against its own share of the dashpots, all at once, and that is repeated
 * with Nesterov's momentum. So the forces do not depend on the order of the touches, and the wall
 * gets exactly their impulse even if the rounds end early. */
#include "mpm/touch.h"

enum { MOST_ROUNDS = 40 };

static lh_mpm_wall *wall_of(const lh_mpm *mpm, const lh_touch *touch) {
  return &mpm->walls.at[touch->wall];
}

static lh_status list_touches(lh_mpm *mpm, lh_error *err) {
  mpm->yielding.count = 0;
  for (const lh_share *share = mpm->shares.at; share < mpm->shares.at + mpm->share_count; share++)
    for (size_t t = 0; t < share->touches.count; t++) {
      lh_touch *touch = &share->touches.at[t];
      if (wall_of(mpm, touch)->yields)
        LH_TRY(LH_PUSH(mpm->yielding, ((lh_yielding_touch){.touch = touch}), err));
    }
  return LH_OK;
}

/* Each touch claims a node's dashpot by its impedance. Returns the largest lightness. */
static double share_nodes(const lh_mpm *mpm) {
  lh_yielding_touch *first = mpm->yielding.at, *end = first + mpm->yielding.count;
  for (const lh_yielding_touch *own = first; own < end; own++) {
    lh_mpm_wall *wall = wall_of(mpm, own->touch);
    for (lh_bearer at = {0}; lh_next_bearer(wall, own->touch, &at);) {
      wall->give.at[at.node].claims += at.weight * own->touch->impedance;
      lh_mpm_note_pressed(wall, at.node);
    }
  }
  double most = 0;
  for (lh_yielding_touch *own = first; own < end; own++) {
    const lh_mpm_wall *wall = wall_of(mpm, own->touch);
    for (lh_bearer at = {0}; lh_next_bearer(wall, own->touch, &at);) {
      const lh_mpm_give *give = &wall->give.at[at.node];
      double ease = lh_max(give->ease.x, lh_max(give->ease.y, give->ease.z));
      own->lightness += at.weight * ease * give->claims;
    }
    own->guess = own->touch->force = lh_touch_limit(own->touch, own->touch->spring);
    most = lh_max(most, own->lightness);
  }
  return most;
}

/* How fast the nodes would yield to the guessed forces. */
static void find_rates(const lh_mpm *mpm) {
  for (lh_mpm_wall *wall = mpm->walls.at; wall < mpm->walls.at + mpm->walls.count; wall++)
    for (size_t i = 0; wall->yields && i < wall->pressed.count; i++)
      wall->rate.at[wall->pressed.at[i]] = (lh_vec3){0};
  for (size_t t = 0; t < mpm->yielding.count; t++) {
    const lh_yielding_touch *own = &mpm->yielding.at[t];
    lh_mpm_wall *wall = wall_of(mpm, own->touch);
    for (lh_bearer at = {0}; lh_next_bearer(wall, own->touch, &at);)
      wall->rate.at[at.node] = lh_along3(wall->rate.at[at.node], -at.weight,
                                         lh_mpm_give_rate(wall, at.node, own->guess));
  }
}

/* Takes the forces that `part` of the way to their next values. */
static void improve(const lh_mpm *mpm, double part, double momentum) {
  for (size_t t = 0; t < mpm->yielding.count; t++) {
    lh_yielding_touch *own = &mpm->yielding.at[t];
    lh_touch *touch = own->touch;
    const lh_mpm_wall *wall = wall_of(mpm, touch);
    lh_vec3 slip = lh_sub3(touch->slip, lh_touch_gather(wall, touch, wall->rate.at));
    lh_vec3 force = lh_along3(touch->spring, -touch->impedance, slip);
    force = lh_touch_limit(touch, lh_mix3(own->guess, force, 1 / (1 + own->lightness)));
    lh_vec3 change = lh_scale3(part, lh_sub3(force, touch->force));
    touch->force = lh_add3(touch->force, change);
    own->guess = lh_along3(touch->force, momentum, change);
  }
}

/* The last round counts in part, so that one more makes no jump. */
static void find_forces(const lh_mpm *mpm) {
  double rounds = lh_min(1 + 2 * sqrt(share_nodes(mpm)), MOST_ROUNDS);
  find_rates(mpm);
  for (int done = 0; done < rounds; done++) {
    improve(mpm, lh_min(rounds - done, 1), done + 1 < rounds ? done / (done + 3.0) : 0);
    find_rates(mpm);
  }
}

static void give_way(lh_mpm_wall *wall, double dt) {
  for (size_t i = 0; i < wall->mesh.rest.count; i++) {
    lh_mpm_give *give = &wall->give.at[i];
    if (!wall->is_pressed.at[i]) wall->rate.at[i] = (lh_vec3){0};
    wall->velocity.at[i] = lh_add3(wall->velocity.at[i], wall->rate.at[i]);
    give->way = lh_along3(give->way, dt, wall->rate.at[i]), give->claims = 0;
  }
}

lh_status lh_mpm_yield_walls(const lh_substep *step, lh_error *err) {
  lh_mpm *mpm = step->mpm;
  LH_TRY(list_touches(mpm, err));
  find_forces(mpm);
  for (lh_mpm_wall *wall = mpm->walls.at; wall < mpm->walls.at + mpm->walls.count; wall++)
    if (wall->yields) give_way(wall, step->dt);
  for (size_t t = 0; t < mpm->yielding.count; t++) {
    lh_touch *touch = mpm->yielding.at[t].touch;
    lh_mpm_wall *wall = wall_of(mpm, touch);
    wall->work -=
        step->dt * lh_inner3(touch->force, lh_touch_gather(wall, touch, wall->velocity.at));
    lh_mpm_exert(step, touch);
  }
  return LH_OK;
}
