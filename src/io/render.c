#include "io/render.h"

/* A pixel is the mean of FINE by FINE samples. */
enum { FINE = 2 };

typedef struct {
  lh_depth_buffer seen, sunlit; /* the second has depths only if there are shadows */
  double point;                 /* samples */
} stage;

static lh_status allocate(lh_depth_buffer *buffer, bool with_colour, lh_error *err) {
  size_t count = (size_t)buffer->camera.width * (size_t)buffer->camera.height;
  LH_TRY(LH_NEW(buffer->depth, count, err));
  for (size_t i = 0; i < count; i++) buffer->depth[i] = -INFINITY;
  if (!with_colour) return LH_OK;
  LH_TRY(LH_NEW(buffer->colour, count, err));
  for (size_t i = 0; i < count; i++) buffer->colour[i] = 0xffffff;
  return LH_OK;
}

/* The view from the sun, as fine as the picture's pixels, of the whole crop. */
static lh_depth_buffer view_from(lh_vec3 sun, const lh_depth_buffer *seen) {
  lh_camera camera = {seen->camera.centre, .to = sun, .scale = seen->camera.scale / FINE};
  camera.right = lh_unit3(lh_cross3(sun, seen->camera.right));
  camera.down = lh_cross3(camera.right, sun);
  lh_vec3 half = {0};
  for (int corner = 0; corner < 8; corner++) {
    double x[3];
    for (int k = 0; k < 3; k++) x[k] = corner >> k & 1 ? seen->crop.max[k] : seen->crop.min[k];
    lh_vec3 turned = lh_camera_turn(&camera, lh_load3(x, 3));
    half = (lh_vec3){lh_max(half.x, fabs(turned.x)), lh_max(half.y, fabs(turned.y)), 0};
  }
  camera.scale = lh_min(camera.scale, 1000 / lh_max(half.x, half.y));
  camera.width = (int)(2 * half.x * camera.scale) + 2;
  camera.height = (int)(2 * half.y * camera.scale) + 2;
  return (lh_depth_buffer){camera, .crop = seen->crop};
}

/* The share of the texels round a sample that hide it from the sun. */
static double shadow_at(const stage *s, lh_vec3 sample) {
  const lh_camera *sun = &s->sunlit.camera;
  lh_vec3 at = lh_camera_turn(sun, lh_camera_offset(&s->seen.camera, sample));
  at = lh_along3((lh_vec3){sun->width / 2.0, sun->height / 2.0, 0}, sun->scale, at);
  if (!(at.x >= 2 && at.y >= 2 && at.x < sun->width - 2 && at.y < sun->height - 2)) return 0;
  const float *middle = s->sunlit.depth + (size_t)at.y * (size_t)sun->width + (size_t)at.x;
  /* Opposite texels count as their mean, so that a slope does not shade itself. */
  const int steps[] = {0, 2, 2 * sun->width, sun->width + 1, sun->width - 1};
  double hidden = 0, limit = at.z + 3;
  for (int i = 0; i < 5; i++) {
    float a = middle[steps[i]], b = middle[-steps[i]];
    hidden += lh_max(a, b) > limit + 12 ? (a > limit) + (b > limit) : 2 * (a + b > 2 * limit);
  }
  return hidden / 10;
}

/* Whether a sample stands clear of what is on one side of it. A slope, however steep, does not. */
static bool is_on_outline(const stage *s, int x, int y) {
  int width = s->seen.camera.width, step = (int)(0.3 * s->point + 0.5);
  if (x < step || y < step || x + step >= width || y + step >= s->seen.camera.height) return false;
  const float *z = s->seen.depth + (size_t)y * (size_t)width + (size_t)x;
  int below = step * width;
  return lh_max(2 * *z - z[-step] - z[step], 2 * *z - z[-below] - z[below]) > 2.5 * s->point;
}

