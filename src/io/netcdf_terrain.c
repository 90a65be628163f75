/* NetCDF terrain. NetCDF and HDF5 trust the counts in a file, and a damaged one can crash them or
 * keep them busy for ever. So a child process reads the grid, and sends it through a pipe. */
#include "geometry/terrain.h"
#include "io/mesh_file.h"
#include "io/netcdf_grid.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
  lh_status status;
  lh_error err;
  size_t count[3];
} answer;

bool lh_netcdf_is(const lh_input *in) {
  if (in->size >= 8 && memcmp(in->bytes, "\211HDF\r\n\032\n", 8) == 0) return true;
  return in->size >= 4 && memcmp(in->bytes, "CDF", 3) == 0 && in->bytes[3] > 0 && in->bytes[3] <= 5;
}

static bool transfer(int end, bool sends, void *bytes, size_t size) {
  for (char *at = bytes; size > 0;) {
    ssize_t done = sends ? write(end, at, size) : read(end, at, size);
    if (done < 0 && errno == EINTR) continue;
    if (done <= 0) return false;
    at += done, size -= (size_t)done;
  }
  return true;
}

static lh_doubles *list_of(lh_netcdf_grid *grid, int k) {
  return k < 2 ? &grid->along[k] : &grid->height;
}

_Noreturn static void serve(int end, const lh_input *in, const char *variable, double scale) {
  rlim_t seconds = 10 + in->size / 2000000; /* many times what unpacking takes */
  setrlimit(RLIMIT_CPU, &(struct rlimit){seconds, seconds});
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  close(STDERR_FILENO); /* the last words of a library would only confuse */
  lh_netcdf_grid grid = {0};
  answer a = {0};
  a.status = lh_netcdf_grid_read(in, variable, scale, &grid, &a.err);
  for (int k = 0; k < 3; k++) a.count[k] = list_of(&grid, k)->count;
  transfer(end, true, &a, sizeof a);
  for (int k = 0; k < 3 && a.status == LH_OK; k++)
    transfer(end, true, list_of(&grid, k)->at, a.count[k] * sizeof(double));
  _exit(0);
}

static lh_status broke(lh_error *err) {
  return lh_fail(err, LH_BAD_INPUT, "the file is damaged: the NetCDF library broke down on it");
}

static lh_status receive(int end, lh_netcdf_grid *grid, lh_error *err) {
  answer a;
  if (!transfer(end, false, &a, sizeof a)) return broke(err);
  if (a.status != LH_OK) return lh_fail(err, LH_BAD_INPUT, "%.500s", a.err.message);
  if ((double)a.count[0] * (double)a.count[1] != (double)a.count[2]) return broke(err);
  for (int k = 0; k < 3; k++) {
    lh_doubles *list = list_of(grid, k);
    LH_TRY(LH_RESIZE(*list, a.count[k], err));
    if (!transfer(end, false, list->at, list->count * sizeof *list->at)) return broke(err);
  }
  return LH_OK;
}

static lh_status cannot_start(lh_error *err) {
  return lh_fail(err, LH_IO_FAILED, "cannot start a process to read it: %s", strerror(errno));
}

static lh_status read_apart(const lh_input *in, const char *variable, double scale,
                            lh_netcdf_grid *grid, lh_error *err) {
  int ends[2];
  if (pipe(ends) != 0) return cannot_start(err);
  pid_t child = fork();
  if (child == 0) {
    close(ends[0]); /* so that it ends if the parent does */
    serve(ends[1], in, variable, scale);
  }
  lh_status status = child < 0 ? cannot_start(err) : LH_OK;
  close(ends[1]);
  if (status == LH_OK) status = receive(ends[0], grid, err);
  close(ends[0]);
  while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR) continue;
  return status;
}

lh_status lh_netcdf_read(const lh_input *in, const char *variable, double scale, lh_mesh **out,
                         lh_error *err) {
  lh_netcdf_grid grid = {0};
  lh_status status = read_apart(in, variable, scale, &grid, err);
  lh_heights map = {.columns = grid.along[0].count,
                    .rows = grid.along[1].count,
                    .along = {grid.along[0].at, grid.along[1].at},
                    .height = grid.height.at};
  if (status == LH_OK) status = lh_mesh_create(3, out, err);
  if (status == LH_OK) status = lh_mesh_fill_terrain(*out, &map, err);
  LH_FREE(grid.along[0].at, grid.along[1].at, grid.height.at);
  return lh_input_name(in, status, err);
}
