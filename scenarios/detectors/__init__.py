"""Turn an agency's detector files into a scenario. `steps` runs the stages, each of which is a folder."""

from scenarios.detectors.importing import import_road
from scenarios.detectors.log import Imported

__all__ = ["Imported", "import_road"]
