-- What scripts/validate and scripts/benchmark share: choosing files, running the program, and writing a page.
local lahar = require "lahar"
local errors = require "lahar.errors"
local folder = require "lahar.output.folder"
local json = require "dkjson"
local lfs = require "lfs"
local text = require "lahar.output.text"

local common = {}

---@param path string
---@return string? contents
function common.read(path)
  local file <close> = io.open(path, "rb")
  return file and file:read "a"
end

---The names of the Lua files in a folder, and those that were asked for. An unknown name ends the script.
---@param path string
---@param asked string[] none for all
---@return string[] all
---@return string[] chosen
function common.choose(path, asked)
  local found = {}
  for file in lfs.dir(path) do found[file:match "^(.*)%.lua$" or ""] = true end
  found[""] = nil
  local all = errors.sorted_keys(found)
  for _, name in ipairs(asked) do
    if not found[name] then
      local _, message = pcall(errors.unknown, path, "entry", name, all)
      io.stderr:write(message:gsub("^.-:%d+: ", ""), "\n")
      os.exit(2)
    end
  end
  return all, #asked > 0 and asked or all
end

local made = 0

---@return string path a name that is not yet used in the scratch folder
function common.scratch()
  made = made + 1
  return ("%s/%d"):format(os.getenv "LAHAR_SCRATCH", made)
end

---Runs a command, and raises an error if it fails.
---@param words string[]
---@return string output
function common.call(words)
  local quoted = {}
  for i, word in ipairs(words) do quoted[i] = text.shell(word) end
  local pipe = assert(io.popen(table.concat(quoted, " ")))
  local output = pipe:read "a"
  local ok, how, status = pipe:close()
  if status == (how == "signal" and 2 or 130) then os.exit(130) end
  if not ok then error(("`%s` ended with %s %d"):format(table.concat(words, " "), how, status), 0) end
  return output
end

---A case and its parameters, as words of a command line.
---@param case string
---@param parameters? table<string, any>
---@return string[]
function common.case_words(case, parameters)
  local words = { case }
  for _, name in ipairs(errors.sorted_keys(parameters or {})) do
    local value = parameters[name]
    words[#words + 1] = name .. "=" .. (type(value) == "string" and value or text.json(value))
  end
  return words
end

---Runs the program.
---@param words string[] what follows `lahar run`
---@param wrapper? string[] a command that starts it
---@return table record the contents of run.json
---@return string out its folder
function common.run(words, wrapper)
  local out, command = common.scratch(), { table.unpack(wrapper or {}) }
  table.move({ (os.getenv "LAHAR_BUILD" or "build") .. "/lahar", "run", "--out", out, table.unpack(words) }, 1,
    4 + #words, #command + 1, command)
  common.call(command)
  return json.decode(common.read(out .. "/run.json")), out
end

---A table in Markdown.
---@param rows string[][] the first is the header
---@return string
function common.table(rows)
  local lines = {}
  for i, row in ipairs(rows) do
    lines[i] = "| " .. table.concat(row, "\0"):gsub("|", "\\|"):gsub("\0", " | ") .. " |"
  end
  table.insert(lines, 2, "|" .. (" --- |"):rep(#rows[1]))
  return table.concat(lines, "\n")
end

---@return string description of this computer and this build
function common.hardware()
  local processor = (common.read "/proc/cpuinfo" or ""):match "model name%s*: ([^\n]*)" or "an unknown processor"
  return ("%s, Lahar %s at vector level %s"):format(processor, lahar.version, require("lahar.core").vector_level)
end

---Rewrites one section of a page, keeps the others, and drops those whose file has gone.
---@param page { path: string, head: string, names: string[], summary?: fun(sections: string): string }
---@param name string
---@param paragraphs string[]
function common.write_section(page, name, paragraphs)
  local sections, parts = {}, {}
  for old, body in (common.read(page.path) or ""):gmatch "<!%-%- begin (%S+) %-%->\n(.-)\n\n<!%-%- end %-%->" do
    sections[old] = body
  end
  sections[name] = table.concat(paragraphs, "\n\n")
  for _, each in ipairs(page.names) do
    parts[#parts + 1] = sections[each] and ("<!-- begin %s -->\n%s\n\n<!-- end -->\n"):format(each, sections[each])
  end
  lfs.mkdir(page.path:match "^(.*)/")
  local body = table.concat(parts, "\n")
  folder.replace(page.path, page.head .. (page.summary and page.summary(body) or "") .. "\n" .. body)
  print(sections[name] .. "\n")
end

return common
