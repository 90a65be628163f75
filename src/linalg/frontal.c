#include "linalg/frontal.h"

#include "base/vectorise.h"
#include "linalg/bisection.h"
#include "linalg/share.h"

#include <math.h>
#include <omp.h>
#include <stdbool.h>
#include <stdlib.h>

/* Pivots go in panels, and updates in tiles, which may run over into a front's padding. */
enum { PANEL = 8, TILE_ROWS = 8, TILE_COLUMNS = 4 };
enum { WIDEST_FRONT = 1500 };
/* The subtrees at this depth are tasks, and so is each front above them. Those of one depth run
 * side by side. */
enum { TASK_DEPTH = 3, TASKS = 1 << TASK_DEPTH, WORTH_THREADS = 2000 };
static const double LEAST_PIVOT = 1e-10;

/* The dense matrix of one half: the unknowns that no other cell has, and then its border. */
typedef struct {
  int pivots, size, stride;
  size_t unknowns;             /* in `unknown` and `place` */
  size_t entries, entry_count; /* in `source` and `target`: what it takes from the sparse matrix */
  size_t factor; /* in `kept`: its columns of pivots, and then the rest of their rows */
  size_t room;   /* in `work` */
  int first_own; /* of a task: in `vector`, where it gathers what it adds to its border */
} front;

struct lh_frontal {
  size_t size;
  lh_bisection tree;
  LH_LIST(front) fronts;
  lh_ints unknown, place; /* the second is that of a border's unknown in the parent's front */
  /* Where each entry of `unknown` is in `vector` on the way up: at itself, or, on a task's border,
   * in a place of that task's own. */
  lh_ints slot;
  lh_ints source, target;
  lh_ints loose; /* the unknowns of no cell */
  lh_doubles loose_pivot, kept, work, vector;
  int task[TASK_DEPTH + 1][TASKS], tasks[TASK_DEPTH + 1]; /* by depth */
};

void lh_frontal_destroy(lh_frontal *f) {
  if (!f) return;
  LH_FREE(f->tree.order.at, f->tree.halves.at, f->fronts.at, f->unknown.at, f->place.at,
          f->source.at, f->target.at, f->slot.at, f->loose.at, f->loose_pivot.at, f->kept.at,
          f->work.at, f->vector.at, f);
}

/* For each unknown. */
typedef struct {
  int cells; /* that have it, in all */
  int found; /* of those, in the present half */
  int local; /* its place in the present front */
  bool eliminated;
} tally;

typedef struct {
  lh_frontal *f;
  const lh_sparse *matrix;
  lh_cliques cells;
  tally *of;
  lh_ints met, found; /* the present front's unknowns; and `found`, for each entry of `unknown` */
} analysis;

static lh_status meet(analysis *a, int unknown, int cells, lh_error *err) {
  if (a->of[unknown].found == 0) LH_TRY(LH_PUSH(a->met, unknown, err));
  a->of[unknown].found += cells;
  return LH_OK;
}

static lh_status gather_unknowns(analysis *a, const lh_half *half, lh_error *err) {
  const lh_frontal *f = a->f;
  a->met.count = 0;
  for (int i = 0; half->child[0] < 0 && i < half->count; i++) {
    int cell = f->tree.order.at[half->first + i];
    for (int k = a->cells.start[cell]; k < a->cells.start[cell + 1]; k++)
      LH_TRY(meet(a, a->cells.node[k], 1, err));
  }
  for (int c = 0; half->child[0] >= 0 && c < 2; c++) {
    const front *child = &f->fronts.at[half->child[c]];
    for (size_t k = child->unknowns + child->pivots; k < child->unknowns + child->size; k++)
      LH_TRY(meet(a, f->unknown.at[k], a->found.at[k], err));
  }
  return LH_OK;
}

