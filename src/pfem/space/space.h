/* pfem in 3D. The mesh is those of Delaunay's tetrahedra that lie within the last mesh's surface.
 * Walls have no nodes in it: the fluid's nodes slide on them. */
#pragma once

#include "base/vectorise.h"
#include "geometry/tetrahedra.h"
#include "linalg/cholesky.h"
#include "linalg/krylov.h"
#include "linalg/laplace.h"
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

static inline lh_vec3 lh_face_outward(const lh_face *face, const lh_vec3 *x) {
  lh_vec3 first = x[face->node[0]];
  return lh_scale3(0.5,
                   lh_cross3(lh_sub3(x[face->node[1]], first), lh_sub3(x[face->node[2]], first)));
}
static inline lh_vec3 lh_face_centre(const lh_face *face, const lh_vec3 *x) {
  return lh_mix3(lh_mix3(x[face->node[0]], x[face->node[1]], 0.5), x[face->node[2]], 1.0 / 3);
}

/* Its gradients are found afresh in each pass, which is faster than fetching them from memory. */
typedef struct {
  double volume;    /* m^3; a flat or inverted cell is padded to a small positive one */
  double viscosity; /* Pa s */
  double lightness; /* the model's density over its own */
  lh_vec3 lag;      /* m^4/s: the padding times what pressure took from its velocity last */
} lh_tet;

/* Where a corner's row of the matrix has each node of its cell, from the start of that row. */
typedef struct {
  uint16_t of[4];
} lh_entries;

/* Finds the nodes near a point. */
typedef struct {
  double side; /* m */
  lh_ints first, next;
} lh_buckets;

