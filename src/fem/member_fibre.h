/* Fibres: material under stress along one axis, as in cables and beams. */
#pragma once

#include "fem/member_kinds.h"

typedef struct {
  double strain; /* the change of length over the undeformed length; all the rest is its result */
  double stress, slope; /* force per undeformed area, and its derivative by the strain, Pa */
  double area;          /* over the undeformed area */
  lh_energy energy;
} lh_fibre;

enum { LH_MOST_FIBRES = 32 };

/* The response of `count` fibres, which are the member's material points from `first` on. A crack
 * is smeared over `width` (m). False if the law has no answer. */
bool lh_fibres_respond(const lh_member *member, double width, int first, int count,
                       lh_fibre *fibres);
