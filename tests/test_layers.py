"""Imports point one way. Those inside functions, and those only for type checking, count too."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CORE, ADDIN = ROOT / "fourtwo_core", ROOT / "addin" / "fourtwo_addin"

#: The core's packages, lowest first. Each may import those before it, and the core's top-level modules,
#: such as `checks` and `errors`, which import none of them.
LAYERS = (
    "numerics",
    "models",
    "pricing",
    "market",
    "blocks",
    "calibration",
    "portfolio",
    "simulation",
    "backtesting",
)
#: It only keeps a released import path alive, so it points to wherever the code now is.
RELEASED_PATHS = {"fourtwo_core.simulation.hedging"}


def modules(package):
    """(dotted name, syntax tree) of each file. A package's own file keeps its `__init__`."""
    for path in sorted(package.rglob("*.py")):
        name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        yield name, ast.parse(path.read_text(encoding="utf-8"))


def imports(module, tree):
    """(the local name, the full dotted name) of everything imported."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield alias.asname or alias.name, alias.name
        elif isinstance(node, ast.ImportFrom):
            parents = module.split(".")[: -node.level] if node.level else []
            for alias in node.names:
                yield alias.asname or alias.name, ".".join(filter(None, [*parents, node.module, alias.name]))


def height(name):
    """0 for a top-level module. The package's front door, which exports every layer, is above them all."""
    part = [*name.split("."), "__init__"][1]
    if part in LAYERS:
        return 1 + LAYERS.index(part)
    return 0 if part != "__init__" and (CORE / f"{part}.py").exists() else 1 + len(LAYERS)


def upward_imports(module, tree):
    return [
        f"{module} imports {name}"
        for _, name in imports(module, tree)
        if name.startswith("fourtwo_addin")
        or (
            name.startswith("fourtwo_core") and height(name) > height(module) and module not in RELEASED_PATHS
        )
    ]


def private_uses(module, tree):
    """Private names of the core that are imported, or reached through what was imported."""
    from_core = {local: name for local, name in imports(module, tree) if name.startswith("fourtwo_core")}
    reached = [
        f"{from_core[owner]}.{node.attr}"
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and (owner := ast.unparse(node.value)) in from_core
    ]
    return [f"{module} uses {name}" for name in (*from_core.values(), *reached) if is_private(name)]


def is_private(name):
    # A named tuple's public members, and Python's own, begin with an underscore too.
    parts = set(name.split(".")) - {"_fields", "_asdict", "_replace", "_make"}
    return any(part.startswith("_") and not part.endswith("__") for part in parts)


def test_every_package_of_the_core_has_its_place():
    assert {path.parent.name for path in CORE.glob("*/__init__.py")} <= set(LAYERS)


def test_the_core_imports_only_downwards_and_never_the_add_in():
    assert [fault for module in modules(CORE) for fault in upward_imports(*module)] == []


def test_the_add_in_uses_nothing_private_of_the_core():
    assert [fault for module in modules(ADDIN) for fault in private_uses(*module)] == []


@pytest.mark.parametrize(
    ("module", "source", "is_fault"),
    [
        ("pricing.black", "from fourtwo_core import checks", False),
        ("pricing.black", "from fourtwo_core.models.constant import FourTwo", False),
        ("pricing.black", "def f():\n    from fourtwo_core.market import quotes", True),
        ("pricing.black", "from ..market import quotes", True),
        ("pricing.black", "from fourtwo_core import calibrate", True),
        ("backtesting.run", "import fourtwo_addin.cli", True),
        ("checks", "import fourtwo_core.numerics.roots", True),
    ],
)
def test_an_upward_import_is_seen_however_it_is_written(module, source, is_fault):
    assert bool(upward_imports(f"fourtwo_core.{module}", ast.parse(source))) == is_fault


@pytest.mark.parametrize(
    ("source", "is_fault"),
    [
        ("from fourtwo_core.pricing import vix as _vix; _vix.call", False),
        ("from fourtwo_core.pricing.vix import _marks as marks", True),
        ("from fourtwo_core._checks import rate", True),
        ("from fourtwo_core.pricing import vix; vix._marks()", True),
    ],
)
def test_a_private_use_is_seen_however_it_is_written(source, is_fault):
    assert bool(private_uses("fourtwo_addin.cli", ast.parse(source))) == is_fault
