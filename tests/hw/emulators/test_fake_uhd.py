"""Holds the fake against Debian's python3-uhd. No radio is opened."""

import importlib.util
import inspect
import json
import re
import subprocess
from enum import Enum

import pytest

from hw.emulators.b210 import BOARD_VARIABLE, FakeRadio

DESCRIBE = """
import inspect, json, uhd
from uhd import types, usrp
classes = {
    f"{module}.{name}": {
        "docs": {key: str(getattr(cls, key).__doc__) for key in dir(cls)},
        "values": {key: int(value) for key, value in getattr(cls, "__members__", {}).items()},
    }
    for module in ("types", "usrp")
    for name, cls in vars(getattr(uhd, module)).items() if isinstance(cls, type)
}
print(json.dumps({
    "classes": classes,
    "open": list(inspect.signature(usrp.MultiUSRP.__init__).parameters)[1:],
    "lo_hz": types.TuneRequest(915e6, 5e5).rf_freq,
    "ticks": types.TimeSpec(1.000003).to_ticks(250_000),
}))
"""


@pytest.fixture(scope="module")
def real(debian_uhd):
    done = subprocess.run(["/usr/bin/python3", "-I", "-c", DESCRIBE], capture_output=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture
def fake(monkeypatch):
    with FakeRadio([0.2]) as radio:
        monkeypatch.setenv(BOARD_VARIABLE, radio.environment()[BOARD_VARIABLE])
        spec = importlib.util.spec_from_file_location("uhd", radio.module_folder / "uhd.py")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        yield module


def pairs(fake, real):
    for module in ("types", "usrp"):
        for name, cls in vars(getattr(fake, module)).items():
            yield cls, real["classes"][f"{module}.{name}"]


def real_overloads(name, doc):
    """Each overload's (name, default) pairs, from pybind11's docstring. argN has no name."""
    for arguments in re.findall(rf"{name}\(self: [^,)]+(.*)\) ->", doc):
        found = re.findall(r", (\w+): [^,=]+(?:= ([^,]+))?", arguments)
        yield [(re.sub(r"^arg\d$", "", key), default) for key, default in found]


def fake_parameters(method):
    return [
        (
            "" if parameter.kind == parameter.POSITIONAL_ONLY else parameter.name,
            "" if parameter.default is parameter.empty else repr(parameter.default),
        )
        for parameter in list(inspect.signature(method).parameters.values())[1:]
    ]


def test_enums_have_the_same_members_and_values(fake, real):
    enums = [(cls, twin) for cls, twin in pairs(fake, real) if issubclass(cls, Enum)]
    assert len(enums) == 3
    for cls, twin in enums:
        assert {member.name: member.value for member in cls} == twin["values"]


def test_methods_have_the_same_names_arguments_and_defaults(fake, real):
    # Streamers are never built by their user; the other two constructors are checked below.
    own_constructor = (fake.RXStreamer, fake.TXStreamer, fake.MultiUSRP, fake.TuneRequest)
    checked = 0
    for cls, twin in pairs(fake, real):
        for name, method in vars(cls).items():
            public = name[0] != "_" or (name == "__init__" and cls not in own_constructor)
            if public and inspect.isfunction(method):
                overloads = list(real_overloads(name, twin["docs"][name]))
                assert fake_parameters(method) in overloads, f"{cls.__name__}.{name}"
                checked += 1
    assert checked >= 25
    assert list(inspect.signature(fake.MultiUSRP).parameters) == real["open"]


def test_attributes_exist_and_mean_the_same(fake, real):
    request = fake.TuneRequest(915e6, 5e5)
    assert request.rf_freq == real["lo_hz"]
    assert fake.TimeSpec(1.000003).to_ticks(250_000) == real["ticks"]
    twins = dict(pairs(fake, real))
    metadata = fake.RXMetadata(), fake.TXMetadata(), fake.TXAsyncMetadata()
    command = fake.StreamCMD(fake.StreamMode.start_cont)
    for instance in (*metadata, request, command, fake.StreamArgs("fc32", "sc16")):
        names = {name for name in vars(instance) if name[0] != "_"}
        assert names <= set(twins[type(instance)]["docs"])
