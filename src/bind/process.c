/* Ctrl-C and SIGTERM, and whether anyone is watching. */
#include "base/phase.h"
#include "bind/bind.h"

#include <signal.h>
#include <unistd.h>

static lua_State *volatile watched;
static volatile sig_atomic_t interrupted, held;

/* Stays set, so that a case cannot carry on by catching the error. */
static void stop_hook(lua_State *L, lua_Debug *frame) {
  (void)frame;
  lh_raise(L, "interrupted");
}

/* lua_sethook is the one call that Lua allows in a signal handler. */
static void arm(void) {
  if (watched && interrupted && !held) lua_sethook(watched, stop_hook, LUA_MASKCOUNT, 1);
}

/* A second Ctrl-C ends the process at once. Signals in a burst are one: a wrapper such as timeout
 * sends its own beside the terminal's. */
static void on_interrupt(int number) {
  static double first;
  if (!interrupted) first = lh_clock();
  if (lh_clock() - first > 0.5) {
    (void)signal(number, SIG_DFL);
    (void)raise(number);
  }
  interrupted = number;
  arm();
}

/* call_interruptibly(handler, f): as xpcall with one result, and Ctrl-C is an error inside f. */
static int call_interruptibly(lua_State *L) {
  lua_settop(L, 2);
  struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART};
  sigemptyset(&action.sa_mask);
  watched = L;
  sigaction(SIGINT, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
  (void)signal(SIGXFSZ, SIG_IGN); /* so that a limit on files is an error of the write */
  int status = lua_pcall(L, 0, 1, 1);
  watched = NULL;
  lua_sethook(L, NULL, 0, 0);
  lua_pushboolean(L, status == LUA_OK);
  lua_insert(L, -2);
  return 2;
}

/* While held, Ctrl-C is only noted. Returns the setting before. */
static int hold_interrupts(lua_State *L) {
  lua_pushboolean(L, held);
  held = lua_toboolean(L, 1);
  arm();
  return 1;
}

/* The signal's number, or false. */
static int was_interrupted(lua_State *L) {
  if (interrupted)
    lua_pushinteger(L, interrupted);
  else
    lua_pushboolean(L, false);
  return 1;
}

/* Until the next call_interruptibly, a signal ends the process again. */
static int forget_interrupt(lua_State *L) {
  (void)L;
  (void)signal(SIGINT, SIG_DFL);
  (void)signal(SIGTERM, SIG_DFL);
  interrupted = 0;
  return 0;
}

static int stderr_is_terminal(lua_State *L) {
  lua_pushboolean(L, isatty(STDERR_FILENO));
  return 1;
}

void lh_open_process(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"call_interruptibly", call_interruptibly}, {"hold_interrupts", hold_interrupts},
      {"interrupted", was_interrupted},           {"forget_interrupt", forget_interrupt},
      {"stderr_is_terminal", stderr_is_terminal}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
