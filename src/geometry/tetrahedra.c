/* Insertion as in delaunay.c. A point on a sphere does not count as in it, so a face of the cavity
 * is never in one plane with the point, and no cell is flat. While building, vertices are numbered
 * along the curve, which keeps their coordinates close in memory.
 *
 * In the last round the curve is cut into runs, which threads insert at once. A run changes only
 * cells that have none but its own vertices, and crosses only faces that have one, so no two meet.
 * It defers a vertex whose cavity reaches further. The runs depend only on the number of points. */
#include "geometry/tetrahedra.h"

#include "geometry/box_tree.h"
#include "geometry/cavity.h"
#include "geometry/predicates.h"

#include <limits.h>

enum { REFINEMENT = 7 }; /* not 8, or a lattice would yield coarser lattices, all degenerate */
enum { FEWEST_FOR_RUNS = 6000, SHORTEST_FURTHER_RUN = 50000 }; /* points */

static lh_status too_many(lh_error *err) {
  return lh_fail(err, LH_NO_MEMORY, "there are too many tetrahedra");
}

static bool same_point(const double *a, const double *b) {
  return a[0] == b[0] && a[1] == b[1] && a[2] == b[2];
}

/* Walks from a real cell to the one that holds p, or to a ghost that sees it. Gives -1 if the
 * way leaves the run. */
static int locate(const lh_tetrahedra *t, const lh_inserter *in, int at, const double *p) {
  for (int k = 0, left = 4; left > 0; k = (k + 1) & 3, left--) {
    const int *v = t->cells.at[at].vertex, *face = LH_FACE[k];
    if (lh_orient3(lh_sorted_point(t, v[face[0]]), lh_sorted_point(t, v[face[1]]),
                   lh_sorted_point(t, v[face[2]]), p) <= 0)
      continue;
    if (!lh_run_owns(in, v[face[0]]) && !lh_run_owns(in, v[face[1]]) &&
        !lh_run_owns(in, v[face[2]]))
      return -1;
    int entry = t->cells.at[at].across[k];
    at = entry / 4, k = entry & 3, left = 4;
    if (lh_is_ghost_cell(&t->cells.at[at])) break;
  }
  return at;
}

/* Leaves in `cavity` a place for each new cell. */
static lh_status make_room(lh_tetrahedra *t, lh_inserter *in, lh_error *err) {
  while (in->cavity.count > in->rim.count) {
    int spare = in->cavity.at[--in->cavity.count];
    t->cells.at[spare].vertex[0] = LH_GHOST;
    LH_TRY(LH_PUSH(in->unused, spare, err));
  }
  while (in->cavity.count < in->rim.count && in->unused.count > 0) {
    int spare = in->unused.at[--in->unused.count];
    LH_TRY(LH_PUSH(in->cavity, spare, err));
  }
  while (in->cavity.count < in->rim.count) {
    if (t->cells.count == INT_MAX / 4) return too_many(err);
    LH_TRY(LH_PUSH(in->cavity, (int)t->cells.count, err));
    LH_TRY(LH_PUSH(t->cells, (lh_tetrahedron){0}, err));
    LH_TRY(LH_PUSH(t->seen, 0, err));
  }
  return LH_OK;
}

/* Walks from the real cell *near, and leaves there one that is close to the vertex; or -1 if it
 * defers the vertex. */
static lh_status insert(lh_tetrahedra *t, lh_inserter *in, int vertex, int *near, lh_error *err) {
  int first = *near < 0 ? -1 : locate(t, in, *near, lh_sorted_point(t, vertex));
  for (int k = 0; k < 4 && first >= 0; k++) {
    int other = t->cells.at[first].vertex[k];
    if (other >= 0 && same_point(lh_sorted_point(t, other), lh_sorted_point(t, vertex)))
      return LH_OK;
  }
  LH_TRY(lh_cavity_dig(t, in, first, vertex, err));
  if (in != t->inserter &&
      (in->rim.count == 0 || in->rim.count > in->cavity.count + in->unused.count)) {
    *near = -1;
    return LH_PUSH(in->deferred, vertex, err);
  }
  LH_TRY(make_room(t, in, err));
  LH_TRY(lh_cavity_fill(t, in, vertex, err));
  for (size_t k = 0; k < in->rim.count; k++)
    if (!lh_is_ghost_cell(&t->cells.at[in->cavity.at[k]])) *near = in->cavity.at[k];
  return LH_OK;
}

static bool are_on_a_line(const double *a, const double *b, const double *c) {
  for (int k = 0; k < 3; k++) {
    int l = (k + 1) % 3;
    if (lh_orient((double[]){a[k], a[l]}, (double[]){b[k], b[l]}, (double[]){c[k], c[l]}) != 0)
      return false;
  }
  return true;
}

