/* The length over which a cell smears a crack. */
#pragma once

#include "base/vec3.h"
#include "geometry/element.h"

/* Of a surface or a solid, along a crack's unit normal (m). */
double lh_crack_band_width(const lh_cell *cell, lh_vec3 normal);
