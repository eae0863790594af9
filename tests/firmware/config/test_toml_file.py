from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware.config.device import EXAMPLE, Config, load_config
from firmware.config.toml_keys import all_keys
from firmware.errors import InputError

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
TEXT = '# K\u00fcche\nversion = 1\nname = "Bj\u00f6rn"\n[mqtt]\nurl = "mqtt://hub"\n'
VALUES = ["0", "1", "-1", "9", "2.5", "nan", "inf", "9" * 30, "true", "[]", "[1, 1]", "[[2]]", "{}"]
VALUES += ['""', '"ukf"', '"eu"', '"\\u0000"', '"a\\nb"', '"mqtts://[:"', "2026-01-05", "{a = 1}"]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("config") / "bedside.toml"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_as_notepad_saves_it(path, mark, encoding, end):
    path.write_bytes((mark + TEXT.replace("\n", end)).encode(encoding))
    assert load_config(path).name == "Bj\u00f6rn"


def test_a_code_page_is_fine_in_comments_only(path):
    path.write_bytes(TEXT.replace("\u00f6", "o").encode("cp1252"))
    assert load_config(path).name == "Bjorn"
    path.write_bytes(TEXT.encode("cp1252"))
    with pytest.raises(InputError, match=r"line 3: .*save the file as UTF-8"):
        load_config(path)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("a = " + "[" * 5000, "nest too deeply"),
        ("a = " + "1" * 5000, "not valid TOML"),
        ("name = \u201cbed\u201d", "line 1.*curly"),
    ],
    ids=["deep", "long", "curly"],
)
def test_refusals(path, text, problem):
    path.write_text(text)
    with pytest.raises(InputError, match=problem):
        load_config(path)


def test_an_endless_file_is_refused():
    with pytest.raises(InputError, match="over 1 MB"):
        load_config(Path("/dev/zero"))


def assert_loads_or_gets_one_line(path):
    refusal = f"{path}: "
    try:
        load_config(path)
    except InputError as error:
        refusal = str(error)
    assert refusal.startswith(f"{path}: ")
    assert "\n" not in refusal


@seeded
@given(st.dictionaries(st.sampled_from([*all_keys(Config)]), st.sampled_from(VALUES), max_size=3))
def test_any_value_under_any_key(path, changes):
    entries = {"version": "1", "mqtt.url": '"mqtt://hub"', **changes}
    path.write_text("".join(f"{key} = {value}\n" for key, value in entries.items()))
    assert_loads_or_gets_one_line(path)


@seeded
@given(st.integers(0, 3000), st.integers(0, 80), st.binary(max_size=8))
def test_any_damage_to_the_example(path, start, length, scrap):
    data = EXAMPLE.read_bytes()
    path.write_bytes(data[:start] + scrap + data[start + length :])
    assert_loads_or_gets_one_line(path)
