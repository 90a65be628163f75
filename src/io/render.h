/* Shaded pictures of meshes in space, with shadows, outlines and smooth edges. */
#pragma once

#include "io/figure.h"

typedef struct {
  lh_camera camera; /* in pixels */
  double point;     /* pixels in a point of the page */
  lh_box crop;      /* m */
  lh_vec3 sun;      /* a unit vector towards the light; zero for flat colours on a clear ground */
} lh_shot;

/* Fills the camera's pixels, row after row from the top, with premultiplied 0xAARRGGBB. A figure
 * that cannot hide its watched point loses it. */
lh_status lh_render(const lh_shot *shot, size_t count, lh_figure *figures, uint32_t *pixels,
                    lh_error *err);
