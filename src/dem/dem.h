/* The discrete element method: spheres and rigid clusters of spheres, among walls. In 2D they are
 * cylinders of unit depth, every vector has z = 0, and every spin is about z. Materials and walls
 * count from 0, and particles have ids from 1. Arrays are borrowed. A failure changes nothing. */
#pragma once

#include "base/matrix3.h"
#include "base/model.h"
#include "base/vec3.h"
#include "geometry/mesh.h"

typedef struct lh_dem lh_dem; /* begins with an lh_model */

typedef struct {
  int dimension;
  lh_vec3 gravity; /* m/s^2 */
  double substep;  /* s; 0 lets the solver choose */
} lh_dem_options;

/* The caller owns *out; it is NULL on failure. */
lh_status lh_dem_create(lh_dem_options options, lh_model **out, lh_error *err);

typedef struct {
  double density, young; /* kg/m^3, Pa; a rigid wall's modulus is infinite */
  double poisson, restitution, friction, rolling_friction;
  bool imposes_friction; /* a wall's own friction holds whatever touches it */
} lh_dem_material;

lh_status lh_dem_add_material(lh_dem *dem, lh_dem_material material, int *index, lh_error *err);

/* Particles */

/* The shape of a rigid body, about its centre of mass. */
typedef struct {
  size_t spheres;
  const double *centre, *radius; /* m; `dimension` coordinates a sphere */
  double volume;                 /* m^3 */
  lh_matrix3 inertia;            /* m^5 */
} lh_cluster;

/* A unit quaternion: the axis times the sine of half the angle, and the cosine. */
typedef struct {
  lh_vec3 v;
  double w;
} lh_quaternion;

typedef struct {
  size_t count;
  int material;
  const double *position, *velocity; /* m, m/s; `dimension` values a particle */
  const double *radius;              /* m, one a particle; NULL for clusters */
  const lh_cluster *cluster;
  lh_quaternion orientation;
  lh_vec3 spin; /* rad/s */
} lh_dem_addition;

/* The new particles' ids follow each other from *first_id. */
lh_status lh_dem_add(lh_dem *dem, const lh_dem_addition *addition, int *first_id, lh_error *err);
lh_status lh_dem_remove(lh_dem *dem, size_t count, const int *ids, lh_error *err);

/* Walls */

typedef struct {
  const lh_mesh
      *mesh; /* of a plane: a right-angled cell with sides of 1 m, that faces the particles */
  bool is_plane;
  double radius; /* m */
  int material;
} lh_dem_wall;

typedef enum {
  LH_DEM_DISPLACEMENT,
  LH_DEM_WALL_VELOCITY,
  LH_DEM_WALL_FORCE,
  LH_DEM_MOBILITY
} lh_dem_quantity;

/* In the calls below, an array has `dimension` values for each node of the wall's mesh. */
lh_status lh_dem_add_wall(lh_dem *dem, lh_dem_wall given, lh_error *err);
size_t lh_dem_wall_count(const lh_dem *dem);
size_t lh_dem_wall_nodes(const lh_dem *dem, int wall);
/* `values` must arrive zeroed. The force (N) is the mean over the last solve. */
void lh_dem_wall_get(const lh_dem *dem, int wall, lh_dem_quantity quantity, double *values);
/* What the particles did on a wall with a mobility in the last solve (J). */
double lh_dem_wall_work(const lh_dem *dem, int wall);
/* Sets the displacement or the velocity that the wall has at the end of the next solve; or its
 * mobility (m/s per N), which adds that times the mean force to the velocity, in that solve. */
lh_status lh_dem_wall_set(lh_dem *dem, int wall, lh_dem_quantity quantity, const double *values,
                          lh_error *err);
/* For a wall with a given motion: its state now, and at the end of the next leg. */
lh_status lh_dem_wall_place(lh_dem *dem, int wall, const double *displacement,
                            const double *velocity, lh_error *err);
lh_status lh_dem_wall_prescribe(lh_dem *dem, int wall, const double *displacement,
                                const double *velocity, lh_error *err);
/* Adds the wall's facets, where they now stand, to an empty mesh. */
lh_status lh_dem_wall_mesh(const lh_dem *dem, int wall, lh_mesh *mesh, lh_error *err);

