/* The undeformed structure, and all that can be worked out from it once.
 *
 * Unknowns come in blocks of `dimension`: first a block for each node's displacement, then one for
 * each joint, which is the turn of a node on a beam. Unknown k of block i is dimension * i + k.
 *
 * An element is what is assembled in one go: a cell, or a patch of simplices that share a pressure.
 * A batch is a few like elements that lie together, one in each lane of a vector. */
#pragma once

#include "fem/fem.h"
#include "geometry/box_tree.h"
#include "linalg/sparse.h"

#include <math.h>

enum { LH_BATCHES_WORTH_THREADS = 64 };
enum { LH_LANES = 8, LH_BATCH_POINTS = LH_LANES * LH_MAX_GAUSS, LH_PRESSURE_MODES = 4 };
/* It fills one cache line; across two it would take twice as long to load. */
typedef double lh_lanes __attribute__((vector_size(LH_LANES * sizeof(double)), aligned(64)));

/* What the user has asked for. The body is made from it. */
typedef struct {
  const lh_mesh *mesh; /* borrowed */
  LH_LIST(lh_fem_part) parts;
  lh_ints part_of;       /* each cell of the mesh, or -1 */
  lh_ints joint_of;      /* each node, or -1. A joint keeps its number when parts are added */
  lh_ints joint_node;    /* the inverse */
  lh_doubles added_mass; /* at each node, kg */
} lh_fem_plan;

/* A Gauss rule with the shape functions at its points. */
typedef struct {
  lh_rule gauss;
  lh_basis basis[LH_MAX_GAUSS];
} lh_fem_rule;

typedef struct {
  int nodes, part;
  int batch, lane, first_point; /* the last within its element */
  int given;                    /* its number in the user's mesh */
} lh_fem_cell;

typedef struct {
  int part, count;
  int blocks, points; /* of each element, and points only of solids; smaller patches are padded with
                         ones that weigh nothing */
  int modes;          /* of the averaged dilation; 0 if it is not averaged */
  int first_element;
  size_t history; /* numbers that each element remembers */
  /* Where its elements begin in the body's lists, and in a state's history. */
  size_t first_slot, first_geometry, first_mode, first_history;
  size_t
      next_geometry; /* of the batch that is assembled next, if that is no smaller; else its own */
} lh_fem_batch;

typedef struct {
  const lh_fem_plan *plan;
  lh_mesh *mesh;                      /* every node, and the cells that are in a part */
  size_t blocks, history;             /* the second counts the numbers that all points remember */
  lh_fem_rule rule[LH_CELL_TYPES][2]; /* by type and lh_rule_kind */
  LH_LIST(lh_fem_cell) cells;
  lh_ints touching_start, touching; /* the cells at each node */

  lh_ints cell_start, cell;   /* of each element */
  lh_ints block_start, block; /* of each element */
  LH_LIST(lh_fem_batch) batches;
  int run_length;                  /* batches that are assembled one after another */
  lh_ints colour_start, by_colour; /* runs of one colour share no node */
  /* Of a solid batch, in lanes: each point's volume (m^3), then dN/dX (1/m) by point, node and
   * axis. Of members: what each one's `prepare` wrote. */
  double *geometry;
  lh_doubles geometry_room; /* which holds it, from the start of a cache line */
  lh_doubles mode;          /* by element: its points' volumes, then each mode at its points */

  bool lumped;          /* if so, `mass` and `slot` are empty */
  lh_sparse mass;       /* consistent, a row a block, kg; zero at joints */
  lh_ints slot;         /* by pair of an element's blocks: their entry in `mass` */
  lh_doubles node_mass; /* the rows' sums, or the lumped mass */
  lh_doubles mass_diagonal;
  LH_LIST(lh_matrix3) rotary; /* each joint's inertia before it turns, kg m^2 */
  struct {
    bool limp, stiff; /* cables or membranes; any other part */
    bool softening, yielding_member;
  } has;            /* among the parts that have cells */
  lh_box_tree tree; /* of the cells */
} lh_fem_body;

