local lfs = require "lfs"
local process = require "spec.support.process"
local results = require "spec.support.results"

describe("the harness", function()
  local scratch
  before_each(function()
    scratch = process.scratch()
    process.run(("cd %s && mkdir -p examples spec/validation scripts/benchmarks/peers/mock data"):format(
      process.quote(scratch.path)))
    scratch:write("examples/ramp.lua", results.PRELUDE .. [[
      local p = lahar.parameters { stop = 1 }
      model.mesh = nil
      return { last = lahar.run { model = model, stop = p.stop, dt = 0.5, probes = probes }.probes.x:max() }]])
  end)
  after_each(function() scratch:remove() end)

  -- Runs a harness on the scratch folder as if that were the checkout.
  local function harness(name, arguments)
    local root, quote = lfs.currentdir(), process.quote
    return process.run(("cd %s && LAHAR_SHARED=data LAHAR_SCRATCH=$(mktemp -dp .) LAHAR_BUILD=%s LUA_PATH=%s %s %s %s")
      :format(quote(scratch.path), quote(process.build()), quote(root .. "/?.lua;;"), process.lua(),
        quote(("%s/scripts/harness/%s.lua"):format(root, name)), arguments))
  end

  local function expect(page, status, pieces, output, actual)
    assert.equal(status, actual, output)
    for _, piece in ipairs(pieces) do assert.matches(piece, results.read(scratch.path .. "/docs/" .. page), 1, true) end
  end

  it("of validation judges each case, and rewrites only its section #slow", function()
    local function write_case(name, body)
      scratch:write("spec/validation/" .. name .. ".lua",
        ("return { title = 'T', setup = 'S', source = 'R', run = function(v) %s end }"):format(body))
    end
    scratch:write("data/line.csv", "# source: A. Author\nt,x\n0,0\n1,\n2,2\n")
    write_case("a", [[local run = v.example("ramp", { stop = 2 })
      v.check { name = "x", unit = "m", value = run.at("x", 1.5), reference = 1.52, within = 0.02 }
      v.check { name = "last", value = run.summary.last, max = 1, known_miss = "coarse" }
      v.plot { series = { { x = run.time, y = run.probes.x } },
        overlays = { { file = "line.csv", label = "exact", y = "x" }, { file = "absent.csv", label = "none" } } }]])
    write_case("b", "v.check { name = 'y', value = 3, min = 1, max = 2 }")
    local first = { "| x | 1.52 m | ± 2 % | 1.5 m | pass |", "| 2 | known miss: coarse |", "(validation/a.png)",
      "Data: exact: A. Author." }
    expect("validation.md", 0, first, harness("validate", "a"))
    expect("validation.md", 1, { "| 1 to 2 | 3 | **miss** |", table.unpack(first) }, harness("validate", "b"))
    write_case("b", "v.example('ramp', { stop = -1 })")
    expect("validation.md", 1, { "**failed**", table.unpack(first) }, harness("validate", "b"))
    expect("validation.md", 2, first, harness("validate", "c"))
  end)

  it("of benchmarks shares runs between jobs, takes medians, and fails on a missed target #slow", function()
    if not lfs.attributes "/usr/bin/time" then return pending "GNU time is not installed" end
    for name, script in pairs { mock = 'echo >>calls\necho "wall_s=$(wc -l <calls)e6 rss_mb=7 tip=$(wc -l <calls)"',
      slow = 'echo "wall_s=1e9 rss_mb=1 tip=0"' } do
      lfs.mkdir(scratch.path .. "/scripts/benchmarks/peers/" .. name)
      local peer = scratch:write("scripts/benchmarks/peers/" .. name .. "/run", "#!/bin/sh\n" .. script)
      process.run("chmod +x " .. process.quote(peer))
    end
    local job = [[return { title = 'T', case = 'examples/ramp.lua', solver = 'dem', peers = { 'slow', 'mock' },
      variants = { long = { parameters = { stop = 3 } } }, targets = function(runs) return { %s } end }]]
    scratch:write("scripts/benchmarks/a.lua", job:format [[
      { name = "tip", value = runs.peer.summary.tip, min = 1, max = 9, unit = "m" },
      { name = "growth", value = runs.long.summary.last / runs.lahar.summary.last, min = 2, column = "growth" },
      { name = "share", value = runs.lahar.shares["output: probes"], max = 100 }]])
    scratch:write("scripts/benchmarks/b.lua", job:format "{ name = 'memory', value = runs.lahar.memory, max = 0.1 }")
    expect("performance.md", 1, { "| mock | 2000000.00 | 1000000.00 to 3000000.00 | 7 |",
      "| tip | 1 to 9 m | 2 m | pass |", "| growth | at least 2 | 3 | pass |", " | **miss** |",
      "| `dem` | none | none | [3](#a) | none | none |" },
      harness("benchmark", "--runs=3"))
    expect("performance.md", 0, { "**miss**" }, harness("benchmark", "--runs=1 a"))
  end)
end)
