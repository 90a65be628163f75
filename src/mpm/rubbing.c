#include "base/rotation.h"
#include "material/moving.h"
#include "mpm/solver.h"

#include <stdlib.h>

/* The rate of fading under a friction as large as the weight, times the time that a shear wave
 * takes to cross the radius of gyration. Half of it just ends the flutter of a brick. */
static const double RATE = 8;
/* In weights: a body that presses harder than this is in an impact, and must still rebound. */
static const double IMPACT = 2.5;

static int by_key(const void *first, const void *second) {
  int64_t a = *(const int64_t *)first, b = *(const int64_t *)second;
  return (a > b) - (a < b);
}

/* The cells that hold a part's points, in order and each once. A key has 21 bits for each axis. */
static size_t list_cells(const lh_mpm *mpm, const lh_mpm_state *state, int part, int64_t *cell) {
  size_t count = 0, kept = 0, dimension = (size_t)lh_mpm_dimension(mpm);
  for (size_t p = lh_mpm_part_start(state, part); p < (size_t)state->part_end[part]; p++) {
    int64_t key = 0;
    for (size_t k = 0; k < dimension; k++)
      key |= (int64_t)lh_blocks_cell(&mpm->blocks, (int)k, state->place[p * dimension + k])
             << 21 * k;
    if (count == 0 || key != cell[count - 1]) cell[count++] = key;
  }
  qsort(cell, count, sizeof *cell, by_key);
  for (size_t i = 0; i < count; i++)
    if (kept == 0 || cell[i] != cell[kept - 1]) cell[kept++] = cell[i];
  return kept;
}

static int root_of(int *parent, int i) {
  while (parent[i] != i) i = parent[i] = parent[parent[i]];
  return i;
}

static bool are_joined(const int64_t *cell, int count, int *parent) {
  int groups = count;
  for (int i = 0; i < count; i++) parent[i] = i;
  for (int k = 0; k < 3; k++)
    for (int i = 0, j = 0; i < count; i++) {
      int64_t next = cell[i] + ((int64_t)1 << 21 * k);
      while (j + 1 < count && cell[j] < next) j++;
      if (cell[j] != next || root_of(parent, i) == root_of(parent, j)) continue;
      parent[root_of(parent, j)] = root_of(parent, i), groups--;
    }
  return groups == 1;
}

void lh_mpm_note_body(lh_mpm *mpm, const lh_mpm_state *state, int part) {
  lh_addition *addition = &mpm->additions.at[state->part_addition[part]];
  size_t count = (size_t)(state->part_end[part] - lh_mpm_part_start(state, part));
  int64_t *cell = NULL;
  int *parent = NULL;
  lh_error ignored; /* without the memory, it is merely left to flutter */
  addition->is_body = !lh_moving_is_fluid(&addition->given.law) &&
                      LH_NEW(cell, count, &ignored) == LH_OK &&
                      LH_NEW(parent, count, &ignored) == LH_OK &&
                      are_joined(cell, (int)list_cells(mpm, state, part, cell), parent);
  LH_FREE(cell, parent);
}

/* By every so many of its points. */
static bool is_intact_body(const lh_mpm *mpm, const lh_mpm_state *state, int part, int every) {
  const lh_solid *law = &lh_mpm_addition(mpm, state, part)->given.law;
  double fresh = law->initial ? law->initial[0] : 0;
  for (int p = lh_mpm_part_start(state, part); law->measure && p < state->part_end[part];
       p += every)
    if (*lh_mpm_memory(mpm, state, part, p) != fresh) return false;
  return lh_mpm_addition(mpm, state, part)->is_body;
}

static void tally(const lh_substep *step, lh_rub *rub) {
  const lh_mpm *mpm = step->mpm;
  for (const lh_share *share = mpm->shares.at; share < mpm->shares.at + mpm->share_count; share++) {
    for (size_t t = 0; t < share->touches.count; t++) {
      const lh_touch *touch = &share->touches.at[t];
      double dry = mpm->walls.at[touch->wall].friction;
      if (isfinite(dry))
        lh_rub_add(&rub[lh_mpm_part_of(step->state, touch->point)], touch->force, touch->normal,
                   touch->friction, dry);
    }
    for (size_t h = 0; h < share->holds.count; h++) {
      const lh_hold *hold = &share->holds.at[h];
      lh_rub *own = &rub[hold->part];
      own->shear = lh_add3(own->shear, hold->rub.shear), own->pressure += hold->rub.pressure;
    }
  }
}

/* The rigid motion that has a part's momentum and angular momentum. A point at an `arm` from the
 * centre also moves at `stretching` times that: the body's even lengthening along its slip. */
typedef struct {
  double mass, radius; /* kg; m, of gyration */
  lh_vec3 centre, velocity, spin;
  lh_matrix3 stretching; /* 1/s; it has no angular momentum */
  double stretch_speed;  /* m/s: its root mean square */
  double strain;         /* the mean change of volume */
} rigid;

