"""The report: one HTML file that works offline."""

import json
import platform
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2

from picket import __version__
from picket_host.output import PathLike, jsonable, replacing
from picket_host.plan import config, planner
from picket_host.present import verdict
from picket_host.present.report import evidence, timeline
from picket_host.run.results import Result

_MAX_ROWS = 500
_LIBRARIES = ("numpy", "pandas", "mpremote", "mpy-cross")


def render(template: str, **values: Any) -> str:
    """Fill a page that extends `base.html`. Every value is escaped."""
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["number"] = lambda value: f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    page = pages.get_template(template).render(version=__version__, **values)
    return page.encode("utf-8", "backslashreplace").decode()  # file names need not be Unicode


def write(
    result: Result,
    path: PathLike,
    *,
    top: int | None = None,
    labels: PathLike | None = None,
    command: str | None = None,
) -> None:
    made = result.plan or planner.context(result.config, result.recordings)
    events = (result.events if top is None else result.top(top))[:_MAX_ROWS]
    regions = _regions(result, labels)
    rows = [evidence.row(result, event, regions[event.file_index]) for event in events]
    page = render(
        "run.html",
        result=result,
        outcome=result.outcome if result.checks else None,
        mark=verdict.mark,
        what_ran=verdict.what_ran(result),
        found=verdict.what_was_found(result),
        remarks=verdict.remarks(result),
        names=verdict.short_names(result),
        notes=list(dict.fromkeys(note for r in result.recordings for note in r.notes)),
        rows=rows,
        regions=sum(map(len, regions)),
        regions_hit=evidence.regions_hit(result, regions),
        timeline=timeline.build(result, made.groups, made.quantiser, rows, regions),
        command=command,
        config=config.dump(result.config),
        monitor=json.dumps(jsonable(result.plan.monitor)) if result.plan else None,
        versions=_versions(result),
        written=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
    )
    with replacing(path) as file:
        file.write(page)


def _regions(result: Result, labels: PathLike | None) -> list[list[tuple[int, int]]]:
    if labels is None:
        return [list(recording.labels) for recording in result.recordings]
    from picket_host.readers.labels import read

    return [list(spans) for spans in read(labels, result.recordings)]


def _versions(result: Result) -> dict[str, str]:
    versions = {"Picket": __version__, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in _LIBRARIES}
    if board := result.board:
        versions |= {"MicroPython": board["version"], "ulab": board["ulab"]}
    return {name: version for name, version in versions.items() if version}
