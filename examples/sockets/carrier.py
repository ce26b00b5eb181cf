"""A carrier that bids for deliveries in a contract net.

Usage: python carrier.py ws://127.0.0.1:8080 NAME PRICE_PER_KM
"""

import json
import os
import sys

from websockets.sync.client import connect

port, name, rate = sys.argv[1:]
url = f"{port}/api/v1/agents/{name}/socket?service=delivery:{name}"
token = os.environ.get("NEPHRITE_TOKEN", "")


def reply(message: dict[str, object], act: str, content: str) -> str:
    answer = {key: message.get(key) for key in ("conversation-id", "protocol")}
    answer["receiver"] = message.get("reply-to") or message["sender"]
    answer["in-reply-to"] = message.get("reply-with")
    return json.dumps(answer | {"performative": act, "content": content})


with connect(url, additional_headers={"Authorization": f"Bearer {token}"}) as socket:
    for frame in socket:
        message = json.loads(frame)
        match message["performative"], message.get("content", ""):
            case "cfp", km if km.isdecimal():
                socket.send(reply(message, "propose", str(int(km) * int(rate))))
            case "cfp", _:
                socket.send(reply(message, "refuse", "give the distance in km"))
            case "accept-proposal", _:
                socket.send(reply(message, "inform", f"delivered by {name}"))
