/* With d the dimension, the law sees r F, where r = (j / J)^(1/d) = exp(s). The derivatives below
 * are those of W(exp(s) F) by F and s, and then by F and j. G is F^-T. */
#include "fem/dilatation.h"

#include <math.h>

/* A solid whose bulk modulus is up to this many shear moduli does not lock. */
static const double COMPRESSIBLE = 3;

double lh_dilatation_share(const lh_solid *law, int dimension) {
  double bulk = law->lambda + 2 * law->mu / dimension;
  return law->flows ? 1 : bulk > COMPRESSIBLE * law->mu ? 1 - COMPRESSIBLE * law->mu / bulk : 0;
}

static double inner(int points, const double *volume, const double *a, const double *b) {
  double sum = 0;
  for (int q = 0; q < points; q++) sum += volume[q] * a[q] * b[q];
  return sum;
}

void lh_dilatation_modes(int points, int modes, double (*position)[3], double *table) {
  for (int m = 0; m < modes; m++) {
    double *mode = table + (1 + m) * points;
    for (int q = 0; q < points; q++) mode[q] = m == 0 ? 1 : position[q][m - 1];
    for (int pass = 0; pass < 2; pass++) /* Gram and Schmidt's method needs two in a thin cell */
      for (const double *other = table + points; other < mode; other += points) {
        double along = inner(points, table, mode, other);
        for (int q = 0; q < points; q++) mode[q] -= along * other[q];
      }
    double norm = sqrt(inner(points, table, mode, mode));
    for (int q = 0; q < points; q++) mode[q] /= norm;
  }
}

static const double *mode_of(const lh_dilatation *d, int m) {
  return d->table + (1 + m) * d->points;
}

/* Moves values the element's share of the way to their projection. */
static void average(const lh_dilatation *d, const double *value, double *averaged) {
  for (int q = 0; q < d->points; q++) averaged[q] = (1 - d->share) * value[q];
  for (int m = 0; m < d->modes; m++) {
    double amount = d->share * inner(d->points, d->table, mode_of(d, m), value);
    for (int q = 0; q < d->points; q++) averaged[q] += amount * mode_of(d, m)[q];
  }
}

LH_INLINE lh_matrix3 in_plane(const lh_dilatation *d, lh_matrix3 a) {
  if (d->dimension == 2) a.at[2][2] = 0;
  return a;
}

/* The F on which stresses act: at small strain, the identity. */
LH_INLINE lh_matrix3 deformation(const lh_dilatation *d, const lh_dilatation_point *p) {
  return lh_matrix3_shift(d->small_strain ? (lh_matrix3){0} : p->gradient, 1);
}

/* a + s b */
LH_INLINE lh_matrix3 plus(lh_matrix3 a, double s, lh_matrix3 b) {
  return lh_matrix3_add(a, lh_matrix3_scale(b, s));
}

/* (1 + x)^(1/d) - 1, with all its digits when x is small. */
static double root_less_one(double x, int dimension) {
  double root = dimension == 2 ? sqrt(1 + x) : x > -1 ? cbrt(1 + x) : NAN;
  return x / (dimension == 2 ? root + 1 : (root + 1) * root + 1);
}

void lh_dilatation_average(lh_dilatation *d, lh_matrix3 *gradient) {
  double dilation[LH_MAX_GAUSS] = {0}, target[LH_MAX_GAUSS];
  for (int q = 0; q < d->points; q++)
    dilation[q] =
        d->small_strain ? lh_matrix3_trace(gradient[q]) : lh_matrix3_dilation(gradient[q]);
  average(d, dilation, target);
  for (int q = 0; q < d->points; q++) {
    lh_dilatation_point *p = &d->point[q];
    if (d->table[q] == 0) target[q] = dilation[q]; /* padding stays unstrained */
    double change = target[q] - dilation[q];
    double growth = d->small_strain ? change / d->dimension
                                    : root_less_one(change / (1 + dilation[q]), d->dimension);
    p->gradient = gradient[q], p->dilation = dilation[q], p->target = target[q];
    p->scale = d->small_strain ? 1 : 1 + growth;
    gradient[q] = plus(gradient[q], growth, in_plane(d, deformation(d, p)));
  }
}

