/* For the bindings of whatever takes functions written in Lua. */
#pragma once

#include "bind/bind.h"
#include "material/formula.h"
#include "material/solid.h"

/* The program at `index`, which its userdata owns. */
const lh_program *lh_check_program(lua_State *L, int index);

/* The formula at `index`, from lahar/trace/formula.lua; its userdata owns it. */
const lh_formula *lh_check_formula(lua_State *L, int index);

/* The law of the custom material at `index`. It borrows from the material. */
lh_solid lh_check_custom_solid(lua_State *L, int index);
