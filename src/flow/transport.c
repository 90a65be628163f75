/* Carries the liquid and the momentum, one axis after another. Each cell's volume is carried too,
 * so that a sweep along one axis conserves both and keeps them bounded (Easter 1993). Momentum
 * moves with the very mass that the liquid's flux implies (Rudman 1998); otherwise the air would
 * tear the surface. Values at faces are of third order, and limited (Leonard 1991). */
#include "flow/solver.h"

/* The scratch of cells, and that of faces. Volumes are in cells. */
enum { VOLUME, MASS, NEW_MASS, LIQUID_FLUX, MASS_FLUX, CARRIED, CARRIER };
enum { FLUX, SHARPENING, LEAD };

/* A cut cell counts as at least this large, so that slivers do not set the step. */
static const double least_space = 0.5;
/* In a step, the most that anything moves along an axis (cells), and that leaves a cell. */
static const double most_travel = 0.5, most_outflow = 0.9;

LH_VECTORISED static void find_flux(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *aperture = LH_ACROSS(p.flow, p.flow->cut.aperture, p.axis);
  const double *porosity = LH_ACROSS(p.flow, p.state->face_porosity, p.axis);
  const double *u = LH_ACROSS(p.flow, p.state->face_velocity, p.axis);
  double *flux = LH_ACROSS(p.flow, p.flow->face_work[FLUX], p.axis);
  double reach = p.factor * p.flow->lattice.per[p.axis];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) flux[i] = reach * aperture[i] * porosity[i] * u[i];
}

/* What is not open has no mass, and a volume that limits nothing. */
LH_VECTORISED static void find_contents(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *space = p.flow->cut.space, *porosity = p.state->cell_porosity, *c = p.state->phase;
  double gas = p.flow->options.gas.density, excess = p.flow->options.liquid.density - gas;
  double *volume = p.flow->cell_work[VOLUME], *mass = p.flow->cell_work[MASS];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double room = lh_max(space[i], least_space) * porosity[i];
    volume[i] = lh_select(space[i] > 0, room, 4);
    mass[i] = lh_select(space[i] > 0, room * (gas + excess * c[i]), 0);
  }
}

/* Leaves the cells' rates (m/s) in CARRIER, the speeds of those at the surface in CARRIED, and of
 * those in its liquid half in LIQUID_FLUX. */
LH_INLINE void find_rates_in(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end, int dimension) {
  const double *space = p.flow->cut.space, *room = p.state->cell_porosity, *c = p.state->phase;
  const double *aperture = p.flow->cut.aperture, *porosity = p.state->face_porosity;
  const double *u = p.state->face_velocity;
  ptrdiff_t size = (ptrdiff_t)p.flow->lattice.size;
  ptrdiff_t stride[] = {1, p.flow->lattice.stride[1], p.flow->lattice.stride[2]};
  double per[] = {p.flow->lattice.per[0], p.flow->lattice.per[1], p.flow->lattice.per[2]};
  double *rate = p.flow->cell_work[CARRIER], *speed = p.flow->cell_work[CARRIED];
  double *liquid_speed = p.flow->cell_work[LIQUID_FLUX];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double outflow = 0, fastest = 0;
#pragma GCC unroll 3
    for (int k = 0; k < dimension; k++) {
      ptrdiff_t low = k * size + i, high = low + stride[k];
      double below = per[k] * aperture[low] * u[low], above = per[k] * aperture[high] * u[high];
      outflow += lh_max(-below, 0) * porosity[low] + lh_max(above, 0) * porosity[high];
      fastest = lh_max(fastest, lh_max(fabs(below), fabs(above)));
    }
    outflow /= lh_max(space[i], least_space) * room[i];
    rate[i] = lh_select(space[i] > 0, lh_max(outflow / most_outflow, fastest / most_travel), 0);
    speed[i] = lh_select((space[i] > 0) & (c[i] * (1 - c[i]) > 0.01), fastest, 0);
    liquid_speed[i] = lh_select(c[i] > 0.5, speed[i], 0);
  }
}

LH_VECTORISED static void find_rates(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  if (p.flow->lattice.dimension == 2)
    find_rates_in(p, first, end, 2);
  else
    find_rates_in(p, first, end, 3);
}

