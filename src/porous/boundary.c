/* Turns the conditions' values into the holds, supplies and loads of one step. */
#include "porous/solver.h"

double lh_porous_height(const lh_porous *p, const double *unknown, int node) {
  double height = 0;
  for (int k = 0, dim = p->ground.dimension; k < dim; k++)
    height -= p->down[k] * (lh_ground_point(&p->ground, node)[k] +
                            (p->finite && unknown ? unknown[dim * node + k] : 0));
  return height;
}

double lh_porous_target(const lh_porous *p, const double *unknown, size_t i) {
  const lh_porous_system *s = &p->system;
  double target = p->boundary.target.at[i];
  if (s->hold.at[i] != LH_AT_HEAD || !p->finite) return target;
  int dim = p->ground.dimension, node = p->ground.node_of.at[(i - s->motions) / (size_t)s->fluids];
  for (int k = 0; k < dim; k++) target += s->head_slope[k] * unknown[dim * node + k];
  return target;
}

static void hold(lh_porous *p, size_t i, lh_hold how, double target) {
  p->system.hold.at[i] = (int)how;
  p->boundary.target.at[i] = target;
}

static size_t pressure_of(const lh_porous *p, int node, int fluid) {
  return lh_pressure_of(&p->system, p->ground.corner_of.at[node], fluid);
}

static void hold_head(lh_porous *p, int node, double head) {
  hold(p, pressure_of(p, node, LH_WATER), LH_AT_HEAD,
       p->unit_weight * (head - lh_porous_height(p, NULL, node)));
}

static void clear(lh_porous *p) {
  const lh_ground *g = &p->ground;
  lh_porous_system *s = &p->system;
  lh_boundary *b = &p->boundary;
  for (size_t i = 0; i < s->size; i++) hold(p, i, LH_FREE_UNKNOWN, 0);
  for (size_t i = 0; i < s->motions; i++) {
    size_t node = i / (size_t)g->dimension;
    if (g->touching_start.at[node + 1] == g->touching_start.at[node]) hold(p, i, LH_AT_TARGET, 0);
    if ((size_t)s->equation.at[i] != i) hold(p, i, LH_FOLLOWS, 0);
    bool is_partners = !p->step.starting && i < p->partner.count;
    b->force.at[i] = p->step.before->given[i] + (is_partners ? p->partner.at[i] : 0);
  }
  lh_fill(b->supply.at, 0, b->supply.count * sizeof(double));
  lh_fill(b->source.at, 0, b->source.count * sizeof(double));
  lh_fill(b->pond.at, 0, b->pond.count * sizeof(double));
  lh_fill(b->loaded.at, 0, b->loaded.count * sizeof(int));
  lh_fill(p->step.after->facet_supply, 0, 2 * g->facets.count * sizeof(double));
  lh_copy(p->step.gravity, p->options.gravity, sizeof p->step.gravity);
  b->largest_load = 0;
}

static lh_surface_load *load_on(lh_porous *p, int facet) {
  lh_surface_load *load = p->boundary.load.at + LH_FACET_POINTS * (size_t)facet;
  for (int q = 0; !p->boundary.loaded.at[facet] && q < LH_FACET_POINTS; q++)
    load[q] = (lh_surface_load){.level = -INFINITY};
  p->boundary.loaded.at[facet] = true;
  return load;
}

/* A face that is open to the sky: water leaves it above a pressure, and air freely. */
static void open_faces(lh_porous *p, const lh_condition *c) {
  double cap = p->unit_weight * c->rule.ponding;
  for (size_t f = 0; f < c->facets.count; f++) {
    const lh_porous_facet *facet = &p->ground.facets.at[c->facets.at[f]];
    for (int a = 0; a < lh_element_of(facet->type)->corners; a++) {
      size_t i = pressure_of(p, facet->node[a], LH_WATER);
      if (p->system.hold.at[i] != LH_CAPPED || cap < p->boundary.target.at[i])
        hold(p, i, LH_CAPPED, cap);
      if (p->system.fluids == 2) hold(p, i + 1, LH_AT_TARGET, 0);
    }
    for (int q = 0; cap > 0 && q < LH_FACET_POINTS; q++)
      load_on(p, c->facets.at[f])[q].ponding = cap;
  }
}

