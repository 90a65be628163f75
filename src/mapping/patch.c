#include "mapping/patch.h"

#include "base/vec2.h"
#include "base/vectorise.h"

enum { MOST_ROUNDS = 12 };
static const double CLOSE = 1e-4; /* in reference units */
static const double BENT = 0.02;  /* in boxes: a node that far off the corners' shape counts */

/* The part that a corner's value has in the coefficient of a term. */
static double part_in(const lh_element *element, bool is_simplex, int corner, int term) {
  if (is_simplex && term == 0) return corner == 0;
  if (is_simplex && (term & (term - 1))) return 0;
  if (is_simplex) return corner == 0 ? -1 : element->reference[corner][term / 2];
  double part = 1.0 / element->corners;
  for (int k = 0; k < 3; k++) part *= term >> k & 1 ? element->reference[corner][k] : 1;
  return part;
}

LH_INLINE void find_terms(const double *xi, double *term) {
  term[0] = 1, term[1] = xi[0], term[2] = xi[1], term[3] = xi[0] * xi[1];
  for (int t = 0; t < 4; t++) term[4 + t] = term[t] * xi[2];
}

LH_INLINE void place_at(const lh_patch *p, const double *xi, double *place) {
  double term[8];
  find_terms(xi, term);
  for (int k = 0; k < 3; k++) place[k] = p->place[0][k];
  for (int t = 1; t < 1 << p->shape.space; t++)
    for (int k = 0; k < 3; k++) place[k] += term[t] * p->place[t][k];
}

/* The derivatives by xi of a polynomial, whose coefficients are `stride` apart. */
LH_INLINE lh_vec3 slopes_of(const double *c, size_t stride, const double *xi) {
  double xy = c[3 * stride] + xi[2] * c[7 * stride];
  return (lh_vec3){c[stride] + xi[1] * xy + xi[2] * c[5 * stride],
                   c[2 * stride] + xi[0] * xy + xi[2] * c[6 * stride],
                   c[4 * stride] + xi[0] * c[5 * stride] +
                       xi[1] * (c[6 * stride] + xi[0] * c[7 * stride])};
}

LH_INLINE lh_matrix3 inverse_at(const lh_patch *p, const double *xi) {
  lh_matrix3 jacobian;
  for (int k = 0; k < 3; k++) {
    lh_vec3 row = slopes_of((const double *)p->place + k, 3, xi);
    jacobian.at[k][0] = row.x, jacobian.at[k][1] = row.y, jacobian.at[k][2] = row.z;
  }
  if (p->shape.space == 2) jacobian.at[2][2] = 1;
  return lh_matrix3_inverse(jacobian);
}

static const double *velocity_of(const lh_patch *p, int a) {
  const lh_matter *matter = p->sampling->matter;
  return matter->velocity +
         (size_t)p->shape.space * (size_t)lh_mesh_cell_nodes(matter->mesh, p->cell->index)[a];
}

static bool is_curved(const lh_patch *p, const lh_element *element, double slow) {
  for (int a = element->corners; a < element->nodes; a++) {
    double place[3], term[8];
    place_at(p, element->reference[a], place);
    find_terms(element->reference[a], term);
    for (int k = 0; k < p->shape.space; k++) {
      double excess = velocity_of(p, a)[k];
      for (int t = 0; t < 8; t++) excess -= term[t] * p->value[t][LH_PATCH_VELOCITY + k];
      if (fabs(place[k] - p->shape.x[a][k]) > BENT || fabs(excess) > slow) return true;
    }
  }
  return false;
}

LH_VECTORISED void lh_patch_make(const lh_sampling *sampling, size_t cell, double slow,
                                 lh_patch *p) {
  p->sampling = sampling, p->cell = &sampling->matter->cells.at[sampling->cell.at[cell]];
  lh_mesh_cell(sampling->mesh, cell, &p->shape);
  const lh_element *element = lh_element_of(p->shape.type);
  p->is_simplex = lh_element_is_simplex(p->shape.type);
  lh_fill(p->place, 0, sizeof p->place), lh_fill(p->value, 0, sizeof p->value);
  const double *corner = sampling->matter->corner.at + p->cell->first_corner;
  for (int a = 0; a < element->corners; a++, corner += LH_MATTER_VALUES) {
    double own[LH_PATCH_VALUES] = {0};
    for (int k = 0; k < LH_MATTER_VALUES; k++) own[k] = corner[k];
    for (int k = 0; k < p->shape.space; k++) own[LH_PATCH_VELOCITY + k] = velocity_of(p, a)[k];
    for (int t = 0; t < 1 << p->shape.space; t++) {
      double part = part_in(element, p->is_simplex, a, t);
      for (int k = 0; k < 3; k++) p->place[t][k] += part * p->shape.x[a][k];
      for (int k = 0; k < LH_PATCH_VALUES; k++) p->value[t][k] += part * own[k];
    }
  }
  p->inverse = inverse_at(p, (double[3]){0});
  p->warp = 0;
  for (int t = 3; t < 8; t++)
    if (t != 4) p->warp += lh_length3(lh_matrix3_times(p->inverse, lh_load3(p->place[t], 3)));
  p->is_curved = is_curved(p, element, slow);
}

LH_INLINE double beyond(const lh_patch *p, const double *xi) {
  if (!p->is_simplex) return lh_max(lh_max(fabs(xi[0]), fabs(xi[1])), fabs(xi[2])) - 1;
  return lh_max(xi[0] + xi[1] + xi[2] - 1, -lh_min(lh_min(xi[0], xi[1]), xi[2]));
}

