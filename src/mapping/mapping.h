/* Linear maps from the nodes of one mesh to those of another. */
#pragma once

#include "base/array.h"
#include "geometry/mesh.h"

typedef enum {
  LH_SAME_NODES,
  LH_NEAREST_NEIGHBOUR,
  LH_NEAREST_ELEMENT,
  LH_BARYCENTRIC,
  LH_RBF
} lh_mapper;

typedef struct lh_mapping lh_mapping;

/* The meshes are borrowed for the call, have nodes, and may lack cells. Fails if a node of `to` is
 * further from `from` than max_gap (m), or, if that is negative, than the size of the cells there
 * explains. The caller owns *out; it is NULL on failure, and if LH_SAME_NODES finds a node of `to`
 * that is none of `from`. */
lh_status lh_mapping_create(lh_mapper mapper, const lh_mesh *from, const lh_mesh *to,
                            double max_gap, lh_mapping **out, lh_error *err);
/* Accepts NULL. */
void lh_mapping_destroy(lh_mapping *mapping);

size_t lh_mapping_sources(const lh_mapping *mapping);
size_t lh_mapping_targets(const lh_mapping *mapping);

/* The arrays have a row a node and equally many columns. */
void lh_mapping_apply(const lh_mapping *mapping, lh_array at_sources, lh_array result);
void lh_mapping_transpose(const lh_mapping *mapping, lh_array at_targets, lh_array result);
