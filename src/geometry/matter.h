/* What one zone of a mesh holds, in the terms that every solver on a mesh can give. It is what
 * mapping/sampling.h turns into material points. */
#pragma once

#include "geometry/mesh.h"

/* The values at a corner, after the six of its effective stress (Cauchy's, Pa). */
enum {
  LH_MATTER_PRESSURE = 6, /* Bishop's, in the pores, Pa */
  LH_MATTER_BONDING,      /* saturation times suction, Pa */
  LH_MATTER_SATURATION,
  LH_MATTER_WATER, /* kg in each m^3 as it now stands, like the next */
  LH_MATTER_SOLID,
  LH_MATTER_POROSITY,
  LH_MATTER_VALUES
};

typedef struct {
  int index;                        /* in the mesh */
  size_t first_corner, first_state; /* where its numbers begin */
} lh_matter_cell;

/* Start it zeroed, and release it even after a failure. */
typedef struct {
  const lh_mesh *mesh;                   /* undeformed; borrowed, like the next two */
  const double *displacement, *velocity; /* a vector for each node */
  LH_LIST(lh_matter_cell) cells;
  lh_doubles corner;
  /* Of the law at each Gauss point, as material/moving.h has it. */
  lh_doubles state;
  int state_size;
  lh_rule rule[LH_CELL_TYPES];
  double volume, solid_mass, water_mass; /* m^3, kg */
  bool has_pores, is_submerged;          /* the second if water stands on a free face */
} lh_matter;

void lh_matter_release(lh_matter *matter);

/* Appends a cell with these Gauss points, and gives its zeroed numbers until the next call. */
lh_status lh_matter_add_cell(lh_matter *matter, int index, const lh_rule *rule, double **corner,
                             double **state, lh_error *err);

/* Whether a group has a cell. A NULL one has them all. */
bool lh_matter_is_chosen(const lh_group *group, int cell);
