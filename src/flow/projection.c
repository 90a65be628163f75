/* Gravity, surface tension, drag and pressure. All act on the faces, with one density and one
 * difference, so whatever a pressure can balance it balances exactly (Francois and others 2006). */
#include "flow/solver.h"

/* The scratch of cells; the curvature is where lh_flow_curvature leaves it. */
enum { CURVATURE, INERTIA, DRIVE, TIE, EXCESS, SIZE, RISE };

static lh_flow_response response_of(const lh_flow *flow) {
  return (lh_flow_response){flow->face_work[0], flow->face_work[1], flow->face_work[2],
                            flow->face_work[3]};
}

/* Per volume of fluid, inertia * velocity = drive - the gradient of the pressure's rise.
 * `component` says whether there are forces. */
LH_VECTORISED static void begin_faces(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const lh_flow_options *options = &p.flow->options;
  const double *c = p.state->phase, *pressure = p.state->reduced_pressure;
  const double *u = LH_ACROSS(p.flow, p.state->face_velocity, p.axis);
  const double *share = LH_ACROSS(p.flow, p.flow->face_phase, p.axis);
  const double *curvature = p.flow->cell_work[CURVATURE];
  const int *flags = p.flow->cut.flags, inner = lh_face_flag(LH_FACE_INNER, p.axis);
  ptrdiff_t s = p.flow->lattice.stride[p.axis];
  double gas = options->gas.density, excess = options->liquid.density - gas;
  double per_cell = 1 / p.flow->lattice.width[p.axis], rate = 1 / p.factor;
  double weight = p.component * excess * options->gravity[p.axis];

  double tension = p.component * options->surface_tension * per_cell / p.flow->lattice.spacing / 2;
  double *inertia = p.flow->cell_work[INERTIA], *drive = p.flow->cell_work[DRIVE];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double phase = share[i], density = gas + excess * phase;
    double gradient =
        (pressure[i] - pressure[i - s]) * lh_select(flags[i] & inner, 1, 2) * per_cell;
    double pull = tension * (curvature[i] + curvature[i - s]) * (c[i] - c[i - s]);
    inertia[i] = density * rate;
    drive[i] = density * rate * u[i] + weight * phase - gradient +
               lh_select(((flags[i] & inner) != 0) & (tension > 0), pull, 0);
  }
}

LH_INLINE double discharge_beside(const double *n, const double *u, ptrdiff_t i, ptrdiff_t s,
                                  ptrdiff_t t) {
  return (n[i] * u[i] + n[i + t] * u[i + t] + n[i - s] * u[i - s] + n[i - s + t] * u[i - s + t]) /
         4;
}

/* The drag of the fixed bodies, by one step of Newton's method from the old velocity. */
LH_VECTORISED static void add_skeleton(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const lh_flow *flow = p.flow;
  int d = flow->lattice.dimension, j = (p.axis + 1) % d, k = (p.axis + 2) % d;
  const double *n = LH_ACROSS(flow, p.state->face_porosity, p.axis);
  const double *u = LH_ACROSS(flow, flow->before, p.axis);
  const double *share = LH_ACROSS(flow, flow->face_phase, p.axis);
  const double *nj = LH_ACROSS(flow, p.state->face_porosity, j),
               *uj = LH_ACROSS(flow, flow->before, j);
  const double *nk = LH_ACROSS(flow, p.state->face_porosity, k),
               *uk = LH_ACROSS(flow, flow->before, k);
  const double *viscous = flow->skeleton.viscous, *inertial = flow->skeleton.inertial;
  ptrdiff_t s = flow->lattice.stride[p.axis], sj = flow->lattice.stride[j],
            sk = flow->lattice.stride[k];
  lh_flow_fluid gas = flow->options.gas, liquid = flow->options.liquid;
  double *inertia = flow->cell_work[INERTIA], *drive = flow->cell_work[DRIVE], in_3d = d == 3;
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double phase = share[i], x = n[i] * u[i];
    double y = discharge_beside(nj, uj, i, s, sj), z = in_3d * discharge_beside(nk, uk, i, s, sk);
    double linear = n[i] * (viscous[i] + viscous[i - s]) / 2 *
                    (gas.viscosity + (liquid.viscosity - gas.viscosity) * phase);
    double square = n[i] * (inertial[i] + inertial[i - s]) / 2 * sqrt(x * x + y * y + z * z) *
                    (gas.density + (liquid.density - gas.density) * phase);
    inertia[i] += linear + 2 * square, drive[i] += square * u[i];
  }
}

LH_VECTORISED static void respond(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const lh_flow *flow = p.flow;
  const double *inertia = flow->cell_work[INERTIA], *drive = flow->cell_work[DRIVE];
  const double *aperture = LH_ACROSS(flow, flow->cut.aperture, p.axis);
  const double *porosity = LH_ACROSS(flow, p.state->face_porosity, p.axis);
  const double *u = LH_ACROSS(flow, p.state->face_velocity, p.axis);
  const int *flags = flow->cut.flags, unknown = lh_face_flag(LH_FACE_FREE, p.axis);
  int inner = lh_face_flag(LH_FACE_INNER, p.axis);
  lh_flow_response all = response_of(flow);
  double *velocity = LH_ACROSS(flow, all.velocity, p.axis),
         per_cell = 1 / flow->lattice.width[p.axis];
  double area = flow->lattice.per[p.axis];
  double *mobility = LH_ACROSS(flow, all.mobility, p.axis);
  double *discharge = LH_ACROSS(flow, all.discharge, p.axis);
  double *conductance = LH_ACROSS(flow, all.conductance, p.axis);
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double inverse = 1 / inertia[i], open = area * aperture[i] * porosity[i];
    double ease = inverse * per_cell * lh_select(flags[i] & inner, 1, 2);
    velocity[i] = lh_select(flags[i] & unknown, drive[i] * inverse, u[i]);
    mobility[i] = lh_select(flags[i] & unknown, ease, 0);
    discharge[i] = open * velocity[i], conductance[i] = open * mobility[i];
  }
}

