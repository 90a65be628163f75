#define _DEFAULT_SOURCE /* for madvise */
#include "base/memory.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* A container's limit in bytes, or infinity when the file is absent or says "max". */
static double limit_in(const char *path) {
  FILE *file = fopen(path, "r");
  if (!file) return INFINITY;
  char line[64];
  double limit = fgets(line, sizeof line, file) ? strtod(line, NULL) : 0;
  (void)fclose(file);
  return limit > 0 ? limit : INFINITY;
}

static double usable_bytes(void) {
  double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    bytes = fmin(bytes, (double)limit.rlim_cur);
  bytes = fmin(bytes, limit_in("/sys/fs/cgroup/memory.max"));
  return fmin(bytes, limit_in("/sys/fs/cgroup/memory/memory.limit_in_bytes"));
}

lh_status lh_check_memory(double bytes, const char *what, lh_error *err) {
  if (bytes < 64e6) return LH_OK; /* not worth asking the system */
  double usable = usable_bytes();
  if (bytes <= usable) return LH_OK;
  return lh_fail(err, LH_NO_MEMORY, "%s needs %.3g GB of memory, and this machine has %.3g GB",
                 what, bytes / 1e9, usable / 1e9);
}

static lh_status out_of_memory(size_t count, size_t size, lh_error *err) {
  return lh_fail(err, LH_NO_MEMORY, "out of memory: could not allocate %.3g MB",
                 (double)count * (double)size / 1e6);
}

/* A fresh page costs microseconds at its first touch, and a huge one far less for each byte. */
static void prefer_huge_pages(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (!block || bytes < (size_t)4 << 20) return;
  size_t lead = (uintptr_t)block % (uintptr_t)sysconf(_SC_PAGESIZE);
  (void)madvise((char *)block - lead, lead + bytes, MADV_HUGEPAGE); /* only a hint */
#else
  (void)block, (void)bytes;
#endif
}

lh_status lh_allocate(void *address, size_t count, size_t size, lh_error *err) {
  void *block = NULL;
  lh_status status = lh_check_memory((double)count * (double)size, "an array", err);
  if (status == LH_OK) block = calloc(count ? count : 1, size);
  prefer_huge_pages(block, count * size);
  memcpy(address, &block, sizeof block);
  return status == LH_OK && !block ? out_of_memory(count, size, err) : status;
}

/* Rows of four doubles are read as one vector, which is slower across two cache lines. */
enum { VECTOR_ROW = 32 };
static void *move_aligned(void *block, size_t old_bytes, size_t bytes) {
  void *moved = aligned_alloc(VECTOR_ROW, bytes);
  if (!moved) return NULL;
  lh_copy(moved, block, old_bytes);
  free(block);
  return moved;
}

lh_status lh_reserve(void *address, size_t *capacity, size_t count, size_t size, lh_error *err) {
  if (count <= *capacity && *capacity > 0) return LH_OK;
  LH_TRY(lh_check_memory((double)count * (double)size, "an array", err));
  size_t room = count + count / 4 + 16;
  void *block;
  memcpy(&block, address, sizeof block);
  block = size == VECTOR_ROW ? move_aligned(block, *capacity * size, room * size)
                             : realloc(block, room * size + 1);
  if (!block) return out_of_memory(room, size, err);
  if (*capacity == 0) prefer_huge_pages(block, count * size);
  memcpy(address, &block, sizeof block);
  *capacity = room;
  return LH_OK;
}

void lh_free_all(void **blocks, size_t count) {
  for (size_t k = 0; k < count; k++) free(blocks[k]);
}

void lh_fill(void *to, int byte, size_t bytes) {
  if (bytes) memset(to, byte, bytes);
}

void lh_copy(void *to, const void *from, size_t bytes) {
  if (bytes) memcpy(to, from, bytes);
}
