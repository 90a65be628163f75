/* Membranes: surfaces in space that do not resist bending, in the total Lagrangian form. */
#include "fem/membrane_hooke.h"

#include "base/memory.h"
#include "fem/crack_band.h"

/* The geometry is an lh_sheet, and then one of these for each point. */
typedef struct {
  lh_vec3 axis[2]; /* orthonormal, in the undeformed surface */
  double volume;   /* that the point stands for, m^3 */
  double slope[];  /* of the shape functions along one axis, then along the other, 1/m */
} gauss_point;

static int count_points(lh_cell_type type) {
  return type == LH_TRI3 ? 1 : type == LH_TRI6 ? 3 : type == LH_QUAD4 ? 4 : 9;
}

/* Where a point begins in the geometry. */
static int offset_of(int point, int nodes) {
  return (int)((sizeof(lh_sheet) + point * sizeof(gauss_point)) / sizeof(double)) +
         2 * nodes * point;
}

static bool fits(lh_cell_type type, int space) {
  return space == 3 && lh_element_of(type)->dimension == 2;
}

static int points(const lh_cell *shape, int *memory) {
  *memory = 3 * count_points(shape->type);
  return count_points(shape->type);
}

static int geometry_size(lh_cell_type type) {
  return offset_of(count_points(type), lh_element_of(type)->nodes);
}

/* The first axis is the shadow of x, or of y on a surface that faces x: a law with a grain then
 * does not depend on how the cell's nodes are numbered. Gives the area per reference area. */
static double place_point(const lh_cell *shape, const double *xi, gauss_point *g, lh_vec3 *normal) {
  int nodes = lh_element_of(shape->type)->nodes;
  lh_basis basis;
  lh_element_basis(shape->type, xi, &basis);
  double slope[2][LH_MEMBER_NODES] = {{0}};
  for (int a = 0; a < nodes; a++) slope[0][a] = basis.slope[a][0], slope[1][a] = basis.slope[a][1];
  lh_vec3 t0 = lh_member_slope(shape->x, slope[0], nodes, 3),
          t1 = lh_member_slope(shape->x, slope[1], nodes, 3);
  double area = lh_length3(lh_cross3(t0, t1));
  if (!(area > 1e-12 * (lh_square3(t0) + lh_square3(t1)))) return 0;
  lh_vec3 n = *normal = lh_unit3(lh_cross3(t0, t1));
  g->axis[1] = lh_unit3(lh_cross3(n, fabs(n.x) < 0.999 ? (lh_vec3){1, 0, 0} : (lh_vec3){0, 1, 0}));
  g->axis[0] = lh_cross3(g->axis[1], n);
  lh_vec3 dual0 = lh_cross3(t1, n), dual1 = lh_cross3(n, t0);
  for (int k = 0; k < 2; k++)
    for (int a = 0; a < nodes; a++)
      g->slope[k * nodes + a] = (slope[0][a] * lh_inner3(dual0, g->axis[k]) +
                                 slope[1][a] * lh_inner3(dual1, g->axis[k])) /
                                area;
  return area;
}

static lh_status prepare(const lh_member *member, double *geometry, lh_error *err) {
  const lh_cell *shape = member->shape;
  lh_rule rule;
  lh_element_rule(shape->type, LH_STIFFNESS_RULE, &rule);
  lh_vec3 normal[LH_MEMBER_POINTS];
  for (int p = 0; p < rule.count; p++) {
    gauss_point *g = (gauss_point *)(geometry + offset_of(p, lh_element_of(shape->type)->nodes));
    double share = rule.weight[p] * place_point(shape, rule.xi[p], g, &normal[p]);
    if (share == 0 || lh_inner3(normal[p], normal[0]) < -0.5)
      return lh_fail(err, LH_BAD_INPUT, "it has no area, or folds back on itself");
    g->volume = share * member->section->thickness;
  }
  if (lh_sheet_prepare(member, (lh_sheet *)geometry)) return LH_OK;
  return lh_member_refuse_prestress(member->section, err);
}

double lh_membrane_crack_width(const void *member, size_t point, const double *normal) {
  const lh_member *m = member;
  int offset = offset_of((int)point, lh_element_of(m->shape->type)->nodes);
  const gauss_point *g = (const gauss_point *)(m->geometry + offset);
  return lh_crack_band_width(m->shape,
                             lh_along3(lh_scale3(normal[0], g->axis[0]), normal[1], g->axis[1]));
}

