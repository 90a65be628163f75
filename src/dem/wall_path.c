/* The motion of the walls within a solve. */
#include "dem/solver.h"

/* Gives a wall its rows in a state, when it first moves. */
static lh_status mobilise(lh_dem_state *state, int w, lh_error *err) {
  if (state->wall[w].first) return LH_OK;
  int first = lh_dem_rows(state, LH_AT_WALL_NODE);
  LH_TRY(lh_store_resize(&state->store, LH_AT_WALL_NODE,
                         (size_t)first + (size_t)state->wall[w].nodes, err));
  state->wall[w].first = first + 1;
  return LH_OK;
}

static lh_vec3 row_of(const lh_dem *dem, const double *values, size_t row) {
  return lh_load3(values + row * (size_t)dem->options.dimension, dem->options.dimension);
}

static void loosen(const lh_dem *dem, lh_dem_state *state, int w, const double *mobility) {
  lh_wall_node *node = lh_dem_moving_nodes(state, w);
  state->wall[w].loosened = false;
  for (size_t i = 0; i < lh_dem_wall_nodes(dem, w); i++) {
    node[i].mobility = row_of(dem, mobility, i);
    state->wall[w].loosened |= lh_square3(node[i].mobility) > 0;
  }
}

static void aim(const lh_dem *dem, lh_dem_state *state, int w, lh_dem_quantity quantity,
                const double *values) {
  if (quantity == LH_DEM_MOBILITY) {
    loosen(dem, state, w, values);
    return;
  }
  bool is_velocity = quantity == LH_DEM_WALL_VELOCITY;
  lh_wall_node *node = lh_dem_moving_nodes(state, w);
  for (size_t i = 0; i < lh_dem_wall_nodes(dem, w); i++)
    *(is_velocity ? &node[i].target_velocity : &node[i].target_displacement) =
        row_of(dem, values, i);
  state->wall[w].set |= is_velocity ? LH_DEM_VELOCITY_SET : LH_DEM_DISPLACEMENT_SET;
}

lh_status lh_dem_wall_set(lh_dem *dem, int wall, lh_dem_quantity quantity, const double *values,
                          lh_error *err) {
  size_t dimension = (size_t)dem->options.dimension;
  for (size_t i = 0; quantity == LH_DEM_MOBILITY && i < dimension * lh_dem_wall_nodes(dem, wall);
       i++)
    if (values[i] < 0)
      return lh_fail(err, LH_BAD_INPUT, "row %zu: the mobility is %g m/s/N, must be >= 0",
                     i / dimension + 1, values[i]);
  LH_TRY(mobilise(lh_dem_committed(dem), wall, err));
  if (dem->model.solved) {
    LH_TRY(mobilise(lh_dem_trial(dem), wall, err));
    aim(dem, lh_dem_trial(dem), wall, quantity, values);
  }
  aim(dem, lh_dem_committed(dem), wall, quantity, values);
  return LH_OK;
}

lh_status lh_dem_wall_place(lh_dem *dem, int wall, const double *displacement,
                            const double *velocity, lh_error *err) {
  LH_TRY(mobilise(lh_dem_committed(dem), wall, err));
  lh_wall_node *node = lh_dem_moving_nodes(lh_dem_committed(dem), wall);
  for (size_t i = 0; i < lh_dem_wall_nodes(dem, wall); i++)
    node[i].displacement = row_of(dem, displacement, i),
    node[i].velocity = row_of(dem, velocity, i);
  lh_dem_changed(dem);
  return LH_OK;
}

lh_status lh_dem_wall_prescribe(lh_dem *dem, int w, const double *displacement,
                                const double *velocity, lh_error *err) {
  lh_wall *wall = &dem->walls.at[w];
  LH_TRY(LH_RESIZE(wall->course, wall->mesh.rest.count, err));
  wall->is_prescribed = true;
  for (size_t i = 0; i < wall->mesh.rest.count; i++)
    wall->course.at[i].to = row_of(dem, displacement, i),
    wall->course.at[i].last = row_of(dem, velocity, i);
  return LH_OK;
}

static lh_course led_course(const lh_wall_node *node, int set, double dt) {
  lh_course c = {.from = node->displacement,
                 .to = node->target_displacement,
                 .first = node->velocity,
                 .last = node->target_velocity};
  if (set == LH_DEM_HELD) return (lh_course){.from = c.from, .to = c.from};
  set &= ~LH_DEM_HELD;
  if (set == LH_DEM_DISPLACEMENT_SET) c.first = c.last = lh_scale3(1 / dt, lh_sub3(c.to, c.from));
  if (set == 0) c.last = c.first;
  if (!(set & LH_DEM_DISPLACEMENT_SET)) c.to = lh_along3(c.from, dt / 2, lh_add3(c.first, c.last));
  return c;
}

/* What an even change of velocity leaves of the way. */
static inline lh_vec3 missed(const lh_course *c, double duration) {
  return lh_along3(lh_sub3(c->to, c->from), -duration / 2, lh_add3(c->first, c->last));
}

static double highest_speed(const lh_wall *wall) {
  double even = 0, bump = 0;
  for (size_t i = 0; i < wall->course.count; i++) {
    const lh_course *c = &wall->course.at[i];
    even = lh_max(even, lh_max(lh_square3(c->first), lh_square3(c->last)));
    bump = lh_max(bump, lh_square3(missed(c, wall->lasts)));
  }
  return sqrt(even) + 1.5 * sqrt(bump) / wall->lasts;
}

/* The passes of a strong coupling should all take the same substeps, or the force would jump from
 * one to the next. So the speed at the start counts, unless the closing speed more than doubles. */
