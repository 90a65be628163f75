/* The contact law, over batches of contacts. Each has an owner, and another sphere or a wall. */
#pragma once

#include "base/vectorise.h"
#include "dem/state.h"

/* Between two materials. */
typedef struct {
  double modulus, shear; /* Pa: E* and G* */
  double damping;        /* the dashpot is this times sqrt(m* k) */
  double friction;
} lh_contact_law;

/* The dashpot coefficient with which a head-on impact has this restitution. */
double lh_dem_calibrate(double restitution, int dimension);
lh_contact_law lh_dem_mix(const lh_dem_material *a, const lh_dem_material *b, double damping);

/* A batch is worked through in whole packs, each as wide as the widest vector register. */
enum { LH_BATCH = 64, LH_PACK = 8 };

/* As many of them as there are, or as fit. */
LH_INLINE int lh_packs_for(int contacts) {
  return contacts < LH_BATCH ? (contacts + LH_PACK - 1) / LH_PACK : LH_BATCH / LH_PACK;
}

typedef struct {
  _Alignas(64) double x[LH_BATCH];
  double y[LH_BATCH], z[LH_BATCH];
} lh_column3;

LH_INLINE lh_vec3 lh_column_get(const lh_column3 *c, int k) {
  return (lh_vec3){c->x[k], c->y[k], c->z[k]};
}
LH_INLINE void lh_column_set(lh_column3 *c, int k, lh_vec3 v) {
  c->x[k] = v.x, c->y[k] = v.y, c->z[k] = v.z;
}

/* An lh_memory for each contact. The approach of a new one is NaN. */
typedef struct {
  lh_column3 spring;
  double approach[LH_BATCH];
} lh_memories;

enum { LH_LINE = 64, LH_WANTED = 80 * LH_BATCH }; /* bytes */

/* Asks the second cache for so many lines from an offset into a block, which may be NULL. */
LH_INLINE void lh_fetch(const void *block, int offset, int lines) {
  for (int n = 0; block && n < lines; n++)
    __builtin_prefetch((const char *)block + offset + LH_LINE * n, 0, 2);
}

typedef struct {
  /* Given */
  lh_column3 separation;     /* m: to the owner's centre */
  double reach[LH_BATCH];    /* m: that length plus the overlap */
  lh_column3 velocity;       /* the owner's less the other's */
  double mobility[LH_BATCH]; /* 1 / m* */
  lh_column3 turning;        /* the sum of radius times spin */
  double radii[LH_BATCH];    /* m^2: R* times the reach */
  double modulus[LH_BATCH], shear[LH_BATCH], damping[LH_BATCH], friction[LH_BATCH];
  /* Found */
  lh_column3 force;  /* on the owner */
  lh_column3 moment; /* times its radius, the torque on either */
  /* Only with rolling resistance */
  lh_column3 rolling_spin; /* given: the owner's spin less the other's */
  double rolling_friction[LH_BATCH];
  lh_column3 couple;  /* found: on the owner */
  const char *wanted; /* NULL, or LH_WANTED bytes to fetch while the law keeps the processor busy */
} lh_batch;

LH_INLINE void lh_batch_set_law(lh_batch *b, int k, const lh_contact_law *law) {
  b->modulus[k] = law->modulus, b->shear[k] = law->shear;
  b->damping[k] = law->damping, b->friction[k] = law->friction;
}

typedef struct {
  double length; /* s: of the substep that has just moved the particles; 0 if none has */
  double lead;   /* that over its sum with the one before */
  bool planar, rolls;
} lh_substep;

/* Finds the forces of so many packs, and updates what they remember. `rolling` is used only if the
 * substep rolls. A contact without separation, relative motion and memory exerts exactly nothing.
 */
void lh_dem_respond(lh_batch *restrict batch, lh_memories *restrict sliding,
                    lh_column3 *restrict rolling, int packs, lh_substep substep);
