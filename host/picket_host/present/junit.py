"""The three checks as JUnit XML, for a CI server."""

from xml.etree import ElementTree

from picket_host.output import PathLike, printable, replacing
from picket_host.present import verdict
from picket_host.run.results import Result


def write(result: Result, path: PathLike) -> None:
    failures = sum(not check["passed"] for check in result.checks.values())
    errors = int(bool(result.stopped))
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name=printable(verdict.what_ran(result)),
        tests=str(len(result.checks) + errors),
        failures=str(failures),
        errors=str(errors),
    )
    for name, check in result.checks.items():
        case = ElementTree.SubElement(suite, "testcase", classname="picket.replay", name=name)
        if not check["passed"]:
            ElementTree.SubElement(case, "failure", message=printable(check["summary"]))
        ElementTree.SubElement(case, "system-out").text = printable(check["summary"])
    if result.stopped:
        case = ElementTree.SubElement(suite, "testcase", classname="picket.replay", name="finished")
        ElementTree.SubElement(case, "error", message=printable(result.stopped))
    ElementTree.indent(root)
    with replacing(path, "wb") as file:
        ElementTree.ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)
