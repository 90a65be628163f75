/* Rigid bodies in a pfem model. A body is a closed wall whose motion is solved for. In 2D all is
 * per metre of depth, and spins, turns and torques are along z. */
#pragma once

#include "base/vec3.h"
#include "pfem/pfem.h"

typedef struct {
  double mass, volume; /* kg, m^3 */
  lh_vec3 position;    /* m, of the centre of mass */
  lh_vec3 turn;        /* rad: a rotation vector, from the mesh as it was given */
  lh_vec3 velocity, spin;
  lh_vec3 force, torque; /* of the fluid and the contacts: the mean over the last step */
  lh_vec3 contact_force; /* the contacts' part of that */
  double kinetic_energy; /* J */
} lh_body_reading;

typedef struct {
  double density; /* kg/m^3 */
  lh_vec3 turn, velocity, spin;
  bool slip;
} lh_body_options;

/* Adds as the next wall the body within a closed mesh of `line2` or `tri3`, turned about its centre
 * of mass. Copies everything. A failure changes nothing. */
lh_status lh_pfem_add_body(lh_pfem *pfem, const lh_mesh *surface, lh_body_options options,
                           lh_error *err);
/* Moves the bodies clear of what they touch, by the thickness of the contact layer. Call it after
 * the last wall or body is added, and before lh_pfem_fill. */
lh_status lh_pfem_place_bodies(lh_pfem *pfem, bool has_fluid, lh_error *err);
/* From the visible state. False if the wall is no body. */
bool lh_pfem_read_body(const lh_pfem *pfem, size_t wall, lh_body_reading *reading);

/* The centre of mass (m) of what a closed mesh holds. Fails if that is too thin to be a body. */
lh_status lh_body_centre(const lh_mesh *surface, double spacing, lh_vec3 *centre, lh_error *err);
/* Whether a wall's mesh does more than touch a body's shape, and if so where. */
lh_status lh_wall_enters(const lh_mesh *wall, const lh_shape *body, double spacing, bool *enters,
                         lh_vec3 *place, lh_error *err);
