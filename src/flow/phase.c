/* The liquid's surface: the conservative Allen-Cahn term, and the curvature.
 *
 * With the depth d that the fraction c implies, the flux G (e grad c - c (1 - c) grad c / |grad c|)
 * of Chiu and Lin (2011) is G e (1 - 1 / |grad d|) grad c. In that form it vanishes on the grid for
 * a flat surface of any direction, so it leaves still water alone. */
#include "flow/solver.h"

/* The scratch of cells. */
enum { CURVATURE, DEPTH, GRADIENT };

LH_VECTORISED static void find_depth(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *phase = p.state->phase;
  double *depth = p.flow->cell_work[DEPTH];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) depth[i] = lh_flow_depth(phase[i]);
}

LH_VECTORISED static void find_gradient(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *depth = p.flow->cell_work[DEPTH];
  const int *flags = p.flow->cut.flags, inner = lh_face_flag(LH_FACE_INNER, p.axis);
  ptrdiff_t s = p.flow->lattice.stride[p.axis];
  double *gradient = p.flow->cell_work[GRADIENT + p.axis], per = p.flow->lattice.per[p.axis];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    int below = flags[i] & inner, above = flags[i + s] & inner;
    gradient[i] = (lh_select(below, depth[i] - depth[i - s], 0) +
                   lh_select(above, depth[i + s] - depth[i], 0)) *
                  lh_select(below & above, 0.5, 1) * per;
  }
}

static void find_gradients(lh_flow *flow, lh_flow_state *state) {
  lh_flow_run(find_depth, (lh_flow_pass){flow, state, 0, 0, 0});
  lh_flow_run_axes(find_gradient, (lh_flow_pass){flow, state, 0, 0, 0});
}

/* The depth about the faces across one axis. */
typedef struct {
  const double *depth, *second, *third;
  double third_weight, per;
  ptrdiff_t s;
} slopes;

LH_INLINE slopes slopes_of(lh_flow_pass p) {
  int d = p.flow->lattice.dimension;
  double *const *work = p.flow->cell_work;
  return (slopes){
      work[DEPTH],      work[GRADIENT + (p.axis + 1) % d], work[GRADIENT + (p.axis + 2) % d],
      d == 3 ? 0.5 : 0, p.flow->lattice.per[p.axis],       p.flow->lattice.stride[p.axis]};
}

LH_INLINE double steepness(slopes a, ptrdiff_t i) {
  double x = a.per * (a.depth[i] - a.depth[i - a.s]), y = 0.5 * (a.second[i] + a.second[i - a.s]);
  double z = a.third_weight * (a.third[i] + a.third[i - a.s]);
  return sqrt(x * x + y * y + z * z + 1e-24);
}

LH_VECTORISED static void find_flux(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  slopes a = slopes_of(p);
  const double *phase = p.state->phase, *aperture = LH_ACROSS(p.flow, p.flow->cut.aperture, p.axis);
  const double *porosity = LH_ACROSS(p.flow, p.state->face_porosity, p.axis);
  const int *flags = p.flow->cut.flags, inner = lh_face_flag(LH_FACE_INNER, p.axis);
  double *flux = LH_ACROSS(p.flow, p.flow->face_work[1], p.axis),
         rate = p.factor * lh_flow_thickness * a.per * a.per;
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double diffusion = rate * aperture[i] * porosity[i] * (phase[i - a.s] - phase[i]);
    flux[i] = lh_select(flags[i] & inner, diffusion * (1 - 1 / steepness(a, i)), 0);
  }
}

/* A smeared surface is stratified, and with the flow's speed alone as the mobility, the waves
 * inside it grow from the least ripple into currents. A part of the speed of the shortest waves,
 * which viscosity lowers, calms them. But it also damps true waves, which move the surface's two
 * halves alike. So it sets in as the gas's half goes from two to four times as fast as the
 * liquid's, or if that is all but still. A surface that is at rest to rounding is left alone. */
double lh_flow_mobility(const lh_flow *flow, double speed, double liquid_speed) {
  const double part = 0.13, still = 0.01, most_gain = 1e4;
  const lh_flow_options *options = &flow->options;
  double h = flow->lattice.spacing, density = options->liquid.density;
  double square = lh_length3(lh_load3(options->gravity, 3)) * h +
                  M_PI * options->surface_tension / (density * h);
  double wave = square / (sqrt(square) + options->liquid.viscosity / (density * h) + DBL_MIN);
  double ratio = lh_max(speed, still * wave) / (liquid_speed + DBL_MIN);
  return lh_max(speed, lh_clamp(ratio / 2 - 1, 0, 1) * lh_min(part * wave, most_gain * speed));
}

void lh_flow_sharpen(lh_flow *flow, lh_flow_state *state, double courant) {
  find_gradients(flow, state);
  lh_flow_run_axes(find_flux, (lh_flow_pass){flow, state, 0, 0, courant});
}

LH_VECTORISED static void find_normal(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  slopes a = slopes_of(p);
  const int *flags = p.flow->cut.flags, inner = lh_face_flag(LH_FACE_INNER, p.axis);
  double *normal = LH_ACROSS(p.flow, p.flow->face_work[0], p.axis);
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++)
    normal[i] =
        lh_select(flags[i] & inner, a.per * (a.depth[i] - a.depth[i - a.s]) / steepness(a, i), 0);
}

/* The surface meets a closed side at a right angle, and any other boundary without bending. */
LH_VECTORISED static void add_bending(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *normal = LH_ACROSS(p.flow, p.flow->face_work[0], p.axis);
  const double *aperture = LH_ACROSS(p.flow, p.flow->cut.aperture, p.axis);
  const int *cover = LH_ACROSS(p.flow, p.flow->cut.cover_at, p.axis);
  const int *flags = p.flow->cut.flags, inner = lh_face_flag(LH_FACE_INNER, p.axis);
  ptrdiff_t s = p.flow->lattice.stride[p.axis];
  double *curvature = p.flow->cell_work[CURVATURE], per = p.flow->lattice.per[p.axis];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    int below = ((flags[i] & inner) != 0) | ((cover[i] < 0) & (aperture[i] == 0));
    int above = ((flags[i + s] & inner) != 0) | ((cover[i + s] < 0) & (aperture[i + s] == 0));
    curvature[i] = lh_select(p.axis, curvature[i], 0) +
                   lh_select(below & above, per * (normal[i] - normal[i + s]), 0);
  }
}

/* From the contour through a cell to the surface itself, so that all of its thickness agrees. */
LH_VECTORISED static void move_to_surface(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *depth = p.flow->cell_work[DEPTH];
  double *curvature = p.flow->cell_work[CURVATURE], bends = p.flow->lattice.dimension - 1;
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++)
    curvature[i] /= lh_max(1 + curvature[i] * depth[i] / bends, 0.5);
}

void lh_flow_curvature(lh_flow *flow, lh_flow_state *state) {
  find_gradients(flow, state);
  lh_flow_run_axes(find_normal, (lh_flow_pass){flow, state, 0, 0, 0});
  lh_flow_run_axes(add_bending, (lh_flow_pass){flow, state, 0, 0, 0});
  lh_flow_run(move_to_surface, (lh_flow_pass){flow, state, 0, 0, 0});
  lh_flow_balance_drops(flow, state);
}
