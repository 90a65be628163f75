/* The fines in the water go with the step's own transfers, upwind and implicitly: each corner
 * shares what it has and what arrives among the water that stays, that leaves the soil, and that
 * goes on. Visited from upstream to downstream, one sweep does it, but where the water circles. */
#include "porous/solver.h"

#include "base/phase.h"

enum { MOST_SWEEPS = 100 };
static const double NEGLIGIBLE = 1e-13; /* of all fines; so much may stay where it has got to */

double lh_porous_liquid(const lh_porous *p, const lh_porous_state *state, int corner) {
  double liquid = 0;
  for (int k = p->ground.pore_start.at[corner]; k < p->ground.pore_start.at[corner + 1]; k++)
    liquid += state->stored[2 * (size_t)p->ground.pore_at.at[k]];
  return liquid;
}

lh_status lh_porous_build_transport(lh_porous *p, lh_error *err) {
  const lh_ground *g = &p->ground;
  lh_transport *t = &p->transport;
  LH_TRY(LH_RESIZE(t->order, g->node_of.count, err));
  LH_TRY(LH_RESIZE(t->waiting, g->node_of.count, err));
  return LH_RESIZE(t->pending, 2 * g->node_of.count, err);
}

/* What goes out of a corner along the edge in slot k, which may be negative, and to where. */
static double sent(const lh_porous *p, int corner, int k, int *to) {
  int e = p->ground.edge_at.at[k];
  const int *ends = p->ground.edges.at[e].corner;
  *to = ends[0] + ends[1] - corner;
  return (ends[0] == corner ? 1 : -1) * p->step.after->transfer[2 * (size_t)e];
}

/* Only edges that conduct set the order: the others carry little, and often against the flow. */
static bool leads(const lh_porous *p, int corner, int k, int *to) {
  return sent(p, corner, k, to) > 0 && p->ground.edges.at[p->ground.edge_at.at[k]].conducts;
}

/* Kahn's order. Where every corner waits for another, the first of them is taken as it is. */
static void sort_downstream(lh_porous *p) {
  lh_transport *t = &p->transport;
  int corners = (int)t->order.count, *waiting = t->waiting.at, listed = 0, to;
  const int *start = p->ground.edge_start.at;
  lh_fill(waiting, 0, (size_t)corners * sizeof *waiting);
  for (int corner = 0; corner < corners; corner++)
    for (int k = start[corner]; k < start[corner + 1]; k++)
      if (leads(p, corner, k, &to)) waiting[to]++;
  for (int corner = 0; corner < corners; corner++)
    if (waiting[corner] == 0) t->order.at[listed++] = corner;
  for (int done = 0, next = 0; done < corners; done++) {
    for (; listed == done; next++)
      if (waiting[next] > 0) waiting[next] = 0, t->order.at[listed++] = next;
    int corner = t->order.at[done];
    for (int k = start[corner]; k < start[corner + 1]; k++)
      if (leads(p, corner, k, &to) && --waiting[to] == 0) t->order.at[listed++] = to;
  }
}

static void pass_on(lh_porous *p, int corner, double leaving) {
  const lh_transport *t = &p->transport;
  lh_porous_state *after = p->step.after;
  double *pending = t->pending.at + 2 * (size_t)corner, fines[2] = {pending[0], pending[1]};
  double staying = fmax(lh_porous_liquid(p, after, corner), 0), all = staying + leaving;
  int to;
  for (int k = p->ground.edge_start.at[corner]; k < p->ground.edge_start.at[corner + 1]; k++)
    all += fmax(sent(p, corner, k, &to), 0);
  if (!(all > 0)) staying = all = 1;
  for (int k = p->ground.edge_start.at[corner]; k < p->ground.edge_start.at[corner + 1]; k++) {
    double share = sent(p, corner, k, &to) / all;
    for (int j = 0; share > 0 && j < 2; j++) t->pending.at[2 * to + j] += share * fines[j];
  }
  for (int j = 0; j < 2; j++) after->suspended[2 * corner + j] += staying / all * fines[j];
  after->outflow[LH_FINES_ACCOUNT] += leaving / all * fines[1];
  after->outflow[LH_WATER] -= leaving / all * fines[0] * p->options.water_density;
  pending[0] = pending[1] = 0;
}

/* Books what the cells have lost, and sets it moving with what the water already had. */
static void collect_fines(lh_porous *p) {
  const lh_ground *g = &p->ground;
  lh_porous_state *after = p->step.after;
  double *pending = p->transport.pending.at;
  lh_copy(pending, after->suspended, 2 * g->node_of.count * sizeof *pending);
  lh_fill(after->suspended, 0, 2 * g->node_of.count * sizeof *pending);
  for (size_t c = 0; c < g->cells.count; c++) {
    const lh_porous_cell *cell = &g->cells.at[c];
    const lh_erosion *law = &lh_zone_of(g, cell)->soil.erosion;
    double lost = p->cell_work.at[c].lost, eroded = law->fines_density * lost * cell->volume;
    after->gained[LH_SOIL_ACCOUNT] -= eroded;
    after->gained[law->becomes_water ? LH_WATER : LH_FINES_ACCOUNT] += eroded;
    for (int a = 0; !law->becomes_water && a < cell->shape->corners; a++) {
      double *own = pending + 2 * (size_t)g->corner_of.at[cell->node[a]];
      own[0] += lost * cell->share[a];
      own[1] += law->fines_density * lost * cell->share[a];
    }
  }
}

static double pending_volume(const lh_transport *t) {
  double sum = 0;
  for (size_t k = 0; k < t->pending.count; k += 2) sum += t->pending.at[k];
  return sum;
}

void lh_porous_carry_fines(lh_porous *p, const double *leaving) {
  if (!p->erodes) return;
  const lh_transport *t = &p->transport;
  double clock = lh_clock();
  collect_fines(p);
  sort_downstream(p);
  double least = NEGLIGIBLE * pending_volume(t), own_least = least / (double)t->order.count;
  for (int sweep = 0; sweep < MOST_SWEEPS && pending_volume(t) > least; sweep++)
    for (const int *corner = t->order.at; corner < t->order.at + t->order.count; corner++)
      if (t->pending.at[2 * (size_t)*corner] > own_least)
        pass_on(p, *corner, fmax(leaving[*corner], 0));
  for (size_t k = 0; k < t->pending.count; k++) p->step.after->suspended[k] += t->pending.at[k];
  lh_phase_end("porous: erosion", clock);
}
