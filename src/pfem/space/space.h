/* pfem in 3D. The mesh is those of Delaunay's tetrahedra that lie within the last mesh's surface.
 * Walls have no nodes in it: the fluid's nodes slide on them. */
#pragma once

#include "geometry/tetrahedra.h"
#include "linalg/cholesky.h"
#include "linalg/krylov.h"
#include "linalg/linear.h"
#include "pfem/solver.h"
#include "pfem/space/grip.h"

/* A facet of the boundary. */
typedef struct {
  int node[3];     /* anticlockwise from outside */
  lh_vec3 outward; /* its normal times its area, m^2 */
  lh_foot3 anchor; /* of a wet one: where it takes the wall's velocity, and gives its force */
  double drag;     /* kg/s, on each of its nodes */
  lh_vec3 shear;   /* N, on the wall */
} lh_face;

typedef struct {
  lh_vec3 gradient[4]; /* of each shape function, times the true volume (m^2) */
  double volume;       /* m^3; a flat or inverted cell is padded to a small positive one */
  double viscosity;    /* Pa s */
  double lightness;    /* the model's density over its own */
  lh_vec3 lag;         /* m^4/s: the padding times what pressure took from its velocity last */
} lh_tet;

/* Finds the nodes near a point. */
typedef struct {
  double side; /* m */
  lh_ints first, next;
} lh_buckets;

/* A node in a connected piece of the free surface. The piece's root has its sums. */
typedef struct {
  int parent;
  bool is_open;
  double facing;
} lh_bubble;

/* What a node is to the next mesh. */
typedef enum { LH_GONE, LH_DROP, LH_INNER, LH_ON_WALL, LH_ON_SURFACE } lh_role;

/* A node of a solid that has cells of fluid too. */
typedef struct {
  int node;
  double volume; /* m^3 of the model's fluid with the mass of those */
  double give;   /* m: its term in the pressure's matrix */
  lh_vec3 lag;   /* its share of their weighed lags */
  lh_vec3 slope; /* N: G p, for the last pressure tried */
} lh_wet_node;

/* A solid's cell for the next mesh. */
typedef struct {
  int node[4], material;
  int source;             /* among Delaunay's; -1 if it is kept from the last mesh */
  int covers, covered[5]; /* old cells: the one at its centre, and some towards its corners */
} lh_new_cell;

typedef struct {
  /* The momentum equation. */
  double mesh_id;
  lh_sparse matrix;
  lh_cholesky *factor;
  lh_linear *solver; /* in its place, for a large one */
  lh_ints clique_start, clique_block;
  lh_vec3s place, unknowns; /* for each block */
  /* Of the prepared step. */
  bool has_fluid;
  LH_LIST(lh_wet_node) wet;
  lh_vec3s predicted, force; /* at the meshed nodes */
  lh_doubles residual, change;
  lh_krylov krylov;
  /* For remeshing. */
  int worn;    /* a bit for each material that gets new cells */
  lh_ints old; /* the state's cells of solids */
  lh_box_tree tree;
  LH_LIST(lh_new_cell) cells;
} lh_space_solids;

typedef struct {
  lh_pfem pfem;
  lh_space_solids solids;
  lh_panels panels;

  /* Of the mesh with the topology's id. */
  double analysed_mesh;
  lh_sparse matrix;
  lh_linear *solver;
  bool is_rough; /* that solver */
  lh_ints clique_start;
  lh_ints slots; /* for each thread, where each column is in the row that it assembles */

  /* Of the boundary, as lh_space_find_boundary last saw it. */
  LH_LIST(lh_face) faces;
  lh_ints rim, place; /* the nodes on the boundary and the drops; each node's place there, or -1 */
  LH_LIST(lh_grip) grips; /* by that place */
  lh_vec3s surface;       /* each node's third of its free facets' `outward` */

  /* Of the prepared step. */
  LH_LIST(lh_tet) cells;
  lh_vec3s drift, middle, predicted, cell_work, node_work[3];
  lh_fluid fluid[LH_MOST_MATERIALS];
  lh_doubles volume, storage; /* m^3: of the model's fluid, with each node's mass and compliance */
  lh_doubles known, old_pressure, scalar_work[2];
  lh_ints released; /* a bit for each of a node's faces that it has let go of */
  lh_krylov krylov;

  /* For remeshing. */
  lh_tetrahedra delaunay;
  lh_buckets buckets;
  lh_ints role, listed, listed_cells, number, twin, order, order_start;
  LH_LIST(unsigned char) verdict;
  LH_LIST(bool) held;
  lh_vec3s points;
  LH_LIST(lh_bubble) bubbles;
  lh_ints band, label; /* the old cells beside seams; the material of each of Delaunay's */
  lh_box_tree band_tree;
} lh_space;

