#include "linalg/bisection.h"

#include <math.h>
#include <stdlib.h>

enum { LEAF_CELLS = 4, LEAF_UNKNOWNS = 60 /* counted once for each cell */ };

typedef struct {
  double key;
  int cell;
} keyed;

typedef struct {
  lh_bisection *tree;
  lh_cliques cells;
  const double *centre;
  lh_ints start, member; /* the cells of each unknown */
  lh_ints mark, inside;  /* the last stamp on each unknown, and on each cell */
  lh_ints distance, queue;
  LH_LIST(keyed) tried, best;
  int stamp;
} cutter;

/* Counts the steps from one cell to the others of a range, and returns the farthest. */
static int spread_from(cutter *c, const int *range, int count, int source) {
  int stamp = ++c->stamp, *queue = c->queue.at, listed = 1;
  for (int i = 0; i < count; i++) c->inside.at[range[i]] = stamp, c->distance.at[range[i]] = count;
  queue[0] = source, c->distance.at[source] = 0, c->inside.at[source] = 0;
  for (int done = 0; done < listed; done++)
    for (int k = c->cells.start[queue[done]]; k < c->cells.start[queue[done] + 1]; k++) {
      int unknown = c->cells.node[k];
      if (c->mark.at[unknown] == stamp) continue;
      c->mark.at[unknown] = stamp;
      for (int m = c->start.at[unknown]; m < c->start.at[unknown + 1]; m++) {
        int next = c->member.at[m];
        if (c->inside.at[next] != stamp) continue;
        c->inside.at[next] = 0, c->distance.at[next] = c->distance.at[queue[done]] + 1;
        queue[listed++] = next;
      }
    }
  return queue[listed - 1];
}

/* Ways 0 to 2 are the axes. The last is the distance from a far cell, which follows a skewed mesh.
 */
static void set_keys(cutter *c, const int *range, int count, int way) {
  if (way == 3) spread_from(c, range, count, spread_from(c, range, count, range[0]));
  for (int i = 0; i < count; i++)
    c->tried.at[i] =
        (keyed){way == 3 ? c->distance.at[range[i]] : c->centre[3 * range[i] + way], range[i]};
}

static int compare(const void *one, const void *other) {
  const keyed *a = one, *b = other;
  return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : a->cell - b->cell;
}

/* The change of key that is nearest to the middle, if there is one in the middle third. */
static int find_cut(const keyed *sorted, int count) {
  for (int off = 0; off <= count / 6; off++)
    for (int cut = count / 2 - off; cut <= count / 2 + off; cut += off > 0 ? 2 * off : 1)
      if (sorted[cut - 1].key != sorted[cut].key) return cut;
  return count / 2;
}

static int count_shared(cutter *c, int count, int cut) {
  int stamp = ++c->stamp, shared = 0;
  for (int i = 0; i < count; i++)
    for (int k = c->cells.start[c->tried.at[i].cell]; k < c->cells.start[c->tried.at[i].cell + 1];
         k++) {
      int *mark = &c->mark.at[c->cells.node[k]];
      shared += i >= cut && *mark == stamp;
      *mark = i < cut ? stamp : 0;
    }
  return shared;
}

/* Reorders a range into two, and returns the length of the first. */
static int halve(cutter *c, int *range, int count) {
  int best_cut = 0;
  double least = INFINITY;
  for (int way = 0; way < 4; way++) {
    set_keys(c, range, count, way);
    qsort(c->tried.at, (size_t)count, sizeof(keyed), compare);
    int cut = find_cut(c->tried.at, count);
    double cost = count_shared(c, count, cut) / ((double)cut * (count - cut));
    if (cost >= least) continue;
    least = cost, best_cut = cut;
    lh_copy(c->best.at, c->tried.at, (size_t)count * sizeof(keyed));
  }
  for (int i = 0; i < count; i++) range[i] = c->best.at[i].cell;
  return best_cut;
}

static int descend(cutter *c, int first, int count, int depth) {
  lh_half half = {first, count, {-1, -1}, depth};
  int *range = c->tree->order.at + first;
  int width = c->cells.start[range[0] + 1] - c->cells.start[range[0]];
  if (count > LEAF_CELLS && count * width > LEAF_UNKNOWNS) {
    int cut = halve(c, range, count);
    half.child[0] = descend(c, first, cut, depth + 1);
    half.child[1] = descend(c, first + cut, count - cut, depth + 1);
  }
  c->tree->halves.at[c->tree->halves.count] = half;
  return (int)c->tree->halves.count++;
}

static lh_status prepare(cutter *c, int size, lh_error *err) {
  size_t cells = c->cells.count;
  LH_TRY(lh_incidence(size, c->cells, 0, &c->start, &c->member, err));
  LH_TRY(LH_FILL(c->mark, (size_t)size, 0, err));
  LH_TRY(LH_FILL(c->inside, cells, 0, err));
  LH_TRY(LH_RESIZE(c->distance, cells, err));
  LH_TRY(LH_RESIZE(c->queue, cells, err));
  LH_TRY(LH_RESIZE(c->tried, cells, err));
  LH_TRY(LH_RESIZE(c->best, cells, err));
  LH_TRY(LH_RESIZE(c->tree->order, cells, err));
  for (size_t cell = 0; cell < cells; cell++) c->tree->order.at[cell] = (int)cell;
  c->tree->halves.count = 0;
  return LH_RESERVE(c->tree->halves, 2 * cells, err);
}

lh_status lh_bisect(lh_bisection *tree, lh_cliques cells, int size, const double *centre,
                    lh_error *err) {
  cutter c = {.tree = tree, .cells = cells, .centre = centre};
  lh_status status = prepare(&c, size, err);
  if (status == LH_OK) descend(&c, 0, (int)cells.count, 0);
  LH_FREE(c.start.at, c.member.at, c.mark.at, c.inside.at, c.distance.at, c.queue.at, c.tried.at,
          c.best.at);
  return status;
}
