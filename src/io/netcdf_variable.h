/* A variable of an open NetCDF file, and what the CF conventions (version 1.8) say it means. */
#pragma once

#include "base/memory.h"

#include <netcdf.h>
#include <stdbool.h>

typedef struct {
  int file, id, rank;
  nc_type type;
  char name[NC_MAX_NAME + 1];
  int long_axes;    /* how many of its dimensions are longer than 1 */
  int dimension[2]; /* the first two of those, the slower first */
  size_t length[2];
} lh_netcdf_variable;

/* Turns one of the library's codes into a status. */
lh_status lh_netcdf_check(int code, lh_error *err);

lh_status lh_netcdf_describe(int file, int id, lh_netcdf_variable *variable, lh_error *err);
bool lh_netcdf_is_numeric(const lh_netcdf_variable *variable);

/* Whether an attribute, or the variable's name if that is NULL, is one of `words`, in capitals or
 * not. The words are in lower case, with a bar between them. */
bool lh_netcdf_says(const lh_netcdf_variable *variable, const char *attribute, const char *words);

/* The variable's unit in metres; 0 if it states none. Fails at one that is no length. */
lh_status lh_netcdf_unit(const lh_netcdf_variable *variable, double *metres, lh_error *err);

/* The unpacked values, with NaN for missing ones, of a variable with one or two long axes. */
lh_status lh_netcdf_values(const lh_netcdf_variable *variable, lh_doubles *values, lh_error *err);
