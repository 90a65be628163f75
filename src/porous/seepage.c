/* What a cell gives the balances of water and air: the volumes of its pores and the conductances of
 * its pairs, and how these change with the displacement. And its Darcy velocity. */
#include "porous/solver.h"

#include "linalg/share.h"

typedef struct {
  lh_porous *porous;
  const lh_porous_cell *cell;
  lh_cell_system *local;
  int dim, fluids, nodes, corners;
} site;

static double *row_of(const site *s, int corner, int fluid) {
  return s->local->tangent[s->local->first_pressure + s->fluids * corner + fluid];
}

/* Quadratic displacements with linear pressures overshoot in steps shorter than h^2 / (6 cv). This
 * adds the lumped less the consistent pressure mass, over the constrained modulus, to the pores'
 * volumes: it sums to nothing, and makes the skeleton's storage a lumped one in one dimension. */
static void stabilise(const site *s, double compliance) {
  lh_porous *p = s->porous;
  const lh_porous_shape *shape = s->cell->shape;
  const lh_porous_point *point = p->ground.points.at + s->cell->first_point;
  for (int k = 0; k < shape->pairs; k++) {
    const int *pair = shape->pair[k];
    lh_pore *pore[2];
    double weight = 0, rise[2];
    for (int q = 0; q < shape->rule.count; q++)
      weight += point[q].volume * shape->linear[q].value[pair[0]] * shape->linear[q].value[pair[1]];
    weight *= compliance;
    for (int end = 0; end < 2; end++) {
      pore[end] = &p->pores.at[s->cell->pore[pair[end]]];
      rise[end] = pore[end]->bishop.value - p->step.before->bishop[s->cell->pore[pair[end]]];
    }
    for (int end = 0; end < 2; end++) {
      pore[end]->slack += weight * (rise[end] - rise[1 - end]);
      for (int fluid = 0; s->local->wants_tangent && fluid < s->fluids; fluid++) {
        double *row = row_of(s, pair[end], fluid) + s->local->first_pressure;
        double factor = p->step.storage * weight * pore[end]->content[fluid].value;
        for (int by = 0; by < s->fluids; by++) {
          row[s->fluids * pair[end] + by] += factor * pore[end]->bishop.by[by];
          row[s->fluids * pair[1 - end] + by] -= factor * pore[1 - end]->bishop.by[by];
        }
      }
    }
  }
}

static void add_swelling(const site *s) {
  for (int a = 0; a < s->corners; a++)
    for (int fluid = 0; fluid < s->fluids; fluid++) {
      double *row = row_of(s, a, fluid);
      double content =
          s->porous->step.storage * s->porous->pores.at[s->cell->pore[a]].content[fluid].value;
      for (int m = 0; m < s->local->first_pressure; m++)
        row[m] += content * s->local->swelling[a][m];
    }
}

static const lh_drive *drives_of(const lh_porous *p, const lh_porous_cell *cell, int k) {
  return cell->leans ? p->leaning_pairs.at[cell->first_leaning_pair + k].drive
                     : p->channels.at[p->ground.pair_edge.at[cell->first_pair + k]].drive;
}

/* The drive from the first of a pair of a cell's corners to the second. */
static double drive_of(const lh_porous *p, const lh_porous_cell *cell, int k, int fluid) {
  const int *pair = cell->shape->pair[k];
  double value = drives_of(p, cell, k)[fluid].value;
  return cell->leans || cell->pore[pair[0]] < cell->pore[pair[1]] ? value : -value;
}

/* The flow out of corner a is -volume g_a . K y_a, where g are the slopes and y_a is the sum of
 * the drives from a times the other ends' slopes. Moving corner c by d changes each slope by
 * -g_c (g . d), and the volume by volume (g_c . d). */
