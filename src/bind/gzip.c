/* Streams in the gzip format, for archives. They turn strings into strings, and touch no file. */
#define ZLIB_CONST
#include "base/memory.h"
#include "bind/bind.h"

#include <stdlib.h>
#include <zlib.h>

#define STREAM "lahar.Gzip"

enum { GZIP = 15 + 16, PIECE = 1 << 16 }; /* zlib's code for the format; bytes */

typedef struct {
  z_stream z;
  bool compresses;
} stream;

static void destroy(void *object) {
  stream *self = object;
  (self->compresses ? deflateEnd : inflateEnd)(&self->z);
  free(self);
}

/* (whether it compresses): a stream. */
static int open_stream(lua_State *L) {
  bool compresses = lua_toboolean(L, 1);
  stream **self = lh_push_owner(L, STREAM, destroy);
  lh_error err;
  lh_check(L, LH_NEW(*self, 1, &err), &err);
  (*self)->compresses = compresses;
  z_stream *z = &(*self)->z;
  int code = compresses ? deflateInit2(z, Z_BEST_SPEED, Z_DEFLATED, GZIP, 8, Z_DEFAULT_STRATEGY)
                        : inflateInit2(z, GZIP);
  if (code != Z_OK) lh_raise(L, "zlib: %s", zError(code));
  return 1;
}

/* (bytes, or nil to end what is being compressed): what comes out, and whether the stream has
 * ended; or nil and the fault. */
static int feed(lua_State *L) {
  stream *self = lh_check_object(L, 1, STREAM);
  size_t count = 0;
  z_stream *z = &self->z;
  z->next_in = (const Bytef *)luaL_optlstring(L, 2, NULL, &count);
  if (count > UINT32_MAX) lh_raise(L, "too many bytes to compress at once");
  z->avail_in = (uInt)count;
  int code, flush = z->next_in ? Z_NO_FLUSH : Z_FINISH;
  luaL_Buffer out;
  luaL_buffinit(L, &out);
  do {
    z->next_out = (Bytef *)luaL_prepbuffsize(&out, PIECE);
    z->avail_out = PIECE;
    code = self->compresses ? deflate(z, flush) : inflate(z, Z_NO_FLUSH);
    luaL_addsize(&out, PIECE - z->avail_out);
  } while (code == Z_OK && z->avail_out == 0);
  if (code != Z_OK && code != Z_STREAM_END && code != Z_BUF_ERROR) {
    lua_pushnil(L);
    lua_pushstring(L, z->msg ? z->msg : zError(code));
    return 2;
  }
  luaL_pushresult(&out);
  lua_pushboolean(L, code == Z_STREAM_END);
  return 2;
}

void lh_open_gzip(lua_State *L) {
  static const luaL_Reg methods[] = {{"feed", feed}, {NULL, NULL}};
  lh_define_class(L, STREAM, methods);
  lua_pop(L, 1);
  lua_pushcfunction(L, open_stream);
  lua_setfield(L, -2, "gzip");
}
