/* Field tables. A solver lists its arrays once; allocation, rollback, snapshots, frames and access
 * from Lua all walk that list, so no field can be left out of one of them. Checkpoints store state
 * by its name: see lua/lahar/checkpoint/migrations.lua before changing a field that exists.
 *
 *   #define BAR_FIELDS(X) \
 *     X(double, velocity, LH_AT_NODE, LH_VECTOR, "m s-1", LH_STATE | LH_PUBLIC)
 *   typedef struct { lh_store store; BAR_FIELDS(LH_MEMBER) } bar_state;
 *   #define ROW(...) LH_ROW(bar_state, __VA_ARGS__)
 *   static const lh_field fields[] = {BAR_FIELDS(ROW){0}};
 */
#pragma once

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>

/* What a field has one row for. */
typedef enum {
  LH_AT_MODEL, /* a single row */
  LH_AT_NODE,
  LH_AT_CELL,
  LH_AT_FACET,
  LH_AT_POINT, /* quadrature or material points */
  LH_AT_WALL_NODE,
  LH_AT_BLOCK, /* of unknowns */
  LH_AT_JOINT, /* a node that turns */
  LH_AT_OWN,   /* the first of four for a solver's other tables, none of them public */
  LH_LOCATIONS = LH_AT_OWN + 4
} lh_location;

/* Component counts that follow the dimension; any positive count is taken as it is. */
enum { LH_VECTOR = -1, LH_SIMPLEX = -2, LH_AXIAL = -3 /* a rotation's: 1 or 3 */ };

enum {
  LH_STATE = 1,    /* outlives a step: saved, restored and rolled back */
  LH_PUBLIC = 2,   /* m:field(name) reads it, and frames hold it; doubles only */
  LH_WRITABLE = 4, /* m:set_field(name, a) writes it */
};

typedef struct {
  const char *name;
  lh_location location;
  int components;
  const char *unit; /* as UDUNITS spells it */
  unsigned uses;
  bool is_real; /* doubles, else ints */
  size_t offset;
} lh_field;

#define LH_MEMBER(type, name, location, components, unit, uses) \
  type *name; /* NOLINT(bugprone-macro-parentheses) */
#define LH_ROW(state, type, name, location, components, unit, uses) \
  {#name,                                                           \
   location,                                                        \
   components,                                                      \
   unit,                                                            \
   uses,                                                            \
   _Generic((type)0, double                                         \
            : true, int                                             \
            : false),                                               \
   offsetof(state, name)},

/* The first member of a solver's state; the arrays' pointers follow it. */
typedef struct {
  const lh_field *fields; /* ends with a row whose name is NULL */
  size_t bytes;           /* of the whole state struct */
  int dimension;
  double time; /* s */
  size_t count[LH_LOCATIONS], capacity[LH_LOCATIONS];
} lh_store;

/* Makes a state of `bytes` with no rows but the model's. The caller owns *out; NULL on failure. */
lh_status lh_store_create(const lh_field *fields, size_t bytes, int dimension, lh_store **out,
                          lh_error *err);
/* Accepts NULL. */
void lh_store_destroy(lh_store *store);
/* Keeps the existing rows and zeroes new ones. The arrays may move. */
lh_status lh_store_resize(lh_store *store, lh_location location, size_t count, lh_error *err);
/* Gives `to` the time, the counts and the LH_STATE fields of `from`, which has the same table.
 * A failure changes nothing. */
lh_status lh_store_copy(lh_store *to, const lh_store *from, lh_error *err);
/* Copies one row of every field at a location. The stores may be the same. */
void lh_store_copy_row(lh_store *to, size_t to_row, const lh_store *from, size_t from_row,
                       lh_location location);
/* Sets row i of every field at a location to row rows[i] of another store. */
lh_status lh_store_gather(lh_store *to, const lh_store *from, lh_location location, size_t count,
                          const int *rows, lh_error *err);
/* Exchanges all rows at a location between two stores with the same table. */
void lh_store_swap_rows(lh_store *a, lh_store *b, lh_location location);
/* Fails, naming the field and the row, if any state is NaN or infinite. */
lh_status lh_store_check_finite(const lh_store *store, lh_error *err);

/* The public field of that name, or NULL. */
const lh_field *lh_store_find(const lh_store *store, const char *name);
void *lh_field_data(const lh_field *field, const lh_store *store);
size_t lh_field_width(const lh_field *field, const lh_store *store);
const char *lh_location_name(lh_location location);