/* Rain falls on the level area of faces that look up; without gravity, on all of a face. */
static double exposed_area(const lh_porous *p, const lh_condition *c, lh_vec3 normal) {
  lh_vec3 down = lh_load3(p->down, 3);
  if (c->rule.kind != LH_RAIN || lh_square3(down) == 0) return lh_length3(normal);
  return fmax(0, -lh_inner3(normal, down));
}

static void supply(lh_porous *p, const lh_condition *c) {
  int fluid = c->rule.kind == LH_AIR_FLUX ? LH_AIR : LH_WATER;
  const double *value = c->values.at;
  for (size_t f = 0; f < c->facets.count; f++) {
    const lh_porous_facet *facet = &p->ground.facets.at[c->facets.at[f]];
    const lh_facet_rule *rule = &p->facet_rule[facet->type];
    lh_cell shape;
    lh_ground_facet(&p->ground, facet, &shape);
    for (int q = 0; q < rule->count; q++, value++) {
      double area =
          rule->weight[q] * exposed_area(p, c, lh_porous_facet_normal(&shape, &rule->full[q]));
      p->step.after->facet_supply[2 * c->facets.at[f] + fluid] += area * *value;
      for (int a = 0; a < lh_element_of(facet->type)->corners; a++) {
        size_t i = pressure_of(p, facet->node[a], fluid);
        double share = area * rule->linear[q].value[a];
        p->boundary.supply.at[i - p->system.motions] += share * *value;
        if (fluid == LH_AIR) hold(p, i, LH_FREE_UNKNOWN, 0);
        if (c->rule.ponding > 0 && !p->steady)
          p->boundary.pond.at[p->ground.corner_of.at[facet->node[a]]] += share / p->unit_weight;
      }
    }
  }
}

static void flood(lh_porous *p, const lh_condition *c) {
  bool is_level = c->rule.kind == LH_WATER_LEVEL;
  const double *value = c->values.at;
  for (size_t f = 0; f < c->facets.count; f++) {
    const lh_porous_facet *facet = &p->ground.facets.at[c->facets.at[f]];
    const lh_facet_rule *rule = &p->facet_rule[facet->type];
    int corners = lh_element_of(facet->type)->corners;
    for (int a = 0; a < corners; a++) {
      int node = facet->node[a];
      if (is_level && value[a] > lh_porous_height(p, p->step.before->unknown, node))
        hold_head(p, node, value[a]);
      if (!is_level && value[a] > 0)
        hold(p, pressure_of(p, node, LH_WATER), LH_AT_TARGET, p->unit_weight * value[a]);
    }
    lh_surface_load *load = load_on(p, c->facets.at[f]);
    for (int q = 0; q < rule->count; q++) {
      double here = 0;
      for (int a = 0; a < corners; a++) here += rule->linear[q].value[a] * value[a];
      if (is_level)
        load[q].level = fmax(load[q].level, here);
      else
        load[q].depth = fmax(load[q].depth, here);
    }
    value += corners;
  }
}

static void submerge(lh_porous *p, const lh_condition *c) {
  lh_porous_read_open_water(p, c);
  for (size_t f = 0; f < c->facets.count; f++) {
    const lh_porous_facet *facet = &p->ground.facets.at[c->facets.at[f]];
    for (int q = 0; q < p->facet_rule[facet->type].count; q++)
      load_on(p, c->facets.at[f])[q].depth = lh_porous_open_depth(p, facet, q);
  }
}

static void fix(lh_porous *p, const lh_condition *c) {
  int dim = p->ground.dimension;
  for (size_t n = 0; n < c->nodes.count; n++) {
    int node = c->nodes.at[n];
    const double *value = c->values.at + n * c->width;
    if (c->rule.kind == LH_HOLD_HEAD)
      hold_head(p, node, *value);
    else if (c->rule.kind != LH_HOLD_DISPLACEMENT)
      hold(p, pressure_of(p, node, c->rule.kind == LH_HOLD_AIR), LH_AT_TARGET, *value);
    else
      for (int k = 0; k < dim; k++)
        if (c->rule.axis[k])
          hold(p, (size_t)p->system.equation.at[dim * node + k], LH_AT_TARGET,
               p->step.starting ? 0 : value[k]);
  }
}

