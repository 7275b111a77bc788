set -euo pipefail
[ "$3" = true ] && exit
printf '%s [y/N] ' "$2" >&2
if ! read -r answer; then
  printf '\nnobody answered; to say yes in advance: {confirm.yes=true}\n' >&2
  exit 1
fi
case "$answer" in
  [yY] | [yY][eE][sS]) ;;
  *) echo 'not confirmed' >&2; exit 1 ;;
esac