/* One step of Newton's method from `found` to `wanted`. Returns its length. */
LH_INLINE double approach(const lh_patch *p, lh_matrix3 inverse, const double *found,
                          const double *wanted, double *xi) {
  lh_vec3 way = lh_sub3(lh_load3(wanted, p->shape.space), lh_load3(found, p->shape.space));
  lh_vec3 step = lh_matrix3_times(inverse, way);
  xi[0] += step.x, xi[1] += step.y, xi[2] += step.z;
  return fabs(step.x) + fabs(step.y) + fabs(step.z);
}

LH_VECTORISED double lh_patch_locate(const lh_patch *p, const double *place, double reach,
                                     double *xi) {
  xi[0] = xi[1] = xi[2] = 0;
  approach(p, p->inverse, p->place[0], place, xi);
  if (!(beyond(p, xi) <= reach + p->warp)) return INFINITY;
  double error = p->warp, found[3];
  for (int round = 0; round < MOST_ROUNDS && error > CLOSE; round++) {
    place_at(p, xi, found);
    if (p->warp < 0.05) { /* the middle's inverse then gains a digit in each round */
      error = 2 * p->warp * approach(p, p->inverse, found, place, xi);
      continue;
    }
    error = approach(p, inverse_at(p, xi), found, place, xi);
    error *= error;
  }
  return error <= CLOSE ? beyond(p, xi) : INFINITY;
}

/* Moves xi from the corners' shape to the cell's own, and adds the velocity of all its nodes. */
static void follow_curve(const lh_patch *p, const double *place, double *xi, double *velocity) {
  lh_basis basis;
  double found[3], before[] = {xi[0], xi[1], xi[2]};
  lh_element_basis(p->shape.type, xi, &basis);
  lh_cell_position(&p->shape, &basis, found);
  approach(p, p->inverse, found, place, xi);
  for (int a = 0; a < lh_element_of(p->shape.type)->nodes; a++) {
    double weight = basis.value[a];
    for (int k = 0; k < 3; k++) weight += basis.slope[a][k] * (xi[k] - before[k]);
    lh_vec3 own = lh_load3(velocity_of(p, a), p->shape.space);
    velocity[0] += weight * own.x, velocity[1] += weight * own.y, velocity[2] += weight * own.z;
  }
}

LH_INLINE void copy_state(const lh_patch *p, const double *xi, size_t row, double *state) {
  const lh_matter *matter = p->sampling->matter;
  const lh_rule *rule = &matter->rule[p->shape.type];
  size_t size = (size_t)matter->state_size, nearest = 0;
  double least = INFINITY;
  for (size_t q = 0; q < (size_t)rule->count; q++) {
    double square = lh_square3(lh_sub3(lh_load3(rule->xi[q], 3), lh_load3(xi, 3)));
    nearest = square < least ? q : nearest, least = lh_min(square, least);
  }
  const double *own = matter->state.at + p->cell->first_state + nearest * size;
  for (size_t k = 0; k < size; k++) state[row * size + k] = own[k];
}

static void write_gradient(const lh_patch *p, const double *xi, double *gradient) {
  lh_vec3 slopes = slopes_of((const double *)p->value + LH_MATTER_PRESSURE, LH_PATCH_VALUES, xi);
  lh_vec3 per_box = lh_matrix3_times(lh_matrix3_transpose(inverse_at(p, xi)), slopes);
  const double *size = p->sampling->lattice.size;
  gradient[0] = per_box.x / size[0], gradient[1] = per_box.y / size[1];
  if (p->shape.space == 3) gradient[2] = per_box.z / size[2];
}

LH_INLINE void write_pores(const double *value, double volume, size_t row, const lh_samples *out) {
  double saturation = lh_clamp(value[LH_MATTER_SATURATION], 0, 1);
  out->water[row] = volume * lh_max(value[LH_MATTER_WATER], 0);
  out->porosity[row] = value[LH_MATTER_POROSITY];
  out->pressure[row] = value[LH_MATTER_PRESSURE];
  out->saturation[row] = saturation;
  out->suction[row] = saturation > 0 ? lh_max(value[LH_MATTER_BONDING], 0) / saturation : 0;
}

LH_VECTORISED void lh_patch_sample(const lh_patch *p, const lh_parcel *parcel, double *xi,
                                   size_t row, const lh_samples *out) {
  const lh_box_lattice *lattice = &p->sampling->lattice;
  const size_t dimension = p->shape.space == 2 ? 2 : 3;
  double value[LH_PATCH_VALUES] = {0}, term[8], velocity[3] = {0}, volume = parcel->volume;
  if (p->is_curved) follow_curve(p, parcel->centre, xi, velocity);
  find_terms(xi, term);
  for (int t = 0; t < 1 << dimension; t++)
    for (int k = 0; k < LH_PATCH_VALUES; k++) value[k] += term[t] * p->value[t][k];
  for (size_t k = 0; k < dimension; k++) {
    volume *= lattice->size[k];
    out->position[row * dimension + k] = lattice->origin[k] + parcel->centre[k] * lattice->size[k];
    out->velocity[row * dimension + k] = p->is_curved ? velocity[k] : value[LH_PATCH_VELOCITY + k];
  }
  out->volume[row] = volume, out->mass[row] = volume * value[LH_MATTER_SOLID];
  for (size_t k = 0; k < 2 * dimension; k++) out->stress[6 * row + k] = value[k];
  copy_state(p, xi, row, out->state);
  if (out->water) write_pores(value, volume, row, out);
  if (out->pressure_gradient && value[LH_MATTER_PRESSURE] > 0)
    write_gradient(p, xi, out->pressure_gradient + row * dimension);
}
