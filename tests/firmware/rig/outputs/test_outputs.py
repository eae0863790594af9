from dataclasses import replace
from xml.etree import ElementTree

import pytest

from firmware.errors import InputError
from firmware.rig.bench import Fault
from firmware.rig.outputs import print_table, write_html, write_junit
from firmware.rig.results import (
    Check,
    Point,
    RateResult,
    Results,
    ScenarioResult,
    Spread,
    StepResponse,
)

HOSTILE = "[red]<script>&\"'"
BARE = ScenarioResult(name="bare", description="", sensor="radar", duration_s=60)
GOOD = replace(
    BARE,
    name="good",
    checks=(Check("silence", True, "1 s", "at most 5 s"),),
    faults=(Fault("adc_absent", 20, 10),),
    truth=tuple(Point(t, "sleep", 60, 12) for t in range(61)),
    published=tuple(Point(t + 0.1, "tracking", 61, None) for t in range(60) if not 20 < t < 30),
    rates=(
        RateResult("heart_rate", 14, 0.996, 1.04, 2),
        RateResult("breathing_rate", 27, 1, 0.3, 1),
    ),
    steps=(StepResponse("heart_rate", 30, 60, 90, None),),
    latency=Spread(61, 140, 151, 59),
    jitter=Spread(0.02, 0.75, 3.5, 7000),
    lost_samples=1250,
)
BAD = replace(
    GOOD,
    name=HOSTILE,
    description=HOSTILE,
    checks=(*GOOD.checks, Check("heart rate error", False, "9 /min", "at most 5 /min")),
    rates=(RateResult("heart_rate", None, 0, None, None),),
    device_log=f"\x1b[0m{HOSTILE}\0",
)
SKIPPED = replace(BARE, name="skipped", skipped="no DAC")
SPOILT = replace(BARE, name="spoilt", error="the DAC stood still")
RESULTS = Results(
    bench="a bench",
    version="1.0",
    started="2026-01-05T23:10:04Z",
    wall_s=75,
    scenarios=(GOOD, BAD, SKIPPED, SPOILT, BARE),
    notes=("gain 0.99",),
)


def test_the_table_gives_figures_reasons_and_the_verdict(capsys):
    print_table(RESULTS)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "good pass 1.0 99% 0.3 100% 27 s 1250" in lines
    assert f"{HOSTILE} fail - 0% - - never 1250" in lines
    assert f"fail {HOSTILE}: heart rate error: 9 /min (limit: at most 5 /min)" in lines
    assert "fail bare: nothing was checked" in lines
    assert lines[-1] == "FAIL: 1 passed, 2 failed, 1 spoilt by the bench, 1 skipped, in 1 min 15 s"


@pytest.mark.parametrize(
    ("scenarios", "verdict"),
    [((GOOD, SKIPPED), "PASS: 1"), ((SKIPPED,), "FAIL: nothing was played")],
)
def test_skipping_passes_only_beside_a_pass(capsys, scenarios, verdict):
    print_table(replace(RESULTS, scenarios=scenarios))
    assert capsys.readouterr().out.splitlines()[-1].startswith(verdict)


def test_junit_has_a_case_for_each_scenario(tmp_path):
    write_junit(RESULTS, tmp_path / "junit.xml")
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors", "skipped")] == list("5211")
    good, bad, skipped, spoilt, _ = suite.findall("testcase")
    assert [child.tag for child in good] == ["system-out"]
    assert bad.get("name") == HOSTILE
    assert bad.find("failure").get("message").startswith("heart rate error: 9 /min")
    assert HOSTILE in bad.findtext("system-err")
    assert skipped.find("skipped").get("message") == "no DAC"
    assert spoilt.findtext("error") == "the DAC stood still"


def test_the_page_has_every_figure_and_needs_nothing_else(tmp_path):
    write_html(RESULTS, tmp_path / "rig.html")
    root = ElementTree.parse(tmp_path / "rig.html").getroot()
    rows = ["|".join("".join(cell.itertext()) for cell in row) for row in root.iter("tr")]
    assert "good|pass|radar|1.0|99%|0.3|100%|27 s|1250" in rows
    assert "good|Heart rate|30 s|60 /min|90 /min|never" in rows
    assert "good|Latency|61 ms|140 ms|151 ms|59" in rows
    assert "good|Jitter|0.02 ms|0.75 ms|3.50 ms|7000" in rows
    assert f"{HOSTILE}|fail|heart rate error: 9 /min (limit: at most 5 /min)" in rows
    assert root.findtext(".//title").startswith("FAIL")

    sections = root.findall(".//section")
    links = {link.get("href") for link in root.iterfind(".//*[@href]")}
    assert links == {f"#{section.get('id')}" for section in sections}
    assert not root.findall(".//script") + root.findall(".//*[@src]")
    (published,) = sections[0].findall(".//path[@class='line solid blue']")
    assert published.get("d").count("M") == 2  # either side of the silence


@pytest.mark.parametrize("write", [write_html, write_junit])
def test_an_unwritable_path_is_the_users_to_mend(tmp_path, write):
    with pytest.raises(InputError, match="cannot write"):
        write(RESULTS, tmp_path)
