"""Prints mip's package.json: `python -m picket_host.field.deploy.package [--small]`."""

import json
import sys

from picket import __version__
from picket_host import paths

# A replay brings its own link, and MicroPython imports a bare folder. RISC-V makes do with viper,
# since a third compiled form would fill a Pico's disk.
_LEFT_OUT = (
    "link/*",
    "*_rv32.py",
    "*/*/__init__.py",
    "detectors/__init__.py",
    "stages/__init__.py",
    "field/__init__.py",
    "on_ulab/__init__.py",
)
# Viper is the one compiled form that every listed board can run.
_SMALL = (
    *("__init__", "_port", "_settings", "events", "monitor", "part", "snapshot"),
    *(f"detectors/{name}" for name in ("detector", "_blocks", "_rounding")),
    *(f"detectors/{name}" for name in ("cusum", "envelope", "reasons")),
    *(f"kernels/{name}" for name in ("__init__", "common", "fitting", "merging", "probe", "trial")),
    *(f"kernels/generated/{n}_viper" for n in ("blocks", "cusum", "envelope", "monitor", "probe")),
)


def package_json(small: bool = False) -> str:
    """Every module that a board can use alone, with URLs relative to the repository."""
    found = [path.relative_to(paths.FIRMWARE) for path in paths.FIRMWARE.rglob("*.py")]
    names = [path.as_posix() for path in found if not any(map(path.match, _LEFT_OUT))]
    modules = sorted(f"picket/{name}" for name in ([f"{n}.py" for n in _SMALL] if small else names))
    urls = ",\n".join(f"    {json.dumps([module, f'firmware/{module}'])}" for module in modules)
    return f'{{\n  "version": "{__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'


if __name__ == "__main__":
    print(package_json("--small" in sys.argv), end="")