static inline lh_vec3 *lh_vectors3(double *field) { return (lh_vec3 *)field; }
static inline const int *lh_tet_nodes(const lh_pfem_state *state, int cell) {
  return state->corner + 4 * (size_t)cell;
}
static inline lh_vec3 lh_space_gravity(const lh_space *space) {
  return lh_load3(space->pfem.options.gravity, 3);
}
static inline lh_vec3 lh_tet_weighed_lag(const lh_tet *cell) {
  return lh_scale3(1 / cell->lightness, cell->lag);
}
/* These two are of the prepared step. A node has the first of its fluids. */
static inline const lh_fluid *lh_tet_fluid(const lh_space *space, const lh_pfem_state *state,
                                           int cell) {
  return &space->fluid[lh_is_mixed(state) ? lh_cell_material(state, cell) : 0];
}
static inline const lh_fluid *lh_node_fluid(const lh_space *space, const lh_pfem_state *state,
                                            int node) {
  return &space->fluid[lh_is_mixed(state) ? lh_first_material(state->touches[node]) : 0];
}
static inline lh_vec3 lh_tet_mean(const lh_vec3 *x, const int *node) {
  return lh_mix3(lh_mix3(x[node[0]], x[node[1]], 0.5), lh_mix3(x[node[2]], x[node[3]], 0.5), 0.5);
}
/* Sets each shape function's gradient times the volume, and returns the volume. */
static inline double lh_tet_shape(const lh_vec3 *x, const int *node, lh_vec3 gradient[4]) {
  lh_vec3 a = lh_sub3(x[node[1]], x[node[0]]), b = lh_sub3(x[node[2]], x[node[0]]);
  lh_vec3 c = lh_sub3(x[node[3]], x[node[0]]);
  gradient[1] = lh_scale3(1.0 / 6, lh_cross3(b, c));
  gradient[2] = lh_scale3(1.0 / 6, lh_cross3(c, a));
  gradient[3] = lh_scale3(1.0 / 6, lh_cross3(a, b));
  gradient[0] = lh_scale3(-1, lh_add3(lh_add3(gradient[1], gradient[2]), gradient[3]));
  return lh_inner3(a, gradient[1]);
}
/* The volume over this length (m^2) is the cell's least height. */
static inline double lh_tet_breadth(const lh_vec3 gradient[4]) {
  return sqrt(lh_max(lh_max(lh_square3(gradient[0]), lh_square3(gradient[1])),
                     lh_max(lh_square3(gradient[2]), lh_square3(gradient[3]))));
}
/* Puts the walls at rest where the state has them. */
static inline lh_space *lh_space_at(lh_pfem *pfem, const lh_pfem_state *state) {
  lh_space *space = (lh_space *)pfem;
  lh_panels_move(&space->panels, lh_vectors3(state->wall_displacement),
                 lh_vectors3(state->wall_displacement));
  return space;
}
static inline const lh_grip *lh_space_grip(const lh_space *space, int node) {
  static const lh_grip none = {0};
  return space->place.at[node] < 0 ? &none : &space->grips.at[space->place.at[node]];
}

/* While remeshing: a bit for each solid that a node is in. */
static inline int lh_space_solids_of(const lh_space *space, const lh_pfem_state *state, int node) {
  int solids = space->pfem.materials.solids;
  return solids && space->role.at[node] > LH_DROP ? state->touches[node] & solids : 0;
}

/* What a new mesh knows of a facet, until lh_space_judge_facets makes it one of the first three. A
 * sealed one has a cell beyond it that a wall cuts. A bonded one has only nodes of solids, whose
 * own cells have no facets. */
enum { LH_FREE_FACET, LH_WET_FACET, LH_BONDED_FACET, LH_NEW_FACET, LH_SEALED_FACET };

/* boundary.c. The walls must stand as in the state. */
lh_status lh_space_find_boundary(lh_space *space, const lh_pfem_state *state, lh_error *err);
/* Decides which facets are on walls, and so which nodes are on the free surface. */
void lh_space_judge_facets(lh_space *space, lh_pfem_state *state);
/* Sets the faces' `outward`, and `surface`, for these positions. */
void lh_space_measure_faces(lh_space *space, const lh_pfem_state *state, const lh_vec3 *x);
void lh_space_anchor_faces(lh_space *space, const lh_pfem_state *state);
/* The nearest point, within some spacings, of a wall that makes at least this cosine with a normal.
 */
