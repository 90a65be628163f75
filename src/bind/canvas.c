/* A page of cairo's, measured in points from its top left. lua/lahar/plot does the layout. */
#include "bind/canvas.h"
#include "io/png.h"

#include <cairo-svg.h>
#include <math.h>
#include <stdlib.h>

#define CANVAS "lahar.Canvas"

typedef struct {
  cairo_t *cairo;
  bool is_svg;
  double resolution; /* pixels a point: of a PNG, and of the shaded parts of an SVG */
  lh_bytes file;
  uint32_t *pixels; /* of a PNG; ours come in huge pages, which are much quicker to touch */
} canvas;

static void destroy_canvas(void *object) {
  canvas *page = object;
  cairo_destroy(page->cairo);
  LH_FREE(page->file.at, page->pixels);
  free(page);
}

static cairo_status_t append_bytes(void *list, const unsigned char *bytes, unsigned count) {
  lh_bytes *file = list;
  size_t start = file->count;
  lh_error err;
  if (LH_RESIZE(*file, start + count, &err) != LH_OK) return CAIRO_STATUS_NO_MEMORY;
  lh_copy(file->at + start, bytes, count);
  return CAIRO_STATUS_SUCCESS;
}

static canvas *check_canvas(lua_State *L) { return lh_check_object(L, 1, CANVAS); }

static double number(lua_State *L, int index) { return lh_check_number(L, index, "a length"); }

static double item(lua_State *L, int list, lua_Integer i) {
  luaL_checktype(L, list, LUA_TTABLE);
  lua_rawgeti(L, list, i);
  double value = lh_check_number(L, -1, "a coordinate");
  lua_pop(L, 1);
  return value;
}

/* A colour 0xRRGGBB, and an optional opacity after it. */
static void set_colour(lua_State *L, cairo_t *cairo, int index) {
  lua_Integer rgb = luaL_checkinteger(L, index);
  cairo_set_source_rgba(cairo, (double)(rgb >> 16 & 255) / 255, (double)(rgb >> 8 & 255) / 255,
                        (double)(rgb & 255) / 255, luaL_optnumber(L, index + 1, 1));
}

