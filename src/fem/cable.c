/* Cables: fibres that carry no compression. The material of a slack cable stays at the length at
 * which it has no stress, and the rest of the shortening is a gap. */
#include "fem/member_fibre.h"

#include "base/memory.h"

typedef struct {
  lh_vec3 axis;    /* undeformed */
  double length;   /* that the point stands for, m */
  double slope[3]; /* of the shape functions along the cable, 1/m */
} gauss_point;

typedef struct {
  double young, length;
  double prestrain, area; /* of the material in the shape of the mesh */
  gauss_point point[];
} cable;

/* Stresses below this fraction of Young's modulus are rounding. */
static const double NO_STRESS = 1e-14;

static bool fits(lh_cell_type type, int space) {
  (void)space;
  return type == LH_LINE2 || type == LH_LINE3;
}

static int count_points(lh_cell_type type) { return type == LH_LINE2 ? 1 : 2; }

/* Each point remembers the strain at which it had no stress, to search from there. */
static int points(const lh_cell *shape, int *memory) { return *memory = count_points(shape->type); }

static int geometry_size(lh_cell_type type) {
  return (int)((sizeof(cable) + count_points(type) * sizeof(gauss_point)) / sizeof(double));
}

/* Moves the fibre from its strain to where it has the stress, but not below the strain `least`. */
static bool seek(const lh_member *member, const cable *c, int point, double stress, double least,
                 lh_fibre *fibre) {
  lh_root root = LH_NEW_ROOT;
  for (int i = 0; i < LH_ROOT_TRIES; i++) {
    if (!lh_fibres_respond(member, c->length, point, 1, fibre)) return false;
    double excess = fibre->stress - stress;
    if (fabs(excess) <= NO_STRESS * c->young || (fibre->strain == least && excess > 0) ||
        root.high - root.low <= NO_STRESS)
      return true;
    double next = lh_root_next(&root, fibre->strain, excess, fibre->slope, c->young);
    fibre->strain = fmax(next, least);
  }
  return false;
}

static lh_status prepare(const lh_member *member, double *geometry, lh_error *err) {
  const lh_cell *shape = member->shape;
  cable *c = (cable *)geometry;
  *c = (cable){.young = lh_member_young(member->law), .area = 1};
  lh_rule rule;
  lh_element_rule(shape->type, LH_STIFFNESS_RULE, &rule);
  for (int p = 0; p < rule.count; p++) {
    lh_basis basis;
    lh_element_basis(shape->type, rule.xi[p], &basis);
    double slope[3] = {0};
    for (int a = 0; a <= rule.count; a++) slope[a] = basis.slope[a][0];
    lh_vec3 along = lh_member_slope(shape->x, slope, rule.count + 1, shape->space);
    double scale = lh_length3(along);
    if (!(scale > 0)) return lh_fail(err, LH_BAD_INPUT, "it folds back on itself");
    c->point[p] = (gauss_point){lh_unit3(along),
                                rule.weight[p] * scale,
                                {slope[0] / scale, slope[1] / scale, slope[2] / scale}};
    c->length += c->point[p].length;
  }
  c->prestrain = member->section->prestress / c->young;
  if (c->prestrain <= 0) return LH_OK;
  lh_fibre fibre = {0};
  if (!seek(member, c, 0, member->section->prestress, 0, &fibre))
    return lh_member_refuse_prestress(member->section, err);
  c->prestrain = fibre.strain;
  c->area = fibre.area;
  return LH_OK;
}

/* The material's state when the cable has this strain; its own is greater if the cable is slack. */
static bool stretch(const lh_member *member, const cable *c, int point, double strain,
                    lh_fibre *fibre) {
  lh_history memory = lh_member_history_at(member, count_points(member->shape->type), point);
  double relaxed = memory.committed ? *memory.committed : 0;
  fibre->strain = strain > relaxed ? strain : relaxed;
  if (member->law->hookean) return lh_fibres_respond(member, c->length, point, 1, fibre);
  if (!seek(member, c, point, 0, strain, fibre)) return false;
  if (memory.trial) *memory.trial = fibre->strain - fibre->stress / c->young;
  return true;
}

/* The state of a point. */
typedef struct {
  lh_vec3 axis, axis_rate; /* the second times the stretch, 1/s */
  double stretch;
  double stress, by_strain, by_rate; /* per undeformed area, and its derivatives */
  lh_fibre fibre;
} pull;

