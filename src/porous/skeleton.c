/* The balance of momentum of one cell, total Lagrangian, and the change of its pores' volumes. */
#include "porous/solver.h"

#include "material/prestress.h"

/* A law's tangent may fall below this share of its elastic one, but the stabilisation's may not. */
static const double LEAST_MODULUS = 0.05;

typedef struct {
  double slope[3][LH_MAX_NODES]; /* of each shape function, by the undeformed coordinates */
  lh_matrix3 cofactor;           /* d(volume) / dH */
  double dilation, volume;
  double bishop, wet_density; /* Pa; kg of water in a m^3 of pores */
  double pull[3];             /* gravity less acceleration */
} point;

typedef struct {
  const lh_porous *porous;
  const lh_porous_cell *cell;
  const lh_solid *law;
  const lh_pore *pore[LH_MOST_CORNERS];
  int nodes, corners, count;
  double porosity, dry_density; /* of the undeformed cell */
  point at[LH_MAX_GAUSS];
  lh_matrix3 gradient[LH_MAX_GAUSS], stress[LH_MAX_GAUSS], by_bonding[LH_MAX_GAUSS];
  double bonding[LH_MAX_GAUSS];
  lh_tangent tangent[LH_MAX_GAUSS];
} work;

typedef double nodal[3][LH_MAX_NODES];

LH_INLINE void gather(const work *w, const double *field, nodal values, const int dim) {
  for (int a = 0; a < w->nodes; a++)
    for (int k = 0; k < dim; k++) values[k][a] = field[dim * w->cell->node[a] + k];
}

LH_INLINE lh_matrix3 gradient_of(const work *w, const point *at, nodal u, const int dim) {
  lh_matrix3 h = {0};
  for (int a = 0; a < w->nodes; a++)
    for (int i = 0; i < dim; i++)
      for (int j = 0; j < dim; j++) h.at[i][j] += u[i][a] * at->slope[j][a];
  return h;
}

LH_INLINE void place_point(work *w, int q, nodal u, const int dim) {
  const lh_porous *p = w->porous;
  const lh_porous_shape *shape = w->cell->shape;
  const lh_porous_point *given = &p->ground.points.at[w->cell->first_point + (size_t)q];
  point *at = &w->at[q];
  for (int a = 0; a < w->nodes; a++)
    for (int j = 0; j < dim; j++) {
      double sum = 0;
      for (int k = 0; k < dim; k++) sum += shape->full[q].slope[a][k] * given->inverse[k][j];
      at->slope[j][a] = sum;
    }
  lh_matrix3 h = w->gradient[q] = gradient_of(w, at, u, dim);
  at->volume = given->volume;
  at->dilation = p->step.finite ? lh_matrix3_dilation(h) : lh_matrix3_trace(h);
  at->cofactor = p->step.finite ? lh_matrix3_cofactor(lh_matrix3_shift(h, 1))
                                : lh_matrix3_shift((lh_matrix3){0}, 1);
  at->bishop = at->wet_density = w->bonding[q] = 0;
  for (int b = 0; b < w->corners; b++) {
    double share = shape->linear[q].value[b];
    at->bishop += share * w->pore[b]->bishop.value;
    at->wet_density += share * w->pore[b]->heaviness * w->pore[b]->content[LH_WATER].value;
    w->bonding[q] += share * w->pore[b]->bonding.value;
  }
  for (int k = 0; k < dim; k++) {
    at->pull[k] = p->step.gravity[k];
    for (int a = 0; p->step.inertia > 0 && a < w->nodes; a++)
      at->pull[k] -= shape->full[q].value[a] * p->acceleration.at[dim * w->cell->node[a] + k];
  }
}

