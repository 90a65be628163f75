#include "material/traced.h"

void lh_traced_respond(const lh_solid *law, lh_solid_points points) {
  const lh_traced_solid *programs = law->data;
  size_t history = (size_t)law->history;
  double dt = points.dt > 0 ? points.dt : programs->instant;
  lh_input inputs[] = {{(const double *)points.gradient, 9}, {points.committed, history}, {&dt, 0}};
  lh_output outputs[] = {{(double *)points.stress, 9},
                         {points.trial, history},
                         {(double *)points.energy, 2},
                         {(double *)points.tangent, 81}};
  lh_program_run(points.tangent ? programs->stress_and_tangent : programs->stress, points.count,
                 inputs, outputs);
}
