#include "io/depth.h"

/* The opacity of glass and of a veil, and how dark a line is. */
#define GLASS 0.12
#define VEIL 0.62
#define LINE 0.3

/* The sides of the crop that a point is beyond, a bit each. */
static unsigned beyond(const lh_depth_buffer *buffer, lh_vec3 view) {
  lh_vec3 offset = lh_camera_offset(&buffer->camera, view);
  double x[3] = {offset.x, offset.y, offset.z};
  unsigned sides = 0;
  for (int k = 0; k < 3; k++)
    sides = sides << 2 | (x[k] < buffer->crop.min[k]) << 1 | (x[k] > buffer->crop.max[k]);
  return sides;
}

static uint32_t mix(uint32_t under, uint32_t over, double opacity) {
  return lh_dim(under, 1 - opacity) + lh_dim(over & 0xffffff, opacity);
}

/* Light from all round, from the viewer and from the sun. The normal is a unit vector. */
static uint32_t lit(const lh_depth_buffer *buffer, const lh_paint *paint, double value,
                    lh_vec3 normal, double ink) {
  uint32_t colour = paint->palette[(int)(lh_clamp(value, 0, 1) * (paint->colours - 1) + 0.5)];
  if (lh_square3(buffer->sun) == 0) return lh_dim(colour, normal.z < 0.45 ? 0.55 : 1);
  double sun = 1.1 * paint->relief * lh_max(0, lh_inner3(normal, buffer->sun));
  double light = sun + (1 - paint->relief) * (0.88 + 0.26 * fabs(normal.z));
  return lh_dim(colour, light * (1 - LINE * ink)) | (uint32_t)(LH_SUN_LEVELS * sun / light)
                                                        << LH_SUN_SHIFT;
}

/* The first and the last sample whose centre lies between two places. */
static int first_sample(double place, int count) {
  return count - (int)lh_clamp(count + 0.5 - place, 0, count);
}
static int last_sample(double place, int count) { return (int)lh_clamp(place + 0.5, 0, count) - 1; }

typedef struct {
  const lh_vertex *const *corner;
  lh_vec2 slope[3]; /* of each barycentric coordinate, per sample */
  double height[3]; /* samples from a corner to the edge that faces it; 0 if that has no line */
  double spacing;   /* of the contours (samples) */
  double side;      /* 1 or -1, to turn the normals to the viewer */
} triangle;

static double ink_at(const triangle *t, const lh_paint *paint, const double weight[3],
                     double value) {
  double distance = INFINITY;
  for (int k = 0; k < 3; k++)
    if (t->height[k] > 0) distance = lh_min(distance, weight[k] * t->height[k]);
  if (paint->contours > 0 && t->spacing > 4 * paint->line_width && isfinite(t->spacing)) {
    double level = value * paint->contours;
    distance = lh_min(distance, fabs(level - floor(level + 0.5)) * t->spacing);
  }
  return lh_clamp(paint->line_width / 2 + 0.5 - distance, 0, 1);
}

static void colour_sample(const lh_depth_buffer *buffer, const lh_paint *paint, const triangle *t,
                          const double weight[3], uint32_t *sample) {
  lh_vec3 normal = {0};
  double value = 0;
  for (int k = 0; k < 3; k++) {
    normal = lh_along3(normal, t->side * weight[k], t->corner[k]->normal);
    value += weight[k] * t->corner[k]->value;
  }
  uint32_t colour = lit(buffer, paint, value, lh_unit3(normal), ink_at(t, paint, weight, value));
  if (paint->is_glass)
    *sample = mix(*sample, colour, GLASS) | (*sample & 0xff000000U);
  else
    *sample = paint->is_veil && *sample & LH_PARTICLE ? mix(*sample, colour, VEIL) : colour;
}

static bool prepare(triangle *t, const lh_paint *paint, unsigned lines) {
  const lh_vertex *const *c = t->corner;
  lh_vec3 normal = lh_cross3(lh_sub3(c[1]->at, c[0]->at), lh_sub3(c[2]->at, c[0]->at));
  if (!isfinite(1 / normal.z)) return false;
  t->side = lh_inner3(normal, c[0]->normal) * normal.z < 0 ? -1 : 1;
  lh_vec2 rise = {0};
  for (int k = 0; k < 3; k++) {
    lh_vec3 edge = lh_sub3(c[(k + 2) % 3]->at, c[(k + 1) % 3]->at);
    t->slope[k] = (lh_vec2){-edge.y / normal.z, edge.x / normal.z};
    t->height[k] = lines >> k & 1 ? 1 / lh_length(t->slope[k]) : 0;
    rise = lh_along(rise, c[k]->value - c[0]->value, t->slope[k]);
  }
  t->spacing = paint->contours > 0 ? 1 / (paint->contours * lh_length(rise)) : 0;
  return true;
}

/* Narrows a row to where a barycentric coordinate, `start` at x = 0, is not negative. The slack
 * leaves no sample between two triangles. */
static void narrow(double start, double slope, double *left, double *right) {
  const double slack = 1e-9;
  if (slope > 0) *left = lh_max(*left, -(start + slack) / slope);
  if (slope < 0) *right = lh_min(*right, -(start + slack) / slope);
  if (slope == 0 && start < -slack) *right = -INFINITY;
}