static lh_status list_front(analysis *a, int p, lh_error *err) {
  lh_frontal *f = a->f;
  const lh_half *half = &f->tree.halves.at[p];
  LH_TRY(gather_unknowns(a, half, err));
  front *self = &f->fronts.at[p];
  *self = (front){.unknowns = f->unknown.count};
  for (int is_border = 0; is_border < 2; is_border++) {
    self->pivots = self->size;
    for (size_t i = 0; i < a->met.count; i++) {
      tally *own = &a->of[a->met.at[i]];
      if ((own->found < own->cells) != is_border) continue;
      own->local = self->size++;
      LH_TRY(LH_PUSH(f->unknown, a->met.at[i], err));
      LH_TRY(LH_PUSH(a->found, own->found, err));
    }
  }
  self->stride = (self->size + 2 * TILE_ROWS - 1) / TILE_ROWS * TILE_ROWS;
  for (size_t i = 0; i < a->met.count; i++) a->of[a->met.at[i]].found = 0;
  LH_TRY(LH_RESIZE(f->place, f->unknown.count, err));
  for (int c = 0; half->child[0] >= 0 && c < 2; c++) {
    const front *child = &f->fronts.at[half->child[c]];
    for (size_t k = child->unknowns + child->pivots; k < child->unknowns + child->size; k++)
      f->place.at[k] = a->of[f->unknown.at[k]].local;
  }
  return LH_OK;
}

static lh_status add_entry(lh_frontal *f, int source, int target, lh_error *err) {
  LH_TRY(LH_PUSH(f->source, source, err));
  return LH_PUSH(f->target, target, err);
}

/* An entry belongs to the front that eliminates the first of its row and its column. */
static lh_status map_entries(analysis *a, front *self, lh_error *err) {
  lh_frontal *f = a->f;
  const lh_sparse *m = a->matrix;
  const int *unknown = f->unknown.at + self->unknowns;
  self->entries = f->source.count;
  for (int i = 0; i < self->pivots; i++)
    for (int k = m->start.at[unknown[i]]; k < m->start.at[unknown[i] + 1]; k++) {
      const tally *other = &a->of[m->column.at[k]];
      if (other->eliminated) continue;
      LH_TRY(add_entry(f, k, other->local * self->stride + i, err));
      if (other->local >= self->pivots)
        LH_TRY(add_entry(f, lh_sparse_slot(m, m->column.at[k], unknown[i]),
                         i * self->stride + other->local, err));
    }
  for (int i = 0; i < self->pivots; i++) a->of[unknown[i]].eliminated = true;
  self->entry_count = f->source.count - self->entries;
  return LH_OK;
}

static size_t area_of(const front *self) {
  return (size_t)self->stride * (size_t)(self->size + TILE_COLUMNS);
}

/* A child's room follows its parent's, and its sibling then reuses it, unless they run side by
 * side. Returns the end of what is used. */
static size_t assign_room(lh_frontal *f, int p, size_t offset) {
  const lh_half *half = &f->tree.halves.at[p];
  if (half->depth <= TASK_DEPTH) f->task[half->depth][f->tasks[half->depth]++] = p;
  f->fronts.at[p].room = offset;
  size_t own = offset + area_of(&f->fronts.at[p]), end = own;
  for (int c = 0; half->child[0] >= 0 && c < 2; c++) {
    size_t used = assign_room(f, half->child[c], half->depth < TASK_DEPTH ? end : own);
    end = used > end ? used : end;
  }
  return end;
}

/* The fronts of a task are this one to its root. */
static int lowest_of(const lh_frontal *f, int p) {
  if (f->tree.halves.at[p].depth < TASK_DEPTH) return p;
  while (f->tree.halves.at[p].child[0] >= 0) p = f->tree.halves.at[p].child[0];
  return p;
}

