-- The pages of docs/reference/, from the option schemas and the annotations.
local annotations = require "scripts.harness.reference.annotations"
local common = require "scripts.harness.common"
local errors = require "lahar.errors"
local help = require "lahar.help"

-- Each page: its file, its title, the modules and classes on it, and the pages of the manual that explain them.
local PAGES = {
  { "cases", "Cases, runs and results", "parameters run steps threads handover sweep results",
    "running stages sweeps results" },
  { "geometry", "Meshes, shapes and grids", "mesh shape grid", "meshes" },
  { "arrays", "Arrays and mathematics", "array linalg math", "arrays custom_laws" },
  { "materials", "Materials", "material", "materials soils mud custom_laws" },
  { "model", "What every model has", "model interface", "coupling" },
  { "fem", "`fem`", "fem", "fem members" },
  { "dem", "`dem`", "dem cluster", "dem rocks" },
  { "pfem", "`pfem`", "pfem bed", "pfem bodies beds openings" },
  { "mpm", "`mpm`", "mpm", "mpm" },
  { "flow", "`flow`", "flow", "flow" },
  { "porous", "`porous`", "porous", "porous" },
  { "coupling", "Coupling", "coupling scheme mixture infiltration mapping", "coupling mixture infiltration mapping" },
  { "plots", "Plots", "plot", "output" },
}

local NOTICE = "`scripts/reference` writes this page from the source."

-- A result whose class has methods is an object with entries of its own; the others are plain tables.
local OBJECTS = "Array Mesh Shape Grid Material Retention Fem Dem Pfem Mpm Flow Porous Scheme Mixture Infiltration "
  .. "Interface Mapping Accelerator Aitken IqnIls IqnMvj Progress Tensor Vector "

local function plain(kind) return (kind:gsub("lahar%.", "")) end
local function sentence(text) return (text:gsub("^%l", string.upper):gsub("[^.]$", "%0.")) end

local function add_options(rows, options, prefix)
  for _, name in ipairs(help.order(options)) do
    local option = options[name]
    rows[#rows + 1] = { ("`%s%s`"):format(prefix, name), plain(help.facts(option)), option.help or "" }
    if option.options then add_options(rows, option.options, prefix .. name .. ".") end
    if option.of and option.of.options then add_options(rows, option.of.options, prefix .. name .. "[i].") end
  end
  return rows
end

local function heading(entry)
  local name, comment, names = entry.name:find ":" and entry.name or "lahar." .. entry.name, entry.comment, {}
  for i, parameter in ipairs(comment.parameters) do names[i] = parameter.name end
  if entry.schema and next(entry.schema.options) and #names < 2 then return ("## `%s {...}`"):format(name) end
  local declared = comment.type and (comment.type:match "^fun(%b())" or "(...)"):sub(2, -2):gsub("^self,? ?", "")
  return ("## `%s(%s)`"):format(name, plain(declared or table.concat(names, ", ")))
end

local function typed(item)
  return ("`%s`%s"):format(plain(item.type), item.remark ~= "" and ", " .. item.remark or "")
end

local function describe_results(comment)
  local results, result = {}, select(2, annotations.types(comment))
  for i, each in ipairs(comment.results) do
    local name, remark = each.remark:match "^([%w_]+) ?(.*)$"
    results[i] = typed(each)
    if name then results[i] = ("%s (`%s`) %s"):format(name, plain(each.type), remark):gsub(" $", "") end
  end
  results[1] = results[1] or result ~= "" and ("`%s`"):format(plain(result)) or nil
  if not results[1] then return nil end
  local members = result:find "^lahar" and not OBJECTS:find(plain(result):match "%w*" .. " ", 1, true)
    and annotations.fields(result) or {}
  local names = {}
  for _, name in ipairs(errors.sorted_keys(members)) do
    local remark = members[name].text
    names[#names + 1] = ("`%s`%s"):format(name, remark ~= "" and " (" .. remark:gsub("^%((.*)%)$", "%1") .. ")" or "")
  end
  local has = names[1] and (" It has %s."):format(table.concat(names, ", ")) or ""
  return ("Returns %s.%s"):format(table.concat(results, "; "), has)
end

local function describe(entry)
  local comment, call = entry.comment, entry.schema
  local paragraphs, takes = { heading(entry) }, {}
  local text = comment.text ~= "" and comment.text or call and call.help
  paragraphs[#paragraphs + 1] = text and sentence(text)
  if call and next(call.options) then
    paragraphs[#paragraphs + 1] = common.table(add_options({ { "option", "takes", "meaning" } }, call.options, ""))
  else
    for i, each in ipairs(comment.parameters) do takes[i] = ("`%s`: %s"):format(each.name, typed(each)) end
  end
  paragraphs[#paragraphs + 1] = takes[1] and ("Takes %s."):format(table.concat(takes, "; "))
  paragraphs[#paragraphs + 1] = describe_results(comment)
  return table.concat(paragraphs, "\n\n")
end

local function page(entries, title, owners, guides)
  local links = guides:gsub("%S+", "[%0](../%0.md),"):sub(1, -2)
  local parts = { "# Reference: " .. title, ("%s See also the [index](README.md), and %s."):format(NOTICE, links) }
  for owner in owners:gmatch "%S+" do
    for _, entry in ipairs(entries) do
      local is_listed = not entry.is_protocol or entry.name:find ":stats$"
      if entry.name:match "^[^.:]*" == owner and is_listed then parts[#parts + 1] = describe(entry) end
    end
  end
  return table.concat(parts, "\n\n") .. "\n"
end

---@param entries lahar.Entry[]
---@return table<string, string> pages by path
return function(entries)
  local pages, rows, placed = {}, { { "page", "has" } }, {}
  for _, each in ipairs(PAGES) do
    local file, title, owners, guides = table.unpack(each)
    pages[("docs/reference/%s.md"):format(file)] = page(entries, title, owners, guides)
    rows[#rows + 1] = { ("[%s](%s.md)"):format(title, file), (owners:gsub("%S+", "`%0`,"):sub(1, -2)) }
    for owner in owners:gmatch "%S+" do placed[owner] = true end
  end
  for _, entry in ipairs(entries) do assert(placed[entry.name:match "^[^.:]*"], entry.name .. " has no page") end
  pages["docs/reference/README.md"] = ("# Reference\n\n%s `lahar help NAME` prints the options of one call.\n\n%s\n")
    :format(NOTICE, common.table(rows))
  return pages
end
