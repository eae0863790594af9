import pytest

from tests.hil.emulated_bed import EmulatedBed


@pytest.fixture
def emulated_bed(tmp_path, mosquitto, start_bedside):
    with EmulatedBed(tmp_path, mosquitto, start_bedside) as bed:
        yield bed
