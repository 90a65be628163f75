/* What the kinds of member share. */
#pragma once

#include "base/vec3.h"
#include "fem/member.h"

extern const lh_member_kind lh_cable, lh_membrane, lh_beam;

enum { LH_MEMBER_POINTS = 9 }; /* of a cable's or a membrane's Gauss rule */

/* The stresses at a cell's nodes, from those at the points of its stiffness rule. They follow the
 * best linear fit, unless they are `bounded`, as by yield or wrinkling: a fit would pass the bound,
 * so each node then takes the mean of the nearest points. */
void lh_member_spread(lh_cell_type type, bool bounded, double (*at_points)[6],
                      double (*at_nodes)[6]);

/* Adds s (a b^T + b a^T) / 2 to a stress: xx yy zz xy yz xz. */
static inline void lh_add_dyad(double *stress, double s, lh_vec3 a, lh_vec3 b) {
  stress[0] += s * a.x * b.x;
  stress[1] += s * a.y * b.y;
  stress[2] += s * a.z * b.z;
  stress[3] += s * (a.x * b.y + a.y * b.x) / 2;
  stress[4] += s * (a.y * b.z + a.z * b.y) / 2;
  stress[5] += s * (a.x * b.z + a.z * b.x) / 2;
}

/* The difference between two rows of a member's coordinates, displacements or velocities. */
static inline lh_vec3 lh_member_difference(const double (*rows)[3], int to, int from, int space) {
  return lh_sub3(lh_load3(rows[to], space), lh_load3(rows[from], space));
}

/* The sum over the nodes of slope[a] rows[a]. A translation drops out exactly. */
static inline lh_vec3 lh_member_slope(const double (*rows)[3], const double *slope, int nodes,
                                      int space) {
  lh_vec3 sum = {0};
  for (int a = 1; a < nodes; a++)
    sum = lh_along3(sum, slope[a], lh_member_difference(rows, a, 0, space));
  return sum;
}

static inline double lh_member_young(const lh_solid *law) {
  return law->mu * (3 * law->lambda + 2 * law->mu) / (law->lambda + law->mu);
}

/* Part of a cell's history. */
typedef struct {
  const double *committed;
  double *trial;
} lh_history;

/* The history from this many of the law's points and further numbers on; NULL if there is none. */
static inline lh_history lh_member_history_at(const lh_member *member, int points, int numbers) {
  if (member->law->history == 0) return (lh_history){0};
  int offset = points * member->law->history + numbers;
  return (lh_history){member->committed + offset, member->trial + offset};
}

/* The search for the zero of a function that mostly rises: Newton's method, kept from leaping
 * along a flat stretch and from cycling round a kink. */
typedef struct {
  double low, high, last_step;
} lh_root;
#define LH_NEW_ROOT ((lh_root){-INFINITY, INFINITY, 0})
enum { LH_ROOT_TRIES = 100 };

/* Where to look next, given the value and slope at x, and the function's usual slope. */
double lh_root_next(lh_root *root, double x, double value, double slope, double usual_slope);

/* For the response's `measure`, once the trial history is written. */
double lh_member_measure(const lh_member *member);

lh_status lh_member_refuse_prestress(const lh_section *section, lh_error *err);
