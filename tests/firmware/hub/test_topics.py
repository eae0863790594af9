import pytest

from firmware.errors import InputError
from firmware.hub.topics import Topics


@pytest.mark.parametrize(
    "device_id", ["", "a/b", "+", "#", "a b", '"', "{{a}}", "bed\n", "é", "x" * 65]
)
def test_a_device_id_cannot_reshape_a_topic(device_id):
    with pytest.raises(InputError, match="device id"):
        Topics(device_id)
