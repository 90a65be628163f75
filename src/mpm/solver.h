/* What the files of mpm share.
 *
 * A substep is three passes over the blocks. Each block scatters into a tile of its own, and the
 * next pass adds up the tiles that overlap it in a fixed order. So no two threads write the same
 * node, and the bits do not depend on how the blocks are shared out.
 *   1. momentum.c maps mass and momentum to the nodes.
 *   2. stress.c strains the points by the velocities so mapped (MUSL), and maps their forces.
 *   3. motion.c accelerates the nodes, and moves the points.
 * Fluids need one more before the second, for their pressure (fluids.c).
 * Sides act on the nodes (sides.c); walls and loads act on the points (contact.c, loads.c).
 * After the passes, rubbing.c damps solid bodies that have slipped. */
#pragma once

#include "mpm/mpm.h"
#include "mpm/parting.h"
#include "mpm/rubbing.h"
#include "mpm/state.h"
#include "mpm/stencil.h"
#include "mpm/wall.h"

typedef struct {
  lh_mpm_part given;
  int memory;     /* numbers a point */
  double size[3]; /* m: the edges of a point's box; 0 on an unused axis */
  bool is_body;   /* a solid, which came in one piece */
} lh_addition;

/* What a side did to a block's nodes in a substep. */
typedef struct {
  int block, rank, side;     /* the rank is of the block's piece */
  int grip[6];               /* as in the state */
  double gap[LH_SIDE_NODES]; /* m */
  lh_vec3 impulse;           /* kg m/s */
  lh_rub rub;
  int part; /* that was rubbed */
} lh_hold;

/* A run of blocks for one thread, and what it finds. */
typedef struct {
  int first, end;
  lh_doubles memory; /* of a batch */
  lh_movers movers;
  LH_LIST(lh_touch) touches;
  LH_LIST(lh_hold) holds;
  lh_ints cuts;                             /* the slots of those that have material beyond them */
  size_t guarded;                           /* the touches that the third pass has been through */
  double speed, sound, noise, change, size; /* the largest squares that it met */
  lh_status status;
  lh_error err;
} lh_share;

struct lh_mpm {
  lh_model model;
  lh_mpm_options options;
  LH_LIST(lh_addition) additions;
  LH_LIST(lh_mpm_wall) walls;
  LH_LIST(lh_doubles) loads;
  struct {
    lh_doubles force, added_mass, wetness, pressure;
    unsigned long revision; /* of the committed state that they are for */
    lh_doubles velocity;    /* that the skeleton gave */
    unsigned long read;     /* the revision that it was of */
  } fluid;
  struct {
    double total, from, to; /* s; a total of 0 means that the solve is whole */
    int repeats;
  } leg;
  /* The rest is rebuilt from the state. */
  lh_blocks blocks;
  lh_parting parting;
  const lh_mpm_state *sorted; /* what the blocks were last sorted for, if it has not changed */
  unsigned long sorted_view;
  bool has_fluid;
  lh_doubles tile_room, volume_room;
  lh_quad *tiles;        /* two for each block */
  lh_quad *volume_tiles; /* with fluids: two for each block and then each piece; one is used */
  lh_ints touch_counts;  /* of each block */
  LH_LIST(lh_share) shares;
  int share_count, threads;
  lh_ints first_touch, first_face, next_face;
  LH_LIST(lh_yielding_touch) yielding;
  LH_LIST(lh_rub) rubs; /* of each part */
};

/* What the second pass has found of a batch. Number k of point l is at [k * LH_BATCH + l]. */
typedef struct {
  const double *stress; /* the total, Pa */
  const double *pores;  /* see pores.h; NULL if it has none */
} lh_stressed;

/* One substep. If it has a `skeleton` it only fills that in, and leaves the state alone. */
typedef struct {
  lh_mpm *mpm;
  lh_mpm_state *state;
  double dt; /* s */
  const lh_mpm_skeleton *skeleton;
  lh_piece *piece; /* within a pass: the part of the block that it is on, or NULL for all */
} lh_substep;

