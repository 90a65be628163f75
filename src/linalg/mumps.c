#include "linalg/mumps.h"

#include <dmumps_c.h>
#include <stdlib.h>

/* The manual counts from 1. */
#define ICNTL(i) icntl[(i)-1]
#define CNTL(i) cntl[(i)-1]
#define INFOG(i) infog[(i)-1]

_Static_assert(sizeof(MUMPS_INT) == 4, "MUMPS must be built with 32-bit indices");

enum { START = -1, END = -2, ANALYSE = 1, FACTOR = 2, SOLVE = 3 };
enum { WHOLE_WORLD = -987654 };
enum { FIRST_MARGIN = 30, LAST_MARGIN = 2000 }; /* per cent of the estimated workspace */

struct lh_mumps {
  DMUMPS_STRUC_C id;
  bool started;
};

static int run(lh_mumps *solver, int job) {
  solver->id.job = job;
  dmumps_c(&solver->id);
  return solver->id.INFOG(1);
}

/* The errors for which the manual asks for a larger ICNTL(14). */
static bool wants_workspace(int code) {
  return code == -8 || code == -9 || code == -14 || code == -15 || code == -17 || code == -20;
}

static lh_status explain(const lh_mumps *solver, lh_error *err) {
  int code = solver->id.INFOG(1);
  if (code >= 0) return LH_OK;
  if (code == -6 || code == -10) return lh_fail(err, LH_SINGULAR, "the matrix is singular");
  if (code == -5 || code == -7 || code == -11 || code == -13 || wants_workspace(code))
    return lh_fail(err, LH_NO_MEMORY, "out of memory for the factors of %d equations",
                   solver->id.n);
  return lh_fail(err, LH_BAD_INPUT, "MUMPS failed with error %d (%d)", code, solver->id.INFOG(2));
}

static void configure(DMUMPS_STRUC_C *id) {
  id->ICNTL(1) = id->ICNTL(2) = id->ICNTL(3) = -1; /* no output */
  id->ICNTL(4) = 0;
  id->ICNTL(7) = 2; /* approximate minimum fill: Scotch gives another order on every call */
  /* The analysis may not look at values, or a factor would depend on the first matrix seen. */
  id->ICNTL(6) = 0;
  id->ICNTL(12) = 1;
  id->ICNTL(8) = 7;  /* scale at each factorisation */
  id->ICNTL(24) = 1; /* count the pivots below CNTL(3) times the scaled matrix's norm */
  id->CNTL(3) = 1e-14;
}

/* Lists the entries, of one triangle if that is enough. Any of the arrays may be NULL. */
static size_t list_entries(const lh_sparse *matrix, bool symmetric, int *rows, int *columns,
                           double *values) {
  size_t count = 0;
  for (int row = 0; row < matrix->size; row++)
    for (int k = matrix->start.at[row]; k < matrix->start.at[row + 1]; k++) {
      if (symmetric && matrix->column.at[k] > row) break;
      if (rows) rows[count] = row + 1;
      if (columns) columns[count] = matrix->column.at[k] + 1;
      if (values) values[count] = matrix->value.at[k];
      count++;
    }
  return count;
}

lh_status lh_mumps_create(const lh_sparse *matrix, bool symmetric, lh_mumps **out, lh_error *err) {
  LH_TRY(lh_allocate(out, 1, sizeof **out, err));
  lh_mumps *solver = *out;
  DMUMPS_STRUC_C *id = &solver->id;
  id->comm_fortran = WHOLE_WORLD;
  id->par = 1;
  id->sym = symmetric ? 2 : 0;
  solver->started = run(solver, START) >= 0;
  LH_TRY(explain(solver, err));
  configure(id);
  size_t count = list_entries(matrix, symmetric, NULL, NULL, NULL);
  LH_TRY(LH_NEW(id->irn, count, err));
  LH_TRY(LH_NEW(id->jcn, count, err));
  LH_TRY(LH_NEW(id->a, count, err));
  id->n = matrix->size;
  id->nnz = (MUMPS_INT8)list_entries(matrix, symmetric, id->irn, id->jcn, NULL);
  run(solver, ANALYSE);
  LH_TRY(explain(solver, err));
  return lh_check_memory(1e6 * id->INFOG(17), "factoring the matrix", err);
}

void lh_mumps_destroy(lh_mumps *solver) {
  if (!solver) return;
  free(solver->id.irn);
  free(solver->id.jcn);
  free(solver->id.a);
  solver->id.irn = solver->id.jcn = NULL;
  solver->id.a = NULL;
  if (solver->started) run(solver, END);
  free(solver);
}

lh_status lh_mumps_factor(lh_mumps *solver, const lh_sparse *matrix, bool *indefinite,
                          lh_error *err) {
  DMUMPS_STRUC_C *id = &solver->id;
  list_entries(matrix, id->sym != 0, NULL, NULL, id->a);
  /* Pivoting can fill in more than the analysis foresaw. */
  id->ICNTL(14) = FIRST_MARGIN;
  while (wants_workspace(run(solver, FACTOR)) && id->ICNTL(14) < LAST_MARGIN) id->ICNTL(14) *= 3;
  LH_TRY(explain(solver, err));
  *indefinite = id->sym != 0 && id->INFOG(12) > 0;
  return id->INFOG(28) > 0 ? lh_fail(err, LH_SINGULAR, "the matrix is singular") : LH_OK;
}

lh_status lh_mumps_solve(lh_mumps *solver, double *x, lh_error *err) {
  solver->id.rhs = x;
  solver->id.nrhs = 1;
  solver->id.lrhs = solver->id.n;
  run(solver, SOLVE);
  solver->id.rhs = NULL;
  return explain(solver, err);
}
