#include "base/rotation.h"
#include "pfem/solver.h"

enum { BATCH = LH_VISCOUS_BATCH };

/* The spring's strain under the law's stress. */
static const double ELASTIC_STRAIN = 1e-3;
/* The least spring, in rho h^2 / dt: a shear wave then crosses two cells in a step. */
static const double LEAST_SPRING = 4;
/* The strain in a step at which the viscosity of mud at rest is reported. */
static const double LEAST_STRAIN = 1e-6;

static double size_of(lh_matrix3 deviator) {
  return sqrt(lh_matrix3_inner(deviator, deviator) / 2);
}

static lh_matrix3 load(const double *s) {
  return (lh_matrix3){{{s[0], s[3], s[5]}, {s[3], s[1], s[4]}, {s[5], s[4], s[2]}}};
}

static bool is_mud(const lh_pfem *pfem, int material) {
  return pfem->materials.muds >> material & 1;
}

/* Twice the deviator of a cell's rate of strain (1/s), and its spin (rad/s). */
typedef struct {
  lh_matrix3 shear;
  lh_vec3 spin;
  double volume;
} motion;

static motion motion_of(const lh_pfem *pfem, const lh_pfem_state *state, const double *velocity,
                        int cell) {
  const int *node = lh_corners_of(state, cell), dimension = state->store.dimension;
  lh_vec3 gradient[4];
  double volume = pfem->method->cell_shape(pfem, state, cell, gradient);
  lh_matrix3 l = {0};
  for (int k = 1; k <= dimension; k++)
    l = lh_matrix3_add(l, lh_outer3(lh_row_difference(state, velocity, node[k], node[0]),
                                    lh_scale3(1 / volume, gradient[k])));
  lh_vec3 curl = {l.at[2][1] - l.at[1][2], l.at[0][2] - l.at[2][0], l.at[1][0] - l.at[0][1]};
  motion made = {lh_matrix3_add(l, lh_matrix3_transpose(l)), lh_scale3(0.5, curl), volume};
  for (int k = 0; k < dimension; k++) made.shear.at[k][k] -= 2 * lh_matrix3_trace(l) / dimension;
  return made;
}

/* A cell has its own stress until the mesh changes. The nodes carry it through a remeshing. */
static lh_matrix3 old_stress(const lh_pfem_state *state, int cell) {
  if (state->stressed_mesh[0] == *state->remeshes &&
      state->stressed_mesh[1] == lh_cell_count(state))
    return load(state->cell_shear + 6 * (size_t)cell);
  lh_matrix3 sum = {0};
  for (int k = 0; k < lh_corner_count(state); k++)
    sum = lh_matrix3_add(sum, load(state->node_shear + 6 * (size_t)lh_corners_of(state, cell)[k]));
  return lh_matrix3_scale(sum, 1.0 / lh_corner_count(state));
}

/* The weight of a small part of a cell at least, so that grains at the surface have some grip. */
static double pressure_in(const lh_pfem *pfem, const lh_pfem_state *state, int cell, int material) {
  double sum = 0, weight = pfem->materials.at[material].fluid.density * lh_pfem_gravity(pfem);
  for (int k = 0; k < lh_corner_count(state); k++)
    sum += state->pressure[lh_corners_of(state, cell)[k]];
  return lh_max(sum / lh_corner_count(state), lh_max(0.05 * weight * pfem->options.spacing, 1e-30));
}

static void keep(lh_pfem *pfem, const lh_pfem_state *state, int c, double kept, double spring) {
  lh_mud_cell *cell = &pfem->mud.cells.at[c];
  lh_vec3 gradient[4] = {{0}};
  (void)pfem->method->cell_shape(pfem, state, c, gradient);
  cell->kept = kept, cell->viscosity = kept * spring;
  cell->stress = lh_matrix3_scale(cell->stress, kept);
  for (int k = 0; k < 4; k++)
    cell->force[k] = lh_scale3(-1, lh_matrix3_times(cell->stress, gradient[k]));
}

