/* The nodes of a block: sums over the tiles that share them. */
#include "mpm/solver.h"

enum { MOMENTUM, FORCE, VOLUME }; /* the two tiles, and that of fluids */

/* That of the first block, or of the first piece. The others follow at every second one. */
LH_INLINE const lh_quad *first_tile(const lh_mpm *mpm, size_t nodes, size_t which, bool of_piece) {
  if (which == VOLUME)
    return mpm->volume_tiles + (of_piece ? 2 * nodes * mpm->blocks.sites.count : 0);
  return (of_piece ? mpm->parting.tiles : mpm->tiles) + which * nodes;
}

/* Adds what a neighbour's tile has on this one's nodes. `way` is 0, 1 or 2 along each axis.
 * Between two pieces, it leaves out the nodes at which they are on different sides. */
LH_INLINE void add_overlap(int dimension, const int *way, const lh_piece *own,
                           const lh_piece *theirs, const lh_quad *restrict other,
                           lh_quad *restrict sum) {
  const int edge = lh_tile_edge(dimension), cells = lh_block_edge(dimension);
  int low[3] = {0, 0, 0}, high[3] = {1, 1, 1}, shift = 0;
  for (int k = dimension - 1; k >= 0; k--) {
    low[k] = way[k] == 2 ? cells : 0, high[k] = way[k] == 0 ? 2 : edge;
    shift = shift * edge + (1 - way[k]) * cells;
  }
  for (int k = low[2]; k < high[2]; k++)
    for (int j = low[1]; j < high[1]; j++)
      for (int i = low[0]; i < high[0]; i++) {
        int node = i + edge * (j + edge * k);
        if (own && lh_sides_differ(own->side[node], theirs->side[node + shift])) continue;
        sum[node] += other[node + shift];
      }
}

static void add_pieces(const lh_substep *step, int block, const int *way, size_t which,
                       lh_quad *sum) {
  const lh_parting *parting = &step->mpm->parting;
  const int dimension = lh_mpm_dimension(step->mpm) == 2 ? 2 : 3;
  const size_t nodes = (size_t)lh_tile_nodes(dimension);
  for (int p = parting->first.at[block]; p < parting->first.at[block + 1]; p++)
    add_overlap(dimension, way, step->piece, &parting->pieces.at[p],
                first_tile(step->mpm, nodes, which, true) + 2 * nodes * (size_t)p, sum);
}

/* Every block adds up a node in the same order. */
LH_INLINE void add_tiles(int dimension, const lh_substep *step, int block, size_t which,
                         lh_quad *sum) {
  const lh_mpm *mpm = step->mpm;
  const int *neighbour = mpm->blocks.sites.at[block].neighbour;
  const size_t nodes = (size_t)lh_tile_nodes(dimension);
  for (size_t i = 0; i < nodes; i++) sum[i] = (lh_quad){0};
  for (int n = 0; n < (dimension == 2 ? 9 : 27); n += 3)
#pragma GCC unroll 3
    for (int x = 0; x < 3; x++) {
      int other = neighbour[n + x];
      if (other >= 0 && lh_pieces_in(&mpm->parting, other))
        add_pieces(step, other, (int[]){x, n / 3 % 3, n / 9}, which, sum);
      else if (other >= 0)
        add_overlap(dimension, (int[]){x, n / 3 % 3, n / 9}, NULL, NULL,
                    first_tile(mpm, nodes, which, false) + 2 * nodes * (size_t)other, sum);
    }
}

LH_INLINE void sum_tiles(const lh_substep *step, int block, size_t which, lh_quad *sum) {
  if (lh_mpm_dimension(step->mpm) == 2)
    add_tiles(2, step, block, which, sum);
  else
    add_tiles(3, step, block, which, sum);
}

LH_VECTORISED void lh_mpm_node_volumes(const lh_substep *step, int block, lh_quad *sum) {
  sum_tiles(step, block, VOLUME, sum);
}

LH_VECTORISED void lh_mpm_node_velocities(const lh_substep *step, int block, lh_quad *velocity) {
  const lh_mpm *mpm = step->mpm;
  sum_tiles(step, block, MOMENTUM, velocity);
  for (int i = 0, nodes = lh_tile_nodes(lh_mpm_dimension(mpm)); i < nodes; i++) {
    lh_quad sum = velocity[i];
    double mass = sum[3];
    sum[3] = 1;
    velocity[i] = sum * (1 / (mass > 0 ? mass : INFINITY));
  }
}

LH_VECTORISED void lh_mpm_node_advance(const lh_substep *step, int block, const lh_quad *mapped,
                                       lh_quad *next) {
  const lh_mpm *mpm = step->mpm;
  double dt = step->dt, kept = 1 / (1 + mpm->options.damping * dt);
  sum_tiles(step, block, FORCE, next);
  for (int i = 0, nodes = lh_tile_nodes(lh_mpm_dimension(mpm)); i < nodes; i++) {
    double wet = next[i][3] * mapped[i][3];
    next[i] = (mapped[i] + next[i] * (mapped[i][3] * dt)) * kept;
    next[i][3] = wet;
  }
}
