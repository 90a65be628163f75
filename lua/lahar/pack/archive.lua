-- Archives: POSIX tar, compressed with gzip. They hold plain files only.
local core = require "lahar.core"
local errors = require "lahar.errors"
local text = require "lahar.output.text"

local archive = {}

local BLOCK = 512
local HEADER = "c100 c8 c8 c8 c12 c12 c8 c1 c100 c8 c32 c32 c8 c8 c155 c12"
local PIECE = 16384 -- bytes read at a time; they unfold into 17 MB at most

archive.LIMITS = { file = 2e9, total = 5e10, count = 1e6, name = 4096 } -- bytes, but for the count

local function checksum(header)
  local sum = 8 * 32 -- its own field counts as spaces
  for i, byte in ipairs { header:byte(1, BLOCK) } do sum = sum + ((i <= 148 or i > 156) and byte or 0) end
  return sum
end

-- No owner and no time, so that the same files give the same archive.
local function entry(name, kind, bytes)
  local header = HEADER:pack(name:sub(1, 100), "0000644", "0000000", "0000000", ("%011o"):format(#bytes),
    "00000000000", "", kind, "", "ustar\00000", "", "", "", "", "", "")
  header = header:sub(1, 148) .. ("%06o\0 "):format(checksum(header)) .. header:sub(157)
  return header, bytes, ("\0"):rep(-#bytes % BLOCK)
end

-- A record of pax starts with its length, which counts its own digits.
local function long_name(name)
  local record = " path=" .. name .. "\n"
  return #record + #tostring(#record + #tostring(#record)) .. record
end

---Writes an archive under a temporary name, and renames it.
---@param path string
---@param fill fun(add: fun(name: string, bytes: string))
function archive.write(path, fill)
  local partial, gzip, total = path .. ".lahar-partial", core.gzip(true), 0
  local function check(ok, failure)
    return ok or errors.raise("cannot write '%s': %s", path, (failure:gsub("^.*: ", "")))
  end
  os.remove(partial)
  local file = check(io.open(partial, "wb"))
  local _ <close> = setmetatable({}, { __close = function() os.remove(partial) end })
  local function put(...)
    for _, bytes in ipairs { ... } do check(file:write((gzip:feed(bytes)))) end
  end
  fill(function(name, bytes)
    total = total + #bytes
    if #bytes > archive.LIMITS.file or total > archive.LIMITS.total then
      errors.raise("'%s' is too much: an archive holds 2 GB a file, and 50 GB in all", name)
    end
    if #name > 100 or name:find "[\128-\255]" then put(entry("PaxHeader", "x", long_name(name))) end
    put(entry(name, "0", bytes))
  end)
  put(("\0"):rep(2 * BLOCK))
  check(file:write((gzip:feed())))
  check(file:close())
  check(os.rename(partial, path))
end

-- Gives a function that takes so many bytes of the unfolded stream, or with no count reads it to its end.
local function unfolder(file, fail)
  local gzip, held, at, has_ended = core.gzip(false), "", 1, false
  local function refill()
    local packed = not has_ended and file:read(PIECE) or fail "it is truncated"
    held, has_ended = gzip:feed(packed)
    if not held then fail("it is damaged (%s)", has_ended) end
    at = 1
  end
  return function(count)
    local pieces, surplus = {}, 0
    while not count and not has_ended do -- the checksum comes last
      refill()
      surplus = surplus + #held
      if surplus > 1e8 then fail "it goes on after its end" end
    end
    while (count or 0) > 0 do
      if at > #held then refill() end
      pieces[#pieces + 1] = held:sub(at, at + count - 1)
      at, count = at + #pieces[#pieces], count - #pieces[#pieces]
    end
    return table.concat(pieces)
  end
end

local function read_header(header, fail)
  local name, _, _, _, size, _, sum, kind, _, magic, _, _, _, _, prefix = HEADER:unpack(header)
  local function octal(field) return tonumber(field:match "^ *([0-7]+)[ \0]*$" or "", 8) end
  if octal(sum) ~= checksum(header) or not octal(size) then fail "it is damaged, or no tar archive" end
  name, prefix = name:match "^[^\0]*", magic == "ustar\00000" and prefix:match "^[^\0]+"
  return prefix and prefix .. "/" .. name or name, octal(size), kind
end

---The folders and the file that a name leads through.
---@param name any
---@return string[]? names nil if it could lead anywhere but down from where it starts
function archive.steps(name)
  if type(name) ~= "string" or name:find "^/" or name:find "%c" or #name > archive.LIMITS.name then return nil end
  local steps = {}
  for step in name:gmatch "[^/]+" do
    if step == ".." or step:find "^%.lahar%-" then return nil end
    if step ~= "." then steps[#steps + 1] = step end
  end
  return steps
end

---Goes through an archive, and refuses it at the first entry that is no plain file or folder inside it.
---@param path string
---@param visit fun(steps: string[], bytes: string) called with each file
function archive.read(path, visit)
  local function fail(format, ...) errors.raise("cannot unpack '%s': %s", path, text.line(format:format(...))) end
  local file <close>, refusal = io.open(path, "rb")
  if not file then errors.raise("cannot open %s", refusal) end
  if file:read(2) ~= "\31\139" then fail "it is no archive of `lahar pack`" end
  file:seek "set"
  local take, total, next_name = unfolder(file, fail), 0, nil
  for _ = 1, archive.LIMITS.count do
    local header = take(BLOCK)
    if not header:find "[^\0]" then
      take()
      return
    end
    local name, size, kind = read_header(header, fail)
    name, total = next_name or name, total + size
    local largest = kind:find "[0\0]" and archive.LIMITS.file or 2 * archive.LIMITS.name
    if size > largest or total > archive.LIMITS.total then
      fail("'%s' is too large: an archive holds 2 GB a file, and 50 GB in all", name)
    end
    local bytes = take(size)
    take(-size % BLOCK)
    next_name = kind == "x" and bytes:match "%f[%d]%d+ path=([^\n]*)" or kind == "L" and bytes:match "^[^\0]*" or nil
    if not kind:find "[xgL]" then
      if not kind:find "[05\0]" then fail("'%s' is a link or a device, and no plain file", name) end
      local steps = archive.steps(name) or fail("'%s' would lead out of its folder", name)
      if kind ~= "5" then visit(steps, bytes) end
    end
  end
  fail "it has more than a million files"
end

return archive
