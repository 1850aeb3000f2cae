' A copy of a workbook with numbers and charts and no formulas, for a reader who has no add-in.
Option Explicit
Option Private Module

' The copy goes through the file scratch, which keeps all that a workbook holds, and opens as a new workbook.
' Returns why it failed, or "".
Public Function CopyValues(ByVal book As Workbook, ByVal scratch As String) As String
    Dim duplicate As Workbook, calculation As Long, hadEvents As Boolean
    calculation = Application.Calculation
    hadEvents = Application.EnableEvents
    On Error GoTo failed
    ' The copy must neither recalculate nor run the macros of its opening.
    Application.Calculation = xlCalculationManual
    Application.EnableEvents = False
    book.SaveCopyAs scratch
    Set duplicate = Workbooks.Add(scratch)
    KeepOnlyValues duplicate
    GoTo restore
failed:
    CopyValues = "No copy was made (is a sheet protected?): " & Err.Description
    Resume discard
discard:
    On Error Resume Next
    If Not duplicate Is Nothing Then duplicate.Close False
restore:
    On Error Resume Next
    Application.CutCopyMode = False
    Application.EnableEvents = hadEvents
    Application.Calculation = calculation
End Function

Private Sub KeepOnlyValues(ByVal book As Workbook)
    Dim sheet As Worksheet, i As Long, status As Range
    For Each sheet In book.Worksheets
        ' Copy passes over filtered rows. Assigning the values instead would make a date of the text 4/2.
        If sheet.FilterMode Then sheet.ShowAllData
        sheet.UsedRange.Copy
        sheet.UsedRange.PasteSpecial xlPasteValues
    Next sheet
    For i = book.Names.Count To 1 Step -1
        If CallsFourTwo(book.Names(i).RefersTo) Or book.Names(i).Name Like "FourTwoFrozen*" Then book.Names(i).Delete
    Next i
    Set status = NamedArea(book, "Status")
    If status Is Nothing Then Exit Sub
    With status.Worksheet.Range("A3")
        If status.Worksheet.Name = "Start" And IsEmpty(.Value2) Then .Value2 = "Values only: nothing here recalculates."
    End With
End Sub
