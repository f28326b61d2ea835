"""`picket profile`: time, memory and energy per detector and back end."""

import argparse
from dataclasses import replace
from typing import Any

from picket_host.arguments import positive_int
from picket_host.board import Board, BoardException, estimates, open_board
from picket_host.commands import options
from picket_host.errors import UsageError
from picket_host.output import check_targets, note, print_json, progress
from picket_host.plan import catalog
from picket_host.plan.config import Config
from picket_host.present import profile_text
from picket_host.recording import Recording
from picket_host.run.profiling import figures, subjects, workload
from picket_host.run.profiling.measure import measure

_MOST_FEATURES = 4096
_MOST_VALUES = 50_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser, nargs="*")
    options.add_method(parser, whole=False)
    options.add_board(parser)
    add = parser.add_argument_group("profile").add_argument
    count = positive_int
    add("--features", type=count, metavar="N", help="with no FILE: channels to generate (1)")
    add(
        "--samples",
        type=count,
        metavar="N",
        help=f"how many to time: all of each FILE, or {workload.SAMPLES} generated ones",
    )
    add("--block", type=count, metavar="N", help="time update_block on N samples; still per sample")
    add("--json", action="store_true", help="print one JSON object")
    add("--plot", metavar="OUT.png", help="plot the cost of each sample (.png, .svg or .pdf)")


def run(args: argparse.Namespace) -> int:
    check_targets([args.plot], [*args.files, args.config])
    if args.plot:
        profile_text.check_plot(args.plot)
    config, recordings = options.load(args)
    cadences = [recording.cadence_s for recording in recordings if recording.cadence_s]
    rate_hz = config.input.rate_hz or (1 / min(cadences) if cadences else None)
    jobs = _jobs(args, config, recordings)
    if args.block:
        jobs = {key: [each.in_blocks(args.block) for each in group] for key, group in jobs.items()}
    with open_board(args.board, args.port, heap=args.heap) as board:
        report: dict[str, Any] = {
            "board": {
                "name": board.profile.name,
                "emulated": bool(board.profile.emulator) or board.info.shares_its_processor,
                "timing": estimates.timing(board.profile, board.info.shares_its_processor),
            },
            "input": ", ".join(r.name for r in recordings) or "generated samples",
            "rate_hz": rate_hz,
        }
        traces = _measure_all(board, jobs, args.backend, report)
    if args.plot:
        profile_text.plot(report, traces, args.plot)
    if args.json:
        print_json(report)
    else:
        print(profile_text.text(report))
    return 0


def _jobs(
    args: argparse.Namespace, config: Config, recordings: list[Recording]
) -> dict[str, list[subjects.Subject]]:
    """With nothing named, every detector; otherwise that chain, whole and part by part."""
    if recordings and args.features:
        raise UsageError("--features is for generated samples: with a FILE, use --columns")
    if config.groups and not recordings:
        raise UsageError(f"{args.config} names channels: give a recording that has them as FILE")
    features, samples = args.features or 1, args.samples or workload.SAMPLES
    if not recordings and (features > _MOST_FEATURES or features * samples > _MOST_VALUES):
        raise UsageError(
            f"at most {_MOST_FEATURES:,} features and {_MOST_VALUES:,} values are generated: "
            "lower --features or --samples"
        )
    inputs = recordings or [workload.recording(features, max(samples, workload.SAMPLES))]
    if recordings or args.config or config.detectors or config.for_default:
        chain = subjects.of(config, inputs, args.samples)
        return {"results": chain.detectors, "stages": chain.stages, "chains": [chain.whole]}
    detectors = []
    for name in catalog.DETECTORS:
        try:
            alone = replace(config, detectors=[{"name": name}])
            detectors += subjects.of(alone, inputs, args.samples).detectors
        except UsageError as error:
            note(f"left out {name} ({error})")
    return {"results": detectors, "stages": [], "chains": []}


def _measure_all(
    board: Board,
    jobs: dict[str, list[subjects.Subject]],
    forced: str | None,
    report: dict[str, Any],
) -> list[Any]:
    """Fill the report's lists, and return the cost of each sample for each of their rows."""
    first = board.choose_backend(forced)
    backends = [first] if forced else board.info.backends
    runs = [
        (key, subject, backend)
        for key, group in jobs.items()
        for subject in group
        # Whether ulab wins depends on the size, so there every row is set beside plain.
        for backend in (backends if key == "results" or first == "ulab" else [first])
    ]
    report |= {key: [] for key in (*jobs, "out_of_memory")}
    traces: list[Any] = []
    with progress(sum(len(subject.samples) for _, subject, _ in runs), "profile") as bar:
        for key, subject, backend in runs:
            try:
                found = measure(board, subject, backend)
            except BoardException as error:
                last_chance = not traces and subject is runs[-1][1] and backend == runs[-1][2]
                if last_chance or not error.cause.startswith("MemoryError"):
                    raise
                note(f"{subject.name} on {backend} does not fit this heap")
                report["out_of_memory"].append({"detector": subject.name, "backend": backend})
            else:
                row = figures.row(board.profile, subject, backend, found, report["rate_hz"])
                report[key].append(row)
                traces.append(found.ticks * (board.profile.instructions_per_tick or 1))
            bar.update(len(subject.samples))
    return traces
