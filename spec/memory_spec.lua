-- The short form of spec/validation/memory.lua. A plain interpreter's heap grows by small pages.
local process = require "spec.support.process"

local CASE, STEPS = "spec/validation/cases/memory.lua", 5000

describe("memory stays flat #slow:", function()
  for _, kind in ipairs { "fem", "dem", "pfem", "mpm", "flow", "porous" } do
    it(kind, function()
      local script = ("arg = { [0] = %q, 'kind=%s', 'steps=%d' } print(dofile(arg[0]).growth)")
        :format(CASE, kind, STEPS)
      local output, status = process.run(("%s -e %s"):format(process.lua(), process.quote(script)))
      assert.equal(0, status, output)
      assert.is_true(tonumber(output) * 1024 < 64 * 0.8 * STEPS, output) -- kB, against 64 bytes a step
    end)
  end
end)