double lh_flow_transport_rate(lh_flow *flow, lh_flow_state *state) {
  lh_flow_run(find_rates, (lh_flow_pass){flow, state, 0, 0, 0});
  return lh_flow_largest(flow, flow->cell_work[CARRIER]) / flow->lattice.spacing;
}

/* What a face's value has over that upwind, from the differences behind and ahead. `courant` is the
 * share of the upwind cell that leaves it, and `room` bounds the answer against the one behind. */
LH_INLINE double correction(double behind, double ahead, double courant, double room) {
  double third = (1 - courant) * ((2 - courant) * fabs(ahead) + (1 + courant) * fabs(behind)) / 6;
  double size = lh_min(third, lh_min(room * fabs(behind), fabs(ahead)));
  return lh_select(behind * ahead > 0, copysign(size, ahead), 0);
}

LH_VECTORISED static void find_liquid_flux(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  double *const *work = p.flow->cell_work;
  const double *flux = LH_ACROSS(p.flow, p.flow->face_work[FLUX], p.axis), *volume = work[VOLUME];
  const double *sharpening = LH_ACROSS(p.flow, p.flow->face_work[SHARPENING], p.axis);
  const double *c = p.state->phase;
  const int *flags = p.flow->cut.flags, inner = lh_face_flag(LH_FACE_INNER, p.axis);
  ptrdiff_t s = p.flow->lattice.stride[p.axis];
  double gas = p.flow->options.gas.density, excess = p.flow->options.liquid.density - gas;
  double *liquid_flux = work[LIQUID_FLUX], *mass_flux = work[MASS_FLUX];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double f = flux[i], low = c[i - s], high = c[i];
    int rises = f > 0;
    double behind = lh_select(rises, lh_select(flags[i - s] & inner, low - c[i - 2 * s], 0),
                              lh_select(flags[i + s] & inner, high - c[i + s], 0));
    double ahead = lh_select(flags[i] & inner, lh_select(rises, high - low, low - high), 0);
    double courant = lh_min(fabs(f) / lh_select(rises, volume[i - s], volume[i]), 1);
    double value = lh_select(rises, low, high) + correction(behind, ahead, courant, 1 - courant);
    /* Each cell shares its contents between its two faces, so neither fluid is overdrawn. */
    double from_low = (volume[i - s] + lh_max(f, 0) - lh_max(-flux[i - s], 0)) / 2;
    double from_high = (volume[i] + lh_max(-f, 0) - lh_max(flux[i + s], 0)) / 2;
    double liquid =
        lh_clamp(f * value + sharpening[i], lh_max(-from_high * high, f - from_low * (1 - low)),
                 lh_min(from_low * low, f + from_high * (1 - high)));
    liquid_flux[i] = lh_select(flags[i] & inner, liquid, f * value);
    mass_flux[i] = gas * f + excess * liquid_flux[i];
  }
}

LH_VECTORISED static void find_plain_flux(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *flux = LH_ACROSS(p.flow, p.flow->face_work[FLUX], p.axis);
  double *liquid_flux = p.flow->cell_work[LIQUID_FLUX], *mass_flux = p.flow->cell_work[MASS_FLUX];
  double density = p.flow->options.liquid.density;
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++)
    liquid_flux[i] = flux[i], mass_flux[i] = density * flux[i];
}

LH_VECTORISED static void update_cells(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  double *const *work = p.flow->cell_work;
  const double *flux = LH_ACROSS(p.flow, p.flow->face_work[FLUX], p.axis);
  const double *liquid_flux = work[LIQUID_FLUX], *space = p.flow->cut.space;
  ptrdiff_t s = p.flow->lattice.stride[p.axis];
  double gas = p.flow->options.gas.density, excess = p.flow->options.liquid.density - gas;
  double *volume = work[VOLUME], *mass = work[NEW_MASS], *c = p.state->phase;
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double room = lh_max(volume[i] + flux[i] - flux[i + s], 0.01 * volume[i]);
    double gain = (liquid_flux[i] - c[i] * flux[i]) - (liquid_flux[i + s] - c[i] * flux[i + s]);
    double fraction = lh_clamp(c[i] + gain / room, 0, 1);
    c[i] = lh_select(space[i] > 0, fraction, c[i]);
    volume[i] = lh_select(space[i] > 0, room, volume[i]);
    mass[i] = lh_select(space[i] > 0, room * (gas + excess * fraction), 0);
  }
}

