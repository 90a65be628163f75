/* The forces of walls. A point that touches one is held by a spring and a dashpot, with Coulomb's
 * friction (Cundall and Strack 1979). The spring follows the material's velocity at the wall, not
 * an overlap, so a point starts without force wherever the lattice has put it. Walls thus act where
 * they are, at any angle to the grid. */
#include "mpm/nearby.h"

/* The spring's frequency, over the waves' across a cell: a wall yields as one more cell would. */
static const double PITCH = 1.4;
static const double DAMPING_RATIO = 0.35;
/* In reaches: the nearest that a point comes, and how fast one that starts nearer is moved out. */
static const double NEAREST = 0.3, RECOVERY = 0.01;

lh_status lh_mpm_index_touches(lh_mpm *mpm, const lh_mpm_state *state, lh_error *err) {
  size_t points = state->store.count[LH_AT_NODE];
  if (mpm->walls.count == 0) return LH_OK;
  /* An entry that is out of date does no harm, since it is checked when it is read. */
  if (mpm->first_touch.count < points) LH_TRY(LH_FILL(mpm->first_touch, points, 0, err));
  for (int t = lh_mpm_rows(state, LH_AT_TOUCH) - 1; t >= 0; t--)
    mpm->first_touch.at[state->touch_point[t]] = t;
  return LH_OK;
}

/* The spring of the last substep, turned with the normal. Returns whether there was one. */
LH_INLINE bool recall(const lh_substep *step, int point, lh_vec3 normal, lh_vec3 *spring) {
  const lh_mpm_state *state = step->state;
  int best = -1;
  double cosine = 0.7;
  for (int t = step->mpm->first_touch.at[point];
       t < lh_mpm_rows(state, LH_AT_TOUCH) && state->touch_point[t] == point; t++) {
    double own = lh_inner3(normal, lh_mpm_row(state->touch_normal, t, 3));
    if (own > cosine) best = t, cosine = own;
  }
  if (best < 0) return false;
  lh_vec3 old = lh_mpm_row(state->touch_spring, best, 3);
  lh_vec3 was = lh_mpm_row(state->touch_normal, best, 3);
  double pressure = lh_inner3(old, was);
  lh_vec3 shear = lh_along3(old, -pressure, was);
  *spring = lh_along3(shear, pressure - lh_inner3(shear, normal), normal);
  return true;
}

/* A stress that the user has given presses on the wall from the start. The point fills the space
 * between the wall and as far again. */
static lh_vec3 first_spring(const lh_substep *step, const lh_batch *b, int l,
                            const lh_contact *contact, const double *stress) {
  double s[6] = {0};
  for (int k = 0; k < 2 * lh_mpm_dimension(step->mpm); k++) s[k] = stress[k * LH_BATCH + l];
  lh_matrix3 tensor = {{{s[0], s[3], s[5]}, {s[3], s[1], s[4]}, {s[5], s[4], s[2]}}};
  double density = lh_mpm_addition(step->mpm, step->state, b->part)->given.law.density;
  double volume = step->state->mass[b->row[l]] / density * step->state->swell[b->row[l]];
  double area = volume / lh_max(2 * contact->gap, contact->reach);
  return lh_scale3(-area, lh_matrix3_times(tensor, contact->normal));
}

/* `slip` is the material's velocity against the wall (m/s), and `mass` that on this contact. */
LH_INLINE void press(const lh_substep *step, double friction, double mass, lh_vec3 slip,
                     lh_touch *touch) {
  double pitch = PITCH * *step->state->sound * step->mpm->blocks.per_spacing[0];
  double stiffness = mass * pitch * pitch;
  lh_vec3 n = touch->normal, spring = lh_along3(touch->spring, -stiffness * step->dt, slip);
  lh_vec3 force = lh_along3(spring, -2 * DAMPING_RATIO * mass * pitch, slip);
  double held = lh_inner3(spring, n), pressure = lh_inner3(force, n);
  if (held <= 0 || pressure <= 0) {
    touch->spring = lh_scale3(lh_max(held, 0), n), touch->force = (lh_vec3){0};
    return;
  }
  lh_vec3 shear = lh_along3(force, -pressure, n);
  double most = friction * pressure, square = lh_square3(shear);
  touch->spring = spring, touch->force = force;
  if (square <= most * most) return;
  shear = lh_scale3(most / sqrt(square), shear);
  touch->spring = lh_along3(shear, held, n), touch->force = lh_along3(shear, pressure, n);
}

