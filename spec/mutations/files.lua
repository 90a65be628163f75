-- Meshes, shapes, the readers, frames and checkpoints.
local TRIP, READERS = "spec/io/round_trip_spec.lua", "spec/io/readers_spec.lua"
local SHAPES, MAKING = "spec/geometry/shape_spec.lua", "spec/geometry/making_spec.lua"
local NETCDF = "spec/io/netcdf_spec.lua --exclude-tags=slow --filter-out=damage"

return {
  { file = "src/io/esri.c", right = "+ spacing / 2", wrong = "+ spacing", specs = TRIP },
  { file = "src/io/esri.c", right = "NAN : scale * height[i]", wrong = "NAN : height[i]", specs = READERS },
  { file = "src/io/assemble.c", right = "double x = scale *", wrong = "float x = scale *", specs = TRIP },
  { file = "src/io/stl.c", right = "flat[a] = other[b] = middle", wrong = "flat[a] = middle", specs = READERS },
  { file = "src/io/netcdf_variable.c", right = "p->factor * value + p->offset",
    wrong = "p->factor * (value + p->offset)", specs = NETCDF },
  { file = "src/io/netcdf_grid.c", right = "descends[Y] ? at / columns", wrong = "!descends[Y] ? at / columns",
    specs = TRIP },
  { file = "src/io/cells.c", right = "? lh_mesh_point(mesh, n)[k] : 0",
    wrong = "? (float)lh_mesh_point(mesh, n)[k] : 0", specs = TRIP },
  { file = "src/io/cells.c", right = "6, 7, 9, 8}", wrong = "6, 7, 8, 9}",
    specs = "spec/lahar/output/formats_spec.lua --filter=VTK" },
  { file = "src/geometry/terrain.c", right = "map->rows - 1 - row", wrong = "row", specs = TRIP },
  { file = "src/geometry/terrain.c", right = "rounding = 1e-14 * fabs(place[k])", wrong = "rounding = 0",
    specs = TRIP },
  { file = "src/geometry/shape.c", right = "squares <= sphere->radius * sphere->radius",
    wrong = "squares <= sphere->radius", specs = SHAPES },
  { file = "src/geometry/shape.c", right = "a.min[k] = fmax(a.min[k], b->min[k])",
    wrong = "a.min[k] = fmin(a.min[k], b->min[k])", specs = SHAPES },
  { file = "src/geometry/weld.c", right = "1e-3 * shortest_edge(heap)", wrong = "1e-3 + 0 * shortest_edge(heap)",
    specs = MAKING },
  { file = "lua/lahar/mesh/transform.lua", right = "sine * row[j] +", wrong = "-sine * row[j] +", specs = MAKING },
  { file = "lua/lahar/output/text.lua", right = '("%.17g"):format(value)', wrong = '("%.16g"):format(value)',
    specs = TRIP },
  { file = "src/bind/snapshot.c", right = '(*out)->time = lh_number_field(L, index, "time")',
    wrong = "(*out)->time = 0", specs = "spec/lahar/checkpoint/release_spec.lua --filter=flow_3d" },
  { file = "src/bind/model.c", right = "t->model == model", wrong = "t->model == NULL",
    specs = "spec/misuse/misuse_spec.lua --filter=inside" },
}
