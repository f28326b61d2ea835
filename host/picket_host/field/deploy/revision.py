"""The config for a board that may have one already, whose gains and learning should carry on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from picket_host.field.deploy import contents
from picket_host.plan import catalog, inheritance, planner
from picket_host.plan.config import Config, Spec
from picket_host.recording import Recording


@dataclass
class Revision:
    config: Spec
    ranges: list[str]  # a line a channel
    notes: list[str]
    kept: list[str] = field(default_factory=list)  # the parts that keep what they learned
    lost: list[str] = field(default_factory=list)


def detectors_of(deployed: Spec) -> list[str]:
    return [spec["name"] for spec in deployed["monitor"]["detectors"]]


def revise(
    old: Spec | None,
    config: Config,
    recordings: Sequence[Recording] = (),
    channels: Sequence[str] = (),
    resolution: Sequence[float] | None = None,
    keeps_detectors: bool = False,
) -> Revision:
    """From `recordings`, or else from `channels`. `old` is the config on the board.

    With `keeps_detectors`, `config` names those of `old` because the user named none.
    """
    if recordings:
        made = planner.make(config, recordings, old)
    else:
        made = contents.plan_without_data(config, channels, resolution, old)
    recording, notes = recordings[0] if recordings else None, list(made.notes)
    if not recording:
        notes += contents.rounding_notes(made, resolution)
    if not old:
        return _described(contents.config_of(made, recording), made, notes)

    was = contents.plan_of(old)
    same_counts = was.channels == made.channels and was.quantiser.same_counts(made.quantiser)
    if keeps_detectors:
        whole = same_counts and config.front is None
        if whole:
            made = replace(made, monitor=_with_old_parts(made.monitor, was.monitor, config))
        notes.append(
            f"No detector is named, so the board keeps its {' + '.join(was.detectors)}"
            f"{'' if whole else ', with default settings'}. Name another with --detector."
        )
    heirs = inheritance.plan(was.monitor, made.monitor, same_counts, old["id"], old.get("inherit"))
    about = old if not recording and was.channels == made.channels else None
    new = contents.config_of(made, recording, heirs.sources, about)
    if new["id"] == old["id"]:
        new = old
    return replace(_described(new, made, notes), kept=heirs.kept, lost=heirs.lost)


def _described(config: Spec, made: planner.Plan, notes: list[str]) -> Revision:
    return Revision(config, made.quantiser.describe(made.channels, config["units"]), notes)


def _with_old_parts(new: Spec, old: Spec, config: Config) -> Spec:
    """The board's stages and detectors as they are, models included, but for what was set."""
    stated = {spec["name"]: catalog.own_settings(spec) for spec in config.detectors}
    fresh = {spec["name"]: spec for spec in new["detectors"]}
    detectors = [
        spec | {key: value for key, value in fresh[name].items() if key in stated[name]}
        for spec in old["detectors"]
        for name in [spec["name"]]
    ]
    return new | {"front": old.get("front", []), "detectors": detectors}