/* Adds `share` times Hooke's law for a gradient, and returns the size of that stress. */
static double add_hooke(work *w, int q, lh_matrix3 h, double share, bool tangent) {
  double lambda = share * w->law->lambda, mu = share * w->law->mu;
  lh_matrix3 stress =
      lh_matrix3_shift(lh_matrix3_scale(lh_matrix3_add(h, lh_matrix3_transpose(h)), mu),
                       lambda * lh_matrix3_trace(h));
  w->stress[q] = lh_matrix3_add(w->stress[q], stress);
  for (int i = 0; tangent && i < 3; i++)
    for (int j = 0; j < 3; j++) {
      w->tangent[q].at[i][i][j][j] += lambda;
      w->tangent[q].at[i][j][i][j] += mu;
      w->tangent[q].at[i][j][j][i] += mu;
    }
  return sqrt(lh_matrix3_inner(stress, stress));
}

static void respond_as_hooke(work *w, bool tangent) {
  const lh_solid small = {.small_strain = true};
  for (int q = 0; q < w->count; q++) {
    w->stress[q] = (lh_matrix3){0};
    if (tangent) w->tangent[q] = (lh_tangent){0};
    add_hooke(w, q, w->gradient[q], 1, tangent);
    lh_solid_cauchy(&small, w->gradient[q], w->stress[q],
                    w->porous->step.after->point_stress + 6 * (w->cell->first_point + (size_t)q));
  }
}

static bool feels_suction(const work *w) {
  return w->law->feels_suction && lh_porous_dries(w->porous) && !w->porous->step.hookean;
}

static lh_status respond(work *w, bool tangent, lh_error *err) {
  const lh_step *step = &w->porous->step;
  size_t first = w->cell->first_point;
  double width[LH_MAX_GAUSS];
  for (int q = 0; q < w->count; q++) width[q] = w->cell->size;
  bool sudden = step->starting || step->history != step->before->history;
  lh_solid_respond_from(w->law, (const lh_matrix3 *)step->before->origin + first,
                        (lh_solid_points){
                            .count = (size_t)w->count,
                            .gradient = w->gradient,
                            .stress = w->stress,
                            .tangent = tangent ? w->tangent : NULL,
                            .committed = step->history + w->cell->first_history,
                            .trial = step->after->history + w->cell->first_history,
                            .width = width,
                            .dt = sudden ? 0 : step->dt,
                            .suction = feels_suction(w) ? w->bonding : NULL,
                            .by_suction = feels_suction(w) && tangent ? w->by_bonding : NULL,
                        });
  for (int q = 0; q < w->count; q++) {
    if (isfinite(lh_matrix3_inner(w->stress[q], w->stress[q]))) {
      lh_solid_cauchy(w->law, w->gradient[q], w->stress[q],
                      step->after->point_stress + 6 * (first + (size_t)q));
      continue;
    }
    const char *reason = w->law->failure ? w->law->failure(w->law) : NULL;
    return lh_fail(err, LH_NOT_FINITE, "the skeleton's law has no answer in the cell at %s%s%s",
                   lh_place_of_cell(&w->porous->ground, w->cell).text, reason ? ": " : "",
                   reason ? reason : "");
  }
  return LH_OK;
}

static double constrained_modulus(const work *w, int dim) {
  double modulus = LEAST_MODULUS * (w->law->lambda + 2 * w->law->mu);
  for (int q = 0; q < w->count; q++) {
    double least = INFINITY;
    for (int k = 0; k < dim; k++) least = fmin(least, w->tangent[q].at[k][k][k][k]);
    modulus = fmax(modulus, least);
  }
  return modulus;
}

LH_INLINE double add_drag(work *w, nodal u, bool tangent, const int dim) {
  nodal moved = {{0}};
  gather(w, w->porous->step.anchor, moved, dim);
  for (int k = 0; k < dim; k++)
    for (int a = 0; a < w->nodes; a++) moved[k][a] = u[k][a] - moved[k][a];
  double largest = 0;
  for (int q = 0; q < w->count; q++)
    largest = fmax(largest, add_hooke(w, q, gradient_of(w, &w->at[q], moved, dim),
                                      w->porous->step.viscosity, tangent));
  return largest;
}

/* The pores, and the whole mass, in a unit of undeformed volume. Small strain changes neither. */
LH_INLINE double voids_at(const work *w, const point *at) {
  return w->porosity + (w->porous->step.finite ? at->dilation : 0);
}

LH_INLINE double mass_at(const work *w, const point *at) {
  return w->dry_density + at->wet_density * voids_at(w, at);
}

