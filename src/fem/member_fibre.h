/* Fibres: material under stress along one axis, as in cables and beams. */
#pragma once

#include "fem/member_kinds.h"

enum { LH_MOST_FIBRES = 32 };

/* The response of `count` fibres, which are the member's material points from `first` on. A crack
 * is smeared over `width` (m). False if the law has no answer. */
bool lh_fibres_respond(const lh_member *member, double width, int first, int count,
                       lh_fibre *fibres);
