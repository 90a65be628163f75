#include "geometry/matter.h"

#include <stdlib.h>

void lh_matter_release(lh_matter *matter) {
  LH_FREE(matter->cells.at, matter->corner.at, matter->state.at);
  *matter = (lh_matter){0};
}

static lh_status append_zeros(lh_doubles *list, size_t count, double **first, lh_error *err) {
  size_t before = list->count;
  LH_TRY(LH_RESIZE(*list, before + count, err));
  *first = list->at + before;
  lh_fill(*first, 0, count * sizeof(double));
  return LH_OK;
}

lh_status lh_matter_add_cell(lh_matter *matter, int index, const lh_rule *rule, double **corner,
                             double **state, lh_error *err) {
  size_t corners = (size_t)lh_mesh_element(matter->mesh, (size_t)index)->corners;
  lh_rule *own = &matter->rule[matter->mesh->type.at[index]];
  if (own->count == 0) *own = *rule;
  lh_matter_cell cell = {index, matter->corner.count, matter->state.count};
  LH_TRY(LH_PUSH(matter->cells, cell, err));
  LH_TRY(append_zeros(&matter->corner, corners * LH_MATTER_VALUES, corner, err));
  return append_zeros(&matter->state, (size_t)rule->count * (size_t)matter->state_size, state, err);
}

static int ascending(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

bool lh_matter_is_chosen(const lh_group *group, int cell) {
  if (!group) return true;
  return group->cells.count > 0 &&
         bsearch(&cell, group->cells.at, group->cells.count, sizeof cell, ascending);
}