static double steady_speed(const lh_dem *dem, const lh_wall *wall) {
  double square = 0;
  for (size_t i = 0; i < wall->course.count; i++)
    square = lh_max(square, lh_square3(wall->course.at[i].first));
  return lh_max(sqrt(square), (highest_speed(wall) - dem->now->pace->closing) / 2);
}

lh_status lh_dem_plan_walls(lh_dem *dem, double dt, double from, double to, double *speed,
                            lh_error *err) {
  *speed = 0;
  for (int w = 0; w < (int)dem->walls.count; w++) {
    lh_wall *wall = &dem->walls.at[w];
    if (wall->is_prescribed) LH_TRY(mobilise(dem->now, w, err));
    lh_wall_node *node = lh_dem_moving_nodes(dem->now, w);
    if (!node) continue;
    LH_TRY(LH_RESIZE(wall->course, wall->mesh.rest.count, err));
    if (wall->is_prescribed) {
      wall->begins = from, wall->lasts = to - from;
      for (size_t i = 0; i < wall->mesh.rest.count; i++)
        wall->course.at[i].from = node[i].displacement, wall->course.at[i].first = node[i].velocity;
    } else if (from == 0) {
      wall->begins = 0, wall->lasts = dt;
      dem->now->wall[w].yields = dem->now->wall[w].loosened, dem->now->wall[w].loosened = false;
      for (size_t i = 0; i < wall->mesh.rest.count; i++)
        wall->course.at[i] = led_course(&node[i], dem->now->wall[w].set, dt), node[i].work = 0;
    }
    *speed =
        lh_max(*speed, dem->now->wall[w].yields ? steady_speed(dem, wall) : highest_speed(wall));
  }
  return LH_OK;
}

/* Along the cubic that meets both ends: an even change of velocity, plus a bump for the rest. */
void lh_dem_move_walls(lh_dem *dem, double time, double midway) {
  for (int w = 0; w < (int)dem->walls.count; w++) {
    const lh_wall *wall = &dem->walls.at[w];
    lh_wall_node *node = lh_dem_moving_nodes(dem->now, w);
    if (!node) continue;
    double span = wall->lasts, s = (time - wall->begins) / span, m = (midway - wall->begins) / span;
    double early = span * s * (1 - s / 2), late = span * s * s / 2, bump = s * s * (3 - 2 * s);
    double bump_rate = 6 * m * (1 - m) / span;
    for (size_t i = 0; i < wall->course.count; i++) {
      lh_course *c = &wall->course.at[i];
      lh_vec3 rest = missed(c, span);
      lh_vec3 way = lh_along3(lh_along3(lh_scale3(early, c->first), late, c->last), bump, rest);
      node[i].displacement = lh_add3(c->from, way);
      node[i].velocity =
          lh_along3(lh_along3(c->first, m, lh_sub3(c->last, c->first)), bump_rate, rest);
      if (!dem->now->wall[w].yields) continue;
      c->give = lh_along3(c->give, dem->substep.length, c->give_rate);
      node[i].displacement = lh_add3(node[i].displacement, c->give);
      node[i].velocity = lh_add3(node[i].velocity, c->give_rate);
    }
  }
}

void lh_dem_walls_arrive(lh_dem *dem, bool ends_solve) {
  for (int w = 0; w < (int)dem->walls.count; w++) {
    const lh_wall *wall = &dem->walls.at[w];
    lh_wall_node *node = lh_dem_moving_nodes(dem->now, w);
    if (!node || !(ends_solve || wall->is_prescribed)) continue;
    for (size_t i = 0; i < wall->course.count; i++) {
      const lh_course *c = &wall->course.at[i];
      node[i].displacement = c->to, node[i].velocity = c->last;
      if (!dem->now->wall[w].yields) continue;
      node[i].displacement = lh_add3(c->to, c->give);
      node[i].velocity = lh_add3(c->last, c->give_rate);
    }
    int *set = &dem->now->wall[w].set;
    *set = *set != 0 && !(*set & LH_DEM_VELOCITY_SET) ? LH_DEM_HELD : 0;
  }
}

void lh_dem_settle_walls(const lh_dem *dem, lh_dem_state *state) {
  for (int w = 0; w < (int)dem->walls.count; w++) {
    if (!(state->wall[w].set & LH_DEM_DISPLACEMENT_SET)) continue;
    lh_wall_node *node = lh_dem_moving_nodes(state, w);
    for (int i = 0; i < state->wall[w].nodes; i++)
      node[i].displacement = node[i].target_displacement;
    state->wall[w].set &= ~LH_DEM_DISPLACEMENT_SET;
  }
}

lh_status lh_dem_follow_walls(lh_dem *dem, lh_error *err) {
  double farthest = 0;
  for (int w = 0; w < (int)dem->walls.count; w++) {
    lh_wall *wall = &dem->walls.at[w];
    const lh_wall_node *node = lh_dem_moving_nodes(dem->now, w);
    if (!node && wall->seen.count == 0) continue;
    if (wall->seen.count == 0) { /* it was listed as one that stands still */
      LH_TRY(LH_FILL(wall->seen, wall->mesh.rest.count, 0, err));
      dem->listed_layout = -1;
    }
    for (size_t i = 0; i < wall->seen.count && !wall->is_plane; i++) {
      lh_vec3 now = node ? node[i].displacement : (lh_vec3){0};
      farthest = lh_max(farthest, lh_square3(lh_sub3(now, wall->seen.at[i])));
      wall->seen.at[i] = now;
    }
  }
  dem->wall_travel += sqrt(farthest);
  return LH_OK;
}
