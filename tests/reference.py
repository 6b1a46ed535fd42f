"""Values from outside this project to test against. Each group names its source."""

import json
from pathlib import Path

REFERENCE = json.loads((Path(__file__).parent / "data" / "reference_values.json").read_text())
