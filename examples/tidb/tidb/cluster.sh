# Shared by the scripts beside it. It has no meta file, so it is no command.
set -euo pipefail
env_file="$1/env"
env_value() { sed -n "s/^$1=//p" "$env_file" | tail -n 1; }

name=$(env_value 'cluster\.name')
state="$(env_value 'sys\.paths\.data\.shared')/example-cluster-${name//\//_}"
