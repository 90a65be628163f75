/* Single particles in a fluid that is too coarse to resolve them: what flow and pfem share.
 *
 * With the drag linearised about the slip w of the step's start, backward Euler gives
 *
 *   m dv = dt (its own forces + V thrust + ratio w) + grip (du - dv),
 *
 * where the thrust is the fall of pressure, du the change of the fluid's velocity round it, and
 * grip = dt slope + the virtual mass. So dv is linear in the fluid's unknowns, and the fluid solves
 * with it put in: no drag is too stiff, and no particle too light. */
#pragma once

#include "base/vec3.h"
#include "geometry/box_tree.h"

typedef struct {
  /* As its own solver gives it */
  lh_vec3 position, velocity;
  lh_vec3 force;             /* N: all but the fluid's, as far as they will last */
  double mass, volume, size; /* kg, m^3, m */
  /* What it meets */
  lh_vec3 slip;            /* m/s: the fluid's velocity less its own */
  double solid, own_solid; /* the share of the space round it that particles fill; that it fills */
  double spread;           /* m: the deviation of the weights by which it feels itself */
  double density, viscosity;
  double alone;        /* from 0 in a crowd to 1 */
  double ratio, slope; /* N s/m: its drag over its slip, and the derivative */
  /* Over the step */
  double grip;    /* kg */
  lh_vec3 change; /* m/s: that the fluid expects of its velocity */
  lh_vec3 load;   /* N */
  double added_mass, wet_volume;
} lh_particle;

/* Start it zeroed. */
typedef struct {
  int dimension;
  LH_LIST(lh_particle) list;
  lh_box_tree sparse; /* of those that may be alone */
  lh_ints sparse_rows;
} lh_particles;

/* Particles that bunch leave at least this share of the space. */
static const double lh_least_porosity = 0.2;

void lh_particles_release(lh_particles *particles);
/* Runs `work` on ranges of them, shared among the threads. */
void lh_particles_share(const lh_particles *particles, void (*work)(const void *, size_t, size_t),
                        const void *job);

static inline lh_box lh_cube_round(lh_vec3 x, double reach) {
  return (lh_box){{x.x - reach, x.y - reach, x.z - reach}, {x.x + reach, x.y + reach, x.z + reach}};
}

/* What the drag law is given. A lone particle is not hindered by itself. */
static inline double lh_particle_porosity(const lh_particle *p) {
  return lh_clamp(1 - p->solid + p->alone * lh_min(p->own_solid, p->solid), lh_least_porosity,
                  1 - 1e-6);
}

/* That of a sphere (kg). */
static inline double lh_virtual_mass(const lh_particle *p) {
  return p->density * p->wet_volume / 2;
}

/* Sets its change for a fluid that keeps its velocity, under a force (N) from that fluid. */
void lh_particle_expect(lh_particle *p, lh_vec3 force, double dt);
/* Sets the load with which its own solver, given the added mass, finds the expected change. */
void lh_particle_load(lh_particle *p, double dt);

/* disturbance.c */
/* Sets `alone`, once the fluid has told each what it meets. */
lh_status lh_particles_find_lone(lh_particles *particles, lh_error *err);
/* Takes each one's drag, and makes up for the fluid that a lone one has dragged along in the time
 * (s) since the start. */
void lh_particles_set_drag(lh_particles *particles, const double *ratio, const double *slope,
                           double time);
