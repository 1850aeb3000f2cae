"""The VBA that is generated: a wrapper and wizard help for each function, and the interpreter's path."""

import itertools

from fourtwo_addin.engine.registry import Function, functions

_WIZARD_TEXT_LIMIT = 255
# Words that VBA will not take as an argument's name, of those that an argument might plausibly have.
_RESERVED = frozenset(
    {"array", "call", "date", "end", "error", "fix", "input", "name", "next", "option", "put", "scale"}
    | {"select", "set", "step", "stop", "string", "time", "to", "type"}
)

_WHY = """\
Public Function FOURTWO_WHY({name} As Variant) As Variant
    If TypeName({name}) = "Range" Then
        FOURTWO_WHY = ReasonFor({name})
    Else
        FOURTWO_WHY = Compute("WHY", "-", Array({name}))
    End If
End Function
"""
_PAD = """\
Public Function FOURTWO_PAD({0} As Variant, {1} As Variant, {2} As Variant) As Variant
    If CanPad({0}, {1}, {2}) Then
        FOURTWO_PAD = Padded({0}, {1}, {2})
    Else
        FOURTWO_PAD = Compute("PAD", "---", Array(Given({0}), Given({1}), Given({2})))
    End If
End Function
"""


def literal(text: str) -> str:
    """A VBA expression for any text, in ASCII: VBA source is in the code page of whoever opens it."""
    parts = []
    for plain, run in itertools.groupby(text, key=lambda character: " " <= character <= "~"):
        piece = "".join(run)
        if plain:
            parts.append('"' + piece.replace('"', '""') + '"')
        else:
            units = memoryview(piece.encode("utf-16-le")).cast("H")
            parts += [f"ChrW({unit})" for unit in units]
    # A line may hold 1,023 characters, and a statement 25 lines.
    lines = [" & ".join(parts[i : i + 30]) for i in range(0, len(parts), 30)]
    return " & _\n        ".join(lines) or '""'


def functions_module() -> str:
    return "\n".join(["Option Explicit\n", *map(_wrapper, functions())])


def generated_module(python: str) -> str:
    return (
        "Option Explicit\nOption Private Module\n\n"
        "Public Function InstalledPython() As String\n"
        f"    InstalledPython = {literal(python)}\nEnd Function\n\n"
        "Public Sub DescribeFunctions()\n    Dim notes() As String\n"
        + "".join(map(_description, functions()))
        + "End Sub\n"
    )


def argument_name(name: str) -> str:
    return f"{name}_" if name.lower() in _RESERVED else name


def wizard_text(text: str) -> str:
    return text if len(text) <= _WIZARD_TEXT_LIMIT else text[: _WIZARD_TEXT_LIMIT - 3] + "..."


def _wrapper(function: Function) -> str:
    names = [argument_name(argument.name) for argument in function.arguments]
    if function.name == "WHY":
        return _WHY.format(name=names[0])
    if function.name == "PAD":
        return _PAD.format(*names)
    declared = ", ".join(
        f"{'Optional ' * argument.optional}{name} As Variant"
        for argument, name in zip(function.arguments, names, strict=True)
    )
    tables = "".join("T" if argument.is_range else "-" for argument in function.arguments)
    passed = ", ".join(f"Given({name})" for name in names)
    return (
        f"Public Function FOURTWO_{function.name}({declared}) As Variant\n"
        f'    FOURTWO_{function.name} = Compute("{function.name}", "{tables}", Array({passed}))\n'
        "End Function\n"
    )


def _description(function: Function) -> str:
    notes = "".join(
        f"    notes({i}) = {literal(wizard_text(argument.help))}\n"
        for i, argument in enumerate(function.arguments, 1)
    )
    return (
        f"    ReDim notes(1 To {len(function.arguments)})\n{notes}"
        f'    Application.MacroOptions Macro:="\'" & ThisWorkbook.Name & "\'!FOURTWO_{function.name}", _\n'
        f"        Description:={literal(wizard_text(function.help))}, _\n"
        '        Category:="FourTwo", ArgumentDescriptions:=notes\n'
    )
