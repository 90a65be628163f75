/* Insertion as in delaunay.c. A point on a sphere does not count as in it, so a face of the cavity
 * is never in one plane with the point, and no cell is flat. While building, vertices are numbered
 * along the curve, which keeps their coordinates close in memory.
 *
 * In the last round the curve is cut into runs, which threads insert at once. A run changes only
 * cells that have none but its own vertices, and crosses only faces that have one, so no two meet.
 * It defers a vertex whose cavity reaches further. The runs depend only on the number of points. */
#include "geometry/tetrahedra.h"

#include "geometry/predicates.h"

#include <limits.h>

enum { REFINEMENT = 7 }; /* not 8, or a lattice would yield coarser lattices, all degenerate */
enum { FEWEST_FOR_RUNS = 6000, SHORTEST_FURTHER_RUN = 50000 }; /* points */

static lh_status too_many(lh_error *err) {
  return lh_fail(err, LH_NO_MEMORY, "there are too many tetrahedra");
}

static const double *point_of(const lh_tetrahedra *t, int vertex) {
  return t->sorted.at + 3 * (size_t)vertex;
}

static bool same_point(const double *a, const double *b) {
  return a[0] == b[0] && a[1] == b[1] && a[2] == b[2];
}

static inline bool owns(const lh_inserter *in, int vertex) {
  return (unsigned)(vertex - in->first) < (unsigned)(in->end - in->first);
}

static inline bool owns_cell(const lh_inserter *in, const lh_tetrahedron *cell) {
  const int *v = cell->vertex;
  return owns(in, v[0]) && owns(in, v[1]) && owns(in, v[2]) && (owns(in, v[3]) || v[3] < 0);
}

/* A ghost's sphere is the open half-space beyond its face, and the disc around that face. */
static inline bool sphere_holds(const lh_tetrahedra *t, const lh_tetrahedron *cell,
                                const double *p) {
  const int *v = cell->vertex;
  if (lh_is_ghost_cell(cell)) {
    double side = lh_orient3(point_of(t, v[0]), point_of(t, v[1]), point_of(t, v[2]), p);
    if (side != 0) return side > 0;
    v = t->cells.at[cell->across[3] / 4].vertex;
  }
  return lh_insphere(point_of(t, v[0]), point_of(t, v[1]), point_of(t, v[2]), point_of(t, v[3]),
                     p) > 0;
}

/* Walks from a real cell to the one that holds p, or to a ghost that sees it. Gives -1 if the
 * way leaves the run. */
static int locate(const lh_tetrahedra *t, const lh_inserter *in, int at, const double *p) {
  for (int k = 0, left = 4; left > 0; k = (k + 1) & 3, left--) {
    const int *v = t->cells.at[at].vertex, *face = LH_FACE[k];
    if (lh_orient3(point_of(t, v[face[0]]), point_of(t, v[face[1]]), point_of(t, v[face[2]]), p) <=
        0)
      continue;
    if (!owns(in, v[face[0]]) && !owns(in, v[face[1]]) && !owns(in, v[face[2]])) return -1;
    int entry = t->cells.at[at].across[k];
    at = entry / 4, k = entry & 3, left = 4;
    if (lh_is_ghost_cell(&t->cells.at[at])) break;
  }
  return at;
}

/* Lists the cells whose sphere holds the vertex, and the faces around them. It lists no faces if
 * it meets a cell that is not the run's. */
