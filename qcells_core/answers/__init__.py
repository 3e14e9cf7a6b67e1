"""The questions that a network answers, each in a folder of its own.

A folder's ``__init__`` describes the answer: its options, fields, outputs and style. It loads without SciPy
and Shapely, so that ``--help`` and the toolbox can list it. The modules beside it compute.
"""