LH_INLINE void add_forces(const work *w, int q, lh_cell_system *local, const int dim) {
  const point *at = &w->at[q];
  const double *value = w->cell->shape->full[q].value;
  lh_matrix3 total = lh_matrix3_scale(
      lh_matrix3_add(w->stress[q], lh_matrix3_scale(at->cofactor, -at->bishop)), at->volume);
  for (int i = 0; i < dim; i++) {
    double weight = at->volume * mass_at(w, at) * at->pull[i];
    for (int a = 0; a < w->nodes; a++) {
      double force = -weight * value[a];
      for (int j = 0; j < dim; j++) force += total.at[i][j] * at->slope[j][a];
      local->residual[i * w->nodes + a] += force;
    }
  }
}

LH_INLINE void add_stiffness(work *w, int q, lh_cell_system *local, const int dim, const int n) {
  const point *at = &w->at[q];
  const lh_step *step = &w->porous->step;
  const double *value = w->cell->shape->full[q].value;
  const double(*c)[3] = at->cofactor.at;
  double moduli[3][3][3][3], pressure = step->finite ? at->bishop / (1 + at->dilation) : 0;
  for (int i = 0; i < dim; i++)
    for (int j = 0; j < dim; j++)
      for (int k = 0; k < dim; k++)
        for (int l = 0; l < dim; l++)
          moduli[i][j][k][l] = at->volume * (w->tangent[q].at[i][j][k][l] -
                                             pressure * (c[i][j] * c[k][l] - c[i][l] * c[k][j]));
  double filling = step->finite ? at->volume * at->wet_density : 0;
  double inertia = at->volume * mass_at(w, at) * step->inertia;
  for (int i = 0; i < dim; i++)
    for (int a = 0; a < n; a++) {
      double *row = local->tangent[i * n + a];
      for (int k = 0; k < dim; k++) {
        double by_slope[3] = {0};
        for (int l = 0; l < dim; l++) {
          by_slope[l] = -filling * at->pull[i] * value[a] * c[k][l];
          for (int j = 0; j < dim; j++) by_slope[l] += at->slope[j][a] * moduli[i][j][k][l];
        }
#pragma omp simd
        for (int b = 0; b < n; b++) {
          double sum = by_slope[0] * at->slope[0][b] + by_slope[1] * at->slope[1][b];
          row[k * n + b] += dim == 3 ? sum + by_slope[2] * at->slope[2][b] : sum;
        }
      }
      for (int b = 0; inertia > 0 && b < n; b++) row[i * n + b] += inertia * value[a] * value[b];
    }
}

/* The derivatives of the forces by each corner's values, before those are by its pressures. */
typedef struct {
  double by_density[LH_MOST_CORNERS][3 * LH_MAX_NODES],
      by_bonding[LH_MOST_CORNERS][3 * LH_MAX_NODES];
} coupling;

LH_INLINE void add_coupling(const work *w, int q, lh_cell_system *local, coupling *to,
                            const int dim) {
  const point *at = &w->at[q];
  const lh_porous_shape *shape = w->cell->shape;
  int count = 0;
  bool bonds = feels_suction(w);
  double spread[3 * LH_MAX_NODES], weight[3 * LH_MAX_NODES], bond[3 * LH_MAX_NODES];
  for (int i = 0; i < dim; i++)
    for (int a = 0; a < w->nodes; a++, count++) {
      spread[count] = bond[count] = 0;
      for (int j = 0; j < dim; j++) spread[count] += at->cofactor.at[i][j] * at->slope[j][a];
      for (int j = 0; bonds && j < dim; j++)
        bond[count] += w->by_bonding[q].at[i][j] * at->slope[j][a];
      weight[count] = voids_at(w, at) * at->pull[i] * shape->full[q].value[a];
    }
  for (int b = 0; b < w->corners; b++) {
    double share = at->volume * shape->linear[q].value[b];
#pragma omp simd
    for (int m = 0; m < count; m++) {
      local->swelling[b][m] += share * spread[m];
      to->by_density[b][m] -= share * weight[m];
      to->by_bonding[b][m] += share * bond[m];
    }
  }
}

