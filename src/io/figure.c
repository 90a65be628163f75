#include "io/figure.h"

static const double relief[] = {
    [LH_MATERIAL] = 0.4, [LH_WALL] = 0.25, [LH_GROUND] = 0.6, [LH_PATH] = 0.2, [LH_LIQUID] = 0.7};

/* In cells. A fluid's flat faces cut through the curved structure that they wet by less than this.
 */
static const double SETBACK = 0.08;

enum { PIECES = 4 }; /* straight pieces that stand for a curved side */

typedef struct {
  const lh_depth_buffer *buffer;
  const lh_figure *figure;
  lh_paint paint;
  double point;   /* samples */
  double setback; /* from the viewer, in samples */
  bool is_coarse; /* its cells are large enough to show their sides, and their curves */
} painter;

static lh_vertex vertex_of(const painter *p, int node, int cell) {
  const lh_mesh *mesh = p->figure->surface->mesh;
  const lh_shading *shading = &p->figure->shading;
  lh_vec3 x = lh_load3(lh_mesh_point(mesh, (size_t)node), mesh->dimension);
  lh_vertex vertex = {.at = lh_camera_view(&p->buffer->camera, x)};
  vertex.at.z -= p->setback;
  if (shading->values) vertex.value = shading->values[shading->by_cell ? cell : node];
  return vertex;
}

/* The normal is that of a curved cell itself, or else comes from the nodes. */
static lh_vertex interpolate(lh_cell_type type, const lh_vertex *nodes, const double xi[3]) {
  const lh_element *element = lh_element_of(type);
  lh_basis basis;
  lh_element_basis(type, xi, &basis);
  lh_vertex sum = {0};
  lh_vec3 tangent[2] = {0};
  for (int a = 0; a < element->nodes; a++) {
    sum.at = lh_along3(sum.at, basis.value[a], nodes[a].at);
    sum.normal = lh_along3(sum.normal, basis.value[a], nodes[a].normal);
    sum.value += basis.value[a] * nodes[a].value;
    for (int k = 0; k < 2; k++) tangent[k] = lh_along3(tangent[k], basis.slope[a][k], nodes[a].at);
  }
  if (element->order > 1) sum.normal = lh_unit3(lh_cross3(tangent[0], tangent[1]));
  return sum;
}

static void paint_curve(const painter *p, const lh_paint *paint, lh_cell_type type,
                        const lh_vertex *nodes, double radius) {
  int pieces = type == LH_LINE3 ? PIECES : 1;
  lh_vertex from = nodes[0];
  for (int i = 1; i <= pieces; i++) {
    lh_vertex to = interpolate(type, nodes, (double[3]){2.0 * i / pieces - 1});
    lh_paint_rod(p->buffer, paint, from, to, radius);
    from = to;
  }
}

static void paint_triangle(const painter *p, const lh_vertex *a, const lh_vertex *b,
                           const lh_vertex *c, unsigned lines) {
  bool has_lines = p->is_coarse && p->figure->role == LH_MATERIAL;
  lh_paint_triangle(p->buffer, &p->paint, (const lh_vertex *[]){a, b, c}, has_lines ? lines : 0);
}

static void paint_pieces(const painter *p, lh_cell_type type, const lh_vertex *nodes, int n) {
  bool is_triangle = lh_element_is_simplex(type);
  lh_vertex grid[PIECES + 1][PIECES + 1];
  for (int i = 0; i <= n; i++)
    for (int j = 0; j <= (is_triangle ? n - i : n); j++) {
      double s = (double)i / n, t = (double)j / n;
      double xi[3] = {is_triangle ? s : 2 * s - 1, is_triangle ? t : 2 * t - 1};
      grid[i][j] = interpolate(type, nodes, xi);
    }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < (is_triangle ? n - i : n); j++) {
      bool is_last = is_triangle && i + j == n - 1;
      paint_triangle(p, &grid[i][j], &grid[i + 1][j], &grid[i][j + 1],
                     is_last | (i == 0) << 1 | (j == 0) << 2);
      if (is_last) continue;
      paint_triangle(p, &grid[i + 1][j + 1], &grid[i][j + 1], &grid[i + 1][j],
                     is_triangle ? 0 : (i == n - 1) << 1 | (j == n - 1) << 2);
    }
}

static void paint_face(const painter *p, const lh_face *face) {
  const lh_element *element = lh_element_of(face->type);
  lh_vertex v[9] = {0};
  for (int a = 0; a < element->nodes; a++) {
    lh_vec3 normal = p->figure->surface->normal.at[face->node[a]];
    double agreement = lh_inner3(normal, face->normal);
    normal = agreement == 0 ? face->normal : lh_scale3(agreement < 0 ? -1 : 1, normal);
    v[a] = vertex_of(p, face->node[a], face->cell);
    v[a].normal = lh_camera_turn(&p->buffer->camera, normal);
  }
  if (face->type == LH_TRI3) {
    paint_triangle(p, &v[0], &v[1], &v[2], 7);
  } else if (p->is_coarse || element->order > 1) {
    paint_pieces(p, face->type, v, p->is_coarse ? PIECES : 2);
  } else {
    paint_triangle(p, &v[0], &v[1], &v[3], 0);
    paint_triangle(p, &v[2], &v[3], &v[1], 0);
  }
}

