local archive = require "lahar.pack.archive"
local lfs = require "lfs"
local process = require "spec.support.process"
local results = require "spec.support.results"

describe("an archive", function()
  local scratch
  before_each(function() scratch = process.scratch() end)
  after_each(function() scratch:remove() end)

  local function shell(command)
    return process.run(("cd %s && lahar=%s && %s"):format(process.quote(scratch.path), process.program(), command))
  end

  local function expect(status, command, ...)
    local output, actual = shell(command)
    assert.equal(status, actual, output)
    for _, piece in ipairs { ... } do assert.matches(piece, output, 1, true) end
    return output
  end

  it("holds all that a case reads, and reproduces it once that is gone", function()
    local folder = "w/é " .. ("long"):rep(30)
    shell(("mkdir -p %s/parts w/lib w/data far"):format(process.quote(folder)))
    scratch:write(folder .. "/parts/a.lua", "return 1")
    scratch:write(folder .. "/unread", "private")
    scratch:write("w/lib/b.lua", "return 20")
    scratch:write("w/data/c", "300")
    scratch:write("far/d.lua", "return 4000")
    scratch:write("w/data/bed.csv", "x,y,z,radius\n0,0,0,1\n")
    scratch:write(folder .. "/c.lua", results.PRELUDE .. [[
      local p = lahar.parameters { far = "", at = { 0 } }
      package.path = "lib/?.lua;" .. package.path
      local sum = require "parts.a" + require "b" + io.open "data/c":read "n" + dofile(p.far) + p.at[2]
      local rows = #require "lahar.dem.particle_file"("../data/bed.csv", 3).radii
      lahar.run { model = model, stop = 2, dt = 1, probes = probes }
      io.open("notes.txt", "w"):close()
      assert(sum == 54321 and rows == 1)
      return { chance = math.random() }]])
    expect(0, ('cd w && "$lahar" pack é*/c.lua far=%s/far/d.lua at=0,5e4 --out ../a.tar.gz'):format(
      process.quote(scratch.path)), "lib/b.lua", "data/c")
    assert.not_matches("unread", expect(0, "rm -r w far && tar tzf a.tar.gz", "/parts/a.lua", "c/results/probes.nc"))
    for _ = 1, 2 do expect(0, '"$lahar" reproduce a.tar.gz', "identical") end
  end)

  it("tells identical, close and different results apart, and says where", function()
    scratch:write("case.lua", results.PRELUDE .. [[
      local drift = tonumber(os.getenv "DRIFT" or 0)
      function probes.y(t) return t == 2 and 4 + drift or 1 end
      function model.fields() return { "heat" } end
      function model.field() return lahar.array { 1, 1, 1 + drift * (model.x // 3), 1 } end
      lahar.run { model = model, stop = 3, dt = 1, probes = probes }
      return { tip = { 1, 2 + drift } }]])
    expect(0, '"$lahar" run case.lua && cd out && "$lahar" pack case --out ..', "case.tar.gz")
    expect(0, 'DRIFT=1e-9 "$lahar" reproduce case.tar.gz', "within tolerance", "1e-09 of its size")
    local output = expect(1, 'DRIFT=1 "$lahar" reproduce case.tar.gz --tolerance 0.01', "different",
      "summary.tip_2: was 2, is 3", "probes.nc: y: differs by up to 1, in row 3 at t = 2 s (0.2 of",
      "frames/00001.h5: model/heat: differs by up to 1, in row 3 at t = 3 s")
    assert.not_matches("probes.nc: x", output)
    expect(1, 'echo >> case.lua && "$lahar" pack out/case', "'case.lua' has changed since the run")
    expect(1, '"$lahar" pack case.lua --out case.lua', "in the way")
  end)

  it("keeps Gmsh's meshes, so that it runs in the sandbox #slow", function()
    scratch:write("case.lua", [[return require "lahar".mesh.gmsh {
      script = "Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Line(1) = {1, 2};" }:stats()]])
    expect(0, '"$lahar" pack case.lua && "$lahar" reproduce case.tar.gz', "identical")
    expect(1, '"$lahar" run case.lua && "$lahar" pack out/case', "calls Gmsh")
  end)

  it("runs in the sandbox unless it is trusted", function()
    scratch:write("case.lua", "return { ran = os.execute 'true' }")
    expect(1, '"$lahar" pack case.lua && "$lahar" reproduce case.tar.gz', "case.lua:1: the sandbox", "not reproduced")
    expect(0, '"$lahar" reproduce case.tar.gz --no-sandbox', "identical")
  end)

  it("of the first release opens, also when tar has packed it again; a newer one is refused by name", function()
    scratch:write("old.tar.gz", results.read "spec/fixtures/version_1.tar.gz")
    expect(0, '"$lahar" reproduce old.tar.gz', "identical")
    expect(1, [[mkdir x && tar xzf old.tar.gz -C x && sed -i 's/\^ 2/^ 3/' x/*/case/case.lua &&
      tar czf new.tar.gz -C x . && "$lahar" reproduce new.tar.gz]], "case/case.lua was changed", "was 9, is 27")
    expect(1, [[sed -i 's/"format_version": 1/"format_version": 2/' x/*/pack.json && tar czf new.tar.gz -C x . &&
      "$lahar" reproduce new.tar.gz]], "version 2 of the format lahar.pack, which needs a newer Lahar")
  end)

  it("cannot write outside its folder, and writes nothing if it is damaged", function()
    local function refuses(message)
      expect(1, '"$lahar" reproduce bad.tar.gz --out a/b', message)
      assert.same({ "bad.tar.gz" }, results.names(scratch.path))
    end
    local function write(name, bytes)
      archive.write(scratch.path .. "/bad.tar.gz", function(add) add(name, bytes) end)
    end
    for _, name in ipairs { "c/case/../../../../x", scratch.path .. "/x", ("d/"):rep(60) .. "../x",
      "c/case/.lahar-files" } do
      write(name, "")
      refuses "would lead out of its folder"
    end
    write("c/pack.json", [[{"format": "lahar.pack", "format_version": 1, "case": "../../x.lua", "parameters": {},
      "moved": {}, "files": {}, "versions": {}}]])
    refuses "the case of pack.json is not valid"
    shell "ln -s .. link && tar czf bad.tar.gz link && rm link"
    refuses "is a link"
    local whole = results.read "spec/fixtures/version_1.tar.gz"
    for bytes, message in pairs { [whole:sub(1, -30)] = "truncated", [whole:sub(1, -9) .. "01234567"] = "damaged",
      text = "no archive" } do
      scratch:write("bad.tar.gz", bytes)
      refuses(message)
    end
    assert.is_nil(lfs.attributes(scratch.path .. "/a"))
  end)
end)