LH_INLINE void add_tangent(work *w, lh_cell_system *local, const int dim) {
  coupling by = {{{0}}, {{0}}};
  lh_fill(local->swelling, 0, (size_t)w->corners * sizeof local->swelling[0]);
  for (int q = 0; q < w->count; q++) {
    if (w->nodes == (dim == 2 ? 9 : 20)) /* the common cells, with loops of a known length */
      add_stiffness(w, q, local, dim, dim == 2 ? 9 : 20);
    else
      add_stiffness(w, q, local, dim, w->nodes);
    add_coupling(w, q, local, &by, dim);
  }
  int fluids = w->porous->system.fluids;
  for (int m = 0; m < local->first_pressure; m++)
    for (int b = 0; b < w->corners; b++)
      for (int fluid = 0; fluid < fluids; fluid++) {
        const lh_pore *pore = w->pore[b];
        local->tangent[m][local->first_pressure + fluids * b + fluid] =
            by.by_density[b][m] * pore->heaviness * pore->content[LH_WATER].by[fluid] +
            by.by_bonding[b][m] * pore->bonding.by[fluid] -
            local->swelling[b][m] * pore->bishop.by[fluid];
      }
}

LH_INLINE void add_volumes(const work *w, size_t index) {
  const lh_porous *p = w->porous;
  lh_matrix3 mean = {0};
  double dilation = 0;
  for (int q = 0; q < w->count; q++) {
    const point *at = &w->at[q];
    mean = lh_matrix3_add(mean, lh_matrix3_scale(w->gradient[q], at->volume / w->cell->volume));
    dilation += at->volume * at->dilation;
    for (int b = 0; b < w->corners; b++)
      p->pores.at[w->cell->pore[b]].volume +=
          at->volume * w->cell->shape->linear[q].value[b] * at->dilation;
  }
  p->cell_work.at[index].gradient = mean;
  p->step.after->dilation[index] = dilation / w->cell->volume;
}

LH_INLINE lh_status add_cell(work *w, size_t index, lh_cell_system *local, lh_error *err,
                             const int dim) {
  const lh_porous *p = w->porous;
  const lh_step *step = &p->step;
  nodal u = {{0}};
  gather(w, step->after->unknown, u, dim);
  for (int q = 0; q < w->count; q++) {
    place_point(w, q, u, dim);
    if (step->finite && !(w->at[q].dilation > -1))
      return lh_fail(err, LH_INVERTED, "the cell at %s is turned inside out",
                     lh_place_of_cell(&p->ground, w->cell).text);
  }
  if (step->hookean)
    respond_as_hooke(w, local->wants_tangent);
  else
    LH_TRY(respond(w, local->wants_tangent, err));
  if (local->wants_tangent) step->after->compliance[index] = 1 / constrained_modulus(w, dim);
  if (step->viscosity > 0) p->cell_work.at[index].drag = add_drag(w, u, local->wants_tangent, dim);
  for (int q = 0; q < w->count; q++) add_forces(w, q, local, dim);
  if (local->wants_tangent) add_tangent(w, local, dim);
  add_volumes(w, index);
  return LH_OK;
}

LH_VECTORISED lh_status lh_porous_add_skeleton(lh_porous *p, size_t index, lh_cell_system *local,
                                               lh_error *err) {
  const lh_porous_cell *cell = &p->ground.cells.at[index];
  work w; /* too large to be cleared for every cell */
  w.porous = p, w.cell = cell, w.law = &lh_zone_of(&p->ground, cell)->soil.skeleton;
  w.nodes = cell->shape->nodes, w.corners = cell->shape->corners, w.count = cell->shape->rule.count;
  w.porosity = 1 - p->step.after->solids[index];
  w.dry_density = p->step.after->dry_density[index];
  for (int b = 0; b < w.corners; b++) w.pore[b] = &p->pores.at[cell->pore[b]];
  return p->ground.dimension == 2 ? add_cell(&w, index, local, err, 2)
                                  : add_cell(&w, index, local, err, 3);
}
