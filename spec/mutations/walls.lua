local file = "lua/lahar/wall.lua"
return {
  { file = file, right = "(4 * near - far)", wrong = "(4 * near + far)", specs = "spec/dem --filter=wall" },
  { file = file, right = "if wall.name == name then return wall end", wrong = "if name then return wall end",
    specs = "spec/dem --filter=wall" },
}
