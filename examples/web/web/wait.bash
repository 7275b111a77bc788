port=$(sed -n 's/^web\.port=//p' "$1/env")
until (: < "/dev/tcp/127.0.0.1/$port") 2>/dev/null; do sleep 0.05; done
echo "the server is up"
