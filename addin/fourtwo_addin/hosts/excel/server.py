"""The process that the add-in starts: xlwings' COM server, under the class id given on the command line."""

import ctypes
import importlib
import os
import sys
from types import ModuleType

#: xlwings imports each of these that is installed, for converters that we never use. `xlwings.pro` is the
#: part that is not BSD. It goes without any that fails to import.
_UNUSED_BY_US = ("pandas", "polars", "matplotlib", "plotly", "PIL", "xlwings.pro")
_CSIDL_LOCAL_APPDATA = 0x1C
_MAX_PATH = 260


def main(class_id: str) -> None:
    """Answer calls under this class id, such as "{506e67c3-…}", until the DLL ends the process."""
    # The directory inherited from Excel may be a workbook's folder, where Windows would look for DLLs.
    os.chdir(sys.prefix)
    load().serve(class_id)


def load() -> ModuleType:
    """Import all that the server needs to start, and return xlwings.

    A broken installation fails here, once, and not in every call.
    """
    _mend_temporary_folder()
    hidden = [name for name in _UNUSED_BY_US if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]  # None makes an import fail.
    try:
        xlwings = importlib.import_module("xlwings")
    finally:
        for name in hidden:
            del sys.modules[name]
    importlib.import_module("fourtwo_addin.udfs")
    return xlwings


def _mend_temporary_folder() -> None:
    """Point TEMP and TMP at the user's own temporary folder, if they name no folder.

    The DLL passes the environment on in the code page, which turns 日本 into ?? and Łódź into Lódz.
    pywin32 makes a folder under TEMP as it is imported, and would end the process.
    """
    broken = [name for name in ("TEMP", "TMP") if not os.path.isdir(os.environ.get(name, ""))]
    if broken and sys.platform == "win32":
        local = ctypes.create_unicode_buffer(_MAX_PATH)
        ctypes.oledll.shell32.SHGetFolderPathW(None, _CSIDL_LOCAL_APPDATA, None, 0, local)
        folder = os.path.join(local.value, "Temp")
        os.makedirs(folder, exist_ok=True)
        os.environ.update(dict.fromkeys(broken, folder))


if __name__ == "__main__":
    main(sys.argv[1])
