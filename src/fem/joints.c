#include "fem/joints.h"

static const double LARGEST_TURN = 5; /* rad */

static size_t first_of(const lh_fem *fem, size_t joint) {
  return (fem->nodes + joint) * (size_t)fem->dimension;
}

/* In 2D a joint's first unknown is its turn about z. */
static lh_vec3 get(const lh_fem *fem, const double *vector, size_t joint) {
  const double *own = vector + first_of(fem, joint);
  return fem->dimension == 2 ? (lh_vec3){0, 0, *own} : lh_load3(own, 3);
}

static void put(const lh_fem *fem, double *vector, size_t joint, lh_vec3 value) {
  double *own = vector + first_of(fem, joint);
  if (fem->dimension == 2)
    own[0] = value.z;
  else
    own[0] = value.x, own[1] = value.y, own[2] = value.z;
}

lh_matrix3 lh_joint_inertia(const lh_fem_body *body, size_t joint, lh_matrix3 orientation) {
  return lh_matrix3_product(lh_matrix3_product(orientation, body->rotary.at[joint]),
                            lh_matrix3_transpose(orientation));
}

lh_status lh_joints_turn(const lh_fem *fem, const lh_matrix3 *from, const double *x, lh_matrix3 *to,
                         lh_error *err) {
  for (size_t j = 0; j < fem->joints; j++) {
    lh_vec3 turn = get(fem, x, j);
    if (lh_length3(turn) > LARGEST_TURN) {
      const double *point = lh_mesh_point(fem->body.mesh, (size_t)fem->plan.joint_node.at[j]);
      return lh_fail(err, LH_INVERTED, "the beam at %s turns too far at once",
                     lh_fem_place_of(fem->dimension, point).text);
    }
    /* A step of Newton's method towards the nearest rotation keeps rounding from adding up. */
    lh_matrix3 clean = lh_matrix3_add(from[j], lh_matrix3_transpose(lh_matrix3_inverse(from[j])));
    to[j] = lh_matrix3_product(lh_rotation_exp(turn), lh_matrix3_scale(clean, 0.5));
  }
  return LH_OK;
}

void lh_joints_carry(const lh_fem *fem, const double *x, double *rate) {
  for (size_t j = 0; fem->dimension == 3 && j < fem->joints; j++)
    put(fem, rate, j, lh_matrix3_times(lh_rotation_exp(get(fem, x, j)), get(fem, rate, j)));
}

void lh_joints_pull_back(const lh_fem *fem, const double *x, double *moment) {
  for (size_t j = 0; fem->dimension == 3 && j < fem->joints; j++) {
    lh_matrix3 back = lh_matrix3_transpose(lh_rotation_slope(get(fem, x, j)));
    put(fem, moment, j, lh_matrix3_times(back, get(fem, moment, j)));
  }
}

static void add_to_diagonal(const lh_fem *fem, size_t joint, lh_matrix3 block, lh_sparse *matrix) {
  int own = (int)(fem->nodes + joint), stride;
  double *entry =
      lh_fem_entries(&fem->body, matrix, own, lh_sparse_slot(&fem->body.mass, own, own), &stride);
  if (fem->dimension == 2) *entry += block.at[2][2];
  for (int u = 0; fem->dimension == 3 && u < 9; u++)
    entry[u / 3 * stride + u % 3] += block.at[u / 3][u % 3];
}

/* Multiplies three vectors, `across` apart, whose entries are `along` apart. */
static void multiply(lh_matrix3 by, double *entry, int along, int across) {
  for (int k = 0; k < 3; k++, entry += across) {
    lh_vec3 v = lh_matrix3_times(by, (lh_vec3){entry[0], entry[along], entry[along + along]});
    entry[0] = v.x, entry[along] = v.y, entry[along + along] = v.z;
  }
}

void lh_joints_pull_back_tangent(const lh_fem *fem, const double *x, const double *moment,
                                 lh_sparse *matrix) {
  const lh_sparse *pattern = &fem->body.mass;
  for (size_t j = 0; fem->dimension == 3 && j < fem->joints; j++) {
    lh_matrix3 back = lh_matrix3_transpose(lh_rotation_slope(get(fem, x, j)));
    int own = (int)(fem->nodes + j), stride;
    for (int k = pattern->start.at[own]; k < pattern->start.at[own + 1]; k++) {
      int other = pattern->column.at[k];
      double *entry = lh_fem_entries(&fem->body, matrix, own, k, &stride);
      multiply(back, entry, stride, 1);
      entry =
          lh_fem_entries(&fem->body, matrix, other, lh_sparse_slot(pattern, other, own), &stride);
      multiply(back, entry, 1, stride);
    }
    add_to_diagonal(fem, j, lh_rotation_curvature(get(fem, x, j), get(fem, moment, j)), matrix);
  }
}

