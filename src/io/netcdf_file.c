#include "io/encode.h"

#include <netcdf.h>
#include <netcdf_mem.h>
#include <stdlib.h>
#include <string.h>

/* These return NetCDF's own codes. */

static int write_attributes(int file, int owner, const lh_attributes *attributes) {
  int code = NC_NOERR;
  for (size_t i = 0; i < attributes->count && code == NC_NOERR; i++) {
    const lh_attribute *a = &attributes->at[i];
    code = a->text ? nc_put_att_text(file, owner, a->name, strlen(a->text), a->text)
                   : nc_put_att_double(file, owner, a->name, NC_DOUBLE, 1, &a->number);
  }
  return code;
}

static int write_variable(int file, int dimension, const lh_dataset *dataset) {
  nc_type type = dataset->texts ? NC_STRING : NC_DOUBLE;
  int id = 0, code = nc_def_var(file, dataset->name, type, 1, &dimension, &id);
  if (code == NC_NOERR) code = write_attributes(file, id, &dataset->attributes);
  if (code != NC_NOERR) return code;
  return dataset->texts ? nc_put_var_string(file, id, (const char **)dataset->texts)
                        : nc_put_var_double(file, id, dataset->values);
}

static int fill(int file, const lh_contents *contents) {
  if (contents->count == 0) return NC_EINVAL;
  const lh_dataset *axis = contents->datasets;
  int dimension = 0, code = write_attributes(file, NC_GLOBAL, &contents->attributes);
  if (code == NC_NOERR) code = nc_def_dim(file, axis->name, axis->rows, &dimension);
  for (size_t i = 0; i < contents->count && code == NC_NOERR; i++) {
    const lh_dataset *dataset = &contents->datasets[i];
    code = dataset->rows == axis->rows ? write_variable(file, dimension, dataset) : NC_EEDGE;
  }
  return code;
}

lh_status lh_netcdf_encode(const lh_contents *contents, lh_bytes *file, lh_error *err) {
  int id = 0, code = nc_create_mem("memory", NC_NETCDF4, 0, &id);
  if (code != NC_NOERR) return lh_fail(err, LH_IO_FAILED, "NetCDF: %s", nc_strerror(code));
  code = fill(id, contents);
  NC_memio image = {0};
  int closed = nc_close_memio(id, &image);
  if (code == NC_NOERR) code = closed;
  lh_status status = code == NC_NOERR ? LH_RESIZE(*file, image.size, err)
                                      : lh_fail(err, LH_IO_FAILED, "NetCDF: %s", nc_strerror(code));
  if (status == LH_OK) lh_copy(file->at, image.memory, image.size);
  free(image.memory);
  return status;
}