static bool find_pull(const lh_member *member, const cable *c, int point, pull *out) {
  const gauss_point *g = &c->point[point];
  int nodes = count_points(member->shape->type) + 1, space = member->shape->space;
  lh_vec3 change = lh_member_slope(member->displacement, g->slope, nodes, space);
  lh_vec3 along = lh_add3(g->axis, change);
  out->stretch = lh_length3(along);
  out->axis = out->stretch > 0 ? lh_scale3(1 / out->stretch, along) : g->axis;
  double strain = lh_inner3(change, lh_add3(g->axis, along)) / (1 + out->stretch) + c->prestrain;
  if (!stretch(member, c, point, strain, &out->fibre)) return false;

  /* The gap counts against the viscous stress, so that the force never jumps. */
  double gap = out->fibre.strain - strain, rate = 0;
  out->axis_rate = (lh_vec3){0};
  if (member->damping > 0) {
    lh_vec3 velocity = lh_member_slope(member->velocity, g->slope, nodes, space);
    rate = lh_inner3(out->axis, velocity);
    out->axis_rate = lh_along3(velocity, -rate, out->axis);
  }
  double stress = (gap > 0 ? 0 : out->fibre.stress) + c->young * (member->damping * rate - gap);
  bool taut = stress >= -NO_STRESS * c->young;
  out->stress = stress > 0 ? stress : 0;
  out->by_strain = !taut ? 0 : gap > 0 ? c->young : out->fibre.slope;
  out->by_rate = taut || member->stiffest ? member->damping * c->young : 0;
  if (member->stiffest) out->by_strain = fmax(out->by_strain, c->young);
  return isfinite(stress);
}

static void add_tangent(const lh_member *member, const gauss_point *g, const pull *at,
                        double *tangent) {
  int nodes = count_points(member->shape->type) + 1, space = member->shape->space;
  double volume = g->length * member->section->area, turn = at->stretch > 0 ? 1 / at->stretch : 0;
  double across = at->stress * turn, along = at->by_strain + at->by_rate * member->rate_factor;
  lh_vec3 pulls = lh_along3(lh_scale3(along - across, at->axis), at->by_rate * turn, at->axis_rate);
  const double axis[] = {at->axis.x, at->axis.y, at->axis.z}, by[] = {pulls.x, pulls.y, pulls.z};
  for (int i = 0; i < space; i++)
    for (int j = 0; j < space; j++) {
      double stiffness = volume * (axis[i] * by[j] + (i == j ? across + member->steadying : 0));
      for (int a = 0; a < nodes; a++)
        for (int b = 0; b < nodes; b++)
          tangent[((a * space + i) * nodes + b) * space + j] +=
              stiffness * g->slope[a] * g->slope[b];
    }
}

static void add_force(const lh_member *member, const gauss_point *g, const pull *at,
                      double *force) {
  int nodes = count_points(member->shape->type) + 1, space = member->shape->space;
  const double axis[] = {at->axis.x, at->axis.y, at->axis.z};
  double work = at->stress * member->section->area * g->length;
  for (int a = 0; a < nodes; a++)
    for (int i = 0; i < (space == 2 ? 2 : 3); i++)
      force[a * space + i] += work * g->slope[a] * axis[i];
}

static lh_status respond(const lh_member *member, lh_member_response response) {
  const cable *c = (const cable *)member->geometry;
  int count = count_points(member->shape->type), unknowns = (count + 1) * member->shape->space;
  double area = member->section->area, stress[2][6] = {{0}}, tension = 0;
  lh_energy energy = {0};
  if (response.force) lh_fill(response.force, 0, unknowns * sizeof(double));
  if (response.tangent) lh_fill(response.tangent, 0, unknowns * unknowns * sizeof(double));
  for (int p = 0; p < count; p++) {
    const gauss_point *g = &c->point[p];
    pull at;
    if (!find_pull(member, c, p, &at)) return LH_NOT_FINITE;
    if (response.force) add_force(member, g, &at, response.force);
    if (response.tangent) add_tangent(member, g, &at, response.tangent);
    if (response.stress)
      lh_add_dyad(stress[p], at.stress * c->area / at.fibre.area, at.axis, at.axis);
    energy.stored += at.fibre.energy.stored * area * g->length;
    energy.dissipated += at.fibre.energy.dissipated * area * g->length;
    tension += at.stress * area / count;
  }
  if (response.stress) lh_member_spread(member->shape->type, true, stress, response.stress);
  if (response.energy) *response.energy = energy;
  if (response.measure) *response.measure = lh_member_measure(member);
  if (response.tension) *response.tension = tension;
  return LH_OK;
}

const lh_member_kind lh_cable = {.fits = fits,
                                 .cells = "line2 or line3 cells",
                                 .points = points,
                                 .geometry_size = geometry_size,
                                 .prepare = prepare,
                                 .respond = respond};
