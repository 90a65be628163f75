#define _GNU_SOURCE /* NOLINT: the C library names it, and syscall and O_PATH need it */
#include "io/confine.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_FOLDERS = 4 };

static char roots[MOST_FOLDERS][PATH_MAX];
static size_t root_count;

#if __has_include(<linux/landlock.h>)
#include <linux/landlock.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

/* What the libraries load as they go: their plug-ins, fonts, and the limits of this process. */
static const char *const SYSTEM[] = {
    "/usr", "/lib", "/etc/fonts", "/var/cache/fontconfig", "/sys/fs/cgroup", "/proc/self"};

/* By number, as the headers may be older than the kernel. Each version of Landlock adds some. */
enum { FIRST_RIGHTS = (1 << 13) - 1, REFER = 1 << 13, TRUNCATE = 1 << 14, TCP = 3, SCOPES = 3 };
enum {
  READING = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR,
  WRITING = LANDLOCK_ACCESS_FS_WRITE_FILE | LANDLOCK_ACCESS_FS_REMOVE_DIR |
            LANDLOCK_ACCESS_FS_REMOVE_FILE | LANDLOCK_ACCESS_FS_MAKE_DIR |
            LANDLOCK_ACCESS_FS_MAKE_REG | REFER | TRUNCATE
};

static bool allow(int rules, const char *folder, uint64_t rights) {
  struct landlock_path_beneath_attr rule = {rights, open(folder, O_PATH | O_CLOEXEC)};
  if (rule.parent_fd < 0) return false;
  long failed = syscall(SYS_landlock_add_rule, rules, LANDLOCK_RULE_PATH_BENEATH, &rule, 0);
  close(rule.parent_fd);
  return !failed;
}

static bool tell_kernel(void) {
  long version = syscall(SYS_landlock_create_ruleset, NULL, 0, LANDLOCK_CREATE_RULESET_VERSION);
  if (version < 1) return true;
  uint64_t handled[3] = {FIRST_RIGHTS | (version >= 2 ? REFER : 0) | (version >= 3 ? TRUNCATE : 0),
                         version >= 4 ? TCP : 0, version >= 6 ? SCOPES : 0};
  int rules = (int)syscall(SYS_landlock_create_ruleset, handled, sizeof handled, 0);
  if (rules < 0) return false;
  for (size_t i = 0; i < sizeof SYSTEM / sizeof *SYSTEM; i++) allow(rules, SYSTEM[i], READING);
  bool ok = allow(rules, roots[0], (READING | WRITING) & handled[0]);
  for (size_t i = 1; i < root_count; i++) ok = ok && allow(rules, roots[i], READING);
  ok = ok && !prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) &&
       !syscall(SYS_landlock_restrict_self, rules, 0);
  close(rules);
  return ok;
}
#else
static bool tell_kernel(void) { return true; }
#endif

bool lh_is_confined(void) { return root_count > 0; }

lh_status lh_confine(size_t count, const char *const *folders, lh_error *err) {
  if (lh_is_confined()) return lh_fail(err, LH_BAD_INPUT, "the sandbox is closed already");
  if (count < 1 || count > MOST_FOLDERS)
    return lh_fail(err, LH_BAD_INPUT, "the sandbox takes 1 to %d folders", MOST_FOLDERS);
  for (size_t i = 0; i < count; i++)
    if (!realpath(folders[i], roots[i]))
      return lh_fail(err, LH_IO_FAILED, "the sandbox needs '%s': %s", folders[i], strerror(errno));
  root_count = count;
  if (tell_kernel()) return LH_OK;
  return lh_fail(err, LH_IO_FAILED, "the kernel refused the sandbox: %s", strerror(errno));
}

static bool is_beneath(const char *real, const char *root) {
  size_t length = strlen(root);
  if (strncmp(real, root, length) != 0) return false;
  return length == 1 || real[length] == '/' || real[length] == 0;
}

/* Cuts off the last name. Fails if that is "..", whose place depends on what comes before. */
static bool go_up(char *path) {
  size_t end = strlen(path);
  while (end > 1 && path[end - 1] == '/') path[--end] = 0;
  char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
  if (strcmp(name, "..") == 0 || strcmp(path, ".") == 0 || !*name) return false;
  if (!slash) *name++ = '.';
  *name = 0;
  return true;
}

/* Judges a file that does not exist by the nearest folder above it that does. Spoils the path. */
static bool is_inside(char *path, size_t count) {
  char real[PATH_MAX];
  struct stat link;
  while (!realpath(path, real))
    if (lstat(path, &link) == 0 || !go_up(path)) return false;
  for (size_t i = 0; i < count; i++)
    if (is_beneath(real, roots[i])) return true;
  return false;
}

static bool is_allowed(const char *path, bool writes) {
  char file[PATH_MAX], folder[PATH_MAX];
  size_t size = strlen(path) + 1;
  if (size > sizeof file) return false;
  memcpy(file, path, size);
  memcpy(folder, path, size);
  if (!writes) return is_inside(file, root_count);
  /* The folder too, or a link from outside to a file inside could be removed. */
  return is_inside(file, 1) && go_up(folder) && is_inside(folder, 1);
}

lh_status lh_check_access(const char *path, bool writes, lh_error *err) {
  if (!lh_is_confined() || is_allowed(path, writes)) return LH_OK;
  return lh_fail(err, LH_IO_FAILED, "the sandbox lets a case %s, and not '%s'",
                 writes ? "write only in its output folder" : "read only in its own folder", path);
}
