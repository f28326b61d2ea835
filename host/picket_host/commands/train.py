"""`picket train`: fit models on the host, and write a config that holds them."""

import argparse
from pathlib import Path

from picket_host.commands import options
from picket_host.errors import UsageError
from picket_host.output import check_targets, note, print_json, printable, replacing
from picket_host.plan import config
from picket_host.plan.adapters import hmm
from picket_host.study import training

_OUTPUT = "trained.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_method(parser, whole=False)
    add = parser.add_argument_group("results").add_argument
    add("-o", "--output", metavar="OUT.toml", help=f"the config to write ({_OUTPUT})")
    add("--json", action="store_true", help="print one JSON object")
    options.add_input(parser)


def run(args: argparse.Namespace) -> int:
    if not args.output and Path(_OUTPUT).exists():
        raise UsageError(f"{_OUTPUT} exists: give --output, with that name to replace it")
    output = args.output or _OUTPUT
    check_targets([output], (*options.file_names(args), args.config))
    base, recordings = options.load(args)
    for spec in base.detectors:
        spec.pop("model", None)  # training a trained config starts over
    trained = training.train(base, recordings)
    with replacing(output) as file:
        file.write(config.dump(trained))

    for given, spec in zip(base.detectors, trained.detectors, strict=False):
        if spec["name"] == "hmm" and "states" not in given:
            note(hmm.choice(spec["model"]))
    samples = sum(recording.rows for recording in recordings)
    models = [spec["name"] for spec in trained.detectors if "model" in spec]
    if not models:
        note(
            "no detector here takes a model (envelope, ipca and hmm do): "
            "only gains and settings are fixed"
        )
    if args.json:
        channels = len(recordings[0].channels)
        print_json({"config": output, "samples": samples, "channels": channels, "models": models})
    else:
        what = " and ".join(models) or "the gains"
        print(printable(f"Fitted {what} to {samples:,} samples. Use {output} with --config."))
    return 0