static bool is_glass(const painter *p, const lh_face *face) {
  if (!p->figure->watched) return false;
  lh_vec3 corner = lh_load3(lh_mesh_point(p->figure->surface->mesh, (size_t)face->node[0]), 3);
  return lh_inner3(face->normal, lh_sub3(*p->figure->watched, corner)) *
             lh_inner3(face->normal, p->buffer->camera.to) <
         0;
}

static void paint_faces(painter *p, bool glass) {
  const lh_figure *figure = p->figure;
  p->paint.is_glass = glass;
  for (size_t f = 0; f < figure->surface->faces.count; f++) {
    const lh_face *face = &figure->surface->faces.at[f];
    if (is_glass(p, face) != glass) continue;
    p->paint.is_veil = (figure->role == LH_MATERIAL || figure->role == LH_LIQUID) &&
                       lh_mesh_element(figure->surface->mesh, (size_t)face->cell)->dimension == 2;
    paint_face(p, face);
  }
}

static void paint_creases(const painter *p) {
  const lh_surface *surface = p->figure->surface;
  uint32_t ink = p->figure->role == LH_MATERIAL ? 0x303030 : 0x808890;
  lh_paint paint = {.palette = &ink, .colours = 1};
  for (size_t i = 0; i < surface->creases.count; i++) {
    const lh_face *face = &surface->faces.at[surface->creases.at[i].face];
    const lh_element *element = lh_element_of(face->type);
    lh_vertex v[3] = {0};
    for (int a = 0; a <= element->order; a++)
      v[a] = vertex_of(p, face->node[element->facet[surface->creases.at[i].side][a]], face->cell);
    paint_curve(p, &paint, element->facet_type, v, 0.22 * p->point);
  }
}

static void paint_others(const painter *p) {
  const lh_figure *figure = p->figure;
  const lh_mesh *mesh = figure->surface->mesh;
  const lh_ints *cells = &figure->surface->others;
  /* The lines of a dense net get thinner, so that they cover no more than a share of the picture.
   */
  double length = 0, area = (double)p->buffer->camera.width * p->buffer->camera.height;
  for (size_t i = 0; i < cells->count; i++) {
    lh_cell cell;
    lh_mesh_cell(mesh, (size_t)cells->at[i], &cell);
    length += lh_cell_measure(&cell) * p->buffer->camera.scale;
  }
  double radius = lh_clamp(0.04 * area / length, 0.25 * p->point, figure->line_radius * p->point);
  for (size_t i = 0; i < cells->count; i++) {
    int cell = cells->at[i];
    lh_cell_type type = (lh_cell_type)mesh->type.at[cell];
    lh_vertex v[3] = {0};
    for (int a = 0; a < lh_element_of(type)->nodes; a++)
      v[a] = vertex_of(p, lh_mesh_cell_nodes(mesh, (size_t)cell)[a], cell);
    if (type != LH_POINT)
      paint_curve(p, &p->paint, type, v, radius);
    else if (!figure->radii && (mesh->dimension == 3 || figure->role != LH_MATERIAL))
      lh_paint_sphere(p->buffer, &p->paint, v[0], 1.5 * radius);
  }
}

/* A few rocks on a mountain are drawn larger than they are, or they would not show. */
static void paint_spheres(const painter *p) {
  const lh_figure *figure = p->figure;
  const lh_camera *camera = &p->buffer->camera;
  double share = 0.004 * camera->width * camera->height / (double)figure->surface->mesh->nodes;
  double least = lh_clamp(sqrt(share), 0.75, 1.6 * p->point);
  for (size_t i = 0; i < figure->surface->others.count; i++) {
    int cell = figure->surface->others.at[i],
        node = *lh_mesh_cell_nodes(figure->surface->mesh, (size_t)cell);
    if (figure->surface->mesh->type.at[cell] != LH_POINT) continue;
    double radius = lh_max(figure->radii[node] * camera->scale, least);
    lh_paint_sphere(p->buffer, &p->paint, vertex_of(p, node, cell), radius);
  }
}

void lh_paint_figure(const lh_depth_buffer *buffer, const lh_figure *figure, lh_layer layer,
                     double point) {
  const lh_surface *surface = figure->surface;
  double cell_size = sqrt(surface->area / (double)surface->faces.count) * buffer->camera.scale;
  painter p = {buffer, figure, .point = point, .is_coarse = cell_size > 2.5 * point};
  if (figure->is_behind && surface->faces.count > 0) p.setback = SETBACK * cell_size;
  p.paint = (lh_paint){figure->shading.palette, (int)figure->shading.colours,
                       .relief = relief[figure->role], .line_width = 0.3 * point,
                       .contours = figure->contours};
  if (layer == LH_PARTICLES && figure->radii) {
    p.paint.relief = 0.5;
    paint_spheres(&p);
  }
  if (layer == LH_GLASS && figure->watched) paint_faces(&p, true);
  if (layer != LH_BODIES) return;
  paint_faces(&p, false);
  if (buffer->colour && figure->role != LH_GROUND && figure->role != LH_LIQUID) paint_creases(&p);
  paint_others(&p);
}
