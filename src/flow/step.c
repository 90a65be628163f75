/* The projection scheme: carry the liquid and the momentum with the old velocity, then apply
 * viscosity, then the other forces and the pressure (Chorin 1968). As the surface moves with one
 * velocity and then sets the next, waves keep their energy. */
#include "flow/solver.h"

#include "base/phase.h"
#include "linalg/share.h"

enum { WORTH_THREADS = 50000 };

/* By how much a step cuts the error of the pressure that it starts from. */
static const double step_tolerance = 1e-4, start_tolerance = 1e-11;

static size_t face_bytes(const lh_flow_state *state) {
  return state->store.count[LH_AT_FACES] * sizeof(double);
}

/* Of the shortest waves of gravity and of surface tension (Brackbill, Kothe and Zemach 1992). */
static double wave_rate(const lh_flow *flow) {
  const lh_flow_options *options = &flow->options;
  double h = flow->lattice.spacing, g = lh_length3(lh_load3(options->gravity, 3));
  for (int k = 0; k < flow->lattice.dimension; k++)
    if (flow->lattice.cells[k] > 1) h = lh_min(h, flow->lattice.width[k]);
  double density = options->liquid.density + options->gas.density;
  return lh_max(2 * sqrt(g / h), sqrt(4 * M_PI * options->surface_tension / (density * h)) / h);
}

double lh_flow_pace(lh_flow *flow, lh_flow_state *state) {
  lh_error unused; /* the same cut was made when the state was */
  if (lh_flow_cut_by(flow, state, &unused) != LH_OK) return NAN;
  double rate = lh_max(wave_rate(flow), lh_flow_transport_rate(flow, state));
  const lh_lattice *lattice = &flow->lattice;
  for (int k = 0; k < lattice->dimension; k++) { /* a lid's speed is halfway to its ghosts' */
    ptrdiff_t s = lattice->stride[k];
    for (int end = 0; end < 2; end++) {
      if (flow->options.side[2 * k + end] != LH_FLOW_INLET) continue;
      for (lh_walk w = lh_layer(lattice, k, end * lattice->cells[k], 0); w.more; lh_next(&w))
        for (int m = 0; m < lattice->dimension; m++) {
          const double *u = LH_ACROSS(flow, state->face_velocity, m) + w.i;
          rate = lh_max(rate, fabs(u[0] + u[-s]) / lattice->width[m]);
        }
    }
  }
  return 1 / rate;
}

static lh_status settle(lh_flow *flow, lh_flow_state *state, lh_error *err) {
  size_t cell_bytes = flow->lattice.size * sizeof(double);
  lh_flow_projecting how = {.dt = 1, .tolerance = start_tolerance};
  lh_fill(state->reduced_pressure, 0, cell_bytes);
  lh_flow_hold_faces(flow, state);
  lh_flow_wet_faces(flow, state);
  LH_TRY(lh_flow_project(flow, state, how, err));
  lh_flow_fill_ghosts(flow, state);
  /* The pressure is that of a step which is then undone. */
  lh_copy(flow->before, state->face_velocity, face_bytes(state));
  lh_fill(state->reduced_pressure, 0, cell_bytes);
  how.dt = lh_min(lh_flow_pace(flow, state), 1), how.has_forces = true;
  LH_TRY(lh_flow_project(flow, state, how, err));
  lh_copy(state->face_velocity, flow->before, face_bytes(state));
  return LH_OK;
}

static void remember(const void *context, size_t first, size_t end) {
  const lh_flow_pass *p = context;
  lh_copy(p->flow->before + first, p->state->face_velocity + first, (end - first) * sizeof(double));
}

/* Whether viscosity crosses a cell within the step. */
static bool is_creeping(const lh_flow *flow, double dt) {
  lh_flow_fluid liquid = flow->options.liquid, gas = flow->options.gas;
  double nu = liquid.viscosity / liquid.density, h = flow->lattice.spacing;
  if (flow->options.has_gas) nu = lh_max(nu, gas.viscosity / gas.density);
  return nu * dt > 0.5 * h * h;
}

static lh_status advance(lh_flow *flow, lh_flow_state *state, double dt, lh_error *err) {
  double clock = lh_clock();
  size_t faces = state->store.count[LH_AT_FACES];
  lh_share(faces, faces >= WORTH_THREADS, remember, &(lh_flow_pass){flow, state, 0, 0, 0});
  LH_TRY(lh_flow_transport(flow, state, dt, err));
  clock = lh_phase_end("flow: transport", clock);
  LH_TRY(lh_flow_move_walls(flow, state, dt, err));
  if (flow->swarm) lh_flow_make_room(flow, state);
  lh_flow_keep_volume(flow, state);
  lh_flow_hold_faces(flow, state);
  lh_flow_wet_faces(flow, state);
  clock = lh_phase_end("flow: walls and volume", clock);
  lh_flow_projecting how = {dt, step_tolerance, true, flow->swarm != NULL};
  if (is_creeping(flow, dt)) {
    LH_TRY(lh_flow_creep(flow, state, how, err));
  } else {
    LH_TRY(lh_flow_diffuse(flow, state, dt, NULL, err));
    clock = lh_phase_end("flow: viscosity", clock);
    LH_TRY(lh_flow_project(flow, state, how, err));
  }
  if (how.has_grains) lh_flow_load_grains(flow, state);
  lh_flow_fill_ghosts(flow, state);
  lh_phase_end("flow: pressure", clock);
  return LH_OK;
}

const lh_flow_scheme lh_flow_projection = {.settle = settle, .advance = advance};
