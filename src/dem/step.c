/* Solves and steps, and the substeps that they are divided into. */
#include "dem/solver.h"

#include <omp.h>

/* In mean radii: how far the spheres may mingle before they are sorted again. */
static const double sorting_travel = 12;
/* The stable step is that of the densest packing at the worst speed, so a substep that was within
 * it at the start is kept until it exceeds it by this factor. */
static const double grace = 2;
static const double most_substeps = 1e11;

static lh_status find(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  LH_TRY(lh_dem_find_pairs(dem, chunk, desk));
  LH_TRY(lh_dem_find_touches(dem, chunk, desk));
  if (lh_dem_rows(dem->now, LH_AT_BODY) > 0) lh_dem_count_contacts(dem, chunk);
  return LH_OK;
}

static lh_status press(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  LH_TRY(lh_dem_press_pairs(dem, chunk, desk));
  lh_dem_press_touches(dem, chunk);
  return LH_OK;
}

/* Without clusters nothing comes between the two, so all chunks borrow the same list of touches. */
static lh_status find_and_press(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  LH_SWAP(lh_touches, chunk->found_touches, desk->found_touches);
  lh_status status = find(dem, chunk, desk);
  if (status == LH_OK) status = press(dem, chunk, desk);
  LH_SWAP(lh_touches, chunk->found_touches, desk->found_touches);
  return status;
}

static lh_status compute_forces(lh_dem *dem, double h, lh_error *err) {
  lh_dem_state *state = dem->now;
  dem->substep = (lh_substep){h, h > 0 ? h / (h + state->pace->last_substep) : 0,
                              dem->options.dimension == 2, state->tally->rolls};
  state->pace->last_substep = h;
  LH_TRY(lh_dem_update_lists(dem, err));
  if (lh_dem_rows(state, LH_AT_BODY) == 0 && !dem->walls_yield)
    return lh_dem_race_chunks(dem, find_and_press, err);
  LH_TRY(lh_dem_race_chunks(dem, find, err));
  lh_dem_share_masses(dem);
  if (dem->walls_yield) lh_dem_share_walls(dem);
  LH_TRY(lh_dem_each_chunk(dem, press, err));
  lh_dem_sum_body_forces(dem);
  return LH_OK;
}

static void take_up(lh_dem *dem) {
  dem->now = lh_dem_trial(dem);
  dem->owed = 0;
  dem->is_dealt = false;
  dem->walls_yield = lh_dem_any_wall_yields(dem);
  dem->clock = lh_clock();
}

/* Sorts the spheres and the contacts of the trial state, and deals them out. */
static lh_status reshuffle(lh_dem *dem, lh_error *err) {
  LH_TRY(lh_dem_sort(dem, err));
  LH_TRY(lh_dem_deal(dem, err));
  lh_dem_shed_memory(dem);
  dem->clock = lh_phase_end("dem: sort", dem->clock);
  return LH_OK;
}

static lh_status survey(lh_dem *dem, lh_error *err) {
  lh_pace *pace = dem->now->pace;
  LH_TRY(lh_dem_move(dem, 0, err));
  LH_TRY(lh_dem_survey(dem, err));
  pace->travel += LH_SURVEY_INTERVAL * pace->last_substep * pace->closing;
  if (pace->travel < sorting_travel * pace->mean_radius ||
      lh_dem_rows(dem->now, LH_AT_SPHERE) <= 2 * LH_LEAF)
    return LH_OK;
  dem->clock = lh_phase_end("dem: substeps", dem->clock);
  LH_TRY(lh_store_check_finite(&dem->now->store, err));
  LH_TRY(lh_dem_gather_loads(dem, err));
  lh_dem_shed_memory(dem);
  LH_TRY(lh_dem_collect(dem, err));
  return reshuffle(dem, err);
}

/* A given substep must suit the start, and whatever is added later. One that only the motion has
 * outgrown gives way, as the user cannot foresee the speeds and a run should not be lost to them.
 */
