/* Flow in a cell that leans, or lies across the layers of its soil. Its pairs have large
 * conductances of either sign, which nearly cancel; if each had its own permeability they would
 * not, and water would run uphill along the water table. So the pairs have one permeability in
 * common: the harmonic mean of the corners', which draws nothing from a dry corner. Beside that,
 * a pair of positive conductance keeps a share of its own, by which a front can enter the cell.
 * Still water and saturated soil are exact, as in any other cell. */
#include "porous/solver.h"

#include "linalg/share.h"

enum { WORTH_THREADS = 300 };

typedef struct {
  double value, log_slope[LH_MOST_CORNERS]; /* by each corner's suction */
} mean;

static mean common_permeability(const lh_porous *p, const lh_porous_cell *cell, int fluid) {
  mean k = {0};
  double sum = 0;
  for (int a = 0; a < cell->shape->corners; a++) {
    const lh_pore *pore = &p->pores.at[cell->pore[a]];
    double resistance = 1 / (fluid == LH_WATER ? pore->potential.value : pore->air.value);
    k.log_slope[a] = resistance * (fluid == LH_WATER ? -pore->potential.steepness
                                                     : resistance * pore->air.slope);
    sum += resistance;
  }
  for (int a = 0; a < cell->shape->corners; a++) k.log_slope[a] /= sum;
  k.value = cell->shape->corners / sum;
  return k;
}

static void drive_cell(const lh_porous *p, const lh_porous_cell *cell) {
  bool is_cautious = false;
  for (int a = 0; a < cell->shape->corners; a++)
    is_cautious |= lh_porous_is_cautious_at(p, p->ground.pore_corner.at[cell->pore[a]]);
  double common[LH_FLUIDS] = {0};
  for (int fluid = is_cautious ? LH_AIR : LH_WATER; fluid < p->system.fluids; fluid++)
    common[fluid] = common_permeability(p, cell, fluid).value;
  for (int k = 0; k < cell->shape->pairs; k++) {
    lh_leaning_share share = p->ground.shares.at[cell->first_leaning_pair + k];
    if (is_cautious) share.own = share.front;
    lh_porous_drive_pair(p, cell->pore[cell->shape->pair[k][0]],
                         cell->pore[cell->shape->pair[k][1]], share, common,
                         &p->leaning_pairs.at[cell->first_leaning_pair + k]);
  }
}

static void find_drives(const void *context, size_t first, size_t end) {
  const lh_porous *p = context;
  for (size_t n = first; n < end; n++) drive_cell(p, &p->ground.cells.at[p->ground.leaning.at[n]]);
}

void lh_porous_find_leaning_drives(lh_porous *p) {
  size_t count = p->ground.leaning.count;
  lh_share(count, count >= WORTH_THREADS, find_drives, p);
}

/* The flow out of each corner, and its derivatives by the pressures at each. */
typedef struct {
  double out[LH_MOST_CORNERS], by[LH_MOST_CORNERS][LH_MOST_CORNERS][LH_FLUIDS];
} flows;

static void differentiate(const lh_porous *p, const lh_porous_cell *cell, int fluid, flows *f) {
  const lh_leaning_pair *pair = p->leaning_pairs.at + cell->first_leaning_pair;
  double common[LH_MOST_CORNERS] = {0};
  for (int k = 0; k < cell->shape->pairs; k++) {
    const int *ends = cell->shape->pair[k];
    double conductance = p->pair_conductance.at[cell->first_pair + k];
    common[ends[0]] += conductance * pair[k].common[fluid];
    common[ends[1]] -= conductance * pair[k].common[fluid];
    for (int n = 0; n < 2 * p->system.fluids; n++) {
      double slope = conductance * pair[k].drive[fluid].by[n % 2][n / 2];
      f->by[ends[0]][ends[n % 2]][n / 2] += slope;
      f->by[ends[1]][ends[n % 2]][n / 2] -= slope;
    }
  }
  mean k = common_permeability(p, cell, fluid);
  for (int a = 0; a < cell->shape->corners; a++)
    for (int b = 0; b < cell->shape->corners; b++) {
      f->by[a][b][LH_AIR] += common[a] * k.log_slope[b];
      f->by[a][b][LH_WATER] -= common[a] * k.log_slope[b];
    }
}

