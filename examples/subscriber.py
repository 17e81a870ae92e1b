"""Print Frisson's emotion scores with plain pyzmq.

python subscriber.py [tcp://127.0.0.1:5590]
"""

import json
import sys

import zmq

address = sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5590"
with zmq.Context() as context, context.socket(zmq.SUB) as socket:
    socket.connect(address)
    socket.subscribe("emotion")
    socket.subscribe("status")
    expected = None
    while True:
        # `status` comes every second, so silence means that the service has gone. ZeroMQ reconnects by itself.
        if not socket.poll(3000):
            print(f"No service at {address}", flush=True)
            continue
        topic, body = socket.recv_multipart()
        if topic != b"emotion":
            continue
        message = json.loads(body)
        if expected is not None and message["seq"] > expected:
            print(f"{message['seq'] - expected} messages were lost")
        expected = message["seq"] + 1
        scores = [f"{scale} {message[scale]:.2f}" for scale in ("valence", "arousal") if message[scale] is not None]
        print(f"{message['t']:.3f}", *scores, message["reason"] or "", flush=True)
