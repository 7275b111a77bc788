set -euo pipefail
port=$(sed -n 's/^web\.port=//p' "$1/env")

mkdir -p "$1/site"
echo '<h1>Hello from ticat</h1>' > "$1/site/index.html"
echo "web.url=http://127.0.0.1:$port/" >> "$1/env"
exec python3 -m http.server "$port" --bind 127.0.0.1 --directory "$1/site" 2> "$1/requests.log"
