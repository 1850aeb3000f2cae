@echo off
rem Double-click this to install FourTwo for the current user, or to upgrade it.
rem It only finds a Python. The rest, with the options, is in bootstrap.py.
setlocal DisableDelayedExpansion
title Installing FourTwo
set "bootstrap=%~dp0addin\fourtwo_addin\hosts\excel\bootstrap.py"
set "python="
set "status=2"
if not exist "%bootstrap%" goto not_extracted

call :try py -3
call :try python
call :try_versions "%LOCALAPPDATA%\Programs\Python\Python3" ""
call :try_versions "%ProgramFiles%\Python3" ""
call :try_versions "%LOCALAPPDATA%\Python\pythoncore-3." "-64"
for %%d in (miniforge3 miniconda3 anaconda3) do call :try_folder "%USERPROFILE%\%%d"
if not defined python goto no_python

%python% -I "%bootstrap%" %*
set "status=%errorlevel%"
goto finish

:not_extracted
echo The rest of FourTwo is not beside this file.
echo Right-click the zip file, choose Extract All, and double-click install.cmd in the new folder.
goto finish

:no_python
echo Found no suitable Python. FourTwo needs version 3.11 or later, for 64 bits, and not the Microsoft Store's.
echo Get the "Windows installer (64-bit)" from https://www.python.org/downloads/windows/
echo and run it, which needs no administrator. Then double-click install.cmd again.
goto finish

:finish
rem After a double-click, the window would close before it could be read.
echo.
pause
exit /b %status%

:try_versions
for %%v in (15 14 13 12 11) do call :try_folder "%~1%%v%~2"
exit /b

:try_folder
if exist "%~1\python.exe" call :try "%~1\python.exe"
exit /b

rem Takes this command as the Python, unless one is found already. One that is unsuitable says why.
:try
if defined python exit /b
%1 %2 -I "%bootstrap%" --check 2>nul
if "%errorlevel%"=="0" set python=%1 %2
exit /b
