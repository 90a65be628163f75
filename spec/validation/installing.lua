local process = require "spec.support.process"
local results = require "spec.support.results"

local quote = process.quote

-- In a folder, and with none of the paths that the harness has set.
local function shell(folder, command)
  local output, status = process.run(("unset LUA_PATH LUA_CPATH LAHAR_BUILD; set -e; cd %s\n%s"):format(quote(folder),
    command))
  return status == 0 and output or error(output:sub(-2000), 0)
end

local COPY = [[mkdir "$copy"; tar -c --exclude='./build*' --exclude=./out --exclude=./.git . | tar -x -C "$copy"]]

local PREFIXES = { { "meson install", "any prefix é" }, { "the rock", "rocks" }, { "the package", "package/usr" } }

-- The three share one build, which has the options of scripts/lint so that a compiler cache can serve it. The
-- package is unpacked and not installed, which would change this system.
local INSTALL = [[
export LAHAR_BUILD=build
meson setup build -Dwerror=true --prefix "$PWD/../any prefix é"
meson install -C build
luarocks --lua-version 5.4 --tree "$PWD/../rocks" make --deps-mode none
package=$(scripts/package ..)
apt-get --simulate install "$package"
dpkg-deb --extract "$package" ../package
]]

-- What needs the examples, the manual, the module, the program's own path, and the sandbox's view of the package.
local USE = [[
lahar() { "$prefix/bin/lahar" "$@"; }
lahar new dam_break_obstacle
lahar run dam_break_obstacle.lua --out out
test -s out/last_frame.png
test -s "$(lahar help array | sed 's/^See //')"
ldd "$prefix/bin/lahar" | grep -q openblas-openmp
lahar pack dam_break_obstacle.lua stop=0.004
lahar reproduce dam_break_obstacle.tar.gz --out again
echo 'local sweep = require "lahar".sweep { case = "dam_break_obstacle.lua", parameters = { stop = 0.002 } }
  assert(#sweep.cases == 1 and sweep.failed == 0)' >a.lua
export LUA_CPATH="$(dirname "$(find "$prefix" -name lahar.so)")/?.so;;"
lua5.4 a.lua
LUA_PATH="$prefix/share/lua/5.4/?/init.lua;$prefix/share/lua/5.4/?.lua;;" lua5.4 a.lua
]]

return {
  title = "Three ways to install",
  setup = "A copy of the checkout is installed by meson, by LuaRocks and as a Debian package, and then deleted. In "
    .. "another folder each runs the main example, packs and reproduces its first steps, and sweeps it from `lua5.4`.",
  source = "the main example, run from the checkout.",
  run = function(validation)
    local scratch <close> = process.scratch()
    shell(".", ("copy=%s/checkout\n%s"):format(quote(scratch.path), COPY))
    shell(scratch.path .. "/checkout", INSTALL)
    shell(scratch.path, "rm -rf checkout")
    local tip = validation.example "dam_break_obstacle".summary.peak
    for i, way in ipairs(PREFIXES) do
      shell(scratch.path, ("prefix=$PWD/%s; mkdir %d; cd %d\n%s"):format(quote(way[2]), i, i, USE))
      validation.check { name = "peak deflection, from " .. way[1], unit = "m", reference = tip, within = 0,
        value = results.record(("%s/%d/out"):format(scratch.path, i)).summary.peak }
    end
  end,
}
