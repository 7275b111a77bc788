. ./cluster.sh
if [ -e "$state" ]; then echo "$name is running on port $(cat "$state")"; else echo "$name is stopped"; fi
