/* Viscosity and pressure together, for a step that is far longer than viscosity takes to cross a
 * cell. Taken in turn they would then lag by many steps, and a free surface would blow up. So the
 * two are repeated until they agree. Each pass gives the pressure the viscous stress of the
 * divergence that it removes (Cahouet and Chabard 1988), and the passes are combined by least
 * squares (Anderson 1965). A steady flow needs only the first. */
#include "flow/solver.h"

#include "linalg/secant.h"

enum { MOST_PASSES = 60, MOST_KEPT = 30 };
/* The share of the velocity by which a pass may still change it; that of the fall in a step which
 * is taken for rounding; and the least that is new in a pass that is kept. */
static const double tolerance = 1e-3, rounding = 1e-10, filter = 1e-6;

/* An iterate is the faces' velocity, their push, and the cells' pressure. A residual is as long,
 * but has only the first part: what the viscous solve adds to the velocity. */
typedef struct {
  lh_flow *flow;
  lh_flow_state *state;
  double dt;
  size_t faces, size;
  double *carried; /* the velocity that the transport left */
  double *iterate, *residual, *last_result, *last_residual;
  lh_array fit; /* from the changes of the residual to minus those of the result */
} passes;

enum { VECTORS = 5 };

static lh_status make_room(passes *p, lh_error *err) {
  LH_TRY(LH_RESERVE(p->flow->iterates, (VECTORS + 2 * (p->fit.rows + 1)) * p->size, err));
  double **vectors[] = {&p->carried,     &p->iterate,       &p->residual,
                        &p->last_result, &p->last_residual, &p->fit.values};
  for (size_t v = 0; v <= VECTORS; v++) *vectors[v] = p->flow->iterates.at + v * p->size;
  return LH_OK;
}

static void read_iterate(const passes *p) {
  lh_copy(p->iterate, p->state->face_velocity, p->faces * sizeof(double));
  lh_copy(p->iterate + p->faces, p->state->push, p->faces * sizeof(double));
  lh_copy(p->iterate + 2 * p->faces, p->state->reduced_pressure,
          p->flow->lattice.size * sizeof(double));
}

/* The iterate's velocity is only the viscous solve's guess. */
static void write_iterate(const passes *p) {
  lh_copy(p->state->face_velocity, p->carried, p->faces * sizeof(double));
  lh_copy(p->state->push, p->iterate + p->faces, p->faces * sizeof(double));
  lh_copy(p->state->reduced_pressure, p->iterate + 2 * p->faces,
          p->flow->lattice.size * sizeof(double));
}

static void find_residual(const passes *p) {
  const lh_lattice *lattice = &p->flow->lattice;
  lh_fill(p->residual, 0, p->size * sizeof(double));
  for (int k = 0; k < lattice->dimension; k++)
    for (size_t i = lattice->first, f = (size_t)k * lattice->size + i; i < lattice->end; i++, f++)
      if (lh_flow_face_is(p->flow, LH_FACE_FREE, k, (ptrdiff_t)i))
        p->residual[f] = p->state->face_velocity[f] + p->dt * p->state->push[f] - p->iterate[f];
}

/* Pa: minus the viscosity times the residual's divergence. */
static double stress_in(const passes *p, ptrdiff_t i) {
  const lh_flow *flow = p->flow;
  double outflow = 0;
  for (int k = 0; k < flow->lattice.dimension; k++) {
    const double *aperture = LH_ACROSS(flow, flow->cut.aperture, k) + i;
    const double *porosity = LH_ACROSS(flow, p->state->face_porosity, k) + i;
    const double *change = LH_ACROSS(flow, p->residual, k) + i;
    ptrdiff_t s = flow->lattice.stride[k];
    outflow += (aperture[s] * porosity[s] * change[s] - *aperture * *porosity * *change) /
               flow->lattice.width[k];
  }
  return -lh_flow_viscosity(&flow->options, p->state->phase[i]) * outflow /
         p->state->cell_porosity[i];
}

