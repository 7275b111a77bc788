// The functions that a shell on a target is given before its first request. They must work in dash, bash and busybox.
//
// The shell reads requests from its stdin, and runs one module at a time. What the module prints passes untouched;
// what the shell has to say stands between that as frames, each a line that starts with the connection's random token.
// Every name starts with _t_, so that none is a variable which a module should have inherited.
import { MARK_VARIABLE } from '../base/process/family.js';
import { SHIPPING } from './far-shipping.js';

/** `_t_own` is this shell's folder, and `_t_session` that of its session. A home that cannot be written leaves /tmp. */
const OPENING = String.raw`
_t_say() { printf '\036%s %s\n' "$_t_token" "$*"; }
_t_settle() {
  _t_own=$1/shells/$_t_token _t_session=$1/sessions/$2
  (umask 077 && mkdir -p "$_t_own/bin" "$_t_session" && printf %s "$3" > "$_t_own/bin/ticat") &&
    chmod 700 "$_t_own/bin/ticat"
}
_t_open() {
  _t_token=$1 _t_stays=$4 _t_spare= _t_folder=
  cd 2>/dev/null
  _t_cache=@{XDG_CACHE_HOME:-$PWD/.cache}/ticat
  exec 7<&0
  trap exit HUP INT PIPE TERM
  trap '_t_leave >/dev/null 2>&1' EXIT
  # The second try is for another shell that has just left, and taken the empty folders with it.
  if ! _t_settle "$_t_cache" "$2" "$3" 2>/dev/null && ! _t_settle "$_t_cache" "$2" "$3" 2>/dev/null; then
    rm -rf "$_t_own" 2>/dev/null
    mkdir -m 700 "@{TMPDIR:-/tmp}/ticat-$1" && _t_spare=@{TMPDIR:-/tmp}/ticat-$1 &&
      _t_settle "$_t_spare" "$2" "$3" || { _t_finish 1; return; }
  fi
  _t_setsid=$(command -v setsid)
  _t_say home "$PWD"
  _t_say cache "$_t_cache"
  _t_say own "$_t_own"
  _t_say session "$_t_session"
  _t_finish 0
}
_t_finish() { _t_say end "$@"; _t_say end-of-errors >&2; }
_t_leave() {
  trap '' HUP INT PIPE TERM
  [ -z "$_t_stays" ] || [ -s "$_t_session/env" ] || set -- "$_t_session/env"
  set -- "$@" "$_t_own" @{_t_spare:+"$_t_spare"} @{_t_folder:+"$_t_folder/env"}
  rm -rf "$@" || { chmod -R u+w "$_t_own"; rm -rf "$@"; }
  rmdir "$_t_session" "$_t_cache/shells" "$_t_cache/sessions" "$_t_cache"
  [ ! -d "$_t_session" ] || _t_expire
}
_t_has() { command -v "$1" >/dev/null 2>&1; }`;

/** A module's processes are those with its mark, and all that descend from those or from the module. */
const SIGNALLING = String.raw`
_t_living() {
  if [ -r /proc/self/stat ]; then
    cat /proc/[0-9]*/stat | LC_ALL=C sed -n 's/^\([0-9]*\) (.*) [^Z] \([0-9]*\) .*/\1:\2/p'
  else
    ps -A -o pid= -o ppid= | while read -r _t_pid _t_parent; do echo "$_t_pid:$_t_parent"; done
  fi
}
_t_find() {
  _t_root=
  read -r _t_root < "$_t_own/pid"
  _t_known=" $_t_found $_t_root " _t_found=
  for _t_file in $(grep -l "${MARK_VARIABLE}=$_t_mark" /proc/[0-9]*/environ); do
    _t_file=@{_t_file#/proc/}
    _t_known="$_t_known@{_t_file%/*} "
  done
  _t_pairs=$(_t_living) _t_grew=1
  while [ "$_t_grew" ]; do
    _t_grew= _t_found=
    for _t_pair in $_t_pairs; do
      case $_t_known in
        *" @{_t_pair%:*} "*) _t_found="$_t_found @{_t_pair%:*}" ;;
        *" @{_t_pair#*:} "*) _t_known="$_t_known@{_t_pair%:*} " _t_grew=1 ;;
      esac
    done
  done
  [ "$_t_pairs" ] || { kill -0 "$_t_root" && _t_found=$_t_root; }
  [ "$_t_found" ]
}
_t_signal() { _t_find && kill -s "$1" $_t_found; }
_t_gone() {
  for _t_wait in "$@"; do
    _t_find || return 0
    sleep "$_t_wait" || sleep 1
  done
  ! _t_find
}
_t_kill_late() { _t_gone 0.1 0.4 0.5 1 1 || _t_signal KILL; }
_t_watch() {
  trap '' INT PIPE
  trap : HUP TERM
  _t_found=
  while read -r _t_order _t_words; do
    case $_t_order in
      done) return ;;
      cut) while read -r _t_pid; do kill -9 "$_t_pid"; done < "$_t_own/relays" ;;
      signal) _t_say heard; _t_signal "$_t_words" ;;
      sweep) [ "$_t_words" ] && ! _t_gone 0.2 && _t_signal TERM; _t_kill_late ;;
    esac
  done
  # ticat is gone, or a signal has cut the read short.
  exec >/dev/null
  rm -f "$_t_folder/env"
  [ -s "$_t_own/pid" ] || sleep 1
  _t_signal TERM && _t_kill_late
}`;

