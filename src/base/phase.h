/* Where a run's time goes. Call only from the thread that runs Lua. */
#pragma once

#include <stddef.h>

typedef struct {
  char name[48];
  double seconds; /* wall clock */
  size_t calls;
} lh_phase;

/* Seconds since an arbitrary moment. */
double lh_clock(void);
/* Books the time since `start` to the phase, named as "pfem: remesh", and returns the clock, so
 * that calls chain. Phases must not nest: their sum is set against the whole run. */
double lh_phase_end(const char *name, double start);
/* Every phase booked since the program began. */
const lh_phase *lh_phases(size_t *count);
/* A clock that stands still in phases (s). */
double lh_unbooked_clock(void);
/* Books what no phase has taken of the time since that clock read `start`. */
void lh_phase_end_rest(const char *name, double start);
