/* What the bindings of mpm share. Options arrive checked, and calls that can fail in a sound case
 * return a message first. */
#pragma once

#include "bind/bind.h"
#include "mpm/mpm.h"

static inline lh_mpm *lh_check_mpm(lua_State *L) { return (lh_mpm *)lh_check_model(L, 1, "mpm"); }
static inline size_t lh_mpm_axes(const lh_mpm *mpm) { return (size_t)lh_mpm_grid(mpm)->dimension; }

/* Pushes an empty list that the collector frees. */
lh_doubles *lh_push_mpm_list(lua_State *L);

/* Adds the calls on walls, loads and fluids to the table on top of the stack. */
void lh_open_mpm_forces(lua_State *L);
