#include "io/netcdf_variable.h"

#include "io/input.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_TEXT = 256, MOST_MISSING = 16 };

lh_status lh_netcdf_check(int code, lh_error *err) {
  if (code == NC_NOERR) return LH_OK;
  /* So it answers a read beyond the end of a file in memory. */
  if (code == EPERM) return lh_fail(err, LH_BAD_INPUT, "the file is truncated");
  return lh_fail(err, LH_BAD_INPUT, "the file is damaged, truncated or of an unknown kind (%s)",
                 nc_strerror(code));
}

lh_status lh_netcdf_describe(int file, int id, lh_netcdf_variable *variable, lh_error *err) {
  int dimension[NC_MAX_VAR_DIMS];
  *variable = (lh_netcdf_variable){.file = file, .id = id, .length = {1, 1}};
  LH_TRY(lh_netcdf_check(nc_inq_varndims(file, id, &variable->rank), err));
  if (variable->rank > NC_MAX_VAR_DIMS) return lh_netcdf_check(NC_EMAXDIMS, err);
  LH_TRY(lh_netcdf_check(
      nc_inq_var(file, id, variable->name, &variable->type, NULL, dimension, NULL), err));
  for (int k = 0; k < variable->rank; k++) {
    size_t length = 0;
    LH_TRY(lh_netcdf_check(nc_inq_dimlen(file, dimension[k], &length), err));
    if (length == 1 || variable->long_axes++ >= 2) continue;
    variable->dimension[variable->long_axes - 1] = dimension[k];
    variable->length[variable->long_axes - 1] = length;
  }
  return LH_OK;
}

static bool is_number(nc_type type) {
  return type >= NC_BYTE && type <= NC_UINT64 && type != NC_CHAR;
}

bool lh_netcdf_is_numeric(const lh_netcdf_variable *variable) { return is_number(variable->type); }

/* Empty if there is no such attribute. */
static lh_text read_text(const lh_netcdf_variable *v, const char *attribute,
                         char text[LONGEST_TEXT]) {
  nc_type type = NC_NAT;
  size_t length = 0;
  char *string = NULL;
  lh_fill(text, 0, LONGEST_TEXT);
  nc_inq_att(v->file, v->id, attribute, &type, &length);
  if (type == NC_CHAR && length < LONGEST_TEXT) nc_get_att_text(v->file, v->id, attribute, text);
  if (type == NC_STRING && length == 1 &&
      nc_get_att_string(v->file, v->id, attribute, &string) == NC_NOERR) {
    (void)snprintf(text, LONGEST_TEXT, "%s", string ? string : "");
    nc_free_string(1, &string);
  }
  lh_text trimmed = {text + strspn(text, " "), strlen(text + strspn(text, " "))};
  while (trimmed.length > 0 && trimmed.at[trimmed.length - 1] == ' ') trimmed.length--;
  return trimmed;
}

static bool is_among(lh_text text, const char *words) {
  char word[LONGEST_TEXT];
  for (size_t length; *words; words += length + (words[length] == '|')) {
    length = strcspn(words, "|");
    (void)snprintf(word, sizeof word, "%.*s", (int)length, words);
    if (lh_text_spells(text, word)) return true;
  }
  return false;
}

bool lh_netcdf_says(const lh_netcdf_variable *variable, const char *attribute, const char *words) {
  char text[LONGEST_TEXT];
  lh_text name = {variable->name, strlen(variable->name)};
  return is_among(attribute ? read_text(variable, attribute, text) : name, words);
}

lh_status lh_netcdf_unit(const lh_netcdf_variable *variable, double *metres, lh_error *err) {
  static const struct {
    const char *names;
    double metres;
  } units[] = {{"1|-|none|unknown", 0},
               {"m|metre|metres|meter|meters|masl|m asl|m a.s.l.|m above sea level", 1},
               {"km|kilometre|kilometres|kilometer|kilometers", 1000},
               {"cm|centimetre|centimetres|centimeter|centimeters", 0.01},
               {"mm|millimetre|millimetres|millimeter|millimeters", 0.001},
               {"ft|foot|feet|international_foot|international_feet", 0.3048},
               {"us_survey_foot|us_survey_feet|us survey foot|ftus", 1200.0 / 3937}};
  char text[LONGEST_TEXT];
  lh_text unit = read_text(variable, "units", text);
  *metres = 0;
  for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
    if (unit.length > 0 && !is_among(unit, units[i].names)) continue;
    *metres = units[i].metres;
    return LH_OK;
  }
  return lh_fail(err, LH_BAD_INPUT, "the unit of '%s' is '%s', must be m, km, cm, mm or ft",
                 variable->name, text);
}

