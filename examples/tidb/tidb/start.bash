. ./cluster.sh
echo "$2" > "$state"
echo "cluster.port=$2" >> "$env_file"
echo "started $name on port $2"
