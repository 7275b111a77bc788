echo "destroying $(sed -n 's/^cluster.name=//p' "$1/env")"
