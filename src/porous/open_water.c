/* Faces under water that another model solves for. As with rain, each corner is supplied with what
 * there is, and spills what would raise its pressure above a cap: here, that of the water. So dry
 * soil cannot draw more than a film holds, and a corner with neither is a seepage face. */
#include "porous/solver.h"

enum { PRESSURE, SUPPLY, WIDTH };

/* m^3/s */
static double supply_of(const lh_porous *p, const double *row) {
  return p->step.starting || row[SUPPLY] == 0
             ? 0
             : row[SUPPLY] / (p->options.water_density * p->march.total);
}

/* It gets there evenly over the solve: a jump would cost many substeps. */
static double cap_of(const lh_porous *p, const double *row, double before) {
  double left = p->march.total - p->march.done, from = fmax(before, 0);
  if (p->step.starting || p->steady || !(p->step.dt < left)) return row[PRESSURE];
  return from + (row[PRESSURE] - from) * p->step.dt / left;
}

void lh_porous_read_open_water(lh_porous *p, const lh_condition *c) {
  for (size_t n = 0; n < c->nodes.count; n++) {
    int corner = p->ground.corner_of.at[c->nodes.at[n]];
    if (corner < 0) continue;
    const double *row = c->values.at + WIDTH * n;
    size_t i = lh_pressure_of(&p->system, corner, LH_WATER);
    double before = p->step.before->unknown[i];
    p->system.hold.at[i] = row[SUPPLY] > 0 && before >= 0 ? LH_SPILLING : LH_CAPPED;
    p->boundary.target.at[i] = cap_of(p, row, before);
    p->boundary.supply.at[i - p->system.motions] += supply_of(p, row);
  }
}

double lh_porous_open_depth(const lh_porous *p, const lh_porous_facet *facet, int q) {
  double pressure = 0;
  for (int a = 0; a < lh_element_of(facet->type)->corners; a++)
    pressure +=
        p->facet_rule[facet->type].linear[q].value[a] *
        lh_pressure_at(p, p->boundary.target.at, p->ground.corner_of.at[facet->node[a]], LH_WATER);
  return pressure / p->unit_weight;
}

static void book(lh_porous *p, const lh_condition *c) {
  lh_porous_state *after = p->step.after;
  for (size_t n = 0; n < c->nodes.count; n++) {
    int corner = p->ground.corner_of.at[c->nodes.at[n]];
    if (corner < 0) continue;
    size_t i = lh_pressure_of(&p->system, corner, LH_WATER);
    double supply = supply_of(p, c->values.at + WIDTH * n);
    int hold = p->system.hold.at[i];
    after->exchange[i] -= supply;                           /* discharges leave out the offer */
    if (hold != LH_CAPPED && hold != LH_SPILLING) continue; /* a fix or a level has the corner */
    after->soaked[corner] += p->options.water_density *
                             (p->step.dt * supply + (hold == LH_SPILLING ? p->residual.at[i] : 0));
  }
}

void lh_porous_book_open_water(lh_porous *p) {
  if (p->march.done == 0)
    lh_fill(p->step.after->soaked, 0, p->ground.node_of.count * sizeof(double));
  for (size_t c = 0; c < p->conditions.count; c++)
    if (p->conditions.at[c].rule.kind == LH_OPEN_WATER) book(p, &p->conditions.at[c]);
}

void lh_porous_soaked(const lh_porous *p, size_t index, double *mass) {
  const lh_porous_state *state = (const lh_porous_state *)lh_model_visible(&p->model);
  const lh_ints *nodes = &p->conditions.at[index].nodes;
  for (size_t n = 0; n < nodes->count; n++) {
    int corner = p->ground.corner_of.at[nodes->at[n]];
    mass[n] = corner < 0 ? 0 : state->soaked[corner];
  }
}
