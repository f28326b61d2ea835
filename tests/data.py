"""Where the public recordings are. docs/data.md says how to get them."""

import os
from pathlib import Path

FOLDER = Path(os.environ.get("PICKET_DATA") or Path(__file__).parents[2] / "shared" / "data")
