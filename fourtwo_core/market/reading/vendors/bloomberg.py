"""Bloomberg's OMON: calls beside puts, under a line for each expiry.

17-May-17 (14d); CSize 100; R .96; UXK7 12.10
"""

import re

#: thinkorswim's line above an expiry begins in the same way.
SECTION = re.compile(r"(?P<expiry>[^();]{6,20}?) *\((?P<days>\d{1,5}) ?d?\)(?P<rest>.*)", re.I)
_FORWARD = re.compile(r"\b(?P<name>IFwd|UX[FGHJKMNQUVXZ]\d\d?) +(?P<price>\d+(?:[.,]\d+)?)", re.I)


def forward_in(rest: str) -> tuple[str | None, str | None]:
    """The forward in the `rest` of a section's line, and the future whose price it is, if it is one's."""
    match = _FORWARD.search(rest)
    if match is None:
        return None, None
    return match["price"], None if match["name"].lower() == "ifwd" else match["name"]
