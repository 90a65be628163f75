/* The equations of one step. They are set up once, on the mesh as it will stand at the middle of
 * the step, and then solved for any velocity of the walls.
 *
 * With A the lumped area of a node, G p the integral of its shape function times grad p, F p that
 * of its shape function times p n over the free surface, and L the Laplacian:
 *
 *   momentum   rho A (v - v0) / dt = rho A g - (G - F) p + viscous forces
 *   mass       A (p - p0) / (K dt) + (F - G)' v + wall flux + tau (L - G' G / A) p = source
 *
 * The tau term is the pressure's gradient less its projection (Oñate and others 2012), so it
 * vanishes in still water. F imposes the free surface weakly and keeps its nodes' mass equations.
 */
#pragma once

#include "linalg/cholesky.h"
#include "pfem/plane/holds.h"
#include "pfem/solver.h"

typedef LH_LIST(lh_vec2) lh_vec2s;

typedef struct {
  lh_vec2 gradient[3]; /* of each shape function, times the area (m) */
  double area;         /* m^2; a flat or inverted cell gets a small positive one */
  double viscosity;    /* Pa s */
  double smoothing;    /* Pa s: added to that within the fluid, but not at walls */
  double lightness;    /* the flow's density over its own; 0 in a solid, which has only an area */
} lh_triangle;

/* A matrix on the mesh's nodes, with its factor. */
typedef struct {
  double mesh_id;
  lh_sparse matrix;
  lh_cholesky *factor;
  lh_ints clique_start, clique_node;
  lh_ints slot; /* for each corner, in topology order: its row's entries for its cell's nodes */
} lh_system;

/* What a flow of several materials needs besides. */
typedef struct {
  lh_fluid fluid[LH_MOST_MATERIALS];
  lh_doubles storage, heft;
  lh_doubles thickness; /* viscosity over area, at each node */
  lh_ints facet_at;
  LH_LIST(bool) on_surface;
} lh_mixture;

/* Start it zeroed, with the five pointers set. */
typedef struct {
  lh_pfem *pfem;
  const lh_pfem_options *options;
  const lh_walls *walls;
  const lh_topology *topology;
  const lh_materials *materials;
  lh_fluid fluid;
  double dt;
  bool implicit; /* whether viscosity is solved for, or is weak enough to lag */
  bool coupled;  /* whether velocity is solved for with the pressure: for that, or for solids */
  lh_boundary boundary;
  LH_LIST(lh_triangle) cells;
  lh_doubles area; /* A; among several materials, the node's mass over the density of `fluid` */
  /* A, as the fluid's compression and the surface's inertia see it. */
  const double *storage, *heft;
  const int *facet_at; /* these two as in the topology, but a solid's side counts as a facet */
  const bool *on_surface;
  lh_vec2s drift;     /* the velocities at which the nodes set out */
  lh_vec2s half_way;  /* the nodes' travel (m) to the mesh at the middle of the step */
  lh_vec2s middle;    /* their positions there */
  lh_vec2s predicted; /* the new velocities, were there no pressure */
  lh_doubles old_pressure;
  lh_doubles known; /* the terms of the mass equation that hold no unknown (m^2/s) */
  lh_system pressure, momentum;
  lh_vec2s cell_work, node_work[2];
  lh_doubles scalar_work[5];
  bool momentum_is_viscous; /* what its pattern was made for */
  lh_mixture mixture;
  const lh_burden *burdens; /* of particles; NULL without any */
} lh_flow;

void lh_flow_release(lh_flow *flow);
/* Sets up the step of dt (s) from the state. The walls must stand as in the state. */
lh_status lh_flow_prepare(lh_flow *flow, const lh_pfem_state *state, double dt, lh_error *err);
/* Replaces the velocity and pressure of a state like the one prepared for with those at the end of
 * the step, when the wall nodes have the given velocities, to which the boundary has been driven.
 * Leaves the walls' forces in the holds, but adds `share` of those of solids to the state's.
 */
lh_status lh_flow_solve(lh_flow *flow, lh_pfem_state *state, const lh_vec2 *wall_velocity,
                        double share, lh_error *err);

/* operators.c */
/* force = -G p (N/m) at the meshed nodes. */
void lh_flow_gradient(lh_flow *flow, const lh_pfem_state *state, const double *p, lh_vec2 *force);
/* force += F p, at the nodes that the free surface can move. */
void lh_flow_add_surface_force(const lh_flow *flow, const double *p, lh_vec2 *force);
/* flux = -G' v (m^2/s). */
void lh_flow_divergence(lh_flow *flow, const lh_pfem_state *state, const lh_vec2 *v, double *flux);
/* flux += scale times what leaves through the boundary, as the nodes and walls move. If v is a
 * change of velocity, the walls have no part in it. */
