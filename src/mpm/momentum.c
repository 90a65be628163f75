/* The first pass: mass and momentum, from the points to the nodes. */
#include "mpm/solver.h"

LH_INLINE void map_momentum(int dimension, bool affine, const lh_substep *step, int block) {
  const lh_mpm_state *state = step->state;
  const double *added = lh_mpm_rows(state, LH_AT_IMMERSED) ? state->added_mass : NULL;
  const double *masses = state->mass, *velocity = state->velocity, *moments = state->affine;
  lh_quad *tile = lh_mpm_momentum_tile(step, block);
  for (int i = 0; i < lh_tile_nodes(dimension); i++) tile[i] = (lh_quad){0};
  lh_batch b;
  for (b.row = NULL; lh_mpm_next_batch(dimension, step, block, &b);) {
    if (affine) lh_batch_weigh_affine(dimension, &step->mpm->options.grid, true, &b);
    for (int l = 0; l < b.count; l++) {
      size_t p = (size_t)b.row[l];
      double mass = added ? masses[p] + added[p] : masses[p];
      lh_local momentum = {.value = lh_quad_load(dimension, velocity + p * dimension, 1) * mass};
      for (int k = 0; affine && k < dimension; k++)
        momentum.slope[k] =
            lh_quad_load(dimension, moments + (p * dimension + k) * dimension, 0) * mass;
      lh_scatter(dimension, affine, momentum, &b, l, tile);
    }
  }
}

LH_VECTORISED lh_status lh_mpm_map_momentum(const lh_substep *step, int block, lh_share *share) {
  (void)share;
  bool planar = lh_mpm_dimension(step->mpm) == 2, affine = step->mpm->options.affine;
  if (planar && !affine) map_momentum(2, false, step, block);
  if (planar && affine) map_momentum(2, true, step, block);
  if (!planar && !affine) map_momentum(3, false, step, block);
  if (!planar && affine) map_momentum(3, true, step, block);
  return LH_OK;
}

static lh_status gather_affine(const lh_substep *step, int block, lh_share *share) {
  int dimension = lh_mpm_dimension(step->mpm) == 2 ? 2 : 3;
  lh_quad velocity[LH_MOST_TILE_NODES];
  lh_mpm_node_velocities(step, block, velocity);
  lh_batch b;
  for (b.row = NULL; lh_mpm_next_batch(dimension, step, block, &b);) {
    lh_batch_weigh_affine(dimension, &step->mpm->options.grid, false, &b);
    for (int l = 0; l < b.count; l++) {
      lh_local found = lh_gather(dimension, velocity, &b, l);
      for (int k = 0; k < dimension; k++) {
        double *kept = step->state->affine + ((size_t)b.row[l] * dimension + k) * dimension;
        lh_quad change = found.slope[k] - lh_quad_load(dimension, kept, 0);
        share->change = lh_max(share->change, lh_quad_square(dimension, change));
        share->size = lh_max(share->size, lh_quad_square(dimension, found.slope[k]));
        lh_quad_store(dimension, found.slope[k], kept);
      }
    }
  }
  return LH_OK;
}

/* Users give velocities alone. Without their gradient, a spinning body would lose the part of its
 * angular momentum that APIC keeps in B. Mapping to and fro converges to the B that fits them. */
lh_status lh_mpm_fit_affine(const lh_substep *step, lh_error *err) {
  enum { MOST_ROUNDS = 60 };
  lh_mpm *mpm = step->mpm;
  double rounding = 1e-12 * *step->state->speed * mpm->options.grid.spacing[0];
  for (int round = 0; round < MOST_ROUNDS; round++) {
    for (int s = 0; s < mpm->share_count; s++)
      mpm->shares.at[s].change = mpm->shares.at[s].size = 0;
    LH_TRY(lh_mpm_run(step, lh_mpm_map_momentum, err));
    LH_TRY(lh_mpm_run(step, gather_affine, err));
    double change = 0, size = 0;
    for (int s = 0; s < mpm->share_count; s++) {
      change = lh_max(change, mpm->shares.at[s].change);
      size = lh_max(size, mpm->shares.at[s].size);
    }
    if (sqrt(change) <= 1e-4 * sqrt(size) + rounding) break;
  }
  return LH_OK;
}
