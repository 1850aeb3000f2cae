"""What Windows' registry says about Excel. On other systems it says nothing."""

import importlib

_DEFENDER = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
# Defender's rule "Block all Office applications from creating child processes"; 1 blocks.
_CHILD_PROCESS_RULE = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"


def excel_program() -> str | None:
    """The path of excel.exe, or None if Excel is not installed."""
    key = r"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
    return _registry("HKEY_LOCAL_MACHINE", key, "") or _registry("HKEY_CURRENT_USER", key, "")


def defender_blocks_children() -> bool:
    """Whether a rule of Microsoft Defender would keep Excel from starting Python."""
    keys = (rf"SOFTWARE\Policies\{_DEFENDER}", rf"SOFTWARE\{_DEFENDER}")
    return any(_registry("HKEY_LOCAL_MACHINE", key, _CHILD_PROCESS_RULE) == "1" for key in keys)


def _registry(root: str, key: str, name: str) -> str | None:
    try:
        winreg = importlib.import_module("winreg")
        with winreg.OpenKey(getattr(winreg, root), key) as opened:
            return str(winreg.QueryValueEx(opened, name)[0])
    except (ImportError, OSError):
        return None
