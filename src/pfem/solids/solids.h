/* Solids in the fluid's mesh (Oñate and others 2012, section 3); in 2D in plane strain. This folder
 * has their cells, contacts and steps. A method solves the linear step, and remeshes.
 *
 * Their forces are taken where the nodes would be at x + dt (0.7 v0 + 0.5 (v - v0)). That is
 * Newmark's rule with some damping, which takes out what is too fast for the step. Each cell keeps
 * its strain there, so the nodes keep their `lead`: how far that place is from their own.
 *
 * What a wall keeps a node from travelling is `sunk`: it strains the solid only by degrees. All at
 * once, it would throw a stiff one back faster than it came.
 *
 * The step is linear in v, with a stiffness that is never less than the law's. What a law with a
 * history makes of the difference is found by further passes, as is which contacts hold.
 *
 * Against locking, a cell's change of volume is mostly the mean of those round its nodes (Bonet and
 * Burton 1998; de Souza Neto and others 2005). */
#pragma once

#include "linalg/sparse.h"
#include "pfem/materials/materials.h"
#include "pfem/solids/contacts.h"

/* In cubic spacings: a tetrahedron with less volume is a sliver, and is padded to this. */
static const double LH_SLIVER = 0.02;

typedef struct {
  int cell;
  lh_vec3 gradient[4];         /* of each shape function, times the volume (m^2) */
  double volume;               /* m^3; a flat or inverted cell gets a small positive one */
  double crowding;             /* the volume that its strain gives it, over that */
  lh_matrix3 strain;           /* F - I */
  double stress[6];            /* Cauchy's, Pa */
  double shear, bulk, tension; /* Pa: bounds on its stiffness, the last in turning */
  double smoothed;             /* its growth, and then its mean stress */
} lh_solid_cell;

/* Start it zeroed. All but the skin is of the prepared step. */
typedef struct {
  LH_LIST(lh_solid_cell) cells; /* by material */
  int first[LH_MOST_MATERIALS + 1];
  lh_ints place;    /* of each cell of the mesh among those */
  double recent_dt; /* s: the step, or a longer one of late, so that no lead shrinks at a stroke */
  double ahead, implicit;          /* s: the factors of v0 and of v - v0 */
  lh_doubles history, old_history; /* at the last velocity tried, and at the start */
  bool was_yielding;               /* a history would change at the first velocities */
  lh_doubles mass;                 /* kg: the solids' at each node */
  /* Vectors at the meshed nodes. */
  lh_doubles start, first_force; /* the velocities at which the nodes set out; the forces then */
  lh_doubles anchor, force;      /* the same about which the step is now linear */
  lh_doubles last, work, sums;
  /* The method's momentum matrix has a block of rows for each of `nodes`. */
  lh_sparse *matrix;
  lh_ints nodes, block; /* the second is each node's place in the first, or -1 */
  lh_doubles stiffness; /* kg/s, in its pattern */
  lh_doubles base;      /* all its values but the contacts' */
  lh_skin skin;
  lh_solid_contacts contacts;
} lh_solids;

/* What a method does for the solids. */
typedef struct {
  /* Factors the momentum matrix, whose values are set. */
  lh_status (*factor)(lh_pfem *pfem, lh_error *err);
  /* Takes the state's velocity and pressure to those of the linear step. */
  lh_status (*solve)(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);
  /* Turns forces on the meshed nodes into the change of velocity that they cause. */
  lh_status (*respond)(lh_pfem *pfem, double *force, lh_error *err);
} lh_solid_method;

/* The part of a cell's change of volume that is its own. It resists as much as a shear does. */
static inline double lh_own_dilation(const lh_solid *law) {
  return law->flows ? 0 : lh_min(1, 0.5 * sqrt(law->mu / (law->lambda + law->mu)));
}

/* Where the history of one of `cells` begins, in `history` and `old_history`. */
static inline size_t lh_history_place(const lh_solids *solids, const lh_materials *materials,
                                      int material, int k) {
  return (size_t)solids->first[material] * (size_t)materials->history +
         (size_t)(k - solids->first[material]) * (size_t)materials->at[material].solid.history;
}

/* step.c */
void lh_solids_release(lh_solids *solids);
/* Finds the cells' forces and moduli, and the contacts. */
lh_status lh_solids_prepare(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
/* Solves the step, takes the solids' cells to its end, and adds `share` of the contacts' force to
 * the walls'. */
lh_status lh_solids_solve(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err);
/* Gives the contacts their first laws. With `hold`, solves then keep the laws, and so are linear.
 */
lh_status lh_solids_restart(lh_pfem *pfem, bool hold, lh_error *err);
/* Gives them the laws that the last solve, of this state, called for. */
lh_status lh_solids_revise(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
/* Follows a node that has moved by `travel`: with the flow, or else only as walls pushed it. */
void lh_solid_node_moved(const lh_pfem *pfem, lh_pfem_state *state, int node, lh_vec3 travel,
                         bool flowing);

/* strain.c: sets the cells' strain, stress and history, and the nodes' forces (N), for the
 * velocities at the end of the step; with `moduli`, those too. */
lh_status lh_solids_respond(lh_pfem *pfem, const lh_pfem_state *state, const double *v, bool moduli,
                            double *force, lh_error *err);
/* The part of `sunk` that is left after the step. */
double lh_stays_sunk(double dt, const lh_pfem_state *state, int node);
/* How far from a node its force is taken (m). */
lh_vec3 lh_solid_travel(const lh_pfem *pfem, const lh_pfem_state *state, int node, lh_vec3 v);

/* laws.c: gives a batch of a material's `cells` the stress of their strain. Returns one for which
 * the law has none, or -1. */
enum { LH_LAW_BATCH = 64 };
int lh_solids_ask_law(lh_pfem *pfem, const lh_pfem_state *state, int material, int first, int end,
                      bool moduli);

/* stiffness.c */
/* Sets `nodes` to all the meshed ones, or to the solids'. */
lh_status lh_solids_number(lh_pfem *pfem, const lh_pfem_state *state, bool all, lh_error *err);
/* Appends the cliques of blocks that cells and contacts join. `start` must have begun. */
lh_status lh_solids_list_cliques(lh_pfem *pfem, const lh_pfem_state *state, lh_ints *start,
                                 lh_ints *block, lh_error *err);
/* Adds the cells to a momentum matrix that has all else, and factors it with the contacts. */
lh_status lh_solids_assemble(lh_pfem *pfem, const lh_pfem_state *state, lh_sparse *matrix,
                             lh_error *err);
/* Factors it again, for the contacts as they now are. */
lh_status lh_solids_factor(lh_pfem *pfem, lh_error *err);
/* force += the cells' forces at these velocities, as the linear step has them. */
void lh_solids_add_forces(const lh_pfem *pfem, const double *v, double *force);

/* transfer.c */
/* Gives an elastic cell, which has inherited from the first of some old cells that it covers, the
 * mean logarithmic strain of them all. */
void lh_cell_blend(const lh_pfem_state *old, lh_pfem_state *state, int cell, int count,
                   const int *covered);
/* As `derive` in lh_model_type, for the laws' measures. */
lh_status lh_solids_measure(lh_model *model, lh_store *store, const lh_field *field, lh_error *err);
/* Whether a node's cells of a material have flowed so far that they knead into others of it. */
bool lh_node_has_flowed(const lh_pfem *pfem, const lh_pfem_state *state, int node, int material);
