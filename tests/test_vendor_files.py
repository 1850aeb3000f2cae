"""Tests of vendor files skip in a clone that has none, and nowhere else."""

import pytest

from tests import vendor_files


@pytest.fixture
def outcome(tmp_path, monkeypatch):
    """What a clone in `tmp_path` gets. A skip is caught, or it would skip these very tests."""
    monkeypatch.delenv(vendor_files.VARIABLE, raising=False)

    def look():
        try:
            return vendor_files.folder(tmp_path / "clone")
        except (pytest.skip.Exception, pytest.fail.Exception) as stop:
            return f"{type(stop).__name__}: {stop}"

    return look


def test_a_clone_on_its_own_skips_and_says_why(outcome):
    assert outcome().startswith("Skipped: no vendor files")


def test_the_folder_beside_the_clone_is_found_without_the_variable(outcome, tmp_path):
    (tmp_path / "shared" / "market").mkdir(parents=True)
    assert outcome() == (tmp_path / "shared" / "market").resolve()


def test_a_shared_folder_without_the_files_fails(outcome, tmp_path):
    (tmp_path / "shared").mkdir()
    assert outcome().startswith("Failed")


def test_a_variable_that_names_no_folder_fails(outcome, tmp_path, monkeypatch):
    monkeypatch.setenv(vendor_files.VARIABLE, str(tmp_path / "mistyped"))
    assert outcome().startswith("Failed")


def test_no_test_looks_for_the_files_itself_and_so_none_can_skip_on_its_own():
    tests = vendor_files.CLONE / "tests"
    naming_the_variable = {
        path.relative_to(tests).as_posix()
        for path in tests.rglob("*.py")
        if "benchmarks" not in path.parts and f'"{vendor_files.VARIABLE}"' in path.read_text(encoding="utf-8")
    }
    assert naming_the_variable == {"vendor_files.py"}, "use the `market` fixture"
