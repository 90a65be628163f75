/* The pressure of fluids. If each point had to keep its own volume, there would be more constraints
 * than velocities, and the fluid would lock. So a pass before the forces maps the points' changes
 * of volume to the nodes, and each point takes its pressure from those. */
#include "material/moving.h"
#include "mpm/solver.h"

/* The bulk viscosity that damps sound, over the density, the speed of sound and the spacing. */
static const double BULK_VISCOSITY = 1;
/* A fluid parts under a tension of this many times its shear stress, or its yield stress. */
static const double TENSION = 3;
/* No force reaches the part of a point's volume that the nodes do not see. It fades at this many
 * times the rate at which the fastest point crosses a cell, which keeps the sum of the volumes. */
static const double FADING = 2;

static bool is_fluid(const lh_addition *addition) {
  return lh_moving_is_fluid(&addition->given.law);
}

static lh_quad *volume_tile(const lh_substep *step, int block) {
  const lh_mpm *mpm = step->mpm;
  size_t place = step->piece
                     ? mpm->blocks.sites.count + (size_t)(step->piece - mpm->parting.pieces.at)
                     : (size_t)block;
  return mpm->volume_tiles + 2 * place * (size_t)lh_tile_nodes(lh_mpm_dimension(mpm));
}

/* How much larger a point is than it would be without pressure. */
LH_INLINE double dilation(const lh_solid *law, const double *memory, double swell) {
  return swell - 1 - memory[LH_FLUID_PRELOAD] / law->constant[LH_FLUID_BULK];
}

/* The volume over that before the substep, as in stress.c. */
LH_INLINE double growth_of(int dimension, lh_local v, double dt) {
  lh_matrix3 step = {0};
  for (int n = 0; n < dimension * dimension; n++)
    step.at[n / dimension][n % dimension] = dt * v.slope[n % dimension][n / dimension];
  return 1 + lh_matrix3_dilation(lh_matrix3_add(step, lh_matrix3_product(step, step)));
}

/* Each over the last is a pressure: the elastic one, that with the viscous one, and the least. */
LH_INLINE void map_batch(int dimension, const lh_substep *step, const lh_quad *velocity,
                         const lh_batch *b, lh_quad *tile) {
  const lh_mpm_state *state = step->state;
  const lh_addition *addition = lh_mpm_addition(step->mpm, state, b->part);
  const lh_solid *law = &addition->given.law;
  const double bulk = law->constant[LH_FLUID_BULK], per_bulk = 1 / bulk;
  const double lead = BULK_VISCOSITY * lh_grid_least_spacing(&step->mpm->options.grid) /
                      (sqrt(bulk / law->density) * step->dt);
  double *first = lh_mpm_memory(step->mpm, state, b->part, b->row[0]);
  for (int l = 0; l < b->count; l++) {
    const int p = b->row[l];
    double *memory = first + (ptrdiff_t)(p - b->row[0]) * addition->memory;
    double *shear = memory + LH_FLUID_SHEAR;
    lh_local flow = lh_gather(dimension, velocity, b, l);
    for (int k = 0; k < dimension && !step->skeleton; k++) /* for fields.c */
      shear[2 * dimension + k] = flow.value[k] - state->velocity[dimension * p + k];
    double swell = state->swell[p] * growth_of(dimension, flow, step->dt);
    double squeeze = -dilation(law, memory, swell), square = 0;
    for (int k = 0; k < 2 * dimension; k++) square += shear[k] * shear[k] * (k < 3 ? 0.5 : 1);
    double tension = TENSION * lh_max(sqrt(square), law->constant[LH_FLUID_YIELD]);
    lh_quad sums = {squeeze, squeeze + lead * (state->swell[p] - swell), -tension * per_bulk,
                    per_bulk};
    lh_scatter(dimension, false, (lh_local){.value = sums * (state->mass[p] / law->density)}, b, l,
               tile);
  }
}

LH_VECTORISED static lh_status map_volumes(const lh_substep *step, int block, lh_share *share) {
  (void)share;
  const int dimension = lh_mpm_dimension(step->mpm) == 2 ? 2 : 3;
  lh_quad velocity[LH_MOST_TILE_NODES], *tile = volume_tile(step, block);
  lh_mpm_node_velocities(step, block, velocity);
  lh_mpm_hold_as_before(step, block, velocity);
  for (int i = 0; i < lh_tile_nodes(dimension); i++) tile[i] = (lh_quad){0};
  lh_batch b;
  for (b.row = NULL; lh_mpm_next_batch(dimension, step, block, &b);) {
    if (!is_fluid(lh_mpm_addition(step->mpm, step->state, b.part))) continue;
    if (dimension == 2)
      map_batch(2, step, velocity, &b, tile);
    else
      map_batch(3, step, velocity, &b, tile);
  }
  return LH_OK;
}

lh_status lh_mpm_map_volumes(const lh_substep *step, lh_error *err) {
  lh_mpm *mpm = step->mpm;
  mpm->has_fluid = false;
  for (size_t a = 0; a < mpm->additions.count; a++)
    mpm->has_fluid |= is_fluid(&mpm->additions.at[a]);
  if (!mpm->has_fluid) return LH_OK;
  LH_TRY(lh_mpm_make_tiles(mpm, mpm->blocks.sites.count + mpm->parting.pieces.count,
                           &mpm->volume_room, &mpm->volume_tiles, err));
  return lh_mpm_run(step, map_volumes, err);
}

LH_VECTORISED void lh_mpm_node_pressures(const lh_substep *step, int block, lh_quad *pressure) {
  lh_mpm_node_volumes(step, block, pressure);
  for (int i = 0, nodes = lh_tile_nodes(lh_mpm_dimension(step->mpm)); i < nodes; i++) {
    lh_quad mean = pressure[i] * (pressure[i][3] > 0 ? 1 / pressure[i][3] : 0);
    pressure[i] = (lh_quad){mean[0], lh_max(mean[1], mean[2])};
  }
}

LH_VECTORISED void lh_mpm_press_fluid(const lh_substep *step, const lh_batch *b,
                                      const lh_quad *at_nodes, double *pressure, double *growth) {
  const lh_mpm_state *state = step->state;
  const lh_addition *addition = lh_mpm_addition(step->mpm, state, b->part);
  const lh_solid *law = &addition->given.law;
  const double *first = lh_mpm_memory(step->mpm, state, b->part, b->row[0]);
  const double rate = FADING * *state->speed / lh_grid_least_spacing(&step->mpm->options.grid);
  const double faded = rate * step->dt / (1 + rate * step->dt);
  const bool planar = lh_mpm_dimension(step->mpm) == 2;
  for (int l = 0; l < b->count; l++) {
    lh_quad found =
        planar ? lh_gather(2, at_nodes, b, l).value : lh_gather(3, at_nodes, b, l).value;
    const double *memory = first + (ptrdiff_t)(b->row[l] - b->row[0]) * addition->memory;
    double swell = state->swell[b->row[l]];
    double unseen =
        dilation(law, memory, swell * growth[l]) + found[0] / law->constant[LH_FLUID_BULK];
    pressure[l] = found[1], growth[l] -= faded * unseen / swell;
  }
}
