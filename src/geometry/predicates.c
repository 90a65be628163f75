#include "geometry/predicates.h"

#include <stdbool.h>

/* An exact number: a sum of doubles that do not overlap, smallest first, with no zeros. */
typedef struct {
  int count;
  double *term;
} expansion;

/* Adds x exactly. The expansion grows by one term at most. */
static void add(expansion *e, double x) {
  int kept = 0;
  for (int i = 0; i < e->count; i++) {
    double sum = x + e->term[i], taken = sum - x;
    double lost = (x - (sum - taken)) + (e->term[i] - taken); /* Knuth's two-sum */
    if (lost != 0) e->term[kept++] = lost;
    x = sum;
  }
  if (x != 0) e->term[kept++] = x;
  e->count = kept;
}

/* e += sign a b, which adds at most two terms for each pair of terms. */
static void add_product(expansion *e, double sign, expansion a, expansion b) {
  for (int i = 0; i < a.count; i++)
    for (int j = 0; j < b.count; j++) {
      double x = sign * a.term[i], product = x * b.term[j];
      add(e, fma(x, b.term[j], -product));
      add(e, product);
    }
}

static expansion difference(double a, double b, double room[2]) {
  expansion e = {0, room};
  add(&e, a);
  add(&e, -b);
  return e;
}

static double leading_term(expansion e) { return e.count ? e.term[e.count - 1] : 0; }

double lh_orient_exact(const double *a, const double *b, const double *c) {
  double room[4][2], terms[16];
  expansion total = {0, terms};
  add_product(&total, 1, difference(a[0], c[0], room[0]), difference(b[1], c[1], room[1]));
  add_product(&total, -1, difference(a[1], c[1], room[2]), difference(b[0], c[0], room[3]));
  return leading_term(total);
}

double lh_incircle_exact(const double *a, const double *b, const double *c, const double *d) {
  const double *point[3] = {a, b, c};
  double room[6][2], terms[3 * 2 * 16 * 16];
  expansion x[3], y[3], total = {0, terms};
  for (int i = 0; i < 3; i++) {
    x[i] = difference(point[i][0], d[0], room[i]);
    y[i] = difference(point[i][1], d[1], room[3 + i]);
  }
  for (int i = 0; i < 3; i++) {
    int j = (i + 1) % 3, k = (i + 2) % 3;
    double square_terms[16], cross_terms[16];
    expansion square = {0, square_terms}, cross = {0, cross_terms};
    add_product(&square, 1, x[i], x[i]);
    add_product(&square, 1, y[i], y[i]);
    add_product(&cross, 1, x[j], y[k]);
    add_product(&cross, -1, x[k], y[j]);
    add_product(&total, 1, square, cross);
  }
  return leading_term(total);
}

/* Terms that do not overlap are at most one for each binary place of a double. */
enum { MOST_TERMS = 2100 };

static void add_triple(expansion *total, const expansion *a, const expansion *b,
                       const expansion *c) {
  for (int i = 0; i < 3; i++) {
    int j = (i + 1) % 3, k = (i + 2) % 3;
    double terms[16];
    expansion cross = {0, terms};
    add_product(&cross, 1, b[j], c[k]);
    add_product(&cross, -1, b[k], c[j]);
    add_product(total, 1, a[i], cross);
  }
}

/* Most of what the first filter cannot tell is merely close: a lattice that has moved, or points on
 * a wall. Extended precision, with an error bound that goes by each term's size, settles that. */
typedef struct {
  long double value, size;
} rounded;
static const bool HAS_EXTENDED = LDBL_MANT_DIG == 64;

static rounded rounded_triple(const long double *a, const long double *b, const long double *c) {
  rounded sum = {0, 0};
  for (int i = 0; i < 3; i++) {
    long double left = b[(i + 1) % 3] * c[(i + 2) % 3], right = b[(i + 2) % 3] * c[(i + 1) % 3];
    sum.value += a[i] * (left - right);
    sum.size += fabsl(a[i]) * (fabsl(left) + fabsl(right));
  }
  return sum;
}

static void offsets(int count, const double *const *point, const double *from,
                    long double (*row)[3]) {
  for (int i = 0; i < count; i++)
    for (int k = 0; k < 3; k++) row[i][k] = (long double)point[i][k] - from[k];
}

/* These two give 0 if they cannot tell. */
static double orient3_extended(const double *const point[3], const double *from) {
  long double row[3][3];
  offsets(3, point, from, row);
  rounded sum = rounded_triple(row[0], row[1], row[2]);
  return fabsl(sum.value) > 5 * LDBL_EPSILON * sum.size ? (double)sum.value : 0;
}

static double insphere_extended(const double *const point[4], const double *from) {
  long double row[4][3];
  offsets(4, point, from, row);
  rounded sum = {0, 0};
  for (int i = 0; i < 4; i++) {
    long double square = row[i][0] * row[i][0] + row[i][1] * row[i][1] + row[i][2] * row[i][2];
    rounded minor = rounded_triple(row[(i + 1) % 4], row[(i + 2) % 4], row[(i + 3) % 4]);
    sum.value += (i % 2 ? -square : square) * minor.value;
    sum.size += square * minor.size;
  }
  return fabsl(sum.value) > 10 * LDBL_EPSILON * sum.size ? (double)sum.value : 0;
}

double lh_orient3_exact(const double *a, const double *b, const double *c, const double *d) {
  for (int k = 0; k < 3; k++) /* as on a wall along the axes */
    if (a[k] == b[k] && a[k] == c[k] && a[k] == d[k]) return 0;
  const double *point[3] = {b, c, d};
  double estimate = HAS_EXTENDED ? orient3_extended(point, a) : 0;
  if (estimate != 0) return estimate;
  double room[3][3][2], terms[3 * 2 * 2 * 16];
  expansion row[3][3], total = {0, terms};
  for (int i = 0; i < 3; i++)
    for (int k = 0; k < 3; k++) row[i][k] = difference(point[i][k], a[k], room[i][k]);
  add_triple(&total, row[0], row[1], row[2]);
  return leading_term(total);
}

double lh_insphere_exact(const double *a, const double *b, const double *c, const double *d,
                         const double *e) {
  for (int k = 0; k < 3; k++)
    if (a[k] == b[k] && a[k] == c[k] && a[k] == d[k] && a[k] == e[k]) return 0;
  const double *point[4] = {a, b, c, d};
  double estimate = HAS_EXTENDED ? insphere_extended(point, e) : 0;
  if (estimate != 0) return estimate;
  double room[4][3][2], terms[MOST_TERMS];
  expansion row[4][3], total = {0, terms};
  for (int i = 0; i < 4; i++)
    for (int k = 0; k < 3; k++) row[i][k] = difference(point[i][k], e[k], room[i][k]);
  for (int i = 0; i < 4; i++) {
    double square_terms[3 * 2 * 2 * 2], minor_terms[3 * 2 * 2 * 16];
    expansion square = {0, square_terms}, minor = {0, minor_terms};
    for (int k = 0; k < 3; k++) add_product(&square, 1, row[i][k], row[i][k]);
    add_triple(&minor, row[(i + 1) % 4], row[(i + 2) % 4], row[(i + 3) % 4]);
    add_product(&total, i % 2 ? -1 : 1, square, minor);
  }
  return leading_term(total);
}
