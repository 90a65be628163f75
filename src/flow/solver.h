/* What the files of the flow solver share.
 *
 * The velocity lives on the cells' faces and the pressure and the liquid's fraction in the cells:
 * the divergence-conforming splines of lowest order. The velocity is that in the pores. The
 * pressure is kept without the weight of the gas, so that it is zero on every open side.
 *
 *   cut.c, ground.c, sheets.c, links.c     what the walls leave open, and how faces are joined
 *   fill.c, porous.c, sides.c, walls.c     the set-up, and what moves it
 *   phase.c, drops.c, volume.c             the liquid's surface
 *   transport.c, density.c                 what the flow carries, and what each face then weighs
 *   viscosity.c, projection.c, sealed.c    the forces
 *   step.c, creeping.c                     the order of a step; its repeats in a thick liquid
 *   fields.c, measure.c, wall_forces.c     what is read from a state
 *   swarm.h                                grains and rocks
 *   monolithic/                            the other scheme, on quadratic B-splines
 */
#pragma once

#include "base/vec2.h"
#include "flow/flow.h"
#include "flow/lattice.h"
#include "flow/poisson.h"
#include "material/elementary.h"

#define LH_AT_LATTICE LH_AT_OWN
#define LH_AT_FACES (LH_AT_OWN + 1)
#define LH_AT_SPLINES (LH_AT_OWN + 2)     /* only the monolithic scheme has any */
#define LH_AT_GRAIN_FACES (LH_AT_OWN + 3) /* every face, once there are grains */
#define LH_SHOWN (LH_PUBLIC | LH_WRITABLE)

#define LH_FLOW_FIELDS(X)                                                                   \
  X(double, position, LH_AT_CELL, LH_VECTOR, "m", LH_PUBLIC)                                \
  X(double, velocity, LH_AT_CELL, LH_VECTOR, "m s-1", LH_SHOWN)                             \
  X(double, pressure, LH_AT_CELL, 1, "Pa", LH_PUBLIC)                                       \
  X(double, liquid_fraction, LH_AT_CELL, 1, "1", LH_SHOWN)                                  \
  X(double, porosity, LH_AT_CELL, 1, "1", LH_PUBLIC)                                        \
  X(double, porous_fraction, LH_AT_CELL, 1, "1", LH_PUBLIC)                                 \
  X(double, wall_fraction, LH_AT_CELL, 1, "1", LH_PUBLIC)                                   \
  X(double, phase, LH_AT_LATTICE, 1, "1", LH_STATE)                                         \
  X(double, reduced_pressure, LH_AT_LATTICE, 1, "Pa", LH_STATE)                             \
  X(double, cell_porosity, LH_AT_LATTICE, 1, "1", LH_STATE)                                 \
  X(double, face_porosity, LH_AT_FACES, 1, "1", LH_STATE)                                   \
  X(double, face_velocity, LH_AT_FACES, 1, "m s-1", LH_STATE)                               \
  X(double, push, LH_AT_FACES, 1, "m s-2", LH_STATE)                /* of the projection */ \
  X(double, smoothed_load, LH_AT_GRAIN_FACES, 1, "N m-3", LH_STATE) /* see grains.c */      \
  X(double, surprise, LH_AT_GRAIN_FACES, 1, "m s-1", LH_STATE)                              \
  X(double, liquid_volume, LH_AT_MODEL, 1, "1", LH_STATE) /* these in cells */              \
  X(double, inflow, LH_AT_MODEL, 1, "1", LH_STATE)                                          \
  X(double, outflow, LH_AT_MODEL, 1, "1", LH_STATE)                                         \
  X(double, volume_moved, LH_AT_MODEL, 1, "1", LH_STATE)                                    \
  X(double, volume_added, LH_AT_MODEL, 1, "1", LH_STATE)                                    \
  X(int, reverses, LH_AT_MODEL, 1, "1", LH_STATE)                                           \
  X(double, splines, LH_AT_SPLINES, 1, "1", LH_STATE) /* m/s, and then Pa */                \
  X(double, old_splines, LH_AT_SPLINES, 1, "1", LH_STATE)                                   \
  X(double, last_step, LH_AT_MODEL, 1, "s", LH_STATE)                                       \
  X(double, wall_displacement, LH_AT_WALL_NODE, LH_VECTOR, "m", LH_STATE)                   \
  X(double, wall_velocity, LH_AT_WALL_NODE, LH_VECTOR, "m s-1", LH_STATE)                   \
  X(double, wall_force, LH_AT_WALL_NODE, LH_VECTOR, "N", LH_STATE)                          \
  X(double, target_displacement, LH_AT_WALL_NODE, LH_VECTOR, "m", LH_STATE)                 \
  X(double, target_velocity, LH_AT_WALL_NODE, LH_VECTOR, "m s-1", LH_STATE)                 \
  X(int, targets_set, LH_AT_WALL_NODE, 1, "1", LH_STATE)

