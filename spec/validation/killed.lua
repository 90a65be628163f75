local checkpoints = require "lahar.checkpoint.files"
local core = require "lahar.core"
local json = require "dkjson"
local lfs = require "lfs"
local process = require "spec.support.process"

local KILLS = 20

local function ends_with(tail)
  return function(bytes) return bytes:sub(-#tail) == tail end
end

local IS_WHOLE = {
  h5 = core.hdf5_read, nc = core.hdf5_read, json = json.decode, csv = ends_with "\n", xdmf = ends_with "</Xdmf>\n",
  html = ends_with "</html>\n", png = ends_with "IEND\174B`\130",
  checkpoint = function(bytes) return core.crc32 { bytes:sub(1, -5) } == string.unpack("<I4", bytes, #bytes - 3) end,
}

local function read_all(folder, files, prefix)
  for name in lfs.dir(folder) do
    local path = folder .. "/" .. name
    local mode = not name:find "^%." and lfs.attributes(path, "mode")
    if mode == "directory" then read_all(path, files, prefix .. name .. "/") end
    local file <close> = mode == "file" and assert(io.open(path, "rb"))
    files[prefix .. name] = file and file:read "a" or nil
  end
  return files
end

-- A list of frames is also broken if it names one that is not there.
local function count_broken(folder)
  local files, count = read_all(folder, {}, ""), 0
  for name, bytes in pairs(files) do
    local is_whole = IS_WHOLE[name:match "%w+$"](bytes)
    for frame in (name:find "^[^/]*%.xdmf$" and bytes or ""):gmatch "frames/%d+%.h5" do
      is_whole = is_whole and files[frame]
    end
    count = count + (is_whole and 0 or 1)
  end
  return count
end

local function count_unlike(first, second)
  local a, b, count = read_all(first, {}, ""), read_all(second, {}, ""), 0
  for _, files in ipairs { a, b } do
    for name in pairs(files) do
      local holds_numbers = name:find "%.h5$" or name:find "%.nc$" or name:find "%.csv$" or name:find "%.xdmf$"
      count = count + (holds_numbers and a[name] ~= b[name] and 1 or 0)
    end
  end
  return count
end

-- Gives whether the kill came before the end. The delay counts from the program's first word, so setting up is skipped.
local function run(command, delay)
  local pipe = assert(io.popen("echo $$; exec " .. command .. " 2>&1"))
  local id, output = pipe:read "l", pipe:read "L"
  if delay then os.execute(("sleep %.4f; kill -KILL %d"):format(delay, id)) end
  output = output .. pipe:read "a"
  local ok, how = pipe:close()
  assert(ok or how == "signal", output)
  return not ok
end

local function try(index, warm_up)
  local scratch <close> = process.scratch()
  local whole, broken = scratch.path .. "/whole", scratch.path .. "/broken"
  local command = ("%s run spec/validation/cases/killed.lua model=%d steps=%d --resume --out "):format(
    process.program(), index, math.max(20, warm_up + 10))
  local began = core.clock()
  run(command .. whole)
  local seconds, kills, faults = core.clock() - began, 0, 0
  while kills < KILLS do
    -- Pictures and the report are drawn at the end, so those that come late must be given longer.
    local is_late = (checkpoints.list(broken)[1] or 0) >= math.max(20, warm_up + 10)
    if run(command .. broken, math.random() * seconds * (is_late and 0.5 or 2.5 / KILLS)) then
      kills, faults = kills + 1, faults + count_broken(broken)
    else
      faults = faults + count_unlike(whole, broken)
      process.run("rm -r " .. process.quote(broken))
    end
  end
  run(command .. broken)
  return faults + count_unlike(whole, broken)
end

return {
  title = "Killed and resumed",
  setup = "A small model of each solver and scheme writes a checkpoint after every step. It is killed with SIGKILL at "
    .. "20 random moments, and resumed each time. After each kill every file is opened. At the end the frames and "
    .. "histories are compared, byte for byte, with those of an unbroken run.",
  source = "the unbroken run.",
  run = function(validation)
    local tried = {}
    for index, entry in ipairs(require "spec.support.models") do
      local kind = entry.make().kind
      if not tried[kind] then
        tried[kind] = true
        local faults = try(index, entry.warm_up)
        validation.check { name = kind .. ": files that are broken or differ", value = faults, max = 0 }
      end
    end
  end,
}