/* Finds four points that span space, in positive order. */
static bool find_first(const lh_tetrahedra *t, int count, int v[4]) {
  v[0] = 0, v[1] = count - 1, v[2] = v[3] = 1;
  while (v[1] > 0 && same_point(lh_sorted_point(t, 0), lh_sorted_point(t, v[1]))) v[1]--;
  while (v[2] < count &&
         are_on_a_line(lh_sorted_point(t, 0), lh_sorted_point(t, v[1]), lh_sorted_point(t, v[2])))
    v[2]++;
  for (; v[2] < count && v[3] < count; v[3]++) {
    double side = lh_orient3(lh_sorted_point(t, 0), lh_sorted_point(t, v[1]),
                             lh_sorted_point(t, v[2]), lh_sorted_point(t, v[3]));
    if (side < 0) v[0] = v[1], v[1] = 0;
    if (side != 0) return true;
  }
  return false;
}

/* Makes one real cell and its four ghosts. */
static lh_status start(lh_tetrahedra *t, const int v[4], lh_error *err) {
  LH_TRY(LH_RESIZE(t->cells, 5, err));
  LH_TRY(LH_FILL(t->seen, 5, 0, err));
  lh_copy(t->cells.at[0].vertex, v, 4 * sizeof *v);
  for (int k = 0; k < 4; k++) {
    int *ghost = t->cells.at[k + 1].vertex;
    for (int a = 0; a < 3; a++) ghost[a] = v[LH_FACE[k][a]];
    ghost[3] = LH_GHOST;
    lh_join_faces(t, k, 4 * (k + 1) + 3);
    /* The face without one of its vertices is shared with the ghost that lacks that vertex. */
    for (int a = 0; a < 3; a++)
      for (int b = 0, other = LH_FACE[k][a]; b < 3; b++)
        if (LH_FACE[other][b] == k) t->cells.at[k + 1].across[a] = 4 * (other + 1) + b;
  }
  return LH_OK;
}

static void begin_run(lh_inserter *in, int first, int end) {
  in->first = first, in->end = end;
  in->unused.count = in->deferred.count = 0;
}

/* A real cell of the run near a vertex, or -1. A cell stays near its place when it is used again.
 */
static int cell_near(const lh_tetrahedra *t, const lh_inserter *in, int vertex) {
  int at = t->cell_at.at[vertex - vertex % REFINEMENT];
  if (at < 0 || !lh_run_owns(in, vertex - vertex % REFINEMENT)) return -1;
  return t->cells.at[at].vertex[0] < 0 || lh_is_ghost_cell(&t->cells.at[at]) ? -1 : at;
}

static lh_status insert_run(lh_tetrahedra *t, lh_inserter *in) {
  for (int i = in->first, near = -1; i < in->end; i++) {
    if (i % REFINEMENT == 0) continue;
    if (near < 0) near = cell_near(t, in, i);
    LH_TRY(insert(t, in, i, &near, &in->err));
  }
  return LH_OK;
}

/* Gives each run the cells that it will need, so that the lists never move under another. */
static lh_status share_out(lh_tetrahedra *t, int count, int runs, lh_error *err) {
  enum { CELLS_A_POINT = 6 };
  size_t cells = t->cells.count, share = CELLS_A_POINT * (size_t)(count / runs);
  if (cells + share * runs >= INT_MAX / 4) return too_many(err);
  LH_TRY(LH_RESIZE(t->cells, cells + share * runs, err));
  LH_TRY(LH_FILL(t->seen, t->cells.count, 0, err));
  LH_TRY(LH_FILL(t->cell_at, (size_t)count, 0xff, err));
  for (int r = 0; r < runs; r++) {
    lh_inserter *in = &t->inserter[1 + r];
    begin_run(in, (int)((long long)count * r / runs), (int)((long long)count * (r + 1) / runs));
    LH_TRY(LH_RESIZE(in->unused, share, err));
    for (size_t k = 0; k < share; k++) {
      in->unused.at[k] = (int)(cells + share * (r + 1) - 1 - k);
      t->cells.at[in->unused.at[k]].vertex[0] = LH_GHOST;
    }
    for (size_t c = 0; c < cells; c++) {
      const lh_tetrahedron *cell = &t->cells.at[c];
      if (!lh_run_owns_cell(in, cell) || lh_is_ghost_cell(cell)) continue;
      for (int k = 0; k < 4; k++) t->cell_at.at[cell->vertex[k]] = (int)c;
    }
  }
  return LH_OK;
}

static lh_status insert_in_runs(lh_tetrahedra *t, int count, int runs, lh_error *err) {
  LH_TRY(share_out(t, count, runs, err));
#pragma omp parallel for schedule(dynamic)
  for (int r = 1; r <= runs; r++) t->inserter[r].status = insert_run(t, &t->inserter[r]);
  for (lh_inserter *in = t->inserter + 1; in <= t->inserter + runs; in++) {
    if (in->status != LH_OK) return lh_fail(err, in->status, "%s", in->err.message);
    for (size_t k = 0; k < in->unused.count; k++)
      LH_TRY(LH_PUSH(t->inserter->unused, in->unused.at[k], err));
  }
  int near = 0;
  while (t->cells.at[near].vertex[0] < 0 || lh_is_ghost_cell(&t->cells.at[near])) near++;
  for (const lh_inserter *in = t->inserter + 1; in <= t->inserter + runs; in++)
    for (size_t k = 0; k < in->deferred.count; k++)
      LH_TRY(insert(t, t->inserter, in->deferred.at[k], &near, err));
  return LH_OK;
}

