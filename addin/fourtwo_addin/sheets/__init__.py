"""The workbooks: live FOURTWO_ formulas, saved with their values so that they read well as they open."""

from importlib import import_module
from pathlib import Path

from fourtwo_addin.inputs.settings import SETTINGS
from fourtwo_core.errors import InputError

__all__ = ["STUDY_SETTINGS", "TEMPLATES", "write_template"]

#: The title of each template, by the name of its file and of the module that builds it.
TEMPLATES = {"vix_desk": "VIX desk", "index_desk": "Index desk", "paper_study": "Paper study"}
#: The study fits every model, to VIX options, with one set of parameters.
STUDY_SETTINGS = tuple(
    label
    for label in SETTINGS
    if label not in ("model", "fit", "index_quote", "spot", "underlying", "smile", "beta", "sticky")
)


def write_template(name: str, path: str | Path, *, values_only: bool = False) -> None:
    """Write a template, filled with the synthetic sample. With `values_only` it holds no formulas."""
    if name not in TEMPLATES:
        raise InputError(f"there is no template {name!r:.60}; there are {', '.join(TEMPLATES)}")
    import_module(f"{__name__}.templates.{name}").write_sample(Path(path), values_only)
