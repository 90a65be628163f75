/* The linear equations of one Newton iteration: their matrix, and its direct or iterative solution.
 * The unknowns are the displacements, node by node, and then the pressures, corner by corner. */
#pragma once

#include "linalg/direct.h"
#include "linalg/frontal.h"
#include "linalg/krylov.h"
#include "linalg/multigrid.h"
#include "porous/ground.h"

/* How the boundary holds an unknown. */
typedef enum {
  LH_FREE_UNKNOWN,
  LH_CAPPED,   /* free while it is below its target */
  LH_SPILLING, /* capped, and at its target */
  LH_AT_TARGET,
  LH_AT_HEAD, /* at its target, less the weight of water over which its node has risen */
  LH_FOLLOWS  /* another unknown, to which it is tied */
} lh_hold;

static inline bool lh_is_held(int hold) { return hold >= LH_SPILLING; }

/* The block preconditioner of a large model. */
typedef struct {
  lh_sparse graph;      /* of the nodes, with the blocks of the stiffness */
  lh_multigrid *motion; /* NULL if the skeleton is rigid */
  lh_sparse schur;      /* of the pressures, with the storage that the skeleton adds */
  lh_linear *pressure;
  lh_doubles corners, work;
  lh_krylov krylov;
  int patience;
} lh_porous_split;

/* Start it zeroed. */
typedef struct {
  const lh_ground *ground;
  int fluids;           /* pressures at each corner */
  size_t motions, size; /* the unknowns that are displacements, and all */
  lh_linear_method method;
  lh_sparse matrix;
  lh_ints equation; /* of each unknown: its own, or that of the one it is tied to */
  bool tied;
  /* Places in a row, from its start: of each entry of each cell's matrix; of each corner's own
   * first pressure; and of the other end's, for both ends of each edge. */
  LH_LIST(uint16_t) place;
  LH_LIST(size_t) first_place;
  lh_ints own_place, edge_place;
  lh_ints hold;         /* an lh_hold for each unknown */
  lh_doubles yielding;  /* for each pressure, the storage that the skeleton adds, m^3/Pa */
  double head_slope[3]; /* of a pressure at a head, by its node's displacement, Pa/m */
  lh_doubles scale;
  lh_frontal *frontal; /* NULL if it is not the choice */
  lh_direct *direct;   /* made when first needed */
  bool pivoted;        /* the last factor is that of `direct` */
  lh_porous_split split;
  bool is_split, stalled; /* the second holds until it is cleared */
  int iterations;         /* of Krylov methods; the caller clears it */
} lh_porous_system;

/* Lays out the matrix. `equation` must be set. */
lh_status lh_system_build(lh_porous_system *system, lh_error *err);
void lh_system_release(lh_porous_system *system);
/* Scales the assembled matrix, puts in the holds, and factors it. */
lh_status lh_system_factor(lh_porous_system *system, lh_error *err);
/* Overwrites the right-hand side with the solution. At a held unknown it is the wanted change. */
lh_status lh_system_solve(lh_porous_system *system, double *x, double tolerance, lh_error *err);

static inline size_t lh_pressure_of(const lh_porous_system *system, int corner, int fluid) {
  return system->motions + (size_t)(system->fluids * corner + fluid);
}

static inline double *lh_system_row(const lh_porous_system *system, size_t row) {
  return system->matrix.value.at + system->matrix.start.at[row];
}

/* The unknowns of a cell: all nodes along each axis in turn, and then each corner's pressures. */
enum { LH_MOST_UNKNOWNS = 3 * LH_MAX_NODES + LH_FLUIDS * LH_MOST_CORNERS };
int lh_system_cell_equations(const lh_porous_system *system, const lh_porous_cell *cell,
                             int *equation);

/* In split.c, for system.c. The first sets `is_split`, if the preconditioner is worth having. */
lh_status lh_split_build(lh_porous_system *system, lh_error *err);
void lh_split_release(lh_porous_split *split);
lh_status lh_split_factor(lh_porous_system *system, lh_error *err);
lh_status lh_split_solve(lh_porous_system *system, double *x, double tolerance, lh_error *err);