/* Each round adds points between those of the last, so walks are short and cavities small. */
static lh_status insert_all(lh_tetrahedra *t, int count, lh_error *err) {
  int coarsest = 1, near = 0, runs = count >= FEWEST_FOR_RUNS ? 2 : 1;
  while (runs < LH_MOST_RUNS && count / (2 * runs) >= SHORTEST_FURTHER_RUN) runs *= 2;
  while (coarsest < count / (4 * REFINEMENT)) coarsest *= REFINEMENT;
  for (int stride = coarsest; stride > (runs > 1); stride /= REFINEMENT)
    for (int i = 0, n = 0; i < count; i += stride, n++)
      if (stride == coarsest || n % REFINEMENT != 0) LH_TRY(insert(t, t->inserter, i, &near, err));
  return runs > 1 ? insert_in_runs(t, count, runs, err) : LH_OK;
}

/* Closes the gaps that unused cells leave, and gives the vertices their own numbers back. */
static void tidy(lh_tetrahedra *t) {
  const lh_inserter *in = t->inserter;
  for (size_t k = 0; k < in->unused.count; k++) {
    while (t->cells.at[t->cells.count - 1].vertex[0] < 0) t->cells.count--;
    int gap = in->unused.at[k];
    if ((size_t)gap >= t->cells.count) continue;
    t->cells.at[gap] = t->cells.at[--t->cells.count];
    for (int f = 0; f < 4; f++) lh_join_faces(t, 4 * gap + f, t->cells.at[gap].across[f]);
  }
#pragma omp parallel for if (t->sort.order.count >= FEWEST_FOR_RUNS)
  for (size_t c = 0; c < t->cells.count; c++)
    for (int *v = t->cells.at[c].vertex, k = 0; k < 4; k++)
      if (v[k] >= 0) v[k] = t->sort.order.at[v[k]];
}

/* Puts first the half of the points that is lower along their longest side. The curve alone would
 * part the runs by a far larger surface, along which every point is deferred. */
static void halve(lh_hilbert *sort, int count, const double *point) {
  enum { BINS = 1024 };
  lh_box box = lh_box_empty(3);
  for (size_t i = 0; i < (size_t)count; i++) lh_box_add_point(&box, 3, point + 3 * i);
  int axis = 0, *bin = sort->key.at, filled[BINS + 1] = {0}, cut = 0, next[2] = {0, 0};
  for (int k = 1; k < 3; k++)
    if (box.max[k] - box.min[k] > box.max[axis] - box.min[axis]) axis = k;
  double side = box.max[axis] - box.min[axis], scale = side > 0 ? BINS / side : 0;
  for (size_t i = 0; i < (size_t)count; i++)
    filled[bin[i] = (int)((point[3 * i + (size_t)axis] - box.min[axis]) * scale)]++;
  while (2 * next[1] + filled[cut] < count) next[1] += filled[cut++];
  for (const int *i = sort->order.at; i < sort->order.at + count; i++)
    sort->spare.at[next[bin[*i] >= cut]++] = *i;
  lh_copy(sort->order.at, sort->spare.at, (size_t)count * sizeof(int));
}

lh_status lh_tetrahedra_build(lh_tetrahedra *t, int count, const double *point, lh_error *err) {
  t->cells.count = 0;
  begin_run(t->inserter, 0, count);
  LH_TRY(LH_FILL(t->number, (size_t)count, 0, err));
  LH_TRY(lh_hilbert_sort(&t->sort, 3, count, point, err));
  if (count >= FEWEST_FOR_RUNS) halve(&t->sort, count, point);
  LH_TRY(LH_RESIZE(t->sorted, 3 * (size_t)count, err));
  LH_TRY(LH_RESERVE(t->cells, 7 * (size_t)count, err));
  for (size_t i = 0; i < (size_t)count; i++)
    for (size_t k = 0; k < 3; k++)
      t->sorted.at[3 * i + k] = point[3 * (size_t)t->sort.order.at[i] + k];
  int first[4];
  if (count < 4 || !find_first(t, count, first)) return LH_OK;
  LH_TRY(start(t, first, err));
  LH_TRY(insert_all(t, count, err));
  tidy(t);
  return LH_OK;
}

void lh_tetrahedra_release(lh_tetrahedra *t) {
  lh_hilbert_release(&t->sort);
  LH_FREE(t->cells.at, t->sorted.at, t->seen.at, t->cell_at.at, t->number.at);
  for (lh_inserter *in = t->inserter; in <= t->inserter + LH_MOST_RUNS; in++)
    LH_FREE(in->cavity.at, in->unused.at, in->deferred.at, in->rim.at, in->edges.at);
  *t = (lh_tetrahedra){0};
}
