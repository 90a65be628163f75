/* Solid laws. Each maps a batch of 3 by 3 displacement gradients to stresses and tangents, so one
 * law serves every solver and dimension. Laws take H = F - I, not F: strains of 1e-9 then keep
 * their digits. */
#pragma once

#include "base/matrix3.h"
#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  double at[3][3][3][3]; /* dP_ij / dF_kl, Pa */
} lh_tangent;

/* Per undeformed volume, J/m^3. */
typedef struct {
  double stored, dissipated; /* the second since the material was new */
} lh_energy;

/* For a law that softens, in cells whose length depends on the direction. `width` gives the length
 * (m) over which point `first` + p smears a crack with this unit normal in the undeformed solid. */
typedef struct {
  double (*width)(const void *cells, size_t point, const double *normal);
  const void *cells;
  size_t first;
} lh_crack_band;

/* For a point that does not crack by itself, but as its whole cell does. The law's tangent is then
 * that at a constant damage. Drives are in J/m^3. */
typedef struct {
  double drive, width; /* given: the cell's drive, and the width (m) if its crack starts now */
  double own_drive, normal[3]; /* the point's own, and the undeformed normal of its crack */
  double threshold;            /* the drive beyond which the damage grows */
  double rate;                 /* d(damage) / d(drive) */
} lh_shared_crack;

/* The caller owns the arrays, of `count` items each. Traced laws are fastest on 64 or more. */
typedef struct {
  size_t count;
  lh_matrix3 *gradient; /* H, by the undeformed coordinates */
  lh_matrix3 *stress;   /* P, first Piola-Kirchhoff, Pa; not finite where the law has no answer */
  lh_tangent *tangent;  /* NULL if not wanted */
  lh_energy *energy;    /* NULL if not wanted; left alone by a law that has none */
  /* The law's `history` numbers for each point: as the step began, and as it would end. */
  const double *committed;
  double *trial;
  const double *width; /* m, over which a crack at each point is smeared; if the law `softens` */
  double dt;           /* s, since `committed`; it may be 0 */
  lh_crack_band band;  /* used if `width` is NULL */
  lh_shared_crack *shared; /* NULL if each point cracks by itself */
  /* Only for a law that `feels_suction`. It is the degree of saturation times the suction, Pa. */
  const double *suction;  /* NULL in saturated soil */
  lh_matrix3 *by_suction; /* dP / d(suction); NULL if not wanted */
} lh_solid_points;

/* Material under stress along one axis. */
typedef struct {
  double strain; /* the change of length over the undeformed length; all the rest is its result */
  double stress, slope; /* force per undeformed area, and its derivative by the strain, Pa */
  double area;          /* over the undeformed area */
  lh_energy energy;
} lh_fibre;

typedef struct lh_solid lh_solid;
typedef struct lh_moving_points lh_moving_points;
struct lh_solid {
  /* Reads the gradients and writes the rest. Any number of threads may call it at once, unless the
   * law is `serial`. */
  void (*respond)(const lh_solid *law, lh_solid_points points);
  /* Optional. Why the last response was not finite, or NULL if there is no more to say. */
  const char *(*failure)(const lh_solid *law);
  /* Optional. Writes the last `axes` (1 or 2) diagonal entries of each gradient, so that the stress
   * along those axes is about zero. Returns whether it is exactly so. */
  bool (*relax)(const lh_solid *law, lh_solid_points points, int axes);
  /* Optional: a short cut for a point that is never anything but a fibre along x. Returns whether
   * it has an answer. */
  bool (*pull)(const lh_solid *law, const double *committed, double *trial, lh_fibre *fibre);
  /* Optional. Fits new material to the Cauchy's stress (Pa) that it starts with, and writes the
   * logarithms of the principal stretches that give it. Fails if the law cannot carry it. */
  lh_status (*preload)(const lh_solid *law, const double *principal_stress, double suction,
                       double *history, double *strain, lh_error *err);
  /* Optional: the elastic stiffness along one axis (Pa) at a Cauchy's stress, if it varies. */
  double (*stiffness)(const lh_solid *law, const double *cauchy);
  /* Optional: the law's own way to do lh_moving_advance; see moving.h. */
  void (*advance)(const lh_solid *law, const lh_moving_points *points);
  const char *measure; /* the name of history[0] as a field for users, or NULL */
  void *data;          /* of a law written in Lua; borrowed from its material */
  double density;      /* undeformed, kg/m^3 */
  double lambda, mu;   /* Lame's moduli of the undeformed solid in a sudden strain, Pa */
  double constant[12]; /* a built-in law's further parameters */
  double strength;     /* Pa; if it `softens`, the tension at which it starts to */
  double widest;       /* m; if it `softens`, a crack can start only in a smaller `width` */
  double noise;        /* the strain whose stress is its rounding error, if that is not relative */
  int history;         /* numbers that each point remembers */
  const double *initial; /* their values in new material; NULL for zeros */
  bool small_strain;     /* linear: the law does not tell the deformed shape from the undeformed */
  bool hookean;          /* it is Hooke's law, in small strain or in Green's */
  bool unsymmetric;      /* its tangent may lack major symmetry */
  bool flows;            /* it may deform without change of volume and at little cost in stress */
  bool principal;        /* its history ends with the plastic deformation of principal.h */
  bool true_stress;      /* if `principal`, elastic strain sets Cauchy's stress, not Kirchhoff's */
  bool feels_suction;    /* it reads `suction` and writes `by_suction` */
  bool softens;          /* it reads `width` or `band` */
  bool lacks_energy;     /* it does not write `energy` */
  bool serial;           /* only the thread that runs Lua may call it, outside parallel regions */
};

