#include "io/hdf5_read.h"

#include "base/memory.h"

#include <hdf5.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  lh_stored_items *items;
  lh_status status;
  lh_error *err;
} reader;

static lh_status copy_text(const char *text, char **copy, lh_error *err) {
  size_t length = text ? strlen(text) : 0;
  LH_TRY(LH_NEW(*copy, length + 1, err));
  lh_copy(*copy, text, length);
  return LH_OK;
}

static lh_status read_text(hid_t id, hid_t type, char **text, lh_error *err) {
  if (H5Tis_variable_str(type) <= 0) {
    LH_TRY(LH_NEW(*text, H5Tget_size(type) + 1, err));
    return H5Aread(id, type, *text) >= 0 ? LH_OK : lh_fail(err, LH_IO_FAILED, "a text is damaged");
  }
  char *held = NULL;
  if (H5Aread(id, type, &held) < 0) return lh_fail(err, LH_IO_FAILED, "a text is damaged");
  lh_status status = copy_text(held, text, err);
  H5free_memory(held);
  return status;
}

static lh_status add_attribute(lh_stored_item *item, const char *name, hid_t id, hid_t type,
                               lh_error *err) {
  size_t capacity = item->attribute_count;
  LH_TRY(lh_reserve(&item->attributes, &capacity, capacity + 1, sizeof *item->attributes, err));
  lh_stored_attribute *attribute = &item->attributes[item->attribute_count++];
  *attribute = (lh_stored_attribute){0};
  LH_TRY(copy_text(name, &attribute->name, err));
  if (H5Tget_class(type) == H5T_STRING) return read_text(id, type, &attribute->text, err);
  if (H5Aread(id, H5T_NATIVE_DOUBLE, &attribute->number) >= 0) return LH_OK;
  return lh_fail(err, LH_IO_FAILED, "the attribute '%s' is damaged", name);
}

static bool is_number(hid_t type) {
  return H5Tget_class(type) == H5T_INTEGER || H5Tget_class(type) == H5T_FLOAT;
}

static herr_t visit_attribute(hid_t owner, const char *name, const H5A_info_t *info, void *data) {
  (void)info;
  reader *self = data;
  hid_t id = H5Aopen(owner, name, H5P_DEFAULT), type = H5Aget_type(id), space = H5Aget_space(id);
  bool is_plain = is_number(type) || H5Tget_class(type) == H5T_STRING;
  if (is_plain && H5Sget_simple_extent_npoints(space) == 1)
    self->status =
        add_attribute(&self->items->at[self->items->count - 1], name, id, type, self->err);
  H5Sclose(space);
  H5Tclose(type);
  H5Aclose(id);
  return self->status == LH_OK ? 0 : -1;
}

static lh_status read_attributes(reader *self, hid_t owner) {
  if (H5Aiterate2(owner, H5_INDEX_NAME, H5_ITER_INC, NULL, visit_attribute, self) >= 0)
    return LH_OK;
  if (self->status != LH_OK) return self->status;
  return lh_fail(self->err, LH_IO_FAILED, "its attributes are damaged");
}

static lh_status add_item(reader *self, const char *name, lh_stored_item **item) {
  LH_TRY(LH_PUSH(*self->items, (lh_stored_item){0}, self->err));
  *item = &self->items->at[self->items->count - 1];
  return copy_text(name, &(*item)->name, self->err);
}

/* HDF5 would fetch the values of such a dataset from whatever file it names. */
static bool lies_elsewhere(hid_t id) {
  hid_t layout = H5Dget_create_plist(id);
  bool elsewhere = H5Pget_layout(layout) == H5D_VIRTUAL || H5Pget_external_count(layout) != 0;
  H5Pclose(layout);
  return elsewhere;
}

static lh_status read_texts(hid_t id, hid_t type, lh_stored_item *item, lh_error *err) {
  char **held = NULL;
  LH_TRY(LH_NEW(item->texts, item->rows + 1, err));
  LH_TRY(LH_NEW(held, item->rows + 1, err));
  lh_status status = H5Dread(id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, held) >= 0
                         ? LH_OK
                         : lh_fail(err, LH_IO_FAILED, "'%s' is damaged", item->name);
  for (size_t i = 0; i < item->rows; i++) {
    if (status == LH_OK) status = copy_text(held[i], &item->texts[i], err);
    H5free_memory(held[i]);
  }
  free(held);
  return status;
}