/* Gives how many numbers it has set: none if the attribute is absent. */
static size_t read_numbers(const lh_netcdf_variable *v, const char *attribute, size_t most,
                           double *number) {
  nc_type type = NC_NAT;
  size_t count = 0;
  nc_inq_att(v->file, v->id, attribute, &type, &count);
  if (!is_number(type) || count > most) return 0;
  return nc_get_att_double(v->file, v->id, attribute, number) == NC_NOERR ? count : 0;
}

/* How values are stored. Only `factor` and `offset` concern the unpacked ones. */
typedef struct {
  double missing[MOST_MISSING + 1], valid[2], factor, offset;
  size_t missing_count;
  double wrap; /* what makes a negative integer unsigned; 0 if it is signed */
} packing;

static double unsign(const packing *p, double value) { return value < 0 ? value + p->wrap : value; }

/* Classic files have only signed integers. A byte may also be marked as unsigned by a valid range
 * that only such a one can have (CF, section 2.2). */
static double wrap_of(const lh_netcdf_variable *v, const double valid[2]) {
  if (v->type == NC_BYTE && !(isfinite(valid[0]) && valid[0] < 0) && valid[1] > 127 &&
      valid[1] < 256)
    return 0x1p8;
  if (!lh_netcdf_says(v, "_Unsigned", "true")) return 0;
  return v->type == NC_BYTE ? 0x1p8 : v->type == NC_SHORT ? 0x1p16 : v->type == NC_INT ? 0x1p32 : 0;
}

static packing packing_of(const lh_netcdf_variable *v) {
  static const double fill[] = {[NC_BYTE] = NAN,
                                [NC_SHORT] = NC_FILL_SHORT,
                                [NC_INT] = NC_FILL_INT,
                                [NC_FLOAT] = NC_FILL_FLOAT,
                                [NC_DOUBLE] = NC_FILL_DOUBLE,
                                [NC_UBYTE] = NAN,
                                [NC_USHORT] = NC_FILL_USHORT,
                                [NC_UINT] = NC_FILL_UINT,
                                [NC_INT64] = (double)NC_FILL_INT64,
                                [NC_UINT64] = (double)NC_FILL_UINT64};
  packing p = {.missing = {fill[v->type]}, .valid = {-INFINITY, INFINITY}, .factor = 1};
  read_numbers(v, "_FillValue", 1, p.missing);
  p.missing_count = 1 + read_numbers(v, "missing_value", MOST_MISSING, p.missing + 1);
  read_numbers(v, "valid_range", 2, p.valid);
  read_numbers(v, "valid_min", 1, &p.valid[0]);
  read_numbers(v, "valid_max", 1, &p.valid[1]);
  read_numbers(v, "scale_factor", 1, &p.factor);
  read_numbers(v, "add_offset", 1, &p.offset);
  p.wrap = wrap_of(v, p.valid);
  /* The range is stored as the values are, so a high one lies wholly below zero. */
  if (p.valid[1] < 0) p.valid[0] = unsign(&p, p.valid[0]);
  p.valid[1] = unsign(&p, p.valid[1]);
  return p;
}

/* An attribute may be a double where the values are floats. */
static double unpack(const packing *p, double stored, double rounding) {
  double value = unsign(p, stored), slack = rounding * fabs(value);
  for (size_t i = 0; i < p->missing_count; i++)
    if (fabs(value - unsign(p, p->missing[i])) <= slack) return NAN;
  if (value + slack < p->valid[0] || value - slack > p->valid[1]) return NAN;
  return fabs(value) > 0.99 * FLT_MAX ? NAN : p->factor * value + p->offset;
}

lh_status lh_netcdf_values(const lh_netcdf_variable *variable, lh_doubles *values, lh_error *err) {
  LH_TRY(LH_RESIZE(*values, variable->length[0] * variable->length[1], err));
  LH_TRY(lh_netcdf_check(nc_get_var_double(variable->file, variable->id, values->at), err));
  packing p = packing_of(variable);
  for (size_t i = 0; i < values->count; i++)
    values->at[i] = unpack(&p, values->at[i], variable->type == NC_FLOAT ? FLT_EPSILON / 2 : 0);
  return LH_OK;
}
