/* The explicit material point method, on quadratic B-splines. A "place" is a position measured from
 * the grid's lowest corner, which keeps the digits of map coordinates. Arrays are borrowed, have a
 * row for each point, and as many columns as a vector has components, unless it says otherwise. */
#pragma once

#include "base/model.h"
#include "geometry/grid.h"
#include "geometry/shape.h"
#include "material/solid.h"

typedef struct lh_mpm lh_mpm;

typedef enum { LH_SIDE_SLIDES, LH_SIDE_STICKS, LH_SIDE_OPEN, LH_SIDE_MIRRORS } lh_mpm_side_kind;
typedef struct {
  lh_mpm_side_kind kind;
  double friction; /* Coulomb's coefficient, where it slides */
} lh_mpm_side;

typedef struct {
  lh_grid grid;
  lh_mpm_side side[6]; /* xmin, xmax, ymin and so on */
  lh_vec3 gravity;     /* m/s^2 */
  bool affine;         /* APIC, else FLIP */
  double smoothing;    /* how fast FLIP forgets what the grid cannot see; see motion.c */
  double damping;      /* 1/s, in proportion to mass */
  double substep;      /* s, or 0 for the stable one */
} lh_mpm_options;

/* The caller owns *out; it is NULL on failure. */
lh_status lh_mpm_create(const lh_mpm_options *options, lh_model **out, lh_error *err);
const lh_grid *lh_mpm_grid(const lh_mpm *mpm);

/* Points. A call that changes the set-up drops the trial state, and changes nothing if it fails. */

/* Appends the place and the volume (m^3) of each point that fills a shape, with `across` of them
 * along each edge of a cell. It leaves out what is behind a plane, or under `ground` if that is not
 * NULL. Fails if the shape holds no point, reaches outside the grid or overlaps other points. */
lh_status lh_mpm_fill(const lh_mpm *mpm, const lh_shape *shape, const lh_mesh *ground, int across,
                      lh_doubles *rows, lh_error *err);

/* What the points of one addition share. */
typedef struct {
  lh_solid law;
  int across;                  /* points along the edge of a cell */
  double porosity, grain_size; /* at the start; m. Zero if unknown */
  bool has_pores;              /* each point has its own porosity and water; see pores.h */
} lh_mpm_part;

lh_status lh_mpm_add(lh_mpm *mpm, const lh_mpm_part *part, size_t count, const double *place,
                     const double *volume, const double *velocity, lh_error *err);

/* Points of one part, with their state. All but the first three arrays may be NULL, for zeros or
 * for new material; those after `porosity` need it, and it needs a part that `has_pores`. */
typedef struct {
  lh_mpm_part part;
  size_t count;
  const double *position, *mass, *volume; /* the mass includes the water's */
  const double *velocity, *stress;        /* the second is effective, and has six columns */
  const double *history;                  /* the state of material/moving.h */
  const double *porosity, *water, *pressure, *suction, *saturation; /* kg; Bishop's, Pa; Pa */
  const double *pressure_gradient; /* Pa/m; if given, a positive pressure acts through it */
} lh_mpm_points;

/* Adds all the sets, or none. */
lh_status lh_mpm_add_points(lh_mpm *mpm, const lh_mpm_points *sets, size_t count, lh_error *err);

/* Gives each point the stress of the weight above it. `k0` has, for each addition, the ratio of
 * horizontal to vertical stress. With `may_ease`, a point that cannot carry that takes a stress
 * that it can. */
lh_status lh_mpm_geostatic(lh_mpm *mpm, const double *k0, bool may_ease, lh_error *err);
size_t lh_mpm_additions(const lh_mpm *mpm);

typedef enum {
  LH_MPM_POSITION,
  LH_MPM_DISPLACEMENT,
  LH_MPM_VELOCITY,
  LH_MPM_STRESS, /* six columns */
  LH_MPM_PRESSURE,
  LH_MPM_MASS,
  LH_MPM_VOLUME,
  LH_MPM_POROSITY,
  LH_MPM_RADIUS,   /* of the ball round its first box */
  LH_MPM_ADDITION, /* counted from 1 */
  LH_MPM_MEASURE   /* of the laws or the pores that have one of the given name; else zero */
} lh_mpm_quantity;
typedef struct {
  lh_mpm_quantity quantity;
  const char *measure;
} lh_mpm_field;

size_t lh_mpm_columns(const lh_mpm *mpm, lh_mpm_quantity quantity);
/* Of the visible state. */
lh_status lh_mpm_read(lh_mpm *mpm, lh_mpm_field field, double *values, lh_error *err);
lh_status lh_mpm_sample(lh_mpm *mpm, lh_mpm_field field, const double *position, double *value,
                        bool *found, lh_error *err);
