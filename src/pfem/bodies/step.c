/* The bodies' motion in a substep. The fluid's force is all but linear in their velocities, and
 * each try of those reuses the substep's factor. The tries correct the bodies' mobility, by the
 * symmetric rank-one formula, until it includes the fluid's added mass; the contacts are solved
 * with that mobility. So a body may be any amount lighter than the fluid. */
#include "pfem/solver.h"

#include "base/array.h"
#include "base/phase.h"

/* Of the velocities; the second is for walls in a coupling loop, which needs a smooth force. */
static const double TOLERANCE = 1e-5, COUPLED_TOLERANCE = 1e-11;
static const double SOLIDS_TOLERANCE =
    1e-8; /* a stiff solid makes a large force of a small error */
/* In spacings a substep: the first change of velocity, while the added mass is unknown; and the
 * change that the first search for contacts allows for. */
static const double FIRST_CHANGE = 0.05, FORESEEN_KICK = 0.2;
/* In one substep: a body's travel (spacings), and its turn (rad). */
static const double LONGEST_TRAVEL = 0.8, LONGEST_TURN = 0.15;
/* In sqrt(spacing / g): a fall from rest covers a tenth of a spacing. */
static const double FALLING_STEP = 0.45;
enum { MOST_TRIES = 200 };

/* Each vector has a twist for each body. */
typedef struct {
  size_t count, n;        /* of bodies, and of numbers */
  double *velocity;       /* the present try */
  double *lack;           /* the impulse that it leaves unbalanced, without the contacts' */
  double *change, *cause; /* of the velocity to the next try, and the impulse that gives that */
  double *response;       /* the fall in the lack, for that change */
  double *work;
  bool is_dry;
} search;

static lh_twist *twists(double *numbers) { return (lh_twist *)numbers; }

static lh_pose pose_ahead(const lh_pfem_state *state, size_t body, double time) {
  const lh_body_state *s = &lh_body_states(state)[body];
  return lh_pose_after(s->pose, time, s->velocity, state->store.dimension);
}

/* The impulse, beyond the weight's, that gives a body a velocity at the end of the substep. */
static lh_twist impulse_for(const lh_pfem *pfem, const lh_pfem_state *state, size_t b, lh_twist v) {
  const lh_body *body = &pfem->bodies.list.at[b];
  const lh_body_state *s = &lh_body_states(state)[b];
  lh_vec3 falling = lh_along3(s->velocity.along, pfem->dt, lh_load3(pfem->options.gravity, 3));
  lh_matrix3 inertia = lh_body_inertia(body, pose_ahead(state, b, pfem->dt));
  return (lh_twist){lh_scale3(body->mass, lh_sub3(v.along, falling)),
                    lh_sub3(lh_matrix3_times(inertia, v.about), s->angular_momentum)};
}

/* Every try has the same pose, so that the force is linear. */
static void aim_walls(lh_pfem *pfem, const lh_pfem_state *state) {
  for (size_t b = 0; b < pfem->bodies.list.count; b++)
    lh_body_drive(pfem, b, pose_ahead(state, b, pfem->dt), pfem->bodies.velocity.at[b],
                  pfem->wall_displacement.at, pfem->wall_velocity.at);
}

static lh_status try_velocity(lh_pfem *pfem, const lh_pfem_state *state, search *s, bool is_first,
                              lh_error *err) {
  const lh_seepage *seepage = &pfem->bodies.seepage;
  lh_pfem_state *probe = (lh_pfem_state *)pfem->bodies.probe;
  aim_walls(pfem, state);
  LH_TRY(lh_store_copy(&probe->store, &state->store, err));
  lh_fill(probe->wall_force, 0, lh_wall_numbers(state) * sizeof(double));
  LH_TRY(lh_pfem_push_flow(pfem, probe, 1, err));
  s->is_dry = true;
  for (size_t b = 0; b < s->count; b++) {
    lh_twist load = lh_body_load(pfem, probe, b, pose_ahead(state, b, pfem->dt / 2));
    if (is_first) lh_seepage_limit(pfem, b, load.along);
    load.along = lh_along3(load.along, seepage->scale.at[b], seepage->uplift.at[b].along);
    load.about = lh_along3(load.about, seepage->scale.at[b], seepage->uplift.at[b].about);
    lh_twist needed = impulse_for(pfem, state, b, twists(s->velocity)[b]);
    twists(s->lack)[b] = (lh_twist){lh_sub3(lh_scale3(pfem->dt, load.along), needed.along),
                                    lh_sub3(lh_scale3(pfem->dt, load.about), needed.about)};
    s->is_dry &= lh_square3(load.along) == 0 && lh_square3(load.about) == 0;
  }
  return LH_OK;
}

static void multiply(const double *matrix, size_t n, const double *x, double *product) {
  for (size_t i = 0; i < n; i++) {
    product[i] = 0;
    for (size_t j = 0; j < n; j++) product[i] += matrix[i * n + j] * x[j];
  }
}

