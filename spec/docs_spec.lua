-- Runs the code of the manual, in a scratch folder for each page.
--
-- A page's Lua blocks are one case; spec/support/manual/given.lua has the names that they take for granted. A block
-- that starts with "-- NAME.lua" is a file, for the commands to use. Then the `lahar` commands and the Python run.
local lahar = require "lahar"
local lfs = require "lfs"
local process = require "spec.support.process"
local read = require("spec.support.results").read
local quote = process.quote

local ROOT = lfs.currentdir()
local CASE = [[
local lahar = require "lahar"
local p = lahar.parameters { young = 1e6, load = 1, stop = 1 }
local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 1, 1 } }
local cube = lahar.fem.new { mesh = mesh, material = lahar.material.linear_elastic { density = 1, young = p.young,
  poisson = 0 } }
cube:fix { on = "ymin" }
cube:load { on = "ymax", pressure = p.load }
lahar.run { model = cube, stop = p.stop, dt = 1, checkpoints = { every = 1 } }
return { sag = cube:field "displacement":min(2) }]]

local function store_obstacle()
  return "lahar run examples/dam_break_obstacle.lua spacing=0.016 stop=0.25"
end

-- For each page, a shell command that makes the files that it names.
local files = {
  meshes = function(scratch)
    scratch:write("valley.cdl", [[netcdf valley { dimensions: x = 2; y = 2;
      variables: double x(x); double y(y); double bedrock(y, x); data: x = 0, 1; y = 0, 1; bedrock = 1, 2, 3, 4; }]])
    return "ncgen -o valley.nc valley.cdl"
  end,
  output = store_obstacle,
  results = store_obstacle,
  rocks = function(scratch)
    local rock, lines = lahar.mesh.rock { size = { 750, 510, 480 } }, { "solid rock" }
    for _, cell in ipairs(rock:cells()) do
      lines[#lines + 1] = "facet normal 0 0 0\nouter loop"
      for _, node in ipairs(cell) do lines[#lines + 1] = "vertex " .. table.concat(rock:points():row(node), " ") end
      lines[#lines + 1] = "endloop\nendfacet"
    end
    scratch:write("boulder.stl", table.concat(lines, "\n") .. "\nendsolid rock\n")
    return "true"
  end,
  sweeps = function() return "cp examples/piston.lua ." end,
}

local function blocks_of(text)
  local blocks = {}
  for at, language, code in text:gmatch "\n()```(%a+)\n(.-\n)```" do
    blocks[#blocks + 1] = { language = language, code = code, line = select(2, text:sub(1, at):gsub("\n", "")) + 1 }
  end
  return blocks
end

-- The Lua blocks as one case, each on its own lines of the page. `print(x) --> y` becomes a check.
local function case_of(page, blocks)
  local pieces, line = { ("package.path = package.path .. %q local _ENV = require %q(%q)"):format(
    ";" .. ROOT .. "/?.lua", "spec.support.manual.environment", page) }, 1
  for index, block in ipairs(blocks) do
    local code = block.code:gsub("print(%b()) %-%-> (%S+)", "assert(tostring%1 == '%2')")
    local is_apart = ("\n" .. code):find "\nreturn "
    pieces[#pieces + 1] = ("%s _BLOCK(%d)%s\n%s%s"):format(("\n"):rep(block.line - line), index,
      is_apart and ";(function()" or "", code, is_apart and "end)()" or "")
    line = block.line + select(2, code:gsub("\n", "")) + 1
  end
  return table.concat(pieces)
end

-- Those for a cluster are left to the validation of sweeps, and those that install to that of installing.
local function commands_of(code)
  local commands = {}
  for line in code:gmatch "[^\n]+" do
    if line:find "^lahar " and not line:find " %-%-on " then commands[#commands + 1] = line end
  end
  return commands
end

local function plan(page, blocks, scratch)
  local lua, commands = {}, { files[page] and files[page](scratch) }
  scratch:write("case.lua", CASE)
  for index, block in ipairs(blocks) do
    local file = block.code:match "^%-%- ([%w_]+%.lua)%f[%W]"
    if file then
      scratch:write(file, block.code)
    elseif block.language == "lua" then
      lua[#lua + 1] = block
    elseif block.language == "python" then
      scratch:write(index .. ".py", "import meshio, xarray\n" .. block.code)
      commands[#commands + 1] = ("/usr/bin/python3 %d.py"):format(index)
    elseif block.language == "sh" then
      for _, command in ipairs(commands_of(block.code)) do commands[#commands + 1] = command end
    end
  end
  scratch:write(page .. ".md.lua", case_of(page, lua))
  commands[#commands + 1] = lua[1] and ("lahar run %s.md.lua"):format(page)
  return commands
end

local pages = { README = "README.md" }
for file in lfs.dir "docs" do
  if file:find "%.md$" then pages[file:sub(1, -4)] = "docs/" .. file end
end

describe("the code in the manual #slow", function()
  for _, page in ipairs(require("lahar.errors").sorted_keys(pages)) do
    local blocks = blocks_of(read(pages[page]))
    if blocks[1] then
      it("runs: " .. pages[page], function()
        local scratch <close> = process.scratch()
        assert(lfs.link(ROOT .. "/examples", scratch.path .. "/examples", true))
        for _, command in ipairs(plan(page, blocks, scratch)) do
          local output, status = process.run(("cd %s && PATH=%s:$PATH && %s"):format(quote(scratch.path),
            quote(process.build()), command))
          assert.equal(0, status, command .. "\n" .. output)
        end
      end)
    end
  end
end)

describe("the links of the manual", function()
  local function has_anchor(text, anchor)
    for heading in ("\n" .. text):gmatch "\n#+ ([^\n]*)" do
      if heading:lower():gsub("[^%w _-]", ""):gsub(" ", "-") == anchor then return true end
    end
    return text:find(('id="%s"'):format(anchor), 1, true)
  end

  it("lead to files and headings that exist", function()
    local broken = {}
    local paths = {}
    for _, path in pairs(pages) do paths[#paths + 1] = path end
    for file in lfs.dir "docs/reference" do
      if file:find "%.md$" then paths[#paths + 1] = "docs/reference/" .. file end
    end
    for _, path in ipairs(paths) do
      for file, anchor in read(path):gsub("```.-```", ""):gmatch "%]%(([^#):]*)#?([^):]*)%)" do
        local target = file == "" and path or (path:match "^.*/" or "") .. file
        if not lfs.attributes(target) or anchor ~= "" and not has_anchor(read(target), anchor) then
          broken[#broken + 1] = ("%s: %s#%s"):format(path, file, anchor)
        end
      end
    end
    assert.same({}, broken)
  end)
end)
