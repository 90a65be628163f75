/* For the bindings of solvers that take materials. */
#pragma once

#include "base/memory.h"
#include "bind/bind.h"
#include "material/soil.h"
#include "material/viscous.h"

/* The law of the lahar.Material at `index`, for a model of this dimension. */
lh_solid lh_check_solid(lua_State *L, int index, int dimension);

/* The law of the fluid at `index`, which must outlive the result. */
lh_viscous lh_check_viscous(lua_State *L, int index);

/* The lahar.material.soil at `index`, which must outlive the result. */
lh_soil lh_check_soil(lua_State *L, int index, int dimension);

/* A number of the table at `index`, or 0 if it has none by that name. */
double lh_optional_field(lua_State *L, int index, const char *key);
