"""The cavity equations for an infinite network, and the compiled kernels that solve them.

Start with `theory`, which has all that other folders call, and with `equations`. The method is
explained in docs/method/theory.md.
"""