static inline lh_mpm_state *lh_mpm_committed(const lh_mpm *mpm) {
  return (lh_mpm_state *)mpm->model.committed;
}
static inline lh_mpm_state *lh_mpm_trial(const lh_mpm *mpm) {
  return (lh_mpm_state *)mpm->model.trial;
}
static inline lh_mpm_state *lh_mpm_visible(const lh_mpm *mpm) {
  return (lh_mpm_state *)lh_model_visible(&mpm->model);
}
static inline int lh_mpm_dimension(const lh_mpm *mpm) { return mpm->options.grid.dimension; }
static inline const lh_addition *lh_mpm_addition(const lh_mpm *mpm, const lh_mpm_state *state,
                                                 int part) {
  return &mpm->additions.at[state->part_addition[part]];
}
static inline double *lh_mpm_memory(const lh_mpm *mpm, const lh_mpm_state *state, int part,
                                    int row) {
  size_t before = (size_t)(row - lh_mpm_part_start(state, part));
  return state->memory + state->part_memory[part] +
         before * (size_t)lh_mpm_addition(mpm, state, part)->memory;
}
/* Row i of a field with `dimension` or three columns. */
static inline lh_vec3 lh_mpm_row(const double *field, size_t i, int columns) {
  return lh_load3(field + i * (size_t)columns, columns);
}
static inline void lh_mpm_set_row(double *field, size_t i, int columns, lh_vec3 v) {
  double *row = field + i * (size_t)columns;
  row[0] = v.x, row[1] = v.y;
  if (columns == 3) row[2] = v.z;
}
/* The middle of a box of this size is asked about this far off (m), so that a surface through it
 * leaves it clearly on one side. */
static inline lh_vec3 lh_mpm_nudge(const double *size) {
  return (lh_vec3){3.1e-5 * size[0], 5.3e-5 * size[1], 9.7e-5 * size[2]};
}
static inline lh_quad *lh_mpm_momentum_tile(const lh_substep *step, int block) {
  const lh_mpm *mpm = step->mpm;
  ptrdiff_t size = 2 * (ptrdiff_t)lh_tile_nodes(lh_mpm_dimension(mpm));
  if (step->piece) return mpm->parting.tiles + size * (step->piece - mpm->parting.pieces.at);
  return mpm->tiles + size * block;
}
static inline lh_quad *lh_mpm_force_tile(const lh_substep *step, int block) {
  return lh_mpm_momentum_tile(step, block) + lh_tile_nodes(lh_mpm_dimension(step->mpm));
}
static inline int *lh_mpm_touch_count(const lh_substep *step, int block) {
  return step->piece ? &step->piece->touches : &step->mpm->touch_counts.at[block];
}

/* Pa: a point's stress times a normal. */
static inline lh_vec3 lh_mpm_traction(int dimension, lh_stressed stressed, int l, lh_vec3 normal) {
  double s[6] = {0};
  for (int k = 0; k < 2 * dimension; k++) s[k] = stressed.stress[k * LH_BATCH + l];
  lh_matrix3 tensor = {{{s[0], s[3], s[5]}, {s[3], s[1], s[4]}, {s[5], s[4], s[2]}}};
  return lh_matrix3_times(tensor, normal);
}

/* Takes a block's next batch, and weighs it. Start with a `row` of NULL. */
LH_INLINE bool lh_mpm_next_batch(int dimension, const lh_substep *step, int block, lh_batch *b) {
  const lh_blocks *blocks = &step->mpm->blocks;
  const lh_piece *piece = step->piece;
  const int *first = piece ? step->mpm->parting.rows.at + piece->first
                           : blocks->order.at + blocks->list.at[block].first;
  b->row = b->row ? b->row + b->count : first;
  int left = (piece ? piece->count : blocks->list.at[block].count) - (int)(b->row - first);
  if (left == 0) return false;
  b->part = lh_mpm_part_of(step->state, b->row[0]);
  b->count = left < LH_BATCH ? left : LH_BATCH;
  while (b->row[b->count - 1] >= step->state->part_end[b->part]) b->count--;
  lh_batch_weigh(dimension, blocks, block, step->state->place, b);
  return true;
}

/* mpm.c */
/* A change to the set-up works on a copy of the committed state, which it then keeps. */
lh_status lh_mpm_begin_change(lh_mpm *mpm, lh_mpm_state **state, lh_error *err);
void lh_mpm_keep_change(lh_mpm *mpm);
/* "(x, y)" of a place, for messages. */
typedef struct {
  char text[80];
} lh_mpm_where;
lh_mpm_where lh_mpm_name_place(const lh_mpm *mpm, lh_vec3 place);

