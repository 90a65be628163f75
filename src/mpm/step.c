/* A solve, as substeps. */
#include "base/phase.h"
#include "mpm/solver.h"

/* Substeps, in the time that a wave takes to cross a cell: the usual ones, and the longest. With
 * APIC a lone point can vibrate, and is stable up to 1 / sqrt(3) if it is nearly incompressible. */
static const double COURANT = 0.6, AFFINE_COURANT = 0.5, UNSTABLE = 1.0;
/* The margin covers speeds up to this part of the waves', so that the step is as a rule constant.
 */
static const double SLOW = 0.25;
/* The part of its own width that a point may move against a wall, and still be seen to touch. */
static const double STRIDE = 0.4;
static const double MOST_MACH = 1e4, MOST_SUBSTEPS = 2e9;

static double longest_substep(const lh_mpm *mpm, const lh_mpm_state *state, double wall_speed) {
  if (lh_mpm_rows(state, LH_AT_NODE) == 0) return INFINITY;
  double spacing = lh_grid_least_spacing(&mpm->options.grid), sound = *state->sound,
         speed = *state->speed;
  double courant = mpm->options.affine ? AFFINE_COURANT : COURANT;
  double longest = courant * spacing / lh_max(sound, (sound + speed) / (1 + SLOW));
  if (mpm->options.substep > 0) longest = mpm->options.substep;
  for (int part = 0; mpm->walls.count && part < lh_mpm_rows(state, LH_AT_PART); part++) {
    double width = spacing / lh_mpm_addition(mpm, state, part)->given.across;
    if (longest * (speed + wall_speed) > STRIDE * width)
      longest = STRIDE * width / (speed + wall_speed);
  }
  return longest;
}

double lh_mpm_stable_dt(lh_model *model) {
  const lh_mpm *mpm = (const lh_mpm *)model;
  return longest_substep(mpm, lh_mpm_committed(mpm), 0);
}

static lh_status check_substep(const lh_substep *step, double count, double wall_speed,
                               lh_error *err) {
  double sound = *step->state->sound, speed = *step->state->speed;
  double crossing = lh_grid_least_spacing(&step->mpm->options.grid) / sound;
  if (!(lh_max(speed, wall_speed) < MOST_MACH * sound))
    return lh_fail(err, LH_NOT_FINITE,
                   "a %s moves at %.3g m/s, and waves at only %.3g m/s; try a gentler motion or "
                   "load, or a stiffer material",
                   wall_speed > speed ? "wall" : "point", lh_max(speed, wall_speed), sound);
  if (count > MOST_SUBSTEPS)
    return lh_fail(err, LH_BAD_INPUT, "it needs %.3g substeps; try a shorter step", count);
  if (step->dt > UNSTABLE * crossing)
    return lh_fail(err, LH_BAD_INPUT,
                   "a substep of %.3g s is unstable, as waves cross a cell in %.3g s; try one of "
                   "%.3g s, or leave the option out",
                   step->dt, crossing, AFFINE_COURANT * crossing);
  return LH_OK;
}

static lh_status prepare(lh_mpm *mpm, lh_mpm_state *state, lh_error *err) {
  LH_TRY(lh_mpm_sort(mpm, state, err));
  LH_TRY(lh_mpm_index_faces(mpm, state, err));
  return lh_mpm_index_touches(mpm, state, err);
}

static lh_status find_forces(const lh_substep *step, double *clock, lh_error *err) {
  lh_mpm *mpm = step->mpm;
  for (int s = 0; s < mpm->share_count; s++) {
    lh_share *share = &mpm->shares.at[s];
    share->speed = share->sound = share->noise = 0;
    share->touches.count = share->holds.count = share->guarded = 0;
  }
  LH_TRY(lh_mpm_run(step, lh_mpm_map_momentum, err));
  *clock = lh_phase_end("mpm: momentum", *clock);
  LH_TRY(lh_mpm_map_volumes(step, err));
  LH_TRY(lh_mpm_run(step, lh_mpm_map_forces, err));
  *clock = lh_phase_end("mpm: stress", *clock);
  return LH_OK;
}

static void sum_up(const lh_mpm *mpm, lh_mpm_state *state) {
  double speed = 0, sound = 0, noise = 0;
  for (int s = 0; s < mpm->share_count; s++) {
    speed = lh_max(mpm->shares.at[s].speed, speed);
    sound = lh_max(mpm->shares.at[s].sound, sound);
    noise = lh_max(mpm->shares.at[s].noise, noise);
  }
  *state->speed = sqrt(speed), *state->noise = sqrt(noise);
  if (sound > 0) *state->sound = sqrt(sound);
  *state->substeps += 1, *state->news = 0;
}

/* Books the points that are outside the grid, and were not before. Their mass is zero from then
 * on, until a commit removes their rows. */
static void count_lost(const lh_mpm *mpm, lh_mpm_state *state, double time) {
  int outside = lh_blocks_outside(&mpm->blocks), dimension = lh_mpm_dimension(mpm);
  if (outside == *state->leaving) return;
  if (*state->lost == 0) *state->lost_since = time;
  const int *row = mpm->blocks.order.at + mpm->blocks.order.count - outside;
  for (int i = 0; i < outside; i++) {
    *state->lost_mass += state->mass[row[i]];
    state->mass[row[i]] = 0;
    lh_mpm_set_row(state->velocity, (size_t)row[i], dimension, (lh_vec3){0});
  }
  *state->lost += outside - *state->leaving;
  *state->leaving = outside;
}

