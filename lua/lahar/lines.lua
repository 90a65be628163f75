-- The lines of a text file that a case reads.
local case = require "lahar.case"
local core = require "lahar.core"
local errors = require "lahar.errors"
local lfs = require "lfs"

-- What word processors and spreadsheets put for a space and a minus sign.
local PLAIN = { ["\u{A0}"] = " ", ["\u{2212}"] = "-" }

---Takes UTF-8 or UTF-16 with any line ending, and notes the file as an input.
---@param path string as `case.resolve` gave it
---@param most_bytes? integer
---@return fun(): string? next_line
return function(path, most_bytes)
  if most_bytes and (lfs.attributes(path, "size") or 0) > most_bytes then
    errors.raise("'%s' is larger than the %d MB that such a file may be", path, most_bytes // 1000000)
  end
  local text = core.read_text(path)
  case.note_input(path)
  if text:find("\r", 1, true) then text = text:gsub("\r*\n", "\n") end
  for mark, plain in pairs(PLAIN) do
    if text:find(mark, 1, true) then text = text:gsub(mark, plain) end
  end
  return (text .. "\n"):gmatch "([^\r\n]*)."
end
