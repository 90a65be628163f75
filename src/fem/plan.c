/* Parts: which cells have which law and section. */
#include "fem/body.h"

#include <stdio.h>

enum { MOST_GEOMETRY = 1024 };

lh_fem_place lh_fem_place_of(int dimension, const double *point) {
  lh_fem_place place;
  if (dimension == 2)
    (void)snprintf(place.text, sizeof place.text, "(%.9g, %.9g)", point[0], point[1]);
  else
    (void)snprintf(place.text, sizeof place.text, "(%.9g, %.9g, %.9g)", point[0], point[1],
                   point[2]);
  return place;
}

lh_fem_place lh_fem_place_of_cell(const lh_mesh *mesh, size_t cell) {
  int corners = lh_mesh_element(mesh, cell)->corners;
  double centre[3] = {0};
  for (int a = 0; a < corners; a++)
    for (int k = 0; k < mesh->dimension; k++)
      centre[k] += lh_mesh_point(mesh, (size_t)lh_mesh_cell_nodes(mesh, cell)[a])[k] / corners;
  return lh_fem_place_of(mesh->dimension, centre);
}

void lh_fem_plan_release(lh_fem_plan *plan) {
  LH_FREE(plan->parts.at, plan->part_of.at, plan->joint_of.at, plan->joint_node.at,
          plan->added_mass.at);
}

static lh_status check_solid(const lh_mesh *mesh, const char *owner, int top, lh_error *err) {
  if (top == mesh->dimension) return LH_OK;
  const char *wanted =
      mesh->dimension == 2 ? "triangles or quadrilaterals" : "tetrahedra or hexahedra";
  const char *advice = top == 2   ? "; give its surface cells a section of the kind \"membrane\""
                       : top == 1 ? "; give its lines a section of the kind \"cable\" or \"beam\""
                                  : "";
  return lh_fail(err, LH_BAD_INPUT, "%s has no %s, which a solid needs%s", owner, wanted, advice);
}

static lh_status check_member(const lh_mesh *mesh, const char *owner, size_t cell,
                              const lh_fem_part *part, lh_error *err) {
  const lh_section *section = &part->section;
  static const char *const names[] = {
      [LH_MEMBRANE] = "membrane", [LH_CABLE] = "cable", [LH_BEAM] = "beam"};
  const lh_member_kind *kind = lh_member_kind_of(section->kind);
  lh_cell shape;
  lh_mesh_cell(mesh, cell, &shape);
  if (!kind->fits(shape.type, mesh->dimension))
    return lh_fail(err, LH_BAD_INPUT,
                   "the section \"%s\" does not fit %s, which has %s cells in %dD; it needs %s",
                   names[section->kind], owner, lh_element_of(shape.type)->name, mesh->dimension,
                   kind->cells);
  double geometry[MOST_GEOMETRY];
  lh_status status = lh_member_prepare(section, &part->law, &shape, geometry, err);
  if (status == LH_OK) return LH_OK;
  return lh_fail(err, status, "at %s: %s", lh_fem_place_of_cell(mesh, cell).text, err->message);
}

/* Cell i of a group or a mesh, or -1 if its dimension is not the one wanted. */
static int cell_at(const lh_mesh *mesh, const lh_group *group, size_t i, int dimension) {
  int cell = group ? group->cells.at[i] : (int)i;
  return lh_mesh_element(mesh, (size_t)cell)->dimension == dimension ? cell : -1;
}

static lh_status check_fit(const lh_mesh *mesh, const lh_group *group, const lh_fem_part *part,
                           lh_error *err) {
  int top = lh_mesh_top_dimension(mesh, group);
  lh_error owner = {"the mesh"};
  if (group) lh_describe(&owner, "the group '%s'", group->name);
  if (top < 0) return lh_fail(err, LH_BAD_INPUT, "%s has no cells", owner.message);
  if (!lh_part_is_member(part)) return check_solid(mesh, owner.message, top, err);
  for (size_t i = 0; i < (group ? group->cells.count : mesh->cells); i++) {
    int cell = cell_at(mesh, group, i, top);
    if (cell >= 0) LH_TRY(check_member(mesh, owner.message, (size_t)cell, part, err));
  }
  return LH_OK;
}

static lh_status make_room(lh_fem_plan *plan, lh_error *err) {
  const lh_mesh *mesh = plan->mesh;
  if (plan->parts.count == 0) {
    LH_TRY(LH_FILL(plan->joint_of, mesh->nodes, 0xff, err));
    LH_TRY(LH_FILL(plan->added_mass, mesh->nodes, 0, err));
    LH_TRY(LH_RESERVE(plan->joint_node, mesh->nodes, err));
  }
  while (plan->part_of.count < mesh->cells) LH_TRY(LH_PUSH(plan->part_of, -1, err));
  return LH_OK;
}

static void add_joints(lh_fem_plan *plan, size_t cell) {
  for (int a = 0; a < lh_mesh_element(plan->mesh, cell)->nodes; a++) {
    int node = lh_mesh_cell_nodes(plan->mesh, cell)[a];
    if (plan->joint_of.at[node] >= 0) continue;
    plan->joint_of.at[node] = (int)plan->joint_node.count;
    plan->joint_node.at[plan->joint_node.count++] = node;
  }
}

lh_status lh_fem_plan_add(lh_fem_plan *plan, const lh_group *group, lh_fem_part part,
                          lh_error *err) {
  const lh_mesh *mesh = plan->mesh;
  LH_TRY(check_fit(mesh, group, &part, err));
  LH_TRY(make_room(plan, err));
  LH_TRY(LH_PUSH(plan->parts, part, err));
  int top = lh_mesh_top_dimension(mesh, group);
  for (size_t i = 0; i < (group ? group->cells.count : mesh->cells); i++) {
    int cell = cell_at(mesh, group, i, top);
    if (cell < 0) continue;
    plan->part_of.at[cell] = (int)plan->parts.count - 1;
    if (part.section.kind == LH_BEAM) add_joints(plan, (size_t)cell);
  }
  return LH_OK;
}
