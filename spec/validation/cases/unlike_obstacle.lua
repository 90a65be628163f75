-- The obstacle example, with a wall of straight lines that shares only its corners with the post's quadratic cells.
local lahar = require "lahar"
local parameters, new_flow, couple = lahar.parameters, lahar.pfem.new, lahar.coupling.dirichlet_neumann
local p

function lahar.parameters(defaults)
  defaults.mapper = "default"
  p = parameters(defaults)
  return p
end

function lahar.pfem.new(options)
  local water = new_flow(options)
  local add_wall = water.add_wall
  function water:add_wall(wall)
    local outline = { { 0.292, 0 }, { 0.292, 0.08 }, { 0.304, 0.08 }, { 0.304, 0 } }
    if wall.name == "obstacle" then wall.mesh = lahar.mesh.polyline { points = outline, spacing = 0.0028 } end
    return add_wall(self, wall)
  end
  return water
end

function lahar.coupling.dirichlet_neumann(options)
  options.mapper = p.mapper ~= "default" and p.mapper or nil
  return couple(options)
end

return dofile(require("lahar.case").resolve "../../../examples/dam_break_obstacle.lua")