static lh_status assign_slots(analysis *a, lh_error *err) {
  lh_frontal *f = a->f;
  int count = a->matrix->size;
  LH_TRY(LH_RESIZE(f->slot, f->unknown.count, err));
  for (int p = 0; p < (int)f->fronts.count; p++) {
    if (f->tree.halves.at[p].depth > TASK_DEPTH) continue;
    front *root = &f->fronts.at[p];
    size_t end = root->unknowns + (size_t)root->size;
    size_t first = f->fronts.at[lowest_of(f, p)].unknowns;
    root->first_own = count;
    for (size_t k = first; k < end; k++) a->of[f->unknown.at[k]].local = f->unknown.at[k];
    for (size_t k = root->unknowns + root->pivots; k < end; k++)
      a->of[f->unknown.at[k]].local = count++;
    for (size_t k = first; k < end; k++) f->slot.at[k] = a->of[f->unknown.at[k]].local;
  }
  f->size = (size_t)a->matrix->size;
  return LH_RESIZE(f->vector, (size_t)count, err);
}

static lh_status analyse(analysis *a, const double *centre, bool *fits, lh_error *err) {
  lh_frontal *f = a->f;
  int size = a->matrix->size;
  LH_TRY(LH_NEW(a->of, (size_t)size, err));
  LH_TRY(lh_bisect(&f->tree, a->cells, size, centre, err));
  LH_TRY(LH_RESIZE(f->fronts, f->tree.halves.count, err));
  for (int k = 0; k < a->cells.start[a->cells.count]; k++) a->of[a->cells.node[k]].cells++;
  for (int i = 0; i < size; i++)
    if (a->of[i].cells == 0) LH_TRY(LH_PUSH(f->loose, i, err));
  size_t kept = 0;
  for (int p = 0; p < (int)f->fronts.count; p++) {
    front *self = &f->fronts.at[p];
    LH_TRY(list_front(a, p, err));
    if (self->size > WIDEST_FRONT) return LH_OK;
    LH_TRY(map_entries(a, self, err));
    self->factor = kept;
    kept += (size_t)self->pivots * (size_t)(2 * self->size - self->pivots);
  }
  *fits = true;
  size_t room = assign_room(f, (int)f->fronts.count - 1, 0);
  LH_TRY(LH_RESIZE(f->work, room, err));
  LH_TRY(LH_RESIZE(f->loose_pivot, f->loose.count, err));
  LH_TRY(assign_slots(a, err));
  return LH_RESIZE(f->kept, kept, err);
}

lh_status lh_frontal_create(const lh_sparse *matrix, lh_cliques cells, const double *centre,
                            lh_frontal **out, lh_error *err) {
  LH_TRY(lh_allocate(out, 1, sizeof **out, err));
  analysis a = {.f = *out, .matrix = matrix, .cells = cells};
  bool fits = false;
  lh_status status = analyse(&a, centre, &fits, err);
  LH_FREE(a.of, a.met.at, a.found.at);
  if (status == LH_OK && fits) return LH_OK;
  lh_frontal_destroy(*out);
  *out = NULL;
  return status;
}

LH_INLINE void subtract_multiple(double *y, const double *x, double factor, size_t count) {
#pragma omp simd
  for (size_t i = 0; i < count; i++) y[i] -= factor * x[i];
}

/* Factors columns `first` to `end` - 1, on and below the diagonal, which keeps its reciprocal. */
LH_INLINE bool factor_panel(double *a, size_t stride, size_t size, size_t first, size_t end) {
  for (size_t k = first; k < end; k++) {
    double *column = a + k * stride;
    if (!(fabs(column[k]) > LEAST_PIVOT)) return false;
    double inverse = column[k] = 1 / column[k];
#pragma omp simd
    for (size_t i = k + 1; i < size; i++) column[i] *= inverse;
    for (size_t j = k + 1; j < end; j++)
      subtract_multiple(a + j * stride + k + 1, column + k + 1, a[j * stride + k], size - k - 1);
  }
  return true;
}

