/* A z-buffer: triangles and rods, lit and painted so that the nearest shows. */
#pragma once

#include "base/vec3.h"
#include "geometry/box_tree.h"

#include <stdint.h>

/* A parallel projection. View coordinates are in samples, from the picture's top left: x to the
 * right, y down, and z towards the viewer. */
typedef struct {
  lh_vec3 centre;          /* m; it appears in the middle, at z = 0 */
  lh_vec3 right, down, to; /* unit vectors */
  double scale;            /* samples a metre */
  int width, height;
} lh_camera;

static inline lh_vec3 lh_camera_turn(const lh_camera *camera, lh_vec3 direction) {
  return (lh_vec3){lh_inner3(camera->right, direction), lh_inner3(camera->down, direction),
                   lh_inner3(camera->to, direction)};
}

static inline lh_vec3 lh_camera_view(const lh_camera *camera, lh_vec3 point) {
  lh_vec3 middle = {camera->width / 2.0, camera->height / 2.0, 0};
  return lh_along3(middle, camera->scale, lh_camera_turn(camera, lh_sub3(point, camera->centre)));
}

/* From view coordinates back to the offset (m) from the camera's centre. */
static inline lh_vec3 lh_camera_offset(const lh_camera *camera, lh_vec3 view) {
  lh_vec3 sum = lh_scale3(view.x - camera->width / 2.0, camera->right);
  sum = lh_along3(sum, view.y - camera->height / 2.0, camera->down);
  return lh_scale3(1 / camera->scale, lh_along3(sum, view.z, camera->to));
}

/* A colour is 0xRRGGBB. Above it are seven bits for the share of its light that a shadow would
 * take, and one that marks a particle. */
enum { LH_SUN_SHIFT = 24, LH_SUN_LEVELS = 127 };
#define LH_PARTICLE 0x80000000U

typedef struct {
  lh_camera camera;
  lh_box crop;      /* m, from the camera's centre; nothing outside it is painted */
  lh_vec3 sun;      /* towards the light, in view coordinates; zero paints flat colours */
  float *depth;     /* borrowed; -INFINITY where nothing is */
  uint32_t *colour; /* borrowed; NULL to find only depths */
} lh_depth_buffer;

typedef struct {
  const uint32_t *palette; /* borrowed; for values from 0 to 1 */
  int colours;
  double relief;     /* how much of the light comes from the sun, 0 to 1 */
  double line_width; /* of mesh lines and contours (samples) */
  int contours;      /* intervals between the values 0 and 1, or none */
  bool is_glass;     /* it tints what is behind it, and hides nothing */
  bool is_veil;      /* particles show faintly through it */
} lh_paint;

typedef struct {
  lh_vec3 at, normal; /* in view coordinates */
  double value;
} lh_vertex;

/* Both sides are lit alike. Bit k of `lines` draws the edge that faces corner k. */
void lh_paint_triangle(const lh_depth_buffer *buffer, const lh_paint *paint,
                       const lh_vertex *const corner[3], unsigned lines);
/* A tube with round ends. The radius is in samples. */
void lh_paint_rod(const lh_depth_buffer *buffer, const lh_paint *paint, lh_vertex from,
                  lh_vertex to, double radius);
/* It is left out or painted whole, as its centre is cropped or not. */
void lh_paint_sphere(const lh_depth_buffer *buffer, const lh_paint *paint, lh_vertex centre,
                     double radius);

/* Multiplies the three channels, and drops the bits above them. */
static inline uint32_t lh_dim(uint32_t colour, double factor) {
  uint32_t dimmed = 0, level = (uint32_t)(256 * factor);
  for (int shift = 0; shift < 24; shift += 8) {
    uint32_t channel = (colour >> shift & 255) * level >> 8;
    dimmed |= (channel < 255 ? channel : 255) << shift;
  }
  return dimmed;
}
