today=$(sed -n 's/^date\.today=//p' "$1/env")
echo "$(cat title.txt) for $today"
