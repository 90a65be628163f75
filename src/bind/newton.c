/* Newton's method and the linear solvers on problems written in Lua, so that specs can reach them.
 * The matrices are given dense; their pattern is that of their entries that are not zero. */
#include "linalg/newton.h"
#include "bind/bind.h"
#include "linalg/direct.h"
#include "linalg/linear.h"

#include <stdlib.h>

#define SYSTEM "lahar.System"
enum { RESIDUAL = 1, JACOBIAN, GUESS, OPTIONS }; /* the arguments of core.newton */

typedef struct {
  lua_State *L;
  size_t size;
  bool symmetric;
  lh_ints pair_start, pairs;
  lh_sparse matrix;
  lh_direct *solver;
  lh_linear *linear;
  lh_newton newton;
} equations;

static void destroy_equations(void *object) {
  equations *e = object;
  free(e->pair_start.at);
  free(e->pairs.at);
  free(e->newton.work.at);
  lh_sparse_release(&e->matrix);
  lh_direct_destroy(e->solver);
  lh_linear_destroy(e->linear);
  free(e);
}

static equations *push_equations(lua_State *L, size_t size) {
  equations **e = lh_push_owner(L, SYSTEM, destroy_equations);
  lh_error err;
  lh_check(L, lh_allocate(e, 1, sizeof **e, &err), &err);
  **e = (equations){.L = L, .size = size};
  return *e;
}

static lh_status load_dense(equations *e, const double *dense, lh_error *err) {
  int n = (int)e->size;
  e->pairs.count = e->pair_start.count = 0;
  LH_TRY(LH_PUSH(e->pair_start, 0, err));
  for (int k = 0; k < n * n; k++) {
    if (dense[k] == 0) continue;
    LH_TRY(LH_PUSH(e->pairs, k / n, err));
    LH_TRY(LH_PUSH(e->pairs, k % n, err));
    LH_TRY(LH_PUSH(e->pair_start, (int)e->pairs.count, err));
  }
  lh_cliques pairs = {e->pairs.count / 2, e->pair_start.at, e->pairs.at};
  LH_TRY(lh_sparse_pattern(&e->matrix, n, 1, pairs, err));
  for (int k = 0; k < n * n; k++)
    if (dense[k] != 0) e->matrix.value.at[lh_sparse_slot(&e->matrix, k / n, k % n)] = dense[k];
  return LH_OK;
}

static lh_status factor_dense(equations *e, const double *dense, lh_error *err) {
  LH_TRY(load_dense(e, dense, err));
  lh_direct_destroy(e->solver);
  LH_TRY(lh_direct_create(&e->matrix, e->symmetric, &e->solver, err));
  return lh_direct_factor(e->solver, &e->matrix, err);
}

/* (matrix, b, symmetric): x, and whether the matrix is indefinite. */
static int direct_solve(lua_State *L) {
  size_t n = lh_check_array(L, 1)->rows;
  const lh_array *a = lh_check_shaped(L, 1, "the matrix", n, n);
  const lh_array *b = lh_check_shaped(L, 2, "the right-hand side", n, 1);
  bool symmetric = lua_toboolean(L, 3);
  equations *e = push_equations(L, n);
  e->symmetric = symmetric;
  double *x = lh_push_array(L, n, 1)->values;
  lh_copy(x, b->values, n * sizeof *x);
  lh_error err;
  lh_check(L, factor_dense(e, a->values, &err), &err);
  lh_check(L, lh_direct_solve(e->solver, x, &err), &err);
  lua_pushboolean(L, lh_direct_is_indefinite(e->solver));
  return 2;
}

static void write_constant(const void *context, double *modes) {
  for (size_t i = 0; i < ((const equations *)context)->size; i++) modes[i] = 1;
}

/* (matrix, b, points, method, tolerance, symmetric), with one unknown at each point: x, the
 * iterations, and whether the matrix is indefinite. */
