/* How long a substep may be, and which particles have fallen off the walls.
 *
 * The stiffness of a contact grows with its overlap, so the step follows the larger of the deepest
 * overlap there is and the one that the fastest possible impact would reach. */
#include "dem/solver.h"

/* Overlaps, over the radius: the least that is assumed, and the one that an undamped packing must
 * be stable at. The second gives about a third of the Rayleigh time. */
static const double least_squeeze = 1e-3, ample_squeeze = 0.1;
/* In the densest packing the highest mode has these multiples of one contact's k / m and c / m. */
static const double packed_stiffness = 14, packed_damping = 9;

/* With the contact's k = m stiffness sqrt(overlap / r), and Hertz's impact at a speed v reaching
 * overlap / r = (15 v^2 / (8 stiffness r^2))^(2/5). In rad/s. */
static double frequency(const lh_pace *pace, double closing, double squeeze, int dimension) {
  if (dimension == 2) return sqrt(pace->stiffness);
  double struck = pow(pace->impact * closing, 0.4) * pow(15.0 / 8, 0.2);
  return sqrt(lh_max(pace->stiffness * sqrt(squeeze), struck));
}

static lh_step_limits limits_of(const lh_pace *pace, double wall_speed, int dimension) {
  double closing = pace->closing + wall_speed;
  double omega = frequency(pace, closing, lh_max(pace->squeeze, least_squeeze), dimension);
  /* Verlet with an extrapolated dashpot is stable while (w h)^2 + 4 h c / m < 4. */
  double drag = packed_damping * pace->damping;
  double stable = 2 / (drag + sqrt(drag * drag + packed_stiffness)) / omega;
  stable =
      lh_min(stable, 2 / sqrt(packed_stiffness) / frequency(pace, 0, ample_squeeze, dimension));
  double passage = pace->least_radius / closing, turn = 1 / pace->spin;
  stable = lh_min(stable, lh_min(0.25 * passage, 0.25 * turn));
  /* An impact lasts about 4 / omega. */
  double accurate =
      lh_min(0.1 / omega / (1 + 0.5 * pace->damping), lh_min(0.1 * passage, 0.02 * turn));
  return (lh_step_limits){stable, lh_min(stable, accurate)};
}

lh_step_limits lh_dem_limits(const lh_dem *dem, const lh_dem_state *state, double wall_speed) {
  if (lh_dem_rows(state, LH_AT_SPHERE) == 0) return (lh_step_limits){INFINITY, INFINITY};
  lh_step_limits limits = limits_of(state->pace, wall_speed, dem->options.dimension);
  /* What starts at rest has gathered speed before it is next surveyed, unless a fluid holds it
   * back. */
  double gained = lh_length3(dem->options.gravity) * LH_SURVEY_INTERVAL * limits.accurate;
  if (lh_dem_rows(state, LH_AT_ID) == 0 && gained > 0.1 * (state->pace->closing + wall_speed))
    limits.accurate = limits_of(state->pace, wall_speed + gained, dem->options.dimension).accurate;
  return limits;
}

double lh_dem_stable_at_rest(const lh_dem *dem, const lh_dem_state *state) {
  lh_pace still = *state->pace;
  still.closing = still.spin = still.squeeze = 0;
  return limits_of(&still, 0, dem->options.dimension).stable;
}

/* 1 / kg: the most that a body yields to a push at its surface. Many of its spheres touch at once.
 */
static double body_mobility(const lh_body *body, int spheres, int dimension) {
  const lh_matrix3 *inverse = &body->inverse_inertia;
  double arm = body->reach - (spheres == 1 ? body->largest_radius : 0);
  double turning = dimension == 2 ? inverse->at[2][2] : lh_matrix3_trace(*inverse) / 3;
  return lh_max(1 / body->mass + turning * arm * arm,
                pow(spheres, 1 - 1.0 / dimension) / body->mass);
}

