/* What the page's bindings share. */
#pragma once

#include "bind/bind.h"
#include "io/sketch.h"

#include <cairo.h>

/* The pixels in a point of the page at index 1. */
double lh_canvas_resolution(lua_State *L);
/* Paints an image on that page with its corner at a pixel, and destroys it. */
void lh_canvas_paint(lua_State *L, cairo_surface_t *image, double x, double y);
/* From a list of colours, an optional array and a boolean at three indices in a row. It pushes the
 * palette, which must stay alive. */
lh_shading lh_check_shading(lua_State *L, int index, const lh_mesh *mesh);

/* Adds core.surface to the table on top of the stack. */
void lh_open_render(lua_State *L);
/* canvas:render(shot, figures) */
int lh_canvas_render(lua_State *L);
