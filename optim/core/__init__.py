"""What a problem is, how its designs are scored and ranked, and what an answer holds.

A problem: `problem`, `variables`, `encoding`, `operators`, `explanation`, `known_fronts`.
A solver's side: `evaluator`, `ranking`, `starts`, `stopping`, `clock`, `abilities`, `outcome`, `bounds`, `registry`.
An answer: `results`, `result_parts`, `noise`, `wording`, `units`. Bad input: `errors`, `settings`.
"""
