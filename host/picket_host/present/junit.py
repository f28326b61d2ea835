"""The checks as JUnit XML, for a CI server."""

from xml.etree import ElementTree

from picket_host.output import PathLike, printable, replacing
from picket_host.present import verdict
from picket_host.run.results import Result

_TAGS = {"FAIL": "failure", "not checked": "skipped", "pass": None}


def write(result: Result, path: PathLike) -> None:
    cases = [(name, _TAGS[verdict.mark(c)], c["summary"]) for name, c in result.checks.items()]
    if result.stopped:
        cases.append(("finished", "error", result.stopped))
    elif result.unscored:
        cases.append(("scored", "failure", " ".join(result.notes[-len(result.unscored) :])))
    tags = [tag for _, tag, _ in cases]
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name=printable(verdict.what_ran(result)),
        tests=str(len(cases)),
        failures=str(tags.count("failure")),
        errors=str(tags.count("error")),
        skipped=str(tags.count("skipped")),
    )
    for name, tag, text in cases:
        case = ElementTree.SubElement(suite, "testcase", classname="picket.replay", name=name)
        if tag:
            ElementTree.SubElement(case, tag, message=printable(text))
        ElementTree.SubElement(case, "system-out").text = printable(text)
    ElementTree.indent(root)
    with replacing(path, "wb") as file:
        ElementTree.ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)