/* A sealed region keeps the pressure of its highest cell. */
static void add_stress(const passes *p) {
  const lh_flow *flow = p->flow;
  const lh_lattice *lattice = &flow->lattice;
  double *rise = flow->cell_work[0];
  lh_fill(rise, 0, lattice->size * sizeof *rise);
  for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w))
    if (lh_flow_is_open(flow, w.i)) rise[w.i] = stress_in(p, w.i);
  for (lh_walk w = lh_cells(lattice); w.more; lh_next(&w)) {
    if (!lh_flow_is_open(flow, w.i)) continue;
    const lh_flow_region *region = &flow->cut.regions.at[flow->cut.region_at[w.i]];
    p->state->reduced_pressure[w.i] += rise[w.i] - (region->is_open ? 0 : rise[region->top]);
  }
  for (int k = 0; k < lattice->dimension; k++)
    for (lh_walk w = lh_faces(lattice, k); w.more; lh_next(&w)) {
      if (!lh_flow_face_is(flow, LH_FACE_FREE, k, w.i)) continue;
      ptrdiff_t s = lattice->stride[k];
      double phase = LH_ACROSS(flow, flow->face_phase, k)[w.i];
      double gradient = (rise[w.i] - rise[w.i - s]) * lh_flow_per_length(flow, k, w.i);
      LH_ACROSS(flow, p->state->push, k)[w.i] -= gradient / lh_flow_density(&flow->options, phase);
    }
}

static bool has_settled(const passes *p) {
  const double *u = p->state->face_velocity;
  double *change = p->flow->face_work[0];
  for (size_t f = 0; f < p->faces; f++) change[f] = u[f] - p->iterate[f];
  double fall = p->dt * lh_length3(lh_load3(p->flow->options.gravity, 3));
  double goal = tolerance * lh_norm(p->faces, u) + rounding * fall * sqrt((double)p->faces);
  return lh_norm(p->faces, p->residual) <= goal && lh_norm(p->faces, change) <= goal;
}

/* From a pass's result to the next iterate. */
static lh_status combine(passes *p, bool has_last, lh_error *err) {
  if (p->fit.rows == MOST_KEPT) p->fit.rows = 0;
  LH_TRY(make_room(p, err));
  double *pair = p->fit.values + p->fit.rows * p->fit.columns;
  for (size_t i = 0; i < p->size && has_last; i++) {
    pair[i] = p->residual[i] - p->last_residual[i];
    pair[p->size + i] = p->last_result[i] - p->iterate[i];
  }
  if (has_last) lh_secant_add(&p->fit, filter);
  lh_copy(p->last_result, p->iterate, p->size * sizeof(double));
  lh_copy(p->last_residual, p->residual, p->size * sizeof(double));
  lh_secant_apply(p->fit, p->residual, p->iterate);
  return LH_OK;
}

/* The first pass starts from other forces and another divergence, so it tells nothing about the
 * rest. If the last is reached, the next step goes on from there. */
lh_status lh_flow_creep(lh_flow *flow, lh_flow_state *state, lh_flow_projecting how,
                        lh_error *err) {
  size_t faces = state->store.count[LH_AT_FACES], size = 2 * faces + flow->lattice.size;
  passes p = {flow, state, how.dt, faces, size, .fit.columns = 2 * size};
  LH_TRY(make_room(&p, err));
  lh_copy(p.carried, state->face_velocity, faces * sizeof(double));
  read_iterate(&p);
  for (int pass = 0;; pass++) {
    LH_TRY(lh_flow_diffuse(flow, state, how.dt, p.iterate, err));
    find_residual(&p);
    LH_TRY(lh_flow_project(flow, state, how, err));
    if (has_settled(&p) || pass == MOST_PASSES) return LH_OK;
    if (pass > 0) add_stress(&p);
    read_iterate(&p);
    if (pass > 0) LH_TRY(combine(&p, pass > 1, err));
    write_iterate(&p);
  }
}
