"""`bedside forget`: removes the device from the hub."""

from argparse import Namespace

from firmware.config.device import load_config
from firmware.errors import InputError
from firmware.hub.connection import Connection
from firmware.hub.publisher import TIMEOUT_S, blaming
from firmware.hub.topics import Topics


def main(arguments: Namespace) -> None:
    config = load_config(arguments.config)
    if not config.mqtt:
        raise InputError(f"{arguments.config}: the key 'mqtt.url' is missing")
    device_id = config.device_id if arguments.device_id is None else arguments.device_id
    topics = Topics(device_id, config.mqtt.discovery_prefix)
    broker = config.mqtt.broker(arguments.config.parent)
    with blaming(broker):
        connection = Connection(
            broker,
            f"bedside-{device_id}.forget",
            status_topic=None,
            keepalive_s=60,
            timeout_s=TIMEOUT_S,
        )
        for retained in (topics.discovery, topics.status):
            connection.send(retained, b"", qos=1, retain=True)
        connection.close()
    print(f"Removed {device_id} from {broker}. It returns when `bedside run` next connects.")
