. ./cluster.sh
if [ ! -e "$state" ] && [ "$2" != true ]; then
  echo "$name is not running" >&2
  exit 3
fi
rm -f "$state"
echo "stopped $name"
