/* Adds conditions, and finds the nodes, facets and points that each acts on. */
#include "porous/solver.h"

#include "geometry/raise.h"

void lh_porous_tabulate_facets(lh_porous *p) {
  for (size_t f = 0; f < p->ground.facets.count; f++) {
    lh_cell_type type = p->ground.facets.at[f].type;
    lh_facet_rule *own = &p->facet_rule[type];
    if (own->count > 0) continue;
    lh_rule rule;
    lh_element_rule(type, LH_MASS_RULE, &rule);
    own->count = rule.count;
    for (int q = 0; q < rule.count; q++) {
      own->weight[q] = rule.weight[q];
      lh_element_basis(type, rule.xi[q], &own->full[q]);
      lh_element_basis(lh_element_linear(type), rule.xi[q], &own->linear[q]);
    }
  }
}

lh_vec3 lh_porous_facet_normal(const lh_cell *facet, const lh_basis *basis) {
  double tangent[3][3];
  lh_cell_tangents(facet, basis, tangent);
  return lh_cross3(lh_load3(tangent[0], 3),
                   facet->space == 2 ? (lh_vec3){0, 0, 1} : lh_load3(tangent[1], 3));
}

void lh_porous_release_condition(lh_condition *c) {
  LH_FREE(c->nodes.at, c->facets.at, c->points.at, c->values.at);
}

static lh_status add_point(const lh_porous *p, lh_condition *c, const double *x, lh_error *err) {
  for (int k = 0; k < p->ground.dimension; k++) LH_TRY(LH_PUSH(c->points, x[k], err));
  return LH_OK;
}

static lh_status at_nodes(const lh_porous *p, const lh_group *group, bool corners, lh_condition *c,
                          lh_error *err) {
  const lh_ground *g = &p->ground;
  LH_TRY(lh_mesh_group_nodes(g->mesh, group, &c->nodes, err));
  size_t kept = 0;
  for (size_t i = 0; i < c->nodes.count; i++) {
    int node = c->nodes.at[i];
    bool in_soil = g->touching_start.at[node + 1] > g->touching_start.at[node];
    if (corners ? g->corner_of.at[node] < 0 : !in_soil) continue;
    c->nodes.at[kept++] = node;
    LH_TRY(add_point(p, c, lh_ground_point(g, node), err));
  }
  c->nodes.count = kept;
  if (kept > 0) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT, "the group '%s' has no %s of the soil's cells", group->name,
                 corners ? "corner" : "node");
}

static lh_status on_facets(const lh_porous *p, const lh_group *group, bool corners, lh_condition *c,
                           lh_error *err) {
  if (c->facets.count == 0)
    return lh_fail(err, LH_BAD_INPUT, "the group '%s' has no %s on the soil's boundary",
                   group->name, p->ground.dimension == 2 ? "line" : "face");
  for (size_t f = 0; f < c->facets.count; f++) {
    lh_cell shape;
    lh_ground_facet(&p->ground, &p->ground.facets.at[c->facets.at[f]], &shape);
    const lh_facet_rule *rule = &p->facet_rule[shape.type];
    for (int a = 0; corners && a < lh_element_of(shape.type)->corners; a++)
      LH_TRY(add_point(p, c, shape.x[a], err));
    for (int q = 0; !corners && q < rule->count; q++) {
      double x[3];
      lh_cell_position(&shape, &rule->full[q], x);
      LH_TRY(add_point(p, c, x, err));
    }
  }
  return LH_OK;
}

/* The nodes that the solver has added come last. */
static lh_status at_given_nodes(const lh_porous *p, const lh_group *group, lh_condition *c,
                                lh_error *err) {
  LH_TRY(on_facets(p, group, true, c, err)); /* for its check */
  LH_TRY(lh_mesh_group_nodes(p->ground.mesh, group, &c->nodes, err));
  while ((size_t)c->nodes.at[c->nodes.count - 1] >= p->ground.given->nodes) c->nodes.count--;
  c->points.count = 0;
  for (size_t n = 0; n < c->nodes.count; n++)
    LH_TRY(add_point(p, c, lh_ground_point(&p->ground, c->nodes.at[n]), err));
  return LH_OK;
}

static lh_status in_cells(const lh_porous *p, lh_condition *c, lh_error *err) {
  const lh_ground *g = &p->ground;
  for (const lh_porous_cell *cell = g->cells.at; cell < g->cells.at + g->cells.count; cell++) {
    lh_cell shape;
    lh_mesh_cell(g->mesh, (size_t)cell->given, &shape);
    for (int q = 0; q < cell->shape->rule.count; q++) {
      double x[3];
      lh_cell_position(&shape, &cell->shape->full[q], x);
      LH_TRY(add_point(p, c, x, err));
    }
  }
  return LH_OK;
}

