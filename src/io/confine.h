/* The sandbox's rule for files. It holds for the whole process, and cannot be undone. */
#pragma once

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>

/* From now on only files beneath these folders may be read, and only beneath the first may any be
 * written. Where Linux has Landlock, the kernel enforces it too, and refuses to start programs.
 * The folders must exist; the names are copied. Call it before any thread has started. */
lh_status lh_confine(size_t count, const char *const *folders, lh_error *err);
bool lh_is_confined(void);

/* Fails if the sandbox forbids it. Links are followed, and the file need not exist. */
lh_status lh_check_access(const char *path, bool writes, lh_error *err);
