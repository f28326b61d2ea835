"""The TOML config: reading, checking and writing it."""

import dataclasses
import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import tomli_w

from picket.monitor import Events
from picket_host import schema
from picket_host.errors import UsageError, suggest
from picket_host.output import PathLike, jsonable
from picket_host.plan import catalog
from picket_host.readers import ReadOptions, read_text

VERSION = 2
KINDS = ("level", "vector", "counts", "spectrum", "angle", "counter")

_MAX_DETECTORS = 16
_MAX_STAGES = 32
_SECTIONS = ("version", "input", "group", "quantiser", "front", "detector", "events", "budget")

Spec = dict[str, Any]


@dataclass(frozen=True)
class Group:
    """Channels that share a unit, and so a gain and a scale."""

    name: str
    columns: tuple[str | int, ...] = ()
    kind: str | None = None
    weight: float | None = None
    gain: float | None = None
    offset: float | None = None
    min: float | None = None
    max: float | None = None
    wrap: float | None = None  # where an angle or a counter starts again from 0
    indices: tuple[int, ...] = ()  # this and `declared` are filled in by the plan
    declared: bool = True


@dataclass(frozen=True)
class Config:
    input: ReadOptions = field(default_factory=ReadOptions)
    groups: list[Group] = field(default_factory=list)
    front: list[Spec] | None = None  # None: each detector's own default
    detectors: list[Spec] = field(default_factory=list)
    events: Spec = field(default_factory=dict)
    budget_us: float | None = None
    budget_ram: int | None = None
    version: int = field(default=VERSION, compare=False)  # only decides the default detector
    quantiser: Spec = field(default_factory=dict)
    for_default: Spec = field(default_factory=dict)  # from --set, until the data has chosen one

    @property
    def _signals(self) -> list[str | int]:
        """What the groups name, which a reader must not take for a clock or a row counter."""
        groups = self.groups
        return [x for g in groups for x in g.columns if isinstance(x, str) or g.kind == "counter"]


def load(path: PathLike) -> Config:
    text = read_text(path)
    try:
        return from_table(_parse(text))
    except (ValueError, RecursionError) as error:
        hint = "; it has curly quotes, so type straight ones" if set(text) & set("“”‘’") else ""
        raise UsageError(f"{path} is not valid TOML: {error}{hint}") from None
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def _parse(text: str) -> Spec:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # a web page pastes no-break spaces
        return tomllib.loads(text.replace("\xa0", " "))


def from_table(table: Mapping[str, Any]) -> Config:
    """Build a config from what its TOML holds."""
    version = table.get("version", 1)
    if type(version) is not int:
        raise UsageError(
            f"version must be a whole number without quotes: write version = {VERSION}"
        )
    if not 1 <= version <= VERSION:
        raise UsageError(f"version is {version}, and this Picket reads 1 and 2: update Picket")
    schema.check_keys("config", table, _SECTIONS)
    detectors = [_detector(spec) for spec in _tables(table, "detector", _MAX_DETECTORS)]
    budget = schema.checked("[budget]", _table(table, "budget"), schema.parameters(_budget))
    return Config(
        _input(_table(table, "input")),
        [_group(spec, i) for i, spec in enumerate(_tables(table, "group", 4096), 1)],
        _front(table) if "front" in table else None,
        detectors,
        schema.checked("[events]", _table(table, "events"), schema.parameters(Events)),
        *_budget(**budget),
        version=version,
        quantiser=_quantiser(_table(table, "quantiser")),
    )


def to_table(config: Config) -> Spec:
    """The inverse of `from_table`, without what was left at its default."""
    table = {
        "version": VERSION if config.detectors else config.version,
        "front": config.front,
        "input": _changed(config.input, ReadOptions()),
        "group": [_changed(group, Group(""), ("indices", "declared")) for group in config.groups],
        "quantiser": config.quantiser,
        "detector": config.detectors,
        "events": config.events,
        "budget": _without_none({"us": config.budget_us, "ram": config.budget_ram}),
    }
    kept: Spec = _without_none(jsonable({k: v for k, v in table.items() if v or k == "front"}))
    return kept


