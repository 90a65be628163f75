local design = require "lahar.sweep.design"
local fails = require("spec.support").fails
local process = require "spec.support.process"
local read_listed = require "lahar.sweep.listed"
local read_typed = require "lahar.sweep.typed"

local DEFAULTS = { young = 1e6, load = 2.0, law = "a", wet = false, at = { 0.0, 0.0 } }

local function axis(name, word)
  return design.axis(DEFAULTS, name, read_typed(name, word, DEFAULTS[name]))
end

describe("the values of a swept parameter", function()
  it("are lists and ranges, without the noise of rounding", function()
    for word, values in pairs {
      ["1,2.5, 3"] = { 1, 2.5, 3 }, ["2:8:count=4"] = { 2, 4, 6, 8 }, ["8:2:step=4,1"] = { 8, 4, 1 },
      ["-0.3:0.3:step=0.1"] = { -0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3 }, ["1e5:1e8:count=4:log"] = { 1e5, 1e6, 1e7, 1e8 },
      ["5000000.1:5000000.3:step=0.1"] = { 5000000.1, 5000000.2, 5000000.3 }, ["1:1:step=1"] = { 1 },
    } do
      assert.same(values, axis("load", word).values, word)
    end
  end)

  it("have the type of its default", function()
    assert.same({ "1:2", 'b,"c"' }, axis("law", '1:2,"b,""c"""').values)
    assert.same({ true, false }, axis("wet", "true,false").values)
    assert.same({ { 0, -9.81 } }, axis("at", "0,-9.81").values)
    assert.same({ { 0, 1 }, { 2, 3 } }, axis("at", "[0,1],[2, 3]").values)
    assert.same({ { 0, 1 } }, design.axis(DEFAULTS, "at", { 0, 1 }).values)
    assert.same({ 1, 3 }, design.axis(DEFAULTS, "load", { from = 1, to = 3, count = 2 }).values)
  end)

  it("are refused where they could be misread", function()
    for word, message in pairs {
      ["2:8:2"] = "FROM:TO:step=S", ["1,,2"] = "finite number", ["0:1:count=3:log"] = "must not reach 0",
      ["1:2:step=0"] = "must be > 0", ["0:1:step=1e-9"] = "100000 at most", ["1,2:3"] = "needs a count or a step",
    } do
      fails(function() axis("load", word) end, message)
    end
    fails(function() design.axis(DEFAULTS, "yuong", 1) end, "did you mean 'young'?")
    fails(function() design.axis(DEFAULTS, "law", { 1 }) end, "must be a string")
    fails(function() design.axis(DEFAULTS, "load", {}) end, "no values")
    fails(function() design.cases(DEFAULTS, { {} }, { axis("load", "1:2") }, {}) end, "number of samples")
    fails(function() design.cases(DEFAULTS, { { load = 1 } }, { axis("load", "2") }, {}) end, "given twice")
  end)
end)

describe("a Latin hypercube", function()
  local function sample(seed, ...) return design.cases(DEFAULTS, { {} }, { ... }, { samples = 50, seed = seed }) end
  local load, young = axis("load", "10:20"), axis("young", "1e3:1e8:log")

  it("has one sample in each part of each range, and does not tie the ranges together", function()
    local loads, youngs, covariance = {}, {}, 0
    for _, values in ipairs(sample(1, load, young)) do
      local x, y = (values.load - 10) / 10, (math.log(values.young, 10) - 3) / 5
      loads[math.ceil(50 * x)], youngs[math.ceil(50 * y)] = true, true
      covariance = covariance + (x - 0.5) * (y - 0.5) / 50
    end
    for part = 1, 50 do assert.is_true(loads[part] and youngs[part]) end
    assert.near(0, 12 * covariance, 3 / math.sqrt(49)) -- the correlation, within three standard deviations
  end)

  it("depends on its seed alone", function()
    assert.same(sample(7, load, young), sample(7, young, load))
    assert.not_same(sample(7, load, young), sample(8, load, young))
  end)
end)

describe("a file of cases", function()
  local function read(bytes)
    local scratch <close> = process.scratch()
    return (read_listed(scratch:write("cases.csv", bytes), DEFAULTS))
  end

  local function refuses(bytes, ...) fails(function() read(bytes) end, "cases.csv", ...) end

  local CLEAN = "young,load,law,wet\n1.5e6,2.25,clay,true\n2000000,-8,sand,false\n"

  it("is read by its header, however it was saved", function()
    for _, bytes in ipairs {
      CLEAN, "\u{FEFF}" .. CLEAN:gsub("\n", "\r\n"), (CLEAN:gsub("\n", "\r")), (CLEAN:gsub(",", "  ")),
      "\xff\xfe" .. CLEAN:gsub(",", "\t"):gsub(".", "%0\0"), "sep=;\n" .. CLEAN:gsub(",", ";"):gsub("%.", ","),
      (CLEAN:gsub("[^,\n]+", '"%0"'):gsub("%.", ",")), "Study of young, load\n,,,\n" .. CLEAN:gsub("\n", ",\n\n"),
      (CLEAN:gsub("young,load", "YOUNG (Pa), Load [N]"):gsub("true", "TRUE") .. "# the end\n"),
      (CLEAN:gsub("\n", ",Remarks\n")), (CLEAN:gsub("\n", "\n[Pa],(N),,\n", 1)),
    } do
      assert.same({ { young = 1.5e6, load = 2.25, law = "clay", wet = true },
        { young = 2e6, load = -8, law = "sand", wet = false } }, read(bytes))
    end
    assert.same({ { load = 1.5 } }, read "load\n1,5\n")
    assert.same({ { load = 1.125, at = { 0, 2.5 } } }, read "load;at\n1,125;0 2,5\n")
    assert.same({ { law = 'é, "b"', at = { 0, 2.5 } } }, read 'law,at\n"é, ""b""","[0,2.5]"\n')
  end)

  it("names the line of what is wrong or ambiguous", function()
    refuses("young,laod\n1,2\n", "line 1", "did you mean 'load'?")
    refuses("1,2\n", "no header", "young")
    refuses("load,Load\n1,2\n", "two columns")
    refuses("load\n", "no cases")
    refuses(CLEAN .. "1,,a,true\n", "line 4", "load is missing")
    refuses(CLEAN .. "1,2,5,a,true\n", "line 4", "5 values")
    refuses(CLEAN .. "1,2,a,maybe\n", "line 4", "true or false")
    refuses(CLEAN .. "1,2,\xe9,true\n", "line 4", "UTF-8")
    refuses('young,load\n"1,500",2\n', "line 2", "could be 1500 or 1,5000")
    refuses("young;load\n1.500;2\n", "line 2", "could be 1500")
    refuses("young;at\n1;0,5\n", "line 2", "decimal")
  end)
end)
