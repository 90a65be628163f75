/* The order of the spheres, and of their contacts. */
#include "dem/solver.h"

#include <stdlib.h>

typedef struct {
  lh_ints place;  /* each old sphere's new row, or -1 */
  lh_ints source; /* each new row's old one */
  lh_ints end;    /* of each new sphere's contacts */
  lh_doubles column;
} scratch;

/* Sets row i of every field at a location to what row source[i] was, a column at a time. */
static lh_status permute(lh_store *store, lh_location location, size_t count, const int *source,
                         scratch *work, lh_error *err) {
  if (count > store->count[location]) LH_TRY(lh_store_resize(store, location, count, err));
  LH_TRY(LH_RESERVE(work->column, count, err));
  for (const lh_field *f = store->fields; f->name; f++) {
    size_t width = f->location == location ? lh_field_width(f, store) : 0;
    double *reals = lh_field_data(f, store), *column = work->column.at;
    int *ints = lh_field_data(f, store);
    for (size_t k = 0; k < width; k++) {
      for (size_t i = 0; i < count; i++)
        column[i] = f->is_real ? reals[source[i] * width + k] : ints[source[i] * width + k];
      for (size_t i = 0; i < count && f->is_real; i++) reals[i * width + k] = column[i];
      for (size_t i = 0; i < count && !f->is_real; i++) ints[i * width + k] = (int)column[i];
    }
  }
  return lh_store_resize(store, location, count, err);
}

/* Gives the spheres, up to two, that hold an old contact in the new order, and their number. */
typedef int holders_of(const lh_dem_state *state, const int *place, int contact, int holder[2]);

static int pair_holders(const lh_dem_state *state, const int *place, int contact, int holder[2]) {
  lh_pair pair = state->pair[contact];
  int a = place[pair.owner], b = place[pair.other],
      size = lh_dem_chunk_size(lh_dem_rows(state, LH_AT_SPHERE));
  if (pair.other < pair.owner || a < 0 || b < 0) return 0;
  holder[0] = a < b ? a : b, holder[1] = a < b ? b : a;
  return a / size == b / size ? 1 : 2;
}

static int touch_holders(const lh_dem_state *state, const int *place, int contact, int holder[2]) {
  holder[0] = place[(int)state->touch[contact].sphere];
  return holder[0] >= 0;
}

/* Sets `source` and `end`, by a counting sort. */
static lh_status group_by_sphere(const lh_dem_state *state, lh_location location,
                                 holders_of *holders, scratch *work, lh_error *err) {
  int spheres = lh_dem_rows(state, LH_AT_SPHERE), contacts = lh_dem_rows(state, location),
      holder[2];
  LH_TRY(LH_FILL(work->end, (size_t)spheres + 1, 0, err));
  int *next = work->end.at;
  for (int k = 0; k < contacts; k++)
    for (int n = holders(state, work->place.at, k, holder); n > 0; n--) next[holder[n - 1] + 1]++;
  for (int i = 0; i < spheres; i++) next[i + 1] += next[i];
  LH_TRY(LH_RESIZE(work->source, (size_t)next[spheres], err));
  for (int k = 0; k < contacts; k++)
    for (int n = holders(state, work->place.at, k, holder); n > 0; n--)
      work->source.at[next[holder[n - 1]]++] = k;
  return LH_OK;
}

/* Less one sphere's new row, this is the other's. */
static int row_sum(const lh_dem_state *state, const scratch *work, int pair) {
  return work->place.at[state->pair[pair].owner] + work->place.at[state->pair[pair].other];
}

static lh_status move_pairs(lh_dem_state *state, scratch *work, lh_error *err) {
  size_t rolling = state->tally->rolls ? state->store.count[LH_AT_PAIR] : 0;
  LH_TRY(lh_store_resize(&state->store, LH_AT_ROLLING_PAIR, rolling, err));
  LH_TRY(group_by_sphere(state, LH_AT_PAIR, pair_holders, work, err));
  int spheres = lh_dem_rows(state, LH_AT_SPHERE), *source = work->source.at;
  LH_TRY(permute(&state->store, LH_AT_PAIR, work->source.count, source, work, err));
  if (state->tally->rolls)
    LH_TRY(permute(&state->store, LH_AT_ROLLING_PAIR, work->source.count, source, work, err));
  for (int i = 0, k = 0; i < spheres; i++)
    for (; k < work->end.at[i]; k++) {
      double sign = work->place.at[state->pair[k].owner] == i ? 1 : -1;
      state->pair[k] = (lh_pair){.owner = i, .other = row_sum(state, work, k) - i};
      state->sliding[k].spring = lh_scale3(sign, state->sliding[k].spring);
      if (state->tally->rolls) state->rolling[k].spring = lh_scale3(sign, state->rolling[k].spring);
    }
  return LH_OK;
}

