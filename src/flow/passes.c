/* Loops over the lattice, shared among the threads. */
#include "flow/solver.h"

#include "linalg/share.h"

/* The arrays of a block stay in the cache from one axis to the next. */
enum { WORTH_THREADS = 8000, BLOCK = 1024 };

typedef struct {
  lh_flow_kernel *kernel;
  lh_flow_pass pass;
} job;

static void share(const lh_flow *flow, void (*work)(const void *, size_t, size_t),
                  const void *context) {
  size_t count = flow->lattice.end - flow->lattice.first;
  lh_share(count, count >= WORTH_THREADS, work, context);
}

static void run_range(const void *context, size_t first, size_t end) {
  const job *j = context;
  size_t offset = j->pass.flow->lattice.first;
  j->kernel(j->pass, (ptrdiff_t)(offset + first), (ptrdiff_t)(offset + end));
}

void lh_flow_run(lh_flow_kernel *kernel, lh_flow_pass pass) {
  share(pass.flow, run_range, &(job){kernel, pass});
}

static void run_blocks(const void *context, size_t first, size_t end) {
  job j = *(const job *)context;
  for (; first < end; first += BLOCK)
    for (j.pass.axis = 0; j.pass.axis < j.pass.flow->lattice.dimension; j.pass.axis++)
      run_range(&j, first, first + BLOCK < end ? first + BLOCK : end);
}

void lh_flow_run_axes(lh_flow_kernel *kernel, lh_flow_pass pass) {
  share(pass.flow, run_blocks, &(job){kernel, pass});
}

typedef struct {
  const double *values;
  double *largest;
} search;

LH_VECTORISED static double largest_of(size_t count, const double *values) {
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (size_t i = 0; i < count; i++) largest = values[i] > largest ? values[i] : largest;
  return largest;
}

static void search_range(const void *context, size_t first, size_t end) {
  const search *s = context;
  double largest = largest_of(end - first, s->values + first);
#pragma omp critical(lh_flow_largest)
  *s->largest = lh_max(*s->largest, largest);
}

double lh_flow_largest(const lh_flow *flow, const double *values) {
  double largest = 0;
  share(flow, search_range, &(search){values + flow->lattice.first, &largest});
  return largest;
}
