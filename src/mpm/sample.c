/* A field between the points: the plane that best fits those nearby (moving least squares). */
#include "base/rotation.h"
#include "mpm/solver.h"

/* In cells: the half width of the box that counts. */
static const double REACH = 1.5;

typedef struct {
  lh_ints row;
  lh_doubles weight, values;
  lh_mpm_vectors way; /* from the place asked about, in cells */
  bool is_inside;
} neighbours;

static lh_status consider(const lh_mpm *mpm, const lh_mpm_state *state, const double *place, int p,
                          neighbours *near, lh_error *err) {
  int dimension = lh_mpm_dimension(mpm);
  double way[3] = {0}, weight = state->mass[p], farthest = 0;
  for (int k = 0; k < dimension; k++) {
    way[k] = (state->place[(size_t)p * dimension + k] - place[k]) * mpm->blocks.per_spacing[k];
    if (fabs(way[k]) >= REACH) return LH_OK;
    double fall = 1 - fabs(way[k]) / REACH;
    weight *= fall * fall, farthest = lh_max(farthest, fabs(way[k]));
  }
  const lh_mpm_part *given = &lh_mpm_addition(mpm, state, lh_mpm_part_of(state, p))->given;
  double width = pow(lh_clamp(state->swell[p], 1, 2), 1.0 / dimension) / given->across;
  near->is_inside |= farthest <= 0.55 * width;
  LH_TRY(LH_PUSH(near->row, p, err));
  LH_TRY(LH_PUSH(near->way, lh_load3(way, 3), err));
  return LH_PUSH(near->weight, weight / given->law.density, err);
}

static lh_status collect(const lh_mpm *mpm, const lh_mpm_state *state, const double *place,
                         neighbours *near, lh_error *err) {
  const lh_blocks *blocks = &mpm->blocks;
  int edge = lh_block_edge(lh_mpm_dimension(mpm)), low[3] = {0}, high[3] = {0}, cell[3];
  for (int k = 0; k < lh_mpm_dimension(mpm); k++) {
    double reach = REACH * blocks->grid.spacing[k];
    low[k] = lh_blocks_cell(blocks, k, lh_max(place[k] - reach, 0)) / edge * edge;
    high[k] = lh_blocks_cell(blocks, k, place[k] + reach);
  }
  for (cell[2] = low[2]; cell[2] <= high[2]; cell[2] += edge)
    for (cell[1] = low[1]; cell[1] <= high[1]; cell[1] += edge)
      for (cell[0] = low[0]; cell[0] <= high[0]; cell[0] += edge) {
        int b = lh_blocks_find(blocks, cell);
        for (int i = 0; b >= 0 && i < blocks->list.at[b].count; i++)
          LH_TRY(consider(mpm, state, place, blocks->order.at[blocks->list.at[b].first + i], near,
                          err));
      }
  return LH_OK;
}

/* What the weights would add up to in a grid full of material, over those at the sides cut off. */
static double full_weight(const lh_mpm *mpm, const double *place) {
  double full = lh_grid_cell_volume(&mpm->options.grid);
  for (int k = 0; k < lh_mpm_dimension(mpm); k++) {
    double per_reach = mpm->blocks.per_spacing[k] / REACH;
    double below = lh_max(1 - place[k] * per_reach, 0);
    double above = lh_max(1 - (mpm->blocks.length[k] - place[k]) * per_reach, 0);
    full *= REACH / 3 * (2 - below * below * below - above * above * above);
  }
  return full;
}

/* Turns the weights into those that give the fitted plane's value. A little stiffness keeps the
 * plane level along a direction in which the points have no spread. */
static void fit(neighbours *near, double total) {
  lh_vec3 mean = {0};
  double *weight = near->weight.at;
  for (size_t i = 0; i < near->row.count; i++) {
    weight[i] /= total;
    mean = lh_along3(mean, weight[i], near->way.at[i]);
  }
  lh_matrix3 spread = lh_matrix3_shift((lh_matrix3){0}, 1e-4);
  for (size_t i = 0; i < near->row.count; i++) {
    lh_vec3 way = near->way.at[i] = lh_sub3(near->way.at[i], mean);
    spread = lh_matrix3_add(spread, lh_outer3(way, lh_scale3(weight[i], way)));
  }
  lh_vec3 lean = lh_matrix3_times(lh_matrix3_inverse(spread), mean);
  for (size_t i = 0; i < near->row.count; i++) weight[i] *= 1 - lh_inner3(lean, near->way.at[i]);
}

static lh_status interpolate(lh_mpm *mpm, lh_mpm_field field, const double *place, neighbours *near,
                             double *value, lh_error *err) {
  LH_TRY(collect(mpm, lh_mpm_visible(mpm), place, near, err));
  size_t count = near->row.count, columns = lh_mpm_columns(mpm, field.quantity), nearest = 0;
  double total = 0;
  for (size_t i = 0; i < count; i++) {
    total += near->weight.at[i];
    if (lh_square3(near->way.at[i]) < lh_square3(near->way.at[nearest])) nearest = i;
  }
  near->is_inside |= total > 0.5 * full_weight(mpm, place); /* in a gap among points */
  if (!near->is_inside || count == 0) return LH_OK;
  if (field.quantity == LH_MPM_ADDITION)
    return lh_mpm_read_rows(mpm, field, &near->row.at[nearest], 1, value, err);
  fit(near, total);
  LH_TRY(LH_RESIZE(near->values, count * columns, err));
  LH_TRY(lh_mpm_read_rows(mpm, field, near->row.at, count, near->values.at, err));
  for (size_t k = 0; k < columns; k++) {
    const double *column = near->values.at + k;
    double change = 0, least = column[0], most = column[0];
    for (size_t i = 0; i < count; i++) {
      change += near->weight.at[i] * (column[i * columns] - column[0]);
      least = lh_min(least, column[i * columns]), most = lh_max(most, column[i * columns]);
    }
    /* A quantity with a limit, such as a porosity, is not carried beyond its points' range. */
    value[k] = column[0] + change;
    if (field.quantity > LH_MPM_PRESSURE) value[k] = lh_clamp(value[k], least, most);
  }
  return LH_OK;
}

lh_status lh_mpm_sample(lh_mpm *mpm, lh_mpm_field field, const double *position, double *value,
                        bool *found, lh_error *err) {
  lh_mpm_state *state = lh_mpm_visible(mpm);
  double place[3] = {0};
  for (int k = 0; k < lh_mpm_dimension(mpm); k++) place[k] = position[k] - mpm->options.grid.min[k];
  *found = false;
  if (!lh_blocks_hold(&mpm->blocks, place)) return LH_OK;
  if (mpm->sorted != state || mpm->sorted_view != mpm->model.view) {
    LH_TRY(lh_mpm_sort(mpm, state, err));
    mpm->sorted = state, mpm->sorted_view = mpm->model.view;
  }
  neighbours near = {0};
  lh_status status = interpolate(mpm, field, place, &near, value, err);
  *found = near.is_inside;
  LH_FREE(near.row.at, near.weight.at, near.values.at, near.way.at);
  return status;
}
