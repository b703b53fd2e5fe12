#!/usr/bin/env python3
"""slow_link.py LISTEN_PORT BROKER_PORT MBIT: a loopback relay that downloads like a home network.

Loopback's huge segments give a socket megabytes of buffer, which hides what a broker does when a
client falls behind. With Ethernet's segment size the packets wait inside the broker instead. Deno
cannot set that option, which is why this is Python.
"""
import socket
import sys
import threading
import time

listen_port, broker_port = int(sys.argv[1]), int(sys.argv[2])
bytes_per_second = float(sys.argv[3]) * 125_000


def carry(source, target, slowly):
    try:
        while data := source.recv(16384):
            target.sendall(data)
            if slowly:
                time.sleep(len(data) / bytes_per_second)
    except OSError:
        pass
    for end in (source, target):
        try:
            end.shutdown(socket.SHUT_RDWR)
        except OSError:
            pass


server = socket.create_server(("127.0.0.1", listen_port))
print("listening", flush=True)
while True:
    client, _ = server.accept()
    broker = socket.socket()
    broker.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1460)
    try:
        broker.connect(("127.0.0.1", broker_port))
    except OSError:
        client.close()
        continue
    for end in (client, broker):
        end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    threading.Thread(target=carry, args=(client, broker, False), daemon=True).start()
    threading.Thread(target=carry, args=(broker, client, True), daemon=True).start()
