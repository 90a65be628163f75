/* The motion of the walls within a solve, and the forces that they end it with. */
#include "mpm/touch.h"

enum {
  BY_DISPLACEMENT = 1 << LH_WALL_DISPLACEMENT,
  BY_VELOCITY = 1 << LH_WALL_VELOCITY,
  LOOSENED = 1 << LH_WALL_MOBILITY
};

/* A velocity alone gives the displacement by the trapezoidal rule, as the coupling schemes expect.
 */
static lh_mpm_course led_course(const lh_mpm_state *state, int led, size_t row, double dt) {
  lh_mpm_course course = {.from = lh_mpm_row(state->wall_displacement, row, 3)};
  lh_vec3 first = lh_mpm_row(state->wall_velocity, row, 3);
  if (led & BY_VELOCITY) {
    course.gain = lh_sub3(lh_mpm_row(state->aimed_velocity, row, 3), first);
    course.mean = lh_along3(first, 0.5, course.gain);
  }
  if (led & BY_DISPLACEMENT)
    course.mean =
        lh_scale3(1 / dt, lh_sub3(lh_mpm_row(state->aimed_displacement, row, 3), course.from));
  return course;
}

static lh_status plan(lh_mpm_wall *wall, const lh_mpm_state *state, int index, double start,
                      double lasts, lh_error *err) {
  size_t first = (size_t)lh_mpm_wall_row(state, index);
  LH_TRY(LH_RESIZE(wall->course, wall->mesh.rest.count, err));
  wall->start = start, wall->lasts = lasts, wall->speed = 0;
  for (size_t i = 0; i < wall->mesh.rest.count; i++) {
    lh_mpm_course course = led_course(state, state->wall_led[index], first + i, lasts);
    if (wall->prescribed.count)
      course.mean = lh_scale3(1 / lasts, lh_sub3(wall->prescribed.at[i], course.from));
    wall->course.at[i] = course;
    wall->speed = lh_max(wall->speed, lh_length3(course.mean) + lh_length3(course.gain) / 2);
  }
  return LH_OK;
}

static void forget_forces(lh_mpm_wall *wall) {
  for (size_t i = 0; i < wall->pressed.count; i++) {
    wall->force.at[wall->pressed.at[i]] = (lh_vec3){0};
    wall->is_pressed.at[wall->pressed.at[i]] = false;
  }
  wall->pressed.count = 0;
}

/* A mobility serves one solve. The nodes start to yield as the last solve's forces have them. */
static lh_status loosen(lh_mpm_wall *wall, lh_mpm_state *state, int index, lh_error *err) {
  if (!(state->wall_led[index] & LOOSENED)) return LH_OK;
  state->wall_led[index] &= ~LOOSENED;
  LH_TRY(LH_FILL(wall->give, wall->mesh.rest.count, 0, err));
  LH_TRY(LH_FILL(wall->rate, wall->mesh.rest.count, 0, err));
  for (size_t i = 0, row = (size_t)lh_mpm_wall_row(state, index); i < wall->mesh.rest.count; i++) {
    wall->give.at[i].ease = lh_scale3(0.5, lh_mpm_row(state->aimed_mobility, row + i, 3));
    wall->yields |= lh_square3(wall->give.at[i].ease) > 0;
  }
  for (size_t i = 0; i < state->store.count[LH_AT_PRESSED]; i++) {
    int node = state->pressed_node[2 * i + 1];
    if (state->pressed_node[2 * i] == index)
      wall->rate.at[node] = lh_mpm_give_rate(wall, node, lh_mpm_row(state->pressed_force, i, 3));
  }
  return LH_OK;
}

lh_status lh_mpm_plan_walls(lh_mpm *mpm, lh_mpm_state *state, double total, double from, double to,
                            lh_error *err) {
  lh_mpm_pose_walls_as(mpm, state);
  for (int w = 0; w < (int)mpm->walls.count; w++) {
    lh_mpm_wall *wall = &mpm->walls.at[w];
    if (from == 0) {
      forget_forces(wall);
      wall->course.count = 0, wall->speed = wall->work = 0, wall->yields = false;
    }
    if (wall->prescribed.count) {
      LH_TRY(lh_mpm_mobilise(mpm, state, w, err));
      LH_TRY(plan(wall, state, w, from, to - from, err));
    } else if (lh_mpm_wall_row(state, w) >= 0) {
      if (from == 0) LH_TRY(plan(wall, state, w, 0, total, err));
      if (from == 0) LH_TRY(loosen(wall, state, w, err));
      LH_TRY(lh_mpm_spread_wall(mpm, wall, err));
      wall->spreads = wall->spread.node.count > wall->mesh.rest.count;
    }
    for (size_t i = 0; wall->speed == 0 && i < wall->course.count; i++)
      wall->velocity.at[i] = (lh_vec3){0};
  }
  return LH_OK;
}

/* A wall that yields keeps to its mean velocity. The work on it is then no less than its mean force
 * times its travel, which is what a structure takes. */
static lh_vec3 displacement_at(const lh_mpm_wall *wall, size_t node, double time) {
  const lh_mpm_course *course = &wall->course.at[node];
  double gone = time - wall->start;
  if (wall->yields)
    return lh_add3(lh_along3(course->from, gone, course->mean), wall->give.at[node].way);
  lh_vec3 mean = lh_along3(course->mean, (gone / wall->lasts - 1) / 2, course->gain);
  return lh_along3(course->from, gone, mean);
}