/* What takes the joint from the step's start to its end. */
static lh_matrix3 turn_of(lh_joint_motion motion, size_t j) {
  return lh_matrix3_product(motion.to[j], lh_matrix3_transpose(motion.from[j]));
}

static lh_vec3 euler_moment(const lh_fem *fem, lh_joint_motion motion, size_t j) {
  lh_matrix3 inertia = lh_joint_inertia(&fem->body, j, motion.from[j]);
  lh_vec3 spin = get(fem, motion.spin, j);
  lh_vec3 moment = lh_add3(lh_matrix3_times(inertia, get(fem, motion.driven, j)),
                           lh_cross3(spin, lh_matrix3_times(inertia, spin)));
  return lh_matrix3_times(turn_of(motion, j), moment);
}

void lh_joints_add_inertia(const lh_fem *fem, lh_joint_motion motion, double *moment) {
  for (size_t j = 0; j < fem->joints; j++)
    put(fem, moment, j, lh_add3(get(fem, moment, j), euler_moment(fem, motion, j)));
}

void lh_joints_add_inertia_tangent(const lh_fem *fem, lh_joint_motion motion, const double *x,
                                   double spin_factor, double driven_factor, lh_sparse *matrix) {
  for (size_t j = 0; j < fem->joints; j++) {
    lh_matrix3 inertia = lh_joint_inertia(&fem->body, j, motion.from[j]);
    lh_vec3 spin = lh_scale3(spin_factor, get(fem, motion.spin, j));
    lh_matrix3 by_x = lh_matrix3_add(
        lh_matrix3_product(lh_matrix3_shift(lh_cross_matrix(spin), driven_factor), inertia),
        lh_cross_matrix(lh_scale3(-1, lh_matrix3_times(inertia, spin))));
    lh_matrix3 by_turn = lh_matrix3_product(lh_matrix3_product(turn_of(motion, j), by_x),
                                            lh_matrix3_inverse(lh_rotation_slope(get(fem, x, j))));
    lh_matrix3 carried = lh_cross_matrix(lh_scale3(-1, euler_moment(fem, motion, j)));
    add_to_diagonal(fem, j, lh_matrix3_add(by_turn, carried), matrix);
  }
}

void lh_joints_divide_by_inertia(const lh_fem *fem, const lh_matrix3 *orientation, double *moment) {
  for (size_t j = 0; j < fem->joints; j++) {
    lh_matrix3 inertia = lh_joint_inertia(&fem->body, j, orientation[j]);
    for (int k = 0; k < lh_fem_axial(fem); k++) {
      size_t unknown = first_of(fem, j) + (size_t)k;
      if (!lh_fem_is_held(fem, unknown)) continue;
      moment[unknown] = 0;
      for (int i = 0; i < 3; i++) inertia.at[i][k] = inertia.at[k][i] = i == k;
    }
    if (lh_square3(get(fem, moment, j)) > 0)
      put(fem, moment, j, lh_matrix3_times(lh_matrix3_inverse(inertia), get(fem, moment, j)));
  }
}

double lh_joints_kinetic_energy(const lh_fem *fem, const lh_fem_state *state) {
  double twice = 0;
  for (size_t j = 0; j < fem->joints; j++) {
    lh_vec3 spin = get(fem, state->v, j);
    lh_matrix3 inertia = lh_joint_inertia(&fem->body, j, lh_fem_orientations(state)[j]);
    twice += lh_inner3(spin, lh_matrix3_times(inertia, spin));
  }
  return twice / 2;
}

/* While a joint keeps to one axis the sum is the answer, even at a whole circle, where the
 * orientation has lost the axis. */
lh_vec3 lh_joint_rotation(const lh_fem *fem, const lh_fem_state *state, size_t joint) {
  lh_matrix3 orientation = lh_fem_orientations(state)[joint];
  lh_vec3 sum = get(fem, state->u, joint), least = lh_rotation_log(orientation);
  lh_matrix3 rest = lh_matrix3_product(orientation, lh_rotation_exp(lh_scale3(-1, sum)));
  if (lh_length3(lh_rotation_log(rest)) <= 1e-6 * lh_length3(sum)) return sum;
  lh_vec3 axis = lh_unit3(least);
  double circles = round((lh_inner3(sum, axis) - lh_length3(least)) / (2 * M_PI));
  return lh_along3(least, 2 * M_PI * circles, axis);
}
