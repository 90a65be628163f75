/* Straight-line programs, into which lua/lahar/trace turns a user's functions, and their evaluator.
 * Each instruction acts on many points at once, so the cost of decoding it is shared among them. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Name and value, of the registers a, b, c, d and the constant k. A condition is 1 or 0. The
 * products and sums are rounded one by one, as if they were separate instructions. */
#define LH_OPERATIONS(X)                 \
  X(constant, k)                         \
  X(add, a + b)                          \
  X(subtract, a - b)                     \
  X(multiply, (a * b))                   \
  X(divide, a / b)                       \
  X(shift, a + k)                        \
  X(scale, (k * a))                      \
  X(scale_add, (k * a) + b)              \
  X(multiply_add, (a * b) + c)           \
  X(multiply_subtract, c - a * b)        \
  X(product_sum, (a * b) + c * d)        \
  X(product_difference, (a * b) - c * d) \
  X(less, lh_select(a < b, 1, 0))        \
  X(less_equal, lh_select(a <= b, 1, 0)) \
  X(equal, lh_select(a == b, 1, 0))      \
  X(where, lh_select(a != 0, b, c))      \
  X(abs, fabs(a))                        \
  X(sqrt, sqrt(a))                       \
  X(log, lh_log(a))                      \
  X(log1p, lh_log1p(a, b))               \
  X(exp, lh_exp(a))                      \
  X(expm1, lh_expm1(a))                  \
  X(sin, sin(a))                         \
  X(cos, cos(a))                         \
  X(atan, atan2(a, b))

#define LH_OPERATION_CODE(name, value) LH_DO_##name,
typedef enum { LH_OPERATIONS(LH_OPERATION_CODE) LH_DO_load, LH_DO_store } lh_operation;

/* By lh_operation, and then NULL. */
extern const char *const lh_operation_names[];

enum { LH_MOST_REGISTERS = 8192, LH_MOST_STREAMS = 8 };

/* `load` sets `result` to number c of stream b, and `store` copies register a there. */
typedef struct {
  uint16_t operation, result, a, b, c, d;
  double k;
} lh_instruction;

typedef struct {
  size_t length;
  const lh_instruction *code; /* borrowed */
  int registers;
} lh_program;

/* The inputs or outputs of one kind, for every point: those of point p start at at[p * stride]. A
 * stride of 0 gives all points the same inputs. Outputs to a NULL stream are dropped. */
typedef struct {
  const double *at;
  size_t stride;
} lh_input;
typedef struct {
  double *at;
  size_t stride;
} lh_output;

/* Runs the program at `count` points. A point's results do not depend on the others. It allocates
 * nothing, and any number of threads may call it at once. Outputs must not overlap inputs. */
void lh_program_run(const lh_program *program, size_t count, const lh_input *inputs,
                    const lh_output *outputs);
