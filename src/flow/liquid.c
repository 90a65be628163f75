#include "flow/liquid.h"

#include "flow/solver.h"

#include <stdlib.h>

static const double OPEN_CENTRE = 0.3; /* a cell with less wall in it has its centre in the fluid */
static const double PACKED = 0.6;      /* the share of a bed that its grains fill */
static const double FAINT = 0.05;      /* a liquid fraction a cell above the surface */
static const double DRY = -3;          /* a depth, in cells */
enum { SKIRT = 3 };                    /* cells round a body whose liquid is its own */
enum { UNSEEN = -2, STRAY = -1 };      /* else a cell's steps from a body that is kept */

typedef struct {
  const lh_liquid_source *source;
  size_t cells;
  double *depth;
  int *steps, *queue;
} survey;

/* From 0 in open fluid to 1 in a porous body or a bed of grains. */
static double packing(const lh_liquid_source *s, size_t i) {
  return lh_max(s->porous_fraction[i], lh_min(1, (1 - s->porosity[i]) / PACKED));
}

/* The neighbours across a cell's faces, or the cell itself at a side. */
static void find_neighbours(const lh_grid *grid, int cell, int next[6]) {
  for (int k = 0, stride = 1, rest = cell; k < grid->dimension && k < 3; k++) {
    int at = rest % grid->cells[k];
    next[k] = cell - stride * (at > 0);
    next[k + grid->dimension] = cell + stride * (at + 1 < grid->cells[k]);
    rest /= grid->cells[k], stride *= grid->cells[k];
  }
}

/* Appends the body of a wet cell to the queue, and returns the new end. */
static size_t gather_body(survey *s, int first, size_t start) {
  size_t end = start;
  s->queue[end++] = first, s->steps[first] = 0;
  for (size_t k = start; k < end; k++) {
    int round[6] = {0};
    find_neighbours(&s->source->grid, s->queue[k], round);
    for (int face = 0; face < 2 * s->source->grid.dimension && face < 6; face++) {
      int next = round[face];
      if (s->steps[next] == UNSEEN && s->depth[next] >= 0)
        s->queue[end++] = next, s->steps[next] = 0;
    }
  }
  return end;
}

/* On a flat shore the surface's profile trails along the ground, and that counts as one step. */
static void add_skirts(survey *s, size_t end) {
  const lh_liquid_source *from = s->source;
  for (size_t k = 0; k < end; k++) {
    if (s->steps[s->queue[k]] == SKIRT) continue;
    int round[6] = {0};
    find_neighbours(&from->grid, s->queue[k], round);
    for (int face = 0; face < 2 * from->grid.dimension && face < 6; face++) {
      int next = round[face];
      if (s->steps[next] != UNSEEN) continue;
      bool is_shore = from->wall_fraction[next] > 0 && from->liquid_fraction[next] >= FAINT;
      s->steps[next] = is_shore ? 1 : s->steps[s->queue[k]] + 1, s->queue[end++] = next;
    }
  }
}

/* Dries the drops, and counts the steps from the other bodies. Returns whether there are any. */
static bool find_bodies(survey *s) {
  const lh_grid *grid = &s->source->grid;
  size_t kept = 0;
  for (size_t i = 0; i < s->cells; i++) s->steps[i] = UNSEEN;
  for (size_t i = 0; i < s->cells; i++) {
    if (s->steps[i] != UNSEEN || s->depth[i] < 0) continue;
    size_t end = gather_body(s, (int)i, kept);
    if ((double)(end - kept) * lh_grid_cell_volume(grid) >= s->source->least) kept = end;
    for (size_t k = kept; k < end; k++) s->steps[s->queue[k]] = STRAY, s->depth[s->queue[k]] = DRY;
  }
  add_skirts(s, kept);
  for (size_t i = 0; i < s->cells; i++)
    if (s->steps[i] < 0 && s->depth[i] > DRY) s->depth[i] = DRY;
  return kept > 0;
}