def dump(config: Config) -> str:
    return tomli_w.dumps(to_table(config))


def _changed(value: Any, default: Any, hidden: tuple[str, ...] = ()) -> Spec:
    names = [f.name for f in dataclasses.fields(value) if f.name not in hidden]
    return {n: getattr(value, n) for n in names if getattr(value, n) != getattr(default, n)}


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list) else value


def _table(parent: Mapping[str, Any], key: str) -> Spec:
    table = parent.get(key, {})
    if not isinstance(table, dict):
        raise UsageError(f"{key} must be one table: head it [{key}]")
    return dict(table)


def _tables(parent: Mapping[str, Any], key: str, limit: int) -> list[Spec]:
    """A list of tables. One table will do for a list of one, and a name for a table."""
    value = parent.get(key, [])
    items = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, dict | str) for item in items):
        raise UsageError(f"{key} must be a list of tables: head each one [[{key}]]")
    if len(items) > limit:
        raise UsageError(f"there are {len(items)} [[{key}]] tables: the limit is {limit}")
    return [{"name": item} if isinstance(item, str) else dict(item) for item in items]


def _name(spec: Spec, section: str) -> Any:
    if "name" not in spec:
        raise UsageError(f'each [[{section}]] needs a line name = "..."')
    return spec["name"]


def _front(parent: Mapping[str, Any]) -> list[Spec]:
    stages = _tables(parent, "front", _MAX_STAGES)
    for stage in stages:
        catalog.check_stage(_name(stage, "front"))
        if "front" in stage:
            raise UsageError(f"stage {stage['name']}: only a detector has a front of its own")
    return stages


def _detector(spec: Spec) -> Spec:
    catalog.check_detector(_name(spec, "detector"))
    return spec | ({"front": _front(spec)} if "front" in spec else {})


def _input(table: Spec) -> ReadOptions:
    schema.check_keys("[input]", table, schema.parameters(ReadOptions))
    return ReadOptions(**table)


def _group(spec: Spec, number: int) -> Group:
    spec.setdefault("name", f"group {number}")
    where = f"group {spec['name']!r}"
    if isinstance(spec.get("columns"), str | int):
        spec["columns"] = [spec["columns"]]
    known = schema.parameters(Group)
    del known["indices"], known["declared"]
    values = schema.checked(where, spec, known)
    columns = tuple(values.pop("columns", ()))
    if not columns or not all(type(column) in (str, int) for column in columns):
        raise UsageError(f'{where} needs its channels, as in columns = ["Bx", "By", "Bz"]')
    if values.get("kind") not in (None, *KINDS):
        raise UsageError(
            f"{where}: unknown kind {values['kind']!r}; {suggest(values['kind'], KINDS)}"
        )
    _check_wrap(where, values.get("kind"), values.get("wrap"))
    return Group(columns=columns, **values)


def _check_wrap(where: str, kind: str | None, wrap: float | None) -> None:
    if wrap is None:
        if kind == "angle":
            raise UsageError(f"{where}: an angle needs its full turn, as in wrap = 360")
    elif kind not in ("angle", "counter"):
        raise UsageError(f'{where}: wrap needs kind = "angle" or kind = "counter"')
    elif not 0 < wrap < math.inf:
        raise UsageError(f"{where}: wrap is {wrap}; give a number above 0, such as 360 or 65536")


def _quantiser(table: Spec) -> Spec:
    schema.check_keys("[quantiser]", table, ("rule", "keep"))
    if table.get("rule", "noise") not in ("noise", "range"):
        raise UsageError(f'[quantiser]: rule is {table["rule"]!r}; give "noise" or "range"')
    if not isinstance(table.get("keep", True), bool):
        raise UsageError(f"[quantiser]: keep is {table['keep']!r}; give true or false")
    return table


def _budget(us: float | None = None, ram: int | None = None) -> tuple[float | None, int | None]:
    if any(limit is not None and limit <= 0 for limit in (us, ram)):
        raise UsageError("[budget]: us and ram must be above 0")
    return us, ram
