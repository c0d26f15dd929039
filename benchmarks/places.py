"""Where the benchmarks find reference data, and where they put figures."""

import os
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
# Scenarios, measurements and peers' answers that are other people's, and so are not in this repository.
SHARED = Path(os.environ.get("VADOSE_SHARED", ROOT.parent / "shared"))
FIGURES = ROOT / "docs" / "figures"


def save(figure: Any, name: str) -> None:
    """With a palette, which makes the file a third of the size."""
    from PIL import Image

    FIGURES.mkdir(parents=True, exist_ok=True)
    figure.savefig(FIGURES / f"{name}.png", dpi=90)
    Image.open(FIGURES / f"{name}.png").convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        FIGURES / f"{name}.png", optimize=True
    )