/* passes.c */
typedef lh_status (*lh_mpm_pass)(const lh_substep *step, int block, lh_share *share);
/* Sorts the points of a state into blocks, and makes room for passes over them. */
lh_status lh_mpm_sort(lh_mpm *mpm, lh_mpm_state *state, lh_error *err);
/* The same, after a pass that has found the movers. */
lh_status lh_mpm_resort(lh_mpm *mpm, lh_error *err);
lh_status lh_mpm_run(const lh_substep *step, lh_mpm_pass pass, lh_error *err);
/* Makes room for `count` pairs of tiles, and gives the first. */
lh_status lh_mpm_make_tiles(const lh_mpm *mpm, size_t count, lh_doubles *room, lh_quad **tiles,
                            lh_error *err);

/* parting.c: before a substep's passes, parts the blocks that have material on both sides of a
 * wall. */
lh_status lh_mpm_part_sides(const lh_substep *step, lh_error *err);

/* momentum.c, stress.c, motion.c */
lh_status lh_mpm_map_momentum(const lh_substep *step, int block, lh_share *share);
lh_status lh_mpm_fit_affine(const lh_substep *step, lh_error *err);
lh_status lh_mpm_map_forces(const lh_substep *step, int block, lh_share *share);
/* Why the law gave no stress at a row. */
lh_status lh_mpm_law_failed(const lh_mpm *mpm, const lh_mpm_state *state, int row, lh_error *err);
lh_status lh_mpm_move(const lh_substep *step, int block, lh_share *share);
lh_status lh_mpm_read_motion(const lh_substep *step, int block, lh_share *share);

/* nodes.c, sides.c. Each writes the nodes of a block's tile. */
/* The sums of what fluids.c maps. */
void lh_mpm_node_volumes(const lh_substep *step, int block, lh_quad *sum);
/* The mapped velocity, and in fourth place the inverse of the mass. */
void lh_mpm_node_velocities(const lh_substep *step, int block, lh_quad *velocity);
/* That at the end of the substep, from the mapped one. At a side with friction, the fourth is the
 * part of the pressure that pore water bears. */
void lh_mpm_node_advance(const lh_substep *step, int block, const lh_quad *mapped, lh_quad *next);
/* Makes those obey the sides, and notes what the sides did. */
lh_status lh_mpm_hold_at_sides(const lh_substep *step, int block, const lh_quad *mapped,
                               lh_quad *next, lh_share *share);
/* Holds the mapped velocities where the sides held the nodes in the last substep. */
void lh_mpm_hold_as_before(const lh_substep *step, int block, lh_quad *mapped);
/* Keeps what the sides did in a substep, and gives them that `part` of their forces. */
lh_status lh_mpm_keep_grips(const lh_substep *step, double part, lh_error *err);

/* cover.c: walls that lie along a side. */
/* A bit for each of a block's nodes on a side, in the order of `gap`: whether it is left to them.
 */
uint64_t lh_mpm_covered_nodes(const lh_mpm *mpm, int block, int side);
/* Whether a wall does so at a place on it. */
bool lh_mpm_covers_side(const lh_mpm *mpm, lh_vec3 foot, lh_vec3 normal);

/* fluids.c */
/* Sets `has_fluid`, and if so runs their pass. */
lh_status lh_mpm_map_volumes(const lh_substep *step, lh_error *err);
void lh_mpm_node_pressures(const lh_substep *step, int block, lh_quad *pressure);
/* Sets the pressures (Pa) of a batch of fluid, and evens out the growth of its volumes. */
void lh_mpm_press_fluid(const lh_substep *step, const lh_batch *b, const lh_quad *at_nodes,
                        double *pressure, double *growth);

/* step.c */
lh_status lh_mpm_solve(lh_model *model, double dt, lh_error *err);
double lh_mpm_stable_dt(lh_model *model);
/* The first two passes of a substep of the committed state, and then lh_mpm_read_motion. */
lh_status lh_mpm_rehearse(lh_mpm *mpm, const lh_mpm_skeleton *out, lh_error *err);

/* points.c */
/* Gives a state a part of `count` points of new material, and the model its addition. */
lh_status lh_mpm_open_part(lh_mpm *mpm, lh_mpm_state *state, const lh_mpm_part *part, size_t count,
                           lh_error *err);
/* Removes the rows whose entry is negative, and overwrites the others with their new rows. */
void lh_mpm_remove(const lh_mpm *mpm, lh_mpm_state *state, int *fate);
/* Makes a point new material under a stress (Pa). */
lh_status lh_mpm_prestress(const lh_mpm *mpm, lh_mpm_state *state, int row, const double *stress,
                           lh_error *err);
