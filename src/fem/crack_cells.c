#include "fem/crack_cells.h"

#include "fem/crack_band.h"

static const double TOLERANCE = 1e-13, NUDGE = 1e-7; /* of a drive */
enum { MOST_PASSES = 20 };

typedef struct {
  int cell, lane, first, end; /* the last two are its points in the batch */
  double volume;
  double drive, last_drive, last_misfit; /* of the search; the drive is 0 if no crack grows */
} cracking_cell;

bool lh_crack_cells_apply(const lh_fem_body *body, const lh_fem_batch *batch) {
  return lh_batch_part(body, batch)->law.softens &&
         lh_mesh_element(body->mesh, (size_t)lh_batch_cell(body, batch, 0))->order > 1;
}

static double volume_at(const lh_crack_cells *c, int point) {
  return lh_batch_volumes(c->body, c->batch)[point % c->batch->points][point / c->batch->points];
}

static int list_cells(const lh_crack_cells *c, int lane, cracking_cell *cells) {
  const lh_fem_body *body = c->body;
  const int *start = body->cell_start.at + c->batch->first_element + lane;
  int count = 0;
  for (int k = start[0]; k < start[1]; k++, count++) {
    int cell = body->cell.at[k], first = lane * c->batch->points + body->cells.at[cell].first_point;
    int points = body->rule[body->mesh->type.at[cell]][LH_STIFFNESS_RULE].gauss.count;
    cells[count] =
        (cracking_cell){.cell = cell, .lane = lane, .first = first, .end = first + points};
    for (int p = first; p < first + points; p++) cells[count].volume += volume_at(c, p);
  }
  return count;
}

static double mean_drive(const lh_crack_cells *c, const cracking_cell *cell) {
  double sum = 0;
  for (int p = cell->first; p < cell->end; p++) sum += volume_at(c, p) * c->crack[p].own_drive;
  return sum / cell->volume;
}

static void ask(lh_crack_cells *c, const cracking_cell *cells, int count, double factor) {
  for (int i = 0; i < count; i++)
    for (int p = cells[i].first; p < cells[i].end; p++) c->crack[p].drive = factor * cells[i].drive;
  c->ask(&lh_batch_part(c->body, c->batch)->law, c->points);
}

/* Returns whether the cell's crack grows. It lies as at the point that drives it most. */
static bool begin(lh_crack_cells *c, cracking_cell *cell) {
  double mean = mean_drive(c, cell);
  if (!(mean > c->crack[cell->first].threshold)) return false;
  cell->drive = mean;
  int most = cell->first;
  for (int p = cell->first; p < cell->end; p++)
    if (c->crack[p].own_drive > c->crack[most].own_drive) most = p;
  lh_cell shape;
  lh_mesh_cell(c->body->mesh, (size_t)cell->cell, &shape);
  double width = lh_crack_band_width(&shape, lh_load3(c->crack[most].normal, 3));
  for (int p = cell->first; p < cell->end; p++) c->crack[p].width = width;
  return true;
}

/* In plane stress the thickness changes with the damage, and so does the drive. This is a step of
 * the secant method; it returns false if none is needed. */
static bool improve(const lh_crack_cells *c, cracking_cell *cell) {
  double misfit = mean_drive(c, cell) - cell->drive;
  if (cell->drive == 0 || !(fabs(misfit) > TOLERANCE * cell->drive)) return false;
  double slope = (misfit - cell->last_misfit) / (cell->drive - cell->last_drive);
  if (cell->last_drive == 0 || !(slope < -0.1 && slope > -10)) slope = -1;
  cell->last_drive = cell->drive, cell->last_misfit = misfit;
  cell->drive = fmax(cell->drive - misfit / slope, cell->drive / 2);
  return true;
}

/* The stress is the derivative of an energy whose slope by the damage is minus the drive. So a
 * point's d(own drive) / dF is -change / rate, and the coupling is symmetric. */
static void differentiate(lh_crack_cells *c, const cracking_cell *cells, int count) {
  double nudged[LH_BATCH_POINTS];
  ask(c, cells, count, 1 + NUDGE);
  for (int i = 0; i < count; i++) nudged[i] = mean_drive(c, &cells[i]);
  for (size_t p = 0; p < c->points.count; p++) c->change[p] = c->points.stress[p];
  ask(c, cells, count, 1);
  for (int i = 0; i < count; i++) {
    const cracking_cell *cell = &cells[i];
    double rate = c->crack[cell->first].rate, step = NUDGE * cell->drive;
    if (!(rate > 0)) continue;
    double feedback = (nudged[i] - mean_drive(c, cell)) / step;
    c->factor[cell->first] = -1 / (cell->volume * rate * (1 - feedback));
    for (int p = cell->first; p < cell->end; p++)
      c->change[p] = lh_matrix3_scale(
          lh_matrix3_add(c->change[p], lh_matrix3_scale(c->points.stress[p], -1)), 1 / step);
  }
}

void lh_crack_cells_respond(lh_crack_cells *c) {
  cracking_cell cells[LH_BATCH_POINTS];
  int count = 0;
  for (int lane = 0; lane < c->batch->count; lane++) count += list_cells(c, lane, cells + count);
  for (size_t p = 0; p < c->points.count; p++) c->crack[p].drive = c->factor[p] = 0;
  c->points.shared = c->crack;
  ask(c, cells, count, 1);
  bool grows = false;
  for (int i = 0; i < count; i++) grows |= begin(c, &cells[i]);
  if (!grows) return;
  bool moved = true;
  for (int pass = 0; pass < MOST_PASSES && moved; pass++) {
    ask(c, cells, count, 1);
    moved = false;
    for (int i = 0; i < count; i++) moved |= improve(c, &cells[i]);
  }
  if (c->points.tangent) differentiate(c, cells, count);
}

static void find_forces(const lh_crack_cells *c, const cracking_cell *cell,
                        lh_dilatation *dilatation, double *force) {
  int points = c->batch->points, dim = c->body->mesh->dimension, n = dim * c->batch->blocks;
  lh_matrix3 change[LH_MAX_GAUSS] = {0};
  for (int p = cell->first; p < cell->end; p++) change[p % points] = c->change[p];
  if (dilatation) lh_dilatation_respond(dilatation, change, NULL);
  for (int q = 0; q < points; q++) {
    const lh_lanes *slope = lh_batch_slopes(c->body, c->batch) + q * n;
    double volume = volume_at(c, cell->lane * points + q);
    for (int u = 0; u < n; u++)
      for (int j = 0; j < dim; j++)
        force[u] += volume * change[q].at[u % dim][j] * slope[u - u % dim + j][cell->lane];
  }
}

void lh_crack_cells_couple(const lh_crack_cells *c, int lane, lh_dilatation *dilatation,
                           double *matrix) {
  cracking_cell cells[LH_MAX_GAUSS];
  int count = list_cells(c, lane, cells), n = c->body->mesh->dimension * c->batch->blocks;
  for (int i = 0; i < count; i++) {
    double factor = c->factor[cells[i].first], force[3 * LH_MAX_NODES] = {0};
    if (factor == 0) continue;
    find_forces(c, &cells[i], dilatation, force);
    for (int u = 0; u < n; u++)
      for (int v = 0; v < n; v++) matrix[(u * n + v) * LH_LANES] += factor * force[u] * force[v];
  }
}
