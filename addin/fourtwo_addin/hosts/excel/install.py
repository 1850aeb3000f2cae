"""Puts fourtwo.xlam into the user's XLSTART folder, which Excel loads and trusts, and takes it out."""

import ctypes
import os
import sys
from pathlib import Path, PureWindowsPath

from fourtwo_addin.hosts.excel.build import FILE_NAME, addin_bytes, is_ours
from fourtwo_addin.hosts.files import replace_file
from fourtwo_core.errors import InputError


def default_profile() -> Path:
    """Excel's folder in the user's profile."""
    if not os.environ.get("APPDATA"):
        raise InputError("the Excel add-in needs Excel for Windows; here, use --host libreoffice")
    return Path(os.environ["APPDATA"], "Microsoft", "Excel")


def addin_path(profile: Path) -> Path:
    """Where the add-in belongs, given Excel's folder in the user's profile."""
    return profile / "XLSTART" / FILE_NAME


def interpreter() -> str:
    """This Python as xlwings' DLL can start it, or "" off Windows."""
    if not PureWindowsPath(sys.executable).is_absolute():
        return ""
    # The DLL takes its command line in the system's code page; a short name is plain ASCII.
    for path in (sys.executable, _short_name(sys.executable)):
        if _fits_code_page(path):
            return path
    raise InputError(
        f"Excel cannot start {sys.executable}: the path has letters outside this computer's code page; "
        "install FourTwo in a folder such as C:\\FourTwo"
    )


def install(profile: Path) -> Path:
    """Write the add-in for this Python into Excel's folder `profile`, and return its path."""
    path = addin_path(profile)
    content = addin_bytes(interpreter())
    try:
        if path.exists() and not is_ours(path):
            raise InputError(f"{path} is not FourTwo's add-in; move it away, then install again")
        replace_file(path, content)
    except PermissionError:
        raise _locked(path) from None
    return path


def uninstall(profile: Path) -> list[Path]:
    """Remove the add-in from Excel's folder `profile`, if it is ours, and return what was removed."""
    path = addin_path(profile)
    try:
        if not path.exists() or not is_ours(path):
            return []
        path.unlink()
    except PermissionError:
        raise _locked(path) from None
    return [path]


def _locked(path: Path) -> InputError:
    return InputError(f"{path} is in use or read-only; close every Excel window, then try again")


def _fits_code_page(path: str) -> bool:
    try:
        path.encode("mbcs" if sys.platform == "win32" else "cp1252")
    except UnicodeEncodeError:
        return False
    return True


def _short_name(path: str) -> str:
    if sys.platform == "win32":
        buffer = ctypes.create_unicode_buffer(1024)
        if 0 < ctypes.windll.kernel32.GetShortPathNameW(path, buffer, len(buffer)) < len(buffer):
            return buffer.value
    return path