static lh_vec3 velocity_at(const lh_mpm_wall *wall, size_t node, double time) {
  const lh_mpm_course *course = &wall->course.at[node];
  if (wall->yields) return course->mean;
  return lh_along3(course->mean, (time - wall->start) / wall->lasts - 0.5, course->gain);
}

/* The course of a light wall may be far faster than the wall, which the points hold back. */
static double speed_of(const lh_mpm_wall *wall) {
  if (!wall->yields) return wall->speed;
  double square = 0;
  for (size_t i = 0; i < wall->mesh.rest.count; i++)
    square = lh_max(square, lh_square3(lh_add3(wall->course.at[i].mean, wall->rate.at[i])));
  return sqrt(square);
}

double lh_mpm_wall_speed(const lh_mpm *mpm) {
  double speed = 0;
  for (size_t w = 0; w < mpm->walls.count; w++) speed = lh_max(speed, speed_of(&mpm->walls.at[w]));
  return speed;
}

void lh_mpm_pose_walls(lh_mpm *mpm, double time, double dt) {
  for (size_t w = 0; w < mpm->walls.count; w++) {
    lh_mpm_wall *wall = &mpm->walls.at[w];
    if (wall->speed == 0 && !wall->yields) continue;
    for (size_t i = 0; i < wall->mesh.rest.count; i++) {
      wall->place.at[i] = lh_add3(wall->mesh.rest.at[i], displacement_at(wall, i, time));
      wall->velocity.at[i] = velocity_at(wall, i, time + dt / 2);
    }
    lh_facet_set_refit(&wall->mesh, wall->place.at);
  }
}

void lh_mpm_pose_walls_as(lh_mpm *mpm, const lh_mpm_state *state) {
  for (int w = 0; w < (int)mpm->walls.count; w++) {
    lh_mpm_wall *wall = &mpm->walls.at[w];
    int first = lh_mpm_wall_row(state, w);
    wall->spreads = false;
    if (first < 0 && !wall->has_left_rest) continue;
    wall->has_left_rest = first >= 0;
    for (size_t i = 0; i < wall->mesh.rest.count; i++) {
      wall->place.at[i] = wall->mesh.rest.at[i], wall->velocity.at[i] = (lh_vec3){0};
      if (first < 0) continue;
      wall->place.at[i] = lh_add3(wall->mesh.rest.at[i],
                                  lh_mpm_row(state->wall_displacement, (size_t)first + i, 3));
      wall->velocity.at[i] = lh_mpm_row(state->wall_velocity, (size_t)first + i, 3);
    }
    lh_facet_set_refit(&wall->mesh, wall->place.at);
  }
}

/* What was aimed at is reached to the bit. A displacement, once reached, holds the wall there. */
static void record_motion(const lh_mpm_wall *wall, lh_mpm_state *state, int index, double time,
                          bool ends) {
  int led = ends ? state->wall_led[index] : 0;
  for (size_t i = 0, row = (size_t)lh_mpm_wall_row(state, index); i < wall->mesh.rest.count;
       i++, row++) {
    lh_vec3 displacement = displacement_at(wall, i, time);
    lh_vec3 velocity = velocity_at(wall, i, time);
    if (wall->prescribed.count) displacement = wall->prescribed.at[i];
    if ((led & BY_DISPLACEMENT) && !wall->yields)
      displacement = lh_mpm_row(state->aimed_displacement, row, 3);
    if (led & BY_VELOCITY) velocity = lh_mpm_row(state->aimed_velocity, row, 3);
    if (wall->yields) velocity = lh_along3(velocity, 2 / wall->lasts, wall->give.at[i].way);
    lh_mpm_set_row(state->wall_displacement, row, 3, displacement);
    lh_mpm_set_row(state->wall_velocity, row, 3, velocity);
  }
  state->wall_work[index] = wall->work;
  if (led & BY_DISPLACEMENT) state->wall_led[index] = 0;
}

lh_status lh_mpm_record_walls(lh_mpm *mpm, lh_mpm_state *state, double total, double time,
                              lh_error *err) {
  size_t row = 0;
  state->store.count[LH_AT_PRESSED] = 0;
  for (int w = 0; w < (int)mpm->walls.count; w++) {
    const lh_mpm_wall *wall = &mpm->walls.at[w];
    if (wall->course.count) record_motion(wall, state, w, time, time == total);
    LH_TRY(lh_store_resize(&state->store, LH_AT_PRESSED, row + wall->pressed.count, err));
    for (size_t i = 0; i < wall->pressed.count; i++, row++) {
      state->pressed_node[2 * row] = w, state->pressed_node[2 * row + 1] = wall->pressed.at[i];
      lh_mpm_set_row(state->pressed_force, row, 3, wall->force.at[wall->pressed.at[i]]);
    }
  }
  return LH_OK;
}

void lh_mpm_settle_walls(const lh_mpm *mpm, lh_mpm_state *state) {
  for (int w = 0; w < lh_mpm_rows(state, LH_AT_WALL); w++) {
    if (!(state->wall_led[w] & BY_DISPLACEMENT)) continue;
    size_t first = 3 * (size_t)lh_mpm_wall_row(state, w);
    lh_copy(state->wall_displacement + first, state->aimed_displacement + first,
            3 * lh_mpm_wall_nodes(mpm, w) * sizeof(double));
    state->wall_led[w] &= ~BY_DISPLACEMENT;
  }
}
