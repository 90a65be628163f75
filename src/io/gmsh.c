/* From what a Gmsh file says to a mesh with groups by name. */
#include "io/gmsh.h"

#include "io/assemble.h"
#include "io/gmsh_parse.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
  lh_gmsh_file file;
  lh_ints scratch;
  LH_LIST(char) name;
} assembly;

/* A group without a name is called after its dimension and tag. */
static lh_status find_name(assembly *a, long long key, lh_error *err) {
  static const char *const kinds[] = {"point", "curve", "surface", "volume"};
  char made[32];
  lh_text name = {made, (size_t)snprintf(made, sizeof made, "%s_%lld", kinds[key % 4], key / 4)};
  for (size_t i = 0; i < a->file.names.count; i++)
    if (a->file.names.at[i].key == key) name = a->file.names.at[i].name;
  LH_TRY(LH_FILL(a->name, name.length + 1, 0, err));
  lh_copy(a->name.at, name.at, name.length);
  return LH_OK;
}

/* Groups that share a name become one. */
static lh_status copy_groups(assembly *a, lh_error *err) {
  lh_gmsh_pairs *members = &a->file.members;
  lh_gmsh_sort(members);
  for (size_t i = 0; i < members->count;) {
    long long key = members->at[i].key;
    for (a->scratch.count = 0; i < members->count && members->at[i].key == key; i++)
      LH_TRY(LH_PUSH(a->scratch, (int)members->at[i].value, err));
    LH_TRY(find_name(a, key, err));
    LH_TRY(lh_mesh_extend_group(a->file.mesh, a->name.at, a->scratch.count, a->scratch.at, err));
  }
  return LH_OK;
}

static lh_status assemble(assembly *a, double scale, int dimension, lh_mesh **out, lh_error *err) {
  LH_TRY(copy_groups(a, err));
  return lh_mesh_assemble(a->file.mesh, a->file.cell_tags.at, scale, dimension, out, err);
}

lh_status lh_gmsh_read(const char *path, double scale, int dimension, lh_mesh **out,
                       lh_error *err) {
  assembly a = {0};
  *out = NULL;
  lh_status status = lh_gmsh_parse(&a.file, path, err);
  if (status == LH_OK)
    status = lh_input_name(&a.file.in, assemble(&a, scale, dimension, out, err), err);
  lh_gmsh_release(&a.file);
  LH_FREE(a.scratch.at, a.name.at);
  return status;
}