static double area_of(const lh_porous *p, const lh_condition *c) {
  double area = 0;
  for (size_t f = 0; f < c->facets.count; f++) {
    lh_cell shape;
    lh_ground_facet(&p->ground, &p->ground.facets.at[c->facets.at[f]], &shape);
    const lh_facet_rule *rule = &p->facet_rule[shape.type];
    for (int q = 0; q < rule->count; q++)
      area += rule->weight[q] * lh_length3(lh_porous_facet_normal(&shape, &rule->full[q]));
  }
  return area;
}

static void load(lh_porous *p, const lh_condition *c) {
  if (p->step.starting && !c->rule.initial && c->rule.kind != LH_PRESSURE) return;
  size_t dim = (size_t)p->ground.dimension;
  for (size_t i = 0; i < dim * c->nodes.count; i++)
    p->boundary.force.at[dim * (size_t)c->nodes.at[i / dim] + i % dim] +=
        c->values.at[i] / (double)c->nodes.count;
  double area = c->rule.kind == LH_FORCE ? area_of(p, c) : 1;
  const double *value = c->values.at;
  for (size_t f = 0; f < c->facets.count; f++) {
    lh_surface_load *on = load_on(p, c->facets.at[f]);
    for (int q = 0; q < p->facet_rule[p->ground.facets.at[c->facets.at[f]].type].count; q++)
      for (size_t k = 0; k < c->width; k++, value++) {
        p->boundary.largest_load = fmax(p->boundary.largest_load, fabs(*value) / area);
        if (c->rule.kind != LH_PRESSURE)
          on[q].traction[k] += *value / area;
        else
          *(c->rule.initial ? &on[q].initial : &on[q].pressure) += *value;
      }
  }
}

static void shake(lh_porous *p, const lh_condition *c) {
  for (size_t k = 0; !p->step.starting && k < c->width; k++) p->step.gravity[k] -= c->values.at[k];
}

#define KIND(name) (1U << (name))

/* In the order of their precedence, from the lowest. */
static const struct {
  unsigned kinds;
  void (*read)(lh_porous *p, const lh_condition *c);
} readers[] = {
    {KIND(LH_RAIN) | KIND(LH_SEEPAGE_FACE) | KIND(LH_WATER_LEVEL) | KIND(LH_WATER_DEPTH) |
         KIND(LH_OPEN_WATER),
     open_faces},
    {KIND(LH_RAIN) | KIND(LH_WATER_FLUX) | KIND(LH_AIR_FLUX), supply},
    {KIND(LH_OPEN_WATER), submerge},
    {KIND(LH_WATER_DEPTH), flood},
    {KIND(LH_WATER_LEVEL), flood},
    {KIND(LH_HOLD_DISPLACEMENT) | KIND(LH_HOLD_WATER) | KIND(LH_HOLD_HEAD) | KIND(LH_HOLD_AIR),
     fix},
    {KIND(LH_TRACTION) | KIND(LH_PRESSURE) | KIND(LH_FORCE), load},
    {KIND(LH_SHAKING), shake},
};

bool lh_porous_holds_water(const lh_porous *p) {
  for (size_t i = p->system.motions; i < p->system.size; i += (size_t)p->system.fluids)
    if (lh_is_held(p->system.hold.at[i])) return true;
  return false;
}

bool lh_porous_draws(const lh_porous *p) {
  for (size_t i = 0; i < p->boundary.supply.count; i++)
    if (p->boundary.supply.at[i] < 0) return true;
  return false;
}

void lh_porous_read_conditions(lh_porous *p) {
  clear(p);
  for (size_t r = 0; r < sizeof readers / sizeof *readers; r++)
    for (size_t c = 0; c < p->conditions.count; c++)
      if (readers[r].kinds & KIND(p->conditions.at[c].rule.kind))
        readers[r].read(p, &p->conditions.at[c]);
  const double *before = p->step.before->unknown;
  for (size_t i = p->system.motions; i < p->system.size; i++)
    if (p->step.starting)
      hold(p, i, LH_AT_TARGET, before[i]);
    else if (p->system.hold.at[i] == LH_CAPPED && before[i] >= p->boundary.target.at[i])
      p->system.hold.at[i] = LH_SPILLING;
  /* Steady flow has no matrix until a pressure is held, so then every open face begins wet. */
  if (!p->steady || lh_porous_holds_water(p)) return;
  for (size_t i = p->system.motions; i < p->system.size; i++)
    if (p->system.hold.at[i] == LH_CAPPED) p->system.hold.at[i] = LH_SPILLING;
}