static void add_stretching(const site *s, const lh_flow_points *points, lh_matrix3 conductivity,
                           int fluid) {
  double drive[LH_MOST_CORNERS][LH_MOST_CORNERS] = {{0}};
  for (int k = 0; k < s->cell->shape->pairs; k++) {
    const int *pair = s->cell->shape->pair[k];
    drive[pair[0]][pair[1]] = drive_of(s->porous, s->cell, k, fluid);
    drive[pair[1]][pair[0]] = -drive[pair[0]][pair[1]];
  }
  for (int q = 0; q < points->count; q++)
    for (int a = 0; a < s->corners; a++) {
      lh_vec3 own = lh_load3(points->slope[q][a], 3), y = {0};
      for (int b = 0; b < s->corners; b++)
        y = lh_along3(y, drive[a][b], lh_load3(points->slope[q][b], 3));
      lh_vec3 ky = lh_matrix3_times(conductivity, y), kg = lh_matrix3_times(conductivity, own);
      double *row = row_of(s, a, fluid),
             weight = -lh_span_of(&s->porous->step, fluid) * points->volume[q];
      for (int c = 0; c < s->corners; c++) {
        lh_vec3 other = lh_load3(points->slope[q][c], 3);
        lh_vec3 change =
            lh_along3(lh_scale3(lh_inner3(own, ky), other), -lh_inner3(other, ky), own);
        change = lh_along3(change, -lh_inner3(kg, other), y);
        const double by[3] = {change.x, change.y, change.z};
        for (int k = 0; k < 3 && k < s->dim; k++) row[k * s->nodes + c] += weight * by[k];
      }
    }
}

/* Through the porosity, which follows the cell's volume. `slope` is each conductance's by it. */
static void add_opening(const site *s, const double *slope, double by_volume) {
  double growth[3 * LH_MAX_NODES] = {0};
  for (int a = 0; a < s->corners; a++)
    for (int m = 0; m < s->local->first_pressure; m++)
      growth[m] += by_volume * s->local->swelling[a][m];
  for (int fluid = 0; fluid < s->fluids; fluid++) {
    double flow[LH_MOST_CORNERS] = {0};
    for (int k = 0; k < s->cell->shape->pairs; k++) {
      double change =
          lh_span_of(&s->porous->step, fluid) * slope[k] * drive_of(s->porous, s->cell, k, fluid);
      flow[s->cell->shape->pair[k][0]] += change;
      flow[s->cell->shape->pair[k][1]] -= change;
    }
    for (int a = 0; a < s->corners; a++)
      for (int m = 0; m < s->local->first_pressure; m++)
        row_of(s, a, fluid)[m] += flow[a] * growth[m];
  }
}

/* Through the heights of the corners and their accelerations. */
static void add_falling(const site *s, const double *conductance) {
  const lh_porous *p = s->porous;
  const lh_step *step = &p->step;
  const double *u = step->after->unknown, *acceleration = p->acceleration.at;
  for (int k = 0; k < s->cell->shape->pairs; k++) {
    const int *pair = s->cell->shape->pair[k];
    const lh_drive *drive = drives_of(p, s->cell, k);
    int from = s->cell->node[pair[0]], to = s->cell->node[pair[1]];
    for (int axis = 0; axis < s->dim; axis++) {
      int i = s->dim * from + axis, j = s->dim * to + axis;
      double along =
          lh_ground_point(&p->ground, to)[axis] - lh_ground_point(&p->ground, from)[axis];
      double pull = 0;
      if (step->finite) {
        along += u[j] - u[i];
        pull =
            step->gravity[axis] - (step->inertia > 0 ? (acceleration[i] + acceleration[j]) / 2 : 0);
      }
      for (int fluid = 0; fluid < s->fluids; fluid++)
        for (int end = 0; end < 2; end++) {
          double factor =
              (1 - 2 * end) * lh_span_of(step, fluid) * conductance[k] * drive[fluid].by_fall;
          double *row = row_of(s, pair[end], fluid) + axis * s->nodes;
          row[pair[0]] += factor * (-pull - step->inertia / 2 * along);
          row[pair[1]] += factor * (pull - step->inertia / 2 * along);
        }
    }
  }
}

