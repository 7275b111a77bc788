set -euo pipefail
port=$(sed -n 's/^web\.port=//p' "$1/env")

mkdir -p "$1/site"
echo '<h1>Hello from ticat</h1>' > "$1/site/index.html"
python3 -m http.server "$port" --bind 127.0.0.1 --directory "$1/site" > "$1/server.log" 2>&1 &

echo "web.pid=$!" >> "$1/env"
echo "web.url=http://127.0.0.1:$port/" >> "$1/env"
echo "the server has pid $!"
