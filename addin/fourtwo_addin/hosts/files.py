"""Writing the installed files."""

from pathlib import Path

from fourtwo_core.atomic import replacing


def replace_file(path: Path, content: bytes) -> None:
    """Make the file hold this, whole or not at all. One that already does is left alone."""
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(content)
