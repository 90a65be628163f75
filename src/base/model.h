/* The model protocol, once for every solver: two states, and the rules for moving between them.
 * A solver's struct begins with an lh_model, and fills in an lh_model_type. */
#pragma once

#include "base/store.h"

typedef struct lh_model lh_model;

/* Of the material, without walls. In 2D, per metre of depth. */
typedef struct {
  size_t count;
  double mass, volume, kinetic_energy; /* kg, m^3, J */
  double centre[3], min[3], max[3];    /* m */
  double momentum[3];                  /* kg m/s */
} lh_stats;

typedef struct {
  const char *kind;
  /* Frees what the solver holds, apart from its struct and its two states. */
  void (*release)(lh_model *model);
  /* Advances `trial`, which arrives as a copy of `committed`, by dt (s). It leaves the time alone.
   */
  lh_status (*solve)(lh_model *model, double dt, lh_error *err);
  /* Optional. The last work on `trial` before it is accepted, such as remeshing. */
  lh_status (*finish)(lh_model *model, lh_error *err);
  /* Optional. Computes a public field that is not state, before it is read. */
  lh_status (*derive)(lh_model *model, lh_store *state, const lh_field *field, lh_error *err);
  /* Optional. Refuses a snapshot that this model cannot take. */
  lh_status (*accepts)(const lh_model *model, const lh_store *snapshot, lh_error *err);
  /* Optional. Follows the reading of a snapshot from a checkpoint: renews whatever only meant
   * something in the process that wrote it, such as the key of a cache. */
  void (*loaded)(lh_store *snapshot);
  /* Optional. Follows a write to a field of `committed`; a failure undoes the write. */
  lh_status (*written)(lh_model *model, const lh_field *field, lh_error *err);
  /* The step (s) recommended for `committed`; infinite if any will do. */
  double (*stable_dt)(lh_model *model);
  void (*stats)(lh_model *model, const lh_store *state, lh_stats *stats);
  /* Interpolates a field into `value`; *found is false outside the material. */
  lh_status (*sample)(lh_model *model, const lh_store *state, const lh_field *field,
                      const double *point, double *value, bool *found, lh_error *err);
  bool samples_state; /* `sample` reads no derived field, so none is derived for it */
} lh_model_type;

struct lh_model {
  const lh_model_type *type;
  lh_store *committed, *trial; /* owned; commit swaps them */
  bool solved;                 /* `trial` holds a step that has not been committed */
  int iterations;              /* of the last solve */
  /* Changes whenever `committed` does. A cache, such as a factor, notes the one it was built for.
   */
  unsigned long revision;
  /* Changes whenever what lh_model_visible returns does. */
  unsigned long view;
};

/* Makes a zeroed solver struct of `bytes` with two empty states of `state_bytes`. The caller owns
 * *out; it is NULL on failure. */
lh_status lh_model_create(const lh_model_type *type, size_t bytes, const lh_field *fields,
                          size_t state_bytes, int dimension, lh_model **out, lh_error *err);
/* Accepts NULL. */
void lh_model_destroy(lh_model *model);

/* A failure of either drops the trial state and leaves the committed one as it was. */
lh_status lh_model_solve(lh_model *model, double dt, lh_error *err);
lh_status lh_model_commit(lh_model *model, lh_error *err);
/* A solve that goes on from the trial state, if there is one, which is then `total` (s) after the
 * committed one. Only for solvers that read nothing but `trial`. */
lh_status lh_model_extend(lh_model *model, double dt, double total, lh_error *err);

/* What reads see: the trial state between a solve and its commit, else the committed one. */
lh_store *lh_model_visible(const lh_model *model);
/* Call after changing `committed` or the set-up: drops the trial state and outdates caches. */
void lh_model_touch(lh_model *model);

/* Brings a public field of the visible state up to date, so that lh_field_data may be read. */
lh_status lh_model_refresh(lh_model *model, const lh_field *field, lh_error *err);
/* Overwrites a field of the committed state with borrowed values. A failure changes nothing. */
lh_status lh_model_write(lh_model *model, const lh_field *field, const double *values,
                         lh_error *err);

/* Copies the committed state. The caller owns *out, even on failure. */
lh_status lh_model_save(const lh_model *model, lh_store **out, lh_error *err);
lh_status lh_model_restore(lh_model *model, const lh_store *snapshot, lh_error *err);