lh_foot3 lh_space_nearest_wall(const lh_space *space, lh_vec3 point, lh_vec3 normal, double cosine,
                               double spacings);

/* bubbles.c: follows lh_space_judge_facets. */
lh_status lh_space_close_bubbles(lh_space *space, lh_pfem_state *state, lh_error *err);

/* flow.c, as in lh_pfem_method. */
lh_status lh_space_prepare(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
lh_status lh_space_push(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err);

/* pressure.c */
/* Gives `matrix` the pattern of the state's mesh. */
lh_status lh_space_analyse(lh_space *space, const lh_pfem_state *state, lh_error *err);
lh_status lh_space_factor(lh_space *space, const lh_pfem_state *state, lh_error *err);
/* Improves the old pressure to the one for this right-hand side, which it overwrites. */
lh_status lh_space_solve_pressure(lh_space *space, double *known, double *p, lh_error *err);
/* Sets what a pressure adds to each meshed node's velocity in the step, were it not held. */
void lh_space_pressure_kick(lh_space *space, const lh_pfem_state *state, const double *p,
                            lh_vec3 *kick);

/* solids.c */
void lh_space_solids_release(lh_space_solids *solids);
/* Follows the viscosity. Takes the solids' nodes out of `predicted`. */
lh_status lh_space_prepare_solids(lh_space *space, const lh_pfem_state *state, lh_error *err);
/* Adds the solids' terms to the pressure's matrix. */
void lh_space_add_give(lh_space *space);
lh_status lh_space_assemble_solids(lh_space *space, const lh_pfem_state *state, lh_error *err);
/* As in lh_solid_method. The pressure's right-hand side must be in scalar_work[0]. */
lh_status lh_space_factor_solids(lh_pfem *pfem, lh_error *err);
lh_status lh_space_solve_solids(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);
lh_status lh_space_respond(lh_pfem *pfem, double *force, lh_error *err);

/* viscosity.c: adds viscosity's part to `predicted`, and sets the faces' shear. */
bool lh_space_is_viscous(const lh_space *space);
lh_status lh_space_add_viscosity(lh_space *space, const lh_pfem_state *state, lh_error *err);

/* mud.c */
/* Prepares the mud, and adds every fluid's viscosity to the cells. */
lh_status lh_space_add_mud(lh_space *space, const lh_pfem_state *state, lh_error *err);
/* Adds to `known` the part of the old pressure's stabilisation that viscosity takes away. */
void lh_space_ease_stabilisation(lh_space *space, const lh_pfem_state *state);
/* Follows the solve for pressure, and the use of its forces. */
void lh_space_update_pressure(lh_space *space, lh_pfem_state *state);
/* Slivers and new nodes take the pressure's gradient from the acceleration. In mud, whose strength
 * bears much of its weight, this makes that what gravity and the gradient alone would give. */
void lh_space_leave_out_strength(lh_space *space, lh_pfem_state *state);

/* motion.c, as in lh_pfem_method. */
lh_status lh_space_move(lh_pfem *pfem, lh_pfem_state *state, bool flowing, lh_error *err);
bool lh_space_reaches(lh_pfem *pfem, lh_pfem_state *state, int node, lh_vec3 from);
double lh_space_fastest_wall(const lh_pfem *pfem, const lh_pfem_state *state, const double *values,
                             const double *less);

/* buckets.c */
lh_status lh_buckets_reset(lh_buckets *buckets, double side, size_t expected, lh_error *err);
/* Nodes are added in the order of their numbers. */
lh_status lh_buckets_add(lh_buckets *buckets, lh_vec3 point, lh_error *err);
/* Lists at most `most` of the nodes within `reach` (m, up to half the side) of a point. */
int lh_buckets_find(const lh_buckets *buckets, const lh_vec3 *x, lh_vec3 point, double reach,
                    int most, int *found);

/* adapt.c: sets the roles, and merges and adds nodes. The boundary must be found and measured. */
lh_status lh_space_adapt(lh_space *space, lh_pfem_state *state, lh_error *err);
/* Appends a node, with the motion that is `part` of the way from a to b, and adds it to the
 * buckets.
 */
lh_status lh_space_add_between(lh_space *space, lh_pfem_state *state, int a, int b, double part,
                               lh_vec3 point, lh_role role, lh_error *err);
/* Appends a copy of a node, in no solid, without mass, and with the direction of its free surface.
 */
lh_status lh_space_copy_node(lh_space *space, lh_pfem_state *state, int node, lh_error *err);

/* selection.c: gives each of Delaunay's cells its verdict. Its nodes are the state's by now. */
enum {
  LH_OUTSIDE = 0,
  LH_CUT = 1,     /* a wall hides all its nodes */
  LH_PIERCED = 2, /* an edge goes through a wall */
  LH_KEPT = 16    /* plus a bit for each node that is on the far face of a wall */
};
/* The corner from which a cell's side of the walls is judged; -1 for its centre, if walls hold all.
 */
int lh_space_eye(const lh_space *space, const int *node);
typedef struct {
  size_t count;
  const lh_region *at;
} lh_regions;
/* With regions, a cell is fluid if it is in one; else if it is within the old surface. */
void lh_space_select(lh_space *space, const lh_pfem_state *state, lh_regions regions);
bool lh_regions_contain(lh_regions regions, lh_vec3 point);

/* twins.c. In `twin`, a node that is triangulated has its twin's number, or else one of these. */
enum { LH_SINGLE = -1, LH_BEHIND = -2 };
/* Sets `held` and `twin`. */
lh_status lh_space_pair_nodes(lh_space *space, lh_pfem_state *state, lh_error *err);
/* Adds nodes for the cells that are LH_PIERCED. */
lh_status lh_space_mend_piercings(lh_space *space, lh_pfem_state *state, lh_error *err);
/* Gives each kept cell the nodes on its own side, and makes those that are missing. */
lh_status lh_space_use_twins(lh_space *space, lh_pfem_state *state, lh_error *err);

/* seams.c, for several fluids. */
/* The material at a point, or -1; and a bit for each that is there or next to it. */
int lh_regions_material(lh_regions regions, lh_vec3 point);
int lh_regions_round(lh_regions regions, lh_vec3 point, double spacing, bool *enclosed);
/* Notes where the state's cells have seams, for the next two. With regions, they go by those. */
lh_status lh_space_index_seams(lh_space *space, const lh_pfem_state *state, lh_error *err);
/* Adds nodes where the edges of kept cells cross a seam. */
lh_status lh_space_mend_seams(lh_space *space, lh_pfem_state *state, lh_regions regions,
                              lh_error *err);
lh_status lh_space_label_cells(lh_space *space, const lh_pfem_state *state, lh_regions regions,
                               lh_error *err);
/* As lh_pfem_balance_volume, for each piece of each fluid. Sets the meshed nodes' shifts (m). */
lh_status lh_space_balance_materials(lh_space *space, lh_pfem_state *state, lh_vec3 *shift,
                                     lh_error *err);

/* recut.c */
/* A bit for each solid that needs new cells. */
int lh_space_worn_solids(const lh_pfem *pfem, const lh_pfem_state *state);
/* Notes where the solids' cells are, for the next two. */
lh_status lh_space_index_solids(lh_space *space, const lh_pfem_state *state, lh_error *err);
/* The cell of one of a set of solids that holds a point, or is within `reach` (m) of it; or -1. */
int lh_space_solid_at(const lh_space *space, const lh_pfem_state *state, int materials,
                      lh_vec3 point, double reach);
/* Sets the solids' `cells`, and which nodes touch them. With regions, it goes by those. */
lh_status lh_space_cut_solids(lh_space *space, lh_pfem_state *state, lh_regions regions,
                              lh_error *err);
/* Makes those the state's cells from `first` on. The spare state has the old ones. */
void lh_space_write_solids(const lh_space *space, lh_pfem_state *state, int first);

/* remesh.c: meshes the nodes by their roles, and renumbers them. */
lh_status lh_space_remesh(lh_space *space, lh_pfem_state *state, lh_regions regions, lh_error *err);

/* seed.c and upkeep.c, as in lh_pfem_method. */
lh_status lh_space_seed(lh_pfem *pfem, lh_pfem_state *state, size_t count, const lh_region *regions,
                        lh_error *err);
lh_status lh_space_upkeep(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);

/* probes.c: how far a point is inside a cell (m), and its weights there. */
double lh_depth_in_tet(const lh_pfem_state *state, int cell, lh_vec3 point, double weight[4]);
/* As in lh_pfem_method. */
int lh_space_locate(lh_pfem *pfem, const lh_pfem_state *state, const double *place, double *weight);
double lh_space_surface_height(const lh_pfem *pfem, const lh_pfem_state *state,
                               const double *place);