static lh_status longest_substep(const lh_dem *dem, double wall_speed, double *longest,
                                 lh_error *err) {
  lh_step_limits limits = lh_dem_limits(dem, dem->now, wall_speed);
  double given = dem->options.substep;
  *longest = given == 0 ? limits.accurate : given > grace * limits.stable ? limits.stable : given;
  if (given <= limits.stable) return LH_OK;
  double stable = lh_dem_limits(dem, dem->now, 0).stable;
  double allowed = dem->now->pace->substeps == 0 ? stable : lh_dem_stable_at_rest(dem, dem->now);
  if (given <= (1 + 1e-5) * allowed) return LH_OK; /* the message rounds */
  return lh_fail(err, LH_BAD_INPUT,
                 "substep is %.6g s, beyond the stable one of %.6g s (at closing speeds of up to "
                 "%.3g m/s); try a shorter one, or leave it out",
                 given, stable, dem->now->pace->closing);
}

/* Equal substeps up to the end of a leg. */
typedef struct {
  double start, length, count, taken; /* s, s */
} plan;

/* Keeps the plan while its substeps are short enough, and not far too short. */
static lh_status revise(const lh_dem *dem, plan *p, double end, double wall_speed, lh_error *err) {
  double longest, now = p->start + p->taken * p->length;
  LH_TRY(longest_substep(dem, wall_speed, &longest, err));
  double count = lh_max(ceil((end - now) / longest * (1 - 1e-9)), 1), left = p->count - p->taken;
  if (!(count < most_substeps) || !(longest > 0))
    return lh_fail(
        err, LH_BAD_INPUT,
        "it would take %.3g substeps, at closing speeds of up to %.3g m/s; try a shorter "
        "step, or check the speeds and the walls' motion",
        (end - now) / longest, dem->now->pace->closing + wall_speed);
  if (count <= left && count > 0.9 * left) return LH_OK;
  *p = (plan){now, (end - now) / count, count, 0};
  /* A span that is a whole number of the given substeps takes just those, to the last bit. */
  if (fabs(p->length - dem->options.substep) < 1e-12 * p->length) p->length = dem->options.substep;
  return LH_OK;
}

/* The substep of h that ends at `time` of a solve of dt (s). */
static lh_status take_substep(lh_dem *dem, double dt, double time, double h, lh_error *err) {
  LH_TRY(lh_dem_move(dem, h, err));
  lh_dem_move_walls(dem, time, time - h / 2);
  if (!dem->walls_yield) return compute_forces(dem, h, err);
  dem->now->pace->yielding_substep = h, dem->now->pace->yielding_dt = dt;
  lh_dem_book_work(dem, h / 2);
  LH_TRY(compute_forces(dem, h, err));
  lh_dem_book_work(dem, h / 2);
  return LH_OK;
}

static lh_status run_leg(lh_dem *dem, double dt, double from, double to, lh_error *err) {
  double wall_speed;
  plan p = {.start = from};
  LH_TRY(lh_dem_plan_walls(dem, dt, from, to, &wall_speed, err));
  LH_TRY(revise(dem, &p, to, wall_speed, err));
  while (p.taken < p.count) {
    double time = p.start + ++p.taken * p.length;
    LH_TRY(take_substep(dem, dt, time, p.length, err));
    if ((int64_t)++dem->now->pace->substeps % LH_SURVEY_INTERVAL != 0) continue;
    LH_TRY(survey(dem, err));
    if (p.taken < p.count) LH_TRY(revise(dem, &p, to, wall_speed, err));
  }
  lh_dem_walls_arrive(dem, to == dt);
  return LH_OK;
}

static lh_status open_solve(lh_dem *dem, lh_error *err) {
  bool is_dealt = dem->is_dealt && dem->desks.count == (size_t)omp_get_max_threads();
  take_up(dem);
  if (!dem->now->tally->prepared) return lh_fail(err, LH_BAD_INPUT, "the model is not prepared");
  dem->now->tally->vetted_id = dem->now->tally->last_id;
  dem->now->tally->vetted_walls = (int)dem->walls.count;
  dem->loads.count = 0;
  dem->books_loads = true;
  dem->now = lh_dem_committed(dem);
  lh_status status = is_dealt ? LH_OK : lh_dem_deal(dem, err);
  dem->now = lh_dem_trial(dem);
  return status == LH_OK ? lh_dem_sink(dem, err) : status;
}

