/* The grains of a mixture, as the flow sees them for one step.
 *
 * A grain is spread over the cells by a quadratic B-spline. On a face the spline is linear across
 * it, being that one's derivative, so the grains' flux accounts exactly for the change of porosity.
 */
#pragma once

#include "flow/solver.h"

/* Grains that bunch on the grid leave at least this share of the pores. */
static const double lh_flow_least_room = 0.1;

typedef struct {
  double place[3]; /* cells from the grid's lowest corner */
  double velocity[3], force[3], mass, volume;
  double porosity;     /* round it: what grains and fixed bodies leave */
  double ratio, slope; /* of its drag to the discharge past it, over the porosity (N s/m) */
  double load[3];      /* N, from the fluid */
  double expected[3];  /* m/s: the change of velocity that its loads give */
  double discharge[3]; /* m/s, past it */
  size_t row;          /* of a single particle, in their list */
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
  double inertia, moved; /* the fluid's; its change of velocity so far */
} lh_flow_part;

/* The grains about a cell or a face, per open volume. A cell has only `solid`. */
typedef struct {
  int axis; /* -1 for a cell */
  ptrdiff_t index;
  double scale; /* from a sum over grains to that per open volume (1/m^3) */
  double solid, flux, mass, force, ratio, slope, wetting;
  /* The share of the grains' acceleration that the fluid takes within the step, its inertia
   * (kg/m^3) at that, and the grains' velocity as free_velocity - mobility * the pressure's
   * gradient. */
  double share, added_mass, free_velocity, mobility, drag, offset, forecast;
  lh_flow_load load; /* once the pressure is known */
  double given;      /* N/m^3: the force of all that, per volume of solid */
  double weight;     /* in what a grain gathers: about its aperture, or 0 if it takes no part */
  double surprise, taken, speed; /* sums over its grains, after their own solve */
  lh_flow_part part;
} lh_flow_site;

struct lh_flow_swarm {
  LH_LIST(lh_flow_grain) grains;
  LH_LIST(lh_flow_surroundings) surroundings;
  LH_LIST(lh_flow_site) sites;
  int *site_at; /* for the cells, and then the faces across each axis; -1 without grains */
  double dt;
  bool is_of_particles;
};

/* The cells (axis -1) or faces that a grain is spread over. Beyond a side they are mirrored. */
typedef struct {
  int count;
  ptrdiff_t index[27];
  double weight[27];
} lh_flow_stencil;

void lh_flow_stencil_of(const lh_lattice *lattice, const double *place, int axis,
                        lh_flow_stencil *stencil);

static inline int *lh_flow_sites_across(const lh_flow *flow, int axis) {
  return LH_ACROSS(flow, flow->swarm->site_at, axis + 1);
}

/* Calls `work` on ranges of grains, shared among the threads. */
void lh_flow_share_grains(const lh_flow *flow, void (*work)(const void *, size_t, size_t),
                          const void *job);

/* grains.c. From a difference of pressure across a face to its gradient (1/m). */
double lh_flow_per_length(const lh_flow *flow, const lh_flow_site *site);
/* The gradient of the reduced pressure at a face (Pa/m); and the same if the fluid were at rest. */
double lh_flow_gradient_at(const lh_flow *flow, const lh_flow_state *state,
                           const lh_flow_site *site);
double lh_flow_still_gradient(const lh_flow *flow, const lh_flow_state *state,
                              const lh_flow_site *site);

/* particles.c. Makes a grain of each that is inside the grid. */
lh_status lh_flow_list_particles(lh_flow *flow, lh_error *err);
/* As lh_flow_join_grains, once the sites have their weights, and lh_flow_load_grains. */
void lh_flow_join_particles(lh_flow *flow, const lh_flow_state *state,
                            const lh_flow_response *response);
void lh_flow_note_particles(lh_flow *flow, const lh_flow_state *state);