/* `count` of the points, from the one at `first`. */
lh_solid_points lh_solid_slice(const lh_solid *law, lh_solid_points points, size_t first,
                               size_t count);

/* Sets the history of `count` points to that of new material. */
void lh_solid_start(const lh_solid *law, size_t count, double *history);

typedef struct {
  double density, young, poisson; /* kg/m^3, Pa */
} lh_elasticity;

/* Begins a law with its density and moduli, and nothing else. `name` is for the error. */
lh_status lh_solid_begin(const char *name, lh_elasticity elasticity, lh_solid *law, lh_error *err);

/* `name` is "linear_elastic", "saint_venant" or "neo_hookean". */
lh_status lh_solid_elastic(const char *name, lh_elasticity elasticity, lh_solid *law,
                           lh_error *err);

/* The yield stress at an accumulated plastic strain e, in Pa, is
 * first + (saturation - first) (1 - exp(-rate e)) + modulus e. */
typedef struct {
  double first, saturation, rate, modulus;
} lh_hardening;
lh_status lh_solid_von_mises(lh_elasticity elasticity, lh_hardening yield, lh_solid *law,
                             lh_error *err);

/* The tensile strength is in Pa, and the fracture energy in J/m^2. */
lh_status lh_solid_damage(lh_elasticity elasticity, double strength, double fracture_energy,
                          lh_solid *law, lh_error *err);

/* A cone that agrees with Mohr-Coulomb's pyramid in one kind of test, or the pyramid itself. */
typedef enum { LH_FIT_PLANE_STRAIN, LH_FIT_COMPRESSION, LH_FIT_EXTENSION, LH_PYRAMID } lh_fit;
typedef struct {
  double friction_angle, dilation_angle, cohesion; /* degrees, Pa */
  lh_fit fit;
} lh_friction;
lh_status lh_solid_coulomb(lh_elasticity elasticity, lh_friction friction, lh_solid *law,
                           lh_error *err);

/* Pressures and moduli are in Pa. The indices are slopes of ln(volume) against ln(pressure). */
typedef struct {
  double density, critical_slope, compression_index, swelling_index;
  double preconsolidation, reference_pressure, shear_modulus, shear_coupling;
  double overconsolidation; /* the least ratio that a point starts with; 0 for none */
  struct {
    double a, b, pressure; /* the surface grows by exp(a (suction / pressure)^b); a may be 0 */
  } suction;
} lh_clay;
lh_status lh_solid_cam_clay(lh_clay clay, lh_solid *law, lh_error *err);

/* The response of any law with no stress along z. It writes the H_zz that gives this into the
 * gradients, and the in-plane part of the tangents allows for its change. */
void lh_solid_plane_stress(const lh_solid *law, lh_solid_points points);

/* The same with no normal stress along y or z, as in a cable or a beam's fibre. It writes H_yy and
 * H_zz, and the rest of the tangents allows for their change: at[0][0][0][0] is the fibre's
 * modulus. Shears are taken as they are given. */
void lh_solid_uniaxial(const lh_solid *law, lh_solid_points points);

/* Hooke's law gives this strain along each of `axes` free axes, per unit of strain summed over the
 * others. */
static inline double lh_solid_contraction(const lh_solid *law, int axes) {
  return -law->lambda / (axes * law->lambda + 2 * law->mu);
}

/* Cauchy's stress as xx yy zz xy yz xz, from a gradient and the law's response to it. */
void lh_solid_cauchy(const lh_solid *law, lh_matrix3 gradient, lh_matrix3 stress, double *cauchy);

/* Kelvin and Voigt's viscosity. It acts on the rate of Green's strain, so it does not resist a
 * rigid rotation. */
typedef struct {
  double lambda, mu;  /* Pa s */
  double rate_factor; /* d(rate) / d(gradient) of the time scheme, 1/s */
  bool small_strain;
} lh_viscosity;

/* Adds to the stresses and tangents those of the viscosity, at these rates of H (1/s). */
void lh_solid_add_viscosity(lh_viscosity viscosity, const lh_matrix3 *rate, lh_solid_points points);
