import pytest

from firmware.errors import InputError
from firmware.hub.address import Broker, Topics, parse_broker_url


@pytest.mark.parametrize(
    ("url", "broker"),
    [
        ("mqtt://hub", Broker("hub", 1883)),
        ("mqtts://hub", Broker("hub", 8883, tls=True)),
        ("mqtt://[::1]:1884/", Broker("::1", 1884)),
        ("mqtt://bed:se%40cret@hub", Broker("hub", 1883, "bed", "se@cret")),
    ],
)
def test_urls(url, broker):
    assert parse_broker_url(url) == broker
    assert "cret" not in f"{broker} {broker!r}"


@pytest.mark.parametrize(
    "url",
    ["", "hub", "mqtt://", "mqtt://a..b", "mqtt://hub:0", "mqtt://u:secret@h:99999"],
)
def test_a_bad_url_is_refused_without_being_quoted(url):
    with pytest.raises(InputError, match="mqtt://HOST:PORT") as caught:
        parse_broker_url(url)
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    "device_id", ["", "a/b", "+", "#", "a b", '"', "{{a}}", "bed\n", "é", "x" * 65]
)
def test_a_device_id_cannot_reshape_a_topic(device_id):
    with pytest.raises(InputError, match="device id"):
        Topics(device_id)