typedef struct {
  lh_store store;
  LH_FLOW_FIELDS(LH_MEMBER)
} lh_flow_state;

/* A way to advance the state. The set-up, the walls' geometry and every read are common to all. */
typedef struct {
  /* Makes the velocity of a state that was just filled or written free of divergence, and finds its
   * pressure. */
  lh_status (*settle)(lh_flow *flow, lh_flow_state *state, lh_error *err);
  lh_status (*advance)(lh_flow *flow, lh_flow_state *state, double dt, lh_error *err);
  /* Optional. Adds a share of the last step's forces on the walls, but for the pressure's. Without
   * it they are found from the faces. */
  void (*add_shear)(const lh_flow *flow, lh_flow_state *state, double share);
  /* Optional. They make and free flow->scheme_data. */
  lh_status (*prepare)(lh_flow *flow, lh_error *err);
  void (*release)(lh_flow *flow);
} lh_flow_scheme;

extern const lh_flow_scheme lh_flow_projection, lh_flow_monolithic;

/* Each index has flags: eight for its face across each axis, and then its cell's. */
enum {
  LH_FACE_FREE = 1,    /* its velocity is an unknown */
  LH_FACE_INNER = 2,   /* it is open, and has an open cell on either side */
  LH_FACE_CARRIES = 4, /* times 2^j: momentum flows to and from the face below it along axis j */
  LH_FACE_SHEARS = 32, /* times 2^j: viscosity joins it to that face */
  LH_CELL_OPEN = 1 << 24,
  LH_CELL_STALE = 1 << 25 /* a wall has just passed it, so it holds the other side's fluid */
};
static inline int lh_face_flag(int flag, int axis) { return flag << 8 * axis; }

typedef struct {
  int first_node, nodes, first_facet, facets;
  bool slips;
  enum { LH_FLOW_PLANE, LH_FLOW_GROUND, LH_FLOW_SHEET } kind; /* a sheet is wet on both sides */
} lh_flow_wall;

typedef struct {
  int wall, node[3];
} lh_flow_facet;

/* A point of a facet. */
typedef struct {
  int facet;
  double weight[3];
} lh_flow_spot;

/* The share of a face that a wall closes. */
typedef struct {
  int axis, at[3];
  double share;
  double crossing; /* of a sheet: where it cuts the line from the centre below (0) to that above */
  lh_flow_spot spot;
} lh_flow_cover;

/* A face that a wall or a side drags along: the force per volume is viscosity * strength * slip /
 * spacing^2. */
typedef struct {
  int axis, at[3];
  int side; /* -1 for a wall */
  double strength;
  lh_flow_spot spot;
} lh_flow_grip;

/* Cells that are joined by open faces. */
typedef struct {
  ptrdiff_t top; /* its last cell */
  size_t cells;
  bool is_open;                         /* to the atmosphere */
  double net, by_inlets, by_walls, gas; /* scratch for its balance of volume */
} lh_flow_region;

/* All that follows from where the walls stand. */
typedef struct {
  bool is_valid;
  lh_doubles displacement; /* that it was made for */
  double *level;    /* at corners: cells to the nearest plane or ground; negative behind it */
  int *nearest;     /* at corners: that wall's facet */
  double *space;    /* the share of each cell that is open; a sheet may make it exceed 1 */
  double *aperture; /* the same for each face */
  int *cover_at;    /* for each face, its last cover, or -1 */
  int *flags, *region_at;
  LH_LIST(lh_flow_cover) covers;
  LH_LIST(lh_flow_grip) grips;
  LH_LIST(lh_flow_region) regions;
  lh_ints queue;
} lh_flow_cut;

typedef struct {
  const lh_shape *shape;
  double porosity, grain_size;
} lh_flow_body;

