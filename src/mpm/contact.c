/* The forces of walls. A point that touches one is held by a spring and a dashpot, with Coulomb's
 * friction (Cundall and Strack 1979). The spring follows the material's velocity at the wall, not
 * an overlap, so a point starts without force wherever the lattice has put it. Walls thus act where
 * they are, at any angle to the grid.
 *
 * A strong coupling converges only if the forces follow a wall's motion without jumps. So a touch
 * fades in and out with its depth, and hands its spring over gradually from facet to facet. */
#include "mpm/nearby.h"
#include "mpm/pores.h"
#include "mpm/touch.h"

/* The spring's frequency, over the waves' across a cell: a wall yields as one more cell would. */
static const double PITCH = 1.4;
static const double DAMPING_RATIO = 0.35;
/* The nodes of a side are lighter than others, and are stable under this part of that spring. */
static const double AT_SIDE = 0.55;
/* A touch presses no harder than a spring this many times as stiff would, at its depth. */
static const double FIRMNESS = 8;
/* Coulomb's coefficient where nothing slips. Were it infinite, the shear would end by a jump. */
static const double ROUGHEST = 50;
/* The cosine below which two normals belong to different sides of a point. */
static const double UNLIKE = 0.7;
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

/* Gives each contact of a point its claim on a spring along a normal, and returns their sum. */
LH_INLINE double claim(const lh_contact *contact, int count, lh_vec3 normal, double *claims) {
  double sum = 0;
  for (int k = 0; k < count; k++) {
    double alike = (lh_inner3(normal, contact[k].normal) - UNLIKE) / (1 - UNLIKE);
    sum += claims[k] = contact[k].strength * lh_max(alike, 0);
  }
  return sum;
}

/* Shares out the springs that a point had in the last substep, each turned with the normal. */
LH_INLINE void recall(const lh_substep *step, int point, const lh_contact *contact, int count,
                      lh_vec3 *spring) {
  const lh_mpm_state *state = step->state;
  for (int t = step->mpm->first_touch.at[point];
       t < lh_mpm_rows(state, LH_AT_TOUCH) && state->touch_point[t] == point; t++) {
    lh_vec3 old = lh_mpm_row(state->touch_spring, t, 3),
            was = lh_mpm_row(state->touch_normal, t, 3);
    double pressure = lh_inner3(old, was), claims[LH_MOST_CONTACTS];
    double sum = lh_max(claim(contact, count, was, claims), 0.1);
    lh_vec3 shear = lh_along3(old, -pressure, was);
    for (int k = 0; k < count; k++) {
      lh_vec3 n = contact[k].normal, turned = lh_along3(shear, pressure - lh_inner3(shear, n), n);
      spring[k] = lh_along3(spring[k], claims[k] / sum, turned);
    }
  }
}

/* A stress that the user has given presses on the wall from the start. The point fills the space
 * between the wall and as far again. */
static lh_vec3 first_spring(const lh_substep *step, const lh_batch *b, int l,
                            const lh_contact *contact, lh_stressed stressed) {
  double density = lh_mpm_addition(step->mpm, step->state, b->part)->given.law.density;
  double volume = step->state->mass[b->row[l]] / density * step->state->swell[b->row[l]];
  double area = volume / lh_max(2 * contact->gap, contact->reach);
  return lh_scale3(-area,
                   lh_mpm_traction(lh_mpm_dimension(step->mpm), stressed, l, contact->normal));
}

LH_INLINE void find_springs(const lh_substep *step, const lh_batch *b, int l,
                            const lh_nearby *nearby, lh_stressed stressed, lh_vec3 *spring) {
  const lh_contact *contact = nearby->at[l];
  recall(step, b->row[l], contact, nearby->count[l], spring);
  for (int k = 0; (*step->state->news & LH_NEW_STRESS) && k < nearby->count[l]; k++) {
    double claims[LH_MOST_CONTACTS],
        sum = claim(contact, nearby->count[l], contact[k].normal, claims);
    if (lh_square3(spring[k]) == 0)
      spring[k] = lh_scale3(claims[k] / sum, first_spring(step, b, l, &contact[k], stressed));
  }
}

/* rad/s */
LH_INLINE double pitch_of(const lh_substep *step) {
  return PITCH * *step->state->sound * step->mpm->blocks.per_spacing[0];
}

