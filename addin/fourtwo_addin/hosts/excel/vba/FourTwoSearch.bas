' Finding a workbook's FourTwo formulas.
Option Explicit
Option Private Module

Private Const Prefix As String = "FOURTWO_"

' The first cell of each formula that calls a FourTwo function.
Public Function FourTwoFormulasIn(ByVal book As Workbook) As Collection
    Dim sheet As Worksheet, formulas As Range, area As Range, corners As Collection
    Set corners = New Collection
    ' A protected sheet may hide its formulas, and the other sheets are still to be searched.
    On Error Resume Next
    For Each sheet In book.Worksheets
        Set formulas = Nothing
        Set formulas = FormulaCellsToSearch(sheet)
        If Not formulas Is Nothing Then
            For Each area In formulas.Areas
                If ForAnyCell(area.HasArray) Then SearchBlocks area, corners Else SearchPlainCells area, corners
            Next area
        End If
    Next sheet
    Set FourTwoFormulasIn = corners
End Function

' Every workbook that opens is searched, so a sheet that never mentions FourTwo must cost next to nothing.
' Find passes over filtered rows.
Private Function FormulaCellsToSearch(ByVal sheet As Worksheet) As Range
    Dim mention As Range
    Set FormulaCellsToSearch = Nothing
    Set mention = sheet.UsedRange.Find(What:=Prefix, LookIn:=xlFormulas, LookAt:=xlPart, MatchCase:=False)
    If mention Is Nothing And Not sheet.FilterMode Then Exit Function
    ' SpecialCells fails where there are none.
    On Error Resume Next
    Set FormulaCellsToSearch = sheet.UsedRange.SpecialCells(xlCellTypeFormulas)
End Function

Private Sub SearchPlainCells(ByVal area As Range, ByVal corners As Collection)
    Dim sources As Variant, i As Long, j As Long
    sources = area.Formula
    If Not IsArray(sources) Then
        If CallsFourTwo(sources) Then corners.Add area
        Exit Sub
    End If
    For i = 1 To UBound(sources, 1)
        For j = 1 To UBound(sources, 2)
            If CallsFourTwo(sources(i, j)) Then corners.Add area.Cells(i, j)
        Next j
    Next i
End Sub

' One visit to each block, however many cells it has: unseen(j) is the first row of column j below those seen.
' A block may reach into several areas, and counts in the one that holds its first cell.
Private Sub SearchBlocks(ByVal area As Range, ByVal corners As Collection)
    Dim unseen() As Long, entry As Range, block As Range, i As Long, j As Long, k As Long
    Dim height As Long, breadth As Long, nextRow As Long, below As Long, lastColumn As Long
    height = area.Rows.Count
    breadth = area.Columns.Count
    ReDim unseen(1 To breadth)
    i = 1
    Do While i <= height
        nextRow = height + 1
        For j = 1 To breadth
            If unseen(j) <= i Then
                Set entry = area.Cells(i, j)
                Set block = BlockOf(entry)
                If block.Row = entry.Row And block.Column = entry.Column Then
                    If CallsFourTwo(entry.Formula) Then corners.Add entry
                End If
                below = block.Row + block.Rows.Count - area.Row + 1
                lastColumn = block.Column + block.Columns.Count - area.Column
                If lastColumn > breadth Then lastColumn = breadth
                For k = j To lastColumn
                    unseen(k) = below
                Next k
            End If
            If unseen(j) < nextRow Then nextRow = unseen(j)
        Next j
        i = nextRow
    Loop
End Sub

' Text in quotes is no call, and nor is a name of the user's such as FourTwo_Rate.
Public Function CallsFourTwo(ByVal source As String) As Boolean
    Dim pieces() As String, i As Long, start As Long, finish As Long
    If InStr(1, source, Prefix, vbTextCompare) = 0 Then Exit Function
    pieces = Split(UCase$(source), """")
    For i = 0 To UBound(pieces) Step 2
        start = InStr(pieces(i), Prefix)
        Do While start > 0
            finish = start + Len(Prefix)
            Do While Mid$(pieces(i), finish, 1) Like "[A-Z]"
                finish = finish + 1
            Loop
            CallsFourTwo = (Mid$(pieces(i), finish, 1) = "(")
            If CallsFourTwo Then Exit Function
            start = InStr(finish, pieces(i), Prefix)
        Loop
    Next i
End Function
