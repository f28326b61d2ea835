"""Prints mip's package.json: `python -m picket_host.field.deploy.package`."""

import json

from picket import __version__
from picket_host import paths

# A replay brings its own link, and MicroPython imports a bare folder.
_LEFT_OUT = (
    "link/*",
    "*/*/__init__.py",
    "detectors/__init__.py",
    "stages/__init__.py",
    "field/__init__.py",
)


def package_json() -> str:
    """Every module that a board can use alone, with URLs relative to the repository."""
    modules = sorted(
        path.relative_to(paths.FIRMWARE.parent).as_posix()
        for path in paths.FIRMWARE.rglob("*.py")
        if not any(map(path.relative_to(paths.FIRMWARE).match, _LEFT_OUT))
    )
    urls = ",\n".join(f"    {json.dumps([module, f'firmware/{module}'])}" for module in modules)
    return f'{{\n  "version": "{__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'


if __name__ == "__main__":
    print(package_json(), end="")
