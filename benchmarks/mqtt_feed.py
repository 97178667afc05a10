"""The real service behind a Mosquitto with its default limits: QoS 1 messages of one reading each, at a steady rate.

python -m benchmarks.mqtt_feed [MESSAGES_A_SECOND [SECONDS [MESSAGES_A_SECOND_WITH_3.1.1]]]

On a busy machine the wall time says little, so the service's CPU time is given too.
"""

import json
import socket
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil

from tests.servers import Service, wait_for
from tests.sources.peers import Mosquitto, OlderBroker
from tests.sources.sparkplug_wire import varint
from tests.support import plant_text

TAGS = [f"TC{number:03}" for number in range(100)]
BURSTS_A_SECOND, PATIENCE = 100, 10


def main(rate=10_000, seconds=30, older_rate=500):
    with tempfile.TemporaryDirectory() as scratch, Mosquitto(Path(scratch)) as broker, OlderBroker(broker) as older:
        for version, port, own_rate in (("5", broker.port, rate), ("3.1.1", older.port, older_rate)):
            (folder := Path(scratch) / version).mkdir()
            with Service(folder, plant(version, port)) as service:
                wait_for(lambda: service.get("sources")[0]["state"] == "ok")
                # The engine is compiled before the clock starts.
                publish(broker, bursts(len(TAGS), 2, time.time() - 2), 2)
                wait_for(lambda: service.get("components") and stored(service) == 2 * len(TAGS), 600, 0.5)
                print(f"MQTT {version}, {own_rate:,} messages a second" + " (target: none lost)" * (version == "5"))
                measure(service, broker, own_rate, seconds)


def plant(version, port):
    source = f'[[source]]\nid = "{version}"\nkind = "mqtt"\nurl = "mqtt://127.0.0.1:{port}"\nprefix = "plant/"\n'
    return plant_text(
        'step = "1 s"', source, dict.fromkeys(TAGS, "degC"), fluid_temperature='"TC*"', pressure='"5 MPa"'
    )


def measure(service, broker, rate, seconds):
    process, packets, before = psutil.Process(service.process.pid), bursts(rate, seconds, time.time()), stored(service)
    processes = process, psutil.Process(broker.process.pid)
    started, spent = time.monotonic(), cpu_times(processes)
    publish(broker, packets, seconds)
    sent = changed = time.monotonic()
    count = 0
    while count < rate * seconds and time.monotonic() < changed + PATIENCE:
        previous, count = count, stored(service) - before
        changed = time.monotonic() if count > previous else changed
        time.sleep(0.05)
    cpu, of_the_broker = cpu_times(processes) - spent
    print(f"  Stored: {count:,} of {rate * seconds:,}")
    print(f"  Wall time: sent in {sent - started:.1f} s, and the last stored {changed - sent:.1f} s later")
    print(f"  CPU time of the service, its ledger included: {cpu:.1f} s, or {count / cpu:,.0f} messages a CPU second")
    print(f"  CPU time of the broker: {of_the_broker:.1f} s")
    print(f"  Load on {psutil.cpu_count()} cores: {psutil.getloadavg()[0]:.1f}")


def cpu_times(processes):
    return np.array([sum(each.cpu_times()[:2]) for each in processes])


def stored(service):
    return service.get("sources")[0]["stored"]


def packet(kind, content):
    return bytes([kind]) + varint(len(content)) + content


def text(words):
    return len(words).to_bytes(2) + words.encode()


def bursts(rate, seconds, first):
    """Made beforehand, so that the sender takes next to no time from the service."""
    packets = []
    for number in range(rate * seconds):
        reading = json.dumps({"time": round(1000 * (first + number / rate)), "value": 540 + number % 7 / 10})
        head = text(f"plant/{TAGS[number % len(TAGS)]}") + (1 + number % 65_535).to_bytes(2)
        packets.append(packet(0x32, head + reading.encode()))
    size = rate // BURSTS_A_SECOND
    return [b"".join(packets[at : at + size]) for at in range(0, len(packets), size)]


def publish(broker, packets, seconds):
    with socket.create_connection(("127.0.0.1", broker.port)) as sender:
        sender.sendall(packet(0x10, text("MQTT") + bytes([4, 2, 0, 0]) + text("sender")))
        acknowledgements = threading.Thread(target=lambda: all(iter(lambda: sender.recv(1 << 16), b"")))
        acknowledgements.start()
        started = time.monotonic()
        for number, burst in enumerate(packets):
            time.sleep(max(started + seconds * number / len(packets) - time.monotonic(), 0))
            sender.sendall(burst)
        sender.shutdown(socket.SHUT_WR)
        acknowledgements.join()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