/* Marks the materials that a particle or a wall has. */
static lh_status mark_materials(lh_dem *dem, lh_ints *used, lh_error *err) {
  lh_dem_state *state = dem->now;
  LH_TRY(LH_FILL(*used, dem->materials.count, 0, err));
  for (size_t w = 0; w < dem->walls.count; w++) used->at[dem->walls.at[w].material] = true;
  int spheres = lh_dem_rows(state, LH_AT_SPHERE), sole = spheres ? state->label[0].material : -1;
  for (int i = 0; i < spheres; i++) {
    used->at[state->label[i].material] = true;
    if (state->label[i].material != sole) sole = -1;
  }
  state->tally->sole_material = sole;
  return LH_OK;
}

static void gauge_sphere(const lh_dem *dem, const lh_ints *used, int i, lh_pace *pace) {
  const lh_dem_state *state = dem->now;
  const lh_label *label = &state->label[i];
  double radius = state->position[i].radius, mobility = state->velocity[i].mobility, modulus = 0;
  pace->least_radius = lh_min(pace->least_radius, radius);
  pace->mean_radius += radius / lh_dem_rows(state, LH_AT_SPHERE);
  if (!lh_dem_leads(state, i)) return;
  if (label->body >= 0) {
    const lh_body *body = &state->body[label->body];
    radius = body->largest_radius;
    mobility = body_mobility(body, state->members[label->body].count, dem->options.dimension);
  }
  for (int m = 0; m < (int)used->count; m++)
    if (used->at[m]) modulus = lh_max(modulus, lh_dem_law(dem, label->material, m)->modulus);
  double stiffness = 2 * modulus * (dem->options.dimension == 3 ? radius : M_PI / 8) * mobility;
  pace->stiffness = lh_max(pace->stiffness, stiffness);
  pace->impact = lh_max(pace->impact, stiffness * stiffness / radius);
}

/* Whether some sphere has lost half of its coordinates' digits to its distance from the origin. */
static bool is_far_out(const lh_dem_state *state) {
  const double far = 1e7; /* radii */
  for (int i = 0; i < lh_dem_rows(state, LH_AT_SPHERE); i++)
    if (lh_length3(state->position[i].centre) > far * state->position[i].radius) return true;
  return false;
}

lh_status lh_dem_gauge(lh_dem *dem, lh_error *err) {
  lh_ints used = {0};
  LH_TRY(mark_materials(dem, &used, err));
  lh_pace *pace = dem->now->pace;
  pace->stiffness = pace->impact = pace->damping = pace->mean_radius = 0;
  pace->least_radius = lh_dem_rows(dem->now, LH_AT_SPHERE) ? INFINITY : 0;
  for (size_t m = 0; m < used.count; m++) {
    if (!used.at[m]) continue;
    pace->damping = lh_max(pace->damping, dem->materials.at[m].damping);
    dem->now->tally->rolls |= dem->materials.at[m].given.rolling_friction > 0;
  }
  for (int i = 0; i < lh_dem_rows(dem->now, LH_AT_SPHERE); i++) gauge_sphere(dem, &used, i, pace);
  LH_FREE(used.at);
  size_t ids = is_far_out(dem->now) ? (size_t)dem->now->tally->last_id : 0;
  return lh_store_resize(&dem->now->store, LH_AT_FAR_ID, ids, err);
}

lh_brink lh_dem_brink(const lh_dem *dem, const lh_dem_state *state) {
  lh_brink brink = {lh_unit3(lh_scale3(-1, dem->options.gravity)), INFINITY, 0};
  for (int w = 0; w < (int)dem->walls.count; w++) {
    const lh_wall *wall = &dem->walls.at[w];
    const lh_wall_node *moved = lh_dem_moving_nodes(state, w);
    if (wall->is_plane) { /* one that faces up at all will catch whatever falls */
      if (moved || lh_inner3(wall->normal, brink.up) > 1e-12) brink.bottom = -INFINITY;
      continue;
    }
    double bottom = moved ? INFINITY : wall->bottom;
    for (size_t i = 0; moved && i < wall->mesh.rest.count; i++)
      bottom = lh_min(bottom,
                      lh_inner3(brink.up, lh_add3(wall->mesh.rest.at[i], moved[i].displacement)));
    brink.bottom = lh_min(brink.bottom, bottom - wall->radius);
    brink.size = lh_max(brink.size, wall->size);
  }
  if (brink.bottom == INFINITY || lh_square3(brink.up) == 0) brink.bottom = -INFINITY;
  return brink;
}

