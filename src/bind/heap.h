/* Memory for the program's one Lua state. */
#pragma once

#include <stddef.h>

/* A lua_Alloc. It also takes over blocks that came from malloc. */
void *lh_heap_allocate(void *unused, void *block, size_t old_bytes, size_t new_bytes);
/* Goes on in a fresh page. After a fork, that is one fault, and the gaps in the old ones hundreds.
 */
void lh_heap_turn_page(void);
