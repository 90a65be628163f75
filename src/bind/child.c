/* Other processes: starting them, waiting for them and ending them. lua/lahar/child.lua is the
 * caller. */
#define _GNU_SOURCE /* NOLINT: the C library names it, and dladdr and syscall need it */
#include "base/phase.h"
#include "bind/bind.h"
#include "bind/heap.h"
#include "io/confine.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#include <sys/syscall.h>
#endif

static void check_free(lua_State *L) {
  if (lh_is_confined()) lh_raise(L, "the sandbox does not let a case start programs");
}

static int check_signal(lua_State *L, int index) {
  static const char *const names[] = {"TERM", "KILL", NULL};
  return luaL_checkoption(L, index, NULL, names) == 0 ? SIGTERM : SIGKILL;
}

static pid_t check_id(lua_State *L) {
  return (pid_t)lh_check_integer(L, 1, "a process's id", 2, INT32_MAX);
}

static void replace_descriptor(int descriptor, const char *path, int flags) {
  int opened = open(path, flags, 0666);
  if (opened < 0 || opened == descriptor) return;
  dup2(opened, descriptor);
  close(opened);
}

/* (the signal that the child gets if this process dies, whether it leads a group, its log or nil):
 * the child's id, and 0 in the child. */
static int fork_child(lua_State *L) {
  check_free(L);
  int orphaned = check_signal(L, 1), leads = lua_toboolean(L, 2);
  const char *log = luaL_optstring(L, 3, NULL);
  (void)fflush(NULL);             /* or both would write what is pending */
  (void)signal(SIGCHLD, SIG_DFL); /* a caller that ignores it would lose us the status */
  pid_t parent = getpid(), child = fork();
  if (child < 0) lh_raise(L, "cannot start a process: %s", strerror(errno));
  if (leads) setpgid(child, child); /* in both, as either may run first */
  if (child == 0) {
    (void)signal(SIGTERM, SIG_DFL);
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, orphaned);
#endif
    if (getppid() != parent) _exit(128 + orphaned);
    lh_heap_turn_page();
    replace_descriptor(STDIN_FILENO, "/dev/null", O_RDONLY);
    if (log) replace_descriptor(STDOUT_FILENO, log, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW);
    if (log) dup2(STDOUT_FILENO, STDERR_FILENO);
  }
  lua_pushinteger(L, child);
  return 1;
}

/* (program, arguments...): returns only if it fails, with the reason. */
static int exec(lua_State *L) {
  check_free(L);
  int count = lua_gettop(L);
  const char **words = lua_newuserdatauv(L, ((size_t)count + 1) * sizeof *words, 0);
  words[0] = lh_check_string(L, 1, "the program");
  for (int i = 1; i < count; i++) words[i] = lh_check_string(L, i + 1, "an argument");
  words[count] = NULL;
  execvp(words[0], (char *const *)words);
  lua_pushstring(L, strerror(errno));
  return 1;
}

/* Ends a child without the libraries' clearing up, which is its parent's business. */
static int leave(lua_State *L) {
  int status = (int)lh_check_integer(L, 1, "the status", 0, 255);
  (void)fflush(NULL);
  _exit(status);
}

/* Until the child ends, a signal comes or the time is up; on an old kernel for a moment only. */
static void doze(pid_t child, double seconds) {
  struct pollfd ended = {-1, POLLIN, 0};
#ifdef SYS_pidfd_open
  ended.fd = (int)syscall(SYS_pidfd_open, child, 0);
#endif
  poll(&ended, 1, ended.fd < 0 ? 2 : (int)ceil(1000 * fmin(seconds, 60)));
  if (ended.fd >= 0) close(ended.fd);
}

/* (id, seconds): its exit status, or nil and the signal that ended it; nothing if it still runs. */
static int wait_for(lua_State *L) {
  pid_t child = check_id(L), found;
  double end = lh_clock() + lh_check_number(L, 2, "the time to wait");
  int status = 0;
  while ((found = waitpid(child, &status, WNOHANG)) == 0) {
    double left = end - lh_clock();
    if (left <= 0) return 0;
    doze(child, left);
  }
  if (found < 0) lh_raise(L, "cannot wait for a process: %s", strerror(errno));
  if (!WIFEXITED(status)) lua_pushnil(L);
  lua_pushinteger(L, WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
  return WIFEXITED(status) ? 1 : 2;
}

/* (id, signal, whether its whole group gets it) */
static int send_signal(lua_State *L) {
  check_free(L);
  pid_t child = check_id(L);
  kill(lua_toboolean(L, 3) ? -child : child, check_signal(L, 2));
  return 0;
}

static int pause_for(lua_State *L) {
  poll(NULL, 0, (int)lh_check_integer(L, 1, "the milliseconds", 0, 60000));
  return 0;
}

void lh_open_child(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"fork", fork_child},  {"exec", exec},       {"leave", leave}, {"wait", wait_for},
      {"kill", send_signal}, {"pause", pause_for}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
  Dl_info here;
  lua_pushstring(L, dladdr(functions, &here) ? here.dli_fname : "");
  lua_setfield(L, -2, "binary"); /* the program or the module that holds this code */
}
