/* The second pass: strain from the nodes, stress from the laws, and forces back to the nodes. The
 * stress lives only in a batch, so it costs no memory. */
#include "material/moving.h"
#include "mpm/pores.h"

#include <string.h>

_Static_assert(LH_GROUP % LH_MOVING_LANES == 0, "a batch has room for whole groups of a law");

typedef struct {
  _Alignas(64) double strain[9][LH_BATCH]; /* dt dv_i/dx_j */
  double stress[6][LH_BATCH], modulus[LH_BATCH], bonding[LH_BATCH], pressure[LH_BATCH];
  double growth[LH_BATCH]; /* the volume over that before the substep */
  double *pores;           /* their lanes, or NULL */
} response;

/* The gradient e is taken where the points have arrived, so their deformation has grown by
 * (I - e)^-1, or about I + e + e e. Without the last term a spinning body would shrink. */
LH_INLINE void refer_to_start(int dimension, double (*e)[LH_BATCH], int l) {
  double own[9];
#pragma GCC unroll 9
  for (int k = 0; k < dimension * dimension; k++) own[k] = e[k][l];
#pragma GCC unroll 9
  for (int k = 0; k < dimension * dimension; k++)
#pragma GCC unroll 3
    for (int m = 0; m < dimension; m++)
      /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): every lane is set */
      e[k][l] += own[k - k % dimension + m] * own[m * dimension + k % dimension];
}

/* Meanwhile it fetches what the law and the forces will need of each point. */
LH_INLINE void find_strain(int dimension, const lh_substep *step, const lh_quad *velocity,
                           const lh_batch *b, response *r) {
  const lh_mpm_state *state = step->state;
  const int size = lh_mpm_addition(step->mpm, state, b->part)->memory, first = b->row[0];
  const double *memory = lh_mpm_memory(step->mpm, state, b->part, first), dt = step->dt;
  for (int l = 0; l < b->count; l++) {
    __builtin_prefetch(memory + (size_t)(b->row[l] - first + 1) * size - 1);
    __builtin_prefetch(state->mass + b->row[l]);
    __builtin_prefetch(state->swell + b->row[l]);
    lh_local v = lh_gather(dimension, velocity, b, l);
#pragma GCC unroll 3
    for (int j = 0; j < dimension; j++) {
      lh_quad column = v.slope[j] * dt;
#pragma GCC unroll 3
      for (int i = 0; i < dimension; i++) r->strain[i * dimension + j][l] = column[i];
    }
  }
  for (int l = b->count; l < b->lanes; l++)
    for (int k = 0; k < dimension * dimension; k++) r->strain[k][l] = 0;
#pragma omp simd simdlen(LH_GROUP)
  for (int l = 0; l < b->lanes; l++) {
    double(*e)[LH_BATCH] = r->strain;
    refer_to_start(dimension, e, l);
    if (dimension == 2) {
      r->growth[l] = (1 + e[0][l]) * (1 + e[3][l]) - e[1][l] * e[2][l];
      continue;
    }
    double xx = 1 + e[0][l], yy = 1 + e[4][l], zz = 1 + e[8][l];
    r->growth[l] = xx * (yy * zz - e[5][l] * e[7][l]) -
                   e[1][l] * (e[3][l] * zz - e[5][l] * e[6][l]) +
                   e[2][l] * (e[3][l] * e[7][l] - yy * e[6][l]);
  }
}

LH_INLINE void transpose(double *const *from, double *const *to) {
  lh_quad row[4], pair[4];
#pragma GCC unroll 4
  for (int i = 0; i < 4; i++) memcpy(&row[i], from[i], sizeof *row);
  for (int i = 0; i < 4; i += 2) {
    pair[i] = __builtin_shufflevector(row[i], row[i + 1], 0, 4, 2, 6);
    pair[i + 1] = __builtin_shufflevector(row[i], row[i + 1], 1, 5, 3, 7);
  }
  for (int i = 0; i < 2; i++) {
    row[i] = __builtin_shufflevector(pair[i], pair[i + 2], 0, 1, 4, 5);
    row[i + 2] = __builtin_shufflevector(pair[i], pair[i + 2], 2, 3, 6, 7);
  }
#pragma GCC unroll 4
  for (int i = 0; i < 4; i++) memcpy(to[i], &row[i], sizeof *row);
}

