"""The results as JUnit XML: one suite, with a case for each scenario."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from firmware.errors import InputError
from firmware.report.pages.markup import printable
from firmware.rig.outputs import wording
from firmware.rig.results import Results, ScenarioResult

ELEMENTS = {"fail": "failure", "error": "error", "skip": "skipped"}


def write_junit(results: Results, path: Path) -> None:
    totals = {
        "tests": str(len(results.scenarios)),
        "failures": str(results.count("fail")),
        "errors": str(results.count("error")),
        "skipped": str(results.count("skip")),
        "time": f"{results.wall_s:.3f}",
    }
    root = Element("testsuites", totals)
    # JUnit's timestamps have no zone.
    started = results.started.removesuffix("Z")
    suite = SubElement(root, "testsuite", totals, name="bedside rig", timestamp=started)
    properties = SubElement(suite, "properties")
    for name, value in ("bench", results.bench), ("version", results.version):
        SubElement(properties, "property", name=name, value=printable(value))
    suite.extend([_case(scenario) for scenario in results.scenarios])
    SubElement(suite, "system-out").text = printable("\n".join(results.notes))
    indent(root)
    try:
        ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _case(scenario: ScenarioResult) -> Element:
    case = Element(
        "testcase",
        name=printable(scenario.name),
        classname=f"rig.{scenario.sensor}",
        time=f"{scenario.wall_s:.3f}",
    )
    if kind := ELEMENTS.get(scenario.verdict):
        reasons = [printable(reason) for reason in wording.reasons(scenario)]
        SubElement(case, kind, message="; ".join(reasons)).text = "\n".join(reasons)
    checks = (f"{'pass' if c.passed else 'fail'} {wording.describe(c)}" for c in scenario.checks)
    for name, text in ("system-out", "\n".join(checks)), ("system-err", scenario.device_log):
        if text:
            SubElement(case, name).text = printable(text)
    return case
