"""Files that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield the path of a draft beside `path`. It takes the place of `path` if the block ends well.

    The draft keeps the suffix, which some writers go by. Its name starts as Office's lock files do, so
    that Excel does not load it from its start-up folder.
    """
    draft = path.with_name(f"~$fourtwo-{secrets.token_hex(6)}{path.suffix}")
    try:
        yield draft
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
