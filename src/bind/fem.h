/* For the bindings of fem. */
#pragma once

#include "bind/bind.h"
#include "fem/fem.h"

/* A material at `index`, and then a section with every member. */
lh_fem_part lh_check_part(lua_State *L, int index, int dimension);