/* The symmetric part of the products a[i] . b[j]. */
LH_INLINE lh_vec3 circle_from(const lh_vec3 a[2], const lh_vec3 b[2]) {
  double first = lh_inner3(a[0], b[0]), second = lh_inner3(a[1], b[1]);
  return (lh_vec3){(first + second) / 2, (first - second) / 2,
                   (lh_inner3(a[0], b[1]) + lh_inner3(a[1], b[0])) / 2};
}

/* The derivative of circle_from(base, the slopes of a field) by each of the field's nodal values.
 */
static void vary(const gauss_point *g, int nodes, const lh_vec3 base[2], lh_vec3 *change) {
  const double first[] = {base[0].x, base[0].y, base[0].z},
               second[] = {base[1].x, base[1].y, base[1].z};
  for (int a = 0; a < nodes; a++)
    for (int i = 0; i < 3; i++) {
      double s0 = g->slope[a] / 2, s1 = g->slope[nodes + a] / 2;
      change[3 * a + i] = (lh_vec3){s0 * first[i] + s1 * second[i], s0 * first[i] - s1 * second[i],
                                    s0 * second[i] + s1 * first[i]};
    }
}

static void add_tangent(const lh_member *member, const gauss_point *g, int nodes,
                        const lh_vec3 base[2], const lh_vec3 base_rate[2], const lh_sheet_point *at,
                        double *tangent) {
  int unknowns = 3 * nodes;
  lh_vec3 strain[LH_MEMBER_UNKNOWNS], rate[LH_MEMBER_UNKNOWNS], stress[LH_MEMBER_UNKNOWNS];
  vary(g, nodes, base, strain);
  vary(g, nodes, base_rate, rate);
  for (int j = 0; j < unknowns; j++) {
    lh_vec3 faster = lh_along3(rate[j], member->rate_factor, strain[j]);
    stress[j] = lh_scale3(2 * g->volume, lh_add3(lh_matrix3_times(at->by_strain, strain[j]),
                                                 lh_matrix3_times(at->by_rate, faster)));
  }
  for (int i = 0; i < unknowns; i++)
    for (int j = 0; j < unknowns; j++) tangent[i * unknowns + j] += lh_inner3(strain[i], stress[j]);

  lh_vec3 s = lh_scale3(g->volume, lh_add3(at->stress, (lh_vec3){member->steadying, 0, 0}));
  const double *s0 = g->slope, *s1 = g->slope + nodes;
  for (int a = 0; a < nodes; a++)
    for (int b = 0; b < nodes; b++) {
      double geometric = (s.x + s.y) * s0[a] * s0[b] + (s.x - s.y) * s1[a] * s1[b] +
                         s.z * (s0[a] * s1[b] + s1[a] * s0[b]);
      for (int i = 0; i < 3; i++) tangent[(3 * a + i) * unknowns + 3 * b + i] += geometric;
    }
}

LH_INLINE void add_force(const gauss_point *g, int nodes, const lh_vec3 base[2], lh_vec3 stress,
                         double *force) {
  lh_vec3 s = lh_scale3(g->volume, stress);
  lh_vec3 first = lh_along3(lh_scale3(s.x + s.y, base[0]), s.z, base[1]),
          second = lh_along3(lh_scale3(s.x - s.y, base[1]), s.z, base[0]);
  for (int a = 0; a < nodes; a++, force += 3) {
    lh_vec3 f = lh_along3(lh_scale3(g->slope[a], first), g->slope[nodes + a], second);
    force[0] += f.x, force[1] += f.y, force[2] += f.z;
  }
}

static void push_forward(const lh_vec3 base[2], lh_vec3 shown, double *cauchy) {
  lh_fill(cauchy, 0, 6 * sizeof *cauchy);
  lh_add_dyad(cauchy, shown.x + shown.y, base[0], base[0]);
  lh_add_dyad(cauchy, shown.x - shown.y, base[1], base[1]);
  lh_add_dyad(cauchy, 2 * shown.z, base[0], base[1]);
}

typedef struct {
  const gauss_point *g;
  lh_vec3 base[2], base_rate[2]; /* the axes as they are stretched and turned */
  lh_vec3 strain, rate;
} deformation;