void lh_flow_add_outflow(const lh_flow *flow, const lh_vec2 *v, bool is_change, double scale,
                         double *flux);

/* The outflow (m^2/s) at each end of a facet, over tau times the pressure there. It is zero unless
 * the facet tops a film whose nodes all lie on walls. */
double lh_facet_vent(const lh_flow *flow, const lh_pfem_state *state, int f);

/* pressure.c: the system rho / dt times the mass equation when tau = dt / rho and viscosity lags.
 */
lh_status lh_flow_factor_pressure(lh_flow *flow, const lh_pfem_state *state, lh_error *err);
/* Gives the system its pattern and order for the state's mesh, from its cliques. */
lh_status lh_system_analyse(lh_system *system, const lh_pfem_state *state, int block,
                            lh_error *err);
/* Sets the system's cliques to the cells. */
lh_status lh_system_list_cells(lh_system *system, const lh_pfem_state *state, lh_error *err);

/* viscosity.c */
/* The viscous forces (N/m) on a cell's nodes, for their velocities. */
static inline void lh_cell_viscous_forces(const lh_triangle *cell, const lh_vec2 v[3],
                                          lh_vec2 force[3]) {
  const lh_vec2 *g = cell->gradient, first = lh_sub(v[1], v[0]), second = lh_sub(v[2], v[0]);
  lh_vec2 by_x = lh_along(lh_scale(g[1].x, first), g[2].x, second);
  lh_vec2 by_y = lh_along(lh_scale(g[1].y, first), g[2].y, second);
  double scale = (cell->viscosity + cell->smoothing) / cell->area;
  double xx = 2 * scale * by_x.x, yy = 2 * scale * by_y.y, xy = scale * (by_x.y + by_y.x);
  for (int k = 0; k < 3; k++)
    force[k] = (lh_vec2){-xx * g[k].x - xy * g[k].y, -xy * g[k].x - yy * g[k].y};
}
/* Whether a facet lies on a no-slip wall. */
bool lh_facet_sticks(const lh_flow *flow, const lh_facet *facet);
/* The forces of a no-slip wall on the facet's three nodes, and on the wall, for the
 * velocities of those nodes and of the wall nodes (NULL: at rest). */
void lh_facet_shear(const lh_flow *flow, const lh_pfem_state *state, int f, const lh_vec2 v[3],
                    const lh_vec2 *wall_velocity, lh_vec2 on_nodes[3], lh_vec2 *on_wall);
/* force = all the viscous forces on the nodes. Those on the walls go to the facets. */
void lh_flow_viscous_forces(lh_flow *flow, const lh_pfem_state *state, const lh_vec2 *v,
                            const lh_vec2 *wall_velocity, lh_vec2 *force);

/* stokes.c: the step with implicit viscosity. */
lh_status lh_flow_factor_momentum(lh_flow *flow, const lh_pfem_state *state, lh_error *err);
/* Turns forces into the change of velocity that they cause. */
void lh_flow_respond(lh_flow *flow, int nodes, lh_vec2 *force);
/* force = those that are solved for: of viscosity, unless it lags, and of solids. */
void lh_flow_implicit_forces(lh_flow *flow, const lh_pfem_state *state,
                             const lh_vec2 *wall_velocity, lh_vec2 *force);
/* Solves for the state's pressure and velocity. */
lh_status lh_flow_solve_stokes(lh_flow *flow, lh_pfem_state *state, const lh_vec2 *wall_velocity,
                               int *iterations, lh_error *err);

/* mixture.c */
void lh_mixture_release(lh_mixture *mixture);
/* Notes whether any of the fluids is too viscous to lag. */
void lh_mixture_begin(lh_flow *flow);
/* With solids: adds their sides to the facets, and leaves their nodes to the contact elements. */
lh_status lh_mixture_bound(lh_flow *flow, const lh_pfem_state *state, lh_error *err);
/* Prepares the solids, and adds their vents to the known terms. */
lh_status lh_mixture_prepare_solids(lh_flow *flow, const lh_pfem_state *state, lh_error *err);
/* Sets the nodes' masses and known terms, from each cell's area and source. */
lh_status lh_mixture_measure(lh_flow *flow, const lh_pfem_state *state, const lh_vec2 *share,
                             lh_error *err);
/* flux += the tau term, and what the vents let out. It uses node_work[1]. */
void lh_mixture_stabilise(lh_flow *flow, const lh_pfem_state *state, const double *p, double *flux);

static inline bool lh_facet_is_solid(const lh_flow *flow, const lh_pfem_state *state, int f) {
  return f < lh_facet_count(state) && lh_cell_is_solid(flow->materials, state, state->facet[f] / 3);
}
