/* A model's saved state: as userdata in memory, and as a plain table in a checkpoint. */
#pragma once

#include "bind/bind.h"

/* Pushes a copy of the committed state. */
void lh_push_snapshot(lua_State *L, const lh_model *model);
/* The state at `index`, in either form. A table is read into the model's own field table, and that
 * copy is left on the stack. NULL, with a message, if it does not fit. */
const lh_store *lh_check_snapshot(lua_State *L, int index, const lh_model *model, lh_error *err);
void lh_open_snapshot(lua_State *L);
