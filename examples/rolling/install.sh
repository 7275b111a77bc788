#!/bin/sh
set -eu
cd ~/shop

if [ -e disk-full ]; then
  echo "no room for version $1" >&2
  exit 1
fi

echo "shop.was=$(cat version 2>/dev/null || echo nothing)" >> "$TICAT_ENV"
echo "$1" > version
echo "$1" >> history