/* A face's own cell is half of each that it parts. Twice the mass, and twice the momentum, that
 * pass from the face below go to CARRIER and CARRIED. */
LH_VECTORISED static void find_momentum_flux(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  double *const *work = p.flow->cell_work;
  const double *u = LH_ACROSS(p.flow, p.state->face_velocity, p.component);
  const double *m = work[MASS_FLUX], *mass = work[MASS];
  const int *flags = p.flow->cut.flags,
            joined = lh_face_flag(LH_FACE_CARRIES << p.axis, p.component);
  ptrdiff_t s = p.flow->lattice.stride[p.axis], t = p.flow->lattice.stride[p.component];
  double *carrier = work[CARRIER], *carried = work[CARRIED];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double q = lh_select(flags[i] & joined, m[i] + m[i - t], 0), low = u[i - s], high = u[i];
    int rises = q > 0;
    double behind = lh_select(rises, lh_select(flags[i - s] & joined, low - u[i - 2 * s], 0),
                              lh_select(flags[i + s] & joined, high - u[i + s], 0));
    double other = lh_select(rises, -m[i - s] - m[i - s - t], m[i + s] + m[i + s - t]);
    double held = lh_select(rises, mass[i - s] + mass[i - s - t], mass[i] + mass[i - t]);
    double courant = lh_min((fabs(q) + lh_max(other, 0)) / (held + DBL_MIN), 1);
    double upwind = lh_select(rises, low, high), ahead = lh_select(rises, high - low, low - high);
    double value = upwind + correction(behind, ahead, courant, 1 - courant);
    /* What enters by a side has the side's own velocity, halfway to the ghost's. */
    carrier[i] = q, carried[i] = q * lh_select((held == 0) & (s != t), (low + high) / 2, value);
  }
}

LH_VECTORISED static void update_faces(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  double *const *work = p.flow->cell_work;
  const double *carrier = work[CARRIER], *carried = work[CARRIED], *mass = work[NEW_MASS];
  const int *flags = p.flow->cut.flags, unknown = lh_face_flag(LH_FACE_FREE, p.component);
  ptrdiff_t s = p.flow->lattice.stride[p.axis], t = p.flow->lattice.stride[p.component];
  double *u = LH_ACROSS(p.flow, p.state->face_velocity, p.component);
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double gain = (carried[i] - carrier[i] * u[i]) - (carried[i + s] - carrier[i + s] * u[i]);
    u[i] += lh_select(flags[i] & unknown, gain / (mass[i] + mass[i - t] + DBL_MIN), 0);
  }
}

/* What is carried is the velocity of half a step later, or else the projection would drain every
 * vortex. The last push foretells it, but not where the density is about to change. */
LH_VECTORISED static void add_lead(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *push = LH_ACROSS(p.flow, p.state->push, p.axis), *c = p.state->phase;
  const int *flags = p.flow->cut.flags, inner = lh_face_flag(LH_FACE_INNER, p.axis);
  ptrdiff_t s = p.flow->lattice.stride[p.axis];
  double gas = p.flow->options.gas.density, excess = p.flow->options.liquid.density - gas;
  double *u = LH_ACROSS(p.flow, p.state->face_velocity, p.axis);
  double *lead = LH_ACROSS(p.flow, p.flow->face_work[LEAD], p.axis);
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double phase = (c[i] + c[i - s]) / 2;
    double mixing = 20 * fabs(excess) * phase * (1 - phase) / (gas + excess * phase + DBL_MIN);
    lead[i] = lh_select(flags[i] & inner, p.factor * push[i] * lh_max(1 - mixing, 0), 0);
    u[i] += lead[i];
  }
}

LH_VECTORISED static void remove_lead(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *lead = LH_ACROSS(p.flow, p.flow->face_work[LEAD], p.axis);
  double *u = LH_ACROSS(p.flow, p.state->face_velocity, p.axis);
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) u[i] -= lead[i];
}

