/* The grains of a mixture, as the flow sees them for one step.
 *
 * A grain is spread over the cells by a quadratic B-spline. On a face the spline is linear across
 * it, being that one's derivative, so the grains' flux accounts exactly for the change of porosity.
 *
 *   sites.c, swarm.c   where they are spread, and what they meet there
 *   grains.c           the equations of a continuum's grains
 *   particles.c        those of single particles
 */
#pragma once

#include "flow/solver.h"

/* Grains that bunch on the grid leave at least this share of the pores. */
static const double lh_flow_least_room = 0.1;

typedef struct {
  double place[3], within[3]; /* cells from the grid's lowest corner, and from its own cell's */
  int block;
  double velocity[3], force[3], mass, volume;
  double porosity;     /* round it: what grains and fixed bodies leave */
  double own_solid;    /* its own share of the space round it */
  double ratio, slope; /* of its drag to the discharge past it, over the porosity (N s/m) */
  double load[3];      /* N, from the fluid */
  double expected[3];  /* m/s: the change of velocity that its loads give */
  double discharge[3]; /* m/s, past it */
  size_t row;          /* of a single particle, in their list */
  double withstood[3]; /* the share of its grip that the fluid does not go along with */
  lh_vec3 thrust;      /* Pa/m: on one, at the step's start */
} lh_flow_grain;

/* What a face does to its grains. The first two are per volume of solid, the next per slope of
 * drag. */
typedef struct {
  double buoyancy, thrust, drag, added_mass;
} lh_flow_load;

/* The sums over single particles that enter a face's equations; see particles.c. */
typedef struct {
  double given, flux, held, carried, loose, grip;
  double ease, moved; /* the fluid's change of velocity: by a newton, and so far */
} lh_flow_part;

/* The grains about a cell or a face, per open volume. A cell has only the first part. */
typedef struct {
  int axis; /* -1 for a cell */
  int index;
  double scale; /* from a sum over grains to that per open volume (1/m^3) */
  /* At the step's start: the share that walls leave; that which fixed bodies leave too, and on a
   * face the grains; and a cell's liquid or a face's discharge. */
  double open, pores, contents;
  double solid;

  double weight;     /* in what a grain gathers: about its aperture, or 0 if it takes no part */
  double share;      /* of the grains' acceleration, that the fluid takes within the step */
  lh_flow_load load; /* once the pressure is known */
  lh_flow_part part;
} lh_flow_site;

/* What the face of a site has too, if the grains are a continuum. */
typedef struct {
  double flux, mass, force, ratio, slope, wetting;
  /* The fluid's inertia (kg/m^3) at its share, and the grains' velocity as free_velocity - mobility
   * * the pressure's gradient. */
  double added_mass, free_velocity, mobility, drag, offset, forecast;
  double given;                  /* N/m^3: the force of the load, per volume of solid */
  double surprise, taken, speed; /* sums over its grains, after their own solve */
} lh_flow_bed;

/* The sites of the grains in one cell: at cells, and then at the faces across each axis. */
typedef struct {
  int cell[3], site[4][27];
} lh_flow_block;

struct lh_flow_swarm {
  LH_LIST(lh_flow_grain) grains;
  LH_LIST(lh_flow_surroundings) surroundings;
  LH_LIST(lh_flow_block) blocks;
  LH_LIST(lh_flow_site) sites; /* the cells first */
  LH_LIST(lh_flow_bed) beds;   /* one for each site; none for single particles */
  int *number_at;              /* on the lattice: of blocks and sites, or -1 */
  double dt;
  bool is_of_particles;
};

/* The cells (axis -1) or faces that a grain is spread over. Beyond a side they are mirrored. */
typedef struct {
  int count;
  const int *site;
  double weight[27];
} lh_flow_stencil;

static inline size_t lh_flow_face_of(const lh_flow *flow, const lh_flow_site *site) {
  return (size_t)site->axis * flow->lattice.size + (size_t)site->index;
}

/* sites.c. Lists the blocks and the sites of the grains, with empty sums. */
lh_status lh_flow_find_sites(lh_flow *flow, lh_error *err);
void lh_flow_clear_sites(const lh_flow *flow);
void lh_flow_stencil_of(const lh_flow *flow, const lh_flow_grain *grain, int axis,
                        lh_flow_stencil *stencil);

/* swarm.c. Calls `work` on ranges of grains, shared among the threads. */
void lh_flow_share_grains(const lh_flow *flow, void (*work)(const void *, size_t, size_t),
                          const void *job);
/* The same on ranges of axes. Their faces are apart, so threads scatter to them in a fixed order.
 */
void lh_flow_share_axes(const lh_flow *flow, void (*work)(const void *, size_t, size_t),
                        const void *job);

/* grains.c. The reduced pressure's gradient at a face (Pa/m); and that if the fluid were at rest.
 */
double lh_flow_gradient_at(const lh_flow *flow, const lh_flow_state *state,
                           const lh_flow_site *site);
double lh_flow_still_gradient(const lh_flow *flow, const lh_flow_site *site);

/* particles.c. Makes a grain of each that is inside the grid. */
lh_status lh_flow_list_particles(lh_flow *flow, lh_error *err);
/* As lh_flow_join_grains, once the sites have their weights, and lh_flow_load_grains. */
void lh_flow_join_particles(lh_flow *flow, const lh_flow_state *state,
                            const lh_flow_response *response);
void lh_flow_note_particles(lh_flow *flow, const lh_flow_state *state);
