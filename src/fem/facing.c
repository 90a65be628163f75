/* Whether the members under a pressure agree on which of their sides it pushes. */
#include "fem/internal.h"

#include <stdlib.h>

/* A node of a line, or an edge of a surface, and the way in which its cell runs through it. */
typedef struct {
  int low, high, sense;
} rim;

static int compare_rims(const void *first, const void *second) {
  const rim *a = first, *b = second;
  return a->low != b->low ? a->low - b->low : a->high - b->high;
}

static size_t list_rims(const lh_fem *fem, const lh_fem_condition *load, rim *rims) {
  size_t count = 0;
  for (size_t p = 0; p < load->patches.count; p++) {
    const lh_fem_patch *patch = &load->patches.at[p];
    if (!lh_part_is_member(lh_fem_owner_of(fem, patch))) continue;
    int corners = lh_element_of(patch->type)->corners;
    for (int k = 0; k < corners; k++) {
      int a = patch->node[k], b = patch->node[(k + 1) % corners];
      rims[count++] = corners == 2 ? (rim){a, a, k} : a < b ? (rim){a, b, 0} : (rim){b, a, 1};
    }
  }
  return count;
}

/* Two cells that face alike run through their common rim in opposite ways. Where more than two
 * meet, no way is the right one. */
static const rim *find_clash(const rim *rims, size_t count) {
  for (size_t first = 0, end = 0; first < count; first = end) {
    while (end < count && compare_rims(&rims[first], &rims[end]) == 0) end++;
    if (end - first == 2 && rims[first].sense == rims[first + 1].sense) return &rims[first];
  }
  return NULL;
}

lh_status lh_fem_check_facing(const lh_fem *fem, const lh_fem_condition *load, const char *group,
                              lh_error *err) {
  LH_LIST(rim) rims = {0};
  LH_TRY(LH_RESIZE(rims, 4 * load->patches.count, err));
  rims.count = list_rims(fem, load, rims.at);
  qsort(rims.at, rims.count, sizeof(rim), compare_rims);
  const rim *clash = find_clash(rims.at, rims.count);
  int node = clash ? clash->low : -1;
  LH_FREE(rims.at);
  if (node < 0) return LH_OK;
  return lh_fail(err, LH_BAD_INPUT,
                 "at %s two cells of the group '%s' face opposite ways, so a pressure would push "
                 "one and pull the other; list their nodes in the same sense (in Gmsh, with "
                 "ReverseMesh), or load each side's cells as a group of their own",
                 lh_fem_place_of(fem->dimension, lh_mesh_point(fem->plan.mesh, (size_t)node)).text,
                 group);
}
