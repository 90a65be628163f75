/* Two velocities at the nodes that a wall cuts: see parting.c. */
#pragma once

#include "mpm/stencil.h"

/* The touches of one wall round one node. */
typedef struct {
  uint64_t key;
  lh_vec3 normal, foot; /* their sums; the normals are turned to one side */
  int touches;
  bool parts; /* there is material on both sides */
} lh_cut;
typedef LH_LIST(lh_cut) lh_cuts;

enum { LH_IN_FRONT = 1, LH_BEHIND = 2 };

LH_INLINE bool lh_sides_differ(int a, int b) { return (a | b) == (LH_IN_FRONT | LH_BEHIND); }

/* Points of a block that use the same one of each node's velocities. */
typedef struct {
  int first, count; /* its points, as a range of `rows` */
  int rank;         /* among the pieces of its block */
  int touches;
  bool is_last;
  unsigned char side[LH_MOST_TILE_NODES]; /* 0 at a node that is whole, or that it does not use */
} lh_piece;

typedef struct {
  lh_cuts cuts;             /* a hash table, of a power of two slots */
  lh_ints is_near;          /* for each block: whether it may have a cut */
  LH_LIST(lh_piece) pieces; /* while there are none, the rest means nothing */
  lh_ints first;            /* each block's first piece, and then their number */
  lh_ints rows, left;
  lh_doubles tile_room;
  lh_quad *tiles; /* two for each piece */
} lh_parting;

void lh_parting_release(lh_parting *parting);

static inline int lh_pieces_in(const lh_parting *parting, int block) {
  return parting->pieces.count ? parting->first.at[block + 1] - parting->first.at[block] : 0;
}
