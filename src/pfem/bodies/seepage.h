/* The pressure in the contact layer, for a method whose cells do not reach into it. The layer is
 * taken to be porous: where a body faces something close by, and is not wet, it bears the head of
 * the fluid round that place. Without this a sunken body would be held down like a sucker. */
#pragma once

#include "pfem/bodies/impulses.h"
#include "pfem/pfem.h"
#include "pfem/state.h"

/* A facet of the fluid that lies on a body, at a place among three of its wall's nodes. */
typedef struct {
  int node[3], fluid[3]; /* those, and its own */
  double weight[3];
  lh_vec3 area;              /* m^2, pointing out of the fluid */
  double pressure;           /* Pa */
  double overlap;            /* m^3 between it and the wall; positive if it lies behind that */
  double density, viscosity; /* of its cell */
  double drag;               /* kg/s: the wall's shear on each of its nodes, over their slip */
} lh_wet_patch;
typedef LH_LIST(lh_wet_patch) lh_wet_patches;

/* A piece of a body's surface. */
typedef struct {
  int body;
  lh_vec3 place, area; /* m; m^2, pointing into the body */
  double pressure;     /* Pa */
  double density;      /* of the fluid that gives it that */
  double share;        /* how far it is within the layer, from 0 to 1; negative for a wet patch */
  double rim;          /* m^2: its weight among the tiles round the layer */
  int opposite;        /* the facet that it faces, */
  double weight[3];    /* and where */
} lh_tile;
typedef LH_LIST(lh_tile) lh_tiles;

/* Start it zeroed. */
typedef struct {
  lh_wet_patches patches;
  lh_ints near;      /* the facets of other things round one body */
  lh_tiles wet, rim; /* of one body */
  lh_tiles loaded;
  LH_LIST(lh_twist) uplift; /* on each body: N, N m */
  lh_doubles scale;         /* the part of that which acts */
} lh_seepage;

void lh_seepage_release(lh_seepage *seepage);
/* Sets the uplift of the prepared substep, whose touches have been found, from the last pressure.
 */
lh_status lh_seepage_find(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err);
/* The fluid's facets cut a body's corners. Adds `share` of the buoyancy that is lost there to the
 * state's force on the body's wall. */
void lh_seepage_buoy_corners(const lh_pfem *pfem, lh_pfem_state *state, double share);
/* Sets a body's scale, given the fluid's other force on it (N). */
void lh_seepage_limit(lh_pfem *pfem, size_t body, lh_vec3 force);
/* Adds `share` of the layer's pressure to the state's force on the walls that bodies cover. */
void lh_seepage_load_walls(const lh_pfem *pfem, lh_pfem_state *state, double share);
