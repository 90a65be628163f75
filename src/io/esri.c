/* ESRI ASCII grids: keys with their values, then a height for each cell, the northern row first. */
#include "geometry/terrain.h"
#include "io/mesh_file.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { COLUMNS, ROWS, X_CORNER, Y_CORNER, X_CENTRE, Y_CENTRE, DX, DY, CELL_SIZE, NO_DATA, KEYS };

static const struct {
  const char *name;
  int key;
} spellings[] = {{"ncols", COLUMNS},
                 {"nrows", ROWS},
                 {"xllcorner", X_CORNER},
                 {"yllcorner", Y_CORNER},
                 {"xllcenter", X_CENTRE},
                 {"yllcenter", Y_CENTRE},
                 {"xllcentre", X_CENTRE},
                 {"yllcentre", Y_CENTRE},
                 {"dx", DX},
                 {"dy", DY},
                 {"cellsize", CELL_SIZE},
                 {"nodata", NO_DATA},
                 {"nodata_value", NO_DATA}};

typedef struct {
  double value[KEYS];
  bool given[KEYS];
} header;

static int key_of(lh_text word) {
  for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++)
    if (lh_text_spells(word, spellings[i].name)) return spellings[i].key;
  return KEYS;
}

bool lh_esri_is_key(lh_text word) { return key_of(word) != KEYS; }

static lh_status read_height(lh_input *in, const char *what, double *value, lh_error *err) {
  lh_text word = lh_input_word(in);
  *value = NAN;
  if (lh_text_spells(word, "nan") || lh_text_spells(word, "-nan")) return LH_OK;
  in->at = in->mark;
  return lh_input_number(in, what, value, err);
}

static lh_status read_value(lh_input *in, int key, double *value, lh_error *err) {
  if (key == NO_DATA) return read_height(in, "the value for no data", value, err);
  LH_TRY(lh_input_number(in, "a number", value, err));
  if (key <= ROWS && (*value < 2 || *value != floor(*value)))
    return lh_input_fail(in, err, "%s is %g, must be a whole number from 2",
                         key == ROWS ? "nrows" : "ncols", *value);
  if (key >= DX && *value <= 0)
    return lh_input_fail(in, err, "the size of a cell is %g, must be > 0", *value);
  return LH_OK;
}

static lh_status read_header(lh_input *in, header *h, lh_error *err) {
  h->value[NO_DATA] = -9999; /* the format's default */
  for (bool begun = false;;) {
    lh_text word = lh_input_word(in);
    int key = key_of(word);
    if (key == KEYS && (begun || word.length == 0)) break;
    if (key == KEYS) { /* a title */
      lh_input_line(in);
      continue;
    }
    if (h->given[key])
      return lh_input_fail(in, err, "the header gives %.*s twice", (int)word.length, word.at);
    LH_TRY(read_value(in, key, &h->value[key], err));
    begun = h->given[key] = true;
  }
  in->at = in->mark;
  return LH_OK;
}

/* The key that the header must give in one way, or else in another. */
static lh_status check_either(const lh_input *in, const header *h, int one, int other,
                              const char *names, lh_error *err) {
  if (!h->given[one] && !h->given[other])
    return lh_input_fail(in, err, "the header of the ESRI grid ends without %s", names);
  if (one == other || !h->given[one] || !h->given[other]) return LH_OK;
  return lh_input_fail(in, err, "the header must give %s, not both", names);
}

/* A height stands at the centre of its cell. */
static lh_status lay_out(const lh_input *in, const header *h, double scale, lh_heights *map,
                         lh_error *err) {
  static const char *const names[2][3] = {{"ncols", "xllcorner or xllcenter", "cellsize or dx"},
                                          {"nrows", "yllcorner or yllcenter", "cellsize or dy"}};
  for (int k = 0; k < 2; k++) {
    LH_TRY(check_either(in, h, COLUMNS + k, COLUMNS + k, names[k][0], err));
    LH_TRY(check_either(in, h, X_CORNER + k, X_CENTRE + k, names[k][1], err));
    LH_TRY(check_either(in, h, CELL_SIZE, DX + k, names[k][2], err));
    double spacing = h->value[h->given[CELL_SIZE] ? CELL_SIZE : DX + k];
    map->spacing[k] = scale * spacing;
    map->min[k] = scale * (h->given[X_CENTRE + k] ? h->value[X_CENTRE + k]
                                                  : h->value[X_CORNER + k] + spacing / 2);
  }
  if (h->value[COLUMNS] * h->value[ROWS] > (double)in->size)
    return lh_input_fail(in, err,
                         "the file is truncated: it is too short for %g rows of %g heights",
                         h->value[ROWS], h->value[COLUMNS]);
  LH_TRY(lh_input_name(in, lh_terrain_check_size(h->value[ROWS], h->value[COLUMNS], err), err));
  map->columns = (size_t)h->value[COLUMNS];
  map->rows = (size_t)h->value[ROWS];
  return LH_OK;
}

/* GIS programs mark no data with the largest float, and round it in many ways. */
static bool is_missing(double height, double no_data) {
  return fabs(height - no_data) <= FLT_EPSILON * fabs(no_data) || fabs(height) > 0.99 * FLT_MAX;
}

static lh_status read_heights(lh_input *in, const lh_heights *map, double no_data, double scale,
                              double *height, lh_error *err) {
  for (size_t i = 0; i < map->rows * map->columns; i++) {
    if (read_height(in, "a height", &height[i], err) != LH_OK)
      return lh_fail(err, LH_BAD_INPUT, "%s (row %zu of %zu, column %zu of %zu)", err->message,
                     i / map->columns + 1, map->rows, i % map->columns + 1, map->columns);
    height[i] = is_missing(height[i], no_data) ? NAN : scale * height[i];
    if (isinf(height[i])) return lh_input_fail(in, err, "a scale of %g overflows", scale);
  }
  if (lh_input_word(in).length == 0) return LH_OK;
  return lh_input_fail(in, err, "there is more than the header's %zu rows of %zu heights",
                       map->rows, map->columns);
}

/* A spreadsheet that saves decimal commas puts semicolons between its cells. */
static void be_lenient(lh_input *in) {
  lh_input_be_lenient(in);
  for (char *at = in->bytes; (at = strchr(at, ';'));) *at = ' ';
}

lh_status lh_esri_read(lh_input *in, double scale, int dimension, lh_mesh **out, lh_error *err) {
  header h = {0};
  lh_heights map = {0};
  double *height;
  (void)dimension;
  be_lenient(in);
  LH_TRY(read_header(in, &h, err));
  LH_TRY(lay_out(in, &h, scale, &map, err));
  LH_TRY(lh_mesh_create(3, out, err));
  LH_TRY(LH_NEW(height, map.rows * map.columns, err));
  map.height = height;
  lh_status status = read_heights(in, &map, h.value[NO_DATA], scale, height, err);
  if (status == LH_OK) status = lh_input_name(in, lh_mesh_fill_terrain(*out, &map, err), err);
  free(height);
  return status;
}