static lh_status find_points(const lh_porous *p, const lh_group *group, lh_condition *c,
                             lh_error *err) {
  switch (c->rule.kind) {
  case LH_HOLD_DISPLACEMENT:
  case LH_TIE: return at_nodes(p, group, false, c, err);
  case LH_HOLD_WATER:
  case LH_HOLD_HEAD:
  case LH_HOLD_AIR: return at_nodes(p, group, true, c, err);
  case LH_FORCE:
    return c->facets.count > 0 ? on_facets(p, group, false, c, err)
                               : at_nodes(p, group, false, c, err);
  case LH_SEEPAGE_FACE:
  case LH_WATER_LEVEL:
  case LH_WATER_DEPTH: return on_facets(p, group, true, c, err);
  case LH_OPEN_WATER: return at_given_nodes(p, group, c, err);
  case LH_SHAKING: return add_point(p, c, (double[3]){0}, err);
  case LH_INITIAL_STRESS: return in_cells(p, c, err);
  default: return on_facets(p, group, false, c, err);
  }
}

static size_t width_of(lh_porous_kind kind, int dimension) {
  if (kind == LH_INITIAL_STRESS) return 6;
  if (kind == LH_OPEN_WATER) return 2;
  bool is_vector =
      kind == LH_HOLD_DISPLACEMENT || kind == LH_TRACTION || kind == LH_FORCE || kind == LH_SHAKING;
  return is_vector ? (size_t)dimension : 1;
}

static lh_status check_moment(const lh_porous *p, lh_porous_rule rule, lh_error *err) {
  if (*((const lh_porous_state *)p->model.committed)->last_dt == 0) return LH_OK;
  if (rule.kind == LH_TIE || rule.initial)
    return lh_fail(err, LH_BAD_INPUT, "it must come before the first step");
  return LH_OK;
}

/* Joins the ties into the map from unknowns to equations, in which each leads to the lowest. */
static void join_ties(lh_porous *p) {
  lh_porous_system *s = &p->system;
  int *equation = s->equation.at, dim = p->ground.dimension;
  for (size_t i = 0; i < s->size; i++) equation[i] = (int)i;
  s->tied = p->system_is_built = false;
  for (const lh_condition *c = p->conditions.at; c < p->conditions.at + p->conditions.count; c++)
    for (int k = 0; c->rule.kind == LH_TIE && k < dim; k++)
      for (size_t i = 1; c->rule.axis[k] && i < c->nodes.count; i++) {
        int a = dim * c->nodes.at[0] + k, b = dim * c->nodes.at[i] + k;
        while (equation[a] != a) a = equation[a];
        while (equation[b] != b) b = equation[b];
        equation[a > b ? a : b] = a > b ? b : a;
        s->tied = true;
      }
  for (size_t i = 0; i < s->size; i++) equation[i] = equation[equation[i]];
}

lh_status lh_porous_add_condition(lh_porous *p, const lh_group *group, lh_porous_rule rule,
                                  size_t *index, lh_error *err) {
  LH_TRY(check_moment(p, rule, err));
  size_t dim = (size_t)p->ground.dimension;
  lh_condition c = {.rule = rule, .width = width_of(rule.kind, (int)dim)};
  lh_status status = lh_ground_facets(&p->ground, group, &c.facets, err);
  if (status == LH_OK) status = find_points(p, group, &c, err);
  if (status == LH_OK) status = LH_FILL(c.values, c.points.count / dim * c.width, 0, err);
  if (status == LH_OK) status = LH_PUSH(p->conditions, c, err);
  if (status != LH_OK) {
    lh_porous_release_condition(&c);
    return status;
  }
  *index = p->conditions.count - 1;
  if (rule.kind == LH_TIE) join_ties(p);
  lh_porous_touch(p);
  return LH_OK;
}

size_t lh_porous_condition_count(const lh_porous *p) { return p->conditions.count; }

lh_array lh_porous_condition_points(const lh_porous *p, size_t index) {
  const lh_doubles *points = &p->conditions.at[index].points;
  size_t dim = (size_t)p->ground.dimension;
  return (lh_array){points->count / dim, dim, points->at};
}

lh_array lh_porous_condition_values(const lh_porous *p, size_t index) {
  const lh_condition *c = &p->conditions.at[index];
  return (lh_array){c->values.count / c->width, c->width, c->values.at};
}