LH_INLINE lh_touch begin_touch(const lh_substep *step, const lh_batch *b, int l,
                               const lh_contact *contact, lh_vec3 *wall_velocity) {
  const lh_mpm_wall *wall = &step->mpm->walls.at[contact->wall];
  const lh_facet *facet = &wall->facets.at[contact->facet];
  lh_touch touch = {.point = b->row[l],
                    .wall = contact->wall,
                    .facet = contact->facet,
                    .normal = contact->normal};
  *wall_velocity = (lh_vec3){0};
  for (int k = 0; k < lh_facet_corners(facet); k++) {
    touch.weight[k] = contact->weight[k];
    *wall_velocity = lh_along3(*wall_velocity, touch.weight[k], wall->velocity.at[facet->node[k]]);
  }
  touch.from = lh_mpm_row(step->state->place, touch.point, lh_mpm_dimension(step->mpm));
  touch.carried = lh_scale3(step->dt, *wall_velocity);
  touch.room = lh_max(contact->gap - NEAREST * contact->reach, -RECOVERY * contact->reach);
  return touch;
}

LH_VECTORISED lh_status lh_mpm_touch_walls(const lh_substep *step, const lh_batch *b,
                                           const double *stress, const lh_quad *velocity,
                                           lh_quad *force, lh_share *share) {
  lh_nearby nearby;
  if (!lh_mpm_find_nearby(step, b, &nearby)) return LH_OK;
  for (int l = 0; l < b->count; l++)
    for (int k = 0; k < nearby.count[l]; k++) {
      const lh_contact *contact = &nearby.at[l][k];
      lh_vec3 wall_velocity;
      lh_touch touch = begin_touch(step, b, l, contact, &wall_velocity);
      if (!recall(step, touch.point, touch.normal, &touch.spring) &&
          (*step->state->news & LH_NEW_STRESS))
        touch.spring = first_spring(step, b, l, contact, stress);
      lh_spot spot = lh_spot_at(&step->mpm->blocks, b, l, lh_scale3(-contact->gap, touch.normal));
      press(step, step->mpm->walls.at[touch.wall].friction,
            step->state->mass[touch.point] / nearby.count[l],
            lh_sub3(lh_spot_gather(&spot, velocity), wall_velocity), &touch);
      lh_spot_scatter(&spot, touch.force, force);
      LH_TRY(LH_PUSH(share->touches, touch, &share->err));
    }
  return LH_OK;
}

/* A point's `count` touches. In a narrow corner it may not find room, and goes with the wall. */
static lh_vec3 allowed_move(const lh_touch *touch, int count, lh_vec3 move) {
  enum { ROUNDS = 8 };
  for (int round = 0; round < ROUNDS; round++) {
    bool is_clear = true;
    for (int k = 0; k < count; k++) {
      double excess = lh_inner3(touch[k].normal, lh_sub3(touch[k].carried, move)) - touch[k].room;
      if (excess <= 0) continue;
      move = lh_along3(move, 1.01 * excess, touch[k].normal);
      is_clear = false;
    }
    if (is_clear || count == 1) return move;
  }
  int tightest = 0;
  for (int k = 1; k < count; k++)
    if (touch[k].room < touch[tightest].room) tightest = k;
  return touch[tightest].carried;
}

void lh_mpm_guard(const lh_substep *step, const lh_touch *touch, int count) {
  int dimension = lh_mpm_dimension(step->mpm);
  for (int t = 0, end = 0; t < count; t = end) {
    while (end < count && touch[end].point == touch[t].point) end++;
    lh_vec3 place = lh_mpm_row(step->state->place, touch[t].point, dimension);
    lh_vec3 move = lh_sub3(place, touch[t].from);
    place = lh_add3(place, lh_sub3(allowed_move(touch + t, end - t, move), move));
    lh_mpm_set_row(step->state->place, touch[t].point, dimension, place);
  }
}

static void load_wall(lh_mpm_wall *wall, const lh_touch *touch, double part) {
  const lh_facet *facet = &wall->facets.at[touch->facet];
  for (int k = 0; k < lh_facet_corners(facet); k++) {
    int node = facet->node[k];
    wall->force.at[node] = lh_along3(wall->force.at[node], -part * touch->weight[k], touch->force);
    if (!wall->is_pressed.at[node]) wall->pressed.at[wall->pressed.count++] = node;
    wall->is_pressed.at[node] = true;
  }
}

lh_status lh_mpm_keep_touches(lh_mpm *mpm, lh_mpm_state *state, double part, lh_error *err) {
  size_t count = 0, row = 0;
  for (int s = 0; s < mpm->share_count; s++) count += mpm->shares.at[s].touches.count;
  LH_TRY(lh_store_resize(&state->store, LH_AT_TOUCH, count, err));
  for (int s = 0; s < mpm->share_count; s++)
    for (size_t t = 0; t < mpm->shares.at[s].touches.count; t++, row++) {
      const lh_touch *touch = &mpm->shares.at[s].touches.at[t];
      state->touch_point[row] = touch->point;
      lh_mpm_set_row(state->touch_normal, row, 3, touch->normal);
      lh_mpm_set_row(state->touch_spring, row, 3, touch->spring);
      load_wall(&mpm->walls.at[touch->wall], touch, part);
    }
  return lh_mpm_index_touches(mpm, state, err);
}
