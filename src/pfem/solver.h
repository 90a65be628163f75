/* The pfem model itself, for the files that implement pfem.h. Steps, walls' targets, totals and the
 * volume correction are the same in any dimension. Meshing, contact and the cells' equations are a
 * method's, in plane/ or space/. Each other folder adds one thing to both, and its header says
 * what. */
#pragma once

#include "geometry/box_tree.h"
#include "pfem/beds/bed.h"
#include "pfem/bodies/bodies.h"
#include "pfem/materials/materials.h"
#include "pfem/materials/mud.h"
#include "pfem/openings/openings.h"
#include "pfem/particles/particles.h"
#include "pfem/pfem.h"
#include "pfem/solids/solids.h"
#include "pfem/topology.h"
#include "pfem/walls/soaking.h"

/* Each call puts the walls where the state has them. */
typedef struct {
  size_t bytes; /* of the method's struct, which begins with an lh_pfem */
  const lh_field *fields;
  const lh_field *mixed_fields[4]; /* for several fluids; with solids, with mud, and with both */
  double bytes_a_node;             /* all that a running model holds */
  double most_diffusion; /* the greatest nu dt / spacing^2 of a step that does not creep */
  void (*start)(lh_pfem *pfem);
  void (*release)(lh_pfem *pfem);
  lh_status (*add_wall)(lh_pfem *pfem, const lh_mesh *mesh, bool slip, lh_error *err);
  /* Meshes the regions into an empty state. */
  lh_status (*seed)(lh_pfem *pfem, lh_pfem_state *state, size_t count, const lh_region *regions,
                    lh_error *err);
  /* Sets up a step of pfem->dt from the state, whose topology is known. */
  lh_status (*prepare)(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
  /* Gives a state like that one the velocity and pressure of the step's end, for the walls aimed
   * at, and adds `share` of their force to its own. */
  lh_status (*push)(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err);
  /* Moves the walls to those aimed at, and the nodes as far as the walls let them: with the flow
   * that was just pushed, or else not at all. Sets `crushed`. */
  lh_status (*move)(lh_pfem *pfem, lh_pfem_state *state, bool flowing, lh_error *err);
  /* Does all that the state needs before its next step. */
  lh_status (*upkeep)(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);
  /* Moves a node from a point to where the state has it, unless a wall is in the way. */
  bool (*reaches)(lh_pfem *pfem, lh_pfem_state *state, int node, lh_vec3 from);
  /* The largest of a vector on the walls beside the fluid, less another if that is not NULL. */
  double (*largest_on_walls)(const lh_pfem *pfem, const lh_pfem_state *state, const double *values,
                             const double *less);
  double (*stand_off)(const lh_pfem *pfem); /* m: how far from a wall its nodes are */
  bool (*touches_wall)(const lh_pfem_state *state);
  bool (*is_on_wall)(const lh_pfem_state *state, int facet);
  /* Whether a wall is between two points, once `stand_walls` has put the walls where a state has
   * them. Both are NULL if the cells reach the walls everywhere. */
  bool (*is_parted)(const lh_pfem *pfem, lh_vec3 a, lh_vec3 b);
  void (*stand_walls)(lh_pfem *pfem, const lh_pfem_state *state);
  /* The cell that holds a point, from `cell_tree`, and its nodes' weights there; or -1. */
  int (*locate)(lh_pfem *pfem, const lh_pfem_state *state, const double *point, double *weight);
  double (*surface_height)(const lh_pfem *pfem, const lh_pfem_state *state, const double *place);
  /* Appends the prepared step's facets on bodies. NULL if the cells reach into the contact layer.
   */
  lh_status (*list_wet)(const lh_pfem *pfem, const lh_pfem_state *state, lh_wet_patches *patches,
                        lh_error *err);
  /* Of a fluid's cell in the prepared step: as lh_simplex_shape, but the volume is positive. */
  double (*cell_shape)(const lh_pfem *pfem, const lh_pfem_state *state, int cell,
                       lh_vec3 gradient[4]);
  lh_solid_method solids;
} lh_pfem_method;

extern const lh_pfem_method lh_plane_method, lh_space_method;

/* A solve up to its last substep, for which the flow is prepared. */
typedef struct {
  unsigned long revision; /* of the committed state that it began from; 0 if there is none */
  double dt;
  int iterations;
  lh_store *state; /* owned; in use only if there are earlier substeps */
} lh_approach;

struct lh_pfem {
  lh_model model;
  const lh_pfem_method *method;
  lh_pfem_options options;
  lh_fluid fluid;
  lh_materials materials;
  lh_mud mud;
  lh_solids solids;
  bool settling;        /* the step is that of lh_pfem_settle_pressure */
  lh_ints wall_end;     /* each wall's nodes end before this one */
  double wall_checksum; /* tells one set of walls from another */
  lh_bodies bodies;
  lh_fence fence;
  lh_openings openings;
  lh_beds beds;
  lh_soaking soaking;
  lh_pfem_particles particles;
  lh_topology topology;
  lh_pfem_state *spare; /* owned; holds nothing between calls */
  lh_approach approach;
  unsigned long limit_revision;
  double limit; /* s: the longest single step from the committed state */
  double dt;    /* of the prepared substep, s */
  bool sticks;  /* its cells' Reynolds number is so low that the fluid never peels off a wall */
  lh_doubles wall_displacement, wall_velocity; /* aimed at, for its end */
  lh_doubles robin_work, robin_fit;
  lh_doubles lumped, overlap; /* m^3; see lh_pfem_measure_nodes */
  LH_LIST(bool) crushed;      /* the nodes that walls have left no room */
  lh_box_tree cell_tree;      /* for sampling */
  unsigned long indexed_view;
  double indexed_mesh;
};

/* The fluid's edge stays on a wall below this Reynolds number of a cell. */
static const double LH_PEELING_REYNOLDS = 100;
/* Viscosity lags while nu dt / spacing^2 is below the first. It is then stable in a cell while
 * nu dt / height^2 is below the second. */
static const double LH_MOST_LAGGED = 2e-3, LH_STABLE_DIFFUSION = 0.03;

static inline lh_pfem_state *lh_pfem_committed(const lh_pfem *pfem) {
  return (lh_pfem_state *)pfem->model.committed;
}
static inline lh_pfem_state *lh_pfem_trial(const lh_pfem *pfem) {
  return (lh_pfem_state *)pfem->model.trial;
}
static inline lh_pfem_state *lh_pfem_visible(const lh_pfem *pfem) {
  return (lh_pfem_state *)lh_model_visible(&pfem->model);
}

static inline int lh_wall_first(const lh_pfem *pfem, int wall) {
  return wall ? pfem->wall_end.at[wall - 1] : 0;
}

static inline double lh_pfem_gravity(const lh_pfem *pfem) {
  return lh_length3(lh_load3(pfem->options.gravity, 3));
}

/* Whether the step has particles. */
static inline bool lh_has_particles(const lh_pfem *pfem) {
  return pfem->particles.revision == pfem->model.revision;
}
/* The factor by which they raise the viscosity of a cell with these nodes. */
static inline double lh_thickening(const lh_pfem *pfem, const int *node, int corners) {
  if (!lh_has_particles(pfem)) return 1;
  double sum = 0;
  for (int k = 0; k < corners; k++) sum += pfem->particles.burdens.at[node[k]].thickening;
  return sum / corners;
}

/* A model of a single fluid has no list of materials. */
static inline int lh_material_count(const lh_pfem *pfem) {
  return pfem->materials.count > 0 ? pfem->materials.count : 1;
}
static inline const lh_fluid *lh_fluid_numbered(const lh_pfem *pfem, int material) {
  return pfem->materials.count > 0 ? &pfem->materials.at[material].fluid : &pfem->fluid;
}
static inline const lh_fluid *lh_fluid_in(const lh_pfem *pfem, const lh_pfem_state *state,
                                          int cell) {
  return lh_fluid_numbered(pfem, lh_is_mixed(state) ? lh_cell_material(state, cell) : 0);
}

/* The spacing (m) halfway between two nodes, which may be the same. */
static inline double lh_spacing_of(const lh_pfem_options *options, const lh_pfem_state *state,
                                   int a, int b) {
  if (options->sizes.value.count == 0) return options->spacing;
  return lh_sizes_at(&options->sizes, lh_mix3(lh_row(state, state->position, a),
                                              lh_row(state, state->position, b), 0.5));
}

/* pfem.c: a number that no mesh of any model has had, since states can pass between models. */
double lh_pfem_new_mesh_id(void);

/* step.c: as in lh_model_type. */
lh_status lh_pfem_solve(lh_model *model, double dt, lh_error *err);
lh_status lh_pfem_finish(lh_model *model, lh_error *err);
/* Solves the prepared flow for the walls aimed at, and adds `share` of their force to the state's.
 */
lh_status lh_pfem_push_flow(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err);
/* The same, with the bodies' velocities solved for, and the forces of their contacts added. */
lh_status lh_pfem_push_walls(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err);
lh_status lh_pfem_too_distorted(lh_status status, lh_error *err);
/* Gives fluid at rest the pressure, and the walls the force, of the first instant. */
lh_status lh_pfem_settle_pressure(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);

/* walls/robin.c: aims the walls that have a mobility where the last substep of a solve of dt takes
 * them.
 */
lh_status lh_pfem_yield_walls(lh_pfem *pfem, const lh_pfem_state *state, double dt, lh_error *err);

/* limits.c: the longest steps (s) on one mesh. */
double lh_pfem_step_limit(const lh_pfem *pfem, const lh_pfem_state *state);
double lh_pfem_committed_limit(lh_pfem *pfem);
/* For walls that are to reach `displacement` in dt. */
double lh_pfem_wall_limit(const lh_pfem *pfem, double dt, const double *displacement);
double lh_pfem_stable_dt(lh_model *model);
/* Whether a step of dt (s) is too viscous for the method's usual one, and can do without it. */
bool lh_pfem_creeps(const lh_pfem *pfem, double dt);
bool lh_pfem_sticks(const lh_pfem *pfem, const lh_pfem_state *state);

/* walls/path.c: how the walls get from a committed state to its targets in dt (s). */
/* Their displacement and velocity `part` of the way. With `forecast`, walls that are not prescribed
 * ignore their targets, and keep their acceleration. Those with a mobility always keep it. */
void lh_wall_path(const lh_pfem_state *start, double dt, double part, bool forecast,
                  double *displacement, double *velocity);
/* Whether the targets are near enough to the forecast for that to lead the early substeps. */
bool lh_walls_keep_forecast(const lh_pfem *pfem, double dt);
/* Gives the state at the end the walls' acceleration, and the targets that hold after it. */
void lh_wall_arrive(const lh_pfem_state *start, double dt, lh_pfem_state *end);

/* measure.c: as in lh_model_type. */
void lh_pfem_stats(lh_model *model, const lh_store *store, lh_stats *stats);
lh_status lh_pfem_sample(lh_model *model, const lh_store *store, const lh_field *field,
                         const double *point, double *value, bool *found, lh_error *err);
/* Readies `cell_tree` for a state within a step. */
lh_status lh_pfem_index_cells(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
/* "(x, y)" of a node, for messages. */
lh_error lh_pfem_place(const lh_pfem_state *state, int node);
/* The box round the meshed nodes. */
lh_box lh_pfem_bounds(const lh_pfem_state *state);

/* volume.c */
/* Sets each meshed node's share of its cells' volume. */
void lh_pfem_lump(const lh_pfem *pfem, const lh_pfem_state *state, double *volume);
/* The same into `lumped`, on all threads, for a state whose topology is known. In 3D it also gives
 * the volume of inverted cells, which overlap their neighbours, to a node of each. */
lh_status lh_pfem_measure_nodes(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
/* Makes a node one without mass. */
void lh_pfem_empty(lh_pfem_state *state, int node);
/* What a node carries of a material: its mass (kg), and the volume that this should fill (m^3). */
static inline double lh_node_mass(const lh_pfem_state *state, int node, int material) {
  return lh_is_mixed(state) ? state->content[lh_portion(node, material)] : state->mass[node];
}
static inline double lh_node_room(const lh_pfem_state *state, int node, int material) {
  return lh_is_mixed(state) ? state->room[lh_portion(node, material)] : state->volume[node];
}
/* Adds to both. */
void lh_pfem_supply(const lh_pfem_state *state, int node, int material, double mass, double volume);
/* Moves a part of one node's mass to another. */
void lh_pfem_hand_over(lh_pfem_state *state, int to, int from, double fraction);
/* Changes the volume that each node should fill, for the change of its pressure. */
void lh_pfem_compress(lh_fluid fluid, lh_pfem_state *state, const double *old_pressure);
/* Sets the shifts of the materials' pieces, from their reach. */
void lh_shift_pieces(lh_pfem *pfem, lh_pfem_state *state);
/* Shares each body's mass among its nodes, as last measured. Takes the rate at which each node's
 * motion adds volume, and replaces it with the shift (m) that brings its body to its volume. */
lh_status lh_pfem_balance_volume(lh_pfem *pfem, lh_pfem_state *state, double *normal,
                                 lh_error *err);
