/* Any solid law, for explicit solvers whose points follow the material through strains without
 * bound. A point has a `state` of a few numbers, which each step updates in place. */
#pragma once

#include "material/solid.h"
#include "material/viscous.h"

enum { LH_MOVING_LANES = 8, LH_MOVING_MOST_HISTORY = 2048 };

/* The state of a law with its own `advance` is this many numbers from the start of its history, and
 * then Fe Fe^T - I in the order of a stress. */
enum { LH_MOVING_KEPT = 2 };

/* Number k of point p is at [k * stride + p] in every array. Points are worked on in groups of
 * LH_MOVING_LANES, and each array must have room for whole groups: the spare lanes of the last one
 * may be read and overwritten, and are fastest if they are finite. No point affects another. */
struct lh_moving_points {
  size_t count, stride;
  int dimension;      /* 2 is plane strain */
  const double *step; /* dt dv_i/dx_j, as number i * dimension + j: F becomes (I + step) F */
  double *state;      /* lh_moving_size numbers; the first is the law's `measure`, if it has one */
  /* Cauchy's, Pa: xx yy zz xy, and in 3D yz xz. Not finite where the law has no answer. */
  double *stress;
  double *modulus;        /* Pa: the elastic stiffness in one axis now; NULL if not wanted */
  const double *suction;  /* as in lh_solid_points; NULL for none */
  const double *pressure; /* Pa, of a fluid: the solver finds it. Not read if dt is 0 */
  double dt, width;       /* s; and m, over which a law that softens smears a crack */
};

/* The numbers in a point's state. */
int lh_moving_size(const lh_solid *law, int dimension);

/* Writes the state of one point of new material, with `stride` between its numbers. `cauchy` is its
 * stress (Pa, all six), or NULL for the law's own undeformed state. Fails as lh_solid_prestress
 * does. A step of zero then gives that stress. */
lh_status lh_moving_start(const lh_solid *law, int dimension, const double *cauchy, double suction,
                          double *state, size_t stride, lh_error *err);

/* The same, with a stride of 1, for a point of a mesh that has this F - I and this history. */
lh_status lh_moving_adopt(const lh_solid *law, int dimension, lh_matrix3 gradient,
                          const double *history, double *state, lh_error *err);

/* Points whose states follow each other, `stride` apart. */
typedef struct {
  size_t count, stride;
  int dimension;
  double *state;
  const double *stress;  /* six numbers for each, Pa */
  const double *suction; /* these two as in lh_moving_points */
  double width;
} lh_moving_fit;

/* Strains each until a step of zero gives its stress, or the nearest that the law can carry. */
void lh_moving_fit_stress(const lh_solid *law, const lh_moving_fit *fit);

/* It allocates nothing. Any number of threads may call it at once, unless the law is `serial`. */
void lh_moving_advance(const lh_solid *law, const lh_moving_points *points);

/* viscous_moving.c: a fluid, as a law that has only `advance`. Its state is its shear rate (1/s),
 * its pressure now and at the start, its stress's deviator (Pa), and a vector for the solver. */
enum { LH_FLUID_PRESSURE = 1, LH_FLUID_PRELOAD, LH_FLUID_SHEAR };
enum { LH_FLUID_BULK, LH_FLUID_YIELD }; /* its constants, Pa */

typedef struct {
  double density, bulk_modulus; /* kg/m^3, Pa */
  double speed;  /* m/s: the most that it may reach, to which the modulus is lowered; or 0 */
  double length; /* m, of a cell */
} lh_fluid_scales;

/* The law borrows `viscous`. */
lh_status lh_moving_fluid(const lh_viscous *viscous, lh_fluid_scales scales, int dimension,
                          lh_solid *law, lh_error *err);
bool lh_moving_is_fluid(const lh_solid *law);
/* As lh_moving_start. A shear stress that the fluid cannot bear relaxes in the first steps. */
void lh_moving_start_fluid(int dimension, const double *cauchy, double *state, size_t stride);
