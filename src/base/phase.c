#include "base/phase.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

enum { MOST_PHASES = 128 };
static lh_phase phases[MOST_PHASES];
static size_t phase_count;

static double booked; /* s, in all phases */

double lh_clock(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double lh_phase_end(const char *name, double start) {
  double now = lh_clock();
  size_t i = 0;
  while (i < phase_count && strncmp(phases[i].name, name, sizeof phases[i].name - 1) != 0) i++;
  if (i == MOST_PHASES) return now; /* its time shows as unaccounted for */
  if (i == phase_count)
    (void)snprintf(phases[phase_count++].name, sizeof phases[i].name, "%s", name);
  phases[i].seconds += now - start;
  phases[i].calls++;
  booked += now - start;
  return now;
}

double lh_unbooked_clock(void) { return lh_clock() - booked; }

void lh_phase_end_rest(const char *name, double start) { lh_phase_end(name, start + booked); }

const lh_phase *lh_phases(size_t *count) {
  *count = phase_count;
  return phases;
}
