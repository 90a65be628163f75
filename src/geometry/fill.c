/* The radii form one sequence, every beginning of which follows the distribution. A filling is such
 * a beginning, so no ball is ever left out for being hard to place. */
#include "geometry/fill.h"

#include "base/random.h"
#include "geometry/packing.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_STEPS = 1500, STEPS_BETWEEN_SIZES = 40 };

typedef struct {
  double radius;
  int rank;
} ranked;

typedef struct {
  const lh_room *room;
  const lh_fill_request *request;
  lh_packing packing;
  LH_LIST(ranked) queue;
} filler;

static double radius_of(const filler *f, size_t rank) {
  const double(*row)[2] = (const double(*)[2])f->request->sizes.values;
  double share = lh_spread(1, rank + lh_scramble(f->request->seed) % 1000000, 0);
  size_t low = 0, high = f->request->sizes.rows - 1;
  while (high - low > 1) *(row[(low + high) / 2][1] <= share ? &low : &high) = (low + high) / 2;
  double along = (share - row[low][1]) / (row[high][1] - row[low][1]);
  return row[low][0] + along * (row[high][0] - row[low][0]);
}

static double volume_of(const filler *f, size_t rank) {
  return lh_ball_volume(f->room->dimension, radius_of(f, rank));
}

/* The mean volume of a ball; and the deviation of ln(radius), weighted by volume. */
static double mean_volume(const filler *f, double *spread) {
  const double(*row)[2] = (const double(*)[2])f->request->sizes.values;
  double volume = 0, first = 0, second = 0;
  for (size_t i = 1; i < f->request->sizes.rows; i++) {
    double radius = (row[i - 1][0] + row[i][0]) / 2, size = log(radius / row[0][0]);
    double part = (row[i][1] - row[i - 1][1]) * lh_ball_volume(f->room->dimension, radius);
    volume += part, first += part * size, second += part * size * size;
  }
  *spread = sqrt(fmax(0, second / volume - pow(first / volume, 2)));
  return volume;
}

static lh_status check_size(double count, lh_error *err) {
  char what[64];
  (void)snprintf(what, sizeof what, "a filling of %.3g particles", count);
  LH_TRY(lh_check_memory(400 * count, what, err));
  return count < INT_MAX / 2.0 ? LH_OK : lh_fail(err, LH_NO_MEMORY, "%s is too large", what);
}

/* How many balls have no more than this volume together. */
static lh_status count_within(const filler *f, double volume, size_t *count, lh_error *err) {
  double spread;
  LH_TRY(check_size(volume / mean_volume(f, &spread), err));
  volume *= 1 + 1e-9;
  for (*count = 0; (volume -= volume_of(f, *count)) >= 0;) ++*count;
  return LH_OK;
}

/* A volume of balls that would just jam. Mixed sizes pack more densely. */
static double jamming_volume(const filler *f) {
  double spread;
  mean_volume(f, &spread);
  spread = fmin(spread, 1);
  return f->room->free_volume *
         (f->room->dimension == 2 ? 0.82 + 0.05 * spread : 0.59 + 0.16 * spread);
}

static int larger_first(const void *first, const void *second) {
  const ranked *a = first, *b = second;
  return a->radius != b->radius ? (a->radius < b->radius ? 1 : -1) : a->rank - b->rank;
}

/* Starts over. Large balls find their places before those of half their size go between them. */
static lh_status scatter(filler *f, size_t count, lh_error *err) {
  LH_TRY(check_size((double)count, err));
  LH_TRY(LH_RESIZE(f->queue, count, err));
  for (size_t i = 0; i < count; i++) f->queue.at[i] = (ranked){radius_of(f, i), (int)i};
  qsort(f->queue.at, count, sizeof *f->queue.at, larger_first);
  lh_packing_keep(&f->packing, 0);
  f->packing.random = lh_scramble(f->request->seed);
  double largest = f->queue.at[0].radius;
  for (const ranked *next = f->queue.at; next < f->queue.at + count; next++) {
    if (next->radius < largest / 2) {
      LH_TRY(lh_packing_relax(&f->packing, STEPS_BETWEEN_SIZES, err));
      largest = next->radius;
    }
    LH_TRY(lh_packing_add(&f->packing, next->radius, next->rank, err));
  }
  return LH_OK;
}

