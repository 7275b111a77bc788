#compdef ticat
# Tab completion for ticat. In ~/.zshrc, after compinit:  eval "$(ticat completion zsh)"
_ticat() {
  local -a lines candidates
  lines=("${(@f)$(command ticat --complete "${LBUFFER##*[;|&(]}" 2>/dev/null)}")
  # ticat answers with whole words. Zsh may have set a "{" at the start aside.
  local skip=$(( ${#lines[1]} - ${#PREFIX} )) line
  for line in "${(@)lines[2,-1]}"; do candidates+=("${line:$(( skip > 0 ? skip : 0 ))}"); done
  if (( ${#candidates} == 0 )); then
    compset -P '*='
    _files
    return
  fi
  compadd -Q -S '' -- ${(M)candidates:#*[.=]}
  compadd -Q -- ${candidates:#*[.=]}
}
compdef _ticat ticat
