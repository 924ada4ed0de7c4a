"""Study files: their keys and tables, a user's plug-ins, and the shipped examples.

A `study` has dotted `keys`, described by `schemas` or by a constructor's `signatures`, and an `about`. It reads its
`sources` once: `tables` become rows, and records are `fitted`, giving a `chosen_fit`. `plugins` loads a user's file
and its `neighbours`.
"""
