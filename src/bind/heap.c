/* A solver's step drives Lua's objects out of the caches, and fetching them back is most of what
 * a coupling loop costs. So the small ones are packed into a few large pages, and recycled by size.
 * What does not fit there comes from malloc. */
#define _DEFAULT_SOURCE /* NOLINT: the C library names it, and madvise needs it */
#include "bind/heap.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { GRAIN = 16, LARGEST = 4096, PAGE = 2 << 20 }; /* bytes */
#ifdef __SANITIZE_ADDRESS__
enum { POOL = LARGEST }; /* the sanitizer sees only what malloc gives */
#else
enum { POOL = 8 * PAGE };
#endif

typedef struct spare {
  struct spare *next;
} spare;

static char *pool;
static size_t used;
static spare *spares[LARGEST / GRAIN + 1]; /* by size in grains */

static size_t grains_of(size_t bytes) { return (bytes + GRAIN - 1) / GRAIN; }

static bool is_pooled(const void *block) {
  return pool && (uintptr_t)block - (uintptr_t)pool < POOL;
}

static void give_back(void *block, size_t grains) {
  spare *first = block;
  first->next = spares[grains];
  spares[grains] = first;
}

static bool open_pool(void) {
  void *block = NULL;
  if (posix_memalign(&block, PAGE, POOL) != 0) return false;
  pool = block;
#ifdef MADV_HUGEPAGE
  (void)madvise(pool, POOL, MADV_HUGEPAGE);
#endif
  return true;
}

void lh_heap_turn_page(void) {
  memset(spares, 0, sizeof spares);
  used = (used + PAGE - 1) / PAGE * PAGE;
}

/* NULL once the pool is full. */
static void *take(size_t grains) {
  spare *first = spares[grains];
  if (first) {
    spares[grains] = first->next;
    return first;
  }
  if (used + grains * GRAIN > POOL || (!pool && !open_pool())) return NULL;
  used += grains * GRAIN;
  return pool + used - grains * GRAIN;
}

void *lh_heap_allocate(void *unused, void *block, size_t old_bytes, size_t new_bytes) {
  (void)unused;
  if (block && !is_pooled(block)) {
    if (new_bytes > 0) return realloc(block, new_bytes);
    free(block);
    return NULL;
  }
  if (block && grains_of(old_bytes) == grains_of(new_bytes)) return block;
  void *moved = new_bytes > 0 && new_bytes <= LARGEST ? take(grains_of(new_bytes)) : NULL;
  if (new_bytes > 0 && !moved) moved = malloc(new_bytes);
  if (!block || (new_bytes > 0 && !moved)) return moved;
  if (moved) memcpy(moved, block, old_bytes < new_bytes ? old_bytes : new_bytes);
  give_back(block, grains_of(old_bytes));
  return moved;
}
