/* The masses of the undeformed body. */
#include "fem/assemble.h"

void lh_fem_lump(const lh_fem_body *body, const lh_cell *shape, double *share) {
  const lh_fem_rule *rule = &body->rule[shape->type][LH_MASS_RULE];
  const lh_element *element = lh_element_of(shape->type);
  double measure = 0, total = 0;
  for (int a = 0; a < element->nodes; a++) share[a] = 0;
  for (int q = 0; q < rule->gauss.count; q++) {
    const double *value = rule->basis[q].value;
    double weight = rule->gauss.weight[q] * lh_cell_jacobian(shape, &rule->basis[q]);
    measure += weight;
    /* Row sums are positive in a linear cell, and keep its centre of mass. */
    for (int a = 0; a < element->nodes; a++)
      share[a] += weight * value[a] * (element->order == 1 ? 1 : value[a]);
  }
  for (int a = 0; a < element->nodes; a++) total += share[a];
  for (int a = 0; a < element->nodes; a++) share[a] *= measure / total;
}

static void add_at_node(lh_fem_body *body, int node, double mass) {
  body->node_mass.at[node] += mass;
  if (!body->lumped) body->mass.value.at[lh_sparse_slot(&body->mass, node, node)] += mass;
}

static void add_consistent(lh_fem_body *body, size_t c, const lh_cell *shape, double density) {
  const lh_fem_cell *cell = &body->cells.at[c];
  const lh_fem_batch *batch = &body->batches.at[cell->batch];
  const lh_fem_rule *rule = &body->rule[shape->type][LH_MASS_RULE];
  const int *node = lh_mesh_cell_nodes(body->mesh, c), n = batch->blocks;
  const int *block = lh_batch_blocks(body, batch, cell->lane);
  const int *slot = body->slot.at + batch->first_slot + cell->lane * n * n;
  int place[LH_MAX_NODES] = {0};
  for (int a = 0; a < cell->nodes; a++)
    while (block[place[a]] != node[a]) place[a]++;
  for (int q = 0; q < rule->gauss.count; q++) {
    const double *value = rule->basis[q].value;
    double mass = density * rule->gauss.weight[q] * lh_cell_jacobian(shape, &rule->basis[q]);
    for (int a = 0; a < cell->nodes; a++) {
      body->node_mass.at[node[a]] += mass * value[a];
      for (int b = 0; b < cell->nodes; b++)
        body->mass.value.at[slot[place[a] * n + place[b]]] += mass * (value[a] * value[b]);
    }
  }
}

static void add_rotary(lh_fem_body *body, size_t c) {
  const lh_fem_part *part = lh_fem_part_of(body, c);
  lh_matrix3 inertia = lh_member_kind_of(part->section.kind)
                           ->rotary_inertia(&part->section, lh_fem_member_geometry(body, c));
  if (body->mesh->dimension == 2) inertia = lh_matrix3_shift((lh_matrix3){0}, inertia.at[2][2]);
  for (int a = 0; a < body->cells.at[c].nodes; a++) {
    int joint = body->plan->joint_of.at[lh_mesh_cell_nodes(body->mesh, c)[a]];
    body->rotary.at[joint] =
        lh_matrix3_add(body->rotary.at[joint], lh_matrix3_scale(inertia, part->law.density));
  }
}

/* A beam's mass is always lumped: its bending frequencies are then right to fourth order. */
static void add_cell(lh_fem_body *body, size_t c) {
  const lh_fem_part *part = lh_fem_part_of(body, c);
  double density = part->law.density * lh_section_extent(&part->section);
  double share[LH_MAX_NODES] = {0};
  lh_cell shape;
  lh_mesh_cell(body->mesh, c, &shape);
  if (part->section.kind == LH_BEAM) add_rotary(body, c);
  if (!body->lumped && part->section.kind != LH_BEAM) {
    add_consistent(body, c, &shape, density);
    return;
  }
  lh_fem_lump(body, &shape, share);
  for (int a = 0; a < lh_element_of(shape.type)->nodes; a++)
    add_at_node(body, lh_mesh_cell_nodes(body->mesh, c)[a], density * share[a]);
}

static void add_batch(const void *context, const lh_fem_batch *batch, lh_fem_fault *fault) {
  (void)fault;
  lh_fem_body *body = *(lh_fem_body *const *)context;
  const int *start = body->cell_start.at + batch->first_element;
  for (int k = start[0]; k < start[batch->count]; k++) add_cell(body, (size_t)body->cell.at[k]);
}

void lh_fem_weigh(lh_fem_body *body) {
  lh_sparse_zero(&body->mass);
  lh_fill(body->node_mass.at, 0, body->node_mass.count * sizeof(double));
  lh_fill(body->rotary.at, 0, body->rotary.count * sizeof(lh_matrix3));
  lh_error never;
  (void)lh_fem_visit(body, add_batch, (const void *)&body, &never);
  for (size_t node = 0; node < body->mesh->nodes; node++)
    if (body->plan->added_mass.at[node] > 0)
      add_at_node(body, (int)node, body->plan->added_mass.at[node]);
  for (int node = 0; node < (int)body->mass_diagonal.count; node++)
    body->mass_diagonal.at[node] = body->mass.value.at[lh_sparse_slot(&body->mass, node, node)];
}
