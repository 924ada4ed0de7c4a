"""The checks behind `optim.testing`.

`designs` covers repair, operators and decisions; `values` covers `measure` and simulators; `proofs` looks for
designs that a claimed optimum has missed. `promises` is how they all fail.
"""