static lh_status dig_cavity(lh_tetrahedra *t, lh_inserter *in, int first, int vertex,
                            lh_error *err) {
  const int mark = 2 * vertex + 2, inside = in == t->inserter ? mark : -mark, outside = inside + 1;
  int *seen = t->seen.at;
  in->cavity.count = in->rim.count = 0;
  if (first < 0 || !owns_cell(in, &t->cells.at[first])) return LH_OK;
  LH_TRY(LH_PUSH(in->cavity, first, err));
  seen[first] = inside;
  for (size_t next = 0; next < in->cavity.count; next++) {
    const lh_tetrahedron *cell = &t->cells.at[in->cavity.at[next]];
    if (!owns_cell(in, cell)) {
      in->rim.count = 0;
      break;
    }
    for (int k = 0; k < 4; k++) {
      int other = cell->across[k] / 4;
      if (seen[other] == inside) continue;
      if (seen[other] != outside && sphere_holds(t, &t->cells.at[other], point_of(t, vertex))) {
        seen[other] = inside;
        LH_TRY(LH_PUSH(in->cavity, other, err));
        continue;
      }
      seen[other] = outside;
      const int *v = cell->vertex, *face = LH_FACE[k];
      LH_TRY(LH_PUSH(in->rim,
                     ((lh_rim_face){{v[face[0]], v[face[1]], v[face[2]]}, cell->across[k]}), err));
    }
  }
  return LH_OK;
}

static void join(lh_tetrahedra *t, int a, int b) {
  t->cells.at[a / 4].across[a & 3] = b;
  t->cells.at[b / 4].across[b & 3] = a;
}

/* Joins the two new faces that stand on an edge of the rim, once both are known. */
static inline void meet_at_edge(lh_tetrahedra *t, lh_inserter *in, int a, int b, int face,
                                int stamp) {
  int low = a < b ? a : b, high = a < b ? b : a;
  size_t mask = in->edges.count - 1;
  size_t slot = ((unsigned)low * 0x9E3779B1U + (unsigned)high * 0x85EBCA77U) >> 8;
  for (;; slot++) {
    lh_open_edge *edge = &in->edges.at[slot & mask];
    if (edge->stamp != stamp) {
      *edge = (lh_open_edge){low, high, face, stamp};
      return;
    }
    if (edge->low == low && edge->high == high) {
      join(t, face, edge->face);
      return;
    }
  }
}

/* Makes the cell on a face of the rim. Its first vertex is the new one, and a ghost comes last. */
static void raise_cell(lh_tetrahedra *t, lh_inserter *in, int at, const lh_rim_face *face,
                       int vertex) {
  int a = face->vertex[0], b = face->vertex[1], c = face->vertex[2];
  int *v = t->cells.at[at].vertex;
  v[0] = vertex;
  if (a < 0)
    v[1] = b, v[2] = c, v[3] = a;
  else if (b < 0)
    v[1] = c, v[2] = a, v[3] = b;
  else
    v[1] = a, v[2] = b, v[3] = c;
  join(t, 4 * at, face->outer);
  meet_at_edge(t, in, v[2], v[3], 4 * at + 1, vertex + 1);
  meet_at_edge(t, in, v[3], v[1], 4 * at + 2, vertex + 1);
  meet_at_edge(t, in, v[1], v[2], 4 * at + 3, vertex + 1);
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
  size_t slots = in->edges.count;
  while (slots < 4 * in->rim.count) slots *= 2;
  return slots > in->edges.count ? LH_FILL(in->edges, slots, 0, err) : LH_OK;
}

/* Walks from the real cell *near, and leaves there one that is close to the vertex; or -1 if it
 * defers the vertex. */
static lh_status insert(lh_tetrahedra *t, lh_inserter *in, int vertex, int *near, lh_error *err) {
  int first = *near < 0 ? -1 : locate(t, in, *near, point_of(t, vertex));
  for (int k = 0; k < 4 && first >= 0; k++) {
    int other = t->cells.at[first].vertex[k];
    if (other >= 0 && same_point(point_of(t, other), point_of(t, vertex))) return LH_OK;
  }
  LH_TRY(dig_cavity(t, in, first, vertex, err));
  if (in != t->inserter &&
      (in->rim.count == 0 || in->rim.count > in->cavity.count + in->unused.count)) {
    *near = -1;
    return LH_PUSH(in->deferred, vertex, err);
  }
  LH_TRY(make_room(t, in, err));
  for (size_t k = 0; k < in->rim.count; k++) {
    raise_cell(t, in, in->cavity.at[k], &in->rim.at[k], vertex);
    if (!lh_is_ghost_cell(&t->cells.at[in->cavity.at[k]])) *near = in->cavity.at[k];
  }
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
  while (v[1] > 0 && same_point(point_of(t, 0), point_of(t, v[1]))) v[1]--;
  while (v[2] < count && are_on_a_line(point_of(t, 0), point_of(t, v[1]), point_of(t, v[2])))
    v[2]++;
  for (; v[2] < count && v[3] < count; v[3]++) {
    double side =
        lh_orient3(point_of(t, 0), point_of(t, v[1]), point_of(t, v[2]), point_of(t, v[3]));
    if (side < 0) v[0] = v[1], v[1] = 0;
    if (side != 0) return true;
  }
  return false;
}

