/* Whether the supports stop every motion that strains nothing. A singular matrix cannot be relied
 * on to tell: rounding hides it, and a balanced load does not excite it.
 *
 * Solid cells that share a side form a rigid piece, and so do beams that share a node. Other pieces
 * that share a node are hinged there. Each held unknown and each hinge is a linear constraint, and
 * a free motion is a null vector of the sum of the constraints' squares.
 *
 * Cables and membranes are mechanisms by nature, and get their stiffness from their load. So they
 * count as ground for the pieces, and all that they connect must only be held from drifting. */
#include "fem/internal.h"

#include "linalg/dense.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_MODES = 6, MOST_LINKED_MODES = 600 };
static const double NULL_EIGENVALUE = 1e-13; /* of the largest */

typedef struct {
  lh_box box;
  int first_cell;
  int place; /* among the pieces under test; -1 if it is not */
  bool held;
} piece;

typedef struct {
  const lh_fem *fem;
  int dimension, modes;      /* of a piece: its translations, and then its rotations */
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

static bool is_limp(const lh_fem_body *body, int cell) {
  return lh_part_is_limp(lh_fem_part_of(body, (size_t)cell));
}

/* Both tests are for cells that share a node. */
static bool are_connected(const lh_fem_body *body, int first, int second) {
  (void)body, (void)first, (void)second;
  return true;
}

static bool move_as_one(const lh_fem_body *body, int first, int second) {
  const lh_fem_part *one = lh_fem_part_of(body, (size_t)first),
                    *other = lh_fem_part_of(body, (size_t)second);
  if (lh_part_is_member(one) || lh_part_is_member(other))
    return one->section.kind == LH_BEAM ? other->section.kind == LH_BEAM
                                        : lh_part_is_limp(one) && lh_part_is_limp(other);
  const int *corner = lh_mesh_cell_nodes(body->mesh, (size_t)first);
  int shared = 0;
  for (int a = 0; a < lh_mesh_element(body->mesh, (size_t)first)->corners; a++)
    shared += lh_mesh_cell_has(body->mesh, (size_t)second, 1, corner + a);
  return shared >= body->mesh->dimension;
}

/* Leaves each cell's parent below the cell, unless it is its own. */
static void join_cells(const lh_fem_body *body, bool (*joins)(const lh_fem_body *, int, int),
                       int *parent) {
  const int *start = body->touching_start.at, *touching = body->touching.at;
  for (int c = 0; c < (int)body->cells.count; c++) parent[c] = c;
  for (size_t node = 0; node < body->mesh->nodes; node++)
    for (int i = start[node]; i < start[node + 1]; i++)
      for (int j = start[node]; j < i; j++) {
        int a = root_of(parent, touching[i]), b = root_of(parent, touching[j]);
        if (a != b && joins(body, touching[i], touching[j])) parent[a > b ? a : b] = a > b ? b : a;
      }
}

static lh_status find_pieces(analysis *s, bool (*joins)(const lh_fem_body *, int, int),
                             lh_error *err) {
  const lh_fem_body *body = &s->fem->body;
  LH_TRY(LH_RESIZE(s->piece_of, body->cells.count, err));
  int *piece_of = s->piece_of.at;
  join_cells(body, joins, piece_of);
  s->pieces.count = 0;
  for (int c = 0; c < (int)body->cells.count; c++) {
    bool is_first = piece_of[c] == c;
    if (is_first)
      LH_TRY(
          LH_PUSH(s->pieces, ((piece){lh_box_empty(s->dimension), c, -1, is_limp(body, c)}), err));
    piece_of[c] = is_first ? (int)s->pieces.count - 1 : piece_of[piece_of[c]];
    const int *node = lh_mesh_cell_nodes(body->mesh, (size_t)c);
    for (int a = 0; a < body->cells.at[c].nodes; a++)
      lh_box_add_point(&s->pieces.at[piece_of[c]].box, s->dimension,
                       lh_mesh_point(body->mesh, (size_t)node[a]));
  }
  return lh_incidence((int)s->pieces.count, (lh_cliques){body->cells.count, NULL, piece_of}, 1,
                      &s->cell_start, &s->cells, err);
}

static double size_of(const piece *p) {
  return lh_length3(lh_sub3(lh_load3(p->box.max, 3), lh_load3(p->box.min, 3)));
}

static lh_vec3 centre_of(const piece *p) {
  return lh_scale3(0.5, lh_add3(lh_load3(p->box.min, 3), lh_load3(p->box.max, 3)));
}

/* How far each mode moves a point along an axis. The rotations are scaled to the piece's size. */
static void modes_at(const analysis *s, const piece *p, const double *x, int axis, double *moved) {
  double along[3] = {0};
  along[axis] = 1;
  lh_vec3 arm = lh_scale3(1 / size_of(p), lh_sub3(lh_load3(x, s->dimension), centre_of(p)));
  lh_vec3 turned = lh_cross3(arm, lh_load3(along, 3));
  lh_copy(moved, along, sizeof along);
  moved[3] = turned.x, moved[4] = turned.y, moved[s->modes - 1] = turned.z;
}

/* The entry of the matrix for a mode of each of two pieces. */
static double *entry_of(const analysis *s, const piece *a, int i, const piece *b, int j) {
  size_t n = s->modes * s->tested.count;
  return s->matrix.at + (s->modes * a->place + i) * n + s->modes * b->place + j;
}

static void add_product(analysis *s, const piece *a, const piece *b, const double *x, int axis,
                        double sign) {
  double first[MOST_MODES], second[MOST_MODES];
  modes_at(s, a, x, axis, first);
  modes_at(s, b, x, axis, second);
  for (int i = 0; i < s->modes; i++)
    for (int j = 0; j < s->modes; j++) *entry_of(s, a, i, b, j) += sign * first[i] * second[j];
}

/* Adds the rows of piece p for one of its nodes. A hinge is met equally often from both sides:
 * once for each pair of their cells there. */
static void constrain_node(analysis *s, const piece *p, int node) {
  const lh_fem_body *body = &s->fem->body;
  const double *x = lh_mesh_point(body->mesh, (size_t)node);
  int dim = s->dimension;
  for (int axis = 0; axis < dim; axis++)
    if (lh_fem_is_held(s->fem, (size_t)dim * node + axis)) add_product(s, p, p, x, axis, 1);
  if (lh_fem_part_of(body, (size_t)p->first_cell)->section.kind == LH_BEAM)
    for (int k = dim; k < s->modes; k++)
      *entry_of(s, p, k, p, k) +=
          lh_fem_is_held(s->fem, (size_t)lh_fem_turn_of(s->fem, node) + k - dim);
  for (int k = body->touching_start.at[node]; k < body->touching_start.at[node + 1]; k++) {
    const piece *other = &s->pieces.at[s->piece_of.at[body->touching.at[k]]];
    if (other == p || (!other->held && other->place < 0)) continue;
    for (int axis = 0; axis < dim; axis++) {
      add_product(s, p, p, x, axis, 1);
      if (!other->held) add_product(s, p, other, x, axis, -1);
    }
  }
}

/* Finds whether the pieces in `tested` can move, taking those known to be held as ground. */
static lh_status test(analysis *s, bool *can_move, lh_error *err) {
  const lh_fem_body *body = &s->fem->body;
  size_t n = s->modes * s->tested.count;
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

static lh_status refuse(const analysis *s, const piece *p, const char *motion, lh_error *err) {
  lh_error subject = {"it"};
  if (s->pieces.count > 1)
    lh_describe(&subject, "the piece with the cell at %s",
                lh_fem_place_of_cell(s->fem->body.mesh, (size_t)p->first_cell).text);
  return lh_fail(err, LH_SINGULAR,
                 "the static model does not have enough supports: %s is free to %s as a rigid "
                 "body; hold it with fix",
                 subject.message, motion);
}

/* `axes` has a bit for each along which nothing holds the piece. */
static lh_status refuse_drift(const analysis *s, const piece *p, int axes, lh_error *err) {
  static const char *const names[] = {"",  "x",       "y",       "x and y",
                                      "z", "x and z", "y and z", "x, y and z"};
  if (axes == 0) return LH_OK;
  lh_error motion;
  lh_describe(&motion, "move along %s", names[axes]);
  return refuse(s, p, motion.message, err);
}

static lh_fem_place rounded(int dimension, lh_vec3 v, double grain) {
  double x[] = {v.x, v.y, v.z};
  for (int k = 0; k < 3; k++) x[k] = round(x[k] / grain) * grain + 0.0; /* never -0 */
  return lh_fem_place_of(dimension, x);
}

/* Names the free motion of the last test, and the piece that makes it. */
static lh_status refuse_motion(const analysis *s, lh_error *err) {
  int dim = s->dimension;
  size_t n = s->modes * s->tested.count, most = 0;
  for (size_t i = 0; i < n; i += s->modes) {
    int axes = 0;
    for (int k = 0; k < dim; k++) axes |= (s->matrix.at[(i + k) * (n + 1)] == 0) << k;
    LH_TRY(refuse_drift(s, &s->pieces.at[s->tested.at[i / s->modes]], axes, err));
  }
  for (size_t i = 0; i < n; i++)
    if (fabs(s->vectors.at[i * n]) > fabs(s->vectors.at[most * n])) most = i;
  const piece *p = &s->pieces.at[s->tested.at[most / s->modes]];
  double mode[MOST_MODES] = {0}, sign = copysign(1, s->vectors.at[most * n]);
  for (int k = 0; k < s->modes; k++)
    mode[k] = sign * s->vectors.at[(most - most % s->modes + k) * n];
  lh_vec3 shift = lh_load3(mode, dim),
          turn = dim == 2 ? (lh_vec3){0, 0, mode[2]} : lh_load3(mode + 3, 3);
  lh_error motion;
  if (lh_length3(turn) < 1e-6) {
    lh_describe(&motion, "move along %s", rounded(dim, lh_unit3(shift), 1e-3).text);
    return refuse(s, p, motion.message, err);
  }
  lh_vec3 pivot = lh_along3(centre_of(p), size_of(p) / lh_square3(turn), lh_cross3(turn, shift));
  lh_fem_place place = rounded(dim, pivot, pow(10, floor(log10(size_of(p))) - 5));
  if (dim == 2)
    lh_describe(&motion, "rotate about %s", place.text);
  else
    lh_describe(&motion, "rotate about the axis along %s through %s",
                rounded(3, lh_unit3(turn), 1e-3).text, place.text);
  return refuse(s, p, motion.message, err);
}

static lh_status check_drift(analysis *s, lh_error *err) {
  const lh_fem_body *body = &s->fem->body;
  LH_TRY(find_pieces(s, are_connected, err));
  for (size_t p = 0; p < s->pieces.count; p++) {
    int axes = (1 << s->dimension) - 1;
    for (int k = s->cell_start.at[p]; k < s->cell_start.at[p + 1]; k++) {
      const int *node = lh_mesh_cell_nodes(body->mesh, (size_t)s->cells.at[k]);
      for (int a = 0; a < body->cells.at[s->cells.at[k]].nodes; a++)
        for (int axis = 0; axis < s->dimension; axis++)
          axes &= ~(lh_fem_is_held(s->fem, (size_t)s->dimension * node[a] + axis) << axis);
    }
    LH_TRY(refuse_drift(s, &s->pieces.at[p], axes, err));
  }
  return LH_OK;
}

static lh_status analyse(analysis *s, lh_error *err) {
  if (s->fem->body.has.limp) LH_TRY(check_drift(s, err));
  LH_TRY(find_pieces(s, move_as_one, err));
  LH_TRY(hold_one_by_one(s, err));
  /* The rest may still hold each other, as the halves of a three-hinged arch do. */
  s->tested.count = 0;
  for (size_t p = 0; p < s->pieces.count; p++) {
    /* Those that are too many to test get the benefit of the doubt. */
    s->pieces.at[p].held |= s->modes * s->tested.count >= MOST_LINKED_MODES;
    if (!s->pieces.at[p].held) LH_TRY(LH_PUSH(s->tested, (int)p, err));
  }
  bool can_move = false;
  if (s->tested.count > 0) LH_TRY(test(s, &can_move, err));
  return can_move ? refuse_motion(s, err) : LH_OK;
}

lh_status lh_fem_check_supports(const lh_fem *fem, lh_error *err) {
  analysis s = {
      .fem = fem, .dimension = fem->dimension, .modes = fem->dimension + lh_fem_axial(fem)};
  lh_status status = analyse(&s, err);
  LH_FREE(s.piece_of.at, s.cell_start.at, s.cells.at, s.pieces.at, s.tested.at, s.matrix.at,
          s.vectors.at, s.values.at);
  return status;
}
