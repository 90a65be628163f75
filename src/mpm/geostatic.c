/* The stress of level ground: each point bears the weight of the column above it. */
#include "mpm/solver.h"

#include <stdlib.h>

typedef struct {
  int64_t column;
  double height; /* m */
  int row;
} entry;

static int by_column_downward(const void *first, const void *second) {
  const entry *a = first, *b = second;
  if (a->column != b->column) return a->column < b->column ? -1 : 1;
  if (a->height != b->height) return a->height > b->height ? -1 : 1;
  return a->row < b->row ? -1 : 1;
}

/* Columns along a cell's edge: the most that have points of every part on each level. */
static int columns_across(const lh_mpm *mpm, const lh_mpm_state *state) {
  int across = 0;
  for (int part = 0; part < lh_mpm_rows(state, LH_AT_PART); part++)
    for (int other = lh_mpm_addition(mpm, state, part)->given.across; other > 0;) {
      int rest = across % other;
      across = other, other = rest;
    }
  return across;
}

static void sort_into_columns(const lh_mpm *mpm, const lh_mpm_state *state, entry *entries) {
  int up = lh_mpm_dimension(mpm) - 1, across = columns_across(mpm, state);
  for (int p = 0; p < lh_mpm_rows(state, LH_AT_NODE); p++) {
    const double *x = state->place + (size_t)p * (up + 1);
    entries[p] = (entry){0, x[up], p};
    for (int k = 0; k < up; k++)
      entries[p].column =
          entries[p].column << 30 | (int64_t)(x[k] * mpm->blocks.per_spacing[k] * across);
  }
  qsort(entries, state->store.count[LH_AT_NODE], sizeof *entries, by_column_downward);
}

/* N/m^3, with the buoyancy of a fluid. */
static lh_vec3 unit_weight(const lh_mpm *mpm, const lh_mpm_state *state, int part, int p) {
  lh_vec3 g = mpm->options.gravity;
  if (lh_mpm_rows(state, LH_AT_IMMERSED))
    g = lh_along3(g, 1 / state->mass[p], lh_mpm_row(state->fluid_force, p, lh_mpm_dimension(mpm)));
  return lh_scale3(lh_mpm_addition(mpm, state, part)->given.law.density / state->swell[p], g);
}

/* From the traction on a level face (Pa). Gravity that leans gives the shear of an endless slope.
 */
static void stress_under(int dimension, lh_vec3 load, double k0, double *stress) {
  double vertical = dimension == 2 ? load.y : load.z;
  lh_fill(stress, 0, 6 * sizeof *stress);
  if (vertical >= 0) return;
  stress[0] = stress[1] = stress[2] = k0 * vertical;
  stress[dimension - 1] = vertical;
  if (dimension == 2) stress[3] = load.x;
  if (dimension == 3) stress[4] = load.y, stress[5] = load.x;
}

static lh_status load_columns(lh_mpm *mpm, lh_mpm_state *state, const entry *entries,
                              const double *k0, lh_error *err) {
  int dimension = lh_mpm_dimension(mpm);
  lh_vec3 load = {0}, weight_above = {0};
  double size_above = 0;
  for (int i = 0; i < lh_mpm_rows(state, LH_AT_NODE); i++) {
    int p = entries[i].row, part = lh_mpm_part_of(state, p);
    double size = lh_mpm_addition(mpm, state, part)->size[dimension - 1], stress[6];
    lh_vec3 weight = unit_weight(mpm, state, part, p);
    bool follows = i > 0 && entries[i - 1].column == entries[i].column;
    double drop = follows ? entries[i - 1].height - entries[i].height : INFINITY;
    if (drop < 0.9 * (size + size_above))
      load = lh_along3(load, drop, lh_mix3(weight_above, weight, size / (size + size_above)));
    else /* a top point stands in the middle of what it fills, which starts on the lattice */
      load = lh_scale3(fmod(entries[i].height, size), weight);
    weight_above = weight, size_above = size;
    stress_under(dimension, load, k0[state->part_addition[part]], stress);
    LH_TRY(lh_mpm_prestress(mpm, state, p, stress, err));
  }
  return lh_mpm_note_stresses(mpm, state, err);
}

lh_status lh_mpm_geostatic(lh_mpm *mpm, const double *k0, lh_error *err) {
  lh_mpm_state *state;
  entry *entries;
  LH_TRY(lh_mpm_begin_change(mpm, &state, err));
  LH_TRY(LH_NEW(entries, state->store.count[LH_AT_NODE], err));
  sort_into_columns(mpm, state, entries);
  lh_status status = load_columns(mpm, state, entries, k0, err);
  free(entries);
  if (status == LH_OK) lh_mpm_keep_change(mpm);
  return status;
}
