/* The order of the spheres, and the chunks that it is cut into. */
#include "dem/solver.h"

#include <omp.h>
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

/* Spheres: a chunk fits the second cache, and has about a tenth of its contacts on its border. */
enum { LARGEST_CHUNK = 1280, WORTH_THREADS = 400 };

/* Chunks are equal, even in number, and made of whole leaves. */
static int chunk_size(int spheres) {
  int chunks = spheres < WORTH_THREADS ? 1 : 2 * ((spheres - 1) / (2 * LARGEST_CHUNK) + 1);
  return LH_LEAF * (spheres / (LH_LEAF * chunks) + 1);
}

static void work_through(lh_dem *dem, lh_chunk_task *task, int thread, int threads) {
  int count = (int)dem->chunks.count, first = count * thread / threads;
  int end = count * (thread + 1) / threads;
  for (int k = first; k < end; k++) {
    lh_chunk *chunk = &dem->chunks.at[dem->backwards ? first + end - 1 - k : k];
    chunk->status = task(dem, chunk, &dem->desks.at[thread]);
  }
}

lh_status lh_dem_each_chunk(lh_dem *dem, lh_chunk_task *task, lh_error *err) {
  const lh_chunk *chunks = dem->chunks.at;
  int count = (int)dem->chunks.count, threads = (int)dem->desks.count;
  dem->backwards = !dem->backwards; /* so a pass starts with what the last one left in the cache */
  if (count > 1 && threads > 1) {
#pragma omp parallel num_threads(threads)
    work_through(dem, task, omp_get_thread_num(), omp_get_num_threads());
  } else {
    work_through(dem, task, 0, 1);
  }
  for (int c = 0; c < count; c++)
    if (chunks[c].status != LH_OK)
      return lh_fail(err, chunks[c].status, "%s", chunks[c].err.message);
  return LH_OK;
}

static lh_status make_room(lh_dem *dem, size_t chunks, lh_error *err) {
  LH_TRY(LH_RESIZE(dem->chunks, chunks, err));
  while (dem->chunks_made < chunks) dem->chunks.at[dem->chunks_made++] = (lh_chunk){0};
  size_t threads = (size_t)omp_get_max_threads();
  while (dem->desks.count < threads) LH_TRY(LH_PUSH(dem->desks, (lh_desk){0}, err));
  while (dem->desks.count > threads) lh_desk_release(&dem->desks.at[--dem->desks.count]);
  return LH_OK;
}

#define ASSIGN(list, from, n, err)                                                               \
  (LH_RESIZE(list, n, err) == LH_OK ? (lh_copy((list).at, from, (n) * sizeof *(list).at), LH_OK) \
                                    : LH_NO_MEMORY)

