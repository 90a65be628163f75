/* Solids in the fluid's mesh, in plane strain (Oñate and others 2012, section 3).
 *
 * Their forces are taken where the nodes would be at x + dt (0.7 v0 + 0.5 (v - v0)). That is
 * Newmark's rule with some damping, which takes out what is too fast for the step. Each cell keeps
 * its strain there, so the nodes keep their `lead`: how far that place is from their own.
 *
 * What a wall keeps a node from travelling is `sunk`: it strains the solid only by degrees. All at
 * once, it would throw a stiff one back faster than it came.
 *
 * The step is linear in v, with a stiffness that is never less than the law's. What a law with a
 * history makes of the difference is found by further passes with the same factor.
 *
 * Against locking, a cell's change of volume is mostly the mean of those round its nodes (Bonet and
 * Burton 1998; de Souza Neto and others 2005). */
#pragma once

#include "linalg/sparse.h"
#include "pfem/materials/materials.h"
#include "pfem/plane/holds.h"

typedef struct lh_flow lh_flow;
typedef LH_LIST(lh_vec2) lh_vec2s;

typedef struct {
  int cell;
  lh_vec2 gradient[3];         /* of each shape function, times the area (m) */
  double area;                 /* m^2 */
  lh_matrix3 strain;           /* F - I */
  double stress[6];            /* Cauchy's, Pa */
  double shear, bulk, tension; /* Pa: bounds on its stiffness, the last in turning */
  double smoothed;             /* its growth, and then its mean stress */
} lh_solid_cell;

/* Start it zeroed. */
typedef struct {
  LH_LIST(lh_solid_cell) cells; /* by material */
  double recent_dt; /* s: the step, or a longer one of late, so that no lead shrinks at a stroke */
  double ahead, implicit; /* s: the factors of v0 and of v - v0 */
  int first[LH_MOST_MATERIALS + 1];
  lh_doubles history, old_history; /* of those cells, at the last velocity tried; of a batch */
  lh_vec2s start, first_force;     /* the velocities at which the nodes set out; the forces then */
  lh_vec2s anchor, force;          /* the same about which the step is now linear */
  lh_vec2s last, sums;
  lh_doubles stiffness; /* kg/(m s), in the pattern of the momentum matrix */
  lh_ints place;        /* of each cell of the mesh among `cells` */
} lh_solids;

/* The part of a cell's change of volume that is its own. It resists as much as a shear does. */
static inline double lh_own_dilation(const lh_solid *law) {
  return law->flows ? 0 : lh_min(1, 0.5 * sqrt(law->mu / (law->lambda + law->mu)));
}

/* strain.c: sets the cells' strain, stress and history, and the nodes' forces (N/m), for the
 * velocities at the end of the step; with `moduli`, those too. */
lh_status lh_solids_respond(lh_flow *flow, const lh_pfem_state *state, const lh_vec2 *v,
                            bool moduli, lh_vec2 *force, lh_error *err);
/* The part of `sunk` that is left after the step. */
double lh_stays_sunk(double dt, const lh_pfem_state *state, int node);
/* How far from a node its force is taken (m). */
lh_vec2 lh_solid_travel(const lh_flow *flow, const lh_pfem_state *state, int node, lh_vec2 v);

/* solids.c */
void lh_solids_release(lh_solids *solids);
lh_status lh_solids_prepare(lh_flow *flow, const lh_pfem_state *state, lh_error *err);
/* As lh_flow_solve_stokes. It also takes the solids' cells to the end of the step. */
lh_status lh_solids_solve(lh_flow *flow, lh_pfem_state *state, const lh_vec2 *wall_velocity,
                          int *iterations, lh_error *err);
/* Follows a node of a solid that has moved by `travel`, and was bound to go by `wanted`. */
void lh_solid_node_moved(double dt, lh_pfem_state *state, int node, lh_vec2 travel, lh_vec2 wanted);

/* stiffness.c */
/* Adds to the momentum system's cliques the nodes that the solids join. */
lh_status lh_solids_list_rings(lh_flow *flow, const lh_pfem_state *state, lh_error *err);
/* Adds the solids to the momentum matrix. */
lh_status lh_solids_assemble(lh_flow *flow, const lh_pfem_state *state, lh_error *err);
/* force += the solids' forces at these velocities, as the linear step has them. */
void lh_solids_add_forces(const lh_flow *flow, int nodes, const lh_vec2 *v, lh_vec2 *force);