/* Between the points' own rows of `size` numbers and a law's lanes, four by four where it can. */
LH_INLINE void exchange(bool to_lanes, double *const *own, int count, int size, double *lanes) {
  int fours = size < 4 ? 0 : count / 4 * 4;
  for (int l = 0; l < fours; l += 4)
    for (int next = 0; next < size; next += 4) {
      size_t k = (size_t)(next + 4 < size ? next : size - 4);
      double *row[4], *lane[4];
      /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): `count` rows are set */
      for (int i = 0; i < 4; i++) row[i] = own[l + i] + k, lane[i] = lanes + (k + i) * LH_BATCH + l;
      transpose(to_lanes ? row : lane, to_lanes ? lane : row);
    }
  for (int l = fours; l < count; l++)
    for (int k = 0; k < size; k++)
      if (to_lanes)
        lanes[k * LH_BATCH + l] = own[l][k];
      else
        own[l][k] = lanes[k * LH_BATCH + l];
}

LH_INLINE lh_status respond(int dimension, const lh_substep *step, const lh_batch *b, response *r,
                            lh_share *share) {
  const lh_addition *addition = lh_mpm_addition(step->mpm, step->state, b->part);
  const lh_solid *law = &addition->given.law;
  const int size = addition->memory, start = lh_mpm_part_start(step->state, b->part);
  LH_TRY(LH_RESERVE(share->memory, (size_t)size * LH_BATCH, &share->err));
  double *lanes = share->memory.at, *memory = lh_mpm_memory(step->mpm, step->state, b->part, start);
  double *own[LH_BATCH];
  for (int l = 0; l < b->lanes; l++)
    own[l] = memory + (size_t)(b->row[l < b->count ? l : 0] - start) * size;
  exchange(true, own, b->lanes, size, lanes);
  bool stiffens = law->feels_suction || !law->advance;
  const double *bonding = lh_mpm_find_bonding(addition, lanes, b->count, r->bonding);
  lh_moving_advance(law, &(lh_moving_points){.count = (size_t)b->count,
                                             .stride = LH_BATCH,
                                             .dimension = dimension,
                                             .step = r->strain[0],
                                             .state = lanes,
                                             .stress = r->stress[0],
                                             .modulus = stiffens ? r->modulus : NULL,
                                             .suction = bonding,
                                             .pressure = r->pressure,
                                             .dt = step->dt,
                                             .width = step->mpm->options.grid.spacing[0]});
  r->pores = lh_mpm_pore_lanes(addition, lanes);
  if (addition->given.has_pores) lh_mpm_press_pores(r->pores, b->count, r->growth, r->stress);
  if (!step->skeleton) exchange(false, own, b->count, size, lanes);
  double modulus = law->lambda + 2 * law->mu;
  for (int l = 0; stiffens && l < b->count; l++) modulus = lh_max(r->modulus[l], modulus);
  share->sound = lh_max(share->sound, modulus / law->density);
  return LH_OK;
}

lh_status lh_mpm_law_failed(const lh_mpm *mpm, const lh_mpm_state *state, int row, lh_error *err) {
  const lh_solid *law = &lh_mpm_addition(mpm, state, lh_mpm_part_of(state, row))->given.law;
  const char *reason = law->failure ? law->failure(law) : NULL;
  return lh_fail(err, LH_NOT_FINITE,
                 "the material at %s is crushed, or its law has no answer; try a shorter substep "
                 "or a stiffer material%s%s",
                 lh_mpm_name_place(mpm, lh_mpm_row(state->place, row, lh_mpm_dimension(mpm))).text,
                 reason ? ". " : "", reason ? reason : "");
}

/* The first point that is inside out or has no stress, or -1. */
LH_INLINE int first_unsound(int dimension, const lh_batch *b, const response *r) {
  int unsound = 0;
#pragma omp simd reduction(max : unsound)
  for (int l = 0; l < b->count; l++) {
    double sum = 0;
    for (int k = 0; k < 2 * dimension; k++) sum += r->stress[k][l];
    int rank = ((r->growth[l] > 0) & (sum - sum == 0)) ? 0 : LH_BATCH - l;
    unsound = rank > unsound ? rank : unsound;
  }
  return unsound ? LH_BATCH - unsound : -1;
}

