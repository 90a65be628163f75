/* The loads on the boundary. Pressures follow it as it moves, and standing water deepens as the
 * ground settles. */
#include "porous/solver.h"

typedef struct {
  lh_porous *porous;
  const lh_porous_facet *facet;
  int dim, nodes, corners;
  double height;       /* m, of its first node */
  lh_cell rest, moved; /* from that node, so that map coordinates do not round the motion away */
} face;

/* Its derivatives are by the height of the point, and by the pressure of the water there. */
typedef struct {
  double value, by_height, by_water;
} push;

static push pressure_on(const face *f, const lh_surface_load *load, int q) {
  const lh_porous *p = f->porous;
  const lh_facet_rule *rule = &p->facet_rule[f->facet->type];
  double x[3], water = 0;
  lh_cell_position(&f->moved, &rule->full[q], x);
  for (int a = 0; a < f->corners; a++)
    water += rule->linear[q].value[a] * lh_pressure_at(p, p->step.after->unknown,
                                                       p->ground.corner_of.at[f->facet->node[a]],
                                                       LH_WATER);
  double depth = load->level - f->height + lh_inner3(lh_load3(p->down, 3), lh_load3(x, 3));
  push own = {0};
  if (depth > load->depth)
    own = (push){p->unit_weight * depth, -p->unit_weight, 0};
  else if (load->depth > 0)
    own.value = p->unit_weight * load->depth;
  else if (water > 0)
    own = (push){fmin(water, load->ponding), 0, water < load->ponding};
  own.value += load->pressure;
  /* At the start, a pressure counts only as far as it stands for the water that is there. */
  if (p->step.starting) own = (push){.value = fmax(0, fmin(own.value, water))};
  own.value += load->initial;
  return own;
}

static void add_entry(const face *f, int node, lh_vec3 by_axis, int column) {
  const lh_porous_system *s = &f->porous->system;
  const double value[3] = {by_axis.x, by_axis.y, by_axis.z};
  for (int i = 0; i < 3 && i < f->dim; i++)
    s->matrix.value.at[lh_sparse_slot(&s->matrix, s->equation.at[f->dim * node + i], column)] +=
        value[i];
}

static void add_stiffness(const face *f, int q, push pressure, lh_vec3 normal) {
  const lh_porous *p = f->porous;
  const lh_facet_rule *rule = &p->facet_rule[f->facet->type];
  const lh_basis *basis = &rule->full[q];
  const int *node = f->facet->node;
  double tangent[3][3];
  lh_cell_tangents(&f->moved, basis, tangent);
  if (f->dim == 2) tangent[1][2] = 1;
  for (int b = 0; p->step.finite && b < f->nodes; b++)
    for (int k = 0; k < f->dim; k++) {
      lh_vec3 axis = {k == 0, k == 1, k == 2};
      lh_vec3 turn =
          lh_add3(lh_scale3(basis->slope[b][0], lh_cross3(axis, lh_load3(tangent[1], 3))),
                  lh_scale3(basis->slope[b][1], lh_cross3(lh_load3(tangent[0], 3), axis)));
      lh_vec3 change = lh_along3(lh_scale3(pressure.value, turn),
                                 -pressure.by_height * p->down[k] * basis->value[b], normal);
      for (int a = 0; a < f->nodes; a++)
        add_entry(f, node[a], lh_scale3(rule->weight[q] * basis->value[a], change),
                  p->system.equation.at[f->dim * node[b] + k]);
    }
  for (int b = 0; pressure.by_water != 0 && b < f->corners; b++)
    for (int a = 0; a < f->nodes; a++)
      add_entry(f, node[a],
                lh_scale3(rule->weight[q] * basis->value[a] * rule->linear[q].value[b], normal),
                (int)lh_pressure_of(&p->system, p->ground.corner_of.at[node[b]], LH_WATER));
}

static void add_facet(lh_porous *p, size_t index, bool tangent) {
  const lh_porous_facet *facet = &p->ground.facets.at[index];
  const lh_element *element = lh_element_of(facet->type);
  const lh_facet_rule *rule = &p->facet_rule[facet->type];
  face f = {p,
            facet,
            p->ground.dimension,
            element->nodes,
            element->corners,
            .height = lh_porous_height(p, NULL, facet->node[0])};
  lh_ground_facet(&p->ground, facet, &f.rest);
  for (int a = f.nodes - 1; a >= 0; a--)
    for (int k = 0; k < f.dim; k++) f.rest.x[a][k] -= f.rest.x[0][k];
  f.moved = f.rest;
  for (int a = 0; p->step.finite && a < f.nodes; a++)
    for (int k = 0; k < f.dim; k++)
      f.moved.x[a][k] += p->step.after->unknown[f.dim * facet->node[a] + k];
  for (int q = 0; q < rule->count; q++) {
    const lh_surface_load *load = &p->boundary.load.at[LH_FACET_POINTS * index + (size_t)q];
    push pressure = pressure_on(&f, load, q);
    lh_vec3 normal = lh_porous_facet_normal(&f.moved, &rule->full[q]);
    double area = lh_length3(lh_porous_facet_normal(&f.rest, &rule->full[q]));
    lh_vec3 force =
        lh_along3(lh_scale3(area, lh_load3(load->traction, 3)), -pressure.value, normal);
    const double along[3] = {force.x, force.y, force.z};
    for (int a = 0; a < f.nodes; a++)
      for (int k = 0; k < 3 && k < f.dim; k++)
        p->residual.at[p->system.equation.at[f.dim * facet->node[a] + k]] -=
            rule->weight[q] * rule->full[q].value[a] * along[k];
    if (tangent && pressure.value != 0) add_stiffness(&f, q, pressure, normal);
  }
}

void lh_porous_add_surface(lh_porous *p, bool tangent) {
  for (size_t i = 0; i < p->system.motions; i++)
    p->residual.at[p->system.equation.at[i]] -= p->boundary.force.at[i];
  for (size_t f = 0; f < p->ground.facets.count; f++)
    if (p->boundary.loaded.at[f]) add_facet(p, f, tangent);
}
