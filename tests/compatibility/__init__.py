"""What release 0.1.0 promised to programs and to stored files. Only public names are used here.

`data/` was written by `record.py`, run on the release. A later version may add names, optional
parameters, attributes, flags and keys, may answer what the release refused, and may reword any
text. Change a recorded value only to correct one that is wrong.
"""