double lh_dem_fallen(const lh_brink *brink, const lh_dem_state *state, int sphere) {
  lh_ball ball = state->position[sphere];
  lh_vec3 velocity = state->velocity[sphere].rate;
  if (state->label[sphere].body >= 0) {
    const lh_body *body = &state->body[state->label[sphere].body];
    ball = (lh_ball){body->centre, body->reach}, velocity = body->velocity;
  }
  if (lh_inner3(velocity, brink->up) >= 0) return 0;
  return brink->bottom - lh_inner3(ball.centre, brink->up) - ball.radius;
}

/* One that falls for ever would shorten the step and the lists' life without end. */
static void mark_fallen(lh_dem *dem) {
  lh_dem_state *state = dem->now;
  lh_brink brink = lh_dem_brink(dem, state);
  if (brink.bottom == -INFINITY && state->tally->lost == 0) return;
  double far = lh_max(brink.size, 100 * state->pace->mean_radius);
  bool changed = false;
  state->tally->lost = 0;
  for (int i = 0; i < lh_dem_rows(state, LH_AT_SPHERE); i++) {
    double fallen = lh_dem_fallen(&brink, state, i);
    state->tally->lost += fallen > 0 && lh_dem_leads(state, i);
    changed |= state->label[i].gone != (fallen > far);
    state->label[i].gone = fallen > far;
  }
  if (changed) state->tally->layout = ++dem->layouts;
}

static lh_status survey_chunk(lh_dem *dem, lh_chunk *chunk, lh_desk *desk) {
  LH_TRY(lh_dem_tidy_sheets(chunk, desk));
  const lh_dem_state *state = dem->now;
  lh_box velocities = lh_box_empty(3);
  for (int i = chunk->first; i < chunk->end; i++) {
    lh_vec3 v = state->velocity[i].rate;
    if (!state->label[i].gone) lh_box_add_point(&velocities, 3, (double[]){v.x, v.y, v.z});
  }
  double squeeze = 0;
  for (int slot = 0; slot < chunk->slots; slot++) {
    const lh_ball *a = &state->position[lh_pair_in(chunk, slot).owner];
    const lh_ball *b = &state->position[lh_pair_in(chunk, slot).other];
    double apart = a->radius + b->radius - squeeze * lh_min(a->radius, b->radius);
    double square = lh_square3(lh_sub3(a->centre, b->centre));
    if (square < apart * apart)
      squeeze = (a->radius + b->radius - sqrt(square)) / lh_min(a->radius, b->radius);
  }
  for (size_t k = 0; k < chunk->touches.count; k++) {
    const lh_touch *touch = &chunk->touches.at[k];
    squeeze = lh_max(squeeze, touch->overlap / state->position[(int)touch->sphere].radius);
  }
  chunk->velocities = velocities, chunk->squeeze = squeeze;
  return LH_OK;
}

lh_status lh_dem_survey(lh_dem *dem, lh_error *err) {
  lh_pace *pace = dem->now->pace;
  mark_fallen(dem);
  LH_TRY(lh_dem_each_chunk(dem, survey_chunk, err));
  lh_box velocities = dem->walls.count ? (lh_box){0} : lh_box_empty(3);
  pace->squeeze = pace->spin = pace->closing = 0;
  for (size_t c = 0; c < dem->chunks.count; c++) {
    const lh_chunk *chunk = &dem->chunks.at[c];
    if (chunk->velocities.min[0] <= chunk->velocities.max[0])
      lh_box_add_box(&velocities, &chunk->velocities);
    pace->squeeze = lh_max(pace->squeeze, chunk->squeeze);
  }
  if (velocities.min[0] <= velocities.max[0])
    pace->closing = lh_length3(lh_sub3(lh_load3(velocities.max, 3), lh_load3(velocities.min, 3)));
  for (int b = 0; b < lh_dem_rows(dem->now, LH_AT_BODY); b++)
    pace->spin = lh_max(pace->spin, lh_length3(dem->now->body[b].spin));
  return LH_OK;
}
