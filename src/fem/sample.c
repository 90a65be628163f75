/* The value of a field at a point of the undeformed mesh. */
#include "fem/internal.h"

#include "base/vec3.h"

/* How far outside a cell, in its reference coordinates, a point still counts as on its boundary.
 * A point of a curved boundary lies a little off the cells that approximate it. */
static const double NEARLY_INSIDE = 1e-3;
/* The same for the distance from a member, beyond its section, as a fraction of its size. */
static const double NEARLY_ON = 0.05;

typedef struct {
  int cell; /* -1 if none was found */
  double distance;
  lh_basis basis;
} finding;

static void try_cell(const lh_fem_body *body, int cell, const double *point, double tolerance,
                     finding *best) {
  const lh_fem_part *part = lh_fem_part_of(body, (size_t)cell);
  finding own = {.cell = cell};
  double xi[3], x[3];
  lh_cell shape;
  lh_mesh_cell(body->mesh, (size_t)cell, &shape);
  if (!lh_cell_locate(&shape, point, tolerance, xi)) return;
  lh_element_basis(shape.type, xi, &own.basis);
  if (lh_part_is_member(part)) {
    lh_cell_position(&shape, &own.basis, x);
    own.distance = lh_length3(lh_sub3(lh_load3(x, 3), lh_load3(point, 3)));
    double size = lh_length3(lh_sub3(lh_load3(shape.x[1], 3), lh_load3(shape.x[0], 3)));
    if (own.distance > lh_fem_reach(&part->section) + NEARLY_ON * size) return;
  }
  if (own.distance < best->distance) *best = own;
}

static void locate(const lh_fem_body *body, const double *point, double tolerance, finding *best) {
  lh_box box = lh_box_empty(body->mesh->dimension);
  lh_box_add_point(&box, body->mesh->dimension, point);
  lh_search search = lh_search_in(&body->tree, box);
  for (int cell; best->distance > 0 && (cell = lh_search_next(&search)) >= 0;)
    try_cell(body, cell, point, tolerance, best);
}

lh_status lh_fem_sample(lh_model *model, const lh_store *state, const lh_field *field,
                        const double *point, double *value, bool *found, lh_error *err) {
  (void)err;
  const lh_fem_body *body = &((const lh_fem *)model)->body;
  finding best = {.cell = -1, .distance = INFINITY};
  locate(body, point, 1e-12, &best);
  locate(body, point, NEARLY_INSIDE, &best);
  *found = best.cell >= 0;
  if (!*found) return LH_OK;
  const double *data = lh_field_data(field, state);
  const int *node = lh_mesh_cell_nodes(body->mesh, (size_t)best.cell);
  size_t width = lh_field_width(field, state);
  for (size_t k = 0; k < width; k++) {
    value[k] = 0;
    for (int a = 0; a < body->cells.at[best.cell].nodes; a++)
      value[k] += best.basis.value[a] * data[width * (size_t)node[a] + k];
  }
  return LH_OK;
}
