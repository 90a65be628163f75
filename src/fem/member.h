/* Members: cells of lower dimension than their space. Each kind gives the response of one cell to
 * the motion of its nodes, and knows nothing of the model. */
#pragma once

#include "geometry/element.h"
#include "material/solid.h"

typedef enum {
  LH_SOLID, /* in 2D, plane strain */
  LH_PLANE_STRESS,
  LH_MEMBRANE,
  LH_CABLE,
  LH_BEAM
} lh_section_kind;

typedef struct {
  lh_section_kind kind;
  double thickness;     /* of a membrane, m */
  double area;          /* of a cable, m^2 */
  double width, height; /* of a beam, m */
  double up[3];         /* the direction of a beam's height in 3D; zero for z, or x in a post */
  double prestress;     /* of a cable or a membrane in the shape of the mesh, Pa */
  bool wrinkling;       /* a membrane carries no compression */
} lh_section;

/* A cell's unknowns come in blocks of `shape->space` numbers: one for each node's displacement,
 * and then, in a beam, one for each node's turn. A turn is a small rotation about the fixed axes
 * on top of the present one. In 2D it is the block's first number, and the second is unused. */
enum { LH_MEMBER_NODES = 9, LH_MEMBER_UNKNOWNS = 3 * LH_MEMBER_NODES };

typedef struct {
  const lh_section *section;
  const lh_solid *law;
  const lh_cell *shape;   /* undeformed; `respond` reads x only if the law softens */
  const double *geometry; /* as `prepare` wrote it */
  double displacement[LH_MEMBER_NODES][3]; /* m */
  lh_matrix3 rotation[2];                  /* of a beam's nodes, since the start; in 2D about z */
  const double *committed;                 /* the cell's history; see lh_member_history */
  double *trial;
  double dt; /* s, since `committed` */

  /* Rayleigh's stiffness damping, if `damping` (s) is not zero. */
  double damping, rate_factor;         /* the second is d(velocity) / d(displacement), 1/s */
  double velocity[LH_MEMBER_NODES][3]; /* by block: m/s, and rad/s about the fixed axes */

  /* Two changes to the tangent alone. With `stiffest` it is no softer than the cell can become
   * within a step: elastic, taut and smooth. `steadying` (Pa) adds the stiffness that so much
   * more tension would give to a cable or a membrane; to a beam that can yield it adds that much
   * modulus. */
  bool stiffest;
  double steadying;
} lh_member;

/* What is wanted of a response; any may be NULL. All are overwritten. */
typedef struct {
  double *force;       /* internal, by unknown: N, and N m about the fixed axes */
  double *tangent;     /* d force[i] / d unknown[j] at [i * unknowns + j] */
  lh_energy *energy;   /* of the whole cell, J */
  double (*stress)[6]; /* Cauchy's at each node, in the fixed axes: xx yy zz xy yz xz, Pa */
  double *tension;     /* the axial force of a cable or a beam, N; 0 in a membrane */
  double *measure;     /* the greatest at the cell's points of the law's `measure`, or 0 */
} lh_member_response;

typedef struct {
  /* Whether such a section fits such a cell in a space of this dimension. */
  bool (*fits)(lh_cell_type type, int space);
  const char *cells; /* those that it fits, in words */
  /* For lh_member_history: a cell's material points, and the numbers that it keeps after theirs. */
  int (*points)(const lh_cell *shape, int *memory);
  /* How many numbers `prepare` writes. */
  int (*geometry_size)(lh_cell_type type);
  /* For lh_member_prepare, which gives it a new cell at rest. */
  lh_status (*prepare)(const lh_member *member, double *geometry, lh_error *err);
  /* Returns LH_INVERTED for a cell that has collapsed, and LH_NOT_FINITE if the law fails. */
  lh_status (*respond)(const lh_member *member, lh_member_response response);
  /* Only for kinds whose nodes turn: the inertia (kg m^2) that one node takes from the cell, per
   * unit of density, in the fixed axes before any rotation. In 2D only its zz entry counts. */
  lh_matrix3 (*rotary_inertia)(const lh_section *section, const double *geometry);
} lh_member_kind;

/* NULL for the sections of cells that fill their space. */
const lh_member_kind *lh_member_kind_of(lh_section_kind kind);
/* What turns a cell's length, area or volume into the volume of its material. */
double lh_section_extent(const lh_section *section);

/* How many numbers a cell remembers. Unless `history` is NULL, sets them to those of a new cell. */
size_t lh_member_history(const lh_section *section, const lh_solid *law, const lh_cell *shape,
                         double *history);
/* Writes the cell's `geometry_size` numbers. Fails if the cell has no length or area, or if the law
 * cannot carry the prestress. Call it outside parallel regions. */
lh_status lh_member_prepare(const lh_section *section, const lh_solid *law, const lh_cell *shape,
                            double *geometry, lh_error *err);