static void add_outer(double *matrix, size_t n, double scale, const double *a, const double *b) {
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++) matrix[i * n + j] += scale * (a[i] * b[j] + b[i] * a[j]) / 2;
}

/* Makes the mobility give the last change from its response. Where the rank-one formula would not
 * leave it positive, that of Broyden, Fletcher, Goldfarb and Shanno does. */
static void learn(double *mobility, const search *s) {
  size_t n = s->n;
  double curvature = lh_dot(n, s->change, s->response), expected = lh_dot(n, s->change, s->cause);
  if (!(curvature > 0)) return;
  multiply(mobility, n, s->response, s->work);
  double square = lh_dot(n, s->work, s->response);
  if (curvature > (1 + 1e-3) * expected && square > curvature) {
    for (size_t k = 0; k < n; k++) s->work[k] -= s->change[k];
    add_outer(mobility, n, -1 / (square - curvature), s->work, s->work);
  } else {
    add_outer(mobility, n, -2 / curvature, s->change, s->work);
    add_outer(mobility, n, (1 + square / curvature) / curvature, s->change, s->change);
  }
}

static double fastest(const lh_bodies *bodies, double *velocity) {
  double speed = 0;
  for (size_t b = 0; b < bodies->list.count; b++)
    speed = lh_max(speed, lh_body_speed(&bodies->list.at[b], twists(velocity)[b]));
  return speed;
}

/* Sets the change that would balance the impulses if the mobility were right. */
static void propose(lh_bodies *bodies, search *s, double tolerance) {
  multiply(bodies->mobility.at, s->n, s->lack, s->change);
  for (size_t k = 0; k < s->n; k++) s->change[k] += s->velocity[k];
  lh_find_impulses((lh_contact_problem){s->count, bodies->touches.count, bodies->touches.at,
                                        bodies->mobility.at, tolerance},
                   twists(s->change));
  for (size_t k = 0; k < s->n; k++) s->change[k] -= s->velocity[k], s->cause[k] = s->lack[k];
  for (size_t k = 0; k < bodies->touches.count; k++)
    lh_touch_load(&bodies->touches.at[k], twists(s->cause));
}

static bool is_coupled(const lh_pfem_state *start) {
  for (int i = 0; i < lh_wall_node_count(start); i++)
    if (lh_wall_node_is_coupled(start, i)) return true;
  return false;
}

/* Once every direction could have been tried, what is left is the force's roughness, and the
 * tolerance grows to meet it. */
static lh_status balance(lh_pfem *pfem, const lh_pfem_state *state, search *s, lh_error *err) {
  lh_bodies *bodies = &pfem->bodies;
  double tolerance = is_coupled(lh_pfem_committed(pfem)) ? COUPLED_TOLERANCE : TOLERANCE;
  double longest = FIRST_CHANGE * pfem->options.spacing / pfem->dt;
  int patience = (int)lh_min(40, 4 + 3 * (state->store.dimension - 1) * (double)s->count);
  if (tolerance < TOLERANCE) patience *= 3;
  if (pfem->materials.solids) tolerance = lh_min(tolerance, SOLIDS_TOLERANCE);
  for (int count = 0; count < MOST_TRIES; count++) {
    lh_copy(s->response, s->lack, s->n * sizeof(double));
    LH_TRY(try_velocity(pfem, state, s, count == 0, err));
    double clock = lh_clock();
    for (size_t k = 0; k < s->n; k++) s->response[k] -= s->lack[k];
    if (count > 0) learn(bodies->mobility.at, s);
    double scale = fastest(bodies, s->velocity) + pfem->dt * lh_pfem_gravity(pfem);
    propose(bodies, s, lh_min(1e-3 * tolerance, 1e-8) * (scale + 1e-3 * longest));
    double size = fastest(bodies, s->change);
    bool done = (s->is_dry && count == 0 && !pfem->materials.solids) || size <= tolerance * scale;
    double part = done ? 1 : lh_min(1, longest / size);
    for (size_t k = 0; k < s->n; k++)
      s->change[k] *= part, s->cause[k] *= part, s->velocity[k] += s->change[k];
    lh_phase_end("pfem: bodies", clock);
    if (done) return LH_OK;
    longest *= 2;
    if (count >= patience) tolerance *= 2;
  }
  return lh_fail(err, LH_NOT_CONVERGED, "no velocity balances the bodies; try a shorter step");
}

/* The greatest change of velocity (m/s) that has been found. */
static double kick_of(const lh_bodies *bodies, const lh_pfem_state *state, const search *s) {
  for (size_t b = 0; b < s->count; b++) {
    lh_twist from = lh_body_states(state)[b].velocity, to = bodies->velocity.at[b];
    twists(s->work)[b] = (lh_twist){lh_sub3(to.along, from.along), lh_sub3(to.about, from.about)};
  }
  return fastest(bodies, s->work);
}

