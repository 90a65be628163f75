/* The balances of water and air. Storage is lumped at the corners and flow follows the edges, so
 * each corner gathers its own. */
#include "porous/solver.h"

#include "linalg/share.h"

enum { WORTH_THREADS = 1500 };

double lh_porous_pond(const lh_porous *p, const double *unknown, int corner) {
  size_t i = lh_pressure_of(&p->system, corner, LH_WATER);
  return p->boundary.pond.at[corner] * fmax(unknown[i], 0);
}

static void add_storage(lh_porous *p, size_t index, bool tangent) {
  const lh_step *step = &p->step;
  const lh_pore *pore = &p->pores.at[index];
  int corner = p->ground.pore_corner.at[index];
  step->after->slack[index] = step->before->slack[index] + pore->slack;
  step->after->bishop[index] = pore->bishop.value;
  step->after->pore_saturation[index] = pore->saturation.value;
  double volume = step->after->pore_volume[index] = pore->volume + step->after->slack[index];
  for (int fluid = 0; fluid < p->system.fluids; fluid++) {
    size_t row = lh_pressure_of(&p->system, corner, fluid), k = 2 * index + (size_t)fluid;
    step->after->stored[k] = volume * pore->content[fluid].value;
    p->residual.at[row] += step->storage * (step->after->stored[k] - step->stored[k]);
    if (!tangent) continue;
    double *own = lh_system_row(&p->system, row) + p->system.own_place.at[corner];
    for (int by = 0; by < p->system.fluids; by++)
      own[by] += step->storage * volume * pore->content[fluid].by[by];
    p->system.yielding.at[row - p->system.motions] +=
        step->storage * pore->yielding * pore->content[fluid].value * fabs(pore->bishop.by[fluid]);
  }
  if (!tangent) return;
  p->pores.at[index].drainage = p->pores.at[index].conduction = 0;
  lh_diagonal *diagonal = &p->tangent.diagonal.at[corner];
  diagonal->capacity -=
      step->storage * volume * pore->density[LH_WATER].value * pore->saturation.slope;
  diagonal->elastic +=
      step->storage * pore->content[LH_WATER].value *
      (pore->yielding * fabs(pore->bishop.by[LH_WATER]) + volume * p->options.compressibility);
}

void lh_porous_note_outlet(lh_porous *p, int index, double conductance, double drainage) {
  lh_pore *pore = &p->pores.at[index];
  lh_diagonal *diagonal = &p->tangent.diagonal.at[p->ground.pore_corner.at[index]];
  pore->conduction += conductance / p->unit_weight;
  pore->drainage += drainage;
  diagonal->wet += conductance / p->unit_weight;
  diagonal->conducting += conductance / p->unit_weight * pore->potential.value;
  diagonal->draining -= drainage * pore->potential.value * pore->log_water.slope;
}

/* To the balances at one end of an edge. The first end also notes the transfer. */
static void add_flow(lh_porous *p, size_t e, int corner, bool tangent) {
  const lh_step *step = &p->step;
  const lh_porous_system *system = &p->system;
  const lh_channel *channel = &p->channels.at[e];
  int end = p->ground.edges.at[e].corner[1] == corner;
  double sign = 1 - 2 * end;
  for (int fluid = 0; fluid < system->fluids; fluid++) {
    const lh_drive *drive = &channel->drive[fluid];
    size_t k = 2 * e + (size_t)fluid, row = lh_pressure_of(system, corner, fluid);
    double span = lh_span_of(step, fluid), memory = fluid == LH_WATER ? step->memory : 0;
    double flow = channel->conductance * drive->value;
    double transfer = memory * step->before->transfer[k] + span * flow;
    if (end == 0) step->after->transfer[k] = transfer;
    p->residual.at[row] += sign * transfer;
    step->after->rate[row] += sign * flow;
    double *entry = lh_system_row(system, row), factor = sign * span * channel->conductance;
    for (int by = 0; tangent && by < system->fluids; by++) {
      entry[system->own_place.at[corner] + by] += factor * drive->by[end][by];
      entry[system->edge_place.at[2 * e + end] + by] += factor * drive->by[1 - end][by];
    }
  }
  if (!tangent) return;
  double conductance = step->span * fmax(channel->conductance, 0);
  lh_porous_note_outlet(p, p->ground.edges.at[e].pore[end], conductance,
                        conductance * fmax(sign * channel->drop, 0));
}

static void add_supplies(lh_porous *p, int corner, bool tangent) {
  const lh_step *step = &p->step;
  const lh_porous_system *system = &p->system;
  size_t row = lh_pressure_of(system, corner, LH_WATER);
  for (size_t i = row; i < row + (size_t)system->fluids; i++)
    p->residual.at[i] -= step->dt * p->boundary.supply.at[i - system->motions];
  p->residual.at[row] += lh_porous_pond(p, step->after->unknown, corner) -
                         lh_porous_pond(p, step->before->unknown, corner) -
                         p->boundary.source.at[corner];
  if (!tangent) return;
  double *own = lh_system_row(system, row) + system->own_place.at[corner];
  lh_diagonal *diagonal = &p->tangent.diagonal.at[corner];
  if (system->fluids == 2)
    diagonal->air = lh_system_row(system, row + 1)[system->own_place.at[corner] + 1] /
                        (1 + step->after->unknown[row + 1] / LH_ATMOSPHERE) -
                    diagonal->capacity;
  double pond = step->after->unknown[row] >= 0 ? p->boundary.pond.at[corner] : 0;
  *own += pond;
  diagonal->capacity += pond;
  diagonal->all = *own + system->yielding.at[row - system->motions];
}

typedef struct {
  lh_porous *porous;
  bool tangent;
} balancing;

static void balance_corners(const void *context, size_t first, size_t end) {
  const balancing *job = context;
  lh_porous *p = job->porous;
  const lh_ground *g = &p->ground;
  for (int corner = (int)first; corner < (int)end; corner++) {
    for (int fluid = 0; fluid < p->system.fluids; fluid++) {
      size_t row = lh_pressure_of(&p->system, corner, fluid);
      p->step.after->rate[row] = 0;
      if (job->tangent) p->system.yielding.at[row - p->system.motions] = 0;
    }
    if (job->tangent) p->tangent.diagonal.at[corner] = (lh_diagonal){0};
    for (int k = g->pore_start.at[corner]; k < g->pore_start.at[corner + 1]; k++)
      add_storage(p, (size_t)g->pore_at.at[k], job->tangent);
    for (int k = g->edge_start.at[corner]; k < g->edge_start.at[corner + 1]; k++)
      add_flow(p, (size_t)g->edge_at.at[k], corner, job->tangent);
  }
}

void lh_porous_add_balances(lh_porous *p, bool tangent) {
  size_t corners = p->ground.node_of.count;
  lh_share(corners, corners >= WORTH_THREADS, balance_corners, &(balancing){p, tangent});
  lh_porous_add_leaning_flows(p, tangent);
  for (int corner = 0; corner < (int)corners; corner++) add_supplies(p, corner, tangent);
}
