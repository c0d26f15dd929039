"""Where the benchmarks find reference data, and where they put figures."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Scenarios, measurements and peers' answers that are other people's, and so are not in this repository.
SHARED = Path(os.environ.get("VADOSE_SHARED", ROOT.parent / "shared"))
FIGURES = ROOT / "docs" / "figures"
