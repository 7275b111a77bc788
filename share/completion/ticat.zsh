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
  # One by one, in an unsorted group, so that the project's commands stay first.
  for line in "${candidates[@]}"; do
    if [[ $line == *[.=/] ]]; then compadd -V ticat -Q -S '' -- "$line"; else compadd -V ticat -Q -- "$line"; fi
  done
}
compdef _ticat ticat
