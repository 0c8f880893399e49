"""Every judgement of what a file does not state. The stages ask here, and guess nothing else.

A guess that could be wrong leaves a note, and one between equals is an error.
"""