/* In each cell. The pressure falls by (viscous mu + inertial rho |U|) U, for a discharge U. */
typedef struct {
  double *fraction, *porosity, *viscous, *inertial;
} lh_flow_skeleton;

typedef struct lh_flow_swarm lh_flow_swarm;

enum { LH_FLOW_CELL_WORK = 7, LH_FLOW_FACE_WORK = 4 };

struct lh_flow {
  lh_model model;
  lh_flow_options options;
  lh_lattice lattice;
  const lh_flow_scheme *scheme;
  void *scheme_data;
  double *side_velocity[6], *side_fraction[6]; /* NULL but for inlets */
  LH_LIST(lh_flow_wall) walls;
  LH_LIST(lh_flow_facet) facets;
  lh_doubles wall_points; /* m, undisplaced */
  lh_doubles travel;      /* m: scratch, for how far they move in a step */
  lh_flow_cut cut;
  LH_LIST(lh_flow_body) bodies;
  lh_flow_skeleton skeleton; /* NULL without bodies */
  lh_flow_swarm *swarm;      /* NULL without grains */
  lh_particles particles;
  lh_poisson *poisson;
  double done, remaining; /* s of this solve, before the step in hand */
  /* Scratch, which no stage of a step leaves for another; but `before` is the velocity at the start
   * of the step. */
  double *cell_work[LH_FLOW_CELL_WORK], *face_work[LH_FLOW_FACE_WORK], *before;
  double *mass_flux; /* NULL, or what the last transport moved through each face (kg/m^3 x cells) */
  double *face_phase;  /* the liquid's share on each face, within a step */
  lh_doubles iterates; /* for creeping.c */
  double pace;         /* s: the stable step of the committed state */
  unsigned long paced; /* the revision that it was found for */
};

/* The part of an array of faces that is across one axis. */
#define LH_ACROSS(flow, faces, axis) ((faces) + (size_t)(axis) * (flow)->lattice.size)

static inline lh_flow_state *lh_flow_visible(const lh_flow *flow) {
  return (lh_flow_state *)lh_model_visible(&flow->model);
}
static inline bool lh_flow_is_open(const lh_flow *flow, ptrdiff_t cell) {
  return flow->cut.flags[cell] & LH_CELL_OPEN;
}
static inline bool lh_flow_face_is(const lh_flow *flow, int flag, int axis, ptrdiff_t face) {
  return flow->cut.flags[face] & lh_face_flag(flag, axis);
}

/* From a difference of pressure across a free face to its gradient (1/m). */
static inline double lh_flow_per_length(const lh_flow *flow, int axis, ptrdiff_t face) {
  return (lh_flow_face_is(flow, LH_FACE_INNER, axis, face) ? 1 : 2) / flow->lattice.width[axis];
}

static inline const lh_flow_wall *lh_flow_wall_at(const lh_flow *flow, const lh_flow_spot *spot) {
  return &flow->walls.at[flow->facets.at[spot->facet].wall];
}

/* passes.c. A loop over the lattice's range, shared among the threads. */
typedef struct {
  lh_flow *flow;
  lh_flow_state *state;
  int axis, component;
  double factor;
} lh_flow_pass;
typedef void lh_flow_kernel(lh_flow_pass pass, ptrdiff_t first, ptrdiff_t end);
void lh_flow_run(lh_flow_kernel *kernel, lh_flow_pass pass);
/* For each axis, in blocks. An index may depend on what earlier axes did at that index alone. */
void lh_flow_run_axes(lh_flow_kernel *kernel, lh_flow_pass pass);
/* Of the lattice's range, and at least zero. */
double lh_flow_largest(const lh_flow *flow, const double *values);

/* cut.c. Brings flow->cut up to date with a state. */
lh_status lh_flow_cut_by(lh_flow *flow, const lh_flow_state *state, lh_error *err);
/* The level at a place inside a cell, given from 0 to 1 along each axis. */
double lh_flow_level(const lh_flow *flow, ptrdiff_t cell, const double *within);
/* The level at a cell's centre, or with an axis >= 0 at that of its low face. */
double lh_flow_middle_level(const lh_flow *flow, ptrdiff_t cell, int axis);
lh_status lh_flow_cover_face(lh_flow *flow, const lh_flow_cover *cover, lh_error *err);
/* ground.c. Lowers the level to that of a wall with one height at each place. */
void lh_flow_lay_ground(lh_flow *flow, const lh_flow_state *state, const lh_flow_wall *wall);
bool lh_flow_is_ground(lh_flow *flow, const lh_flow_state *state, const lh_flow_wall *wall);
/* sheets.c */
lh_status lh_flow_lay_sheet(lh_flow *flow, const lh_flow_state *state, const lh_flow_wall *wall,
                            lh_error *err);