/* A few balls may be caught in a corner while there is room elsewhere. They are thrown anew while
 * that helps, unless no more than `tolerated` pairs overlap. */
static lh_status separate(lh_packing *packing, size_t tolerated, lh_error *err) {
  enum { SETBACKS = 4 };
  LH_TRY(lh_packing_relax(packing, MOST_STEPS, err));
  if (packing->overlaps > 10 + packing->balls.count / 4) return LH_OK;
  for (int setbacks = 0; setbacks < SETBACKS && packing->overlaps > tolerated;) {
    size_t before = packing->overlaps;
    /* In a jam, a ball that is thrown mostly lands worse than a slight overlap. */
    bool is_jammed = packing->pushing > packing->balls.count;
    if (lh_packing_rethrow(packing, is_jammed ? 0.1 : 0) == 0) break;
    LH_TRY(lh_packing_relax(packing, MOST_STEPS, err));
    setbacks += 4 * packing->overlaps > 3 * before;
  }
  return LH_OK;
}

/* Starts too full, and takes balls away until the rest come apart. */
static lh_status fill_up(filler *f, size_t count, lh_error *err) {
  lh_packing *packing = &f->packing;
  LH_TRY(scatter(f, count, err));
  LH_TRY(separate(packing, count / 200, err));
  while (packing->overlaps > 0) {
    double excess = lh_clamp(f->room->dimension * packing->strain, 0.01, 0.15);
    count -= (size_t)ceil(excess * (double)count);
    lh_packing_vacate(packing, count, 3 * packing->strain);
    lh_packing_keep(packing, count);
    LH_TRY(separate(packing, count / 200, err));
  }
  return LH_OK;
}

static lh_status report_shortfall(const filler *f, size_t wanted, lh_error *err) {
  double volume = 0;
  size_t count = f->packing.balls.count;
  for (size_t i = 0; i < count; i++) volume += volume_of(f, i);
  return lh_fail(
      err, LH_BAD_INPUT,
      "only %zu of the %zu particles fitted, a solid fraction of %.3g; ask for fewer, or "
      "enlarge the shape",
      count, wanted, floor(1000 * volume / f->room->volume) / 1000);
}

static lh_status fill(filler *f, lh_error *err) {
  size_t wanted = f->request->count, jammed;
  double volume = f->request->fraction * f->room->volume, spread;
  if (volume > 0) LH_TRY(count_within(f, volume, &wanted, err));
  if (volume > 0 && wanted == 0)
    return lh_fail(err, LH_BAD_INPUT, "none fitted: a radius of %g m exceeds that solid fraction",
                   radius_of(f, 0));
  if (wanted > 0 && (double)wanted * mean_volume(f, &spread) < f->room->free_volume) {
    LH_TRY(scatter(f, wanted, err));
    LH_TRY(separate(&f->packing, 0, err));
    if (f->packing.overlaps == 0) return LH_OK;
  }
  LH_TRY(count_within(f, jamming_volume(f), &jammed, err));
  LH_TRY(fill_up(f, jammed + 1, err));
  if (wanted > f->packing.balls.count) return report_shortfall(f, wanted, err);
  if (wanted > 0) lh_packing_keep(&f->packing, wanted);
  return LH_OK;
}

lh_status lh_fill_room(const lh_room *room, const lh_fill_request *request, lh_balls *balls,
                       lh_error *err) {
  filler f = {.room = room, .request = request, .packing = {.room = room}};
  lh_status status = fill(&f, err);
  if (status == LH_OK) status = LH_RESIZE(*balls, f.packing.balls.count, err);
  if (status == LH_OK) lh_copy(balls->at, f.packing.balls.at, balls->count * sizeof *balls->at);
  lh_packing_release(&f.packing);
  free(f.queue.at);
  return status;
}