/* In a fluid. Each array has a row for each particle, in order of id. */

typedef struct {
  double *position, *velocity;
  double *force; /* N: its weight, and as much of its contacts' as is expected to last */
  double *mass, *volume;
  double *size,
      *radius; /* m: the diameter of a sphere of that volume; the radius that encloses it */
} lh_dem_grains;

size_t lh_dem_particle_count(const lh_dem *dem);
/* Of the committed state. */
void lh_dem_skeleton(const lh_dem *dem, const lh_dem_grains *grains);
/* Sets the fluid's force (N), added mass (kg) and torque against a unit spin (N m s). The last two
 * may be NULL. */
lh_status lh_dem_immerse(lh_dem *dem, const double *force, const double *added_mass,
                         const double *spin_drag, lh_error *err);
/* From the committed state to the trial one. */
void lh_dem_velocity_change(const lh_dem *dem, double *change);
/* m/s, of the committed particles that have not fallen off the walls. */
double lh_dem_top_speed(const lh_dem *dem);

/* Time */

/* Brings forces, contacts and the stable step up to date after a change of the set-up. */
lh_status lh_dem_prepare(lh_dem *dem, lh_error *err);

/* A particle that starts deep inside another, or else (`other` is 0) inside a wall. */
typedef struct {
  int id, other, wall;
  double overlap, radius; /* m; of the smaller sphere */
} lh_dem_clash;
/* Of a prepared model: the number of such overlaps, and the first `room` of them. */
size_t lh_dem_clashes(const lh_dem *dem, size_t room, lh_dem_clash *clashes);
/* The number of particles that start within a solid wall that has not moved, and the first. */
size_t lh_dem_buried(const lh_dem *dem, int wall, int *first_id);

/* One leg, from `from` to `to`, of a solve by dt (all in s), so that the caller can prescribe walls
 * on the way. The leg that reaches dt leaves a trial state, as lh_model_solve does. */
lh_status lh_dem_solve_leg(lh_dem *dem, double dt, double from, double to, lh_error *err);
/* As `count` solves and commits, with one copy of the state. Keeps the steps before a failure. */
lh_status lh_dem_step(lh_dem *dem, double dt, size_t count, lh_error *err);
/* Call after lh_model_restore. */
void lh_dem_restored(lh_dem *dem);

/* Results, of the visible state */

typedef enum {
  LH_DEM_POSITION,
  LH_DEM_VELOCITY,
  LH_DEM_SPIN,
  LH_DEM_FORCE,
  LH_DEM_RADIUS,
  LH_DEM_ID
} lh_dem_field;

typedef struct {
  size_t spheres, contacts, wall_contacts, substeps;
} lh_dem_counts;

typedef struct {
  lh_vec3 position, velocity, spin, force, torque, angular_momentum; /* about its centre */
  lh_quaternion orientation;                                         /* of a cluster */
  double mass, radius, volume, kinetic_energy; /* a cluster's radius encloses its spheres */
  bool is_cluster;
} lh_dem_particle;

size_t lh_dem_sphere_count(const lh_dem *dem);
size_t lh_dem_field_width(const lh_dem *dem, lh_dem_field field);
/* A row for each sphere, in order of id. */
void lh_dem_read(const lh_dem *dem, lh_dem_field field, double *values);
/* Position, velocity or spin, of the committed state. A cluster takes the mean over its rows. */
void lh_dem_write(lh_dem *dem, lh_dem_field field, const double *values);
/* The value for the sphere that holds the point, if any does. */
bool lh_dem_sample(const lh_dem *dem, lh_dem_field field, lh_vec3 point, double *value);
bool lh_dem_find(const lh_dem *dem, int id, lh_dem_particle *particle);
lh_status lh_dem_count(lh_dem *dem, lh_dem_counts *counts, lh_error *err);
double lh_dem_least_radius(const lh_dem *dem); /* m */
/* The number of particles that have fallen below every wall; lists their ids unless `ids` is NULL.
 */
size_t lh_dem_lost(const lh_dem *dem, int *ids);
/* The same number, as last counted while stepping. It costs nothing. */
size_t lh_dem_lost_so_far(const lh_dem *dem);
