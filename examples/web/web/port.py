import socket
import sys

with socket.socket() as probe:
    probe.bind(("127.0.0.1", 0))
    port = probe.getsockname()[1]

with open(f"{sys.argv[1]}/env", "a") as env:
    print(f"web.port={port}", file=env)
print(f"port {port} is free")