static void find_response(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  begin_faces(p, first, end);
  if (p.component && p.flow->skeleton.porosity) add_skeleton(p, first, end);
  respond(p, first, end);
}

static void add_walls(const lh_flow *flow, const lh_flow_state *state, double *discharge) {
  for (size_t c = 0; c < flow->cut.covers.count; c++) {
    const lh_flow_cover *cover = &flow->cut.covers.at[c];
    double speed = lh_flow_at_spot(flow, &cover->spot, state->wall_velocity, cover->axis);
    LH_ACROSS(flow, discharge, cover->axis)
    [lh_index(&flow->lattice, cover->at)] += flow->lattice.per[cover->axis] * cover->share * speed;
  }
}

/* SIZE is positive where the excess of inflow is more than the rounding of its terms. */
LH_INLINE void find_excess_in(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end, int dimension) {
  lh_flow_response all = response_of(p.flow);
  const double *q = all.discharge, *conductance = all.conductance;
  const double *pressure = p.state->reduced_pressure, *space = p.flow->cut.space;
  ptrdiff_t size = (ptrdiff_t)p.flow->lattice.size;
  ptrdiff_t stride[] = {1, p.flow->lattice.stride[1], p.flow->lattice.stride[2]};
  double *const *work = p.flow->cell_work;
  double *excess = work[EXCESS], *tie = work[TIE], *beyond = work[SIZE], *rise = work[RISE];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double sum = 0, terms = 0;
#pragma GCC unroll 3
    for (int k = 0; k < dimension; k++) {
      ptrdiff_t low = k * size + i, high = low + stride[k];
      sum += q[low] - q[high];
      terms += fabs(q[low]) + fabs(q[high]) + fabs(pressure[i]) * conductance[low];
    }
    excess[i] = lh_select(space[i] > 0, sum, 0), beyond[i] = fabs(excess[i]) - 1e-14 * terms;
    tie[i] = rise[i] = 0;
  }
}

LH_VECTORISED static void find_excess(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  if (p.flow->lattice.dimension == 2)
    find_excess_in(p, first, end, 2);
  else
    find_excess_in(p, first, end, 3);
}

LH_VECTORISED static void correct(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const lh_flow *flow = p.flow;
  lh_flow_response all = response_of(flow);
  const double *velocity = LH_ACROSS(flow, all.velocity, p.axis), *rise = flow->cell_work[RISE];
  const double *mobility = LH_ACROSS(flow, all.mobility, p.axis);
  ptrdiff_t s = flow->lattice.stride[p.axis];
  double *u = LH_ACROSS(flow, p.state->face_velocity, p.axis), rate = 1 / p.factor;
  double *push = LH_ACROSS(flow, p.state->push, p.axis), *pressure = p.state->reduced_pressure;
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double corrected = velocity[i] - mobility[i] * (rise[i] - rise[i - s]);
    push[i] = (corrected - u[i]) * rate, u[i] = corrected;
    pressure[i] += lh_select(p.axis == 0, rise[i], 0);
  }
}

static lh_status find_rise(lh_flow *flow, lh_flow_state *state, double tolerance, lh_error *err) {
  double *const *work = flow->cell_work;
  lh_flow_response response = response_of(flow);
  lh_flow_run(find_excess, (lh_flow_pass){flow, state, 0, 0, 0});
  if (lh_flow_largest(flow, work[SIZE]) == 0) return LH_OK;
  LH_TRY(lh_flow_balance_regions(flow, state, &response, work[TIE], work[EXCESS], err));
  lh_poisson_problem problem = {flow->cut.flags, LH_CELL_OPEN, response.conductance,
                                work[TIE],       work[EXCESS], tolerance};
  lh_status status =
      lh_poisson_solve(flow->poisson, &problem, work[RISE], &flow->model.iterations, err);
  if (status == LH_OK) return LH_OK;
  return lh_fail(err, status, "the pressure's solve %s; try a shorter step", err->message);
}

lh_status lh_flow_project(lh_flow *flow, lh_flow_state *state, lh_flow_projecting how,
                          lh_error *err) {
  lh_flow_response response = response_of(flow);
  lh_flow_pass pass = {flow, state, 0, how.has_forces, how.dt};
  if (how.has_forces && flow->options.surface_tension > 0) lh_flow_curvature(flow, state);
  lh_flow_run_axes(find_response, pass);
  if (how.has_grains) lh_flow_join_grains(flow, state, &response, how.dt);
  add_walls(flow, state, response.discharge);
  lh_fill(flow->cell_work[RISE], 0, flow->lattice.first * sizeof(double));
  LH_TRY(find_rise(flow, state, how.tolerance, err));
  lh_flow_run_axes(correct, pass);
  return LH_OK;
}