/* A connected piece of the free surface. */
typedef struct {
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
  lh_laplace *solver;
  LH_LIST(lh_entries) entries;
  lh_ints slots; /* work for each zone */

  /* Of the boundary, as lh_space_find_boundary last saw it. */
  double faced_mesh;
  LH_LIST(lh_face) faces;
  lh_ints rim, place; /* the nodes on the boundary and the drops; each node's place there, or -1 */
  LH_LIST(lh_grip) grips; /* by that place */
  lh_vec3s surface;       /* each node's third of its free facets' `outward` */

  /* Of the prepared step. */
  LH_LIST(lh_tet) cells;
  lh_vec3s drift, middle, predicted, cell_work, node_work[3];
  lh_fluid fluid[LH_MOST_MATERIALS];
  lh_doubles volume, storage; /* m^3: of the model's fluid, with each node's mass and compliance */
  lh_doubles resistance;      /* kg/s: each node's mass over dt, plus its drag */
  lh_doubles known, old_pressure, scalar_work[2], creep_work;
  bool creeps;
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
  lh_ints bubble_of;   /* each node */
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
LH_INLINE double lh_tet_shape(const lh_vec3 *x, const int *node, lh_vec3 gradient[4]) {
  lh_vec3 a = lh_sub3(x[node[1]], x[node[0]]), b = lh_sub3(x[node[2]], x[node[0]]);
  lh_vec3 c = lh_sub3(x[node[3]], x[node[0]]);
  gradient[1] = lh_scale3(1.0 / 6, lh_cross3(b, c));
  gradient[2] = lh_scale3(1.0 / 6, lh_cross3(c, a));
  gradient[3] = lh_scale3(1.0 / 6, lh_cross3(a, b));
  gradient[0] = lh_scale3(-1, lh_add3(lh_add3(gradient[1], gradient[2]), gradient[3]));
  return lh_inner3(a, gradient[1]);
}
/* Those of a cell in the prepared step. A solid's has no part in the fluid's equations. */
static inline void lh_tet_gradients(const lh_space *space, const lh_pfem_state *state, int cell,
                                    lh_vec3 gradient[4]) {
  if (lh_cell_is_solid(&space->pfem.materials, state, cell))
    gradient[0] = gradient[1] = gradient[2] = gradient[3] = (lh_vec3){0};
  else
    (void)lh_tet_shape(space->middle.at, lh_tet_nodes(state, cell), gradient);
}
/* The gradient of a field, times the volume. */
LH_INLINE lh_vec3 lh_tet_slope(const lh_vec3 gradient[4], const int *node, const double *p) {
  lh_vec3 sum = lh_scale3(p[node[1]] - p[node[0]], gradient[1]);
  sum = lh_along3(sum, p[node[2]] - p[node[0]], gradient[2]);
  return lh_along3(sum, p[node[3]] - p[node[0]], gradient[3]);
}
/* The viscous forces (N) on a cell's nodes, for their velocities. */
LH_INLINE void lh_tet_viscous_forces(const lh_tet *cell, const lh_vec3 g[4], const int *node,
                                     const lh_vec3 *v, lh_vec3 force[4]) {
  lh_vec3 a = lh_sub3(v[node[1]], v[node[0]]), b = lh_sub3(v[node[2]], v[node[0]]),
          c = lh_sub3(v[node[3]], v[node[0]]);
  lh_vec3 by_x = lh_along3(lh_along3(lh_scale3(g[1].x, a), g[2].x, b), g[3].x, c);
  lh_vec3 by_y = lh_along3(lh_along3(lh_scale3(g[1].y, a), g[2].y, b), g[3].y, c);
  lh_vec3 by_z = lh_along3(lh_along3(lh_scale3(g[1].z, a), g[2].z, b), g[3].z, c);
  double scale = -cell->viscosity / cell->volume;
  lh_vec3 x = lh_scale3(scale, lh_add3(by_x, (lh_vec3){by_x.x, by_y.x, by_z.x}));
  lh_vec3 y = lh_scale3(scale, lh_add3(by_y, (lh_vec3){by_x.y, by_y.y, by_z.y}));
  lh_vec3 z = lh_scale3(scale, lh_add3(by_z, (lh_vec3){by_x.z, by_y.z, by_z.z}));
  for (int k = 1; k < 4; k++)
    force[k] = (lh_vec3){lh_inner3(x, g[k]), lh_inner3(y, g[k]), lh_inner3(z, g[k])};
  force[0] = lh_scale3(-1, lh_add3(lh_add3(force[1], force[2]), force[3]));
}
/* A meshed node's mass over the prepared step (kg/s). */
static inline double lh_space_inertia(const lh_space *space, int node) {
  return space->pfem.fluid.density * space->volume.at[node] / space->pfem.dt;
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

/* What a new mesh knows of a facet, until lh_space_judge_facets makes it one of the first three. A
 * sealed one has a cell beyond it that a wall cuts. A bonded one has only nodes of solids, whose
 * own cells have no facets. */
enum { LH_FREE_FACET, LH_WET_FACET, LH_BONDED_FACET, LH_NEW_FACET, LH_SEALED_FACET };

/* boundary.c. The walls must stand as in the state. */
lh_status lh_space_find_boundary(lh_space *space, const lh_pfem_state *state, lh_error *err);
/* Decides which facets are on walls, and so which nodes are on the free surface. */
void lh_space_judge_facets(lh_space *space, lh_pfem_state *state);
/* Sets the faces' `outward`, and `surface`, for these positions. The topology must be known. */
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

/* pattern.c: gives `matrix`, `entries` and the solver the pattern of the state's mesh. */
lh_status lh_space_analyse(lh_space *space, const lh_pfem_state *state, lh_error *err);

/* pressure.c */
/* Only among walls at rest: a loop on their velocity needs forces without a rough solve's noise. */
bool lh_space_may_be_rough(const lh_space *space);
lh_status lh_space_factor(lh_space *space, const lh_pfem_state *state, lh_error *err);
/* Improves the old pressure to the one for this right-hand side, which it overwrites. */
lh_status lh_space_solve_pressure(lh_space *space, double *known, double *p, lh_error *err);
/* Sets what a pressure adds to each meshed node's velocity in the step, were it not held. */
void lh_space_pressure_kick(lh_zone zone, const lh_space *space, const lh_pfem_state *state,
                            const double *p, lh_vec3 *kick);
/* Adds `scale` times what the walls aimed at take from each node (m^3/s). */
void lh_space_add_wall_flux(lh_zone zone, const lh_space *space, double scale, double *flux);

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

/* viscosity.c */
bool lh_space_is_viscous(const lh_space *space);
/* Sets `resistance`. Unless the step creeps, adds viscosity's part to `predicted`. */
lh_status lh_space_add_viscosity(lh_space *space, const lh_pfem_state *state, lh_error *err);
/* Adds the walls' drag at these velocities to the nodes' forces, and sets the faces' shear. */
void lh_space_add_drag(lh_zone zone, lh_space *space, const lh_pfem_state *state, const lh_vec3 *v,
                       const lh_vec3 *wall_velocity, lh_vec3 *force);
/* Of the momentum equation (kg/s), about. */
void lh_space_viscous_diagonal(lh_zone zone, const lh_space *space, const lh_pfem_state *state,
                               double *diagonal);
/* Where viscosity counts, 1 / tau = rho / dt + this times mu / h^2. */
static const double LH_VISCOUS_STABILISATION = 24;

/* creep.c: sets the pressure, the faces' shear, and what all forces add to `predicted`. */
lh_status lh_space_creep(lh_space *space, lh_pfem_state *state, lh_vec3 *kick, lh_error *err);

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
