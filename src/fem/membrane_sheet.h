/* The material of a membrane at one point: plane stress, and tension-field wrinkling.
 *
 * A symmetric 2 by 2 tensor is held as its Mohr's circle: x = (a11 + a22) / 2, y = (a11 - a22) / 2
 * and z = a12. Hooke's law is then diagonal, and a : b is twice the inner product. Strains are
 * Green's, and stresses the second of Piola and Kirchhoff. */
#pragma once

#include "fem/member_kinds.h"

/* The same at every point of a cell. */
typedef struct {
  double young, poisson, modulus; /* the last is young / (1 - poisson^2), Pa */
  double prestrain, volume;       /* of the material in the shape of the mesh */
} lh_sheet;

typedef struct {
  lh_vec3 strain, rate;
  bool wants_tangent, wants_results;

  lh_vec3 stress;
  lh_matrix3 by_strain, by_rate; /* the tangents */
  /* The results. Cauchy's stress is F shown F^T. */
  lh_vec3 shown;
  lh_energy energy;
} lh_sheet_point;

/* membrane.c: the `width` of an lh_crack_band whose cells are one lh_member. */
double lh_membrane_crack_width(const void *member, size_t point, const double *normal);

/* False if the law cannot carry the prestress. */
bool lh_sheet_prepare(const lh_member *member, lh_sheet *sheet);
/* Point number `index` of the cell's `count`. */
lh_status lh_sheet_respond(const lh_member *member, const lh_sheet *sheet, int index, int count,
                           lh_sheet_point *point);
