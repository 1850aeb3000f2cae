"""The Basic module that gives Calc the FOURTWO_ names, generated from the registry."""

from xml.sax.saxutils import escape

from fourtwo_addin.engine.registry import Function, functions
from fourtwo_core.market import limits

MODULE = "FourTwo"
SIGNATURE = "REM Written by `fourtwo install`, which overwrites any change."

# VBASupport makes Calc pass a reference as a range, not as its values. Only so do a blank and a zero differ,
# error cells reach the function, and WHY learns which cell is meant.
_RUNTIME = """\
Option VBASupport 1
Option Explicit

Global FourTwoIdleBridge As Object

Private Function FourTwoCall(functionName, arguments)
    Dim loader, bridge As Object, answer, answerRow, grid(), i As Long, j As Long
    Dim request As New com.sun.star.beans.NamedValue
    REM Asking a range for its error cells brings its formulas up to date. Left to the component, a long
    REM chain of FourTwo cells would overflow the stack of LibreOffice's Python.
    For i = 0 To UBound(arguments)
        If TypeName(arguments(i)) = "Range" Then arguments(i).CellRange.queryFormulaCells(4)
    Next i
    REM Basic silently skips a call to an object that is already in one, so a nested call gets its own.
    Set bridge = FourTwoIdleBridge
    Set FourTwoIdleBridge = Nothing
    If bridge Is Nothing Then
        Set loader = CreateUnoService("com.sun.star.loader.Python")
        Set bridge = loader.activate("fourtwo.Bridge", "", "{url}", Nothing) _
            .createInstanceWithContext(GetDefaultContext())
    End If
    request.Name = functionName
    request.Value = arguments
    answer = bridge.execute(Array(request))
    Set FourTwoIdleBridge = bridge
    If IsEmpty(answer) Then Error 51
    If Not IsArray(answer) Then
        FourTwoCall = answer
        Exit Function
    End If
    ReDim grid(0 To UBound(answer), 0 To UBound(answer(0)))
    For i = 0 To UBound(answer)
        answerRow = answer(i)
        For j = 0 To UBound(answerRow)
            grid(i, j) = answerRow(j)
        Next j
    Next i
    FourTwoCall = grid
End Function

REM A computed table is padded here, to spare it a second journey. Python takes all else.
Private Function FourTwoPad(arguments)
    Dim table, grid(), height As Long, breadth As Long, filled As Long, i As Long, j As Long
    If Not FourTwoCanPad(arguments) Then
        FourTwoPad = FourTwoCall("PAD", arguments)
        Exit Function
    End If
    REM Calc passes every array with two dimensions that count from 1.
    table = arguments(0)
    height = IIf(UBound(table, 1) > arguments(1), UBound(table, 1), arguments(1))
    breadth = IIf(UBound(table, 2) > arguments(2), UBound(table, 2), arguments(2))
    ReDim grid(1 To height, 1 To breadth)
    For i = 1 To height
        filled = 0
        If i <= UBound(table, 1) Then filled = UBound(table, 2)
        For j = 1 To filled
            grid(i, j) = table(i, j)
        Next j
        For j = filled + 1 To breadth
            grid(i, j) = ""
        Next j
    Next i
    FourTwoPad = grid
End Function

Private Function FourTwoCanPad(arguments) As Boolean
    Dim i As Long
    If Not IsArray(arguments(0)) Or TypeName(arguments(0)) = "Range" Then Exit Function
    REM A missing argument is an error value, so this one is surplus.
    If Not IsError(arguments(3)) Then Exit Function
    For i = 1 To 2
        If InStr(" Integer Long Double ", " " & TypeName(arguments(i)) & " ") = 0 Then Exit Function
        If arguments(i) < 1 Or arguments(i) <> Int(arguments(i)) Then Exit Function
    Next i
    FourTwoCanPad = (CDbl(arguments(1)) * arguments(2) <= {max_cells})
End Function
"""


def _wrapper(function: Function) -> str:
    # Basic drops surplus arguments in silence, so one more is taken, for `call` to refuse.
    names = [f"{argument.name}_" for argument in function.arguments] + ["surplus_"]
    declared = ", ".join(f"Optional {name}" for name in names)
    passed = ", ".join(names)
    body = f'FourTwoCall("{function.name}", Array({passed}))'
    if function.name == "PAD":
        body = f"FourTwoPad(Array({passed}))"
    return (
        f"Function FOURTWO_{function.name}({declared})\n"
        "    On Error GoTo failed\n"
        f"    FOURTWO_{function.name} = {body}\n"
        "    Exit Function\n"
        "failed:\n"
        f'    FOURTWO_{function.name} = "FourTwo cannot run; see `fourtwo doctor`. " & Error$\n'
        "End Function\n"
    )


def module_xml(component_url: str) -> str:
    """The module as LibreOffice stores it, loading the component at this percent-encoded URL."""
    runtime = _RUNTIME.format(url=component_url, max_cells=limits.MAX_CELLS)
    source = "\n".join([SIGNATURE, runtime, *map(_wrapper, functions())])
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<!DOCTYPE script:module PUBLIC "-//OpenOffice.org//DTD OfficeDocument 1.0//EN" "module.dtd">\n'
        f'<script:module xmlns:script="http://openoffice.org/2000/script" script:name="{MODULE}" '
        f'script:language="StarBasic">{escape(source)}</script:module>\n'
    )
