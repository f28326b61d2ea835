"""Freezes Picket into a MicroPython build. In your board's manifest:

    include("path/to/picket/manifest.py", backend="thumb")

`backend` is thumb (ARM), native (RISC-V), viper (the default), viper64 (the 64-bit unix port),
ulab or plain.
"""
# ruff: noqa: F821

import runpy
from pathlib import Path

metadata(description="Integer anomaly detection")
options.defaults(backend="viper")

FORMS = {"thumb": "armv6m", "native": "rv32", "viper": "viper", "viper64": "viper64"}
if options.backend not in (*FORMS, "ulab", "plain"):
    raise ValueError(f"Picket's backend must be one of {', '.join(FORMS)}, ulab, plain")

SOURCE = Path("firmware/picket")
DERIVED = Path("build/frozen")

files = [*SOURCE.glob("*.py"), *SOURCE.glob("*/*.py")]
if options.backend != "ulab":
    files = [path for path in files if path.parent.name != "on_ulab"]
files += SOURCE.glob(f"kernels/generated/*_{FORMS.get(options.backend)}.py")
if options.backend == "viper64":  # frozen code has no source for the board to widen
    widen = runpy.run_path(str(SOURCE / "kernels/fitting.py"))["widen"]
    (DERIVED / "picket/kernels/generated").mkdir(parents=True, exist_ok=True)
    for path in sorted(SOURCE.glob("kernels/generated/*_viper.py")):
        name = f"kernels/generated/{path.stem}64.py"
        (DERIVED / "picket" / name).write_text(widen(path.read_text("utf-8")), encoding="utf-8")
        package("picket", files=[name], base_path=str(DERIVED))
package(
    "picket", files=sorted(p.relative_to(SOURCE).as_posix() for p in files), base_path="firmware"
)
