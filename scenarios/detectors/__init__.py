"""Turn an agency's detector files into a scenario.

The modules follow the work: `files` opens them, `layout` finds their tables, `long` and `wide` read them,
`clock` and `grid` line them up, `gaps` fills or leaves out, `checks` and `waves` warn, and `writing` stores.
"""

from scenarios.detectors.importing import import_road
from scenarios.detectors.log import Imported

__all__ = ["Imported", "import_road"]
