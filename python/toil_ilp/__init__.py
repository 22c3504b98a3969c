"""Learn Prolog programs from examples, and rules from tables, by Meta-Interpretive Learning."""

from importlib.metadata import version
from typing import TYPE_CHECKING

from ._errors import ToilError, ToilWarning
from ._learn import Progress, learn
from ._result import Result

if TYPE_CHECKING:
    from ._classifier import RuleClassifier

__all__ = ["Progress", "Result", "RuleClassifier", "ToilError", "ToilWarning", "learn"]
__version__ = version("toil-ilp")


def __getattr__(name: str) -> object:
    """Imports scikit-learn only for those who use the classifier."""
    if name != "RuleClassifier":
        raise AttributeError(f"module 'toil_ilp' has no attribute {name!r}")
    try:
        from ._classifier import RuleClassifier
    except ModuleNotFoundError as missing:
        raise ImportError("RuleClassifier needs `pip install scikit-learn pandas`") from missing
    return RuleClassifier
