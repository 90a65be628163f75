/* Material points, from what a mesh holds. They stand on a lattice, since points that followed the
 * cells would integrate badly on a grid, and set it shaking. */
#pragma once

#include "geometry/matter.h"
#include "mapping/parcels.h"

/* Start it zeroed, and release it even after a failure. */
typedef struct {
  const lh_matter *matter;
  lh_box_lattice lattice;
  lh_mesh *mesh; /* deformed, in boxes: the cells that may be in the lattice's region */
  lh_ints cell;  /* the place of each among the matter's */
  lh_parcels parcels;
} lh_sampling;

/* A row for each parcel. Those from `water` on are NULL unless the matter has pores, and the last
 * unless it is submerged. */
typedef struct {
  double *position, *velocity, *volume, *mass; /* the mass includes the water's */
  double *stress, *state;                      /* the second is the nearest Gauss point's */
  double *water, *porosity, *pressure, *suction, *saturation;
  double *pressure_gradient; /* Pa/m, where the pressure is positive */
} lh_samples;

/* Finds the parcels. It borrows the matter. */
lh_status lh_sampling_plan(lh_sampling *sampling, const lh_matter *matter, lh_box_lattice lattice,
                           lh_error *err);
/* The masses add up to the matter's, unless the region leaves some of it out. */
lh_status lh_sampling_take(const lh_sampling *sampling, const lh_samples *out, lh_error *err);
void lh_sampling_release(lh_sampling *sampling);
