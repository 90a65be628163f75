-- Cases that are broken off and resumed, and what they must then have in common with an unbroken run.
local assert = require "luassert"
local lfs = require "lfs"
local process = require "spec.support.process"
local results = require "spec.support.results"

local restart = {}

-- Lines of a case: `send(signal)` signals the case's own process, if the environment has BREAK.
restart.SEND = [[
local function send(signal)
  if os.getenv "BREAK" then os.execute("kill -" .. signal .. " $PPID") end
end
]]

-- Runs case.lua of the scratch folder, in which the modules of the specs can be required.
function restart.run(scratch, arguments, prefix)
  return process.run(("cd %s && LUA_PATH_5_4=%s %s exec %s run case.lua %s"):format(process.quote(scratch.path),
    process.quote(("%s/?.lua;%s/?/init.lua;;"):format(lfs.currentdir(), lfs.currentdir())), prefix or "",
    process.program(), arguments))
end

function restart.expect(status, scratch, arguments, prefix)
  local output, actual = restart.run(scratch, arguments, prefix)
  assert.equal(status, actual, output)
  return output
end

local IS_RESULT = { csv = true, nc = true, h5 = true, xdmf = true }

-- The bytes of every file of numbers, by its path in the folder, and the summary.
function restart.contents(folder, into, prefix)
  into = into or { summary = results.record(folder).summary }
  for _, name in ipairs(results.names(folder)) do
    local path, key = folder .. "/" .. name, (prefix or "") .. name
    if lfs.attributes(path, "mode") == "directory" then restart.contents(path, into, key .. "/") end
    if IS_RESULT[name:match "%.(%w+)$"] then into[key] = results.read(path) end
  end
  return into
end

-- Asserts that two folders hold the same results, to the bit.
function restart.assert_same(scratch, first, second)
  local a, b = restart.contents(scratch.path .. "/" .. first), restart.contents(scratch.path .. "/" .. second)
  assert.same(a.summary, b.summary)
  a.summary, b.summary = nil, nil
  for name, bytes in pairs(a) do assert(bytes == b[name], name .. " differs") end
  for name in pairs(b) do assert(a[name], name .. " is left over") end
end

return restart