static void paint_row(const lh_depth_buffer *buffer, const lh_paint *paint, const triangle *t,
                      int y, bool is_cut) {
  int width = buffer->camera.width;
  lh_vec3 origin = t->corner[0]->at;
  double start[3], left = -INFINITY, right = INFINITY;
  for (int k = 0; k < 3; k++) {
    start[k] = (k == 0) + t->slope[k].y * (y + 0.5 - origin.y);
    narrow(start[k], t->slope[k].x, &left, &right);
  }
  int last = last_sample(origin.x + right, width);
  for (int x = first_sample(origin.x + left, width); x <= last; x++) {
    double weight[3], z = 0;
    for (int k = 0; k < 3; k++) {
      weight[k] = start[k] + t->slope[k].x * (x + 0.5 - origin.x);
      z += weight[k] * t->corner[k]->at.z;
    }
    size_t at = (size_t)y * (size_t)width + (size_t)x;
    /* Of two surfaces in one place, the first stays. */
    if (z <= buffer->depth[at] + 0.02) continue;
    if (is_cut && beyond(buffer, (lh_vec3){x + 0.5, y + 0.5, z})) continue;
    if (!paint->is_glass) buffer->depth[at] = (float)z;
    if (buffer->colour) colour_sample(buffer, paint, t, weight, &buffer->colour[at]);
  }
}

void lh_paint_triangle(const lh_depth_buffer *buffer, const lh_paint *paint,
                       const lh_vertex *const corner[3], unsigned lines) {
  lh_vec3 a = corner[0]->at, b = corner[1]->at, c = corner[2]->at;
  int top = first_sample(lh_min(a.y, lh_min(b.y, c.y)), buffer->camera.height);
  int bottom = last_sample(lh_max(a.y, lh_max(b.y, c.y)), buffer->camera.height);
  int left = first_sample(lh_min(a.x, lh_min(b.x, c.x)), buffer->camera.width);
  int right = last_sample(lh_max(a.x, lh_max(b.x, c.x)), buffer->camera.width);
  if (top > bottom || left > right) return;
  unsigned sides[3] = {beyond(buffer, a), beyond(buffer, b), beyond(buffer, c)};
  triangle t = {.corner = corner};
  if ((sides[0] & sides[1] & sides[2]) || !prepare(&t, paint, lines)) return;
  for (int y = top; y <= bottom; y++)
    paint_row(buffer, paint, &t, y, sides[0] | sides[1] | sides[2]);
}

/* Where along a slanted axis (0 to 1) the ball lies that a line of sight meets first. */
static double first_ball(lh_vec3 from, lh_vec3 to, double radius, lh_vec2 sample) {
  lh_vec3 axis = lh_sub3(to, from);
  lh_vec2 seen = {axis.x, axis.y}, off = {sample.x - from.x, sample.y - from.y};
  double square = lh_square(seen), across = lh_cross(seen, off);
  if (square == 0) return axis.z > 0;
  double rise = sqrt(lh_max(0, radius * radius * square - across * across) / lh_square3(axis));
  return lh_clamp((lh_inner(seen, off) + rise * axis.z) / square, 0, 1);
}

static void paint_capsule(const lh_depth_buffer *buffer, const lh_paint *paint, lh_vertex from,
                          lh_vertex to, double radius, uint32_t mark) {
  int width = buffer->camera.width, height = buffer->camera.height;
  lh_vec2 a = {from.at.x, from.at.y}, b = {to.at.x, to.at.y};
  int left = first_sample(lh_min(a.x, b.x) - radius, width);
  int right = last_sample(lh_max(a.x, b.x) + radius, width);
  int bottom = last_sample(lh_max(a.y, b.y) + radius, height);
  for (int y = first_sample(lh_min(a.y, b.y) - radius, height); y <= bottom; y++)
    for (int x = left; x <= right; x++) {
      size_t at = (size_t)y * (size_t)width + (size_t)x;
      if (lh_max(from.at.z, to.at.z) + radius <= buffer->depth[at]) continue;
      lh_vec2 sample = {x + 0.5, y + 0.5};
      double s = first_ball(from.at, to.at, radius, sample);
      lh_vec2 off = lh_sub(sample, lh_mix(a, b, s));
      if (lh_square(off) >= radius * radius) continue;
      lh_vec3 surface = {off.x, off.y, sqrt(radius * radius - lh_square(off))};
      double z = from.at.z + s * (to.at.z - from.at.z) + surface.z;
      if (z <= buffer->depth[at]) continue;
      buffer->depth[at] = (float)z;
      if (!buffer->colour) continue;
      double value = from.value + s * (to.value - from.value);
      buffer->colour[at] = lit(buffer, paint, value, lh_scale3(1 / radius, surface), 0) | mark;
    }
}

void lh_paint_sphere(const lh_depth_buffer *buffer, const lh_paint *paint, lh_vertex centre,
                     double radius) {
  if (!beyond(buffer, centre.at)) paint_capsule(buffer, paint, centre, centre, radius, LH_PARTICLE);
}

/* Halving keeps the boxes of a slanted rod small, and finds where it leaves the crop. */
void lh_paint_rod(const lh_depth_buffer *buffer, const lh_paint *paint, lh_vertex from,
                  lh_vertex to, double radius) {
  unsigned first = beyond(buffer, from.at), second = beyond(buffer, to.at);
  double length = lh_length3(lh_sub3(to.at, from.at));
  if ((first & second) || !(length < 1e12)) return;
  if (length <= (first | second ? 1 : 32)) {
    paint_capsule(buffer, paint, from, to, radius, 0);
    return;
  }
  lh_vertex middle = {.at = lh_scale3(0.5, lh_add3(from.at, to.at)),
                      .value = (from.value + to.value) / 2};
  lh_paint_rod(buffer, paint, from, middle, radius);
  lh_paint_rod(buffer, paint, middle, to, radius);
}
