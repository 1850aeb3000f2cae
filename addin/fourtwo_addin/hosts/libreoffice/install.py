"""Puts FourTwo into a LibreOffice profile, and takes it out.

Two things go in: the module FourTwo in the Standard library, the only one in which Calc looks for bare names,
and the folder `user/fourtwo` with the component. Basic loads the component by its URL, so nothing is
registered, and nothing outside the profile is touched.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from fourtwo_addin.engine.registry import functions
from fourtwo_addin.hosts.files import replace_file
from fourtwo_addin.hosts.libreoffice.basic import MODULE, SIGNATURE, module_xml
from fourtwo_addin.hosts.libreoffice.locations import environment, headless
from fourtwo_core.errors import InputError

_COMPONENT = Path(__file__).with_name("component")
_ENTRY = f' <library:element library:name="{MODULE}"/>\n'
_LISTED = re.compile(rf'[ \t]*<library:element library:name="{MODULE}"\s*/>\r?\n?')
_END = "</library:library>"
_FIRST_START_SECONDS = 180


def default_profile(platform: str = sys.platform, environ: Mapping[str, str] = os.environ) -> Path:
    """The folder that holds `user`. LibreOffice has called it 4 since version 4."""
    if platform == "win32":
        return Path(environ.get("APPDATA") or Path.home() / "AppData/Roaming") / "LibreOffice/4"
    home = Path(environ.get("HOME") or Path.home())
    if platform == "darwin":
        return home / "Library/Application Support/LibreOffice/4"
    return Path(environ.get("XDG_CONFIG_HOME") or home / ".config") / "libreoffice/4"


def component_url(profile: Path) -> str:
    return (profile.resolve() / "user/fourtwo/fourtwo_component.py").as_uri()


def worker_command() -> list[str]:
    # -E: LibreOffice sets PYTHONHOME and PYTHONPATH for its own Python. -P: no working directory on the path.
    return [sys.executable, "-E", "-P", "-m", "fourtwo_addin.hosts.worker"]


def expected_files(profile: Path) -> dict[Path, bytes]:
    """Every file that is ours, with what it should hold."""
    folder = profile / "user/fourtwo"
    files = {folder / path.relative_to(_COMPONENT): path.read_bytes() for path in _COMPONENT.rglob("*.py")}
    arguments = {
        function.name: [
            {"name": each.name, "optional": each.optional, "is_range": each.is_range}
            for each in function.arguments
        ]
        for function in functions()
    }
    files[folder / "settings.json"] = json.dumps(
        {"command": worker_command(), "arguments": arguments}
    ).encode()
    files[_module(profile)] = module_xml(component_url(profile)).encode()
    return files


def is_listed(profile: Path) -> bool:
    return _index(profile).is_file() and _LISTED.search(_index(profile).read_bytes().decode()) is not None


def install(profile: Path) -> Path:
    """Install or update, and return the Basic module's path."""
    if not _index(profile).is_file():
        _create_profile(profile)
    if _module(profile).exists() and not _is_ours(_module(profile)):
        raise InputError(
            f"{_module(profile)} is a module of your own; rename it in LibreOffice's macro editor"
        )
    index = _index(profile).read_bytes().decode()
    if not _LISTED.search(index):
        # A library with no modules is one empty element.
        index = re.sub(r"(<library:library\b[^>]*)/>", rf"\1>\n{_END}", index)
        if _END not in index:
            raise InputError(f"{_index(profile)} is damaged; mend or remove it, then install again")
        index = index.replace(_END, _ENTRY + _END)
    for path, content in expected_files(profile).items():
        replace_file(path, content)
    replace_file(_index(profile), index.encode())
    return _module(profile)


def uninstall(profile: Path) -> list[Path]:
    """Remove what `install` wrote, and return it."""
    removed = []
    module, folder = _module(profile), profile / "user/fourtwo"
    if not module.exists() or _is_ours(module):
        if is_listed(profile):
            replace_file(_index(profile), _LISTED.sub("", _index(profile).read_bytes().decode()).encode())
        if module.exists():
            module.unlink()
            removed.append(module)
    if folder.is_dir():
        shutil.rmtree(folder / "pythonpath", ignore_errors=True)
        for name in ("fourtwo_component.py", "settings.json"):
            (folder / name).unlink(missing_ok=True)
        if not any(folder.iterdir()):
            folder.rmdir()
            removed.append(folder)
    return removed


def _module(profile: Path) -> Path:
    return profile / f"user/basic/Standard/{MODULE}.xba"


def _index(profile: Path) -> Path:
    return profile / "user/basic/Standard/script.xlb"


def _is_ours(module: Path) -> bool:
    return SIGNATURE.encode() in module.read_bytes()


def _create_profile(profile: Path) -> None:
    # The first start copies LibreOffice's presets over the profile, so it has to come before our files.
    command = [*headless(profile), "--terminate_after_init"]
    try:
        subprocess.run(
            command, env=environment(), capture_output=True, timeout=_FIRST_START_SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        raise InputError("LibreOffice did not start; start it once by hand, then install again") from None
    if not _index(profile).is_file():
        raise InputError(f"LibreOffice made no macro library in {profile}; name its profile with --profile")
