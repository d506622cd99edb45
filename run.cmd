@echo off
rem Windows' counterpart of ./run. This file finds a Python, and run.py does the rest.
rem It has no blocks in brackets, which a bracket in a path would end.
setlocal DisableDelayedExpansion
set "is_supported=import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 16))"

if not defined PYTHON goto search
set interpreter="%PYTHON:"=%"
call %interpreter% -c "%is_supported%" >nul 2>nul
if %errorlevel% equ 0 goto found

:search
set interpreter=py -3
call %interpreter% -c "%is_supported%" >nul 2>nul
if %errorlevel% equ 0 goto found
set interpreter=python
call %interpreter% -c "%is_supported%" >nul 2>nul
if %errorlevel% equ 0 goto found
echo Quadview needs Python 3.11 to 3.15. Install it, or name it with: set PYTHON=... 1>&2
exit /b 1

:found
%interpreter% "%~dp0run.py" %*
exit /b %errorlevel%
