import pytest

from firmware.config.broker import Broker, parse_broker_url
from firmware.errors import InputError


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