/* The place that stands for a cell on one side of a sheet or the other: a hair off its centre. */
void lh_flow_witness(const lh_flow *flow, const int *at, double *place);
/* links.c. Finds the flags, the grips and the regions. */
lh_status lh_flow_link(lh_flow *flow, lh_error *err);

/* facets.c. A facet where it now stands, in places. In 2D, its third corner is unused. */
typedef struct {
  int dimension;
  lh_vec3 corner[3], normal; /* the normal is a unit vector */
} lh_flow_patch;
lh_flow_patch lh_flow_patch_of(const lh_flow *flow, const lh_flow_state *state, int facet);
/* The point of a facet that is about the nearest to a place. */
lh_flow_spot lh_flow_spot_near(const lh_flow *flow, const lh_flow_state *state, int facet,
                               const double *place);
/* Whether the line through a place along an axis meets the facet, and where on that axis. */
bool lh_flow_pierce(const lh_flow_patch *patch, int axis, const double *place, double *where);
/* The lines along an axis that may meet it, of those through corners (offset 0) or centres (0.5).
 */
lh_walk lh_flow_shadow(const lh_flow *flow, const lh_flow_patch *patch, int axis, double offset);
/* One component of a quantity of the walls' nodes. */
double lh_flow_at_spot(const lh_flow *flow, const lh_flow_spot *spot, const double *values, int k);

/* walls.c. Moves the walls through a step, and gives fluid to the cells that they uncover. */
lh_status lh_flow_move_walls(lh_flow *flow, lh_flow_state *state, double dt, lh_error *err);
/* The highest speed (m/s) that a wall has or is about to have. */
double lh_flow_wall_speed(const lh_flow *flow, const lh_flow_state *state, double remaining);
/* wall_forces.c. Gives the present forces this share in their mean. */
void lh_flow_load_walls(lh_flow *flow, lh_flow_state *state, double share);
void lh_flow_add_force(const lh_flow *flow, lh_flow_state *state, const lh_flow_spot *spot,
                       int axis, double force);

/* sides.c. Gives the faces that are no unknowns the velocity of their wall or side. */
void lh_flow_hold_faces(lh_flow *flow, lh_flow_state *state);
/* Fills the ghosts beyond the sides. */
void lh_flow_fill_ghosts(const lh_flow *flow, lh_flow_state *state);
/* One component of a side's velocity beside a face. */
double lh_flow_side_velocity(const lh_flow *flow, int side, const int *at, int component);

/* fill.c, porous.c */
lh_status lh_flow_fill(lh_flow *flow, lh_flow_state *state, const lh_shape *shape, lh_error *err);
lh_status lh_flow_lay_bodies(lh_flow *flow, lh_error *err);
/* Sets the state's porosity to that of the fixed bodies. */
void lh_flow_reset_porosity(const lh_flow *flow, lh_flow_state *state);

/* phase.c. Across the surface the liquid's fraction is 1 / (1 + exp(-depth / thickness)). */
static const double lh_flow_thickness = 0.35; /* cells */
/* That depth, in cells. */
LH_INLINE double lh_flow_depth(double fraction) {
  const double tiny = 1e-10;
  return lh_flow_thickness * lh_log((fraction + tiny) / (1 - fraction + tiny));
}
/* The share of a cell that a sharp surface would wet, about. It sets the viscosity: with the
 * fraction itself, the thicker fluid would reach too far into the thinner. But the liquid that is
 * smeared beyond that has weight, and with no viscosity of its own would run off a thick one. */
