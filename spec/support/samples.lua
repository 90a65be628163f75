-- The rows of the index of the shared sample files, for the files whose name has this ending in any case.
return function(index, ending)
  local rows, header = {}, nil
  for line in io.lines(index) do
    local fields = {}
    for field in (line:gsub("\r", "") .. ","):gmatch "([^,]*)," do fields[#fields + 1] = field end
    header = header or fields
    local row = {}
    for i, name in ipairs(header) do row[name] = fields[i] end
    if row.file:lower():sub(-#ending) == ending then rows[#rows + 1] = row end
  end
  return rows
end