/* `total` is the length of the solve, over which forces are averaged, and `end` a time (s). */
static lh_status take_substep(const lh_substep *step, double total, double end, lh_error *err) {
  lh_mpm *mpm = step->mpm;
  double clock = lh_clock();
  LH_TRY(lh_mpm_part_sides(step, err));
  if (mpm->options.affine && (*step->state->news & LH_NEW_VELOCITY))
    LH_TRY(lh_mpm_fit_affine(step, err));
  LH_TRY(find_forces(step, &clock, err));
  if (mpm->walls.count) LH_TRY(lh_mpm_yield_walls(step, err));
  LH_TRY(lh_mpm_run(step, lh_mpm_move, err));
  clock = lh_phase_end("mpm: motion", clock);
  sum_up(mpm, step->state);
  lh_status kept = lh_mpm_keep_grips(step, step->dt / total, err);
  LH_TRY(lh_mpm_resort(mpm, err)); /* in any case, as the movers are out of their blocks */
  LH_TRY(kept);
  LH_TRY(lh_mpm_calm_bodies(step, err));
  count_lost(mpm, step->state, end);
  if (mpm->walls.count) LH_TRY(lh_mpm_keep_touches(mpm, step->state, step->dt / total, err));
  lh_phase_end("mpm: sorting", clock);
  return LH_OK;
}

/* From `from` to `to` of a solve that began at the time `start` and lasts `total` (s). */
static lh_status take_leg(lh_mpm *mpm, double start, double total, double from, double to,
                          lh_error *err) {
  lh_substep step = {.mpm = mpm, .state = lh_mpm_trial(mpm)};
  if (from == 0) lh_fill(step.state->side_force, 0, 18 * sizeof(double));
  LH_TRY(lh_mpm_plan_walls(mpm, step.state, total, from, to, err));
  for (double time = from; time < to && mpm->blocks.sites.count > 0;) {
    double wall_speed = lh_mpm_wall_speed(mpm);
    double count = ceil((to - time) / longest_substep(mpm, step.state, wall_speed) * (1 - 1e-9));
    step.dt = (to - time) / lh_max(count, 1);
    LH_TRY(check_substep(&step, count, wall_speed, err));
    lh_mpm_pose_walls(mpm, time, step.dt);
    time = count <= 1 ? to : time + step.dt;
    LH_TRY(take_substep(&step, total, start + time, err));
  }
  return lh_mpm_record_walls(mpm, step.state, total, to, err);
}

lh_status lh_mpm_solve(lh_model *model, double dt, lh_error *err) {
  lh_mpm *mpm = (lh_mpm *)model;
  double start = model->committed->time, from = mpm->leg.from;
  if (from == 0) LH_TRY(lh_mpm_take_fluid(mpm, lh_mpm_trial(mpm), err));
  LH_TRY(prepare(mpm, lh_mpm_trial(mpm), err));
  model->iterations = 1;
  if (mpm->leg.total > 0) return take_leg(mpm, start, mpm->leg.total, from, mpm->leg.to, err);
  for (int k = 0; k == 0 || k < mpm->leg.repeats; k++) {
    LH_TRY(take_leg(mpm, start, dt, 0, dt, err));
    start += dt;
  }
  return LH_OK;
}

lh_status lh_mpm_solve_leg(lh_mpm *mpm, double dt, double from, double to, lh_error *err) {
  if (from == 0) mpm->model.solved = false;
  if (from > 0 && !mpm->model.solved)
    return lh_fail(err, LH_BAD_INPUT, "a motion or a load changed the model during its step");
  mpm->leg.total = dt, mpm->leg.from = from, mpm->leg.to = to;
  lh_status status = lh_model_extend(&mpm->model, to - from, to, err);
  mpm->leg.total = mpm->leg.from = 0;
  return status;
}

lh_status lh_mpm_solve_many(lh_mpm *mpm, double dt, int count, lh_error *err) {
  mpm->leg.repeats = count;
  lh_status status = lh_model_solve(&mpm->model, dt, err);
  mpm->leg.repeats = 0;
  for (int k = 1; k < count; k++) mpm->model.trial->time += dt;
  return status;
}

lh_status lh_mpm_rehearse(lh_mpm *mpm, const lh_mpm_skeleton *out, lh_error *err) {
  lh_mpm_state *state = lh_mpm_committed(mpm);
  lh_substep step = {mpm, state, longest_substep(mpm, state, 0), out, NULL};
  double clock = lh_clock();
  LH_TRY(prepare(mpm, state, err));
  lh_mpm_pose_walls_as(mpm, state);
  LH_TRY(lh_mpm_part_sides(&step, err));
  LH_TRY(find_forces(&step, &clock, err));
  LH_TRY(lh_mpm_run(&step, lh_mpm_read_motion, err));
  lh_phase_end("mpm: motion", clock);
  return LH_OK;
}
