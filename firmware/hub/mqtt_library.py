"""paho's client, without the HTTP, e-mail and compression modules that come in behind it.

They take 3 MB. paho imports them through urllib.request, which it uses only to find a proxy, and
only if PySocks is installed.
"""

import sys
from importlib.util import find_spec
from types import ModuleType

__all__ = ["Client", "MQTTMessage"]

_blank = ModuleType("urllib.request")
if not find_spec("socks"):
    sys.modules.setdefault(_blank.__name__, _blank)
try:
    from paho.mqtt.client import Client, MQTTMessage
finally:
    if sys.modules.get(_blank.__name__) is _blank:  # whoever asks next gets the real one
        del sys.modules[_blank.__name__]