/* Finishes the panel's rows in a tile's columns, from j on, and updates all that is below them. */
LH_INLINE void update_tiles(double *a, size_t stride, size_t size, size_t first, size_t j,
                            const size_t depth) {
  const double *panel = a + first * stride;
  double upper[TILE_COLUMNS][PANEL];
  for (size_t t = 0; t < depth; t++)
    for (size_t c = 0; c < TILE_COLUMNS; c++) {
      double value = a[(j + c) * stride + first + t];
      for (size_t s = 0; s < t; s++) value -= panel[s * stride + first + t] * upper[c][s];
      a[(j + c) * stride + first + t] = upper[c][t] = value;
    }
  for (size_t i = first + depth; i < size; i += TILE_ROWS)
#pragma omp simd
    for (size_t r = i; r < i + TILE_ROWS; r++) {
      double sum[TILE_COLUMNS] = {0};
#pragma GCC unroll 8
      for (size_t t = 0; t < depth; t++)
        for (size_t c = 0; c < TILE_COLUMNS; c++) sum[c] += panel[t * stride + r] * upper[c][t];
      for (size_t c = 0; c < TILE_COLUMNS; c++) a[(j + c) * stride + r] -= sum[c];
    }
}

LH_VECTORISED static bool eliminate(const lh_frontal *f, const front *self) {
  double *a = f->work.at + self->room, *kept = f->kept.at + self->factor;
  size_t stride = (size_t)self->stride, size = (size_t)self->size, pivots = (size_t)self->pivots;
  for (size_t first = 0, depth; first < pivots; first += depth) {
    for (depth = PANEL; first + depth > pivots;) depth /= 2;
    if (!factor_panel(a, stride, size, first, first + depth)) return false;
    for (size_t j = first + depth; j < size; j += TILE_COLUMNS)
      if (depth == PANEL) /* constants, so that the loops unroll */
        update_tiles(a, stride, size, first, j, PANEL);
      else if (depth == 4)
        update_tiles(a, stride, size, first, j, 4);
      else if (depth == 2)
        update_tiles(a, stride, size, first, j, 2);
      else
        update_tiles(a, stride, size, first, j, 1);
  }
  for (size_t j = 0; j < size; j++) {
    size_t count = j < pivots ? size : pivots;
    for (size_t i = 0; i < count; i++) *kept++ = a[j * stride + i];
  }
  return true;
}

static void add_child(const lh_frontal *f, const front *child, const front *parent) {
  const int *place = f->place.at + child->unknowns;
  for (int j = child->pivots; j < child->size; j++) {
    const double *from = f->work.at + child->room + j * child->stride;
    double *to = f->work.at + parent->room + place[j] * parent->stride;
    for (int i = child->pivots; i < child->size; i++) to[place[i]] += from[i];
  }
}

/* With its subtree, but for the tasks in it, which are done already. */
static bool factor_front(const lh_frontal *f, const double *value, int p) {
  const lh_half *half = &f->tree.halves.at[p];
  const front *self = &f->fronts.at[p];
  double *a = f->work.at + self->room;
  lh_fill(a, 0, area_of(self) * sizeof *a);
  for (size_t k = self->entries; k < self->entries + self->entry_count; k++)
    a[f->target.at[k]] = value[f->source.at[k]];
  for (int c = 0; half->child[0] >= 0 && c < 2; c++) {
    if (half->depth >= TASK_DEPTH && !factor_front(f, value, half->child[c])) return false;
    add_child(f, &f->fronts.at[half->child[c]], self);
  }
  return eliminate(f, self);
}

static bool is_shared(const lh_frontal *f, int depth) {
  return f->tasks[depth] > 1 && f->size >= (size_t)WORTH_THREADS * (depth == TASK_DEPTH ? 1 : 4);
}