static lh_status close_solve(lh_dem *dem, double dt, lh_error *err) {
  LH_TRY(lh_dem_move(dem, 0, err));
  lh_dem_surface(dem, lh_max(dt, dem->model.trial->time - dem->model.committed->time));
  LH_TRY(lh_dem_average_loads(dem, dt, err));
  lh_phase_end("dem: substeps", dem->clock);
  return LH_OK;
}

lh_status lh_dem_solve(lh_model *model, double dt, lh_error *err) {
  lh_dem *dem = (lh_dem *)model;
  LH_TRY(open_solve(dem, err));
  LH_TRY(run_leg(dem, dt, 0, dt, err));
  return close_solve(dem, dt, err);
}

static lh_status start_over(lh_dem *dem, lh_error *err) {
  dem->model.solved = false;
  dem->model.view++;
  double clock = lh_clock();
  LH_TRY(lh_dem_copy_without_contacts(dem, err));
  lh_phase_end("dem: substeps", clock);
  return LH_OK;
}

lh_status lh_dem_solve_leg(lh_dem *dem, double dt, double from, double to, lh_error *err) {
  lh_model *model = &dem->model;
  if (from == 0) {
    LH_TRY(start_over(dem, err));
    LH_TRY(open_solve(dem, err));
  } else if (dem->leg_view != model->view) {
    return lh_fail(err, LH_BAD_INPUT, "a wall's motion may not change the model");
  }
  dem->leg_view = 0;
  dem->clock = lh_clock();
  LH_TRY(run_leg(dem, dt, from, to, err));
  if (to < dt) {
    dem->leg_view = model->view;
    lh_phase_end("dem: substeps", dem->clock);
    return LH_OK;
  }
  LH_TRY(close_solve(dem, dt, err));
  LH_TRY(lh_store_check_finite(model->trial, err));
  model->trial->time += dt;
  model->solved = true;
  model->view++;
  return LH_OK;
}

static lh_status accept(lh_dem *dem, lh_error *err) {
  LH_TRY(lh_store_check_finite(dem->model.trial, err));
  LH_TRY(lh_dem_hand_over(dem, err));
  LH_SWAP(lh_store *, dem->model.trial, dem->model.committed);
  lh_model_touch(&dem->model);
  return LH_OK;
}

/* Only the last step's loads can be read, so the others' are not booked. */
static lh_status try_steps(lh_dem *dem, double dt, size_t count, size_t *done, lh_error *err) {
  *done = 0;
  LH_TRY(start_over(dem, err));
  LH_TRY(open_solve(dem, err));
  dem->books_loads = false;
  for (;; ++*done) {
    bool last = *done + 1 == count;
    if (last || dem->walls_yield) LH_TRY(lh_dem_move(dem, 0, err));
    dem->books_loads = last;
    LH_TRY(run_leg(dem, dt, 0, dt, err));
    dem->model.trial->time += dt;
    if (last) break;
  }
  LH_TRY(close_solve(dem, dt, err));
  return accept(dem, err);
}

lh_status lh_dem_step(lh_dem *dem, double dt, size_t count, lh_error *err) {
  lh_status first = LH_OK;
  while (count > 0) { /* after a failure, the steps before it are taken again */
    lh_status status = try_steps(dem, dt, count, &count, err);
    if (status == LH_OK) break;
    first = status;
  }
  return first;
}

lh_status lh_dem_prepare(lh_dem *dem, lh_error *err) {
  if (lh_dem_committed(dem)->tally->prepared) return LH_OK;
  lh_model_touch(&dem->model);
  lh_dem_shed_memory(dem);
  LH_TRY(lh_store_copy(dem->model.trial, dem->model.committed, err));
  take_up(dem);
  LH_TRY(lh_dem_gauge(dem, err));
  LH_TRY(reshuffle(dem, err));
  LH_TRY(lh_dem_survey(dem, err)); /* for who is gone; the overlaps are known only afterwards */
  LH_TRY(compute_forces(dem, 0, err));
  LH_TRY(lh_dem_survey(dem, err));
  dem->now->tally->prepared = true;
  return accept(dem, err);
}