static lh_status move_touches(lh_dem_state *state, scratch *work, lh_error *err) {
  LH_TRY(group_by_sphere(state, LH_AT_TOUCH, touch_holders, work, err));
  LH_TRY(permute(&state->store, LH_AT_TOUCH, work->source.count, work->source.at, work, err));
  for (int k = 0; k < lh_dem_rows(state, LH_AT_TOUCH); k++)
    state->touch[k].sphere = work->place.at[(int)state->touch[k].sphere];
  return LH_OK;
}

static lh_status rearrange(lh_dem_state *state, int count, const int *order, scratch *work,
                           lh_error *err) {
  size_t before = state->store.count[LH_AT_SPHERE];
  LH_TRY(LH_FILL(work->place, before, 0xff, err));
  LH_TRY(LH_RESERVE(work->source, before, err));
  for (int i = 0; i < count; i++) work->place.at[order[i]] = i;
  for (size_t k = 0, kept = 0; k < before; k++)
    if (work->place.at[state->by_id[k]] >= 0)
      work->source.at[kept++] = work->place.at[state->by_id[k]];
  LH_TRY(permute(&state->store, LH_AT_SPHERE, (size_t)count, order, work, err));
  lh_copy(state->by_id, work->source.at, (size_t)count * sizeof(int));
  for (int m = 0; m < lh_dem_rows(state, LH_AT_MEMBER); m++)
    state->member_sphere[m] = work->place.at[state->member_sphere[m]];
  LH_TRY(move_pairs(state, work, err));
  return move_touches(state, work, err);
}

lh_status lh_dem_rearrange(lh_dem *dem, int count, const int *order, lh_error *err) {
  scratch work = {0};
  dem->now->tally->layout = ++dem->layouts;
  lh_status status = rearrange(dem->now, count, order, &work, err);
  LH_FREE(work.place.at, work.source.at, work.end.at, work.column.at);
  return status;
}

static double coordinate(const lh_ball *balls, int sphere, int axis) {
  const lh_vec3 *x = &balls[sphere].centre;
  return axis == 0 ? x->x : axis == 1 ? x->y : x->z;
}

/* Moves the `lower` lowest spheres along an axis to the front, by Hoare's selection. */
static void select_lowest(const lh_ball *balls, int *order, int count, int lower, int axis) {
  for (int left = 0, right = count - 1; left < right;) {
    double pivot = coordinate(balls, order[(left + right) / 2], axis);
    int i = left, j = right;
    while (i <= j) {
      while (coordinate(balls, order[i], axis) < pivot) i++;
      while (coordinate(balls, order[j], axis) > pivot) j--;
      if (i > j) break;
      LH_SWAP(int, order[i], order[j]);
      i++, j--;
    }
    if (j < lower) left = i;
    if (lower < i) right = j;
  }
}

/* Halves the spheres across their longest side: first into chunks, then into leaves. Counting, not
 * measuring, makes this indifferent to a sphere that has flown far away. */
static void bisect(const lh_ball *balls, int *order, int count, int unit) {
  if (count <= unit) unit = LH_LEAF;
  if (count <= unit) return;
  lh_box box = lh_box_empty(3);
  for (int i = 0; i < count; i++) {
    lh_vec3 x = balls[order[i]].centre;
    lh_box_add_point(&box, 3, (double[]){x.x, x.y, x.z});
  }
  int axis = 0, lower = unit * ((count + unit - 1) / unit / 2);
  for (int k = 1; k < 3; k++)
    if (box.max[k] - box.min[k] > box.max[axis] - box.min[axis]) axis = k;
  select_lowest(balls, order, count, lower, axis);
  bisect(balls, order, lower, unit);
  bisect(balls, order + lower, count - lower, unit);
}

lh_status lh_dem_sort(lh_dem *dem, lh_error *err) {
  int count = lh_dem_rows(dem->now, LH_AT_SPHERE), *order;
  LH_TRY(LH_NEW(order, (size_t)count, err));
  lh_copy(order, dem->now->by_id, (size_t)count * sizeof *order);
  bisect(dem->now->position, order, count, lh_dem_chunk_size(count));
  lh_status status = lh_dem_rearrange(dem, count, order, err);
  free(order);
  dem->now->pace->travel = 0;
  return status;
}
