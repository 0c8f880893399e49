"""The figures for print, with one file for each kind. Only this folder draws with matplotlib."""
