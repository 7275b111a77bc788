set -euo pipefail
folder=$(mktemp -d "$1/tmp.XXXXXX")
echo "$2=$folder" >> "$1/env"
echo "$2 = $folder"
