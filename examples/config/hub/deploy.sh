value() { sed -n "s/^$2=//p" "$1/env"; }
echo "deploying to $(value "$1" cluster.name) in $(value "$1" cluster.region) with $(value "$1" USE)"
