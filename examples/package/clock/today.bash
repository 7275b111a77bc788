echo "date.today=$(date +%F)" >> "$1/env"
