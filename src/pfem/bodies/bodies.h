/* Rigid bodies. body.h makes and reads them, layer.h finds what they touch, impulses.h solves those
 * contacts, and seepage.h gives the fluid's pressure in them. This header joins those for the step.
 */
#pragma once

#include "base/rotation.h"
#include "pfem/bodies/impulses.h"
#include "pfem/bodies/layer.h"
#include "pfem/bodies/seepage.h"
#include "pfem/pfem.h"
#include "pfem/state.h"

/* In spacings: the overlap from which a contact recovers. */
static const double LH_DEEPEST_OVERLAP = 0.3;

typedef struct {
  int wall;
  double mass, volume, radius; /* kg, m^3, m */
  lh_vec3 centre;              /* m; this and the next are of its mesh as it was given */
  lh_matrix3 inertia;          /* kg m^2 */
} lh_body;

typedef struct {
  lh_vec3 shift, turn; /* m, rad */
} lh_pose;

typedef struct {
  lh_vec3 shift;
  lh_matrix3 rotation;
} lh_placing;

/* A row of the state's field `bodies`. The last three are summed over the substeps of a solve. */
typedef struct {
  lh_pose pose;
  lh_twist velocity;
  lh_vec3 angular_momentum;
  lh_vec3 force, torque, contact_force;
} lh_body_state;
_Static_assert(sizeof(lh_body_state) == LH_BODY_NUMBERS * sizeof(double), "the field's width");

typedef LH_LIST(lh_twist) lh_twists;

/* Start it zeroed. */
typedef struct {
  LH_LIST(lh_body) list;
  lh_ints body_of;         /* each wall's, or -1 */
  lh_layer layer;          /* has a part for each wall */
  LH_LIST(lh_vec3) inward; /* the layer's, before any turn */
  double gap;              /* m: the layer's thickness, at which bodies rest */
  double seal;             /* m: how far within a body its nodes are, to the layer */
  /* Of the present substep. */
  LH_LIST(lh_touch) touches; /* one for each element */
  lh_twists velocity;        /* at its end */
  LH_LIST(lh_placing) placings;
  lh_seepage seepage;
  lh_doubles grip; /* kg/s: the patches' drag on each meshed node */
  lh_twists work;
  lh_doubles mobility;
  lh_store *probe; /* owned */
} lh_bodies;

static inline lh_body_state *lh_body_states(const lh_pfem_state *state) {
  return (lh_body_state *)state->bodies;
}

/* Whether a node of the committed state is led by a coupling loop. */
static inline bool lh_wall_node_is_coupled(const lh_pfem_state *start, int node) {
  int set = start->targets_set[node];
  return (set & LH_VELOCITY_SET && !(set & LH_PRESCRIBED)) || lh_wall_node_yields(start, node);
}

/* The pose after a time (s) at a velocity. */
lh_pose lh_pose_after(lh_pose pose, double time, lh_twist velocity, int dimension);
lh_matrix3 lh_body_inertia(const lh_body *body, lh_pose pose);
/* The greatest speed (m/s) of any point of a body. */
static inline double lh_body_speed(const lh_body *body, lh_twist velocity) {
  return lh_length3(velocity.along) + body->radius * lh_length3(velocity.about);
}

/* bodies.c */
void lh_bodies_release(lh_bodies *bodies);
/* Whether a wall node is a body's. */
bool lh_is_on_body(const lh_pfem *pfem, int node);
/* Makes room for a wall, so that noting it cannot fail. */
lh_status lh_bodies_reserve(lh_bodies *bodies, const lh_mesh *wall, lh_error *err);
void lh_bodies_note_wall(lh_bodies *bodies, const lh_mesh *wall);
/* Writes a body's rows of the walls' displacement and velocity. */
void lh_body_drive(const lh_pfem *pfem, size_t body, lh_pose pose, lh_twist velocity,
                   double *wall_displacement, double *wall_velocity);
/* The force and the torque that the state's walls have on a body in a pose. */
lh_twist lh_body_load(const lh_pfem *pfem, const lh_pfem_state *state, size_t body, lh_pose pose);
/* Gives the bodies of a new state the force that their walls have. */
void lh_bodies_take_force(const lh_pfem *pfem, lh_pfem_state *state);
/* Gives the bodies' walls the targets that keep their velocity, which is their forecast. */
void lh_bodies_coast(const lh_pfem *pfem, lh_pfem_state *state);

/* contact.c */
/* Sets the touches for a substep of dt (s) to the walls aimed at, in which each body changes its
 * velocity, which must be the state's, by up to `kick` (m/s). */
lh_status lh_bodies_find_touches(lh_pfem *pfem, const lh_pfem_state *state, double dt, double kick,
                                 lh_error *err);
/* Sets the mobility to that of the bodies without fluid, a time (s) after the state. */
lh_status lh_bodies_start_mobility(lh_pfem *pfem, const lh_pfem_state *state, double time,
                                   lh_error *err);
/* Adds `share` of the touches' forces to the state's walls and bodies. */
void lh_bodies_load_walls(const lh_pfem *pfem, lh_pfem_state *state, double share);
/* After a substep, moves the state's bodies out of the layer, with no change of velocity. */
lh_status lh_bodies_part(lh_pfem *pfem, lh_pfem_state *state, lh_error *err);

/* shear.c; both follow lh_seepage_find. */
lh_status lh_bodies_find_grip(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
/* After a push: drags the fluid along with the bodies' change of velocity, and adds `share` of the
 * force that this takes to the state's walls. */
void lh_bodies_shear(const lh_pfem *pfem, lh_pfem_state *state, double share);

/* step.c */
/* Finds the bodies' velocities for the prepared substep, and aims their walls. */
lh_status lh_bodies_aim(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
/* Takes the state's bodies to the substep's end, and aims their walls there. */
lh_status lh_bodies_advance(lh_pfem *pfem, lh_pfem_state *state, double share, lh_error *err);
/* The longest substep (s). */
double lh_bodies_limit(const lh_pfem *pfem, const lh_pfem_state *state);
