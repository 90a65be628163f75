#include "io/netcdf_grid.h"

#include "geometry/terrain.h"
#include "io/netcdf_variable.h"

#include <math.h>
#include <netcdf_mem.h>
#include <stdlib.h>
#include <string.h>

typedef lh_netcdf_variable variable;

enum { X, Y, HEIGHT, MOST_VARIABLES = 10000 };

typedef struct {
  LH_LIST(variable) all;
  const variable *found[3];
  double unit[3]; /* m */
  lh_doubles stored;
} reading;

static lh_status list_variables(reading *r, int file, lh_error *err) {
  int count = 0;
  LH_TRY(lh_netcdf_check(nc_inq_nvars(file, &count), err));
  if (count > MOST_VARIABLES)
    return lh_fail(err, LH_BAD_INPUT, "it has %d variables, and may have %d", count,
                   MOST_VARIABLES);
  LH_TRY(LH_RESIZE(r->all, (size_t)count, err));
  for (int id = 0; id < count; id++) LH_TRY(lh_netcdf_describe(file, id, &r->all.at[id], err));
  return LH_OK;
}

/* X, Y, or -1 if the variable does not say. */
static int axis_of(const variable *v) {
  static const char *const names[] = {"x|easting|east|lon|longitude|projection_x_coordinate",
                                      "y|northing|north|lat|latitude|projection_y_coordinate"};
  static const char *const attributes[] = {"axis", "standard_name", NULL};
  for (int i = 0; i < 3; i++)
    for (int k = X; k <= Y; k++)
      if (lh_netcdf_says(v, attributes[i], names[k])) return k;
  return -1;
}

/* The variable that is named as the dimension is, or else one that calls itself x or y. */
static const variable *coordinate_of(const reading *r, const variable *grid, int k) {
  char name[NC_MAX_NAME + 1] = "";
  const variable *other = NULL;
  nc_inq_dimname(grid->file, grid->dimension[k], name);
  for (const variable *v = r->all.at; v < r->all.at + r->all.count; v++) {
    if (v->long_axes != 1 || v->dimension[0] != grid->dimension[k] || !lh_netcdf_is_numeric(v))
      continue;
    if (strcmp(v->name, name) == 0) return v;
    if (!other && axis_of(v) >= 0) other = v;
  }
  return other;
}

static bool is_grid(const reading *r, const variable *v) {
  return lh_netcdf_is_numeric(v) && v->long_axes == 2 && axis_of(v) < 0 && coordinate_of(r, v, 0) &&
         coordinate_of(r, v, 1);
}

static bool is_called_height(const variable *v) {
  static const char names[] = "z|elevation|elev|height|altitude|dem|dtm|topo|topography|terrain|"
                              "surface_altitude|height_above_mean_sea_level";
  return lh_netcdf_says(v, NULL, names) || lh_netcdf_says(v, "standard_name", names);
}

/* Ends the message with the names of the grids, or of every variable. */
static lh_status fail_with_names(const reading *r, bool only_grids, lh_error *err) {
  const char *between = "";
  for (const variable *v = r->all.at; v < r->all.at + r->all.count; v++) {
    if (only_grids && !is_grid(r, v)) continue;
    lh_describe(err, "%s%s '%s'", err->message, between, v->name);
    between = ",";
  }
  return *between ? LH_BAD_INPUT : lh_fail(err, LH_BAD_INPUT, "%s none", err->message);
}

static lh_status find_named(reading *r, const char *name, lh_error *err) {
  for (const variable *v = r->all.at; v < r->all.at + r->all.count; v++) {
    if (strcmp(v->name, name) != 0) continue;
    r->found[HEIGHT] = v;
    if (is_grid(r, v)) return LH_OK;
    return lh_fail(err, LH_BAD_INPUT,
                   "'%s' is no terrain: it must be numbers along just two dimensions, each with a "
                   "variable of its coordinates",
                   name);
  }
  lh_describe(err, "there is no variable '%.100s'; its variables are", name);
  return fail_with_names(r, false, err);
}

/* The only grid, or the only one that is called a height. */
static lh_status find_heights(reading *r, lh_error *err) {
  size_t grids = 0, heights = 0;
  for (const variable *v = r->all.at; v < r->all.at + r->all.count; v++) {
    if (!is_grid(r, v)) continue;
    if (heights == 0) r->found[HEIGHT] = v;
    grids++, heights += is_called_height(v);
  }
  if (grids == 1 || heights == 1) return LH_OK;
  lh_describe(err, grids > 0 ? "several variables could be the heights; set `variable` to one of"
                             : "it has no terrain: numbers along just two dimensions, each with a "
                               "variable of its coordinates. Its variables are");
  return fail_with_names(r, grids > 0, err);
}

/* Unless the file says otherwise, x is the faster dimension. */
static lh_status find_axes(reading *r, lh_error *err) {
  const variable *grid = r->found[HEIGHT];
  const variable *slow = coordinate_of(r, grid, 0), *fast = coordinate_of(r, grid, 1);
  if (!slow || !fast || slow == fast || (axis_of(slow) >= 0 && axis_of(slow) == axis_of(fast)))
    return lh_fail(err, LH_BAD_INPUT, "both dimensions of '%s' run along one axis", grid->name);
  bool is_transposed = axis_of(slow) == X || axis_of(fast) == Y;
  r->found[X] = is_transposed ? slow : fast;
  r->found[Y] = is_transposed ? fast : slow;
  return LH_OK;
}