static uint32_t develop_pixel(const stage *s, int column, int row) {
  bool is_flat = lh_square3(s->seen.sun) == 0;
  uint32_t sum[4] = {0};
  double shadow = 0, shadow_depth = -INFINITY;
  for (int i = 0; i < FINE * FINE; i++) {
    int x = FINE * column + i % FINE, y = FINE * row + i / FINE;
    size_t at = (size_t)y * (size_t)s->seen.camera.width + (size_t)x;
    uint32_t colour = s->seen.colour[at], sun = colour >> LH_SUN_SHIFT & LH_SUN_LEVELS;
    double z = s->seen.depth[at];
    if (z == -INFINITY && is_flat) continue;
    if (z > -INFINITY && !is_flat) {
      if (s->sunlit.depth && fabs(z - shadow_depth) > 4 * FINE)
        shadow = shadow_at(s, (lh_vec3){x + 0.5, y + 0.5, z}), shadow_depth = z;
      double light = 1 - 0.75 * shadow * sun / LH_SUN_LEVELS;
      colour = lh_dim(colour, is_on_outline(s, x, y) ? 0.7 * light : light);
    }
    for (int k = 0; k < 4; k++) sum[k] += (colour | 0xff000000U) >> 8 * k & 255;
  }
  uint32_t pixel = 0;
  for (int k = 0; k < 4; k++) pixel |= sum[k] / (FINE * FINE) << 8 * k;
  return pixel;
}

/* A floor is opaque, and so is an obstacle: a closed wall that has the watched point outside it. */
static bool may_hide(const lh_figure *figure) {
  lh_box box;
  lh_mesh_bounds(figure->surface->mesh, box.min, box.max);
  lh_vec3 x = *figure->watched;
  if (figure->surface->is_ground) return x.z < box.min[2];
  bool is_closed = lh_length3(figure->surface->sum) < 1e-6 * figure->surface->area;
  return !is_closed || lh_boxes_meet(&box, &(lh_box){{x.x, x.y, x.z}, {x.x, x.y, x.z}});
}

/* Only material casts a shadow: a box's would leave its contents in the dark. */
static lh_status paint(stage *s, size_t count, lh_figure *figures, lh_error *err) {
  LH_TRY(allocate(&s->seen, true, err));
  for (size_t i = 0; i < count; i++)
    if (figures[i].watched && !may_hide(&figures[i])) figures[i].watched = NULL;
  for (lh_layer layer = LH_PARTICLES; layer <= LH_GLASS; layer++)
    for (size_t i = 0; i < count; i++) {
      lh_paint_figure(&s->seen, &figures[i], layer, s->point);
      if (figures[i].role != LH_MATERIAL || s->sunlit.camera.width == 0) continue;
      if (!s->sunlit.depth) LH_TRY(allocate(&s->sunlit, false, err));
      double point = s->point * s->sunlit.camera.scale / s->seen.camera.scale;
      lh_paint_figure(&s->sunlit, &figures[i], layer, point);
    }
  return LH_OK;
}

lh_status lh_render(const lh_shot *shot, size_t count, lh_figure *figures, uint32_t *pixels,
                    lh_error *err) {
  stage s = {{shot->camera, shot->crop, .sun = lh_camera_turn(&shot->camera, shot->sun)},
             .point = FINE * shot->point};
  s.seen.camera.scale *= FINE, s.seen.camera.width *= FINE, s.seen.camera.height *= FINE;
  double centre[3] = {shot->camera.centre.x, shot->camera.centre.y, shot->camera.centre.z};
  for (int k = 0; k < 3; k++) s.seen.crop.min[k] -= centre[k], s.seen.crop.max[k] -= centre[k];
  if (lh_square3(shot->sun) > 0) s.sunlit = view_from(shot->sun, &s.seen);
  lh_status status = paint(&s, count, figures, err);
  int width = shot->camera.width, rows = status == LH_OK ? shot->camera.height : 0;
#pragma omp parallel for schedule(dynamic, 16)
  for (int y = 0; y < rows; y++)
    for (int x = 0; x < width; x++) pixels[(size_t)y * width + x] = develop_pixel(&s, x, y);
  LH_FREE(s.seen.depth, s.seen.colour, s.sunlit.depth);
  return status;
}