/* Follow a change of the velocities, or of the stresses. */
void lh_mpm_note_velocities(lh_mpm_state *state, int first_row);
lh_status lh_mpm_note_stresses(lh_mpm *mpm, lh_mpm_state *state, lh_error *err);

/* fields.c */
void lh_mpm_stats(lh_model *model, const lh_store *store, lh_stats *stats);
/* Of up to LH_BATCH rows of one part: six numbers each, and the largest modulus (Pa). */
lh_status lh_mpm_stresses(lh_mpm *mpm, const lh_mpm_state *state, const int *row, int count,
                          double *stress, double *modulus, lh_error *err);
lh_status lh_mpm_read_rows(lh_mpm *mpm, lh_mpm_field field, const int *row, size_t count,
                           double *values, lh_error *err);

/* walls.c */
void lh_mpm_wall_release(lh_mpm_wall *wall);
/* Of a plane as a state has it: a place on it, and its normal. */
void lh_mpm_plane(const lh_mpm *mpm, const lh_mpm_state *state, int wall, lh_vec3 *place,
                  lh_vec3 *normal);
/* The first row of a wall's nodes in a state, or -1 if it has never moved. */
int lh_mpm_wall_row(const lh_mpm_state *state, int wall);
/* Gives a wall those rows. */
lh_status lh_mpm_mobilise(const lh_mpm *mpm, lh_mpm_state *state, int wall, lh_error *err);

/* wall_path.c. Times count from the start of the solve (s). */
/* Sets the courses of a leg. */
lh_status lh_mpm_plan_walls(lh_mpm *mpm, lh_mpm_state *state, double total, double from, double to,
                            lh_error *err);
/* The highest (m/s) to allow for in the next substep. */
double lh_mpm_wall_speed(const lh_mpm *mpm);
/* For the substep that starts at `time`. */
void lh_mpm_pose_walls(lh_mpm *mpm, double time, double dt);
/* As a state has them. */
void lh_mpm_pose_walls_as(lh_mpm *mpm, const lh_mpm_state *state);
/* Writes their motion and their forces at the end of a leg. */
lh_status lh_mpm_record_walls(lh_mpm *mpm, lh_mpm_state *state, double total, double time,
                              lh_error *err);
/* Puts a wall where it was told to be after the solve that is now committed. */
void lh_mpm_settle_walls(const lh_mpm *mpm, lh_mpm_state *state);

/* spread.c: fills in a wall's `spread`, unless it has one. */
lh_status lh_mpm_spread_wall(const lh_mpm *mpm, lh_mpm_wall *wall, lh_error *err);

/* yielding.c: between the second pass and the third, exerts the touches on walls that yield. */
lh_status lh_mpm_yield_walls(const lh_substep *step, lh_error *err);

/* contact.c */
/* Finds the touches of a batch, and exerts those on walls that do not yield. */
lh_status lh_mpm_touch_walls(const lh_substep *step, int block, const lh_batch *b,
                             lh_stressed stressed, const lh_quad *velocity, lh_share *share);
/* Adds a touch's force to its tile, and lets its spring follow. */
void lh_mpm_exert(const lh_substep *step, lh_touch *touch);
/* Takes back the part of their move that would carry points into a wall. */
void lh_mpm_guard(const lh_substep *step, const lh_touch *touch, int count);
lh_status lh_mpm_index_touches(lh_mpm *mpm, const lh_mpm_state *state, lh_error *err);
/* Keeps the touches of a substep, and gives the walls that `part` of their forces. */
lh_status lh_mpm_keep_touches(lh_mpm *mpm, lh_mpm_state *state, double part, lh_error *err);

/* rubbing.c */
/* Sets `is_body` for a part that has just been added. */
void lh_mpm_note_body(lh_mpm *mpm, const lh_mpm_state *state, int part);
/* After the third pass, damps the vibration of bodies that have slipped. */
lh_status lh_mpm_calm_bodies(const lh_substep *step, lh_error *err);

/* loads.c */
lh_status lh_mpm_index_faces(lh_mpm *mpm, const lh_mpm_state *state, lh_error *err);
/* Deforms a batch's faces by `strain`, laid out as a law takes it, and adds their loads. */
void lh_mpm_load_faces(const lh_substep *step, const lh_batch *b, const double *strain,
                       lh_quad *force);

/* immersion.c: takes up the fluid's new forces, if there are any. */
lh_status lh_mpm_take_fluid(const lh_mpm *mpm, lh_mpm_state *state, lh_error *err);