static bool is_angle(const variable *v) {
  return lh_netcdf_says(v, NULL, "lon|lat|longitude|latitude") ||
         lh_netcdf_says(v, "standard_name", "longitude|latitude") ||
         lh_netcdf_says(
             v, "units",
             "degree|degrees|degree_east|degrees_east|degree_e|degrees_e|degreee|degreese|"
             "degree_north|degrees_north|degree_n|degrees_n|degreen|degreesn");
}

/* Once the file states a unit other than metres, `scale` is only for what states none. */
static lh_status find_units(reading *r, double scale, lh_error *err) {
  bool converts = false, takes_scale = false;
  for (int k = X; k <= HEIGHT; k++) {
    lh_status status = lh_netcdf_unit(r->found[k], &r->unit[k], err);
    if (k < HEIGHT && r->unit[k] == 0 && is_angle(r->found[k]))
      return lh_fail(err, LH_BAD_INPUT,
                     "'%s' is in degrees; project the terrain to metres first, as gdalwarp does",
                     r->found[k]->name);
    LH_TRY(status);
    converts |= r->unit[k] != 0 && r->unit[k] != 1;
    takes_scale |= r->unit[k] == 0;
  }
  if (converts && !takes_scale && scale != 1)
    return lh_fail(err, LH_BAD_INPUT, "it states its units, which are converted; leave out scale");
  for (int k = X; k <= HEIGHT; k++)
    if (!converts || r->unit[k] == 0) r->unit[k] = scale;
  if (lh_netcdf_says(r->found[HEIGHT], "positive", "down")) r->unit[HEIGHT] *= -1;
  return LH_OK;
}

static lh_status read_axis(reading *r, int k, lh_doubles *along, bool *descends, lh_error *err) {
  size_t count = r->found[k]->length[0];
  LH_TRY(lh_netcdf_values(r->found[k], &r->stored, err));
  LH_TRY(LH_RESIZE(*along, count, err));
  *descends = r->stored.at[1] < r->stored.at[0];
  for (size_t i = 0; i < count; i++) {
    along->at[i] = r->unit[k] * r->stored.at[*descends ? count - 1 - i : i];
    if (isfinite(along->at[i]) && (i == 0 || along->at[i] > along->at[i - 1])) continue;
    return lh_fail(err, LH_BAD_INPUT,
                   "'%s' must rise or fall throughout, and does not at its value %zu%s",
                   r->found[k]->name, *descends ? count - i : i + 1,
                   r->found[k]->type == NC_FLOAT ? "; floats may be too coarse for a map" : "");
  }
  return LH_OK;
}

static lh_status read_heights(reading *r, const bool descends[2], lh_netcdf_grid *grid,
                              lh_error *err) {
  size_t columns = grid->along[X].count, rows = grid->along[Y].count;
  bool is_transposed = r->found[X]->dimension[0] == r->found[HEIGHT]->dimension[0];
  LH_TRY(lh_netcdf_values(r->found[HEIGHT], &r->stored, err));
  LH_TRY(LH_RESIZE(grid->height, rows * columns, err));
  for (size_t at = 0; at < rows * columns; at++) {
    size_t i = descends[X] ? columns - 1 - at % columns : at % columns;
    size_t j = descends[Y] ? at / columns : rows - 1 - at / columns;
    grid->height.at[at] =
        r->unit[HEIGHT] * r->stored.at[is_transposed ? i * rows + j : j * columns + i];
    if (isinf(grid->height.at[at])) return lh_fail(err, LH_BAD_INPUT, "a height overflows");
  }
  return LH_OK;
}

static lh_status read_grid(reading *r, int file, const char *name, double scale,
                           lh_netcdf_grid *grid, lh_error *err) {
  bool descends[2];
  LH_TRY(list_variables(r, file, err));
  LH_TRY(name ? find_named(r, name, err) : find_heights(r, err));
  LH_TRY(find_axes(r, err));
  LH_TRY(
      lh_terrain_check_size((double)r->found[Y]->length[0], (double)r->found[X]->length[0], err));
  LH_TRY(find_units(r, scale, err));
  for (int k = X; k <= Y; k++) LH_TRY(read_axis(r, k, &grid->along[k], &descends[k], err));
  return read_heights(r, descends, grid, err);
}

lh_status lh_netcdf_grid_read(const lh_input *in, const char *name, double scale,
                              lh_netcdf_grid *grid, lh_error *err) {
  int file = 0;
  reading r = {0};
  /* Not by its path, which the library would take for an address if it looked like one. */
  LH_TRY(lh_netcdf_check(nc_open_mem("terrain", NC_NOWRITE, in->size, in->bytes, &file), err));
  lh_status status = read_grid(&r, file, name, scale, grid, err);
  nc_close(file);
  LH_FREE(r.all.at, r.stored.at);
  return status;
}