static lh_status solve_linear(lh_pfem *pfem, const lh_pfem_state *state, search *s, double kick,
                              lh_error *err) {
  double clock = lh_clock();
  for (size_t b = 0; b < s->count; b++)
    pfem->bodies.velocity.at[b] = lh_body_states(state)[b].velocity;
  aim_walls(pfem, state);
  LH_TRY(lh_bodies_find_touches(pfem, state, pfem->dt, kick, err));
  LH_TRY(lh_seepage_find(pfem, state, err));
  LH_TRY(lh_bodies_find_grip(pfem, state, err));
  LH_TRY(lh_bodies_start_mobility(pfem, state, pfem->dt, err));
  lh_phase_end("pfem: bodies", clock);
  return balance(pfem, state, s, err);
}

/* The search needs a linear force, so the solids' contacts change only between searches. */
static lh_status solve(lh_pfem *pfem, const lh_pfem_state *state, search *s, double kick,
                       lh_error *err) {
  if (!pfem->materials.solids || *state->meshed_nodes == 0)
    return solve_linear(pfem, state, s, kick, err);
  LH_TRY(lh_solids_restart(pfem, true, err));
  for (int pass = 0;; pass++) {
    LH_TRY(solve_linear(pfem, state, s, kick, err));
    if (pfem->solids.contacts.agree || pass == LH_MOST_CONTACT_PASSES) return LH_OK;
    LH_TRY(lh_solids_revise(pfem, (const lh_pfem_state *)pfem->bodies.probe, err));
  }
}

lh_status lh_bodies_aim(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  lh_bodies *bodies = &pfem->bodies;
  search s = {.count = bodies->list.count, .n = LH_TWIST_NUMBERS * bodies->list.count};
  if (s.count == 0) return LH_OK;
  if (!bodies->probe)
    LH_TRY(lh_store_create(state->store.fields, sizeof *state, state->store.dimension,
                           &bodies->probe, err));
  double **vectors[] = {&s.lack, &s.change, &s.cause, &s.response, &s.work};
  LH_TRY(LH_FILL(bodies->work, 5 * s.count, 0, err));
  for (size_t k = 0; k < 5; k++) *vectors[k] = (double *)(bodies->work.at + k * s.count);
  s.velocity = (double *)bodies->velocity.at;
  LH_TRY(solve(pfem, state, &s, 0, err));
  double kick = kick_of(bodies, state, &s);
  if (kick * pfem->dt > FORESEEN_KICK * pfem->options.spacing)
    LH_TRY(solve(pfem, state, &s, kick, err));
  aim_walls(pfem, state);
  return LH_OK;
}

lh_status lh_bodies_advance(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err) {
  lh_bodies *bodies = &pfem->bodies;
  int dimension = state->store.dimension;
  if (bodies->list.count == 0) return LH_OK;
  for (size_t b = 0; b < bodies->list.count; b++) {
    lh_body_state *s = &lh_body_states(state)[b];
    lh_twist v = bodies->velocity.at[b], impulse = impulse_for(pfem, state, b, v);
    s->force = lh_along3(s->force, share / pfem->dt, impulse.along);
    s->torque = lh_along3(s->torque, share / pfem->dt, impulse.about);
    s->angular_momentum = lh_add3(s->angular_momentum, impulse.about);
    s->pose = lh_pose_after(pose_ahead(state, b, pfem->dt / 2), pfem->dt / 2, v, dimension);
    s->velocity = v;
  }
  LH_TRY(lh_bodies_part(pfem, state, err));
  for (size_t b = 0; b < bodies->list.count; b++)
    lh_body_drive(pfem, b, lh_body_states(state)[b].pose, bodies->velocity.at[b],
                  pfem->wall_displacement.at, pfem->wall_velocity.at);
  return LH_OK;
}

/* One that has fallen past every wall, into an outlet, would shorten the steps for ever. */
static bool is_gone(const lh_pfem *pfem, const lh_pfem_state *state, size_t b) {
  const lh_body *body = &pfem->bodies.list.at[b];
  lh_vec3 x = lh_add3(body->centre, lh_body_states(state)[b].pose.shift);
  lh_vec3 down = lh_unit3(lh_load3(pfem->options.gravity, 3));
  return lh_outlets_contain(&pfem->openings, x) &&
         lh_inner3(x, down) - body->radius > lh_lowest_wall(pfem, state, down);
}

double lh_bodies_limit(const lh_pfem *pfem, const lh_pfem_state *state) {
  double h = pfem->options.spacing, limit = INFINITY;
  for (size_t b = 0; b < pfem->bodies.list.count; b++) {
    lh_twist v = lh_body_states(state)[b].velocity;
    limit = lh_min(limit, FALLING_STEP * sqrt(h / lh_pfem_gravity(pfem)));
    if (!is_gone(pfem, state, b))
      limit = lh_min(limit, LONGEST_TRAVEL * h / lh_body_speed(&pfem->bodies.list.at[b], v));
    limit = lh_min(limit, LONGEST_TURN / lh_length3(v.about));
  }
  return limit;
}
