#include "io/encode.h"

#include <hdf5.h>
#include <stdlib.h>

/* An HDF5 call on an invalid handle fails in turn, so only the last call of a chain is tested. */

static bool write_attribute(hid_t owner, const lh_attribute *attribute) {
  hid_t type = H5Tcopy(attribute->text ? H5T_C_S1 : H5T_NATIVE_DOUBLE);
  if (attribute->text) {
    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
  }
  hid_t space = H5Screate(H5S_SCALAR);
  hid_t id = H5Acreate2(owner, attribute->name, type, space, H5P_DEFAULT, H5P_DEFAULT);
  const void *value = attribute->text ? (const void *)&attribute->text : &attribute->number;
  bool ok = H5Awrite(id, type, value) >= 0;
  H5Aclose(id);
  H5Sclose(space);
  H5Tclose(type);
  return ok;
}

static bool write_attributes(hid_t owner, const lh_attributes *attributes) {
  for (size_t i = 0; i < attributes->count; i++)
    if (!write_attribute(owner, &attributes->at[i])) return false;
  return true;
}

static bool write_dataset(hid_t file, const lh_dataset *dataset, const void *values) {
  hid_t links = H5Pcreate(H5P_LINK_CREATE), layout = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_create_intermediate_group(links, 1);
  H5Pset_obj_track_times(layout, 0); /* the same results give the same bytes */
  hsize_t shape[2] = {dataset->rows, dataset->columns};
  hid_t space = H5Screate_simple(dataset->is_matrix || dataset->columns > 1 ? 2 : 1, shape, NULL);
  hid_t type = dataset->is_integer ? H5T_NATIVE_INT : H5T_NATIVE_DOUBLE;
  hid_t id = H5Dcreate2(file, dataset->name, type, space, links, layout, H5P_DEFAULT);
  bool ok = H5Dwrite(id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0 &&
            write_attributes(id, &dataset->attributes);
  H5Dclose(id);
  H5Sclose(space);
  H5Pclose(layout);
  H5Pclose(links);
  return ok;
}

static lh_status add_link(hid_t file, const lh_dataset *dataset, lh_error *err) {
  hid_t links = H5Pcreate(H5P_LINK_CREATE);
  H5Pset_create_intermediate_group(links, 1);
  bool ok = H5Lcreate_external(dataset->file, dataset->name, file, dataset->name, links,
                               H5P_DEFAULT) >= 0;
  H5Pclose(links);
  return ok ? LH_OK : lh_fail(err, LH_IO_FAILED, "HDF5 could not link '%s'", dataset->name);
}

static lh_status add_dataset(hid_t file, const lh_dataset *dataset, lh_error *err) {
  if (dataset->file) return add_link(file, dataset, err);
  int *integers = NULL;
  if (dataset->is_integer) {
    size_t count = dataset->rows * dataset->columns;
    LH_TRY(LH_NEW(integers, count, err));
    for (size_t i = 0; i < count; i++) integers[i] = (int)dataset->values[i];
  }
  bool ok = write_dataset(file, dataset, integers ? (const void *)integers : dataset->values);
  free(integers);
  return ok ? LH_OK : lh_fail(err, LH_IO_FAILED, "HDF5 could not store '%s'", dataset->name);
}

static lh_status fill(hid_t id, const lh_contents *contents, lh_bytes *file, lh_error *err) {
  for (size_t i = 0; i < contents->count; i++) LH_TRY(add_dataset(id, &contents->datasets[i], err));
  bool ok = write_attributes(id, &contents->attributes) && H5Fflush(id, H5F_SCOPE_LOCAL) >= 0;
  ssize_t size = ok ? H5Fget_file_image(id, NULL, 0) : -1;
  if (size > 0) LH_TRY(LH_RESIZE(*file, (size_t)size, err));
  if (size > 0 && H5Fget_file_image(id, file->at, file->count) == size) return LH_OK;
  return lh_fail(err, LH_IO_FAILED, "HDF5 could not make a file in memory");
}

/* Bytes; enough that the file need not grow, which would copy it. */
static size_t expected_size(const lh_contents *contents) {
  size_t size = 16384;
  for (size_t i = 0; i < contents->count; i++) {
    const lh_dataset *dataset = &contents->datasets[i];
    size_t item = dataset->is_integer ? sizeof(int) : sizeof(double);
    size += 2048 + (dataset->file ? 0 : dataset->rows * dataset->columns * item);
  }
  return size;
}

lh_status lh_hdf5_encode(const lh_contents *contents, lh_bytes *file, lh_error *err) {
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL); /* or it would print */
  hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_fapl_core(access, expected_size(contents), 0);
  /* HDF5 first tries to read a file of this name; none can exist. */
  hid_t id = H5Fcreate("/dev/null/memory", H5F_ACC_TRUNC, H5P_DEFAULT, access);
  lh_status status = fill(id, contents, file, err);
  H5Fclose(id);
  H5Pclose(access);
  return status;
}