LH_INLINE void deform(const lh_member *member, int nodes, int point, deformation *d) {
  const gauss_point *g = d->g = (const gauss_point *)(member->geometry + offset_of(point, nodes));
  lh_vec3 change[2], midway[2];
  for (int k = 0; k < 2; k++) {
    change[k] = lh_member_slope(member->displacement, g->slope + k * nodes, nodes, 3);
    midway[k] = lh_along3(g->axis[k], 0.5, change[k]);
    d->base[k] = lh_add3(g->axis[k], change[k]);
    d->base_rate[k] = (lh_vec3){0};
  }
  d->strain = circle_from(midway, change);
  d->rate = (lh_vec3){0};
  if (member->damping == 0) return;
  for (int k = 0; k < 2; k++)
    d->base_rate[k] = lh_member_slope(member->velocity, g->slope + k * nodes, nodes, 3);
  d->rate = circle_from(d->base, d->base_rate);
}

/* All that an explicit step asks for. The points go through each stage together, so that their
 * roots and divisions overlap. */
LH_INLINE lh_status pull_by_hooke(const lh_member *member, int nodes, int count, double *force) {
  const lh_sheet *sheet = (const lh_sheet *)member->geometry;
  deformation d[LH_MEMBER_POINTS];
  lh_vec3 stress[LH_MEMBER_POINTS];
  double sum[LH_MEMBER_UNKNOWNS];
  for (int p = 0; p < count; p++) deform(member, nodes, p, &d[p]);
  for (int p = 0; p < count; p++) {
    lh_vec3 strain = lh_along3(d[p].strain, member->damping, d[p].rate);
    lh_hookean_sheet h = lh_sheet_solve_hooke(sheet, member->law->small_strain,
                                              member->section->wrinkling, sheet->prestrain, strain);
    stress[p] = lh_circle_of(&h.stress, strain);
  }
  for (int i = 0; i < 3 * nodes; i++) sum[i] = 0;
  for (int p = 0; p < count; p++) add_force(d[p].g, nodes, d[p].base, stress[p], sum);
  for (int i = 0; i < 3 * nodes; i++) force[i] = sum[i];
  return isfinite(sum[0]) ? LH_OK : LH_INVERTED;
}

static lh_status respond_in_full(const lh_member *member, lh_member_response response) {
  lh_cell_type type = member->shape->type;
  int nodes = lh_element_of(type)->nodes, count = count_points(type);
  double stress[LH_MEMBER_POINTS][6];
  lh_energy energy = {0};
  if (response.force) lh_fill(response.force, 0, 3 * nodes * sizeof(double));
  if (response.tangent) lh_fill(response.tangent, 0, 9 * nodes * nodes * sizeof(double));
  for (int p = 0; p < count; p++) {
    deformation d;
    deform(member, nodes, p, &d);
    lh_sheet_point at = {.strain = d.strain,
                         .rate = d.rate,
                         .wants_tangent = response.tangent,
                         .wants_results = response.energy || response.stress};
    LH_TRY(lh_sheet_respond(member, (const lh_sheet *)member->geometry, p, count, &at));
    if (response.force) add_force(d.g, nodes, d.base, at.stress, response.force);
    if (response.tangent)
      add_tangent(member, d.g, nodes, d.base, d.base_rate, &at, response.tangent);
    if (response.stress) push_forward(d.base, at.shown, stress[p]);
    energy.stored += d.g->volume * at.energy.stored;
    energy.dissipated += d.g->volume * at.energy.dissipated;
  }
  if (response.stress)
    lh_member_spread(type, member->section->wrinkling || member->law->history > 0, stress,
                     response.stress);
  if (response.energy) *response.energy = energy;
  if (response.measure) *response.measure = lh_member_measure(member);
  if (response.tension) *response.tension = 0;
  return LH_OK;
}

static lh_status respond(const lh_member *member, lh_member_response response) {
  bool only_force = response.force && !(response.tangent || response.energy || response.stress ||
                                        response.tension || response.measure);
  if (only_force && member->law->hookean) {
    if (member->shape->type == LH_TRI3) return pull_by_hooke(member, 3, 1, response.force);
    if (member->shape->type == LH_QUAD4) return pull_by_hooke(member, 4, 4, response.force);
  }
  return respond_in_full(member, response);
}

const lh_member_kind lh_membrane = {.fits = fits,
                                    .cells = "triangles or quadrilaterals in 3D",
                                    .points = points,
                                    .geometry_size = geometry_size,
                                    .prepare = prepare,
                                    .respond = respond};
