/* From a cell's strain to its stress, and to bounds on its stiffness. */
#include "pfem/solver.h"

#include "base/array.h"
#include "base/eigen3.h"
#include "base/rotation.h"

static const double SUCTION_HEAD = 2; /* spacings of soil */
static const double NO_STRAIN = 1e-9;

/* Scales a cell's strain to the smoothed volume; in 2D, within the plane. */
static void dilate(const lh_pfem *pfem, const lh_pfem_state *state, lh_solid_cell *cell) {
  int dimension = state->store.dimension;
  double before = lh_matrix3_dilation(*lh_cell_strain(state, cell->cell));
  double wanted = before + lh_max(cell->smoothed, -(1 + before) / 2);
  double own = lh_matrix3_dilation(cell->strain), ratio = (wanted - own) / (1 + own);
  double root = dimension == 2 ? sqrt(1 + ratio) : cbrt(1 + ratio);
  double stretch = ratio / (dimension == 2 ? 1 + root : 1 + root + root * root);
  for (int i = 0; i < dimension; i++)
    for (int j = 0; j < dimension; j++)
      cell->strain.at[i][j] += stretch * (cell->strain.at[i][j] + (i == j));
  double h = pfem->options.spacing, padded = dimension == 3 ? LH_SLIVER * h * h * h : 0;
  cell->crowding = lh_max(state->rest_volume[cell->cell] * (1 + wanted), padded) / cell->volume;
}

/* U - I, where F = R U. A law of small strain is given this, so that it may tumble. */
static lh_matrix3 unturned(lh_matrix3 h) {
  lh_matrix3 back = lh_matrix3_transpose(h), u = {0};
  lh_matrix3 c = lh_matrix3_add(lh_matrix3_add(h, back), lh_matrix3_product(back, h));
  lh_eigen3 eigen = lh_matrix3_eigen(&c);
  for (int k = 0; k < 3; k++) {
    lh_vec3 axis = lh_load3(eigen.vector[k], 3);
    double stretch = eigen.value[k] / (1 + sqrt(1 + eigen.value[k]));
    u = lh_matrix3_add(u, lh_outer3(lh_scale3(stretch, axis), axis));
  }
  return u;
}

static void set_stress(const lh_solid *law, int dimension, lh_matrix3 gradient, lh_matrix3 piola,
                       lh_solid_cell *cell) {
  lh_matrix3 f = lh_matrix3_shift(cell->strain, 1);
  if (law->small_strain)
    piola = lh_matrix3_product(
        lh_matrix3_product(f, lh_matrix3_inverse(lh_matrix3_shift(gradient, 1))), piola);
  lh_matrix3 s = lh_matrix3_scale(lh_matrix3_product(piola, lh_matrix3_transpose(f)),
                                  1 / lh_matrix3_determinant(f));
  for (int k = 0; k < 3; k++) {
    cell->stress[k] = s.at[k][k];
    cell->stress[3 + k] =
        k == 0 || dimension == 3 ? (s.at[k][(k + 1) % 3] + s.at[(k + 1) % 3][k]) / 2 : 0;
  }
  cell->smoothed = (s.at[0][0] + s.at[1][1] + (dimension == 3 ? s.at[2][2] : 0)) / dimension;
}

/* A mesh cannot stand for a cloud of grains. So soil that has been pulled apart, and has no stress,
 * is drawn together by a suction (Pa), which gives it no strength. */
static double suction_in(const lh_pfem *pfem, const lh_solid *law, const lh_solid_cell *cell) {
  for (int k = 0; k < 6; k++)
    if (!law->flows || fabs(cell->stress[k]) > NO_STRAIN * law->mu) return 0;
  return lh_clamp(law->mu * lh_matrix3_dilation(cell->strain), 0,
                  SUCTION_HEAD * law->density * lh_pfem_gravity(pfem) * pfem->options.spacing);
}

static lh_matrix3 change_of(const lh_tangent *tangent, int dimension, lh_matrix3 by) {
  lh_matrix3 change = {0};
  for (int i = 0; i < dimension; i++)
    for (int j = 0; j < dimension; j++)
      for (int k = 0; k < dimension; k++)
        change.at[i][j] +=
            lh_inner3(lh_load3(tangent->at[i][j][k], dimension), lh_load3(by.at[k], 3));
  return change;
}

/* A bound on the largest eigenvalue among the shears, from their mean and spread (Wolkowicz and
 * Styan 1980); in 2D it is exact. */
