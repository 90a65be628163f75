/* Single particles in the fluid; suspension/particles.h has their equation.
 *
 * The mesh runs through them, as if they were fluid. Its velocity is that of both together, by
 * volume, and so stays free of divergence. Its nodes bear what the particles weigh and resist
 * beyond the fluid that they displace, and it swells at the surface as they enter. A node's `mass`
 * is that of the true fluid, and its `volume` has the particles' too.
 *
 * A particle acts on the nodes of its cell, its seeds, and each seed passes that on to the nodes of
 * its own cells. So nothing crosses a wall, and an even suspension weighs evenly.
 *
 *   bins.c     which are near a box
 *   places.c   where each is, and how deep
 *   weights.c  spreading to the nodes, and gathering from them
 *   step.c     their part in a step
 */
#pragma once

#include "pfem/particles/bins.h"
#include "pfem/pfem.h"
#include "pfem/state.h"
#include "suspension/particles.h"

/* What is spread or gathered at once. */
typedef struct {
  lh_vec3 vector;
  double number[3];
} lh_bundle;

typedef struct {
  int cell; /* that it is in or beside; -1 if it is dry */
  int seed[4];
  double weight[4];
  double depth;         /* m: of its centre below the free surface; infinite if that is far */
  lh_vec3 outward;      /* the surface's normal there */
  double room;          /* m^3: the most that it can displace, as in a thin sheet */
  lh_vec3 flow, thrust; /* the mesh's velocity, and the fall of its pressure, at the step's start */
  double first;         /* m^3: what it displaces at the step's start */
  double entering;      /* m^3: what it comes to displace in the step */
  lh_vec3 impulse;      /* N s, on a mesh that keeps its velocity */
  double inertia;       /* kg: what it adds to the mesh's */
  lh_bundle bundle;
} lh_place;

typedef struct {
  int node, first_link, end_link;
  double volume; /* m^3: its share of its cells */
  lh_vec3 thrust;
  lh_bundle bundle;
} lh_seed_node;

typedef struct {
  int node;
  double weight;
  lh_vec3 slope; /* 1/m: the node's part in the mean gradient over the seed's cells */
} lh_link;

/* What they do to a meshed node in the prepared step. */
typedef struct {
  double mass;       /* kg: of the mesh */
  double displaced;  /* m^3, at the step's start */
  double entering;   /* m^3 */
  double thickening; /* the suspension's viscosity over the fluid's */
  double lightness;  /* its mass over its inertia */
  double grip;       /* theirs, over its mass */
  lh_vec3 fall;      /* m/s^2: in place of gravity */
} lh_burden;

/* Start it zeroed. */
typedef struct {
  lh_particles all;
  unsigned long revision; /* of the committed state that they were admitted to */
  LH_LIST(lh_place) places;
  LH_LIST(lh_seed_node) seeds;
  LH_LIST(lh_link) links;
  LH_LIST(lh_bundle) bundles; /* these four at the meshed nodes */
  LH_LIST(lh_burden) burdens;
  lh_doubles lumped;
  lh_ints mark, last_link; /* each node's seed, and its latest link on each thread */
  lh_bins bins;
  lh_doubles unseated; /* the first velocities, as they were before any particle was seated */
  double unseated_mesh;
} lh_pfem_particles;

void lh_pfem_particles_release(lh_pfem_particles *particles);

/* The caller fills the list, and makes these calls in order, with a solve before the loads. */
lh_particles *lh_pfem_particle_list(lh_pfem *pfem);
lh_status lh_pfem_admit_particles(lh_pfem *pfem, lh_error *err);
/* Takes the fluid that they displace from the committed state, as if they had always been there. */
lh_status lh_pfem_seat_particles(lh_pfem *pfem, lh_error *err);
void lh_pfem_load_particles(lh_pfem *pfem);
/* Gives the trial state's fluid the opposite of what they took, given their true change. */
lh_status lh_pfem_react_to_particles(lh_pfem *pfem, const double *change, lh_error *err);

/* For a method. The burdens of a step of pfem->dt; NULL without particles. `volume` is each node's
 * mass over the density of pfem->fluid. */
const lh_burden *lh_particles_weigh(lh_pfem *pfem, const lh_pfem_state *state,
                                    const double *volume);
/* Gives the nodes the volume that they should fill at the step's end. */
void lh_particles_swell(const lh_pfem *pfem, lh_pfem_state *state);
/* A node's mass with that of the fluid that it has displaced (kg). */
double lh_full_mass(const lh_pfem *pfem, const lh_pfem_state *state, int node);

/* places.c. Sets each one's cell, weights, depth and normal. */
lh_status lh_particles_place(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);

/* weights.c */
lh_status lh_particles_link(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
/* Between the places' bundles and the nodes'. Each is the other's transpose. */
void lh_particles_spread(lh_pfem_particles *particles);
void lh_particles_gather(lh_pfem_particles *particles);
/* Gives the seeds the fall of a pressure, on the committed mesh; and reads it at a place. */
void lh_particles_press(lh_pfem *pfem, const double *pressure);
lh_vec3 lh_thrust_at(const lh_pfem_particles *particles, const lh_place *place);