static void add_entries(lh_porous *p, int corner, int fluid, int place, const double *by) {
  double *entry = lh_system_row(&p->system, lh_pressure_of(&p->system, corner, fluid)) + place;
  for (int n = 0; n < p->system.fluids; n++) entry[n] += lh_span_of(&p->step, fluid) * by[n];
}

static void add_flows(lh_porous *p, const lh_porous_cell *cell, int fluid, bool tangent) {
  const lh_ground *g = &p->ground;
  const lh_leaning_pair *pair = p->leaning_pairs.at + cell->first_leaning_pair;
  double span = lh_span_of(&p->step, fluid);
  flows f; /* only what this cell uses is cleared */
  lh_fill(f.out, 0, sizeof f.out);
  if (tangent) lh_fill(f.by, 0, (size_t)cell->shape->corners * sizeof f.by[0]);
  for (int k = 0; k < cell->shape->pairs; k++) {
    const int *ends = cell->shape->pair[k];
    double flow = p->pair_conductance.at[cell->first_pair + k] * pair[k].drive[fluid].value;
    f.out[ends[0]] += flow, f.out[ends[1]] -= flow;
    p->step.after->transfer[2 * g->pair_edge.at[cell->first_pair + k] + fluid] +=
        span * (cell->pore[ends[0]] < cell->pore[ends[1]] ? flow : -flow);
  }
  if (tangent) differentiate(p, cell, fluid, &f);
  for (int a = 0; a < cell->shape->corners; a++) {
    int corner = g->corner_of.at[cell->node[a]];
    p->residual.at[lh_pressure_of(&p->system, corner, fluid)] += span * f.out[a];
    p->step.after->rate[lh_pressure_of(&p->system, corner, fluid)] += f.out[a];
    if (tangent) add_entries(p, corner, fluid, p->system.own_place.at[corner], f.by[a][a]);
  }
  for (int n = 0; tangent && n < 2 * cell->shape->pairs; n++) {
    int a = cell->shape->pair[n / 2][n % 2], b = cell->shape->pair[n / 2][1 - n % 2];
    int slot = 2 * g->pair_edge.at[cell->first_pair + n / 2] + (cell->pore[a] > cell->pore[b]);
    add_entries(p, g->corner_of.at[cell->node[a]], fluid, p->system.edge_place.at[slot],
                f.by[a][b]);
  }
}

static void note_outlets(lh_porous *p, const lh_porous_cell *cell) {
  double conductance[LH_MOST_CORNERS] = {0}, drainage[LH_MOST_CORNERS] = {0};
  for (int k = 0; k < cell->shape->pairs; k++)
    for (int end = 0; end < 2; end++) {
      double own = p->step.span * p->pair_conductance.at[cell->first_pair + k];
      conductance[cell->shape->pair[k][end]] += own;
      drainage[cell->shape->pair[k][end]] +=
          (1 - 2 * end) * own * p->leaning_pairs.at[cell->first_leaning_pair + k].drop;
    }
  for (int a = 0; a < cell->shape->corners; a++)
    lh_porous_note_outlet(p, cell->pore[a], conductance[a], fmax(drainage[a], 0));
}

void lh_porous_add_leaning_flows(lh_porous *p, bool tangent) {
  for (size_t n = 0; n < p->ground.leaning.count; n++) {
    const lh_porous_cell *cell = &p->ground.cells.at[p->ground.leaning.at[n]];
    for (int fluid = 0; fluid < p->system.fluids; fluid++) add_flows(p, cell, fluid, tangent);
    if (tangent) note_outlets(p, cell);
  }
}