static lh_status measure(const site *s, size_t index, double *conductance, lh_error *err) {
  lh_porous *p = s->porous;
  const lh_step *step = &p->step;
  const lh_conductivity *law = &lh_zone_of(&p->ground, s->cell)->soil.conductivity;
  bool constant = law->kind == LH_CONSTANT_CONDUCTIVITY;
  double volume = 1 + (step->starting ? 0 : step->after->dilation[index]);
  double porosity = 1 - step->after->solids[index] / volume;
  if ((step->finite || !constant) && !(porosity > 0 && porosity < 1))
    return lh_fail(err, LH_INVERTED, "the cell at %s is squeezed until it has no pores",
                   lh_place_of_cell(&p->ground, s->cell).text);
  lh_matrix3 conductivity = law->initial, by_porosity;
  if (!constant) LH_TRY(lh_conductivity_at(law, 1, &porosity, &conductivity, &by_porosity, err));
  lh_flow_points points;
  if (!lh_ground_flow_points(&p->ground, s->cell, step->finite ? step->after->unknown : NULL,
                             &points))
    return lh_fail(err, LH_INVERTED, "the cell at %s is turned inside out",
                   lh_place_of_cell(&p->ground, s->cell).text);
  p->cell_work.at[index].span = 0;
  for (int q = 0; q < points.count; q++) p->cell_work.at[index].span += points.volume[q];
  lh_ground_conductances(s->cell->shape, &points, conductivity, conductance);
  for (int k = 0; !s->cell->leans && k < s->cell->shape->pairs; k++)
    p->channels.at[p->ground.pair_edge.at[s->cell->first_pair + k]].conductance += conductance[k];
  if (!s->local->wants_tangent) return LH_OK;
  for (int fluid = 0; step->finite && fluid < s->fluids; fluid++)
    add_stretching(s, &points, conductivity, fluid);
  if (constant) return LH_OK;
  double slope[LH_MOST_PAIRS];
  lh_ground_conductances(s->cell->shape, &points, by_porosity, slope);
  add_opening(s, slope, (1 - porosity) / (volume * s->cell->volume));
  return LH_OK;
}

lh_status lh_porous_add_shape(lh_porous *p, size_t index, lh_cell_system *local, lh_error *err) {
  const lh_porous_cell *cell = &p->ground.cells.at[index];
  const lh_step *step = &p->step;
  site s = {p,
            cell,
            local,
            p->ground.dimension,
            p->system.fluids,
            cell->shape->nodes,
            cell->shape->corners};
  double *conductance = p->pair_conductance.at + cell->first_pair;
  for (int a = 0; a < s.corners; a++) {
    p->pores.at[cell->pore[a]].volume += cell->share[a] * (1 - step->after->solids[index]);
    p->pores.at[cell->pore[a]].yielding += cell->share[a] * step->before->compliance[index];
  }
  if (!p->measured || p->conductances_vary) LH_TRY(measure(&s, index, conductance, err));
  if (lh_porous_deforms(p) && !p->steady && !step->starting)
    stabilise(&s, step->before->compliance[index]);
  if (!local->wants_tangent) return LH_OK;
  add_swelling(&s);
  if (step->finite || step->inertia > 0) add_falling(&s, conductance);
  return LH_OK;
}

/* The flows times their edges, over the volume: exact where the velocity is uniform. */
static void find_fluxes(const void *context, size_t first, size_t end) {
  const lh_porous *p = context;
  const lh_ground *g = &p->ground;
  lh_porous_state *state = p->step.after;
  int dim = g->dimension;
  for (size_t c = first; c < end; c++) {
    const lh_porous_cell *cell = &g->cells.at[c];
    double *flux = state->flux + 3 * c;
    double volume = p->cell_work.at[c].span;
    flux[0] = flux[1] = flux[2] = 0;
    for (int k = 0; k < cell->shape->pairs; k++) {
      int from = cell->node[cell->shape->pair[k][0]], to = cell->node[cell->shape->pair[k][1]];
      double flow = p->pair_conductance.at[cell->first_pair + k] * drive_of(p, cell, k, LH_WATER);
      for (int axis = 0; axis < dim; axis++) {
        double along = lh_ground_point(g, to)[axis] - lh_ground_point(g, from)[axis];
        if (p->step.finite)
          along += state->unknown[dim * to + axis] - state->unknown[dim * from + axis];
        flux[axis] += flow * along / volume;
      }
    }
  }
}

void lh_porous_find_fluxes(lh_porous *p) {
  lh_share(p->ground.cells.count, p->ground.cells.count >= 5000, find_fluxes, p);
}
