/* The liquid's volume. The transport conserves it, but for slivers of cells, and where the room
 * that walls and grains leave changes by other than their flux. A shift of the surface makes that
 * good. */
#include "flow/solver.h"

#include "base/array.h"

/* The scratch of cells. */
enum { ROOM, MIXED, MOTION, TAKEN };

/* A surface that is slower than this part of the fastest one takes less of the shift. The error is
 * made where the liquid moves, so it is not to raise a still lake behind a ridge. */
static const double brisk = 0.05;

LH_VECTORISED static void find_room(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *space = p.flow->cut.space, *porosity = p.state->cell_porosity, *c = p.state->phase;
  const double *u = p.state->face_velocity;
  int up = p.flow->lattice.dimension - 1;
  const double *v = LH_ACROSS(p.flow, u, 1), *w = LH_ACROSS(p.flow, u, up);
  ptrdiff_t s = p.flow->lattice.stride[1], t = p.flow->lattice.stride[up];
  double *const *work = p.flow->cell_work;
  double *room = work[ROOM], *mixed = work[MIXED], *motion = work[MOTION];
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double speed =
        lh_max(fabs(u[i] + u[i + 1]), lh_max(fabs(v[i] + v[i + s]), fabs(w[i] + w[i + t])));
    room[i] = space[i] * porosity[i], mixed[i] = c[i] * (1 - c[i]);
    motion[i] = lh_select(space[i] > 0, mixed[i] * speed, 0);
  }
}

static double total(const lh_flow *flow, const double *values) {
  size_t first = flow->lattice.first;
  return lh_dot(flow->lattice.end - first, flow->cell_work[ROOM] + first, values + first);
}

double lh_flow_liquid_volume(lh_flow *flow, lh_flow_state *state) {
  lh_flow_run(find_room, (lh_flow_pass){flow, state, 0, 0, 0});
  return total(flow, state->phase);
}

/* `factor` is the speed from which a surface takes its full share. */
LH_VECTORISED static void find_taken(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *mixed = p.flow->cell_work[MIXED], *motion = p.flow->cell_work[MOTION];
  double *taken = p.flow->cell_work[TAKEN], per_speed = 1 / p.factor;
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) taken[i] = lh_min(motion[i] * per_speed, mixed[i]);
}

LH_VECTORISED static void shift_surface(lh_flow_pass p, ptrdiff_t first, ptrdiff_t end) {
  const double *taken = p.flow->cell_work[TAKEN];
  double *c = p.state->phase;
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) c[i] += p.factor * taken[i];
}

void lh_flow_keep_volume(lh_flow *flow, lh_flow_state *state) {
  if (!flow->options.has_gas) return;
  double *const *work = flow->cell_work, volume = lh_flow_liquid_volume(flow, state);
  if (total(flow, work[MIXED]) < 0.05) { /* there is no surface */
    *state->liquid_volume = volume;
    return;
  }
  double fastest = 4 * lh_flow_largest(flow, work[MOTION]);
  lh_flow_run(find_taken, (lh_flow_pass){flow, state, 0, 0, brisk * fastest + DBL_MIN});
  double surface = total(flow, work[TAKEN]);
  if (surface == 0) return; /* it is made good once something moves */
  double shift = lh_clamp((*state->liquid_volume - volume) / surface, -0.5, 0.5);
  lh_flow_run(shift_surface, (lh_flow_pass){flow, state, 0, 0, shift});
  *state->volume_moved += fabs(shift) * surface, *state->volume_added += shift * surface;
}