LH_INLINE double lh_flow_wet_share(double fraction) {
  const double trace = 0.05;
  return lh_clamp(0.5 + 1.8 * (fraction - 0.5), trace * fraction, 1 - trace * (1 - fraction));
}
LH_INLINE double lh_flow_viscosity(const lh_flow_options *options, double fraction) {
  double gas = options->gas.viscosity;
  return gas + (options->liquid.viscosity - gas) * lh_flow_wet_share(fraction);
}
LH_INLINE double lh_flow_density(const lh_flow_options *options, double fraction) {
  return options->gas.density + (options->liquid.density - options->gas.density) * fraction;
}
/* Of the Allen-Cahn term, for a surface with those highest speeds: in all of it, and in its liquid
 * half. All are in m/s. */
double lh_flow_mobility(const lh_flow *flow, double speed, double liquid_speed);
/* Sets face_work[1] to the liquid that the Allen-Cahn term moves through each face, in cells.
 * `courant` is the mobility times dt / spacing. It uses the scratch of cells. */
void lh_flow_sharpen(lh_flow *flow, lh_flow_state *state, double courant);
/* Leaves the surface's curvature (per cell) in cell_work[0]. It uses all the scratch. */
void lh_flow_curvature(lh_flow *flow, lh_flow_state *state);
/* drops.c. Its last part. */
void lh_flow_balance_drops(lh_flow *flow, const lh_flow_state *state);
/* density.c. Finds flow->face_phase. */
void lh_flow_wet_faces(lh_flow *flow, lh_flow_state *state);
/* volume.c. In cells. */
double lh_flow_liquid_volume(lh_flow *flow, lh_flow_state *state);
/* Shifts the surface, so that the liquid has the volume that it should. */
void lh_flow_keep_volume(lh_flow *flow, lh_flow_state *state);

/* transport.c */
lh_status lh_flow_transport(lh_flow *flow, lh_flow_state *state, double dt, lh_error *err);
/* The inverse of the longest step that the transport takes at once (1/s). */
double lh_flow_transport_rate(lh_flow *flow, lh_flow_state *state);
/* viscosity.c. `guess` is the faces' velocity at the step's end; if NULL, the last push tells. */
lh_status lh_flow_diffuse(lh_flow *flow, lh_flow_state *state, double dt, const double *guess,
                          lh_error *err);

/* projection.c. Applies the forces and the pressure that leaves no divergence. */
typedef struct {
  double dt, tolerance;
  bool has_forces, has_grains;
} lh_flow_projecting;
lh_status lh_flow_project(lh_flow *flow, lh_flow_state *state, lh_flow_projecting how,
                          lh_error *err);
/* creeping.c. Diffuses and projects, until the two agree. */
lh_status lh_flow_creep(lh_flow *flow, lh_flow_state *state, lh_flow_projecting how, lh_error *err);
/* On each face, for a rise of pressure dp across it, the velocity is velocity - mobility * dp and
 * the discharge (m/s, over the smallest face) is discharge - conductance * dp. */
typedef struct {
  double *velocity, *mobility, *discharge, *conductance;
} lh_flow_response;
/* sealed.c. Makes the pressure's equations solvable in regions without an open side. */
lh_status lh_flow_balance_regions(lh_flow *flow, const lh_flow_state *state,
                                  const lh_flow_response *response, double *tie, double *b,
                                  lh_error *err);

/* swarm.c, grains.c */
void lh_flow_swarm_destroy(lh_flow_swarm *swarm);
/* Takes the admitted grains' volume from the porosity. */
void lh_flow_make_room(lh_flow *flow, lh_flow_state *state);
/* Adds the grains, and their drag, to the faces' response. */
void lh_flow_join_grains(lh_flow *flow, const lh_flow_state *state,
                         const lh_flow_response *response, double dt);
/* Clears what the faces remember of the grains' last step. */
void lh_flow_forget_grains(lh_flow_state *state);
/* Notes what the grains get from the new pressure and velocity. */
void lh_flow_load_grains(lh_flow *flow, lh_flow_state *state);

/* fields.c, measure.c */
lh_status lh_flow_derive(lh_model *model, lh_store *store, const lh_field *field, lh_error *err);
lh_status lh_flow_written(lh_model *model, const lh_field *field, lh_error *err);
lh_status lh_flow_sample(lh_model *model, const lh_store *store, const lh_field *field,
                         const double *point, double *value, bool *found, lh_error *err);
void lh_flow_stats(lh_model *model, const lh_store *store, lh_stats *stats);
/* step.c. The longest step (s) for a state. */
double lh_flow_pace(lh_flow *flow, lh_flow_state *state);
