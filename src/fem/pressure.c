/* Pressures, which turn and stretch with the surface that they push on. With its tangents s and t,
 * the normal times the area is s x t. On a line in 2D, t is the z axis. */
#include "fem/internal.h"

#include "base/rotation.h"

size_t lh_fem_pressure_points(const lh_fem *fem) {
  size_t count = 0;
  for (size_t index = 0; index < fem->conditions.count; index++)
    if (fem->conditions.at[index].kind == LH_FEM_PRESSURE)
      count += fem->conditions.at[index].points;
  return count;
}

void lh_fem_pressures(const lh_fem *fem, int instant, double *pressure) {
  for (size_t index = 0; index < fem->conditions.count; index++) {
    if (fem->conditions.at[index].kind != LH_FEM_PRESSURE) continue;
    lh_array values = lh_fem_condition_values(fem, index, instant);
    lh_copy(pressure, values.values, values.rows * sizeof(double));
    pressure += values.rows;
  }
}

/* A small-strain solid balances forces on the undeformed shape, so its pressures stay there too. */
static bool follows(const lh_fem *fem, const lh_fem_patch *patch) {
  const lh_fem_part *part = lh_fem_owner_of(fem, patch);
  return lh_part_is_member(part) || !part->law.small_strain;
}

bool lh_fem_has_follower(const lh_fem *fem) {
  for (size_t index = 0; index < fem->conditions.count; index++) {
    const lh_fem_condition *load = &fem->conditions.at[index];
    for (size_t p = 0; load->kind == LH_FEM_PRESSURE && p < load->patches.count; p++)
      if (follows(fem, &load->patches.at[p])) return true;
  }
  return false;
}

typedef struct {
  const lh_fem_patch *patch;
  int nodes;
  lh_vec3 offset[LH_MEMBER_NODES]; /* from the first node */
  const lh_basis *basis;           /* these are of one point */
  double load;                     /* the pressure times the point's weight */
  lh_vec3 s, t;
} face;

static void place_face(const lh_fem *fem, const double *u, face *f) {
  const double *x = fem->body.mesh->point.at;
  const int dim = fem->dimension, first = dim * f->patch->node[0];
  double moved = follows(fem, f->patch) ? 1 : 0;
  for (int a = 0; a < f->nodes; a++) {
    int own = dim * f->patch->node[a];
    f->offset[a] = lh_along3(lh_sub3(lh_load3(x + own, dim), lh_load3(x + first, dim)), moved,
                             lh_sub3(lh_load3(u + own, dim), lh_load3(u + first, dim)));
  }
}

static void find_tangents(int dimension, face *f) {
  f->s = (lh_vec3){0};
  f->t = (lh_vec3){0, 0, dimension == 2 ? 1 : 0};
  for (int a = 1; a < f->nodes; a++) {
    f->s = lh_along3(f->s, f->basis->slope[a][0], f->offset[a]);
    f->t = lh_along3(f->t, f->basis->slope[a][1], f->offset[a]);
  }
}

static void add_force(int dim, const face *f, double *force) {
  lh_vec3 push = lh_scale3(-f->load, lh_cross3(f->s, f->t));
  const double along[] = {push.x, push.y, push.z};
  for (int a = 0; a < f->nodes; a++)
    for (int k = 0; k < dim && k < 3; k++)
      force[dim * f->patch->node[a] + k] += f->basis->value[a] * along[k];
}

static void add_stiffness(const lh_fem *fem, const face *f, lh_sparse *matrix) {
  const int *node = f->patch->node;
  for (int b = 0; b < f->nodes; b++) {
    const double *slope = f->basis->slope[b];
    lh_matrix3 turning = lh_cross_matrix(lh_along3(lh_scale3(slope[1], f->s), -slope[0], f->t));
    for (int a = 0, stride; a < f->nodes; a++) {
      int slot = lh_sparse_slot(&fem->body.mass, node[a], node[b]);
      double *entry = lh_fem_entries(&fem->body, matrix, node[a], slot, &stride);
      for (int i = 0; i < fem->dimension; i++)
        for (int k = 0; k < fem->dimension; k++)
          entry[i * stride + k] += f->load * f->basis->value[a] * turning.at[i][k];
    }
  }
}

void lh_fem_apply_pressure(const lh_fem *fem, const double *pressure, const double *u,
                           double *force, lh_sparse *matrix) {
  for (size_t index = 0; index < fem->conditions.count; index++) {
    const lh_fem_condition *condition = &fem->conditions.at[index];
    for (size_t p = 0; condition->kind == LH_FEM_PRESSURE && p < condition->patches.count; p++) {
      const lh_fem_patch *patch = &condition->patches.at[p];
      const lh_fem_rule *rule = &fem->body.rule[patch->type][LH_MASS_RULE];
      face f = {.patch = patch, .nodes = lh_element_of(patch->type)->nodes};
      place_face(fem, u, &f);
      for (int q = 0; q < rule->gauss.count; q++) {
        f.basis = &rule->basis[q], f.load = *pressure++ * rule->gauss.weight[q];
        find_tangents(fem->dimension, &f);
        if (force) add_force(fem->dimension, &f, force);
        if (matrix && follows(fem, patch)) add_stiffness(fem, &f, matrix);
      }
    }
  }
}