/* `mass` is the part of the point's that is on this contact. */
LH_INLINE lh_touch begin_touch(const lh_substep *step, const lh_batch *b, int l,
                               const lh_contact *contact, double mass) {
  double pitch = pitch_of(step);
  lh_vec3 from = lh_mpm_row(step->state->place, b->row[l], lh_mpm_dimension(step->mpm));
  if (lh_mpm_covers_side(step->mpm, lh_along3(from, -contact->gap, contact->normal),
                         contact->normal))
    mass *= AT_SIDE;
  double reach = contact->clings ? contact->reach / LH_CLINGING_REACH : contact->reach;
  lh_touch touch = {
      .point = b->row[l],
      .wall = contact->wall,
      .facet = contact->facet,
      .spot = lh_spot_at(&step->mpm->blocks, b, l, lh_scale3(-contact->gap, contact->normal)),
      .normal = contact->normal,
      .impedance = mass * pitch * (pitch * step->dt + 2 * DAMPING_RATIO),
      .friction = lh_min(step->mpm->walls.at[contact->wall].friction, ROUGHEST),
      .most = FIRMNESS * mass * pitch * pitch * lh_max(reach - contact->gap, 0),
      .clings = contact->clings,
      .from = from,
      .distance = contact->gap + step->mpm->walls.at[contact->wall].radius,
      .room = lh_max(contact->gap - NEAREST * reach, -RECOVERY * reach)};
  for (int k = 0; k < 4; k++) touch.weight[k] = contact->weight[k];
  return touch;
}

/* The spring and the dashpot lie side by side, and stretch only as far as the force allows. */
void lh_mpm_exert(const lh_substep *step, lh_touch *touch) {
  const lh_mpm_wall *wall = &step->mpm->walls.at[touch->wall];
  const lh_facet *facet = &wall->mesh.facets.at[touch->facet];
  double turn = pitch_of(step) * step->dt;
  touch->spring = lh_mix3(touch->spring, touch->force, turn / (turn + 2 * DAMPING_RATIO));
  for (int k = 0; k < lh_facet_corners(facet); k++)
    touch->carried =
        lh_along3(touch->carried, step->dt * touch->weight[k], wall->velocity.at[facet->node[k]]);
  lh_spot_scatter(&touch->spot, touch->force, touch->tile);
}

LH_VECTORISED lh_status lh_mpm_touch_walls(const lh_substep *step, int block, const lh_batch *b,
                                           lh_stressed stressed, const lh_quad *velocity,
                                           lh_share *share) {
  lh_nearby nearby;
  if (!lh_mpm_find_nearby(step, b, &nearby)) return LH_OK;
  for (int l = 0; l < b->count; l++) {
    if (nearby.count[l] == 0) continue;
    lh_vec3 spring[LH_MOST_CONTACTS] = {{0}};
    double strength = 0;
    find_springs(step, b, l, &nearby, stressed, spring);
    for (int k = 0; k < nearby.count[l]; k++) strength += nearby.at[l][k].strength;
    double mass = step->state->mass[b->row[l]] / lh_max(strength, 1);
    for (int k = 0; k < nearby.count[l]; k++) {
      lh_touch touch = begin_touch(step, b, l, &nearby.at[l][k], mass * nearby.at[l][k].strength);
      const lh_mpm_wall *wall = &step->mpm->walls.at[touch.wall];
      touch.tile = lh_mpm_force_tile(step, block), touch.spring = spring[k];
      if (stressed.pores && isfinite(wall->friction))
        touch.friction *= 1 - lh_mpm_wet_part(touch.spot.dimension, stressed, l, touch.normal);
      touch.slip = lh_sub3(lh_spot_gather(&touch.spot, velocity),
                           lh_touch_gather(wall, &touch, wall->velocity.at));
      touch.force = lh_touch_limit(&touch, lh_along3(touch.spring, -touch.impedance, touch.slip));
      if (!wall->yields || step->skeleton) lh_mpm_exert(step, &touch);
      LH_TRY(LH_PUSH(share->touches, touch, &share->err));
    }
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
  for (lh_bearer at = {0}; lh_next_bearer(wall, touch, &at);) {
    wall->force.at[at.node] = lh_along3(wall->force.at[at.node], -part * at.weight, touch->force);
    lh_mpm_note_pressed(wall, at.node);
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
      state->touch_wall[row] = mpm->walls.at[touch->wall].is_plane ? 0 : touch->wall + 1;
      state->touch_distance[row] = touch->distance;
      lh_mpm_set_row(state->touch_normal, row, 3, touch->normal);
      lh_mpm_set_row(state->touch_spring, row, 3, touch->spring);
      load_wall(&mpm->walls.at[touch->wall], touch, part);
    }
  return lh_mpm_index_touches(mpm, state, err);
}
