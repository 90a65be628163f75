/* A solid law that was traced into programs. */
#pragma once

#include "material/program.h"
#include "material/solid.h"

/* Each reads the streams H, committed history and dt, and writes P, trial history, stored energy
 * and, the second of them, the tangent. */
typedef struct {
  const lh_program *stress, *stress_and_tangent;
  double instant; /* s, given in place of a dt of 0; more than 0 if the law divides by dt */
} lh_traced_solid;

/* The `respond` of a law whose `data` starts with an lh_traced_solid. */
void lh_traced_respond(const lh_solid *law, lh_solid_points points);