static void count_passage(const lh_flow *flow, lh_flow_state *state, int axis) {
  const lh_lattice *lattice = &flow->lattice;
  for (int end = 0; end < 2; end++) {
    if (flow->options.side[2 * axis + end] < LH_FLOW_OPEN) continue;
    for (lh_walk w = lh_layer(lattice, axis, end * lattice->cells[axis], 0); w.more; lh_next(&w)) {
      double inward = (1 - 2 * end) * flow->cell_work[LIQUID_FLUX][w.i];
      *state->liquid_volume += inward;
      *(inward > 0 ? state->inflow : state->outflow) += fabs(inward);
    }
  }
}

static void sweep(lh_flow *flow, lh_flow_state *state, int axis) {
  lh_flow_pass pass = {flow, state, axis, 0, 0};
  lh_flow_run(flow->options.has_gas ? find_liquid_flux : find_plain_flux, pass);
  count_passage(flow, state, axis);
  if (flow->mass_flux)
    for (size_t i = flow->lattice.first; i < flow->lattice.end; i++)
      LH_ACROSS(flow, flow->mass_flux, axis)[i] += flow->cell_work[MASS_FLUX][i];
  lh_flow_run(update_cells, pass);
  for (; pass.component < flow->lattice.dimension; pass.component++) {
    lh_flow_run(find_momentum_flux, pass);
    lh_flow_run(update_faces, pass);
  }
  double *old = flow->cell_work[MASS];
  flow->cell_work[MASS] = flow->cell_work[NEW_MASS], flow->cell_work[NEW_MASS] = old;
}

/* The ranges of flat loops end short of what their stencils read. */
static void clear_margins(const lh_lattice *lattice, double *values) {
  lh_fill(values, 0, lattice->first * sizeof *values);
  lh_fill(values + lattice->end, 0, (lattice->size - lattice->end) * sizeof *values);
}

lh_status lh_flow_transport(lh_flow *flow, lh_flow_state *state, double dt, lh_error *err) {
  const lh_lattice *lattice = &flow->lattice;
  int d = lattice->dimension;
  double parts = lh_max(ceil(dt * lh_flow_transport_rate(flow, state) - 0.01), 1);
  if (!(parts <= 1000))
    return lh_fail(err, LH_NOT_CONVERGED, "the flow would cross %.3g cells; try a shorter step",
                   parts * most_travel);
  double reach = dt / parts / lattice->spacing, narrowness = 0;
  for (int k = 0; k < d; k++)
    narrowness += lattice->cells[k] > 1 ? lattice->per[k] * lattice->per[k] : 1;
  double mobility = lh_flow_mobility(flow, lh_flow_largest(flow, flow->cell_work[CARRIED]),
                                     lh_flow_largest(flow, flow->cell_work[LIQUID_FLUX]));
  /* The Allen-Cahn term acts as far as its diffusion is stable. */
  double sharpening = lh_min(reach * mobility, 0.4 / (narrowness * lh_flow_thickness));
  lh_flow_run_axes(find_flux, (lh_flow_pass){flow, state, 0, 0, reach});
  lh_flow_run_axes(add_lead, (lh_flow_pass){flow, state, 0, 0, dt / 2});
  if (flow->mass_flux) lh_fill(flow->mass_flux, 0, (size_t)d * lattice->size * sizeof(double));
  for (int part = 0; part < (int)parts; part++) {
    if (flow->options.has_gas) lh_flow_sharpen(flow, state, sharpening);
    for (int a = 0; a < LH_FLOW_CELL_WORK; a++) clear_margins(lattice, flow->cell_work[a]);
    lh_flow_run(find_contents, (lh_flow_pass){flow, state, 0, 0, 0});
    /* Reversing the order of the axes cancels the error of taking them in turn. */
    *state->reverses = !*state->reverses;
    for (int k = 0; k < d; k++) sweep(flow, state, *state->reverses ? d - 1 - k : k);
  }
  lh_flow_run_axes(remove_lead, (lh_flow_pass){flow, state, 0, 0, 0});
  return LH_OK;
}
