/* A wall, and the touches of points on it. walls.c makes walls, wall_path.c moves them, nearby.c
 * finds where points touch, and contact.c and yielding.c give the forces. */
#pragma once

#include "geometry/facet_set.h"
#include "mpm/stencil.h"

typedef LH_LIST(lh_vec3) lh_mpm_vectors;

/* A wall's node goes from `from` at a `mean` velocity, which changes evenly by `gain`. */
typedef struct {
  lh_vec3 from, mean, gain;
} lh_mpm_course;

/* How a wall's node yields. */
typedef struct {
  lh_vec3 ease;  /* m/s per N, along each axis: half its mobility */
  lh_vec3 way;   /* m: beyond its course */
  double claims; /* N s/m: the impedance of the touches that it bears */
} lh_mpm_give;

/* For each node of a wall, a row of those that share its load. A row's weights add up to 1. */
typedef struct {
  lh_ints first, node;
  lh_doubles weight;
} lh_mpm_spread;

typedef struct {
  bool is_plane, has_left_rest;
  bool yields, spreads; /* in this solve */
  double friction, radius;
  lh_facet_set mesh;
  lh_mpm_vectors place, velocity;   /* of its nodes, in this substep */
  lh_mpm_vectors prescribed, force; /* the first is empty unless it follows a motion */
  LH_LIST(lh_mpm_course) course;
  double start, lasts, speed;  /* of the course: s, within the solve; and its highest, m/s */
  lh_ints pressed, is_pressed; /* the nodes with a force; and for each node, whether it has one */
  LH_LIST(lh_mpm_give) give;
  lh_mpm_vectors rate; /* m/s: at which its nodes yield */
  double work;         /* J: that the points have done on it in this solve, if it yields */
  lh_mpm_spread spread;
} lh_mpm_wall;

/* A point against a wall, in one substep. */
typedef struct {
  int point, wall, facet;
  lh_quad *tile;         /* of forces, which the spot is in */
  double weight[4];      /* of the facet's nodes */
  lh_spot spot;          /* where the material meets the wall */
  lh_vec3 normal;        /* away from the wall */
  lh_vec3 slip;          /* m/s: of the material, against the wall before that yields */
  lh_vec3 spring, force; /* N, on the point: the elastic part, and all */
  double impedance;      /* N s/m: of the spring and the dashpot, over the substep */
  double friction, most; /* Coulomb's coefficient; the highest pressure (N) */
  lh_vec3 from, carried; /* m: the point's place, and how far the wall moves there */
  double distance;       /* m, from the wall's mesh */
  double room;           /* m: how much nearer to the wall the point may come */
  bool clings;           /* a fluid on a no-slip wall, which needs no pressure to grip */
} lh_touch;

/* A touch on a wall that yields. */
typedef struct {
  lh_touch *touch;
  double lightness; /* its impedance over its share of the wall's */
  lh_vec3 guess;    /* N */
} lh_yielding_touch;