/* (width, height, resolution, is_svg): a white page. */
static int new_canvas(lua_State *L) {
  double width = number(L, 1), height = number(L, 2), resolution = number(L, 3);
  bool is_svg = lua_toboolean(L, 4);
  canvas **owned = lh_push_owner(L, CANVAS, destroy_canvas);
  lh_error err;
  lh_check(L, LH_NEW(*owned, 1, &err), &err);
  canvas *page = *owned;
  int across = (int)(width * resolution), up = (int)(height * resolution);
  if (!is_svg) lh_check(L, LH_NEW(page->pixels, (size_t)across * (size_t)up, &err), &err);
  cairo_surface_t *surface =
      is_svg ? cairo_svg_surface_create_for_stream(append_bytes, &page->file, width, height)
             : cairo_image_surface_create_for_data((unsigned char *)page->pixels,
                                                   CAIRO_FORMAT_RGB24, across, up, 4 * across);
  *page = (canvas){cairo_create(surface), is_svg, resolution, page->file, page->pixels};
  cairo_surface_destroy(surface);
  cairo_t *cairo = page->cairo;
  if (!is_svg) cairo_scale(cairo, resolution, resolution);
  cairo_set_source_rgb(cairo, 1, 1, 1);
  cairo_paint(cairo);
  cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
  cairo_set_line_cap(cairo, CAIRO_LINE_CAP_ROUND);
  cairo_select_font_face(cairo, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_font_options_t *options = cairo_font_options_create();
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
  cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
  cairo_set_font_options(cairo, options);
  cairo_font_options_destroy(options);
  return 1;
}

/* ({ x1, y1, x2, y2, ... }, closed): adds to the path. */
static int polyline(lua_State *L) {
  cairo_t *cairo = check_canvas(L)->cairo;
  cairo_new_sub_path(cairo);
  for (lua_Integer i = 1; i < (lua_Integer)lua_rawlen(L, 2); i += 2)
    cairo_line_to(cairo, item(L, 2, i), item(L, 2, i + 1));
  if (lua_toboolean(L, 3)) cairo_close_path(cairo);
  return 0;
}

/* Narrows a part of a segment to where one coordinate is in a range (Liang and Barsky 1984). */
static void narrow(double part[2], double start, double change, double min, double max) {
  if (change == 0) {
    if (start < min || start > max) part[1] = -1;
    return;
  }
  double a = (min - start) / change, b = (max - start) / change;
  part[0] = fmax(part[0], fmin(a, b));
  part[1] = fmin(part[1], fmax(a, b));
}

/* (rows of x0, y0, x1, y1; min, max; where those two are on the page): adds to the path what lies
 * between min and max. */
static int segments(lua_State *L) {
  cairo_t *cairo = check_canvas(L)->cairo;
  const lh_array *rows = lh_check_shaped(L, 2, "a segment", lh_check_array(L, 2)->rows, 4);
  double corners[4][2];
  for (int i = 0; i < 4; i++) lh_check_vector(L, 3 + i, "a corner", 2, corners[i]);
  const double *min = corners[0], *max = corners[1], *low = corners[2], *high = corners[3];
  for (size_t i = 0; i < rows->rows; i++) {
    const double *from = rows->values + 4 * i, *to = from + 2;
    double part[2] = {0, 1}, place[2];
    for (int k = 0; k < 2; k++) narrow(part, from[k], to[k] - from[k], min[k], max[k]);
    for (int end = 0; end < 2 && part[0] <= part[1]; end++) {
      for (int k = 0; k < 2; k++) {
        double share = (from[k] + part[end] * (to[k] - from[k]) - min[k]) / (max[k] - min[k]);
        place[k] = low[k] + share * (high[k] - low[k]);
      }
      (end == 0 ? cairo_move_to : cairo_line_to)(cairo, place[0], place[1]);
    }
  }
  return 0;
}

/* (x, y, radius): adds to the path. */
static int circle(lua_State *L) {
  cairo_t *cairo = check_canvas(L)->cairo;
  cairo_new_sub_path(cairo);
  cairo_arc(cairo, number(L, 2), number(L, 3), number(L, 4), 0, 2 * M_PI);
  return 0;
}

/* (colour, opacity) */
static int fill(lua_State *L) {
  cairo_t *cairo = check_canvas(L)->cairo;
  set_colour(L, cairo, 2);
  cairo_fill(cairo);
  return 0;
}

/* (width, dash, colour) with a dash of 0 for a full line. */
static int stroke(lua_State *L) {
  cairo_t *cairo = check_canvas(L)->cairo;
  double dash = number(L, 3);
  cairo_set_line_width(cairo, number(L, 2));
  cairo_set_dash(cairo, &dash, dash > 0, 0);
  set_colour(L, cairo, 4);
  cairo_stroke(cairo);
  return 0;
}

/* Confines drawing to the path. */
static int clip(lua_State *L) {
  cairo_clip(check_canvas(L)->cairo);
  return 0;
}

static int unclip(lua_State *L) {
  cairo_reset_clip(check_canvas(L)->cairo);
  return 0;
}

/* (text, size): its width. */
static int measure(lua_State *L) {
  cairo_t *cairo = check_canvas(L)->cairo;
  cairo_text_extents_t extents;
  cairo_set_font_size(cairo, number(L, 3));
  cairo_text_extents(cairo, lh_check_string(L, 2, "the text"), &extents);
  lua_pushnumber(L, extents.x_advance);
  return 1;
}

/* (text, size, x, y, upright, colour): starts on the baseline at x, y. */
static int text(lua_State *L) {
  cairo_t *cairo = check_canvas(L)->cairo;
  const char *words = lh_check_string(L, 2, "the text");
  cairo_set_font_size(cairo, number(L, 3));
  cairo_move_to(cairo, number(L, 4), number(L, 5));
  set_colour(L, cairo, 7);
  cairo_save(cairo);
  if (lua_toboolean(L, 6)) cairo_rotate(cairo, -M_PI / 2);
  cairo_show_text(cairo, words);
  cairo_restore(cairo);
  cairo_new_path(cairo);
  return 0;
}

double lh_canvas_resolution(lua_State *L) { return check_canvas(L)->resolution; }

/* An image that could not be made passes its failure on to the page. */
void lh_canvas_paint(lua_State *L, cairo_surface_t *image, double x, double y) {
  const canvas *page = check_canvas(L);
  cairo_surface_mark_dirty(image);
  cairo_save(page->cairo);
  cairo_scale(page->cairo, 1 / page->resolution, 1 / page->resolution);
  cairo_set_source_surface(page->cairo, image, x, y);
  cairo_paint(page->cairo);
  cairo_restore(page->cairo);
  cairo_surface_destroy(image);
}

lh_shading lh_check_shading(lua_State *L, int index, const lh_mesh *mesh) {
  lh_shading shading = {.by_cell = lua_toboolean(L, index + 2), .colours = lua_rawlen(L, index)};
  size_t rows = shading.by_cell ? mesh->cells : mesh->nodes;
  if (!lua_isnoneornil(L, index + 1))
    shading.values = lh_check_shaped(L, index + 1, "a field", rows, 1)->values;
  if (shading.colours == 0) lh_raise(L, "the palette is empty");
  uint32_t *palette = lua_newuserdatauv(L, shading.colours * sizeof *palette, 0);
  for (size_t i = 0; i < shading.colours; i++)
    palette[i] = 0xff000000U | (uint32_t)item(L, index, (lua_Integer)i + 1);
  shading.palette = palette;
  return shading;
}

/* (mesh, box, palette, values, by_cell). The box { x, y, width, height } on the page has the point
 * { left, top } of the mesh at its corner, and { scale } points a metre. */
static int shade(lua_State *L) {
  const canvas *page = check_canvas(L);
  const lh_mesh *mesh = lh_check_mesh(L, 2);
  lh_shading shading = lh_check_shading(L, 4, mesh);

  /* The image starts on a whole pixel of the page, so that it is not resampled. */
  double dots = page->resolution, scale = lh_number_field(L, 3, "scale") * dots;
  double x = lh_number_field(L, 3, "x") * dots, y = lh_number_field(L, 3, "y") * dots;
  lh_raster raster = {(int)(lh_number_field(L, 3, "width") * dots) + 2,
                      (int)(lh_number_field(L, 3, "height") * dots) + 2,
                      NULL,
                      lh_number_field(L, 3, "left") - (x - floor(x)) / scale,
                      lh_number_field(L, 3, "top") + (y - floor(y)) / scale,
                      scale};
  cairo_surface_t *image =
      cairo_image_surface_create(CAIRO_FORMAT_ARGB32, raster.width, raster.height);
  raster.pixels = (uint32_t *)cairo_image_surface_get_data(image);
  if (raster.pixels) lh_shade(mesh, &shading, &raster);
  lh_canvas_paint(L, image, floor(x), floor(y));
  return 0;
}

/* Ends the page, and gives the bytes of its file. */
static int finish(lua_State *L) {
  canvas *page = check_canvas(L);
  cairo_surface_t *surface = cairo_get_target(page->cairo);
  cairo_status_t status = cairo_status(page->cairo);
  (page->is_svg ? cairo_surface_finish : cairo_surface_flush)(surface);
  if (status == CAIRO_STATUS_SUCCESS) status = cairo_surface_status(surface);
  if (status != CAIRO_STATUS_SUCCESS) lh_raise(L, "cairo: %s", cairo_status_to_string(status));
  lh_error err;
  if (!page->is_svg)
    lh_check(L,
             lh_png_encode((size_t)cairo_image_surface_get_width(surface),
                           (size_t)cairo_image_surface_get_height(surface),
                           (const uint32_t *)cairo_image_surface_get_data(surface),
                           72 * page->resolution, &page->file, &err),
             &err);
  lua_pushlstring(L, (const char *)page->file.at, page->file.count);
  if (luaL_callmeta(L, 1, "__gc")) lua_pop(L, 1); /* the collector cannot tell how large it is */
  return 1;
}

void lh_open_canvas(lua_State *L) {
  static const luaL_Reg methods[] = {{"polyline", polyline},
                                     {"circle", circle},
                                     {"fill", fill},
                                     {"stroke", stroke},
                                     {"clip", clip},
                                     {"unclip", unclip},
                                     {"measure", measure},
                                     {"text", text},
                                     {"shade", shade},
                                     {"render", lh_canvas_render},
                                     {"finish", finish},
                                     {"segments", segments},
                                     {NULL, NULL}};
  lh_define_class(L, CANVAS, methods);
  lua_pop(L, 1);
  lh_open_render(L);
  lua_pushcfunction(L, new_canvas);
  lua_setfield(L, -2, "canvas");
  lua_pushstring(L, cairo_version_string());
  lua_setfield(L, -2, "cairo_version");
}
