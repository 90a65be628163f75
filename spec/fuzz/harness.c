/* What libFuzzer drives. Each input becomes the file $FUZZ_FILE, for the reader $FUZZ_READER of
 * readers.lua; without that, for the mesh readers that are compiled in here. */
#include "io/mesh_file.h"

#include <lauxlib.h>
#include <lualib.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* libFuzzer takes these as coverage. They count the lines of Lua that run. */
__attribute__((used, section("__libfuzzer_extra_counters"))) static uint8_t lines[1 << 14];

static void count_line(lua_State *L, lua_Debug *at) {
  lua_getinfo(L, "S", at);
  size_t place = 977 * at->srclen + 31 * (size_t)at->linedefined + (size_t)at->currentline;
  if (lines[place % sizeof lines] < UINT8_MAX) lines[place % sizeof lines]++;
}

static void give_up(const char *message) {
  (void)fprintf(stderr, "%s\n", message);
  abort();
}

static void read_in_lua(const char *reader, const char *path) {
  static lua_State *L;
  if (!L) {
    L = luaL_newstate();
    luaL_openlibs(L);
    if (luaL_dofile(L, "spec/fuzz/readers.lua")) give_up(lua_tostring(L, -1));
    lua_sethook(L, count_line, LUA_MASKLINE, 0);
  }
  lua_pushvalue(L, 1);
  lua_pushstring(L, reader);
  lua_pushstring(L, path);
  if (lua_pcall(L, 2, 0, 0) != LUA_OK) give_up(lua_tostring(L, -1));
}

static void read_mesh(const char *path, int dimension) {
  lh_mesh *mesh;
  lh_error err;
  lh_status status = lh_mesh_read(path, NULL, 1, dimension, &mesh, &err);
  if (status != LH_OK && !strstr(err.message, path)) give_up(err.message);
  for (size_t i = 0; status == LH_OK && i < mesh->node.count; i++)
    if ((size_t)mesh->node.at[i] >= mesh->nodes) give_up("a cell has a node that does not exist");
  for (size_t i = 0; status == LH_OK && i < mesh->point.count; i++)
    if (mesh->point.at[i] - mesh->point.at[i] != 0) give_up("a coordinate is not finite");
  lh_mesh_destroy(mesh);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  const char *path = getenv("FUZZ_FILE"), *reader = getenv("FUZZ_READER");
  (void)remove(path); /* a file that is overwritten is flushed to the disk */
  FILE *file = fopen(path, "wb");
  if (!file || fwrite(bytes, 1, size, file) != size || fclose(file) != 0) give_up("cannot write");
  if (reader && *reader)
    read_in_lua(reader, path);
  else
    read_mesh(path, size % 4 < 2 ? 0 : (int)(size % 4));
  return 0;
}
