"""The examples that ship with vadose."""

from pathlib import Path

from vadose.service.catalogue import Catalogue

EXAMPLES = Catalogue(Path(__file__).parent / "examples")
