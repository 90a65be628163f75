/* The viscous stress. Without divergence it is div(mu grad u), which takes each component on its
 * own, and a rest that acts only where the viscosity changes. The first is implicit where the step
 * calls for it. Both see a guess of the step's end: that of creeping.c, or else the velocity with
 * the last push of the pressure, so that a steady flow does not depend on the step. */
#include "flow/solver.h"

/* The scratch of cells, and that of faces. Forces are per volume. */
enum { VISCOSITY, ON_FACE, TIE, FORCE, STIFFNESS };
enum { LINK, EXPECTED };

/* The most that an explicit step may take of a face's difference from its neighbours. */
static const double most_explicit = 0.5, tolerance = 1e-4;

/* Over the spacing squared. Negative where there is no fluid. */
LH_VECTORISED static void find_viscosity(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *c = p.state->phase, *porosity = p.state->cell_porosity, *space = p.flow->cut.space;
  double square = p.flow->lattice.spacing * p.flow->lattice.spacing;
  double gas = p.flow->options.gas.viscosity / square;
  double liquid = p.flow->options.liquid.viscosity / square;
  double *viscosity = p.flow->cell_work[VISCOSITY];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++)
    viscosity[i] =
        lh_select(space[i] > 0, porosity[i] * (gas + (liquid - gas) * lh_flow_wet_share(c[i])), -1);
}

LH_VECTORISED static void expect(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *u = LH_ACROSS(p.flow, p.state->face_velocity, p.axis);
  const double *push = LH_ACROSS(p.flow, p.state->push, p.axis);
  const int *flags = p.flow->cut.flags, unknown = lh_face_flag(LH_FACE_FREE, p.axis);
  double *expected = LH_ACROSS(p.flow, p.flow->face_work[EXPECTED], p.axis);
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++)
    expected[i] = u[i] + lh_select(flags[i] & unknown, p.factor * push[i], 0);
}

/* The mean of those of two values that are not negative. */
LH_INLINE double mean_of(double a, double b) {
  return lh_select((a < 0) | (b < 0), lh_max(a, b), (a + b) / 2);
}

LH_VECTORISED static void begin_faces(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  double *const *work = p.flow->cell_work;
  const double *viscosity = work[VISCOSITY];
  const double *share = LH_ACROSS(p.flow, p.flow->face_phase, p.component);
  const double *porosity = LH_ACROSS(p.flow, p.state->face_porosity, p.component);
  ptrdiff_t t = p.flow->lattice.stride[p.component];
  double gas = p.flow->options.gas.density, excess = p.flow->options.liquid.density - gas;
  double *on_face = work[ON_FACE], *tie = work[TIE], rate = 1 / p.factor;
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    on_face[i] = mean_of(viscosity[i], viscosity[i - t]);
    tie[i] = porosity[i] * (gas + excess * share[i]) * rate;
  }
}

/* The faces across one component's axis, as they are joined along another. */
typedef struct {
  const double *viscosity, *on_face;
  const int *flags;
  int joined, is_normal;
  ptrdiff_t s;
  double square;
} joints;

LH_INLINE joints joints_of(const lh_flow *flow, int component, int axis) {
  return (joints){flow->cell_work[VISCOSITY],
                  flow->cell_work[ON_FACE],
                  flow->cut.flags,
                  lh_face_flag(LH_FACE_SHEARS << axis, component),
                  axis == component,
                  flow->lattice.stride[axis],
                  flow->lattice.per[axis] * flow->lattice.per[axis]};
}

/* To the face below. */
LH_INLINE double link_at(joints j, ptrdiff_t i) {
  double between =
      lh_select(j.is_normal, j.viscosity[i - j.s], mean_of(j.on_face[i], j.on_face[i - j.s]));
  return lh_select(j.flags[i] & j.joined, j.square * lh_max(between, 0), 0);
}

LH_VECTORISED static void find_links(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  joints j = joints_of(p.flow, p.component, p.axis);
  double *link = LH_ACROSS(p.flow, p.flow->face_work[LINK], p.axis);
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) link[i] = link_at(j, i);
}

