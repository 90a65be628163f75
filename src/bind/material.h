/* For the bindings of solvers that take materials. */
#pragma once

#include "base/memory.h"
#include "bind/bind.h"
#include "material/soil.h"

/* The law of the lahar.Material at `index`. */
lh_solid lh_check_solid(lua_State *L, int index);

/* The lahar.material.soil at `index`, which must outlive the result. */
lh_soil lh_check_soil(lua_State *L, int index);