static double stiffest_shear(const lh_tangent *tangent, int dimension, lh_matrix3 f) {
  static const double t = 0.5773502691896258; /* so that all have the same size */
  const lh_matrix3 shears[5] = {{{{1, 0, 0}, {0, -1, 0}, {0, 0, 0}}},
                                {{{0, 1, 0}, {1, 0, 0}, {0, 0, 0}}},
                                {{{0, 0, 0}, {0, 0, 1}, {0, 1, 0}}},
                                {{{0, 0, 1}, {0, 0, 0}, {1, 0, 0}}},
                                {{{t, 0, 0}, {0, t, 0}, {0, 0, -2 * t}}}};
  int n = dimension == 2 ? 2 : 5;
  lh_matrix3 way[5], change[5];
  double mean = 0, spread = 0;
  for (int a = 0; a < n; a++) {
    way[a] = lh_matrix3_product(shears[a], f), change[a] = change_of(tangent, dimension, way[a]);
    mean += lh_matrix3_inner(way[a], change[a]) / n;
  }
  for (int a = 0; a < n; a++)
    for (int b = 0; b <= a; b++) {
      double entry =
          (lh_matrix3_inner(way[a], change[b]) + lh_matrix3_inner(way[b], change[a])) / 2;
      spread += a == b ? (entry - mean) * (entry - mean) : 2 * entry * entry;
    }
  return (mean + sqrt(spread * (n - 1) / n)) / 4;
}

/* A law that yields may spring back within the step, so its moduli are at least the elastic ones.
 */
static void set_moduli(const lh_solid *law, int dimension, lh_matrix3 gradient,
                       const lh_tangent *tangent, lh_solid_cell *cell) {
  lh_matrix3 f = lh_matrix3_shift(gradient, 1);
  double volume = lh_matrix3_determinant(f), square = 0;
  double bulk = lh_matrix3_inner(f, change_of(tangent, dimension, f)) / (dimension * dimension);
  cell->shear = lh_max(stiffest_shear(tangent, dimension, f) / volume, law->mu);
  cell->bulk = lh_max(bulk / volume, law->lambda + 2 * law->mu / dimension);
  for (int k = 0; k < dimension; k++)
    square += pow(cell->stress[k] - cell->smoothed, 2) + 2 * pow(cell->stress[3 + k], 2);
  /* A shear stress couples the three kinds of motion. */
  double coupling = sqrt(square * (dimension - 1) / dimension);
  cell->shear += coupling, cell->bulk += coupling;
  cell->tension = lh_max(cell->smoothed, 0) + 2 * cell->crowding * coupling;
}

/* The height of a regular cell (m). */
static double width_of(int dimension, double volume) {
  return dimension == 2 ? sqrt(sqrt(3) * volume) : cbrt(8 / sqrt(3) * volume);
}

int lh_solids_ask_law(lh_pfem *pfem, const lh_pfem_state *state, int material, int first, int end,
                      bool moduli) {
  lh_solids *solids = &pfem->solids;
  const lh_solid *law = &pfem->materials.at[material].solid;
  lh_solid_cell *cell = solids->cells.at + first;
  size_t count = (size_t)(end - first < LH_LAW_BATCH ? end - first : LH_LAW_BATCH);
  size_t place = lh_history_place(solids, &pfem->materials, material, first);
  int dimension = state->store.dimension;
  lh_matrix3 gradient[LH_LAW_BATCH], piola[LH_LAW_BATCH];
  lh_tangent tangent[LH_LAW_BATCH];
  double width[LH_LAW_BATCH];
  for (size_t k = 0; k < count; k++) {
    dilate(pfem, state, &cell[k]);
    gradient[k] = law->small_strain ? unturned(cell[k].strain) : cell[k].strain;
    width[k] = law->softens ? width_of(dimension, state->rest_volume[cell[k].cell]) : 0;
  }
  law->respond(law, (lh_solid_points){count, gradient, piola, moduli ? tangent : NULL,
                                      .committed = solids->old_history.at + place,
                                      .trial = solids->history.at + place, .width = width,
                                      .dt = pfem->dt});
  for (size_t k = 0; k < count; k++) {
    set_stress(law, dimension, gradient[k], piola[k], &cell[k]);
    if (lh_first_not_finite(6, cell[k].stress) < 6) return cell[k].cell;
    if (moduli) set_moduli(law, dimension, gradient[k], &tangent[k], &cell[k]);
    cell[k].smoothed += suction_in(pfem, law, &cell[k]);
  }
  return -1;
}
