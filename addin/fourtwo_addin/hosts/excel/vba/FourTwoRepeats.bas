' The last call and its answer. Excel may evaluate INDEX(FOURTWO_X(...), rows, columns), the form of tables in
' older workbooks, once for each cell. A function depends on its arguments alone, so a repeat needs no Python.
Option Explicit
Option Private Module

' #N/A may say that Python could not be reached, which need not last.
Private Const SecondsToKeepNotAvailable As Double = 2

Private lastName As String
Private lastArguments As Variant
Private lastGrid As Variant
Private lastShown As Variant
Private lastFailed As Boolean
Private answeredAt As Double

' grid is Python's answer, and shown what Excel is given.
Public Sub KeepLastCall(ByVal functionName As String, ByRef arguments As Variant, ByRef grid As Variant, ByRef shown As Variant, ByVal failed As Boolean)
    lastName = ""
    lastArguments = arguments
    lastShown = shown
    lastFailed = failed
    ' Only a failure's reasons are read again.
    If failed Then lastGrid = grid Else lastGrid = Empty
    answeredAt = Timer
    lastName = functionName
End Sub

Public Sub ForgetLastCall()
    lastName = ""
End Sub

' If this is the last call over again, fills grid, shown and failed with its answer.
Public Function RepeatsLastCall(ByVal functionName As String, ByRef arguments As Variant, ByRef grid As Variant, ByRef shown As Variant, ByRef failed As Boolean) As Boolean
    Dim i As Long
    If functionName <> lastName Then Exit Function
    If lastFailed Then
        If ErrorNumberOf(lastGrid(0, 0)) = xlErrNA And Abs(Timer - answeredAt) > SecondsToKeepNotAvailable Then Exit Function
    End If
    ' The large ranges come first, and seldom differ.
    For i = UBound(arguments) To 0 Step -1
        If Not SameValues(arguments(i), lastArguments(i)) Then Exit Function
    Next i
    grid = lastGrid
    shown = lastShown
    failed = lastFailed
    RepeatsLastCall = True
End Function

Private Function SameValues(ByRef one As Variant, ByRef other As Variant) As Boolean
    Dim i As Long, j As Long
    If Dimensions(one) <> Dimensions(other) Then Exit Function
    If Not IsArray(one) Then
        SameValues = SameCell(one, other)
        Exit Function
    End If
    If LBound(one) <> LBound(other) Or UBound(one) <> UBound(other) Then Exit Function
    If Dimensions(one) = 1 Then
        For i = LBound(one) To UBound(one)
            If Not SameCell(one(i), other(i)) Then Exit Function
        Next i
    Else
        If LBound(one, 2) <> LBound(other, 2) Or UBound(one, 2) <> UBound(other, 2) Then Exit Function
        For i = LBound(one) To UBound(one)
            For j = LBound(one, 2) To UBound(one, 2)
                If Not SameCell(one(i, j), other(i, j)) Then Exit Function
            Next j
        Next i
    End If
    SameValues = True
End Function

' To VBA's =, a blank is both 0 and "", and True is -1. A macro may pass what no cell holds, such as rows in a list.
Private Function SameCell(ByRef one As Variant, ByRef other As Variant) As Boolean
    If VarType(one) <> VarType(other) Then Exit Function
    Select Case VarType(one)
        Case vbEmpty: SameCell = True
        Case vbDouble, vbString, vbBoolean, vbInteger, vbLong: SameCell = (one = other)
        Case vbError: SameCell = (CStr(one) = CStr(other))
    End Select
End Function
