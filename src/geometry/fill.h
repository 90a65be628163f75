/* Fills a room with balls that do not overlap, and whose sizes follow a distribution. */
#pragma once

#include "base/array.h"
#include "geometry/room.h"

typedef struct {
  /* Two or more rows of a radius (m) and the part of all balls, by number, that are smaller. Both
   * rise, the second from 0 to 1, and the distribution is linear between them. */
  lh_array sizes;
  size_t count;    /* or 0 */
  double fraction; /* of the shape's volume, or 0; with neither, as many as fit */
  uint64_t seed;
} lh_fill_request;

/* Sets the caller's `balls`. The room has been surveyed. If fewer fit than were asked for, fails
 * and says how many; that many can then be asked for. */
lh_status lh_fill_room(const lh_room *room, const lh_fill_request *request, lh_balls *balls,
                       lh_error *err);
