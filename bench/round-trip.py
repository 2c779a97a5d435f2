"""Prints the median microseconds that a command takes. A blocking client adds next to nothing of its own."""
import socket
import statistics
import sys
import time

port, command, count = int(sys.argv[1]), sys.argv[2].encode() + b"\n", int(sys.argv[3])
server = socket.create_connection(("127.0.0.1", port))
server.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
server.recv(4096)
times = []
for _ in range(count):
    started = time.perf_counter_ns()
    server.sendall(command)
    while not server.recv(65536).endswith(b"OK\n"):
        pass
    times.append(time.perf_counter_ns() - started)
print(statistics.median(times) / 1000)