/* Up to a batch of cells, all of one mud. */
static lh_status prepare_cells(lh_pfem *pfem, const lh_pfem_state *state, int material, int count,
                               const int *cell, lh_error *err) {
  const lh_pfem_material *mud = &pfem->materials.at[material];
  const double dt = pfem->dt, h = pfem->options.spacing;
  lh_viscous_points points = {.count = count};
  lh_matrix3 shear[BATCH];
  double stress[BATCH], slope[BATCH];
  for (int i = 0; i < count; i++) {
    motion now = motion_of(pfem, state, state->velocity, cell[i]);
    lh_matrix3 turn = lh_rotation_exp(lh_scale3(dt, now.spin));
    pfem->mud.cells.at[cell[i]].stress = lh_matrix3_product(
        lh_matrix3_product(turn, old_stress(state, cell[i])), lh_matrix3_transpose(turn));
    shear[i] = now.shear, points.rate[i] = size_of(now.shear) + ELASTIC_STRAIN / dt;
    points.pressure[i] = pressure_in(pfem, state, cell[i], material);
  }
  LH_TRY(lh_viscous_stress(&mud->viscous, count, points.rate, points.pressure, stress, slope, err));
  for (int i = 0; i < count; i++) {
    points.spring[i] =
        lh_max(stress[i] * dt / ELASTIC_STRAIN, LEAST_SPRING * mud->fluid.density * h * h / dt);
    lh_matrix3 trial = lh_matrix3_add(pfem->mud.cells.at[cell[i]].stress,
                                      lh_matrix3_scale(shear[i], points.spring[i]));
    /* Without any stress, it must still show whether the law has a yield stress. */
    points.trial[i] = lh_max(size_of(trial), points.spring[i] * LEAST_STRAIN * LEAST_STRAIN / dt);
  }
  LH_TRY(lh_viscous_relax(&mud->viscous, &points, err));
  for (int i = 0; i < count; i++) {
    keep(pfem, state, cell[i], points.kept[i], points.spring[i]);
    points.rate[i] = lh_max(points.rate[i], LEAST_STRAIN / dt);
  }
  LH_TRY(lh_viscous_stress(&mud->viscous, count, points.rate, points.pressure, stress, slope, err));
  for (int i = 0; i < count; i++) pfem->mud.cells.at[cell[i]].secant = stress[i] / points.rate[i];
  return LH_OK;
}

static lh_status prepare_batch(lh_pfem *pfem, const lh_pfem_state *state, int first,
                               lh_error *err) {
  int end = first + BATCH < lh_cell_count(state) ? first + BATCH : lh_cell_count(state);
  for (int m = 0; m < pfem->materials.count; m++) {
    double viscosity = pfem->materials.at[m].fluid.viscosity;
    int cell[BATCH], count = 0;
    for (int c = first; c < end; c++) {
      if (lh_cell_material(state, c) != m) continue;
      pfem->mud.cells.at[c] = (lh_mud_cell){.viscosity = viscosity, .secant = viscosity};
      cell[count++] = c;
    }
    if (count > 0 && is_mud(pfem, m)) LH_TRY(prepare_cells(pfem, state, m, count, cell, err));
  }
  return LH_OK;
}

static bool is_worth_threads(const lh_pfem *pfem, const lh_pfem_state *state) {
  for (int m = 0; m < pfem->materials.count; m++)
    if (lh_viscous_is_serial(&pfem->materials.at[m].viscous)) return false;
  return *state->meshed_nodes >= LH_PFEM_THREADS_FROM;
}

lh_status lh_mud_prepare(lh_pfem *pfem, const lh_pfem_state *state, lh_error *err) {
  LH_TRY(LH_RESIZE(pfem->mud.cells, (size_t)lh_cell_count(state), err));
  int undone = 0;
  if (is_worth_threads(pfem, state)) {
    undone = lh_cell_count(state);
#pragma omp parallel for reduction(min : undone)
    for (int first = 0; first < lh_cell_count(state); first += BATCH)
      if (prepare_batch(pfem, state, first, &(lh_error){{0}}) != LH_OK && first < undone)
        undone = first;
  }
  for (; undone < lh_cell_count(state); undone += BATCH)
    LH_TRY(prepare_batch(pfem, state, undone, err));
  return LH_OK;
}

