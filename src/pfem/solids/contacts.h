/* The layer of contact elements on solids (Oñate and others 2012, section 5). A node of a solid's
 * skin forms one with each facet opposite, of a wall, a body or a solid. As for bodies, a velocity
 * at the end of a step may close the gap by the middle of the next, and no more.
 *
 * An element is apart, sliding or stuck, and in each case its force is linear in the velocities:
 * the last step's, less a stiff penalty on what the case forbids. The step is solved again until
 * the cases agree with the result (the active sets of Hüeber, Stadler and Wohlmuth 2008). */
#pragma once

#include "geometry/box_tree.h"
#include "pfem/materials/materials.h"

typedef struct {
  int node[3]; /* anticlockwise from outside; a segment repeats its last */
} lh_skin_facet;

/* The facets of the solids' cells that no other solid's cell shares. Start it zeroed. */
typedef struct {
  double mesh_id;
  LH_LIST(lh_skin_facet) facets;
  lh_ints start, facets_at; /* each meshed node's; in 2D some come twice */
  LH_LIST(lh_vec3) area;    /* m^2: each facet's outward normal times its area */
  lh_box_tree tree;
} lh_skin;

/* A place on a facet that a node faces. */
typedef struct {
  int facet, wall; /* among the fence's; or among the skin's, and -1 */
  int corner[3];
  double weight[3];
  lh_vec3 normal; /* towards the node */
  double gap;     /* m; negative where they overlap */
  bool is_ahead;  /* the node is not over the facet yet */
} lh_footing;

typedef enum { LH_APART, LH_SLIDING, LH_STUCK, LH_CLAMPED } lh_contact_case;

/* The force on the node is constant - resistance u, where u is its velocity against the facet. */
typedef struct {
  lh_contact_case is;
  lh_vec3 way;           /* of the sliding */
  lh_vec3 constant;      /* N */
  lh_matrix3 resistance; /* kg/s */
} lh_contact_law;

typedef struct {
  int node;
  lh_footing foot;
  bool is_still; /* the facet is an inlet's, whose velocity is only the fluid's */
  bool is_planar;
  double least; /* m/s: the least speed at which they part */
  double friction;
  double penalty;        /* kg/s */
  double uplift;         /* N, of the fluid in the layer */
  lh_vec3 before, force; /* N, without that: in the last step, and in the last pass */
  lh_contact_law first, now, next;
} lh_solid_contact;

/* Fluid that is caught between solids drains towards a pressure (Pa). */
typedef struct {
  int node;
  double pressure;
  double conductance; /* m: the outflow (m^3/s) over dt / rho and the excess of pressure */
} lh_vent;

/* Start it zeroed. */
typedef struct {
  LH_LIST(lh_solid_contact) list; /* by node */
  LH_LIST(lh_footing) found;      /* of one node */
  lh_ints links, analysed_links;  /* the nodes that they join: now, and in the matrix's pattern */
  bool has_moved_on;              /* the factor is not that of their first laws */
  bool are_held;                  /* a solve leaves the laws as they are */
  bool agree;                     /* with the last pass */
  LH_LIST(lh_vent) vents;
  LH_LIST(bool) covered;
  lh_ints shore;
} lh_solid_contacts;

enum { LH_MOST_CONTACT_PASSES = 12 };
/* How much stiffer an element is than its node. */
static const double LH_CONTACT_PENALTY = 100;

static inline lh_vec3 lh_contact_force(const lh_contact_law *law, lh_vec3 u) {
  return lh_sub3(law->constant, lh_matrix3_times(law->resistance, u));
}

/* Whether entry k of a node's `facets_at` is the same as the one before. */
static inline bool lh_skin_repeats(const lh_skin *skin, int node, int k) {
  return k > skin->start.at[node] && skin->facets_at.at[k] == skin->facets_at.at[k - 1];
}
static inline bool lh_is_on_skin(const lh_skin *skin, int node) {
  return skin->start.at[node + 1] > skin->start.at[node];
}

/* skin.c */
/* Brings the skin up to date with a state, whose topology is known. */
lh_status lh_skin_follow(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
/* The sum of the outward areas of a node's facets. */
lh_vec3 lh_skin_outward(const lh_skin *skin, int node);
/* Whether a node's side of its solid looks against a normal. */
bool lh_skin_faces(const lh_skin *skin, int node, lh_vec3 normal);

/* footings.c. The skin, and the fence if the walls count, must be up to date. */
/* Sets `found` to the facets within `reach` (m) that a node faces, or will in a time (s). */
lh_status lh_find_footings(lh_pfem *pfem, const lh_pfem_state *state, int node, bool walls,
                           double reach, double time, lh_error *err);
/* The place of a wall that would clamp a node, which stands on it; its facet is -1 if none does. */
lh_footing lh_clamp_footing(const lh_pfem *pfem, const lh_pfem_state *state, int node);
/* The least friction that a node's solids state. */
double lh_node_friction(const lh_materials *materials, const lh_pfem_state *state, int node);

/* contacts.c */
/* Clamps the nodes of a first mesh that stand on no-slip walls, where nothing states a friction. */
lh_status lh_solids_clamp(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);
/* Sets the elements and their first laws. */
lh_status lh_contacts_find(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
/* Whether they join other nodes than when lh_solids_list_cliques was last called. */
bool lh_contacts_are_relinked(const lh_solid_contacts *contacts);
/* The velocity of an element's node against its facet. */
lh_vec3 lh_contact_velocity(const lh_pfem_state *state, const lh_solid_contact *contact,
                            const double *v, const double *wall_velocity);
/* force += the elements' forces at these velocities, and those of the walls aimed at. */
void lh_contacts_add_forces(const lh_pfem *pfem, const lh_pfem_state *state, const double *v,
                            double *force);
/* Keeps the last pass's forces, and adds `share` of them to the walls'. */
void lh_contacts_accept(const lh_pfem *pfem, lh_pfem_state *state, double share);
/* Whether in the last pass a node pressed on a wall that has about this normal. */
bool lh_node_presses(const lh_solid_contacts *contacts, int node, lh_vec3 normal);

/* friction.c */
/* An element's law at the start of the step, when it has the velocity u. */
lh_contact_law lh_first_contact_law(const lh_solid_contact *contact, lh_vec3 u);
/* Sets the elements' forces in a solved state, and their next laws. Returns the part of their size
 * by which those would change them. With `landings`, only those that are apart may change. */
double lh_contacts_review(lh_pfem *pfem, const lh_pfem_state *state, bool landings);
/* Adopts the next laws. Returns whether the matrix must be factored again. */
bool lh_contacts_move_on(lh_pfem *pfem, const lh_pfem_state *state);

/* pores.c: sets the elements' uplift, and the vents. */
lh_status lh_contacts_soak(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
