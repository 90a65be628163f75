/* Whether the supports of a plane model stop every motion that strains nothing. A singular matrix
 * cannot be relied on to tell: rounding hides it, and a balanced load does not excite it.
 *
 * Cells that share two nodes form a rigid piece, with two translations and a rotation. Pieces that
 * share one node are hinged there. Each held unknown and each hinge is a linear constraint, and a
 * free motion is a null vector of the sum of the constraints' squares. */
#include "fem/internal.h"

#include "linalg/dense.h"

#include <math.h>
#include <stdlib.h>

enum { MODES = 3, MOST_LINKED_PIECES = 200 };
static const double NULL_EIGENVALUE = 1e-13; /* of the largest */

typedef struct {
  lh_box box;
  int first_cell;
  int place; /* among the pieces under test; -1 if it is not */
  bool held;
} piece;

typedef struct {
  const lh_fem *fem;
  lh_ints piece_of;          /* each cell */
  lh_ints cell_start, cells; /* of each piece */
  LH_LIST(piece) pieces;
  lh_ints tested;
  lh_doubles matrix, vectors, values;
} analysis;

static int root_of(int *parent, int cell) {
  while (parent[cell] != cell) cell = parent[cell] = parent[parent[cell]];
  return cell;
}

static int shared_nodes(const lh_fem_body *body, int first, int second) {
  const int *a = lh_mesh_cell_nodes(body->mesh, (size_t)first);
  const int *b = lh_mesh_cell_nodes(body->mesh, (size_t)second);
  int count = 0;
  for (int i = 0; i < body->cells.at[first].nodes; i++)
    for (int j = 0; j < body->cells.at[second].nodes; j++) count += a[i] == b[j];
  return count;
}

/* Leaves each cell's parent below the cell, unless it is its own. */
static void join_cells(const lh_fem_body *body, int *parent) {
  const int *start = body->touching_start.at, *touching = body->touching.at;
  for (int c = 0; c < (int)body->cells.count; c++) parent[c] = c;
  for (size_t node = 0; node < body->mesh->nodes; node++)
    for (int i = start[node]; i < start[node + 1]; i++)
      for (int j = start[node]; j < i; j++) {
        int a = root_of(parent, touching[i]), b = root_of(parent, touching[j]);
        if (a != b && shared_nodes(body, touching[i], touching[j]) >= 2)
          parent[a > b ? a : b] = a > b ? b : a;
      }
}

static lh_status find_pieces(analysis *s, lh_error *err) {
  const lh_fem_body *body = &s->fem->body;
  LH_TRY(LH_RESIZE(s->piece_of, body->cells.count, err));
  int *piece_of = s->piece_of.at;
  join_cells(body, piece_of);
  for (int c = 0; c < (int)body->cells.count; c++) {
    bool is_first = piece_of[c] == c;
    if (is_first) LH_TRY(LH_PUSH(s->pieces, ((piece){lh_box_empty(2), c, -1, false}), err));
    piece_of[c] = is_first ? (int)s->pieces.count - 1 : piece_of[piece_of[c]];
    const int *node = lh_mesh_cell_nodes(body->mesh, (size_t)c);
    for (int a = 0; a < body->cells.at[c].nodes; a++)
      lh_box_add_point(&s->pieces.at[piece_of[c]].box, 2,
                       lh_mesh_point(body->mesh, (size_t)node[a]));
  }
  return lh_incidence((int)s->pieces.count, (lh_cliques){body->cells.count, NULL, piece_of}, 1,
                      &s->cell_start, &s->cells, err);
}

static double size_of(const piece *p) {
  return hypot(p->box.max[0] - p->box.min[0], p->box.max[1] - p->box.min[1]);
}

static double centre_of(const piece *p, int axis) {
  return (p->box.min[axis] + p->box.max[axis]) / 2;
}

/* How far each mode moves a point along an axis. The rotation is scaled to the piece's size. */
static void modes_at(const piece *p, const double *x, int axis, double *moved) {
  moved[axis] = 1;
  moved[1 - axis] = 0;
  moved[2] = (axis == 0 ? centre_of(p, 1) - x[1] : x[0] - centre_of(p, 0)) / size_of(p);
}

static void add_product(analysis *s, const piece *a, const piece *b, const double *x, int axis,
                        double sign) {
  double first[MODES], second[MODES];
  modes_at(a, x, axis, first);
  modes_at(b, x, axis, second);
  size_t n = MODES * s->tested.count, row = MODES * (size_t)a->place;
  for (size_t i = 0; i < MODES; i++)
    for (size_t j = 0; j < MODES; j++)
      s->matrix.at[(row + i) * n + MODES * (size_t)b->place + j] += sign * first[i] * second[j];
}

/* Adds the rows of piece p for one of its nodes. A hinge is met equally often from both sides:
 * once for each pair of their cells there. */
static void constrain_node(analysis *s, const piece *p, int node) {
  const lh_fem_body *body = &s->fem->body;
  const double *x = lh_mesh_point(body->mesh, (size_t)node);
  for (int axis = 0; axis < 2; axis++) {
    if (lh_fem_is_held(s->fem, 2 * (size_t)node + (size_t)axis)) add_product(s, p, p, x, axis, 1);
    for (int k = body->touching_start.at[node]; k < body->touching_start.at[node + 1]; k++) {
      const piece *other = &s->pieces.at[s->piece_of.at[body->touching.at[k]]];
      if (other == p || (!other->held && other->place < 0)) continue;
      add_product(s, p, p, x, axis, 1);
      if (!other->held) add_product(s, p, other, x, axis, -1);
    }
  }
}