static lh_status read_values(hid_t id, hid_t type, lh_stored_item *item, lh_error *err) {
  hid_t space = H5Dget_space(id);
  hsize_t shape[2] = {1, 1};
  int rank = H5Sget_simple_extent_ndims(space);
  if (rank == 1 || rank == 2) H5Sget_simple_extent_dims(space, shape, NULL);
  if (H5Sget_simple_extent_type(space) == H5S_NULL) shape[0] = 0; /* of rank 0, as a scalar is */
  H5Sclose(space);
  bool is_text = rank == 1 && H5Tis_variable_str(type) > 0;
  if (rank < 0 || rank > 2 || shape[1] == 0 || !(is_text || is_number(type)) || lies_elsewhere(id))
    return lh_fail(err, LH_BAD_INPUT, "'%s' is no table of numbers in this file", item->name);
  LH_TRY(lh_check_memory(16 * (double)shape[0] * (double)shape[1], item->name, err));
  item->rows = shape[0], item->columns = shape[1];
  if (is_text) return read_texts(id, type, item, err);
  LH_TRY(LH_NEW(item->values, item->rows * item->columns + 1, err));
  hid_t transfer = H5Pcreate(H5P_DATASET_XFER);
  H5Pset_buffer(transfer, 16384, NULL, NULL); /* by default it clears a megabyte for integers */
  bool ok = H5Dread(id, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, transfer, item->values) >= 0;
  H5Pclose(transfer);
  return ok ? LH_OK : lh_fail(err, LH_IO_FAILED, "'%s' is damaged", item->name);
}

static lh_status read_dataset(reader *self, hid_t id, const char *name) {
  lh_stored_item *item = NULL;
  LH_TRY(add_item(self, name, &item));
  hid_t type = H5Dget_type(id);
  lh_status status = read_values(id, type, item, self->err);
  H5Tclose(type);
  return status == LH_OK ? read_attributes(self, id) : status;
}

static lh_status read_link(reader *self, hid_t root, const char *name, size_t size) {
  char packed[1024] = {0};
  const char *file = NULL, *inside = NULL;
  if (size >= sizeof packed || H5Lget_val(root, name, packed, size, H5P_DEFAULT) < 0 ||
      H5Lunpack_elink_val(packed, size, NULL, &file, &inside) < 0)
    return lh_fail(self->err, LH_IO_FAILED, "the link '%s' is damaged", name);
  lh_stored_item *item = NULL;
  LH_TRY(add_item(self, name, &item));
  return copy_text(file, &item->file, self->err);
}

static herr_t visit_link(hid_t root, const char *name, const H5L_info_t *info, void *data) {
  reader *self = data;
  if (info->type == H5L_TYPE_EXTERNAL) self->status = read_link(self, root, name, info->u.val_size);
  if (info->type == H5L_TYPE_HARD) {
    hid_t id = H5Oopen(root, name, H5P_DEFAULT);
    if (id < 0) return -1;
    if (H5Iget_type(id) == H5I_DATASET) self->status = read_dataset(self, id, name);
    H5Oclose(id);
  }
  return self->status == LH_OK ? 0 : -1;
}

static lh_status read_file(reader *self, hid_t file) {
  lh_stored_item *root = NULL;
  LH_TRY(add_item(self, "/", &root));
  LH_TRY(read_attributes(self, file));
  if (H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, visit_link, self) >= 0) return LH_OK;
  if (self->status != LH_OK) return self->status;
  return lh_fail(self->err, LH_IO_FAILED, "its list of contents is damaged");
}

lh_status lh_hdf5_decode(const void *bytes, size_t size, lh_stored_items *items, lh_error *err) {
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL); /* or it would print */
  hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_fapl_core(access, 4096, 0);
  H5Pset_file_image(access, (void *)bytes, size);
  hid_t file = H5Fopen("/dev/null/memory", H5F_ACC_RDONLY, access);
  H5Pclose(access);
  if (file < 0) return lh_fail(err, LH_IO_FAILED, "it is cut short, or is no HDF5 file");
  lh_status status = read_file(&(reader){items, LH_OK, err}, file);
  H5Fclose(file);
  return status;
}

void lh_stored_items_free(lh_stored_items *items) {
  for (size_t i = 0; i < items->count; i++) {
    lh_stored_item *item = &items->at[i];
    for (size_t k = 0; k < item->attribute_count; k++)
      LH_FREE(item->attributes[k].name, item->attributes[k].text);
    for (size_t k = 0; item->texts && k < item->rows; k++) free(item->texts[k]);
    LH_FREE(item->name, item->file, item->values, item->texts, item->attributes);
  }
  free(items->at);
}
