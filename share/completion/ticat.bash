# Tab completion for ticat. In ~/.bashrc:  eval "$(ticat completion bash)"
_ticat() {
  local word candidate
  COMPREPLY=()
  {
    # ticat answers with whole words. Bash breaks words at "=" and ":", and wants only the last piece.
    IFS= read -r word
    while IFS= read -r candidate; do
      COMPREPLY+=("${candidate:$((${#word} - ${#2}))}")
    done
  } < <(command ticat --complete "${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
  # Keeps the project's commands first. Bash before 4.4 sorts them in.
  compopt -o nosort 2>/dev/null
  case "${COMPREPLY[0]-}" in
    *[.=/]) compopt -o nospace 2>/dev/null ;;
  esac
}
complete -o default -F _ticat ticat
