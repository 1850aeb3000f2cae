"""`fourtwo install`, `uninstall`, `doctor` and `build-addin`."""

import enum
import importlib
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fourtwo_addin.commands.options import Force
from fourtwo_addin.commands.output import check_writable, new_file, note, printable
from fourtwo_core.errors import InputError

if TYPE_CHECKING:
    from fourtwo_addin.hosts.checkup import Finding

SOMETHING_TO_MEND = 1


class Host(enum.StrEnum):
    EXCEL = "excel"
    LIBREOFFICE = "libreoffice"


HostOption = Annotated[
    Host | None, typer.Option("--host", case_sensitive=False, help="By default Excel, if it is there.")
]
Profile = Annotated[
    Path | None,
    typer.Option(
        "--profile",
        metavar="FOLDER",
        help="The host's profile, if not the usual one: the folder holding XLSTART, or LibreOffice's `user`.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command(short_help="Add the functions to Excel or LibreOffice.")(install)
    app.command()(uninstall)
    app.command(short_help="Check the add-in, and say how to mend what fails.")(doctor)
    app.command()(build_addin)


def install(host: HostOption = None, profile: Profile = None) -> None:
    """Add the FOURTWO_ functions to Excel or LibreOffice, for this user."""
    _refuse_store_python()
    host, profile = _chosen(host, profile)
    print(printable(f"Installed {_part(host, 'install').install(profile)}"))
    print(f"Restart {'Excel' if host is Host.EXCEL else 'LibreOffice'}. `fourtwo doctor` checks it all.")
    if host is Host.LIBREOFFICE and (warning := _part(host, "locations").shell_warning()):
        print(printable(f"Note: {warning}"))


def uninstall(host: HostOption = None, profile: Profile = None) -> None:
    """Remove what `install` put there, and nothing else."""
    host, profile = _chosen(host, profile)
    removed = [f"Removed {path}" for path in _part(host, "install").uninstall(profile)]
    for line in removed or [f"FourTwo is not installed in {profile}"]:
        print(printable(line))


def doctor(
    host: HostOption = None,
    profile: Profile = None,
    report: Annotated[
        Path | None,
        typer.Option(
            "--report",
            metavar="FILE",
            help="Where to write the report to attach to a bug. By default a new temporary file.",
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Try each link from the spreadsheet to the core, and say how to mend what fails."""
    from fourtwo_addin.hosts import checkup

    if report:
        check_writable(report, force)
    findings = []
    for finding in _findings(host, profile):
        findings.append(finding)
        print(*map(printable, finding.lines()), sep="\n", flush=True)
    note(f"To report a bug, attach {_write_report(checkup.report(findings), report, force)}")
    if any(finding.mend for finding in findings):
        raise typer.Exit(SOMETHING_TO_MEND)


def build_addin(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write fourtwo.xlam.")],
    python: Annotated[
        str | None,
        typer.Option(
            "--python",
            metavar="EXE",
            help="The python.exe to start. Default: this one on Windows, else the user's FOURTWO_PYTHON.",
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Write fourtwo.xlam, on any system."""
    from fourtwo_addin.hosts.excel.build import FILE_NAME, addin_bytes
    from fourtwo_addin.hosts.excel.install import interpreter

    if python is None:
        _refuse_store_python()
    content = addin_bytes(interpreter() if python is None else python)
    folder.mkdir(parents=True, exist_ok=True)
    with new_file(folder / FILE_NAME, force) as draft:
        draft.write_bytes(content)
    print(printable(f"Wrote {folder / FILE_NAME}"))


def _refuse_store_python() -> None:
    from fourtwo_addin.hosts.checkup import store_python

    if fault := store_python():
        raise InputError(f"{fault.found}. {fault.mend}")


def _findings(host: Host | None, profile: Path | None) -> Iterator["Finding"]:
    from fourtwo_addin.hosts import checkup

    if fault := checkup.store_python():
        yield fault  # The other checks would see its private copy of the profile, and pass.
        return
    host, profile = _chosen(host, profile)
    yield checkup.core()
    yield from _part(host, "doctor").findings(profile)


def _write_report(text: str, path: Path | None, force: bool) -> Path:
    content = text.encode(errors="backslashreplace")
    if path is None:
        with tempfile.NamedTemporaryFile(prefix="fourtwo-doctor-", suffix=".txt", delete=False) as file:
            file.write(content)
        return Path(file.name)
    with new_file(path, force) as draft:
        draft.write_bytes(content)
    return path


def _part(host: Host, name: str) -> Any:
    return importlib.import_module(f"fourtwo_addin.hosts.{host}.{name}")


def _chosen(host: Host | None, profile: Path | None) -> tuple[Host, Path]:
    host = host or _host_present()
    return host, (profile or _part(host, "install").default_profile()).absolute()


def _host_present() -> Host:
    from fourtwo_addin.hosts.excel.windows import excel_program
    from fourtwo_addin.hosts.libreoffice.locations import find_soffice

    if excel_program():
        return Host.EXCEL
    if find_soffice():
        return Host.LIBREOFFICE
    raise InputError("found neither Excel for Windows nor LibreOffice; install one, or name it with --host")
