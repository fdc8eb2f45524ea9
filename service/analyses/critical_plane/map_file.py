"""The orientation map as a CSV file."""

from collections.abc import Sequence

import numpy as np

from models_core import Progress
from models_core.multiaxial import CRITERIA, Constants, OrientationMap
from service.analyses.base import File
from service.analyses.critical_plane.results import Quantities


def map_file(
    swept: OrientationMap, constants: Constants, criteria: Sequence[str], progress: Progress
) -> File:
    """A row for each plane: its angles, its quantities, and each criterion's parameter on it."""
    columns = {name: getattr(swept.quantities, name) for name in Quantities.model_fields}
    for criterion in criteria:
        columns |= {
            name: score(swept.quantities, constants) for name, score in CRITERIA[criterion].mapped.items()
        }
    table, cells = np.stack(list(columns.values()), axis=-1), ",".join(["%.6g"] * len(columns))

    # Writing numbers is the slow part, and the planes beyond φ = 180° repeat those before it.
    half, texts = len(swept.phi_deg) // 2, []
    for index in range(half):
        progress(index / half)
        texts.append([cells % tuple(row) for row in table[index].tolist()])
    texts += [text[::-1] for text in texts]

    lines, thetas = (
        [",".join(["phi_deg", "theta_deg", *columns])],
        [f"{theta:g}" for theta in swept.theta_deg],
    )
    for phi, text in zip((f"{phi:g}" for phi in swept.phi_deg), texts, strict=True):
        lines += [f"{phi},{theta},{row}" for theta, row in zip(thetas, text, strict=True)]
    return File("orientation_map.csv", "text/csv", "\n".join([*lines, ""]).encode())