/* Makes one real cell and its four ghosts. */
static lh_status start(lh_tetrahedra *t, const int v[4], lh_error *err) {
  lh_inserter *in = t->inserter;
  LH_TRY(LH_RESIZE(t->cells, 5, err));
  LH_TRY(LH_FILL(t->seen, 5, 0, err));
  lh_copy(t->cells.at[0].vertex, v, 4 * sizeof *v);
  for (int k = 0; k < 4; k++) {
    int *ghost = t->cells.at[k + 1].vertex;
    for (int a = 0; a < 3; a++) ghost[a] = v[LH_FACE[k][a]];
    ghost[3] = LH_GHOST;
    join(t, k, 4 * (k + 1) + 3);
    for (int a = 0; a < 3; a++)
      meet_at_edge(t, in, ghost[(a + 1) % 3], ghost[(a + 2) % 3], 4 * (k + 1) + a, -1);
  }
  return LH_OK;
}

static lh_status begin_run(lh_inserter *in, int first, int end, lh_error *err) {
  enum { FIRST_SLOTS = 256 };
  in->first = first, in->end = end;
  in->unused.count = in->deferred.count = 0;
  return LH_FILL(in->edges, FIRST_SLOTS, 0, err);
}

/* A real cell of the run near a vertex, or -1. A cell stays near its place when it is used again.
 */
static int cell_near(const lh_tetrahedra *t, const lh_inserter *in, int vertex) {
  int at = t->cell_at.at[vertex - vertex % REFINEMENT];
  if (at < 0 || !owns(in, vertex - vertex % REFINEMENT)) return -1;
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
    LH_TRY(begin_run(in, (int)((long long)count * r / runs),
                     (int)((long long)count * (r + 1) / runs), err));
    LH_TRY(LH_RESIZE(in->unused, share, err));
    for (size_t k = 0; k < share; k++) {
      in->unused.at[k] = (int)(cells + share * (r + 1) - 1 - k);
      t->cells.at[in->unused.at[k]].vertex[0] = LH_GHOST;
    }
    for (size_t c = 0; c < cells; c++) {
      const lh_tetrahedron *cell = &t->cells.at[c];
      if (!owns_cell(in, cell) || lh_is_ghost_cell(cell)) continue;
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
    for (int f = 0; f < 4; f++) join(t, 4 * gap + f, t->cells.at[gap].across[f]);
  }
#pragma omp parallel for if (t->sort.order.count >= FEWEST_FOR_RUNS)
  for (size_t c = 0; c < t->cells.count; c++)
    for (int *v = t->cells.at[c].vertex, k = 0; k < 4; k++)
      if (v[k] >= 0) v[k] = t->sort.order.at[v[k]];
}

lh_status lh_tetrahedra_build(lh_tetrahedra *t, int count, const double *point, lh_error *err) {
  t->cells.count = 0;
  LH_TRY(begin_run(t->inserter, 0, count, err));
  LH_TRY(lh_hilbert_sort(&t->sort, 3, count, point, err));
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
  LH_FREE(t->cells.at, t->sorted.at, t->seen.at, t->cell_at.at);
  for (lh_inserter *in = t->inserter; in <= t->inserter + LH_MOST_RUNS; in++)
    LH_FREE(in->cavity.at, in->unused.at, in->deferred.at, in->rim.at, in->edges.at);
  *t = (lh_tetrahedra){0};
}
