/* Makes a mapping exact for linear fields where a target lies off the nodes around it, which then
 * cannot tell the slope in that direction. The slope of the least-squares fit to the whole source
 * stands in: a term of rank three. */
#pragma once

#include "base/array.h"
#include "mapping/source.h"

/* Start it zeroed; with no `miss`, it does nothing. */
typedef struct {
  LH_LIST(lh_vec3) miss;  /* for each target, from the weighted mean of its nodes to itself */
  LH_LIST(lh_vec3) slope; /* for each source node, its part in the slope */
} lh_trend;

/* Completes a trend whose `miss` is filled in (m), or empties it if no target misses. Both lists
 * are then in coordinates that span the source. */
lh_status lh_trend_fit(lh_trend *trend, const lh_source *source, lh_error *err);
/* Each adds to its result. */
void lh_trend_apply(const lh_trend *trend, lh_array at_sources, lh_array result);
void lh_trend_transpose(const lh_trend *trend, lh_array at_targets, lh_array result);
