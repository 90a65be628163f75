-- The quick part of installing. spec/validation/installing.lua has the rest.
local lahar = require "lahar"
local process = require "spec.support.process"

describe("an installation that has been moved #slow", function()
  local scratch
  local function run(command)
    return process.run(("cd %s && prefix=$PWD/'a prefix' && %s"):format(process.quote(scratch.path), command))
  end

  lazy_setup(function()
    scratch = process.scratch()
    local install = [[meson install -C %s --no-rebuild --destdir "$PWD/staged" &&
      mv "$(dirname "$(dirname "$(find staged -type f -name lahar)")")" "$prefix"]]
    local output, status = run(install:format(process.quote(process.build())))
    assert.equal(0, status, output)
    scratch:write("where.lua", 'require "lahar" print(require "lahar.installation".package())')
  end)
  lazy_teardown(function() scratch:remove() end)

  it("takes its own Lua files, also through a link, and not those of the checkout", function()
    local own = "/a prefix/share/lua/5.4/lahar\n"
    assert.matches(own, run 'ln -s "$prefix/bin/lahar" link && ./link run where.lua', 1, true)
    assert.matches(own, run('LUA_CPATH_5_4="$(dirname "$(find "$prefix" -name lahar.so)")/?.so;;" '
      .. (os.getenv "LAHAR_LUA" or "lua5.4") .. " where.lua"), 1, true)
  end)

  it("has its examples and its manual", function()
    assert.matches("wrote cantilever.lua", (run '"$prefix/bin/lahar" new cantilever'))
    assert.matches("/a prefix/share/lahar/docs/arrays.md", run '"$prefix/bin/lahar" help array', 1, true)
    local version = run 'test -s "$prefix/share/lahar/docs/arrays.md" && "$prefix/bin/lahar" --version'
    assert.matches(lahar.version, version, 1, true)
  end)
end)
