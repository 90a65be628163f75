local codec = require "lahar.checkpoint.codec"
local core = require "lahar.core"
local lahar = require "lahar"
local migrations = require "lahar.checkpoint.migrations"
local process = require "spec.support.process"
local restart = require "spec.support.restart"
local results = require "spec.support.results"
local support = require "spec.support"

local function encode(value)
  local pieces = {}
  codec.encode(pieces, value)
  return table.concat(pieces)
end

local function round_trip(value)
  return (codec.decode(encode(value), 1))
end

describe("a checkpoint's values", function()
  it("have the bytes that the manual gives", function()
    assert.equal("I\1\0\0\0\0\0\0\0\7\0\0\0\0\0\0\0s\1\0\0\0\0\0\0\0kfnn", encode { 7, k = false })
    assert.equal(0xcbf43926, core.crc32 { "1234", "56789" }) -- the check value of CRC-32
  end)

  it("come back to the bit, with their types and their sharing", function()
    local shared, long = { -0.0, math.huge, 5e-324 }, {}
    for i = 1, 450 do long[i] = 1 / i end
    local value = { 1, 1.0, false, "\0", shared, [shared] = long, [7] = math.mininteger }
    value.self, value[false] = value, lahar.array { { 1, 2 } }
    local back = round_trip(value)
    assert.same({ "integer", "float", false, "\0", math.mininteger },
      { math.type(back[1]), math.type(back[2]), back[3], back[4], back[7] })
    assert.equal(string.pack("ddd", table.unpack(shared)), string.pack("ddd", table.unpack(back[5])))
    assert.same(long, back[back[5]])
    assert.equal(value[false], back[false])
    assert.equal(back, back.self)
  end)
end)

describe("a solver's stored state", function()
  local function block(cells)
    return lahar.fem.new {
      mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { cells, 1 } }, gravity = { 0, -10 },
      material = lahar.material.linear_elastic { density = 1, young = 1e3, poisson = 0 }, analysis = "implicit",
    }
  end

  local function fallen()
    local model = block(1)
    model:step(1)
    return round_trip(model:save())
  end

  local function speed_after(state)
    local model = block(1)
    model:restore(state)
    return model:field "velocity":mean(2)
  end

  after_each(function() migrations.OF_KIND.test = nil end)

  it("has zeros for a field, or the end of a row, that came after it was written", function()
    local state = fallen()
    support.close(-10, speed_after(state), 1e-9)
    state.fields.v.width, state.fields.v.bytes = 1, string.pack("dddd", 1, 1, 1, 1)
    assert.equal(0, speed_after(state))
    state.fields.v = nil
    assert.equal(0, speed_after(state))
  end)

  it("passes through the migrations that it has not had, and is refused if it has had more", function()
    local function note(letter) return function(state) state.seen = state.seen .. letter end end
    migrations.OF_KIND.test = { note "a", note "b", note "c" }
    assert.equal("bc", round_trip(migrations.apply { kind = "test", revision = 1, seen = "" }).seen)
    assert.error_matches(function() migrations.apply { kind = "test", revision = 4 } end,
      "revision 4 of the state of test, which needs a newer Lahar")
  end)

  it("is refused, and changes nothing, if it does not fit", function()
    local model = block(1)
    for message, spoil in pairs {
      ["field 'colour'"] = function(state) state.fields.colour = state.fields.v end,
      ["another shape"] = function(state) state.fields.v.bytes = "short" end,
      ["another kind"] = function(state) state.kind = "dem" end,
    } do
      local state = fallen()
      spoil(state)
      support.fails(function() model:restore(state) end, message)
    end
    support.fails(function() block(2):restore(fallen()) end, "another mesh")
    assert.equal(0, model:time())
  end)
end)

-- Later releases may give other bits, so each case returns the ratios of its results to closed forms.
describe("a checkpoint of version 1 resumes:", function()
  local FIXTURES = "spec/fixtures/version_1/checkpoints/"
  for _, name in ipairs(results.names(FIXTURES)) do
    it(name, function()
      local scratch <close> = process.scratch()
      process.run(("cp -r %s/. %s"):format(FIXTURES .. name, process.quote(scratch.path)))
      assert.not_matches("warning", restart.expect(0, scratch, "--out . --resume stop=0.2"))
      local record = results.record(scratch.path)
      assert.equal(0.1, record.runs[1].resumed)
      assert.is_not_nil(next(record.summary))
      for key, ratio in pairs(record.summary) do assert.near(1, ratio, 0.02, key) end -- half or so, had it started over
    end)
  end
end)