static rigid rigid_motion(const lh_mpm_state *state, int part, lh_vec3 slip) {
  int dimension = state->store.dimension, first = lh_mpm_part_start(state, part);
  rigid body = {0};
  for (int p = first; p < state->part_end[part]; p++) {
    body.mass += state->mass[p], body.strain += state->mass[p] * (state->swell[p] - 1);
    body.centre = lh_along3(body.centre, state->mass[p], lh_mpm_row(state->place, p, dimension));
    body.velocity =
        lh_along3(body.velocity, state->mass[p], lh_mpm_row(state->velocity, p, dimension));
  }
  if (body.mass == 0) return body;
  body.strain /= body.mass;
  body.centre = lh_scale3(1 / body.mass, body.centre);
  body.velocity = lh_scale3(1 / body.mass, body.velocity);
  lh_matrix3 spread = {0};
  lh_vec3 moment = {0};
  double outward = 0;
  for (int p = first; p < state->part_end[part]; p++) {
    lh_vec3 arm = lh_sub3(lh_mpm_row(state->place, p, dimension), body.centre);
    lh_vec3 heavy = lh_scale3(state->mass[p], arm);
    spread = lh_matrix3_add(spread, lh_outer3(heavy, arm));
    lh_vec3 velocity = lh_mpm_row(state->velocity, p, dimension);
    moment = lh_add3(moment, lh_cross3(heavy, velocity));
    outward += lh_inner3(heavy, slip) * lh_inner3(velocity, slip);
  }
  double square = spread.at[0][0] + spread.at[1][1] + spread.at[2][2];
  if (square == 0) return body;
  /* Points in a line have no inertia about it. */
  lh_matrix3 inertia = lh_matrix3_shift(lh_matrix3_scale(spread, -1 / square), 1 + 1e-12);
  lh_matrix3 ease = lh_matrix3_scale(lh_matrix3_inverse(inertia), 1 / square);
  body.spin = lh_matrix3_times(ease, moment);
  body.radius = sqrt(square / body.mass);
  /* By least squares, with the spin that a lengthening of a skew body has taken out of it. */
  lh_vec3 along = lh_matrix3_times(spread, slip), skew = lh_cross3(along, slip);
  lh_vec3 turn = lh_matrix3_times(ease, skew);
  double size = lh_inner3(along, slip) - lh_inner3(turn, skew);
  if (size <= 1e-9 * square) return body;
  double rate = (outward - lh_inner3(turn, moment)) / size;
  body.stretch_speed = rate * sqrt(size / body.mass);
  body.stretching = lh_matrix3_scale(
      lh_matrix3_add(lh_outer3(slip, slip), lh_matrix3_scale(lh_cross_matrix(turn), -1)), rate);
  return body;
}

/* 1/s. A body that rolls deforms steadily, and damping would brake it. It is told from one that
 * rocks by a spin beyond the speed of its vibration, which is gravity times the crossing time. */
static double fading_of(const lh_solid *law, const rigid *body, lh_rub rub, double gravity) {
  double crossing = body->radius / sqrt(law->mu / law->density), weight = body->mass * gravity;
  double rolling = lh_length3(body->spin) * body->radius / (gravity * crossing);
  double striking = rub.pressure / (IMPACT * weight);
  return RATE / crossing * lh_length3(rub.shear) / weight /
         (1 + pow(rolling, 6) + pow(striking, 6));
}

/* The share of the stretching that is spared. Friction stirs it to less than gravity times the
 * crossing time; more than that came from a blow, and is how a bar rings and rebounds. */
static double ringing_of(const lh_solid *law, const rigid *body, double gravity) {
  double crossing = body->radius / sqrt(law->mu / law->density);
  double stored = body->strain * sqrt((law->lambda + 2 * law->mu) / law->density);
  return 1 - 1 / (1 + pow(hypot(body->stretch_speed, stored) / (gravity * crossing), 6));
}

static void calm(const lh_substep *step, int part, lh_rub rub) {
  lh_mpm_state *state = step->state;
  const lh_solid *law = &lh_mpm_addition(step->mpm, state, part)->given.law;
  rigid body = rigid_motion(state, part, lh_scale3(1 / lh_length3(rub.shear), rub.shear));
  if (body.radius == 0) return;
  double gravity = lh_length3(step->mpm->options.gravity);
  double kept = 1 / (1 + fading_of(law, &body, rub, gravity) * step->dt);
  double ringing = ringing_of(law, &body, gravity);
  int dimension = state->store.dimension;
  for (int p = lh_mpm_part_start(state, part); p < state->part_end[part]; p++) {
    if (state->mass[p] == 0) continue; /* it has left the grid */
    lh_vec3 arm = lh_sub3(lh_mpm_row(state->place, p, dimension), body.centre);
    lh_vec3 steady = lh_add3(body.velocity, lh_cross3(body.spin, arm));
    steady = lh_along3(steady, ringing, lh_matrix3_times(body.stretching, arm));
    lh_mpm_set_row(state->velocity, p, dimension,
                   lh_mix3(steady, lh_mpm_row(state->velocity, p, dimension), kept));
  }
}

lh_status lh_mpm_calm_bodies(const lh_substep *step, lh_error *err) {
  lh_mpm *mpm = step->mpm;
  const lh_mpm_state *state = step->state;
  if (lh_square3(mpm->options.gravity) == 0 || lh_mpm_rows(state, LH_AT_IMMERSED)) return LH_OK;
  bool may_have_one = false; /* a glance spares flowing soil the rest */
  for (int part = 0; part < lh_mpm_rows(state, LH_AT_PART); part++)
    may_have_one |= is_intact_body(mpm, state, part, 61);
  if (!may_have_one) return LH_OK;
  LH_TRY(LH_FILL(mpm->rubs, state->store.count[LH_AT_PART], 0, err));
  tally(step, mpm->rubs.at);
  for (int part = 0; part < lh_mpm_rows(state, LH_AT_PART); part++)
    if (lh_square3(mpm->rubs.at[part].shear) > 0 && is_intact_body(mpm, state, part, 1))
      calm(step, part, mpm->rubs.at[part]);
  return LH_OK;
}
