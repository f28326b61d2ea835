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

FOLDERS = {
    "thumb": ("thumb", "viper"),
    "native": ("viper",),
    "viper": ("viper",),
    "viper64": ("viper64",),
    "ulab": ("ulab", "plain"),
    "plain": ("plain",),
}
if options.backend not in FOLDERS:
    raise ValueError(f"Picket's backend must be one of {', '.join(FOLDERS)}")

SOURCE = Path("firmware/picket")
DERIVED = Path("build/frozen")
derive = runpy.run_path(str(SOURCE / "kernels/derive.py"))["derive"]

files = [*SOURCE.glob("*.py"), *SOURCE.glob("*/*.py")]
for folder in FOLDERS[options.backend]:
    if folder not in ("plain", "viper64"):
        files += (SOURCE / "kernels" / folder).glob("*.py")
        continue
    # Frozen code has no source for the board to derive these from, so that is done here.
    target = DERIVED / "picket/kernels" / folder
    target.mkdir(parents=True, exist_ok=True)
    names = []
    for path in sorted((SOURCE / "kernels/viper").glob("*.py")):
        text = derive(path.read_text(encoding="utf-8"), folder)
        (target / path.name).write_text(text, encoding="utf-8")
        names.append(f"kernels/{folder}/{path.name}")
    package("picket", files=names, base_path=str(DERIVED))
form = {"thumb": "armv6m", "native": "rv32"}.get(options.backend, options.backend)
files += SOURCE.glob(f"kernels/generated/*_{form}.py")
if form == "viper64":
    widen = runpy.run_path(str(SOURCE / "kernels/widen.py"))["widen"]
    (DERIVED / "picket/kernels/generated").mkdir(parents=True, exist_ok=True)
    for path in sorted(SOURCE.glob("kernels/generated/*_viper.py")):
        name = f"kernels/generated/{path.stem}64.py"
        (DERIVED / "picket" / name).write_text(widen(path.read_text("utf-8")), encoding="utf-8")
        package("picket", files=[name], base_path=str(DERIVED))
package(
    "picket", files=sorted(p.relative_to(SOURCE).as_posix() for p in files), base_path="firmware"
)