/* Finds whether the pieces in `tested` can move, taking those known to be held as ground. */
static lh_status test(analysis *s, bool *can_move, lh_error *err) {
  const lh_fem_body *body = &s->fem->body;
  size_t n = MODES * s->tested.count;
  LH_TRY(LH_FILL(s->matrix, n * n, 0, err));
  LH_TRY(LH_RESIZE(s->vectors, n * n, err));
  LH_TRY(LH_RESIZE(s->values, n, err));
  for (size_t i = 0; i < s->tested.count; i++) s->pieces.at[s->tested.at[i]].place = (int)i;
  for (size_t i = 0; i < s->tested.count; i++) {
    int p = s->tested.at[i];
    for (int k = s->cell_start.at[p]; k < s->cell_start.at[p + 1]; k++)
      for (int a = 0; a < body->cells.at[s->cells.at[k]].nodes; a++)
        constrain_node(s, &s->pieces.at[p],
                       lh_mesh_cell_nodes(body->mesh, (size_t)s->cells.at[k])[a]);
  }
  for (size_t i = 0; i < s->tested.count; i++) s->pieces.at[s->tested.at[i]].place = -1;
  LH_TRY(lh_dense_symmetric_eigen((lh_array){n, n, s->matrix.at}, s->values.at,
                                  (lh_array){n, n, s->vectors.at}, err));
  *can_move = s->values.at[0] <= NULL_EIGENVALUE * s->values.at[n - 1];
  return LH_OK;
}

/* Marks the pieces that their own supports and their held neighbours are enough to hold. */
static lh_status hold_one_by_one(analysis *s, lh_error *err) {
  LH_TRY(LH_RESIZE(s->tested, 1, err));
  for (bool progress = true; progress;) {
    progress = false;
    for (size_t p = 0; p < s->pieces.count; p++) {
      if (s->pieces.at[p].held) continue;
      bool can_move;
      s->tested.at[0] = (int)p;
      LH_TRY(test(s, &can_move, err));
      if (!can_move) progress = s->pieces.at[p].held = true;
    }
  }
  return LH_OK;
}

/* Describes the free motion of the last test, and returns the piece that makes it. */
static const piece *describe_motion(const analysis *s, lh_error *motion) {
  size_t n = MODES * s->tested.count, most = 0;
  for (size_t i = 0; i < n; i++) {
    if (i % MODES < 2 && s->matrix.at[i * n + i] == 0) {
      bool both = i % MODES == 0 && s->matrix.at[(i + 1) * (n + 1)] == 0;
      lh_describe(motion, "move along %s", both ? "x and y" : i % MODES == 0 ? "x" : "y");
      return &s->pieces.at[s->tested.at[i / MODES]];
    }
    if (fabs(s->vectors.at[i * n]) > fabs(s->vectors.at[most * n])) most = i;
  }
  const piece *p = &s->pieces.at[s->tested.at[most / MODES]];
  const double *mode = s->vectors.at + most / MODES * MODES * n;
  if (fabs(mode[2 * n]) < 1e-6) {
    lh_describe(motion, "move along (%.3g, %.3g)", mode[0], mode[n]);
    return p;
  }
  double arm = size_of(p) / mode[2 * n], grain = pow(10, floor(log10(size_of(p))) - 5);
  double pivot[3] = {centre_of(p, 0) - arm * mode[n], centre_of(p, 1) + arm * mode[0]};
  for (int k = 0; k < 2; k++) pivot[k] = round(pivot[k] / grain) * grain + 0.0; /* never -0 */
  lh_describe(motion, "rotate about %s", lh_fem_place_of(2, pivot).text);
  return p;
}

static lh_status analyse(analysis *s, lh_error *err) {
  LH_TRY(find_pieces(s, err));
  LH_TRY(hold_one_by_one(s, err));
  /* The rest may still hold each other, as the halves of a three-hinged arch do. */
  s->tested.count = 0;
  for (size_t p = 0; p < s->pieces.count && s->tested.count < MOST_LINKED_PIECES; p++)
    if (!s->pieces.at[p].held) LH_TRY(LH_PUSH(s->tested, (int)p, err));
  bool can_move = false;
  if (s->tested.count > 0) LH_TRY(test(s, &can_move, err));
  if (!can_move) return LH_OK;
  lh_error motion, subject = {"it"};
  const piece *p = describe_motion(s, &motion);
  if (s->pieces.count > 1)
    lh_describe(&subject, "the piece with the cell at %s",
                lh_fem_place_of_cell(s->fem->body.mesh, (size_t)p->first_cell).text);
  return lh_fail(err, LH_SINGULAR,
                 "the static model does not have enough supports: %s is free to %s as a rigid "
                 "body; hold it with fix",
                 subject.message, motion.message);
}

lh_status lh_fem_check_supports(const lh_fem *fem, lh_error *err) {
  for (size_t p = 0; p < fem->plan.parts.count; p++)
    if (fem->dimension == 3 || lh_part_is_member(&fem->plan.parts.at[p])) return LH_OK;
  analysis s = {.fem = fem};
  lh_status status = analyse(&s, err);
  void *blocks[] = {s.piece_of.at, s.cell_start.at, s.cells.at,   s.pieces.at,
                    s.tested.at,   s.matrix.at,     s.vectors.at, s.values.at};
  for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) free(blocks[i]);
  return status;
}
