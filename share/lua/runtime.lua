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

-- Also bytes that are not UTF-8, and zeros, must reach the host as they are.
local function hex(text)
  return (text:gsub(".", function(char) return ("%02x"):format(char:byte()) end))
end

local function emit(stream, ...) host.emit(stream, hex(table.concat({ ... }))) end

local devices = { ["/dev/stdout"] = io.stdout, ["/dev/stderr"] = io.stderr }

function io.open(name, mode)
  mode = (mode or "r"):gsub("b%+$", "+b")
  if name == "/dev/null" then return open(name, mode) end
  if devices[name] then return devices[name] end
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
  if streams[file] then return true end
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

local function no_programs() error("a Lua script cannot start programs this way; use pkg.exec", 2) end
os.execute, io.popen = no_programs, no_programs
os.remove, os.rename = host.remove, host.rename
input(open("/dev/null"))

function os.getenv(name) return host.getenv(name) or nil end

local exit = {}
function os.exit(code)
  exit.code = code
  error(exit)
end

pkg_namebase, pkg_subpackage, pkg_variant = os.getenv("PKG_NAMEBASE"), os.getenv("PKG_SUBPACKAGE"), os.getenv("PKG_VARIANT")
pkg_name, pkg_prefix, pkg_rootdir = pkg_namebase, os.getenv("PKG_PREFIX"), os.getenv("PKG_ROOTDIR")
pkg_upgrade = os.getenv("PKG_UPGRADE") ~= nil
msgfile_path = os.getenv("PKG_OUTFILE")
line = table.concat(arg, " ")

pkg = {
  stat = host.stat,
  copy = host.copy,
  filecmp = host.filecmp,
  readdir = host.readdir,
  symlink = host.symlink,
  print_msg = function(message) print(message) end,
  -- Ravenports' @sample looks for it here.
  pkg_upgrade = pkg_upgrade,
}

local tree_paths = {}

function pkg.prefixed_path(name)
  local path, message = host.prefixed_path(name)
  if not path then error(message, 2) end
  tree_paths[path] = true
  return path
end

-- A program does not know that / is the source tree, so it gets the real path of what pkg.prefixed_path gave.
local function for_program(word)
  local above = word
  while above and not tree_paths[above] do above = above:match("^(/.*)/") end
  return above and assert(host.real_path(word)) or word
end

local main = coroutine.running()

function pkg.exec(words)
  if type(words) ~= "table" or #words == 0 then error("bad argument #1 to 'exec' (a list of words expected)", 2) end
  local argv = {}
  for index = 1, #words do
    local word = type(words[index]) == "number" and tostring(words[index]) or words[index]
    if type(word) ~= "string" or word:find("\0", 1, true) then
      error(("bad argument #1 to 'exec' (word %d is not a text)"):format(index), 2)
    end
    argv[index] = index == 1 and word or for_program(word)
  end
  if not host.request_program(hex(table.concat(argv, "\0"))) then return nil, argv[1] .. ": no such program", 127 end
  if coroutine.running() == main and coroutine.isyieldable() then coroutine.yield() else host.run_requested() end
  local code = host.exit_code()
  if code == 0 then return true end
  return nil, ("%s exited with %d"):format(argv[1], code), code
end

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
