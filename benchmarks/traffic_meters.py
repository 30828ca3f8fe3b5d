"""The team that traffic.py flies, and its counters of bytes and CPU."""

import json
import math
import os
from pathlib import Path

SPACING = 6.0  # metres


def ring(count):
    radius = SPACING / 2 / math.sin(math.pi / count)
    turns = [2 * math.pi * k / count for k in range(count)]
    places = [[radius * math.cos(turn), radius * math.sin(turn), 0] for turn in turns]
    robots = [
        {"name": f"r{k}", "position": place, "reading_deg": [0, 0]}
        for k, place in enumerate(places)
    ]
    return {"version": 1, "network": {"type": "ring"}, "robots": robots}


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class Meter:
    """Counts the frames on a host's radio, but for those to and from one address."""

    ETHERNET = 14  # bytes in a frame beyond its IP packet

    def __init__(self, host, wired="0.0.0.0"):
        self._host = host
        rules = ["add table ip tally"]
        for hook, side, peer in (("input", "iifname", "saddr"), ("output", "oifname", "daddr")):
            rule = f"add rule ip tally {hook} {side} radio ip {peer} != {wired}"
            rules += [
                f"add chain ip tally {hook} {{ type filter hook {hook} priority 0; }}",
                f"{rule} counter comment {hook}_all",
                f"{rule} udp dport and 1 == 1 counter comment {hook}_data",  # discovery's are even
            ]
        host.run(f"nft '{';'.join(rules)}'")

    def read(self):
        """Bytes so far: input_all, input_data, output_all and output_data."""
        listing = json.loads(self._host.run("nft --json list table ip tally"))["nftables"]
        rules = (each["rule"] for each in listing if "rule" in each)
        counters = {rule["comment"]: rule["expr"][-1]["counter"] for rule in rules}
        return {k: each["bytes"] + self.ETHERNET * each["packets"] for k, each in counters.items()}