lh_status lh_frontal_factor(lh_frontal *f, const lh_sparse *matrix, lh_error *err) {
  const double *value = matrix->value.at;
  int failures = 0;
  for (int depth = TASK_DEPTH; depth >= 0 && failures == 0; depth--) {
    const int *task = f->task[depth];
    if (is_shared(f, depth) && omp_get_max_threads() > 1) {
#pragma omp parallel for schedule(dynamic) reduction(+ : failures)
      for (int t = 0; t < f->tasks[depth]; t++) failures += !factor_front(f, value, task[t]);
    } else {
      for (int t = 0; t < f->tasks[depth]; t++) failures += !factor_front(f, value, task[t]);
    }
  }
  for (size_t i = 0; i < f->loose.count; i++) {
    f->loose_pivot.at[i] = value[matrix->start.at[f->loose.at[i]]];
    failures += !(fabs(f->loose_pivot.at[i]) > LEAST_PIVOT);
  }
  if (failures == 0) return LH_OK;
  return lh_fail(err, LH_SINGULAR, "the matrix has a small pivot");
}

LH_VECTORISED static void go_up(const lh_frontal *f, const front *self) {
  double y[WIDEST_FRONT], *x = f->vector.at;
  const int *slot = f->slot.at + self->unknowns;
  const double *column = f->kept.at + self->factor;
  size_t size = (size_t)self->size;
  for (size_t i = 0; i < size; i++) y[i] = x[slot[i]];
  for (size_t k = 0; k < (size_t)self->pivots && k < size; k++, column += size)
    subtract_multiple(y + k + 1, column + k + 1, y[k], size - k - 1);
  for (size_t i = 0; i < size; i++) x[slot[i]] = y[i];
}

LH_VECTORISED static void go_down(const lh_frontal *f, const front *self) {
  double y[WIDEST_FRONT], *x = f->vector.at;
  const int *unknown = f->unknown.at + self->unknowns;
  const double *kept = f->kept.at + self->factor;
  size_t size = (size_t)self->size, pivots = (size_t)self->pivots;
  for (size_t i = 0; i < pivots; i++) y[i] = x[unknown[i]];
  for (size_t j = pivots; j < size; j++)
    subtract_multiple(y, kept + pivots * (size + j - pivots), x[unknown[j]], pivots);
  for (size_t k = pivots; k-- > 0;) {
    x[unknown[k]] = y[k] * kept[k * size + k];
    subtract_multiple(y, kept + k * size, x[unknown[k]], k);
  }
}

typedef struct {
  const lh_frontal *factor;
  const int *task;
} level;

static void tasks_up(const void *context, size_t first, size_t end) {
  const level *job = context;
  const lh_frontal *f = job->factor;
  for (size_t t = first; t < end; t++)
    for (int p = lowest_of(f, job->task[t]); p <= job->task[t]; p++) go_up(f, &f->fronts.at[p]);
}

static void tasks_down(const void *context, size_t first, size_t end) {
  const level *job = context;
  const lh_frontal *f = job->factor;
  for (size_t t = first; t < end; t++)
    for (int p = job->task[t], lowest = lowest_of(f, p); p >= lowest; p--)
      go_down(f, &f->fronts.at[p]);
}

void lh_frontal_solve(lh_frontal *f, double *x) {
  double *y = f->vector.at;
  lh_copy(y, x, f->size * sizeof *x);
  lh_fill(y + f->size, 0, (f->vector.count - f->size) * sizeof *y);
  for (int depth = TASK_DEPTH; depth >= 0; depth--) {
    lh_share((size_t)f->tasks[depth], is_shared(f, depth), tasks_up, &(level){f, f->task[depth]});
    for (int t = 0; t < f->tasks[depth]; t++) {
      const front *root = &f->fronts.at[f->task[depth][t]];
      for (int k = root->pivots; k < root->size; k++)
        y[f->unknown.at[root->unknowns + k]] += y[root->first_own + k - root->pivots];
    }
  }
  for (int depth = 0; depth <= TASK_DEPTH; depth++)
    lh_share((size_t)f->tasks[depth], is_shared(f, depth), tasks_down, &(level){f, f->task[depth]});
  for (size_t i = 0; i < f->loose.count; i++) y[f->loose.at[i]] /= f->loose_pivot.at[i];
  lh_copy(x, y, f->size * sizeof *x);
}