/* `stress` is the law's, and `mean` and `averaged` are its mean Cauchy stress before and after. */
LH_VECTORISED static void modify_tangent(const lh_dilatation *d, lh_dilatation_point *p,
                                         const lh_matrix3 *stress, double mean, double averaged,
                                         lh_tangent *tangent) {
  double(*a)[9] = (double(*)[9])tangent->at;
  double curved = d->small_strain ? 0 : 1, dim = d->dimension, r = p->scale, rest = 1 - d->share;
  double volume = 1 + curved * p->dilation, j = 1 + curved * p->target;
  lh_matrix3 n = lh_matrix3_scale(in_plane(d, deformation(d, p)), r);
  lh_matrix3 g = lh_matrix3_scale(p->cofactor, 1 / volume);
  lh_matrix3 by_s = lh_matrix3_scale(*stress, curved), of_s = by_s;
  for (int u = 0; u < 9; u++)
    for (int v = 0; v < 9; v++) {
      by_s.at[u / 3][u % 3] += a[u][v] * n.at[v / 3][v % 3];
      of_s.at[v / 3][v % 3] += n.at[u / 3][u % 3] * a[u][v];
    }
  double ss = lh_matrix3_inner(n, by_s) / (dim * dim), kirchhoff = curved * mean * j;
  by_s = lh_matrix3_scale(by_s, r / dim), of_s = lh_matrix3_scale(of_s, r / dim);
  lh_matrix3 by_j = lh_matrix3_scale(plus(by_s, -ss, g), 1 / j);
  lh_matrix3 of_j = lh_matrix3_scale(plus(of_s, -ss, g), 1 / j);
  p->jj = (ss - kirchhoff) / (j * j);
  p->by_j = plus(by_j, rest * p->jj, p->cofactor);
  p->of_j = plus(of_j, rest * p->jj, p->cofactor);
  double pulled = curved * averaged * volume;
  lh_matrix3 left = plus(plus(lh_matrix3_scale(p->by_j, rest * volume), -1, by_s), ss + pulled, g);
  lh_matrix3 right = plus(lh_matrix3_scale(of_j, rest * volume), -1, of_s);
  for (int i = 0; i < 3; i++)
    for (int m = 0; m < 3; m++)
      for (int k = 0; k < 3; k++)
        for (int l = 0; l < 3; l++)
          tangent->at[i][m][k][l] = r * r * tangent->at[i][m][k][l] + left.at[i][m] * g.at[k][l] +
                                    g.at[i][m] * right.at[k][l] +
                                    (kirchhoff - pulled) * g.at[i][l] * g.at[k][m];
}

void lh_dilatation_respond(lh_dilatation *d, lh_matrix3 *stress, lh_tangent *tangent) {
  double mean[LH_MAX_GAUSS] = {0}, averaged[LH_MAX_GAUSS], curved = d->small_strain ? 0 : 1;
  for (int q = 0; q < d->points; q++) {
    const lh_dilatation_point *p = &d->point[q];
    mean[q] = p->scale * lh_matrix3_inner(stress[q], in_plane(d, deformation(d, p))) /
              (d->dimension * (1 + curved * p->target));
  }
  average(d, mean, averaged);
  for (int q = 0; q < d->points; q++) {
    lh_dilatation_point *p = &d->point[q];
    p->cofactor = in_plane(d, lh_matrix3_cofactor(deformation(d, p)));
    p->shift = averaged[q] - mean[q];
    if (tangent) modify_tangent(d, p, &stress[q], mean[q], averaged[q], &tangent[q]);
    double ratio = (1 + curved * p->target) / (1 + curved * p->dilation), zz = stress[q].at[2][2];
    stress[q] =
        plus(lh_matrix3_scale(stress[q], p->scale), averaged[q] - ratio * mean[q], p->cofactor);
    /* It does no work, but is read. */
    if (d->dimension == 2) stress[q].at[2][2] = zz / ratio + p->shift * (1 + curved * p->dilation);
  }
}

/* The nodal forces of a stress that is `weight` times a matrix at each point. */
static void add_forces(int dim, int nodes, const double *slope, int stride, double weight,
                       const lh_matrix3 *stress, double *force) {
  for (int a = 0; a < nodes; a++)
    for (int j = 0; j < dim; j++) {
      double factor = weight * slope[(dim * a + j) * stride];
      for (int i = 0; i < dim; i++) force[dim * a + i] += factor * stress->at[i][j];
    }
}

void lh_dilatation_couple(const lh_dilatation *d, int nodes, const double *slope, double *matrix,
                          int stride) {
  int dim = d->dimension, n = dim * nodes;
  for (int m = 0; m < d->modes; m++) {
    double swell[3 * LH_MAX_NODES] = {0}, by[3 * LH_MAX_NODES] = {0}, of[3 * LH_MAX_NODES] = {0};
    double own[LH_MAX_GAUSS] = {0}, spread[LH_MAX_GAUSS];
    for (int q = 0; q < d->points; q++) own[q] = mode_of(d, m)[q] * d->point[q].jj;
    average(d, own, spread);
    for (int q = 0; q < d->points; q++) {
      const lh_dilatation_point *p = &d->point[q];
      const double *at = slope + q * n * stride;
      double weight = d->table[q] * mode_of(d, m)[q];
      add_forces(dim, nodes, at, stride, d->share * weight, &p->cofactor, swell);
      add_forces(dim, nodes, at, stride, weight, &p->by_j, by);
      lh_matrix3 reply = plus(lh_matrix3_scale(p->of_j, mode_of(d, m)[q]),
                              spread[q] - (1 - d->share) * own[q], p->cofactor);
      add_forces(dim, nodes, at, stride, d->table[q], &reply, of);
    }
    for (int u = 0; u < n; u++)
      for (int v = 0; v < n; v++)
        matrix[(u * n + v) * stride] += by[u] * swell[v] + swell[u] * of[v];
  }
}