static inline int lh_fem_run_end(const lh_fem_body *body, int run) {
  int end = (run + 1) * body->run_length, batches = (int)body->batches.count;
  return end < batches ? end : batches;
}
static inline const lh_fem_part *lh_fem_part_of(const lh_fem_body *body, size_t cell) {
  return &body->plan->parts.at[body->cells.at[cell].part];
}
static inline const lh_fem_part *lh_batch_part(const lh_fem_body *body, const lh_fem_batch *batch) {
  return &body->plan->parts.at[batch->part];
}
static inline bool lh_part_is_member(const lh_fem_part *part) {
  return part->section.kind >= LH_MEMBRANE;
}
/* It does not resist bending, and is stiff across itself only under tension. */
static inline bool lh_part_is_limp(const lh_fem_part *part) {
  return part->section.kind == LH_MEMBRANE || part->section.kind == LH_CABLE;
}
/* How far a member's material lies from its cell, at most (m). */
static inline double lh_fem_reach(const lh_section *section) {
  return section->thickness / 2 + sqrt(section->area / M_PI) +
         hypot(section->width, section->height) / 2;
}
static inline const int *lh_batch_blocks(const lh_fem_body *body, const lh_fem_batch *batch,
                                         int lane) {
  return body->block.at + body->block_start.at[batch->first_element + lane];
}
/* The first cell of the element in a lane. */
static inline int lh_batch_cell(const lh_fem_body *body, const lh_fem_batch *batch, int lane) {
  return body->cell.at[body->cell_start.at[batch->first_element + lane]];
}
static inline lh_lanes *lh_batch_volumes(const lh_fem_body *body, const lh_fem_batch *batch) {
  return (lh_lanes *)(body->geometry + batch->first_geometry);
}
static inline lh_lanes *lh_batch_slopes(const lh_fem_body *body, const lh_fem_batch *batch) {
  return lh_batch_volumes(body, batch) + batch->points;
}

/* The place in a matrix of the entries that join two blocks, given their slot in the mass, whose
 * pattern is the same block for block. Its rows are *stride apart. */
static inline double *lh_fem_entries(const lh_fem_body *body, lh_sparse *matrix, int row_block,
                                     int slot, int *stride) {
  const int *start = body->mass.start.at + row_block, dim = body->mesh->dimension;
  *stride = dim * (start[1] - start[0]);
  return matrix->value.at + (size_t)(dim * dim * start[0] + dim * (slot - start[0]));
}

/* plan.c */
void lh_fem_plan_release(lh_fem_plan *plan);
/* Gives the cells of highest dimension in a group, or in the mesh if it is NULL, to a new part. A
 * failure changes nothing. */
lh_status lh_fem_plan_add(lh_fem_plan *plan, const lh_group *group, lh_fem_part part,
                          lh_error *err);
/* "(x, y)", for messages. */
typedef struct {
  char text[96];
} lh_fem_place;
lh_fem_place lh_fem_place_of(int dimension, const double *point);
lh_fem_place lh_fem_place_of_cell(const lh_mesh *mesh, size_t cell);

/* body.c. Start the body zeroed, and release it even after a failure. */
lh_status lh_fem_body_build(lh_fem_body *body, const lh_fem_plan *plan, bool lumped, lh_error *err);
void lh_fem_body_release(lh_fem_body *body);
/* Sets a history to that of new material. */
void lh_fem_start_history(const lh_fem_body *body, double *history);
/* The blocks of each element. */
lh_cliques lh_fem_cliques(const lh_fem_body *body);

/* elements.c: sets `cell_start` and `cell`, with like elements together and in order of place. */
lh_status lh_fem_form_elements(lh_fem_body *body, lh_error *err);

/* slopes.c: fills the batches' geometry and modes, which start as zeros. */
lh_status lh_fem_measure(lh_fem_body *body, lh_error *err);
const double *lh_fem_member_geometry(const lh_fem_body *body, size_t cell);

/* weigh.c: works out the masses from the plan. */
void lh_fem_weigh(lh_fem_body *body);
/* Each node's share of a cell's measure: positive, and in proportion to the consistent mass's
 * diagonal (Hinton, Rock and Zienkiewicz 1976). */
void lh_fem_lump(const lh_fem_body *body, const lh_cell *shape, double *share);
