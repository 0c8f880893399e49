"""Figures of a store, and the report.

The files here choose what to show: `selection` filters the points, `request` chooses the kind of
figure and its axes, and `layout` divides the points into lines and panels. `measured/` gathers
what is known about one measured network. `figures/` draws all that with matplotlib, and `report/`
writes it as a web page, without matplotlib.
"""
