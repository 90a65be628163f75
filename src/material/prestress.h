/* Any solid law, begun under stress. The mesh is then not the law's own undeformed shape: it lies a
 * stretch F0 from it. A point keeps F0 - I, its `origin`, for good. */
#pragma once

#include "material/solid.h"

/* A stress that is outside a yield surface by less than this share counts as on it. */
#define LH_ON_SURFACE 1e-7

/* Finds the origin and the history of new material whose Cauchy's stress is `cauchy` (Pa, as
 * xx yy zz xy yz xz). `suction` is as in lh_solid_points. Fails with LH_BAD_INPUT if the stress is
 * outside the yield surface or the law's reach; the message gives the stress but not the place. */
lh_status lh_solid_prestress(const lh_solid *law, const double *cauchy, double suction,
                             lh_matrix3 *origin, double *history, lh_error *err);

/* law->respond, for points with these origins. Gradients, stresses, tangents and energies are all
 * measured from the mesh, so a gradient of zero gives the initial stress. */
void lh_solid_respond_from(const lh_solid *law, const lh_matrix3 *origin, lh_solid_points points);
