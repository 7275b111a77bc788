// The part of the far program that takes in, checks and prunes hubs. It is written as far-program.ts says.

/** How many hubs a target keeps, apart from those in use, and how long it keeps what nothing uses. */
const KEPT_HUBS = 10;
const KEPT_DAYS = 30;

/**
 * A hub gets its name only once it is whole, so two runs may ship it at once. Its files arrive with a date long past, which
 * tells them from what a module has written. `users/HASH` names the last session to use it, whose own changes stay.
 */
export const SHIPPING = String.raw`
_t_files() { (cd "$_t_cache/hubs/$1" && shift && find . -name __pycache__ -prune -o -type f "$@" -print); }
_t_fit() {
  _t_user=
  read -r _t_user < "$_t_cache/users/$1"
  [ "$_t_user" = "$_t_session" ] || { [ -z "$(_t_files "$1" -mtime -3650)" ] && [ $(_t_files "$1" | wc -l) = "$2" ]; }
}
_t_claim() { [ -d "$_t_cache/users" ] || mkdir "$_t_cache/users"; printf '%s\n' "$_t_session" > "$_t_cache/users/$1"; }
_t_use() {
  true > "$_t_own/uses-$1"
  if [ -d "$_t_cache/hubs/$1" ]; then
    if _t_fit "$@" 2>/dev/null; then touch -c "$_t_cache/hubs/$1"; _t_claim "$1" 2>/dev/null; return 0; fi
    set -- "$1" "$_t_cache"/shells/*/"uses-$1"
    [ $# = 2 ] && mv "$_t_cache/hubs/$1" "$_t_own/old-$1" || return 3
  fi
  mkdir -p "$_t_cache/hubs" "$_t_cache/shared" "$_t_cache/modules" || return 2
  [ -z "$_t_spare" ] || { echo "cannot write to $_t_cache" >&2; return 2; }
  return 1
}
_t_receive() {
  mkdir -p "$1" || return
  _t_say ready
  # Whatever head does not take from stdin would be read as a request.
  { head -c "$2" || kill -9 $$; } | { cd "$1" && tar -xof -; _t_status=$?; cat >/dev/null; exit $_t_status; }
}
_t_keep() {
  touch "$_t_own/$1"
  mv "$_t_own/$1" "$_t_cache/hubs/" 2>/dev/null || [ -d "$_t_cache/hubs/$1" ] ||
    mv "$_t_own/$1" "$_t_cache/hubs/" || return
  { _t_claim "$1"; _t_prune; } >/dev/null 2>&1
  return 0
}
_t_older() { find "$1"/* -prune -mtime +${KEPT_DAYS}; }
_t_expire() {
  { _t_older "$_t_cache/sessions"; _t_older "$_t_cache/shells"; } |
    while IFS= read -r _t_old; do case $_t_old in "$_t_cache"/*/?*) rm -rf "$_t_old"; esac; done
}
_t_prune() {
  _t_expire
  { ls -t "$_t_cache/hubs" | sed 1,${KEPT_HUBS}d; _t_older "$_t_cache/hubs"; } | while IFS= read -r _t_old; do
    _t_old=@{_t_old##*/}
    set -- "$_t_cache"/shells/*/"uses-$_t_old"
    [ -e "$1" ] || { mv "$_t_cache/hubs/$_t_old" "$_t_own/old-$_t_old"; rm -f "$_t_cache/users/$_t_old"; }
  done
  rm -rf "$_t_own"/old-*
}`;
