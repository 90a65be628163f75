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

/* The stress with the same traction that needs the least friction: that of the slope's angle. */
static void safest_stress(int dimension, lh_vec3 load, double *stress) {
  lh_vec3 shear = {load.x, dimension == 3 ? load.y : 0, 0};
  double vertical = dimension == 2 ? load.y : load.z;
  stress_under(dimension, load, 1 + lh_square3(shear) / (vertical * vertical), stress);
  if (vertical >= 0) return;
  stress[0] += shear.x * shear.x / vertical, stress[1] += shear.y * shear.y / vertical;
  stress[3] += shear.x * shear.y / vertical;
}

/* Stresses that are ever easier to carry. The first EASINGS keep the traction, and so the balance.
 * The others give up its shear, as ground must that is too steep to stand. */
enum { EASINGS = 16 };
static void eased_stress(int dimension, lh_vec3 load, double k0, int easing, double *stress) {
  stress_under(dimension, load, k0, stress);
  if (easing == 0) return;
  double safest[6], vertical = stress[dimension - 1], part = (double)easing / EASINGS;
  safest_stress(dimension, load, safest);
  for (int k = 0; k < 6; k++)
    stress[k] = part <= 1 ? stress[k] + part * (safest[k] - stress[k])
                          : safest[k] + (part - 1) * ((k < 3 ? vertical : 0) - safest[k]);
}

/* Gives a point the first stress that it can carry. The search starts just before that of the point
 * above, as failures are slow. */
static lh_status load_point(lh_mpm *mpm, lh_mpm_state *state, int p, lh_vec3 load, double k0,
                            int *easing, lh_error *err) {
  double stress[6];
  for (*easing -= *easing > 0; *easing <= 2 * EASINGS; ++*easing) {
    eased_stress(lh_mpm_dimension(mpm), load, k0, *easing, stress);
    lh_status status = lh_mpm_prestress(mpm, state, p, stress, err);
    if (status != LH_BAD_INPUT) return status;
  }
  return LH_BAD_INPUT;
}

static lh_status load_columns(lh_mpm *mpm, lh_mpm_state *state, const entry *entries,
                              const double *k0, bool may_ease, lh_error *err) {
  int dimension = lh_mpm_dimension(mpm), easing = 0, part_above = 0;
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
    double ratio = k0[state->part_addition[part]];
    if (!follows || part != part_above) easing = 0;
    part_above = part;
    if (may_ease && load_point(mpm, state, p, load, ratio, &easing, err) == LH_OK) continue;
    stress_under(dimension, load, ratio, stress);
    LH_TRY(lh_mpm_prestress(mpm, state, p, stress, err));
  }
  return lh_mpm_note_stresses(mpm, state, err);
}

lh_status lh_mpm_geostatic(lh_mpm *mpm, const double *k0, bool may_ease, lh_error *err) {
  lh_mpm_state *state;
  entry *entries;
  LH_TRY(lh_mpm_begin_change(mpm, &state, err));
  LH_TRY(LH_NEW(entries, state->store.count[LH_AT_NODE], err));
  sort_into_columns(mpm, state, entries);
  lh_status status = load_columns(mpm, state, entries, k0, may_ease, err);
  free(entries);
  if (status == LH_OK) lh_mpm_keep_change(mpm);
  return status;
}
