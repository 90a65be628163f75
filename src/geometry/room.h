/* The part of a shape that is free of walls and of earlier balls. */
#pragma once

#include "geometry/ball.h"
#include "geometry/hull.h"
#include "geometry/shape.h"

#include <stdint.h>

typedef struct {
  lh_hull surface;       /* of dimension 0 for a plane */
  double radius;         /* m, the half thickness of a surface */
  lh_vec3 point, normal; /* of a plane; the room is on the side of its unit normal */
} lh_room_wall;

/* Start it zeroed, but for the borrowed shape; add walls and balls; then survey it. */
typedef struct {
  const lh_shape *shape;
  LH_LIST(lh_room_wall) walls;
  lh_balls taken;
  int dimension;
  double volume, free_volume; /* m^3: of the shape, and of the room */
  lh_box_tree taken_tree;
  LH_LIST(lh_vec3) cells; /* the centres of equal boxes that cover the shape */
  double half[3];         /* m, of their sides */
} lh_room;

void lh_room_release(lh_room *room);
/* The mesh has the shape's dimension, and is borrowed for the call. */
lh_status lh_room_add_wall(lh_room *room, const lh_mesh *mesh, double radius, lh_error *err);
lh_status lh_room_survey(lh_room *room, lh_error *err);

/* Pushes a ball whose centre is in the room until all of it is. Gives how far (m) it may then move
 * in any direction and stay so; negative if it found no place. */
double lh_room_settle(const lh_room *room, lh_ball *ball);
/* One attempt to put the ball at a random place; the result is as above. */
double lh_room_throw(const lh_room *room, lh_ball *ball, uint64_t *random);
