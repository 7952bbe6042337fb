"""Turn an agency's detector files into a scenario. `steps` runs the stages, each of which is a folder."""

from scenarios.detectors.importing import import_road
from scenarios.detectors.log import Imported
from scenarios.detectors.matching import NodeReadings, read_at_nodes

__all__ = ["Imported", "NodeReadings", "import_road", "read_at_nodes"]