lh_vec3 lh_mud_force(const lh_pfem *pfem, int node) {
  const lh_topology *topology = &pfem->topology;
  int corners = pfem->options.dimension + 1;
  lh_vec3 sum = {0};
  for (int k = topology->start.at[node]; k < topology->start.at[node + 1]; k++) {
    int corner = topology->corners.at[k];
    sum = lh_add3(sum, pfem->mud.cells.at[corner / corners].force[corner % corners]);
  }
  return sum;
}

static void advance_cell(lh_pfem *pfem, lh_pfem_state *state, int c) {
  lh_mud_cell *cell = &pfem->mud.cells.at[c];
  lh_matrix3 stress = {0};
  if (!lh_cell_is_solid(&pfem->materials, state, c)) {
    const lh_doubles *own = &pfem->mud.velocity;
    motion now = motion_of(pfem, state, own->count ? own->at : state->velocity, c);
    cell->volume = now.volume, cell->rate = size_of(now.shear);
    stress = lh_matrix3_add(cell->stress, lh_matrix3_scale(now.shear, cell->viscosity));
  }
  double *row = state->cell_shear + 6 * (size_t)c;
  for (int k = 0; k < 3; k++) row[k] = stress.at[k][k], row[3 + k] = stress.at[k][(k + 1) % 3];
}

/* Means over the cells of fluid; for the stress, over those of mud. Viscosities in series add as
 * their inverses. */
static void advance_node(const lh_pfem *pfem, lh_pfem_state *state, int i) {
  const lh_topology *topology = &pfem->topology;
  double volume = 0, muddy = 0, rate = 0, fluidity = 0, stress[6] = {0};
  for (int k = topology->start.at[i]; k < topology->start.at[i + 1]; k++) {
    int c = topology->corners.at[k] / lh_corner_count(state);
    const lh_mud_cell *cell = &pfem->mud.cells.at[c];
    if (cell->volume == 0) continue;
    volume += cell->volume, rate += cell->volume * cell->rate;
    fluidity += cell->secant > 0 ? cell->volume / cell->secant : INFINITY;
    if (!is_mud(pfem, lh_cell_material(state, c))) continue;
    muddy += cell->volume;
    for (int j = 0; j < 6; j++) stress[j] += cell->volume * state->cell_shear[6 * c + j];
  }
  state->shear_rate[i] = volume > 0 ? rate / volume : 0;
  state->viscosity[i] = volume > 0 ? volume / fluidity : 0;
  for (int j = 0; j < 6; j++) state->node_shear[6 * i + j] = muddy > 0 ? stress[j] / muddy : 0;
}

/* As a film as thick as the drop, on a wall at rest. */
static lh_status advance_drop(const lh_pfem *pfem, lh_pfem_state *state, int i, lh_error *err) {
  int m = lh_first_material(state->touches[i]);
  const lh_pfem_material *material = &pfem->materials.at[m];
  double size = lh_max(pow(lh_max(state->volume[i], 0), 1.0 / state->store.dimension),
                       0.01 * pfem->options.spacing);
  double rate = 3 * lh_length3(lh_row(state, state->velocity, i)) / size + LEAST_STRAIN / pfem->dt;
  state->shear_rate[i] = 0, state->viscosity[i] = material->fluid.viscosity;
  lh_fill(state->node_shear + 6 * (size_t)i, 0, 6 * sizeof(double));
  if (!is_mud(pfem, m)) return LH_OK;
  return lh_viscous_secant(&material->viscous, rate,
                           material->fluid.density * lh_pfem_gravity(pfem) * size,
                           &state->viscosity[i], err);
}

lh_status lh_mud_advance(lh_pfem *pfem, lh_pfem_state *state, lh_error *err) {
  if (!pfem->mud.acts) return LH_OK;
#pragma omp parallel if (*state->meshed_nodes >= LH_PFEM_THREADS_FROM)
  {
#pragma omp for
    for (int c = 0; c < lh_cell_count(state); c++) advance_cell(pfem, state, c);
#pragma omp for nowait
    for (int i = 0; i < *state->meshed_nodes; i++) advance_node(pfem, state, i);
  }
  state->stressed_mesh[0] = *state->remeshes, state->stressed_mesh[1] = lh_cell_count(state);
  for (int i = *state->meshed_nodes; i < lh_node_count(state); i++)
    LH_TRY(advance_drop(pfem, state, i, err));
  return LH_OK;
}
