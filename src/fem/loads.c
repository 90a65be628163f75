/* Loads and added masses: the cells that carry them, and the nodal forces of dead loads. */
#include "fem/internal.h"

static const lh_fem_rule *rule_of(const lh_fem *fem, const lh_fem_patch *patch) {
  return &fem->body.rule[patch->type][LH_MASS_RULE];
}

static bool has_node(const lh_fem_patch *patch, int node) {
  for (int a = 0; a < lh_element_of(patch->type)->corners; a++)
    if (patch->node[a] == node) return true;
  return false;
}

/* Counts the solids' facets that have the corners of `patch`, and gives the last in `facet`. */
static int find_facets(const lh_fem_body *body, const lh_fem_patch *patch, lh_fem_patch *facet) {
  int found = 0;
  const int *start = body->touching_start.at + patch->node[0];
  for (int k = start[0]; k < start[1]; k++) {
    int cell = body->touching.at[k];
    if (lh_part_is_member(lh_fem_part_of(body, (size_t)cell))) continue;
    const lh_element *element = lh_mesh_element(body->mesh, (size_t)cell);
    const lh_element *side = lh_element_of(element->facet_type);
    for (int f = 0; f < element->facets; f++) {
      lh_fem_patch candidate = {.type = element->facet_type, .owner = body->cells.at[cell].given};
      bool same = true;
      for (int a = 0; a < side->nodes; a++) {
        candidate.node[a] = lh_mesh_cell_nodes(body->mesh, (size_t)cell)[element->facet[f][a]];
        if (a < side->corners && !has_node(patch, candidate.node[a])) same = false;
      }
      if (same) *facet = candidate;
      found += same;
    }
  }
  return found;
}

/* A load on a solid's side is put on its cell's facet, which may have more nodes. */
static lh_status make_patch(const lh_fem *fem, const lh_group *group, lh_fem_kind kind, size_t cell,
                            lh_fem_patch *patch, lh_error *err) {
  const lh_mesh *mesh = fem->plan.mesh;
  const lh_element *element = lh_mesh_element(mesh, cell);
  lh_fem_patch given = {.type = mesh->type.at[cell], .owner = (int)cell};
  lh_copy(given.node, lh_mesh_cell_nodes(mesh, cell), (size_t)element->nodes * sizeof(int));
  *patch = given;
  int sides = element->dimension == fem->dimension - 1 ? find_facets(&fem->body, &given, patch) : 0;
  bool is_member = cell < fem->plan.part_of.count && fem->plan.part_of.at[cell] >= 0;
  const char *fault = NULL;
  if (kind == LH_FEM_PRESSURE && sides != 1 && !(sides == 0 && is_member))
    fault = "is not on the solid's boundary, nor a member, so a pressure has no side to push from";
  for (int a = 0; a < element->nodes; a++)
    if (lh_fem_is_stray(fem, (size_t)patch->node[a]))
      fault = "is not attached to the solid; if it is on a further part, add that first";
  if (!fault) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT, "at %s the group '%s' %s",
                 lh_fem_place_of(fem->dimension, lh_mesh_point(mesh, (size_t)given.node[0])).text,
                 group->name, fault);
}

static void shape_of(const lh_fem *fem, const lh_fem_patch *patch, lh_cell *shape) {
  *shape = (lh_cell){.type = patch->type, .space = fem->dimension};
  for (int a = 0; a < lh_element_of(patch->type)->nodes; a++)
    lh_copy(shape->x[a], lh_mesh_point(fem->body.mesh, (size_t)patch->node[a]),
            (size_t)fem->dimension * sizeof(double));
}

static lh_status add_point(const lh_fem *fem, const double *x, double weight,
                           lh_fem_condition *load, lh_error *err) {
  for (int k = 0; k < fem->dimension; k++) LH_TRY(LH_PUSH(load->position, x[k], err));
  return LH_PUSH(load->weight, weight, err);
}

static lh_status add_patch(const lh_fem *fem, const lh_fem_patch *patch, lh_fem_condition *load,
                           lh_error *err) {
  const lh_fem_rule *rule = rule_of(fem, patch);
  lh_cell shape;
  shape_of(fem, patch, &shape);
  for (int q = 0; q < rule->gauss.count; q++) {
    double x[3], measure = rule->gauss.weight[q] * lh_cell_jacobian(&shape, &rule->basis[q]);
    lh_cell_position(&shape, &rule->basis[q], x);
    LH_TRY(add_point(fem, x, measure, load, err));
  }
  return LH_PUSH(load->patches, *patch, err);
}

static double total_of(const lh_doubles *weight) {
  double total = 0;
  for (size_t p = 0; p < weight->count; p++) total += weight->at[p];
  return total;
}

static lh_status find_patches(const lh_fem *fem, const lh_group *group, lh_fem_condition *load,
                              lh_error *err) {
  static const char *const cells[] = {"points", "lines", "surface cells", "volume cells"};
  const lh_mesh *mesh = fem->plan.mesh;
  int top = lh_mesh_top_dimension(mesh, group);
  if (top < 0) return lh_fail(err, LH_BAD_INPUT, "the group '%s' is empty", group->name);
  if (load->kind != LH_FEM_FORCE && top != fem->dimension - 1)
    return lh_fail(err, LH_BAD_INPUT,
                   "a traction or a pressure acts on %s, and the group '%s' is made of %s; "
                   "choose another group, or give a force",
                   cells[fem->dimension - 1], group->name, cells[top]);
  for (size_t i = 0; i < group->cells.count; i++) {
    size_t cell = (size_t)group->cells.at[i];
    if (lh_mesh_element(mesh, cell)->dimension != top) continue;
    lh_fem_patch patch;
    LH_TRY(make_patch(fem, group, load->kind, cell, &patch, err));
    LH_TRY(add_patch(fem, &patch, load, err));
  }
  return load->kind == LH_FEM_PRESSURE ? lh_fem_check_facing(fem, load, group->name, err) : LH_OK;
}

