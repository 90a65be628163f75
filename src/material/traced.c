#include "material/traced.h"

enum { BATCH = 64 };
static const double UNLOADING = 1e-8; /* of the shear stress */

static void run(const lh_solid *law, const lh_program *program, lh_solid_points points) {
  const lh_traced_solid *programs = law->data;
  size_t history = (size_t)law->history;
  double dt = points.dt > 0 ? points.dt : programs->instant;
  lh_input inputs[] = {{(const double *)points.gradient, 9}, {points.committed, history}, {&dt, 0}};
  lh_output outputs[] = {{(double *)points.stress, 9},
                         {points.trial, history},
                         {(double *)points.energy, 2},
                         {(double *)points.tangent, 81}};
  lh_program_run(program, points.count, inputs, outputs);
}

LH_INLINE lh_matrix3 unloaded(const lh_solid *law, lh_matrix3 gradient, lh_matrix3 stress) {
  lh_matrix3 f = lh_matrix3_shift(gradient, 1);
  lh_matrix3 kirchhoff = lh_matrix3_product(stress, lh_matrix3_transpose(f));
  lh_matrix3 shear = lh_matrix3_shift(kirchhoff, -lh_matrix3_trace(kirchhoff) / 3);
  lh_matrix3 change = lh_matrix3_scale(lh_matrix3_product(shear, f), -UNLOADING / (2 * law->mu));
  return lh_matrix3_add(gradient, change);
}

/* A plastic step begins on the yield surface, where rounding would choose between two tangents.
 * Newton's method can unload only from the elastic one, so the tangent is taken just inside. */
LH_VECTORISED static void find_tangents(const lh_solid *law, lh_solid_points points) {
  const lh_traced_solid *programs = law->data;
  lh_matrix3 inside[BATCH];
  for (size_t p = 0; p < points.count; p++)
    inside[p] = unloaded(law, points.gradient[p], points.stress[p]);
  points.gradient = inside;
  points.stress = NULL, points.trial = NULL, points.energy = NULL;
  run(law, programs->stress_and_tangent, points);
}

void lh_traced_respond(const lh_solid *law, lh_solid_points points) {
  const lh_traced_solid *programs = law->data;
  if (points.tangent && law->history == 0) {
    run(law, programs->stress_and_tangent, points);
    return;
  }
  run(law, programs->stress, points);
  for (size_t first = 0; points.tangent && first < points.count; first += BATCH) {
    size_t left = points.count - first;
    find_tangents(law, lh_solid_slice(law, points, first, left < BATCH ? left : BATCH));
  }
}
