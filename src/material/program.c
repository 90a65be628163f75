#include "material/program.h"

#include "material/elementary.h"

/* A register holds one number for each point of a block, in whole vectors of LANES. Blocks are as
 * wide as lets the registers fit in the processor's first cache, within these bounds. */
enum { LANES = 8, NARROW = 32, WIDE = 64, CACHED = 4096, ROOM = LANES * LH_MOST_REGISTERS };

#define NAME(name, value) #name,
const char *const lh_operation_names[] = {LH_OPERATIONS(NAME) "load", "store", NULL};

typedef struct {
  size_t first, count; /* of the points */
  size_t width;        /* `count`, rounded up to whole vectors */
  double *registers;
} block;

/* Spare lanes repeat the last point, lest what was left in them be slow to compute with. */
LH_INLINE void load(block points, lh_input from, size_t number, double *to) {
  const double *at = from.at + points.first * from.stride + number;
#pragma GCC unroll 8
  for (size_t p = 0; p < points.count; p++) to[p] = at[p * from.stride];
  for (size_t p = points.count; p < points.width; p++) to[p] = to[points.count - 1];
}

LH_INLINE void store(block points, lh_output to, size_t number, const double *from) {
  if (!to.at) return;
  double *at = to.at + points.first * to.stride + number;
#pragma GCC unroll 8
  for (size_t p = 0; p < points.count; p++) at[p * to.stride] = from[p];
}

/* The result may be one of the operands, but lanes never mix. */
#define CASE(name, value)                                                          \
  case LH_DO_##name:                                                               \
    for (size_t first = 0; first < points.width; first += LANES) {                 \
      _Pragma("omp simd") for (size_t lane = 0; lane < LANES; lane++) {            \
        size_t p = first + lane;                                                   \
        __attribute__((unused)) double a = as[p], b = bs[p], c = cs[p], d = ds[p]; \
        result[p] = (value);                                                       \
      }                                                                            \
    }                                                                              \
    break;

LH_INLINE void run_block(const lh_program *program, block points, const lh_input *inputs,
                         const lh_output *outputs) {
  for (const lh_instruction *i = program->code; i < program->code + program->length; i++) {
    double *r = points.registers, *result = r + i->result * points.width, k = i->k;
    const double *as = r + i->a * points.width;
    if (i->operation == LH_DO_load) {
      load(points, inputs[i->b], i->c, result);
    } else if (i->operation == LH_DO_store) {
      store(points, outputs[i->b], i->c, as);
    } else {
      const double *bs = r + i->b * points.width, *cs = r + i->c * points.width;
      const double *ds = r + i->d * points.width;
      switch (i->operation) {
        LH_OPERATIONS(CASE)
      default: break;
      }
    }
  }
}

/* With its width known, a full block's short loops are unrolled. */
LH_VECTORISED static void run_any_block(const lh_program *program, block points,
                                        const lh_input *inputs, const lh_output *outputs) {
  if (points.count == WIDE)
    run_block(program, (block){points.first, WIDE, WIDE, points.registers}, inputs, outputs);
  else
    run_block(program, points, inputs, outputs);
}

static size_t block_size(size_t registers) {
  size_t size = registers * WIDE <= CACHED ? WIDE : NARROW;
  while (registers * size > ROOM) size /= 2;
  return size;
}

void lh_program_run(const lh_program *program, size_t count, const lh_input *inputs,
                    const lh_output *outputs) {
  _Alignas(64) double registers[ROOM];
  size_t size = block_size((size_t)program->registers);
  for (size_t first = 0; first < count; first += size) {
    block points = {first, count - first < size ? count - first : size, 0, registers};
    points.width = (points.count + LANES - 1) / LANES * LANES;
    run_any_block(program, points, inputs, outputs);
  }
}
