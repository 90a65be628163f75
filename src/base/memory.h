/* Allocation that refuses what the machine cannot hold, and buffers that are reused. */
#pragma once

#include "base/status.h"

#include <stddef.h>

/* Fails if `bytes` exceeds the memory that this process may use. `what` names the request, as in
 * "a mesh of 1e12 cells". Takes a double, so that a product of counts cannot overflow. */
lh_status lh_check_memory(double bytes, const char *what, lh_error *err);

/* Sets the pointer at `address` to `count` zeroed items, or to NULL on failure. Free with free().
 */
lh_status lh_allocate(void *address, size_t count, size_t size, lh_error *err);
#define LH_NEW(pointer, count, err) lh_allocate(&(pointer), count, sizeof *(pointer), err)

/* Grows the block at `address` to hold `count` items and keeps its contents; never shrinks it.
 * New items are undefined. A failure changes nothing. */
lh_status lh_reserve(void *address, size_t *capacity, size_t count, size_t size, lh_error *err);

/* A list that keeps its memory between steps. Start it zeroed; free `at` when done. */
#define LH_LIST(type)                                  \
  struct {                                             \
    type *at; /* NOLINT(bugprone-macro-parentheses) */ \
    size_t count, capacity;                            \
  }
typedef LH_LIST(int) lh_ints;
typedef LH_LIST(double) lh_doubles;

#define LH_RESERVE(list, n, err) lh_reserve(&(list).at, &(list).capacity, n, sizeof *(list).at, err)
/* `n` is evaluated twice. */
#define LH_RESIZE(list, n, err) \
  (LH_RESERVE(list, n, err) == LH_OK ? ((list).count = (n), LH_OK) : LH_NO_MEMORY)
#define LH_PUSH(list, item, err)                                                      \
  ((list).count < (list).capacity || LH_RESERVE(list, (list).count + 1, err) == LH_OK \
       ? ((list).at[(list).count] = (item), (list).count++, LH_OK)                    \
       : LH_NO_MEMORY)
/* Resizes the list and sets every byte of it: 0 for zeros, 0xff for integers of -1. */
#define LH_FILL(list, n, byte, err)                                          \
  (LH_RESIZE(list, n, err) == LH_OK                                          \
       ? (lh_fill((list).at, byte, (list).count * sizeof *(list).at), LH_OK) \
       : LH_NO_MEMORY)

/* Frees each of the blocks given. */
#define LH_FREE(...) \
  lh_free_all((void *[]){__VA_ARGS__}, sizeof((void *[]){__VA_ARGS__}) / sizeof(void *))
void lh_free_all(void **blocks, size_t count);

/* memset and memcpy that accept NULL when there are no bytes. */
void lh_fill(void *to, int byte, size_t bytes);
void lh_copy(void *to, const void *from, size_t bytes);