LH_VECTORISED static void add_stress(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  double *const *work = p.flow->cell_work;
  joints j = joints_of(p.flow, p.component, p.axis);
  const double *u = LH_ACROSS(p.flow, p.flow->face_work[EXPECTED], p.component);
  const double *v = LH_ACROSS(p.flow, p.flow->face_work[EXPECTED], p.axis), *tie = work[TIE];
  int unknown = lh_face_flag(LH_FACE_FREE, p.component);
  int inner = lh_face_flag(LH_FACE_INNER, p.component);
  ptrdiff_t s = j.s, t = p.flow->lattice.stride[p.component];
  double *force = work[FORCE], *stiffness = work[STIFFNESS];
  if (p.axis == 0)
    for (ptrdiff_t i = first; i < end; i++) force[i] = stiffness[i] = 0;
  double turn = p.flow->lattice.per[p.component] / p.flow->lattice.per[p.axis];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double below = link_at(j, i), above = link_at(j, i + s), even = j.on_face[i] * j.square;
    double rest = lh_select(above > 0, (above - even) * (v[i + s] - v[i + s - t]), 0) -
                  lh_select(below > 0, (below - even) * (v[i] - v[i - t]), 0);
    force[i] += lh_select(above > 0, above * (u[i + s] - u[i]), 0) -
                lh_select(below > 0, below * (u[i] - u[i - s]), 0) +
                lh_select(j.flags[i] & inner, turn * rest, 0);
    stiffness[i] += lh_select(j.flags[i] & unknown, (below + above) / tie[i], 0);
  }
}

static void add_grips(const lh_flow *flow, const lh_flow_state *state, int component) {
  const double *u = LH_ACROSS(flow, flow->face_work[EXPECTED], component);
  for (size_t g = 0; g < flow->cut.grips.count; g++) {
    const lh_flow_grip *grip = &flow->cut.grips.at[g];
    if (grip->axis != component) continue;
    ptrdiff_t i = lh_index(&flow->lattice, grip->at);
    double target = grip->side < 0
                        ? lh_flow_at_spot(flow, &grip->spot, state->wall_velocity, component)
                        : lh_flow_side_velocity(flow, grip->side, grip->at, component);
    double hold = grip->strength * flow->cell_work[ON_FACE][i];
    flow->cell_work[FORCE][i] += hold * (target - u[i]), flow->cell_work[TIE][i] += hold;
  }
}

LH_VECTORISED static void step_explicitly(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *force = p.flow->cell_work[FORCE], *tie = p.flow->cell_work[TIE];
  const int *flags = p.flow->cut.flags, unknown = lh_face_flag(LH_FACE_FREE, p.component);
  double *u = LH_ACROSS(p.flow, p.state->face_velocity, p.component);
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++)
    u[i] += lh_select(flags[i] & unknown, force[i] / tie[i], 0);
}

/* The solve then finds only what the guess lacks. */
LH_VECTORISED static void start_from_guess(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *guess = LH_ACROSS(p.flow, p.flow->face_work[EXPECTED], p.component);
  const double *push = LH_ACROSS(p.flow, p.state->push, p.component), *tie = p.flow->cell_work[TIE];
  const int *flags = p.flow->cut.flags, unknown = lh_face_flag(LH_FACE_FREE, p.component);
  double *u = LH_ACROSS(p.flow, p.state->face_velocity, p.component);
  double *force = p.flow->cell_work[FORCE];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double apart = lh_select(flags[i] & unknown, u[i] + p.factor * push[i] - guess[i], 0);
    force[i] += tie[i] * apart, u[i] -= apart;
  }
}

static lh_status diffuse_component(lh_flow_pass pass, bool has_guess, lh_error *err) {
  lh_flow *flow = pass.flow;
  lh_flow_run(begin_faces, pass);
  lh_flow_run_axes(add_stress, pass);
  if (has_guess) lh_flow_run(start_from_guess, pass);
  add_grips(flow, pass.state, pass.component);
  if (lh_flow_largest(flow, flow->cell_work[STIFFNESS]) <= most_explicit) {
    lh_flow_run(step_explicitly, pass);
    return LH_OK;
  }
  lh_flow_run_axes(find_links, pass);
  lh_poisson_problem problem = {flow->cut.flags,        lh_face_flag(LH_FACE_FREE, pass.component),
                                flow->face_work[LINK],  flow->cell_work[TIE],
                                flow->cell_work[FORCE], tolerance};
  int iterations = 0;
  double *u = LH_ACROSS(flow, pass.state->face_velocity, pass.component);
  lh_status status = lh_poisson_solve(flow->poisson, &problem, u, &iterations, err);
  if (status == LH_OK) return LH_OK;
  return lh_fail(err, status, "the viscous solve %s; try a shorter step", err->message);
}

lh_status lh_flow_diffuse(lh_flow *flow, lh_flow_state *state, double dt, const double *guess,
                          lh_error *err) {
  if (flow->options.liquid.viscosity == 0 && flow->options.gas.viscosity == 0) return LH_OK;
  lh_flow_pass pass = {flow, state, 0, 0, dt};
  for (size_t i = 0; i < flow->lattice.first; i++) flow->cell_work[VISCOSITY][i] = -1;
  lh_flow_run(find_viscosity, pass);
  if (guess)
    lh_copy(flow->face_work[EXPECTED], guess, state->store.count[LH_AT_FACES] * sizeof *guess);
  else
    lh_flow_run_axes(expect, pass);
  for (; pass.component < flow->lattice.dimension; pass.component++)
    LH_TRY(diffuse_component(pass, guess, err));
  return LH_OK;
}