/* The first pair whose owner is at least `sphere`. */
static size_t pairs_before(const lh_dem_state *state, int sphere) {
  size_t low = 0, high = state->store.count[LH_AT_PAIR];
  while (low < high) {
    size_t middle = (low + high) / 2;
    if (state->pair[middle].owner < sphere)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

lh_status lh_dem_deal(lh_dem *dem, lh_error *err) {
  const lh_dem_state *state = dem->now;
  int spheres = lh_dem_rows(state, LH_AT_SPHERE), size = chunk_size(spheres), touch = 0;
  LH_TRY(make_room(dem, (size_t)((spheres + size - 1) / size), err));
  for (size_t c = 0; c < dem->chunks.count; c++) {
    lh_chunk *chunk = &dem->chunks.at[c];
    chunk->first = (int)c * size;
    chunk->end = chunk->first + size < spheres ? chunk->first + size : spheres;
    size_t first = pairs_before(state, chunk->first),
           count = pairs_before(state, chunk->end) - first;
    LH_TRY(ASSIGN(chunk->pairs, state->pair + first, count, err));
    LH_TRY(ASSIGN(chunk->sliding, state->sliding + first, count, err));
    if (state->tally->rolls) LH_TRY(ASSIGN(chunk->rolling, state->rolling + first, count, err));
    int start = touch;
    while (touch < lh_dem_rows(state, LH_AT_TOUCH) && state->touch[touch].sphere < chunk->end)
      touch++;
    LH_TRY(ASSIGN(chunk->touches, state->touch + start, (size_t)(touch - start), err));
    chunk->loads.count = 0;
    chunk->leeway = 0;
  }
  return LH_OK;
}

static lh_status resize_pairs(lh_dem_state *state, size_t count, lh_error *err) {
  LH_TRY(lh_store_resize(&state->store, LH_AT_PAIR, count, err));
  return lh_store_resize(&state->store, LH_AT_ROLLING_PAIR, state->tally->rolls ? count : 0, err);
}

lh_status lh_dem_collect(lh_dem *dem, lh_error *err) {
  lh_dem_state *state = dem->now;
  size_t pairs = 0, touches = 0;
  for (size_t c = 0; c < dem->chunks.count; c++)
    pairs += dem->chunks.at[c].pairs.count, touches += dem->chunks.at[c].touches.count;
  LH_TRY(resize_pairs(state, pairs, err));
  LH_TRY(lh_store_resize(&state->store, LH_AT_TOUCH, touches, err));
  pairs = touches = 0;
  for (size_t c = 0; c < dem->chunks.count; c++) {
    const lh_chunk *chunk = &dem->chunks.at[c];
    size_t count = chunk->pairs.count;
    lh_copy(state->pair + pairs, chunk->pairs.at, count * sizeof(lh_pair));
    lh_copy(state->sliding + pairs, chunk->sliding.at, count * sizeof(lh_memory));
    if (state->tally->rolls)
      lh_copy(state->rolling + pairs, chunk->rolling.at, count * sizeof(lh_memory));
    lh_copy(state->touch + touches, chunk->touches.at, chunk->touches.count * sizeof(lh_touch));
    pairs += count, touches += chunk->touches.count;
  }
  return LH_OK;
}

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
      size = chunk_size(lh_dem_rows(state, LH_AT_SPHERE));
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

/* Among the pairs of one sphere, this grows with the other's row. */
static int row_sum(const lh_dem_state *state, const scratch *work, int pair) {
  return work->place.at[state->pair[pair].owner] + work->place.at[state->pair[pair].other];
}

static lh_status move_pairs(lh_dem_state *state, scratch *work, lh_error *err) {
  LH_TRY(resize_pairs(state, state->store.count[LH_AT_PAIR], err));
  LH_TRY(group_by_sphere(state, LH_AT_PAIR, pair_holders, work, err));
  int spheres = lh_dem_rows(state, LH_AT_SPHERE), *source = work->source.at;
  for (int i = 0, first = 0; i < spheres; first = work->end.at[i++])
    for (int k = first + 1; k < work->end.at[i]; k++)
      for (int at = k;
           at > first && row_sum(state, work, source[at - 1]) > row_sum(state, work, source[at]);
           at--)
        LH_SWAP(int, source[at - 1], source[at]);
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

/* A sort is the peak of a large model's memory. The neighbours that it outdates, and the holes that
 * reading particles and growing lists leave in the heap, would add a fifth to it. */
static void return_free_memory(lh_dem *dem) {
  if (lh_dem_rows(dem->now, LH_AT_SPHERE) < 50000) return;
  dem->listed_layout = -1;
  for (size_t c = 0; c < dem->chunks.count; c++) {
    free(dem->chunks.at[c].neighbours.at);
    dem->chunks.at[c].neighbours = (lh_pairs){0};
  }
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

lh_status lh_dem_sort(lh_dem *dem, lh_error *err) {
  int count = lh_dem_rows(dem->now, LH_AT_SPHERE), *order;
  LH_TRY(LH_NEW(order, (size_t)count, err));
  lh_copy(order, dem->now->by_id, (size_t)count * sizeof *order);
  bisect(dem->now->position, order, count, chunk_size(count));
  return_free_memory(dem);
  lh_status status = lh_dem_rearrange(dem, count, order, err);
  free(order);
  return_free_memory(dem);
  dem->now->pace->travel = 0;
  return status;
}