static int linear_solve(lua_State *L) {
  size_t n = lh_check_array(L, 1)->rows;
  const lh_array *a = lh_check_shaped(L, 1, "the matrix", n, n);
  const lh_array *b = lh_check_shaped(L, 2, "the right-hand side", n, 1);
  lh_linear_options options = {.layout = {lh_check_shaped(L, 3, "the points", n, 2)->values, 2, 1},
                               .method = luaL_checkoption(L, 4, NULL, lh_linear_method_names),
                               .symmetric = lua_toboolean(L, 6),
                               .solves = 1,
                               .modes = 1,
                               .write_modes = write_constant};
  double tolerance = lh_check_number(L, 5, "the tolerance");
  equations *e = push_equations(L, n);
  options.context = e;
  double *x = lh_push_array(L, n, 1)->values;
  lh_copy(x, b->values, n * sizeof *x);
  lh_error err;
  lh_check(L, load_dense(e, a->values, &err), &err);
  lh_check(L, lh_linear_create(&e->matrix, options, &e->linear, &err), &err);
  lh_check(L, lh_linear_factor(e->linear, &err), &err);
  lh_check(L, lh_linear_solve(e->linear, x, tolerance, &err), &err);
  lua_pushinteger(L, lh_linear_status(e->linear).iterations);
  lua_pushboolean(L, lh_linear_is_indefinite(e->linear));
  return 3;
}

/* Leaves a function's value at x on the stack. An error unwinds safely: the collector owns all. */
static void call_at(const equations *e, int function, const double *x) {
  lua_pushvalue(e->L, function);
  lh_copy(lh_push_array(e->L, e->size, 1)->values, x, e->size * sizeof *x);
  lua_call(e->L, 1, 1);
}

static lh_status residual(void *context, const double *x, double *r, lh_error *err) {
  const equations *e = context;
  call_at(e, RESIDUAL, x);
  bool defined = !lua_isnil(e->L, -1);
  if (defined)
    lh_copy(r, lh_check_shaped(e->L, lua_gettop(e->L), "the residual", e->size, 1)->values,
            e->size * sizeof *r);
  lua_pop(e->L, 1);
  return defined ? LH_OK : lh_fail(err, LH_NOT_FINITE, "the residual has no value here");
}

static lh_status factor(void *context, const double *x, lh_error *err) {
  equations *e = context;
  call_at(e, JACOBIAN, x);
  lh_array *a = lh_check_shaped(e->L, lua_gettop(e->L), "the Jacobian", e->size, e->size);
  lh_status status = factor_dense(e, a->values, err);
  lua_pop(e->L, 1);
  return status;
}

static lh_status solve(void *context, double *r, double tolerance, lh_error *err) {
  (void)tolerance;
  return lh_direct_solve(((equations *)context)->solver, r, err);
}

/* (residual, jacobian, guess, { tolerance, max_iterations }): x, the reason for stopping, and the
 * numbers of iterations and of factorisations. The residual gives nil where it has no value. */
static int newton(lua_State *L) {
  size_t n = lh_check_array(L, GUESS)->rows;
  const lh_array *guess = lh_check_shaped(L, GUESS, "the guess", n, 1);
  luaL_checktype(L, OPTIONS, LUA_TTABLE);
  equations *e = push_equations(L, n);
  lh_newton_problem problem = {.size = n,
                               .context = e,
                               .residual = residual,
                               .factor = factor,
                               .solve = solve,
                               .tolerance = lh_number_field(L, OPTIONS, "tolerance"),
                               .max_iterations =
                                   (int)lh_number_field(L, OPTIONS, "max_iterations")};
  double *x = lh_push_array(L, n, 1)->values;
  lh_copy(x, guess->values, n * sizeof *x);
  lh_error err;
  (void)lh_newton_solve(&e->newton, &problem, x, &err);
  lua_pushstring(L, lh_newton_stop_name(e->newton.stop));
  lua_pushinteger(L, e->newton.iterations);
  lua_pushinteger(L, e->newton.factorisations);
  return 4;
}

void lh_open_newton(lua_State *L) {
  static const luaL_Reg functions[] = {{"direct_solve", direct_solve},
                                       {"linear_solve", linear_solve},
                                       {"newton", newton},
                                       {NULL, NULL}};
  lh_define_class(L, SYSTEM, NULL);
  lua_pop(L, 1);
  luaL_setfuncs(L, functions, 0);
}