static lh_status find_joints(const lh_fem *fem, const lh_group *group, lh_fem_condition *load,
                             lh_error *err) {
  LH_TRY(lh_mesh_group_nodes(fem->plan.mesh, group, &load->nodes, err));
  if (load->nodes.count == 0)
    return lh_fail(err, LH_BAD_INPUT, "the group '%s' is empty", group->name);
  for (size_t i = 0; i < load->nodes.count; i++) {
    const double *x = lh_mesh_point(fem->plan.mesh, (size_t)load->nodes.at[i]);
    if (lh_fem_turn_of(fem, load->nodes.at[i]) < 0)
      return lh_fail(err, LH_BAD_INPUT,
                     "only a beam takes a moment, and at %s the group '%s' is on none",
                     lh_fem_place_of(fem->dimension, x).text, group->name);
    LH_TRY(add_point(fem, x, 1, load, err));
  }
  return LH_OK;
}

lh_status lh_fem_add_load(lh_fem *fem, const lh_group *group, lh_fem_kind kind, size_t *index,
                          lh_error *err) {
  lh_fem_condition load = {.kind = kind};
  lh_status status = (kind == LH_FEM_MOMENT ? find_joints : find_patches)(fem, group, &load, err);
  double total = kind == LH_FEM_FORCE || kind == LH_FEM_MOMENT ? total_of(&load.weight) : 1;
  for (size_t p = 0; p < load.weight.count; p++) load.weight.at[p] /= total;
  return lh_fem_adopt(fem, &load, status, index, err);
}

static void spread_mass(lh_fem *fem, const lh_fem_condition *carrier, double mass) {
  double density = mass / total_of(&carrier->weight), share[LH_MAX_NODES];
  for (size_t p = 0; p < carrier->patches.count; p++) {
    const lh_fem_patch *patch = &carrier->patches.at[p];
    lh_cell shape;
    shape_of(fem, patch, &shape);
    lh_fem_lump(&fem->body, &shape, share);
    for (int a = 0; a < lh_element_of(patch->type)->nodes; a++)
      fem->plan.added_mass.at[patch->node[a]] += density * share[a];
  }
  lh_fem_weigh(&fem->body);
  lh_fem_forget_stable_dt((lh_fem_state *)fem->model.committed);
  fem->prepared = false;
  lh_model_touch(&fem->model);
}

lh_status lh_fem_add_mass(lh_fem *fem, const lh_group *group, double mass, lh_error *err) {
  if (fem->model.committed->time > 0)
    return lh_fail(err, LH_BAD_INPUT, "masses must be added before the first step");
  lh_fem_condition carrier = {.kind = LH_FEM_FORCE};
  lh_status status = find_patches(fem, group, &carrier, err);
  if (status == LH_OK) spread_mass(fem, &carrier, mass);
  lh_fem_condition_release(&carrier);
  return status;
}

static void add_dead(const lh_fem *fem, const lh_fem_condition *load, const double *value,
                     double *force) {
  int dim = fem->dimension;
  const double *weight = load->weight.at;
  for (size_t p = 0; p < load->patches.count; p++) {
    const lh_fem_patch *patch = &load->patches.at[p];
    const lh_fem_rule *rule = rule_of(fem, patch);
    int nodes = lh_element_of(patch->type)->nodes;
    for (int q = 0; q < rule->gauss.count; q++, weight++, value += dim)
      for (int a = 0; a < nodes; a++)
        for (int k = 0; k < dim; k++)
          force[dim * patch->node[a] + k] += *weight * rule->basis[q].value[a] * value[k];
  }
}

static void add_moments(const lh_fem *fem, const lh_fem_condition *load, const double *value,
                        double *force) {
  for (size_t p = 0; p < load->points; p++, value += load->width) {
    int turn = lh_fem_turn_of(fem, load->nodes.at[p]);
    for (size_t k = 0; turn >= 0 && k < load->width; k++)
      force[(size_t)turn + k] += load->weight.at[p] * value[k];
  }
}

void lh_fem_dead_load(const lh_fem *fem, int instant, const double *partner, double *force) {
  lh_copy(force, partner, fem->unknowns * sizeof *force);
  for (size_t node = 0, i = 0; node < fem->nodes; node++)
    for (int k = 0; k < fem->dimension; k++, i++)
      force[i] += fem->body.node_mass.at[node] * fem->options.gravity[k];
  for (size_t index = 0; index < fem->conditions.count; index++) {
    const lh_fem_condition *load = &fem->conditions.at[index];
    const double *value = lh_fem_condition_values(fem, index, instant).values;
    if (load->kind == LH_FEM_TRACTION || load->kind == LH_FEM_FORCE)
      add_dead(fem, load, value, force);
    if (load->kind == LH_FEM_MOMENT) add_moments(fem, load, value, force);
  }
}
