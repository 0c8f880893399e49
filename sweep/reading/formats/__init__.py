"""Stage 3: from a file's bytes or table to a `Listing`, which is a table of links and one of nodes.

Each format is one file here, and is found by `choice` without being listed anywhere. It defines:

    NAME                       what messages call it
    recognises(document)       whether a `Document` is of this format, judged by its content
    read(document, options)    its `Listing`
    ORDER                      optional: formats are tried from the lowest, and the default is 50

`listing`, `attributes`, `geometry` and `node_list` hold what several formats share.
"""