/* f_i = N_i (m g + f) - V stress grad N_i (Sulsky, Zhou and Schreyer 1995). */
LH_INLINE void scatter_forces(int dimension, const lh_substep *step, const lh_batch *b,
                              const response *r, lh_quad *tile) {
  const lh_mpm_state *state = step->state;
  const double *fluid = lh_mpm_rows(state, LH_AT_IMMERSED) ? state->fluid_force : NULL;
  const double *masses = state->mass, (*s)[LH_BATCH] = r->stress;
  const double per_density = 1 / lh_mpm_addition(step->mpm, state, b->part)->given.law.density;
  const lh_vec3 g = step->mpm->options.gravity;
  const bool keeps = !step->skeleton;
  double *swells = state->swell;
  for (int l = 0; l < b->count; l++) {
    size_t p = (size_t)b->row[l];
    double mass = masses[p], swell = swells[p] * r->growth[l];
    if (keeps) swells[p] = swell;
    double xz = dimension == 3 ? s[5][l] : 0, yz = dimension == 3 ? s[4][l] : 0;
    double pull = -mass * per_density * swell;
    lh_local force = {(lh_quad){g.x, g.y, g.z} * mass,
                      {(lh_quad){s[0][l], s[3][l], xz} * pull,
                       (lh_quad){s[3][l], s[1][l], yz} * pull, (lh_quad){xz, yz, s[2][l]} * pull}};
    if (fluid) force.value += lh_quad_load(dimension, fluid + p * dimension, 0);
    lh_scatter(dimension, true, force, b, l, tile);
  }
}

LH_INLINE lh_status map_forces(int dimension, const lh_substep *step, int block, lh_share *share) {
  lh_mpm *mpm = step->mpm;
  lh_quad velocity[LH_MOST_TILE_NODES], *tile = lh_mpm_force_tile(step, block);
  lh_mpm_node_velocities(step, block, velocity);
  lh_mpm_hold_as_before(step, block, velocity);
  for (int i = 0; i < lh_tile_nodes(dimension); i++) tile[i] = (lh_quad){0};
  lh_quad pressure[LH_MOST_TILE_NODES];
  if (mpm->has_fluid) lh_mpm_node_pressures(step, block, pressure);
  size_t touches = share->touches.count;
  lh_batch b;
  response r;
  for (b.row = NULL; lh_mpm_next_batch(dimension, step, block, &b);) {
    find_strain(dimension, step, velocity, &b, &r);
    if (mpm->has_fluid && lh_moving_is_fluid(&lh_mpm_addition(mpm, step->state, b.part)->given.law))
      lh_mpm_press_fluid(step, &b, pressure, r.pressure, r.growth);
    LH_TRY(respond(dimension, step, &b, &r, share));
    int unsound = first_unsound(dimension, &b, &r);
    if (unsound >= 0) return lh_mpm_law_failed(mpm, step->state, b.row[unsound], &share->err);
    scatter_forces(dimension, step, &b, &r, tile);
    lh_stressed stressed = {r.stress[0], r.pores};
    if (r.pores) lh_mpm_lift_pores(step, &b, r.pores, tile);
    if (r.pores) lh_mpm_wet_sides(step, &b, stressed, tile);
    if (lh_mpm_rows(step->state, LH_AT_FACE)) lh_mpm_load_faces(step, &b, r.strain[0], tile);
    if (mpm->walls.count) LH_TRY(lh_mpm_touch_walls(step, block, &b, stressed, velocity, share));
  }
  *lh_mpm_touch_count(step, block) = (int)(share->touches.count - touches);
  return LH_OK;
}

LH_VECTORISED lh_status lh_mpm_map_forces(const lh_substep *step, int block, lh_share *share) {
  return lh_mpm_dimension(step->mpm) == 2 ? map_forces(2, step, block, share)
                                          : map_forces(3, step, block, share);
}