/* The position, the velocity, or the stress of material that is new from then on. */
lh_status lh_mpm_write(lh_mpm *mpm, lh_mpm_quantity quantity, const double *values, lh_error *err);

typedef struct {
  double substeps;        /* since the start */
  double lost, lost_mass; /* points that have left the grid; kg */
  double lost_since;      /* s: when the first did */
} lh_mpm_counts;
lh_mpm_counts lh_mpm_count(const lh_mpm *mpm);

/* Steps, beside those of the model protocol. */

/* The part from `from` to `to` (s) of a solve of length dt. Between such legs, the caller may
 * change loads and prescribed motions. */
lh_status lh_mpm_solve_leg(lh_mpm *mpm, double dt, double from, double to, lh_error *err);
/* One trial state, with the bits of `count` times solve and commit. */
lh_status lh_mpm_solve_many(lh_mpm *mpm, double dt, int count, lh_error *err);
/* Commits, and then removes the rows of the points that have left the grid. */
lh_status lh_mpm_commit(lh_mpm *mpm, lh_error *err);

/* Walls, counted from 0. Their arrays have a row for each node of the mesh. */

typedef struct {
  const lh_mesh *mesh;
  bool is_plane;   /* its one cell stands for a plane, with the material in front */
  double friction; /* infinite if nothing slips */
  double radius;   /* m */
} lh_mpm_wall_options;
typedef enum {
  LH_WALL_DISPLACEMENT,
  LH_WALL_VELOCITY,
  LH_WALL_FORCE,
  LH_WALL_MOBILITY
} lh_mpm_wall_quantity;

/* `displacement` may be NULL. A plane that comes before the first step removes the points behind
 * it; a later one is refused if there are any. */
lh_status lh_mpm_add_wall(lh_mpm *mpm, lh_mpm_wall_options options, const double *displacement,
                          lh_error *err);
size_t lh_mpm_walls(const lh_mpm *mpm);
size_t lh_mpm_wall_nodes(const lh_mpm *mpm, int wall);
/* Into zeroed values. The force (N) is that on the wall, as the mean over the last solve. */
void lh_mpm_wall_get(const lh_mpm *mpm, int wall, lh_mpm_wall_quantity quantity, double *values);
/* What the points did on a wall with a mobility in the last solve (J). */
double lh_mpm_wall_work(const lh_mpm *mpm, int wall);
/* The displacement or the velocity at the end of the next solve; or a mobility (m/s per N), which
 * adds that times the mean force to the velocity, in that solve. A displacement that comes between
 * a solve and its commit is taken at the commit. */
lh_status lh_mpm_wall_set(lh_mpm *mpm, int wall, lh_mpm_wall_quantity quantity,
                          const double *values, lh_error *err);
/* The displacement at the end of the next leg. */
lh_status lh_mpm_wall_prescribe(lh_mpm *mpm, int wall, const double *displacement, lh_error *err);
/* The mean force (N) of a side on the material, over the last solve. */
lh_vec3 lh_mpm_side_reaction(const lh_mpm *mpm, int side);

/* Loads, counted from 0. */

/* Loads the surface of `body`, the union of the filled shapes, where it lies inside `within`.
 * Appends the position at which each piece of that surface began. */
lh_status lh_mpm_add_load(lh_mpm *mpm, const lh_shape *body, const lh_shape *within,
                          lh_doubles *positions, lh_error *err);
size_t lh_mpm_loads(const lh_mpm *mpm);
/* Four numbers for each piece, which the caller writes: a traction and then a pressure (Pa). */
lh_doubles *lh_mpm_load_values(lh_mpm *mpm, int load);

/* Grains in a fluid, which gives each point a force f and an added mass. */

typedef struct {
  double *position, *velocity;
  double *force;         /* N: all but f, at this instant */
  double *mass, *volume; /* one column; the volume is of the solid alone */
  double *porosity, *grain_size;
} lh_mpm_skeleton;

/* Of the committed state, which it leaves as it is. */
lh_status lh_mpm_read_skeleton(lh_mpm *mpm, const lh_mpm_skeleton *out, lh_error *err);
/* All but the force may be NULL. */
typedef struct {
  const double *force, *added_mass;
  const double *wetness;  /* the share of liquid about each point */
  const double *pressure; /* Pa; with it, that liquid takes the place of the point's own water */
} lh_mpm_fluid;
/* For the next solve and those after it; or, if `at_once`, for the committed state too. */
lh_status lh_mpm_immerse(lh_mpm *mpm, lh_mpm_fluid fluid, bool at_once, lh_error *err);
/* From the committed state to the trial one. */
lh_status lh_mpm_velocity_change(const lh_mpm *mpm, double *values, lh_error *err);
