/* How long a step on one mesh may be. */
#include "pfem/solver.h"

#include "base/phase.h"
#include "base/vectorise.h"

/* The longest single step: in spacings, a node's travel, and the change of an edge; and, in units
 * of sqrt(spacing / g), a quarter of what the shortest surface wave allows. */
static const double longest_travel = 2, largest_change = 0.8, wave_step = 0.3;

/* With mud the pressure keeps up with viscosity, so steps may be this many times as viscous. */
static const double mud_diffusion = 30;
/* A step that creeps costs about as much as this many others. */
static const double creeping_cost = 20;

static double fastest(const lh_pfem *pfem, const lh_pfem_state *state) {
  double square = 0;
  for (int i = 0; i < *state->meshed_nodes; i++)
    square = lh_max(square, lh_square3(lh_row(state, state->velocity, i)));
  return lh_max(sqrt(square),
                pfem->method->largest_on_walls(pfem, state, state->wall_velocity, NULL));
}

LH_INLINE double square_difference(const lh_pfem_state *state, int cell, const int corners) {
  lh_vec3 v[4];
  double square = 0;
  for (int a = 0; a < corners; a++) {
    v[a] = lh_load3(state->velocity + (size_t)(corners - 1) * state->corner[corners * cell + a],
                    corners - 1);
    for (int b = 0; b < a; b++) square = lh_max(square, lh_square3(lh_sub3(v[a], v[b])));
  }
  return square;
}

static double largest_difference(const lh_pfem_state *state) {
  bool is_plane = state->store.dimension == 2;
  double square = 0;
#pragma omp parallel for reduction(max : square) if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  for (int c = 0; c < lh_cell_count(state); c++)
    square =
        lh_max(square, is_plane ? square_difference(state, c, 3) : square_difference(state, c, 4));
  return sqrt(square);
}

/* In 3D a step bears cells that turn inside out, so the worst thousandth, where a splash hits, may
 * change by up to 2.5 times as much as the rest. */
static double telling_difference(const lh_pfem_state *state, double largest) {
  enum { BINS = 20, LOWEST = 7 };
  int count[BINS + 1] = {0}, bin = BINS, spared = lh_cell_count(state) / 1000;
#pragma omp parallel for reduction(+ : count) if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  for (int c = 0; c < lh_cell_count(state); c++)
    count[(int)(BINS * lh_min(sqrt(square_difference(state, c, 4)) / largest, 1))]++;
  while (bin > LOWEST && (spared -= count[bin]) >= 0) bin--;
  return largest * lh_min((bin + 1.0) / BINS, 1);
}

bool lh_pfem_sticks(const lh_pfem *pfem, const lh_pfem_state *state) {
  double h = pfem->options.spacing,
         limit = LH_PEELING_REYNOLDS * pfem->fluid.viscosity / (pfem->fluid.density * h);
  return sqrt(lh_pfem_gravity(pfem) * h) < limit && fastest(pfem, state) < limit;
}

/* Gravity acts on the surface explicitly. A viscous surface relaxes at no more than rho g H / mu.
 */
static double gravity_limit(const lh_pfem *pfem, const lh_pfem_state *state) {
  const lh_fluid *fluid = &pfem->fluid;
  double g = lh_pfem_gravity(pfem), limit = wave_step * sqrt(pfem->options.spacing / g);
  if (g == 0 || pfem->materials.muds ||
      fluid->viscosity <= limit * fluid->density * g * pfem->options.spacing)
    return limit;
  lh_box box = lh_pfem_bounds(state);
  double size = lh_length3(lh_sub3(lh_load3(box.max, 3), lh_load3(box.min, 3)));
  /* Fluid that is falling freely is not slowed by its viscosity. */
  return pfem->method->touches_wall(state)
             ? lh_max(limit, 0.1 * fluid->viscosity / (fluid->density * g * size))
             : limit;
}

static double diffusion_limit(const lh_pfem *pfem) {
  double h = pfem->options.spacing, viscosity = 0; /* m^2/s */
  for (int m = 0; m == 0 || m < pfem->materials.count; m++) {
    const lh_fluid *fluid = pfem->materials.count ? &pfem->materials.at[m].fluid : &pfem->fluid;
    viscosity = lh_max(viscosity, fluid->viscosity / fluid->density);
  }
  double most = pfem->method->most_diffusion * (pfem->materials.muds ? mud_diffusion : 1);
  return viscosity > 0 ? most * h * h / viscosity : INFINITY;
}

/* A step that was cut to the limit may pass it by a rounding. */
bool lh_pfem_creeps(const lh_pfem *pfem, double dt) {
  bool is_laden = lh_has_particles(pfem) || pfem->model.committed->count[LH_AT_PARTICLE] > 0;
  return !pfem->settling && !pfem->materials.solids && !pfem->materials.muds && !is_laden &&
         dt > (1 + 1e-6) * diffusion_limit(pfem);
}

double lh_pfem_step_limit(const lh_pfem *pfem, const lh_pfem_state *state) {
  double h = pfem->options.spacing, clock = lh_clock(), limit = lh_bodies_limit(pfem, state);
  if (lh_node_count(state) == 0 && pfem->bodies.list.count > 0) return limit;
  limit = lh_min(limit, longest_travel * h / fastest(pfem, state));
  limit = lh_min(limit, lh_materials_step_limit(pfem, state));
  limit = lh_min(limit, gravity_limit(pfem, state));
  double difference = largest_difference(state);
  if (state->store.dimension == 3 && difference * limit > largest_change * h)
    difference = telling_difference(state, difference);
  limit = lh_min(limit, largest_change * h / difference);
  if (!lh_pfem_creeps(pfem, limit / creeping_cost)) limit = lh_min(limit, diffusion_limit(pfem));
  lh_phase_end("pfem: assemble", clock);
  return limit;
}

double lh_pfem_committed_limit(lh_pfem *pfem) {
  if (pfem->limit_revision != pfem->model.revision)
    pfem->limit = lh_pfem_step_limit(pfem, lh_pfem_committed(pfem));
  pfem->limit_revision = pfem->model.revision;
  return pfem->limit;
}

double lh_pfem_stable_dt(lh_model *model) { return lh_pfem_committed_limit((lh_pfem *)model) / 2; }

double lh_pfem_wall_limit(const lh_pfem *pfem, double dt, const double *displacement) {
  const lh_pfem_state *start = lh_pfem_committed(pfem);
  if (lh_node_count(start) == 0) return INFINITY;
  double travel =
      pfem->method->largest_on_walls(pfem, start, displacement, start->wall_displacement);
  return dt * largest_change * pfem->options.spacing / travel;
}
