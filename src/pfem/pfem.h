/* The particle finite element method (Idelsohn, Oñate and Del Pin 2004): a weakly compressible
 * fluid on linear simplices whose nodes move with it. docs/pfem.md has the equations. Vectors have
 * a number for each dimension. */
#pragma once

#include "base/model.h"
#include "geometry/mesh.h"
#include "geometry/shape.h"
#include "material/solid.h"
#include "material/viscous.h"
#include "pfem/sizes.h"

typedef struct lh_pfem lh_pfem;

typedef struct {
  double spacing; /* m */
  double alpha;   /* a surface cell is kept while its circumradius is below alpha * spacing */
  int dimension;
  double gravity[3]; /* m/s^2 */
  bool volume_correction;
  lh_sizes sizes; /* none at first; see lh_pfem_set_sizes */
} lh_pfem_options;

/* The spacing (m) that the mesh aims at around a point. Steps, contact and tolerances go by the
 * finest. */
static inline double lh_spacing_at(const lh_pfem_options *options, lh_vec3 point) {
  return options->sizes.value.count ? lh_sizes_at(&options->sizes, point) : options->spacing;
}

typedef struct {
  double density, viscosity, bulk_modulus; /* kg/m^3, Pa s, Pa */
} lh_fluid;

typedef struct {
  bool is_solid;
  lh_fluid fluid; /* a solid's has its density. The model sets a fluid's typical viscosity */
  lh_viscous viscous;
  lh_solid solid;
  double friction; /* a solid's, against all that it touches; infinite if it states none */
} lh_pfem_material;

/* Fluid to be made. Everything is borrowed. */
typedef struct {
  const lh_shape *shape;
  const lh_mesh *mesh; /* optional: a mesh of the shape, whose nodes are used if they suit */
  int material;        /* from 0, if the model has been given a list */
} lh_region;

typedef enum {
  LH_WALL_DISPLACEMENT,
  LH_WALL_VELOCITY,
  LH_WALL_FORCE,
  LH_WALL_MOBILITY
} lh_wall_quantity;

typedef struct {
  size_t drops, remeshes;
  double volume_moved; /* m^3, by the correction, in either direction, since the start */
} lh_pfem_counts;

/* The caller owns *out, which is also an lh_pfem; it is NULL on failure. */
lh_status lh_pfem_create(lh_pfem_options options, lh_model **out, lh_error *err);

/* Adds the lines (2D) or surfaces (3D) of a mesh as a wall, whose nodes start with the given
 * displacement (m) and velocity (m/s). Copies everything. Walls count from 0. A failure changes
 * nothing. */
lh_status lh_pfem_add_wall(lh_pfem *pfem, const lh_mesh *mesh, bool slip,
                           const double *displacement, const double *velocity, lh_error *err);
/* Gives a wall or a body a Coulomb friction against bodies and solids. */
void lh_pfem_set_friction(lh_pfem *pfem, size_t wall, double friction);
size_t lh_pfem_wall_count(const lh_pfem *pfem);
size_t lh_pfem_wall_nodes(const lh_pfem *pfem, size_t wall);
/* A row for each node of the wall's mesh. The force (N) is the mean over the last step. */
void lh_pfem_wall_get(const lh_pfem *pfem, size_t wall, lh_wall_quantity quantity, double *values);
/* Sets the displacement or velocity at the end of the next solve. A displacement set between a
 * solve and its commit is where the commit puts the wall. With a mobility, which may not be
 * negative and lasts until the commit, the wall ends at the velocity set plus that times the force.
 */
void lh_pfem_wall_set(lh_pfem *pfem, size_t wall, lh_wall_quantity quantity, const double *values);

/* Sets both for the next solve, for a wall that follows a given motion. */
void lh_pfem_wall_prescribe(lh_pfem *pfem, size_t wall, const double *displacement,
                            const double *velocity);

/* Copies a grid of spacings, none less than the model's, for the next fill. */
lh_status lh_pfem_set_sizes(lh_pfem *pfem, lh_sizes grid, lh_error *err);
/* Fails if the shape's bounding box, filled at the spacing, would not fit in memory. */
lh_status lh_pfem_check_size(const lh_pfem *pfem, const lh_shape *shape, lh_error *err);
/* Replaces the fluid with the union of the regions, at rest, under the pressure that gravity sets
 * up in the first instant. A failure changes nothing. */
lh_status lh_pfem_fill(lh_pfem *pfem, lh_fluid fluid, size_t count, const lh_region *regions,
                       lh_error *err);

/* Multiplies the mass of a material, and the volume that it should fill. */
void lh_pfem_scale_mass(lh_pfem *pfem, int material, double factor);

/* Gives the model up to 8 materials, and empties it. The next fill's regions choose among them, and
 * its `fluid` sets only the limits of steps and of wetting. */
lh_status lh_pfem_set_materials(lh_pfem *pfem, int count, const lh_pfem_material *list,
                                lh_error *err);
typedef struct {
  double mass, volume, centre[3], momentum[3];
} lh_material_totals;
/* The rest are for a model that has been given a list, and filled. */
lh_material_totals lh_pfem_material_totals(const lh_pfem *pfem, int material);
/* The material of each drop, from 1. */
void lh_pfem_drop_materials(const lh_pfem *pfem, double *material);
/* Moves a point of a solid from where it began to where it is. False if it began in none. */
bool lh_pfem_follow(const lh_pfem *pfem, double *point);

/* The visible state as simplices, and a point cell for each drop. Adds to an empty mesh. */
lh_status lh_pfem_mesh(const lh_pfem *pfem, lh_mesh *mesh, lh_error *err);
/* The highest point of the meshed fluid on the vertical at a place; -infinity where there is none.
 */
double lh_pfem_surface_height(const lh_pfem *pfem, const double *place);
lh_pfem_counts lh_pfem_count(const lh_pfem *pfem);
