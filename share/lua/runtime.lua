-- Runs one package script, and returns its exit code and a message.
--
-- The embedded Lua sees only a file system in memory. So a file is copied there when it is opened, and
-- back when it is flushed or closed, and Lua's own io library does all the reading and seeking.
-- Each function of `host` returns nil and a message where it fails.
local host, source, chunk_name = ...

local open, input, output = io.open, io.input, io.output
local file_type = getmetatable(io.stdout)
local methods = file_type.__index
local write, flush, close = methods.write, methods.flush, methods.close
local streams = { [io.stdout] = "stdout", [io.stderr] = "stderr" }
local written = {}

-- Also bytes that are not UTF-8 must reach the terminal as they are.
local function emit(stream, ...)
  host.emit(stream, (table.concat({ ... }):gsub(".", function(char) return ("%02x"):format(char:byte()) end)))
end

function io.open(name, mode)
  mode = mode or "r"
  if name == "/dev/null" then return open(name, mode) end
  if not mode:match("^[rwa]%+?b?$") then error("bad argument #2 to 'open' (invalid mode)", 2) end
  local copy, message = host.open(name, mode)
  if not copy then return nil, message end
  local file = assert(open(copy, mode))
  if mode:match("[wa+]") then written[file] = copy end
  return file
end

function methods.write(file, ...)
  if not streams[file] then return write(file, ...) end
  emit(streams[file], ...)
  return file
end

function methods.flush(file)
  flush(file)
  if written[file] then assert(host.save(written[file])) end
  return file
end

function methods.close(file)
  if written[file] then file:flush() end
  written[file] = nil
  return close(file)
end

function file_type.__close(file)
  if io.type(file) == "file" then file:close() end
end

local function opened(file, mode)
  if type(file) == "string" then return assert(io.open(file, mode)) end
  return file
end

function io.input(file) return input(opened(file, "r")) end
function io.output(file) return output(opened(file, "w")) end
function io.write(...) return output():write(...) end
function io.flush() return output():flush() end
function io.close(file) return (file or output()):close() end

function io.lines(name, ...)
  local file = opened(name, "r") or input()
  return file:lines(...), nil, nil, name and file
end

function loadfile(name, mode, env)
  local file <close>, message = io.open(name)
  if not file then return nil, message end
  return load(file:read("a"), "@" .. name, mode, env or _G)
end

function dofile(name) return assert(loadfile(name))() end

function print(...)
  local words = table.pack(...)
  for index = 1, words.n do words[index] = tostring(words[index]) end
  emit("stdout", table.concat(words, "\t"), "\n")
end

local function no_programs() error("a Lua script cannot start programs; use a shell script for that", 2) end
os.execute, io.popen = no_programs, no_programs
os.remove, os.rename = host.remove, host.rename
input(open("/dev/null"))

local exit = {}
function os.exit(code)
  exit.code = code
  error(exit)
end

pkg = {
  prefixed_path = host.prefixed_path,
  stat = host.stat,
  copy = host.copy,
  filecmp = host.filecmp,
  readdir = host.readdir,
  print_msg = function(message) print(message) end,
}

local script, problem = load(source, "=" .. chunk_name, "t")
if not script then return 1, problem end
local ok, result = pcall(script)
for file in pairs(written) do
  local saved, message = pcall(file.close, file)
  if not saved then return 1, tostring(message) end
end
if not ok and result ~= exit then return 1, tostring(result) end
if not ok then result = exit.code == false and 1 or exit.code end
return type(result) == "number" and result or 0
