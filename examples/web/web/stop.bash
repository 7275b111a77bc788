set -euo pipefail
kill "$(sed -n 's/^web\.pid=//p' "$1/env")"
echo "the server is stopped"
