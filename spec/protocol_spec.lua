-- The promises of the model protocol, for every model of spec/support/models.lua.
local lahar = require "lahar"
local support = require "spec.support"

local STEPS = 4

-- All that a model shows. Arrays compare by their values.
local function observe(model)
  local seen = { time = model:time(), stable_dt = model:stable_dt(), stats = model:stats(), fields = {} }
  -- These are of the last solve, even a failed or undone one.
  seen.stats.iterations, seen.stats.linear_solver, seen.stats.linear_iterations = nil, nil, nil
  for _, name in ipairs(model:fields()) do seen.fields[name] = model:field(name) end
  return seen
end

local function assert_same(expected, seen)
  for name, values in pairs(expected.fields) do assert(values == seen.fields[name], name .. " differs") end
  assert.same({ expected.time, expected.stable_dt, expected.stats }, { seen.time, seen.stable_dt, seen.stats })
end

for _, case in ipairs(require "spec.support.models") do
  describe(case.name, function()
    local dt, model, sabotage, saved, start, finish = case.dt, nil, nil, nil, nil, nil
    local threads = lahar.threads()

    setup(function()
      model, sabotage = case.make()
      model:step(dt, case.warm_up)
      saved, start = model:save(), observe(model)
      model:step(dt, STEPS)
      finish = observe(model)
    end)
    before_each(function() model:restore(saved) end)
    after_each(function() lahar.threads(threads) end)

    it("keeps time, and moves", function()
      assert.near(dt * case.warm_up, start.time, 1e-12)
      assert.near(dt * STEPS, finish.time - start.time, 1e-12)
      assert.are_not.same(start.stats.centre, finish.stats.centre)
      assert.is_true(start.stable_dt > 0 and start.stats.mass > 0 and #model:fields() > 0)
    end)

    it("gives the same bits when a solve is repeated, whatever came between", function()
      for _ = 1, STEPS do
        local before = model:time()
        model:solve(dt)
        local first = observe(model)
        model:solve(dt)
        assert_same(first, observe(model))
        model:solve(dt / 3)
        model:solve(dt)
        assert_same(first, observe(model))
        assert.equal(before, model:time())
        model:commit()
      end
      assert_same(finish, observe(model))
    end)

    it("gives the same bits after restore, also in a new model", function()
      for _, restored in ipairs { model, (case.make()) } do
        restored:restore(saved)
        assert_same(start, observe(restored))
        restored:step(dt, STEPS)
        assert_same(finish, observe(restored))
      end
    end)

    it("gives the same bits on 1, 2 and 3 threads #slow", function()
      for count = 1, 3 do
        lahar.threads(count)
        local fresh = case.make()
        fresh:step(dt, case.warm_up + STEPS)
        assert_same(finish, observe(fresh))
      end
    end)

    it("is unchanged by a step that fails", function()
      model:solve(dt)
      sabotage(true)
      support.fails(function() model:step(dt, 2) end, "t = ", "try")
      sabotage(false)
      assert_same(start, observe(model))
      support.fails(function() model:commit() end, "call solve")
      model:step(dt, STEPS)
      assert_same(finish, observe(model))
    end)

    it("refuses a bad step, field or state", function()
      support.fails(function() model:solve(0) end, "dt")
      support.fails(function() model:solve(0 / 0) end, "NaN")
      support.fails(function() model:field "colour" end, "no field 'colour'")
      support.fails(function() model:restore {} end)
      assert_same(start, observe(model))
    end)
  end)
end