/* Exact for a cut along the axes. */
static double share_within(const lh_liquid_source *s, size_t i) {
  if (!s->within) return 1;
  const lh_grid *g = &s->grid;
  double x[3] = {0};
  for (int k = 0; k < g->dimension && k < 3; i /= (size_t)g->cells[k++])
    x[k] = g->min[k] + ((double)(i % (size_t)g->cells[k]) + 0.5) * g->spacing[k];
  lh_gap gap = lh_shape_depth(s->within, lh_load3(x, 3), 2 * g->spacing[0]);
  lh_vec3 way = {gap.away.x * g->spacing[0], gap.away.y * g->spacing[1],
                 gap.away.z * g->spacing[2]};
  double width = lh_length3(way) > 0 ? lh_length3(way) : g->spacing[0];
  return lh_clamp(0.5 + gap.distance / width, 0, 1);
}

static void leave(const lh_liquid_source *s, size_t i, double share, lh_remnant *remnant) {
  int dimension = s->grid.dimension;
  lh_vec3 v = lh_load3(s->velocity + (size_t)dimension * i, dimension);
  double volume = share * lh_grid_cell_volume(&s->grid);
  remnant->volume += volume, remnant->kinetic_energy += volume * lh_square3(v) / 2;
  remnant->momentum[0] += volume * v.x, remnant->momentum[1] += volume * v.y;
  remnant->momentum[2] += volume * v.z;
  remnant->is_real |= s->liquid_fraction[i] >= FAINT && share > 1e-6;
}

static lh_status sort_liquid(survey *s, double *weight, lh_liquid_account *account, lh_error *err) {
  const lh_liquid_source *from = s->source;
  lh_remnant *remnants = account->remnants;
  int up = from->grid.dimension - 1;
  for (size_t i = 0; i < s->cells; i++) {
    weight[i] = (1 - from->wall_fraction[i]) * from->porosity[i] * from->liquid_fraction[i];
    s->depth[i] =
        lh_min(lh_flow_depth(from->liquid_fraction[i]) + from->rise, 1 - 2 * packing(from, i));
  }
  if (!find_bodies(s))
    return lh_fail(err, LH_BAD_INPUT, "it has no body of free liquid of %g m^%d or more",
                   from->least, from->grid.dimension);
  bool has_some = false;
  for (size_t i = 0; i < s->cells; i++) {
    if (from->wall_fraction[i] >= OPEN_CENTRE) s->depth[i] = NAN;
    if (weight[i] < 1e-12) continue;
    double inside = share_within(from, i);
    if (inside < 1) leave(from, i, (1 - inside) * weight[i], &remnants[LH_OUTSIDE]);
    if (packing(from, i) > 0.5)
      leave(from, i, inside * weight[i], &remnants[LH_IN_PORES]);
    else if (s->steps[i] < 0)
      leave(from, i, inside * weight[i], &remnants[LH_IN_DROPS]);
    has_some |= inside > 0 && s->steps[i] == 0;
    size_t above = i + s->cells / (size_t)from->grid.cells[up];
    if (s->steps[i] == 0 && above < s->cells && s->steps[above] != 0 && weight[above] > 0)
      account->area += inside * lh_grid_cell_volume(&from->grid) / from->grid.spacing[up];
  }
  return has_some ? LH_OK : lh_fail(err, LH_BAD_INPUT, "none of its free liquid is in that region");
}

lh_status lh_liquid_survey(const lh_liquid_source *source, double *depth, double *weight,
                           lh_liquid_account *account, lh_error *err) {
  const int *cells = source->grid.cells;
  survey s = {source, (size_t)cells[0] * (size_t)cells[1] * (size_t)cells[2], NULL, NULL, NULL};
  s.depth = depth;
  *account = (lh_liquid_account){0};
  lh_status status = LH_NEW(s.steps, s.cells, err);
  if (status == LH_OK) status = LH_NEW(s.queue, s.cells, err);
  if (status == LH_OK) status = sort_liquid(&s, weight, account, err);
  LH_FREE(s.steps, s.queue);
  return status;
}
