"""Running an analysis in this process, with no database."""

from typing import Any

from models_core.progress import unreported
from service import library
from service.analyses import ANALYSES
from service.analyses.base import Outcome
from service.schemas.base import validate


def run_locally(name: str, body: Any) -> Outcome[Any]:
    """Ids can name only the starter library."""
    return ANALYSES[name].run(validate(ANALYSES[name].adapter, body, library.fetch), unreported)