/**
 * A module runs in the foreground, since it would ignore SIGINT otherwise, and meanwhile `_t_watch` takes the orders.
 * It prints to pipes of its own. If a daemon holds one, ticat has its `cat` cut off, and another `cat` drains it.
 * A request defines `_t_module`, which becomes the module, and with `_t_packs` set also `_t_outputs`, which prints a tar archive.
 * That is called after a success, and with `_t_packs=always` after any end but by a signal.
 */
const RUNNING = String.raw`
_t_self() {
  if cd -P /proc/self; then _t_pid=@{PWD##*/}; else _t_pid=$(exec sh -c 'echo $PPID'); fi
  cd /
}
_t_enter() {
  _t_mark=$_t_token.$2. _t_folder=$1
  [ -d "$1" ] || (umask 077 && mkdir -p "$1") || return
  [ "$1" = "$_t_session" ] || for _t_file in "$_t_session"/*; do
    [ "$_t_file" = "$_t_session/env" ] || [ ! -e "$_t_file" ] || ln -s "../@{_t_file##*/}" "$1/"
  done
  # Emptying a file and filling it in one go would make ext4 flush it.
  true > "$1/env" && printf %s "$3" >> "$1/env"
}
_t_rejoin() {
  _t_made=
  for _t_file in "$_t_folder"/*; do
    [ -e "$_t_file" ] && [ ! -L "$_t_file" ] || continue
    _t_made=1
    mv -f "$_t_file" "$_t_session/" && ln -s "../@{_t_file##*/}" "$_t_file"
  done
  [ "$_t_made" ] || rm -rf "$_t_folder"
}
_t_relay() {
  (_t_self; echo "$_t_pid" >> "$_t_own/relays"; exec cat) && return
  exec 3<&0 >/dev/null
  trap '' HUP
  (exec cat <&3 3<&-) &
}
_t_supervise() {
  (
    _t_self
    echo "$_t_pid" >> "$_t_own/pid"
    exec >&3 2>&4 3>&- 4>&- </dev/null
    _t_say started
    export ${MARK_VARIABLE}="$_t_mark"
    _t_module
  )
  _t_status=$?
  [ $_t_status = 0 ] || { [ "$_t_packs" = always ] && [ $_t_status -lt 128 ]; } || echo > "$_t_own/step.failed"
  _t_say exit $_t_status >&3
  _t_say exit $_t_status >&4
}
_t_run() {
  _t_watch <&7 7<&- 2>/dev/null &
  if [ "$1" = merged ]; then
    { _t_supervise 3>&1 4>&1 | _t_relay; } 7<&- 2>/dev/null
  else
    { { _t_supervise 4>&1 9>&- | _t_relay >&9 3>&- 9>&-; } 3>&1 | _t_relay 9>&-; } 7<&- 9>&2 2>/dev/null
  fi
  _t_results
  wait
}
_t_attend() {
  _t_say started
  (_t_watch) 2>/dev/null
  [ -s "$_t_own/step.obstacle" ] && _t_say "$(cat "$_t_own/step.obstacle")"
  _t_status=
  [ -s "$_t_own/step.status" ] && read -r _t_status < "$_t_own/step.status" && _t_say exit "$_t_status"
  [ "$_t_status" = 0 ] || echo > "$_t_own/step.failed"
  _t_results
}
_t_results() {
  _t_say env
  [ ! -f "$_t_folder/env" ] || cat "$_t_folder/env"
  _t_status=0
  if [ "$_t_packs" ] && [ ! -e "$_t_own/step.failed" ]; then
    _t_say outputs
    _t_say errors >&2
    (_t_outputs)
    _t_status=$?
  fi
  _t_clear 2>/dev/null
  _t_finish $_t_status
}
_t_clear() {
  true > "$_t_own/pid"
  true > "$_t_own/relays"
  set -- "$_t_own"/step.*
  # Most steps can do without starting rm. A shell that stays for the run takes the empty file away at its end.
  if [ "$_t_folder" = "$_t_session" ] && [ "$_t_stays" ] && [ ! -e "$1" ] && [ ! -L "$_t_folder/env" ]; then
    true > "$_t_folder/env"
  else
    rm -rf "$_t_folder/env" "$@"
    [ "$_t_folder" = "$_t_session" ] || _t_rejoin
  fi
  _t_folder=
}
_t_pack() {
  cd "$1" || return
  shift
  for _t_file do
    shift
    if [ -e "$_t_file" ] || [ -L "$_t_file" ]; then set -- "$@" "$_t_file"; fi
  done
  [ $# != 0 ] || return 0
  # Under srun stdout is a terminal, to which tar will not write.
  _t_tar=$({ { COPYFILE_DISABLE=1 tar -cf - "$@"; echo $? >&4; } | cat >&3; } 4>&1)
  [ "$_t_tar" = 0 ]
} 3>&1`;

// A template would take the shell's own ${...} for its own.
export const FAR_PROGRAM = [OPENING, SHIPPING, SIGNALLING, RUNNING]
  .join('')
  .replaceAll('@{', '${')
  .replace(/^ +(#.*\n)?/gm, '');
