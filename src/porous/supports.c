/* Whether the conditions decide every motion and every pressure, in each connected piece of the
 * soil. A singular matrix cannot be relied on to tell: rounding hides it. */
#include "porous/solver.h"

#include "linalg/dense.h"

#include <stdlib.h>

static const double NULL_EIGENVALUE = 1e-13; /* of the largest */

static int root_of(int *parent, int node) {
  while (parent[node] != node) node = parent[node] = parent[parent[node]];
  return node;
}

static void join(int *parent, int a, int b) { parent[root_of(parent, a)] = root_of(parent, b); }

static void find_pieces(const lh_ground *g, int *parent) {
  for (int node = 0; node < (int)g->mesh->nodes; node++) parent[node] = node;
  for (const lh_porous_cell *cell = g->cells.at; cell < g->cells.at + g->cells.count; cell++)
    for (int a = 1; a < cell->shape->nodes; a++) join(parent, cell->node[a], cell->node[0]);
}

static bool decides(lh_porous_kind kind, int fluid) {
  if (kind == LH_HOLD_WATER || kind == LH_HOLD_HEAD) return fluid == LH_WATER;
  if (kind == LH_HOLD_AIR) return fluid == LH_AIR;
  return kind == LH_RAIN || kind == LH_SEEPAGE_FACE || kind == LH_WATER_LEVEL ||
         kind == LH_WATER_DEPTH || kind == LH_OPEN_WATER;
}

static bool has_pressure(const lh_porous *p, int *parent, int piece, int fluid) {
  for (const lh_condition *c = p->conditions.at; c < p->conditions.at + p->conditions.count; c++) {
    if (!decides(c->rule.kind, fluid)) continue;
    for (size_t n = 0; n < c->nodes.count; n++)
      if (root_of(parent, c->nodes.at[n]) == piece) return true;
    for (size_t f = 0; f < c->facets.count; f++)
      if (root_of(parent, p->ground.facets.at[c->facets.at[f]].node[0]) == piece) return true;
  }
  return false;
}

/* How far each of the six rigid motions moves a node along an axis. */
static void add_modes(const lh_porous *p, int piece, int node, int axis, double sign,
                      double *mode) {
  int dim = p->ground.dimension;
  lh_vec3 arm = lh_sub3(lh_load3(lh_ground_point(&p->ground, node), dim),
                        lh_load3(lh_ground_point(&p->ground, piece), dim));
  lh_vec3 turned =
      lh_cross3(lh_scale3(sign / p->extent, arm), (lh_vec3){axis == 0, axis == 1, axis == 2});
  mode[axis] += sign;
  mode[3] += turned.x, mode[4] += turned.y, mode[5] += turned.z;
}

/* The sum of the squares of the constraints; a free motion is a null vector of it. */
static void constrain(const lh_porous *p, int *parent, int piece, double sum[6][6]) {
  for (const lh_condition *c = p->conditions.at; c < p->conditions.at + p->conditions.count; c++) {
    if (c->rule.kind != LH_HOLD_DISPLACEMENT && c->rule.kind != LH_TIE) continue;
    for (size_t n = 0; n < c->nodes.count; n++)
      for (int axis = 0; axis < p->ground.dimension; axis++) {
        if (!c->rule.axis[axis] || root_of(parent, c->nodes.at[n]) != piece) continue;
        double mode[6] = {0};
        add_modes(p, piece, c->nodes.at[n], axis, 1, mode);
        if (c->rule.kind == LH_TIE) add_modes(p, piece, c->nodes.at[0], axis, -1, mode);
        for (int i = 0; i < 6; i++)
          for (int j = 0; j < 6; j++) sum[i][j] += mode[i] * mode[j];
      }
  }
  for (int k = 2; p->ground.dimension == 2 && k < 5; k++) sum[k][k] = 1; /* out of the plane */
}

static lh_status check_motions(const lh_porous *p, int *parent, int piece, const char *place,
                               lh_error *err) {
  double sum[6][6] = {{0}}, values[6], vectors[6][6];
  constrain(p, parent, piece, sum);
  const char *motion = sum[0][0] == 0   ? "move along x"
                       : sum[1][1] == 0 ? "move along y"
                       : sum[2][2] == 0 ? "move along z"
                                        : "rotate";
  LH_TRY(lh_dense_symmetric_eigen((lh_array){6, 6, sum[0]}, values, (lh_array){6, 6, vectors[0]},
                                  err));
  if (values[0] > NULL_EIGENVALUE * values[5]) return LH_OK;
  return lh_fail(err, LH_SINGULAR,
                 "the model does not have enough supports: the soil at %s is free to %s as a rigid "
                 "body; hold it with fix, or for seepage alone use analysis = \"rigid\"",
                 place, motion);
}

static lh_status check_piece(const lh_porous *p, int *parent, int piece, bool motions,
                             lh_error *err) {
  lh_porous_place place =
      lh_place_of_point(p->ground.dimension, lh_ground_point(&p->ground, piece));
  for (int fluid = 0; p->steady && fluid < p->system.fluids; fluid++)
    if (!has_pressure(p, parent, piece, fluid))
      return lh_fail(err, LH_SINGULAR,
                     "the flow is steady%s, so it needs a fixed pressure, and the soil at %s has "
                     "none; fix its %s somewhere",
                     p->options.steady ? "" : " (rigid, saturated soil stores no water)",
                     place.text, fluid == LH_WATER ? "water_pressure or head" : "air_pressure");
  return motions ? check_motions(p, parent, piece, place.text, err) : LH_OK;
}

lh_status lh_porous_check_supports(const lh_porous *p, bool needs_motions_held, lh_error *err) {
  const lh_ground *g = &p->ground;
  int *parent;
  LH_TRY(LH_NEW(parent, g->mesh->nodes, err));
  find_pieces(g, parent);
  lh_status status = LH_OK;
  for (int node = 0; node < (int)g->mesh->nodes && status == LH_OK; node++)
    if (parent[node] == node && g->touching_start.at[node + 1] > g->touching_start.at[node])
      status = check_piece(p, parent, node, needs_motions_held, err);
  free(parent);
  return status;
}
